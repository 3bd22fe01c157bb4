"""Reads one clock's raw samples from a run file, and puts true times to them."""

from dataclasses import dataclass
from itertools import pairwise

import h5py
import numpy as np

from towtank.acquisition.device import Clock
from towtank.tankio.arrays import Floats, Mask

CLIPPING = 0.999  # of an input's range
_READ_BYTES = 4_000_000
_DRIFT_NEEDS_S = 60.0


@dataclass(frozen=True)
class ClockMap:
    """computer time = start + pace · (the device's own seconds since its first sample)"""

    start: float = 0.0
    pace: float = 1.0

    @classmethod
    def fit(cls, clock: Clock, stamps: Floats) -> "ClockMap":
        """A block can only arrive late, so the promptest ones show where the clock stands."""
        if not clock.paced or not len(stamps):
            return cls(float(stamps[0, 2]) if len(stamps) else 0.0)
        own = (stamps[:, 1] - 1 - first_index(stamps)) / clock.rate
        lateness = stamps[:, 2] - own
        if own[-1] < _DRIFT_NEEDS_S or len(own) < 8:
            return cls(float(lateness.min()))
        quarter = len(own) // 4
        early = int(lateness[:quarter].argmin())
        late = len(own) - quarter + int(lateness[-quarter:].argmin())
        drift = float((lateness[late] - lateness[early]) / (own[late] - own[early]))
        drift = drift if abs(drift) < 5e-4 else 0.0  # beyond any crystal: the computer lagged
        return cls(float((lateness - drift * own).min()), 1 + drift)


def first_index(stamps: Floats) -> int:
    return int(stamps[0, 1] - stamps[0, 0])


def segments(stamps: Floats) -> list[tuple[int, int, int]]:
    """Unbroken stretches as (first row, end row, samples missing before it)."""
    if not len(stamps):
        return []
    missing = (stamps[:, 1] - stamps[:, 0]).astype(np.int64) - first_index(stamps)
    rows = np.concatenate([[0], stamps[:, 0]]).astype(np.int64)
    starts = [0, *(np.flatnonzero(np.diff(missing)) + 1), len(stamps)]
    return [(int(rows[a]), int(rows[b]), int(missing[a])) for a, b in pairwise(starts)]


@dataclass(frozen=True)
class RawSamples:
    """`time` is in the clock's own seconds. `clipped` is None where nothing clipped."""

    time: Floats
    values: Floats
    clipped: Mask | None
    step: float


def read_clock(dataset: h5py.Dataset, clock: Clock, stamps: Floats, step: float) -> RawSamples:
    """Means over `step` seconds, read piece by piece so that memory follows the result's size."""
    limits = CLIPPING * np.array([limit or np.inf for limit in clock.ranges])
    if not clock.paced:
        return _read_polled(dataset[:], clock, stamps, limits)
    size, width = max(1, round(step * clock.rate)), len(clock.names)
    parts = segments(stamps)
    count = (parts[-1][1] + parts[-1][2]) // size if parts else 0
    values = np.full((count, width), np.nan)
    clipped = None
    piece = max(1, _READ_BYTES // (8 * width * size))
    weights = np.full(size, 1 / size)
    for start, end, missing in parts:
        last = (end + missing) // size
        for low in range(-(-(start + missing) // size), last, piece):
            high = min(low + piece, last)
            raw = dataset[low * size - missing : high * size - missing].reshape(-1, size, width)
            values[low:high] = weights @ raw if size > 1 else raw[:, 0]
            if _may_clip(raw, limits):
                clipped = np.zeros(values.shape, bool) if clipped is None else clipped
                clipped[low:high] = (np.abs(raw) >= limits).any(axis=1)
    time = (np.arange(count) * size + (size - 1) / 2) / clock.rate
    return RawSamples(time, values, clipped, size / clock.rate)


def _may_clip(raw: Floats, limits: Floats) -> bool:
    if np.isinf(limits).all():
        return False
    # Along the first axis the rows are long, which is many times faster than per bin.
    peaks = np.fmax(np.fmax.reduce(raw, axis=0), -np.fmin.reduce(raw, axis=0))
    return bool((peaks >= limits).any())


def _read_polled(values: Floats, clock: Clock, stamps: Floats, limits: Floats) -> RawSamples:
    time = stamps[:, 2] - (stamps[0, 2] if len(stamps) else 0.0)
    step = max(1 / clock.rate, float(np.median(np.diff(time))) if len(time) > 1 else 0.0)
    clipped = np.abs(values) >= limits
    breaks = [start for start, _, _ in segments(stamps)[1:]]
    time = np.insert(time, breaks, [(time[at - 1] + time[at]) / 2 for at in breaks])
    values, clipped = np.insert(values, breaks, np.nan, 0), np.insert(clipped, breaks, False, 0)
    return RawSamples(time, values, clipped if clipped.any() else None, step)
