"""Clipping in a file that states no input range."""

import numpy as np

from towtank.analysis.data.importers.series import Series
from towtank.tankio import units
from towtank.tankio.arrays import Floats, Mask

_FEWEST_SAMPLES = 100
_FEWEST_REPEATS = 5
_NOISE_SAMPLES = 100_000
_AMPLIFIED = ("N", "N m", "V", "V/V", "A", "")


def stuck_at_peak(series: Series) -> Mask | None:
    """A noisy signal that dwells on its extreme value has clipped. None if it has not."""
    values = series.values
    if units.to_si(series.heading.unit or "").unit not in _AMPLIFIED:
        return None
    finite = np.isfinite(values)
    count = np.count_nonzero(finite)
    if count < _FEWEST_SAMPLES:
        return None
    extremes = {float(np.fmin.reduce(values)), float(np.fmax.reduce(values))}
    # A gauge with an offset may clip at its smaller extreme. An exact zero is a tare's dead band.
    found = [_stuck_at(peak, values, finite) for peak in extremes if peak]
    masks = [mask for mask in found if mask is not None]
    return np.logical_or.reduce(masks) if masks else None


def _stuck_at(peak: float, values: Floats, finite: Mask) -> Mask | None:
    count = np.count_nonzero(finite)
    stuck: Mask = values == peak
    repeats = np.count_nonzero(stuck)
    if repeats < max(_FEWEST_REPEATS, count / 200) or count - repeats <= 50:
        return None
    rest = values[finite & ~stuck]
    thinned = rest[:: 1 + len(rest) // _NOISE_SAMPLES]
    is_noisy = np.mean(np.diff(np.sign(np.diff(thinned))) != 0) > 0.1
    runner_up = rest.max() if peak > rest[0] else rest.min()
    return stuck if is_noisy and repeats > 3 * np.count_nonzero(rest == runner_up) else None
