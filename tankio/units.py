"""Units as people write them, converted to the SI units used inside.

Inside, angles are in rad, rotation rates in revolutions a second, temperatures in °C and bridge
outputs in V/V. A ratio has the unit "1".
"""

import math
import re
import unicodedata
from functools import cache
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


_G = STANDARD_GRAVITY
_SPELLINGS: dict[str, dict[str, float]] = {
    "1": {"1 - -- – — dimensionless none": 1, "% percent": 0.01},
    "s": {"s sec secs second seconds": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h hr hours": 3600},
    "m": {"m meter meters metre metres": 1, "mm": 1e-3, "cm": 0.01, "um": 1e-6, "km": 1e3}
    | {"ft": 0.3048, "in inch": 0.0254},
    "m2": {"m2": 1},
    "m/s": {"m/s ms-1 m/sec mps": 1, "mm/s": 1e-3, "cm/s": 0.01, "km/h": 1 / 3.6}
    | {"kn kt kts knot knots": KNOT, "ft/s": 0.3048},
    "m/s2": {"m/s2": 1},
    "1/s": {"1/s /s s-1 hz rps rev/s r/s 1/sec u/s": 1, "rad/s": 1 / math.tau}
    | {"rpm 1/min /min min-1 rev/min r/min u/min": 1 / 60},
    "N": {"n newton newtons": 1, "kn": 1e3, "dan": 10, "kgf kp": _G, "gf": _G / 1e3}
    | {"tf": 1e3 * _G, "lbf": _POUND_FORCE},
    "N m": {"nm newtonmeter newtonmetre newtonmeters": 1, "knm": 1e3, "ncm": 0.01, "nmm": 1e-3}
    | {"kgfm kpm": _G, "kgfcm kpcm": _G / 100}
    | {"lbfft ftlbf ftlb lbft": _POUND_FORCE * 0.3048, "lbfin inlbf inlb": _POUND_FORCE * 0.0254},
    "W": {"w watt watts": 1, "kw": 1e3, "ps": 735.49875},
    "kg": {"kg": 1, "g": 1e-3, "t": 1e3, "lb lbs": 0.45359237},
    "rad": {"rad radian radians": 1, "deg ° degree degrees": math.pi / 180},
    "degC": {"°c c degc celsius oc degcelsius": 1},
    "Pa": {"pa": 1, "kpa": 1e3, "bar": 1e5},
    "V": {"v volt volts": 1, "mv": 1e-3, "uv": 1e-6},
    "V/V": {"v/v volts/volt": 1, "mv/v": 1e-3, "uv/v": 1e-6},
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
}
_TEMPERATURES = {
    "k kelvin": Conversion("degC", 1.0, -273.15),
    "°f f degf fahrenheit": Conversion("degC", 5 / 9, -160 / 9),
}


def _compact(written: str) -> str:
    text = unicodedata.normalize("NFKC", written.replace("º", "°"))
    text = text.replace("μ", "u").replace("−", "-")
    return re.sub(r"[\s·⋅*.^_\[\](){}]|(?<=[A-Za-z])-(?=[A-Za-z])", "", text)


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
