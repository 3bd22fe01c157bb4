"""Values between the points that were tested. Nothing here extrapolates."""

from collections.abc import Sequence

import numpy as np

from towtank.tankio.arrays import Floats


def along_power_law(x: Sequence[float], y: Sequence[float], at: float | Floats) -> Floats:
    """A monotone cubic in the logarithms. NaN outside the points, or if one is NaN or x falls."""
    from scipy.interpolate import PchipInterpolator

    if len(x) < 2 or not np.isfinite([x, y]).all() or (np.diff(x) <= 0).any():
        return np.full(np.shape(at), np.nan)
    curve = PchipInterpolator(np.log(x), np.log(y), extrapolate=False)
    return np.asarray(np.exp(curve(np.log(at))))


def between_neighbours(
    x: Sequence[float], y: Sequence[float | Floats], at: float, overhang: float
) -> float | Floats | None:
    """On the line between two points, whose y may be rows of draws. The x rise from above zero.

    An end point also serves within the share `overhang` beyond it. Further out there is None.
    """
    if not x[0] * (1 - overhang) <= at <= x[-1] * (1 + overhang):
        return None
    weights = [float(np.interp(at, x, unit)) for unit in np.eye(len(x))]
    return sum(weight * value for weight, value in zip(weights, y, strict=True) if weight)
