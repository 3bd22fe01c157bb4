"""Units as balance tables and makers write them: lbs, in-lbs, kg-cm, microV/V."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from towtank.tankio import units
from towtank.tankio.quantities import readings_of

LOAD_UNITS = ("N", "N m", "kg")
OUTPUT_UNITS = ("V/V", "V", "counts")

POUND = 0.45359237  # kg

_POUND_WORDS = ("lb", "lbs", "pound", "pounds")
_POUND_FORCE = POUND * units.STANDARD_GRAVITY
_FORCES = {
    **dict.fromkeys((*_POUND_WORDS, "lbf", "lbsf", "poundforce", "poundsforce"), _POUND_FORCE),
    **dict.fromkeys(("kip", "kips", "klb", "klbs", "klbf"), 1000 * _POUND_FORCE),
    **dict.fromkeys(("oz", "ozf"), _POUND_FORCE / 16),
}
_MASSES = {"lbm": POUND, "kgs": 1.0, "kilogram": 1.0, "kilograms": 1.0, "gram": 1e-3, "grams": 1e-3}
_IMPERIAL_ARMS = {"in": 0.0254, "inch": 0.0254, "ft": 0.3048, "foot": 0.3048}
_METRIC_ARMS = {"m": 1.0, "cm": 0.01, "mm": 1e-3}
_MOMENTS = {
    spelling: newtons * metres
    for force, newtons in _FORCES.items()
    for arm, metres in _IMPERIAL_ARMS.items()
    for spelling in (force + arm, arm + force)
} | {
    force + arm: newtons * metres
    for force, newtons in {"kg": units.STANDARD_GRAVITY, "kgf": units.STANDARD_GRAVITY}.items()
    for arm, metres in _METRIC_ARMS.items()
}
_FACTORS = {"N": _FORCES, "N m": _MOMENTS, "kg": _MASSES}
_VOLTAGE = re.compile(r"(micro|u|milli|m|)(?:v|volts?)((?:/|per)(?:v|volts?)(?:exc?)?)?")
_PREFIXES = {"micro": "u", "milli": "m"}


def _compact(written: str) -> str:
    text = unicodedata.normalize("NFKC", written).replace("μ", "u").lower()
    return re.sub(r"[\s·⋅*._-]", "", text)


def is_pounds(written: str) -> bool:
    """Plain pounds, which may be a force or a mass."""
    return _compact(written) in _POUND_WORDS


def respelt(written: str) -> str:
    """A voltage, or a ratio of two, as every reader knows it. Anything else is left alone."""
    match = _VOLTAGE.fullmatch(_compact(written))
    if not match or units.is_common_unit(written):
        return written
    prefix = _PREFIXES.get(match[1], match[1])
    return f"{prefix}V/V" if match[2] else f"{prefix}V"


def known(written: str, kinds: Sequence[str]) -> units.Conversion | None:
    """The way to the first of `kinds` that this spells. Plain pounds are a force."""
    written = respelt(written)
    for kind in kinds:
        if units.is_spelling_of(written, kind):
            return units.conversion(written, kind)
        if factor := _FACTORS.get(kind, {}).get(_compact(written)):
            return units.Conversion(kind, factor)
    return None


def conversion(written: str, unit: str) -> units.Conversion:
    """As `units.conversion`, with these spellings too."""
    if written == unit:
        return units.Conversion(unit)
    return known(written, [unit]) or units.conversion(written, unit)


def to_si(written: str, kinds: Sequence[str]) -> units.Conversion:
    """To one of `kinds` where it can be. An unknown unit is kept as it is written."""
    if found := known(written, kinds):
        return found
    if written and not units.is_common_unit(written):
        for kind in kinds:
            with suppress(units.UnitError):
                return units.conversion(written, kind)
    return units.to_si(written)


def unit_ending(label: str, kinds: Sequence[str]) -> str:
    """The unit that ends a name, as in `NF_lbs` or `PM in-lbs`. The longest reading counts."""
    tails = [label[gap.end() :] for gap in re.finditer(r"\s+in\s+|[\s_,/]+", label)]
    readings = [unit for _, unit in readings_of(label)]
    for unit in sorted([*readings, *tails], key=len, reverse=True):
        if known(unit, kinds):
            return unit
    return ""
