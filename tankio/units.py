"""Units as people write them, converted to the SI units used inside.

Inside, angles are in rad, rotation rates in revolutions a second, temperatures in °C and bridge
outputs in V/V. A ratio has the unit "1".
"""

import math
import re
import unicodedata
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, NamedTuple

KNOT = 1852 / 3600  # m/s
STANDARD_GRAVITY = 9.80665  # m/s²
_POUND_FORCE = 0.45359237 * STANDARD_GRAVITY


class Conversion(NamedTuple):
    """value in `unit` = factor * written value + offset"""

    unit: str
    factor: float = 1.0
    offset: float = 0.0


class UnitError(ValueError):
    """A unit that is unknown, ambiguous or of the wrong kind. Callers add file and place."""


class Kind(StrEnum):
    """What a unit measures."""

    FORCE = "force"
    MOMENT = "moment"
    ELECTRIC = "electric"
    STRAIN = "strain"
    LENGTH = "length"
    ANGLE = "angle"
    PRESSURE = "pressure"
    ACCELERATION = "acceleration"
    SPEED = "speed"
    ROTATION_RATE = "rotation rate"
    TEMPERATURE = "temperature"
    TIME = "time"
    NONE = "none"
    OTHER = "other"


_G = STANDARD_GRAVITY
_SPELLINGS: dict[str, dict[str, float]] = {
    "1": {"1 - -- – — dimensionless none": 1, "% percent": 0.01},
    "s": {"s sec secs second seconds": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h hr hours": 3600},
    "m": {"m meter meters metre metres": 1, "mm": 1e-3, "cm": 0.01, "um": 1e-6, "km": 1e3}
    | {"ft": 0.3048, "in inch": 0.0254},
    "m2": {"m2": 1},
    "m/s": {"m/s ms-1 m/sec mps": 1, "mm/s": 1e-3, "cm/s": 0.01, "km/h": 1 / 3.6}
    | {"kn kt kts knot knots knoten nudos noeuds": KNOT, "ft/s": 0.3048},
    "m/s2": {"m/s2 ms-2 m/s/s m/sec2": 1, "mm/s2": 1e-3, "ft/s2": 0.3048},
    "1/s": {"1/s /s s-1 hz rps rev/s r/s 1/sec u/s rev/sec": 1, "rad/s": 1 / math.tau}
    | {"deg/s °/s": 1 / 360}
    | {"rpm 1/min /min min-1 rev/min r/min u/min": 1 / 60},
    "N": {"n newton newtons": 1, "kn": 1e3, "dan": 10, "kgf kp": _G, "gf": _G / 1e3}
    | {"tf": 1e3 * _G, "lbf": _POUND_FORCE, "ozf": _POUND_FORCE / 16},
    "N m": {"nm newtonmeter newtonmetre newtonmeters": 1, "knm": 1e3, "ncm": 0.01, "nmm": 1e-3}
    | {"danm": 10, "kgfm kpm mkp": _G, "kgfcm kpcm": _G / 100, "kgfmm kpmm": _G / 1e3}
    | {"lbfft ftlbf ftlb ftlbs lbft": _POUND_FORCE * 0.3048}
    | {"lbfin inlbf inlb inlbs lbin": _POUND_FORCE * 0.0254},
    "W": {"w watt watts": 1, "kw": 1e3, "ps": 735.49875},
    "kg": {"kg": 1, "g": 1e-3, "t": 1e3, "lb lbs": 0.45359237},
    "rad": {"rad radian radians": 1, "mrad": 1e-3, "deg ° degree degrees": math.pi / 180},
    "degC": {"°c c degc celsius oc degcelsius": 1},
    "Pa": {"pa n/m2": 1, "hpa mbar": 100, "kpa kn/m2": 1e3, "bar": 1e5, "n/mm2": 1e6}
    | {"psi": _POUND_FORCE / 0.0254**2, "mmh2o mmws": _G, "mh2o mws": 1e3 * _G},
    "V": {"v volt volts vdc": 1, "mv millivolt millivolts": 1e-3, "uv": 1e-6},
    "V/V": {"v/v volts/volt": 1, "mv/v": 1e-3, "uv/v": 1e-6},
    "A": {"ma": 1e-3, "amp amps ampere": 1},
    "m/m": {"m/m strain": 1, "mm/m": 1e-3, "um/m uε ue ustrain microstrain": 1e-6},
    "counts": {"counts count ticks pulses": 1},
}
_FACTORS = {
    unit: {word: factor for words, factor in spellings.items() for word in words.split()}
    for unit, spellings in _SPELLINGS.items()
}
# Only letter case tells these apart, so they must be written exactly.
_CASED = {
    "N": {"mN": 1e-3, "MN": 1e6},
    "N m": {"mNm": 1e-3, "MNm": 1e6},
    "W": {"mW": 1e-3, "MW": 1e6},
    "Pa": {"MPa": 1e6},
    "s": {"ns": 1e-9},
}
_TEMPERATURES = {
    "k kelvin": Conversion("degC", 1.0, -273.15),
    "°f f degf fahrenheit": Conversion("degC", 5 / 9, -160 / 9),
}
_KINDS = {
    "N": Kind.FORCE,
    "N m": Kind.MOMENT,
    "V": Kind.ELECTRIC,
    "V/V": Kind.ELECTRIC,
    "A": Kind.ELECTRIC,
    "m/m": Kind.STRAIN,
    "m": Kind.LENGTH,
    "rad": Kind.ANGLE,
    "Pa": Kind.PRESSURE,
    "m/s2": Kind.ACCELERATION,
    "g": Kind.ACCELERATION,  # in a recording, hardly ever grams
    "m/s": Kind.SPEED,
    "1/s": Kind.ROTATION_RATE,
    "degC": Kind.TEMPERATURE,
    "s": Kind.TIME,
}
_KINDS_BY_PINT = ("N", "N m", "V", "A", "m", "Pa", "m/s2", "m/s", "s")
# The one way in which each unit is shown.
_SHOWN = (
    *("N", "mN", "daN", "kN", "MN", "kgf", "gf", "tf", "lbf", "ozf"),
    *("N m", "N mm", "N cm", "daN m", "kN m", "kgf m", "kgf cm", "kgf mm", "lbf ft", "lbf in"),
    *("V", "mV", "µV", "V/V", "mV/V", "µV/V", "mA", "m/m", "mm/m", "µm/m"),
    *("m", "cm", "mm", "µm", "in", "ft", "rad", "deg", "m/s", "kn", "m/s2", "rpm", "degC"),
    *("Pa", "kPa", "MPa", "bar", "psi"),
)


def _compact(written: str) -> str:
    text = unicodedata.normalize("NFKC", written.replace("º", "°"))
    text = text.replace("μ", "u").replace("−", "-")
    return re.sub(r"[\s·⋅•∙×*.^_\[\](){}]|(?<=[A-Za-z])-(?=[A-Za-z])", "", text)


def _listed(written: str, unit: str) -> Conversion | None:
    compact = _compact(written)
    factor = _CASED.get(unit, {}).get(compact) or _FACTORS.get(unit, {}).get(compact.lower())
    if factor:
        return Conversion(unit, factor)
    if unit == "degC":
        for words, found in _TEMPERATURES.items():
            if compact.lower() in words.split():
                return found
    return None


@lru_cache(maxsize=4096)
def is_common_unit(written: str) -> bool:
    """Whether this is one of the spellings known without pint."""
    return any(_listed(written, unit) for unit in _FACTORS)


def is_spelling_of(written: str, unit: str) -> bool:
    """Whether this is a common spelling of something that converts to `unit`."""
    return _listed(written, unit) is not None


def conversion(written: str, unit: str) -> Conversion:
    """How to get from a unit as written to the inside `unit`."""
    if written == unit:
        return Conversion(unit)
    if found := _listed(written, unit):
        return found
    if unit == "N" and is_spelling_of(written, "kg"):
        raise UnitError(f"'{written}' is a mass; for a force write N, kgf or lbf")
    if _compact(written).lower() == "hp":
        raise UnitError("'hp' may be metric or imperial; write kW or PS")
    # pint takes a turn for 2π and an angle for a ratio, which would put these out silently.
    factor = None if unit in ("1", "1/s", "rad", "degC", "V/V") else _ask_pint(written, unit)
    if factor is None:
        target = "a plain number" if unit == "1" else unit
        raise UnitError(f"the unit '{written}' cannot be converted to {target}")
    return Conversion(unit, factor)


def to_si(written: str) -> Conversion:
    """The conversion for a quantity of unknown kind. An unknown unit is kept as it is written."""
    order = ["N", *_FACTORS] if _compact(written) in ("kN", "KN") else _FACTORS
    if _compact(written) != "g":  # grams, or an acceleration
        for unit in order:
            if found := _listed(written, unit):
                return found
    return Conversion(written)


@cache
def kind_of(unit: str) -> Kind:
    """What a unit measures, however it is spelt."""
    inside = to_si(unit)
    if not unit.strip() or inside == Conversion("1"):
        return Kind.NONE
    if inside.unit in _KINDS or inside.unit in _FACTORS:
        return _KINDS.get(inside.unit, Kind.OTHER)
    return next((_KINDS[each] for each in _KINDS_BY_PINT if _ask_pint(unit, each)), Kind.OTHER)


def is_raw(written: str) -> bool:
    """Whether it is what a gauge puts out, and only a calibration can give it a meaning."""
    return to_si(written).unit in ("V", "V/V", "A", "counts")


@cache
def canonical(written: str) -> str:
    """One spelling for each unit, of the same size: `kNm` is `kN m`. An unknown one is kept."""
    inside = to_si(written)
    return next((shown for shown in _SHOWN if to_si(shown) == inside), written)


@cache
def _pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _ask_pint(written: str, unit: str) -> float | None:
    # pint evaluates expressions: pass it nothing but short words with one-digit powers.
    word = r"[^\W\d]{1,20}(\^?-?\d)?"
    if not re.fullmatch(rf"{word}([ */·]{word}){{0,3}}", written.strip()):
        return None
    source, target = (re.sub(r"\^?(-?\d)", r"**\1", text) for text in (written.strip(), unit))
    try:
        return float(_pint_registry().Quantity(1.0, source).to(target).magnitude)
    except Exception:  # pint's parser raises many kinds, and each means "not this unit"
        return None
