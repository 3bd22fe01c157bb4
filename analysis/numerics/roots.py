"""Where a function is zero."""

from collections.abc import Callable

import numpy as np

from towtank.tankio.arrays import Floats

_BISECTIONS = 12
_REAL = 1e-9  # the largest imaginary part of a root that counts as real


def solve(excess: Callable[[Floats], float | Floats], low: float, high: float) -> Floats:
    """Where a falling function crosses zero, for every row at once; NaN if not between the two."""
    at_left = np.asarray(excess(np.array([low])))
    at_right = np.asarray(excess(np.array([high])))
    crosses = (at_left >= 0) & (at_right <= 0)
    left = np.full(crosses.shape, low)
    right = np.full(crosses.shape, high)
    for _ in range(_BISECTIONS):
        middle = (left + right) / 2
        at_middle = excess(middle)
        beyond = at_middle > 0
        left = np.where(beyond, middle, left)
        at_left = np.where(beyond, at_middle, at_left)
        right = np.where(beyond, right, middle)
        at_right = np.where(beyond, at_right, at_middle)
    # Two secant steps make the root smooth in its inputs, as the nudges of a budget need.
    slope = (at_right - at_left) / (right - left)
    root = left - at_left / slope
    return np.where(crosses, root - excess(root) / slope, np.nan)


def positive_roots(coefficients: Floats) -> list[float]:
    """The real roots above zero of a polynomial, highest power first; none if it holds a NaN."""
    if not np.isfinite(coefficients).all():
        return []
    real = [float(root.real) for root in np.roots(coefficients) if abs(root.imag) < _REAL]
    return [root for root in real if root > 0]
