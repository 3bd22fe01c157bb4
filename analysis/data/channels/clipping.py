"""Clipping in a file that states no input range."""

import numpy as np

from towtank.analysis.data.importers.series import Series
from towtank.tankio import units
from towtank.tankio.arrays import Mask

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
    lowest = np.fmin.reduce(values)
    highest = np.fmax.reduce(values)
    peak = highest if highest >= -lowest else lowest
    stuck: Mask = values == peak
    repeats = np.count_nonzero(stuck)
    if repeats < max(_FEWEST_REPEATS, count / 200) or count - repeats <= 50:
        return None
    rest = values[finite & ~stuck]
    thinned = rest[:: 1 + len(rest) // _NOISE_SAMPLES]
    is_noisy = np.mean(np.diff(np.sign(np.diff(thinned))) != 0) > 0.1
    runner_up = rest.max() if peak == highest else rest.min()
    return stuck if is_noisy and repeats > 3 * np.count_nonzero(rest == runner_up) else None
