"""Encoder counts as a position that never wraps, and as a smooth rate."""

import numpy as np
from numpy.typing import NDArray

from towtank.tankio.arrays import Floats
from towtank.tankio.signals import moving_mean, stretches

SMOOTHING_S = 0.02


class Unwrapper:
    """Adds up a 32-bit counter's steps, which stay right across its wrap."""

    def __init__(self) -> None:
        self._total = 0
        self._last = np.zeros(1, np.uint32)

    def restart(self) -> None:
        """The hardware counts from zero again; the total carries on."""
        self._last = np.zeros(1, np.uint32)

    def __call__(self, ticks: NDArray[np.uint32]) -> Floats:
        steps = np.diff(ticks, prepend=self._last).view(np.int32)
        counts = self._total + np.cumsum(steps, dtype=np.int64)
        if len(ticks):
            self._total, self._last = int(counts[-1]), ticks[-1:].copy()
        return counts.astype(np.float64)


def count_rate(counts: Floats, time: Floats) -> Floats:
    """Counts a second, centred on each sample so that it does not lag."""
    rate = np.full(len(counts), np.nan)
    for part in stretches(np.isfinite(counts)):
        if part.stop - part.start > 1:
            rate[part] = _unbroken_rate(counts[part] - counts[part.start], time[part])
    return rate


def _unbroken_rate(counts: Floats, time: Floats) -> Floats:
    half = round(SMOOTHING_S * (len(time) - 1) / (time[-1] - time[0]))
    position = moving_mean(_between_pulses(counts, time), half)
    reach = max(half, 1)

    def across(values: Floats) -> Floats:
        padded = np.concatenate([values[:1].repeat(reach), values, values[-1:].repeat(reach)])
        return padded[2 * reach :] - padded[: -2 * reach]

    return np.asarray(across(position) / across(time))


def _between_pulses(counts: Floats, time: Floats) -> Floats:
    """A slow pulse train is a staircase: join its edges, whose times are known best."""
    edges = np.flatnonzero(np.diff(counts))
    if len(edges) < 3:
        return counts
    at, level = (time[edges] + time[edges + 1]) / 2, (counts[edges] + counts[edges + 1]) / 2
    slopes = np.diff(level) / np.diff(at)
    first = level[0] - slopes[0] * (at[0] - time[0])
    last = level[-1] + slopes[-1] * (time[-1] - at[-1])
    joined = np.interp(
        time, np.concatenate([time[:1], at, time[-1:]]), np.concatenate([[first], level, [last]])
    )
    return np.asarray(np.clip(joined, counts - 0.5, counts + 0.5))
