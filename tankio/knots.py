"""The ship's speeds that a user asks for."""

import math
from collections.abc import Iterable

from towtank.tankio.errors import InputError


def checked_knots(given: Iterable[float] | float, place: str = "knots") -> list[float]:
    """Ascending, each once."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    try:
        knots = [float(each) for each in several]
    except (TypeError, ValueError):
        raise InputError("give a list of speeds, as in [12, 13.5]", place=place) from None
    if not knots or not all(math.isfinite(each) and each > 0 for each in knots):
        raise InputError("give one speed or more, each above zero", place=place)
    return sorted(set(knots))
