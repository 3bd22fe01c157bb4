"""Series of any rates on one time base."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from towtank.analysis.data.channels.clipping import stuck_at_peak
from towtank.analysis.data.importers.series import Series
from towtank.tankio.arrays import Floats, Ints, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.signals import Signals, resample

_GAP_STEPS = 10
_REACH_STEPS = 1.6  # of its own steps, for which a slow series' sample still stands
_MOST_GROWTH = 50  # times as many rows as the file has


def to_signals(timed: Mapping[str, Series], step: float, path: Path, notes: list[str]) -> Signals:
    """On the time of the longest series, or as means over `step` seconds."""
    times = {name: each.time for name, each in timed.items() if each.time is not None}
    distinct = {id(time): time for time in times.values()}
    own_steps = {key: typical_step(time) for key, time in distinct.items()}
    longest = max(times.values(), key=len)
    if longest[-1] <= longest[0]:
        raise InputError("the time does not advance", path)
    finest = own_steps[id(longest)]
    base = _widened(longest, finest, list(distinct.values()))
    binned = step > 1.5 * finest
    if binned:
        edges = _bin_edges(base, step, path)
        onto = _bin_times(base, edges)
    else:
        onto = _with_holes(base, finest)
    signals = Signals(onto, {}, {name: each.heading.unit or "" for name, each in timed.items()})
    for name, time in times.items():
        series = timed[name]
        own_step = own_steps[id(time)]
        reach = (_GAP_STEPS / 2 if time is longest else _REACH_STEPS) * own_step
        if time is not longest:
            # A slow series may come at uneven waits: only one far beyond the rest is a gap.
            reach = max(reach, _REACH_STEPS * np.quantile(np.diff(time), 0.97, method="lower"))
        if binned and own_step < step:
            signals.channels[name] = _bin_means(time, series.values, edges, own_step)
        elif time is onto or np.array_equal(time, onto):
            signals.channels[name] = series.values
        else:
            signals.channels[name] = resample(time, series.values, onto, reach)
        stuck = stuck_at_peak(series) if series.clipped is None else series.clipped
        if stuck is not None and stuck.any():
            signals.clipped[name] = _marked(onto, time[stuck])
        if (beyond := max(base[0] - time[0], time[-1] - base[-1])) > max(2 * own_step, step):
            notes.append(f"{name} goes on for {beyond:.3g} s beyond the others, which is left out")
    return signals


def typical_step(time: Floats) -> float:
    """Time stamps may be coarser than the sampling, so that many steps are zero."""
    steps = np.diff(time)
    if not (rising := steps > 0).all():
        steps = steps[rising]
    return float(np.median(steps, overwrite_input=True)) if len(steps) else 0.0


def _widened(longest: Floats, step: float, times: list[Floats]) -> Floats:
    """A short burst at a high rate must not cut the run down to its own length."""
    widest = max(times, key=lambda time: time[-1] - time[0])
    growth = (widest[-1] - widest[0]) / (longest[-1] - longest[0])
    is_within = widest[0] <= longest[-1] and longest[0] <= widest[-1]
    if not is_within or not 1.5 < growth < _MOST_GROWTH:
        return longest
    before = np.arange(longest[0] - step, widest[0] - step / 2, -step)[::-1]
    after = np.arange(longest[-1] + step, widest[-1] + step / 2, step)
    return np.concatenate([before, longest, after])


def _with_holes(time: Floats, step: float) -> Floats:
    """The times, and those of the rows that a long wait between two of them lacks."""
    holes = np.flatnonzero(np.diff(time) > _GAP_STEPS * step)
    if not len(holes) or time[-1] - time[0] > _MOST_GROWTH * step * len(time):
        return time
    lacking = [np.arange(time[at] + step, time[at + 1] - step / 2, step) for at in holes]
    return np.sort(np.concatenate([time, *lacking]))


def _bin_edges(time: Floats, step: float, path: Path) -> Floats:
    """A hair early, so that rounding cannot put a sample on an edge into the bin before."""
    span = float(time[-1] - time[0])
    if span / step > _MOST_GROWTH * len(time):
        raise InputError(f"the time jumps: {len(time)} samples cover {span:g} s", path)
    edges: Floats = time[0] + (np.arange(int(span / step) + 2) - 1e-6) * step
    return edges


def _means_between(values: Floats, rows: Ints) -> Floats:
    """The mean from each of `rows` to the next, with no copy of the values; NaN if it is empty."""
    counts = np.diff(rows)
    filled = counts > 0
    means = np.full(len(counts), np.nan)
    if filled.any():
        sums = np.add.reduceat(values[: rows[-1]], rows[:-1][filled], dtype=float)
        means[filled] = sums / counts[filled]
    return means


def _bin_times(time: Floats, edges: Floats) -> Floats:
    means = _means_between(time, np.searchsorted(time, edges))
    return np.where(np.isnan(means), (edges[:-1] + edges[1:]) / 2, means)


def _bin_means(time: Floats, values: Floats, edges: Floats, own_step: float) -> Floats:
    rows = np.searchsorted(time, edges)
    means = _means_between(values, rows)
    # Uneven stamps may skip a bin. That is no gap, unless the wait was long.
    if len(skipped := np.flatnonzero(np.diff(rows) == 0)):
        step = float(edges[1] - edges[0])
        reach = max(step, _GAP_STEPS * own_step / 2)
        means[skipped] = resample(time, values, edges[skipped] + step / 2, reach)
    return means


def _marked(onto: Floats, times: Floats) -> Mask:
    marks = np.zeros(len(onto), bool)
    marks[np.minimum(np.searchsorted(onto, times), len(onto) - 1)] = True
    return marks
