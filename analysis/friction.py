"""Friction lines: the flat plate's CF against its Reynolds number."""

from collections.abc import Callable
from typing import Any

import numpy as np

from towtank.tankio.arrays import Floats

_LOWEST_REYNOLDS = 1e3  # keeps a part at rest finite; its drag is zero either way


def ittc57(reynolds: Any) -> Floats:
    return np.asarray(0.075 / (np.log10(np.maximum(reynolds, _LOWEST_REYNOLDS)) - 2) ** 2)


def schoenherr(reynolds: Any) -> Floats:
    """0.242 / √CF = log10(Re CF)"""
    cf = ittc57(reynolds)
    for _ in range(20):
        cf = (0.242 / np.log10(reynolds * cf)) ** 2
    return cf


def transitional(reynolds: Any) -> Floats:
    """The laminar and transition line of ITTC 7.5-02-03-01.3, section 3.3."""
    reynolds = np.maximum(reynolds, _LOWEST_REYNOLDS)
    at_least = np.maximum(reynolds, 2e6)
    upper = 1 / (3.46 * np.log10(at_least) - 5.6) ** 2 - 1700 / at_least
    blended = upper * 10 ** (0.117 * np.log10(reynolds / at_least) ** 2)
    return np.asarray(np.where(reynolds < 5.25e4, 1.327 / np.sqrt(reynolds), blended))


FRICTION_LINES: dict[str, tuple[Callable[[Any], Floats], str]] = {
    "ittc57": (ittc57, "CF = 0.075 / (log10 Re − 2)²"),
    "schoenherr": (schoenherr, "0.242 / √CF = log10(Re·CF)"),
}
