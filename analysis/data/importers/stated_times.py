"""Rates, steps and starts as files state them: numbers, or text such as `20,00` and `5 ms`."""

import re

from towtank.tankio import units

_NUMBER = re.compile(r"\s*([-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?) *(.*)")
_TWO_WAYS = re.compile(r"\s*([1-9]\d{0,2}),(\d{3})(?![\deE])")
_RATES = {"hz": 1.0, "khz": 1e3, "s/s": 1.0, "ks/s": 1e3}


def stated_number(text: str, unit: str, stated_unit: str = "") -> float | None:
    """In `unit`, which is s or 1/s. A unit in the text wins over `stated_unit`."""
    match = _NUMBER.fullmatch(text)
    if not match or doubt_about(text):
        return None
    written = match[2].strip() or stated_unit or unit
    factor = _RATES.get(written.lower()) if unit == "1/s" else None
    if factor is None and units.is_spelling_of(written, unit):
        factor = units.conversion(written, unit).factor
    return float(match[1].replace(",", ".")) * factor if factor else None


def doubt_about(text: str) -> str:
    """Why a rate or step such as `1,200` is not used; empty if it reads one way only."""
    match = _TWO_WAYS.match(text)
    if not match:
        return ""
    both = f"{float(f'{match[1]}.{match[2]}'):g} or {match[1]}{match[2]}"
    return f"the stated rate or step '{text}' could be {both}, and is not used; give --rate"
