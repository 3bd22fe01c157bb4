"""Which measured values are repeats of one setting."""

import math

import numpy as np

from towtank.tankio.arrays import Floats

_SAME_X = 0.07  # of the range


def groups_of(values: Floats, tolerance: float) -> list[list[int]]:
    """Indices of values that lie within `tolerance` of their neighbour, in rising order."""
    order = np.argsort(values, kind="stable")
    breaks = np.flatnonzero(np.diff(values[order]) > tolerance) + 1
    return [part.tolist() for part in np.split(order, breaks)]


def distinct(x: Floats, least: float = 0.0) -> int:
    """Repeats count once: they show the scatter, but not the shape. So do values `least` apart."""
    reach = max(_SAME_X * float(np.ptp(x)), least)
    count = 0
    covered = -math.inf
    for value in np.sort(x):
        if value > covered:
            count += 1
            covered = value + reach
    return count
