"""The time of each sample of an import."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from towtank.analysis.data.importers.series import Series
from towtank.tankio import units
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.signals import moving_mean

_JITTER_S = 0.5
_SAME_START_S = 2.0
_OTHER_RATE = 0.05  # more or fewer samples than a cut last line explains


def on_clocks(
    series: Sequence[Series], main: Series | None, others: Mapping[int, Series]
) -> dict[int, Series]:
    """Each series that is no clock, by its place, with the time that the file's clocks give it.

    `main` is the time column, in seconds. `others` are the file's other clocks, by their places.
    """
    seconds = {at: clock for at, each in others.items() if (clock := _in_seconds(each))}
    timed = {}
    for at, each in enumerate(series):
        if at in others:
            continue
        before = [clock for place, clock in seconds.items() if place < at]
        time = _time_of(each, main, [*reversed(before), *seconds.values()])
        timed[at] = replace(each, time=time)
    return timed


def _in_seconds(clock: Series) -> Series | None:
    how = units.to_si(clock.heading.unit or "")
    if how.unit != "s" or _extent(clock.values) < 2:
        return None
    values = clock.values if how.factor == 1 else clock.values * how.factor
    return Series(clock.heading, values) if _keeps_time(values[np.isfinite(values)]) else None


def _keeps_time(values: Floats) -> bool:
    """A timer that is reset is in seconds too, and so is a loop's duration."""
    back = -np.diff(values).min(initial=0.0)
    return bool(back <= _JITTER_S and values[-1] - values[0] > 20 * back)


def _extent(values: Floats) -> int:
    """The length without the blanks that fill a short column up."""
    if not len(values) or np.isfinite(values[-1]):
        return len(values)
    known = np.isfinite(values)
    return len(values) - int(known[::-1].argmax()) if known.any() else 0


def _time_of(series: Series, main: Series | None, others: Sequence[Series]) -> Floats | None:
    """A time channel wins over a nominal step, since it holds the true one."""
    count = len(series.values)
    fitting = [clock.values for clock in others if len(clock.values) == count]
    extent = _extent(series.values) if fitting else count
    own = [values for values in fitting if _extent(values) == extent]
    if main is None:
        return next(iter(own + fitting), None) if series.time is None else series.time
    # A file of several rates has a time column for each, which may count from another zero.
    if own and abs(extent - _extent(main.values)) > _OTHER_RATE * extent:
        lead = own[0][0] - main.values[0]
        if abs(lead) < _SAME_START_S:
            return own[0]
        if series.time is None and np.isfinite(lead):
            return np.asarray(own[0] - lead)
    if len(main.values) == count:
        return main.values
    if series.time is None and len(main.values) > count:
        return main.values[:count]
    return series.time


def with_times(
    named: Mapping[str, Series], rate: float | None, path: Path, notes: list[str]
) -> dict[str, Series]:
    """Every series with a time that is known and rises. Those of one clock share one array."""
    by_rate: dict[int, Floats] = {}
    cleaned: dict[int, tuple[Floats, Mask | slice]] = {}
    timed = {}
    for name, series in named.items():
        count = len(series.values)
        time = series.time
        if time is None and rate:
            if count not in by_rate:
                by_rate[count] = np.arange(count) / rate
            time = by_rate[count]
        if time is None:
            cause = "nothing gives the time; map a column with --map time=COLUMN, or give --rate"
            raise InputError(cause, path, f"'{series.heading.header}'")
        if id(time) not in cleaned:
            cleaned[id(time)] = _cleaned(time, path, notes)
        time, rows = cleaned[id(time)]
        if len(time) > 1:
            timed[name] = without_blanks(_part(series, rows, time))
        else:
            notes.append(f"'{series.heading.header}' has under two samples, and is left out")
    if not timed:
        raise InputError("no channel has two samples or more", path)
    return timed


def _part(series: Series, rows: Mask | slice, time: Floats) -> Series:
    clipped = None if series.clipped is None else series.clipped[rows]
    return Series(series.heading, series.values[rows], time, clipped)


def without_blanks(series: Series) -> Series:
    """A slow channel among fast ones has blanks between its samples, which are no dropouts."""
    known = np.isfinite(series.values)
    if series.time is None or not 2 < np.count_nonzero(known) <= len(known) / 2 + 1:
        return series
    if np.median(np.diff(np.flatnonzero(known))) < 2:
        return series
    return _part(series, known, series.time[known])


def _cleaned(time: Floats, path: Path, notes: list[str]) -> tuple[Floats, Mask | slice]:
    """The times that are known, and their rows."""
    known = np.isfinite(time)
    rows = slice(None) if known.all() else known
    time = time[rows]
    return (_rising(time, path, notes) if len(time) > 1 else time), rows


def _rising(time: Floats, path: Path, notes: list[str]) -> Floats:
    """Stamps set by a busy computer jitter back and forth, while the rows stay in order."""
    steps = np.diff(time)
    if (back := -float(steps.min())) <= 0:
        return time
    if back > _JITTER_S or time[-1] - time[0] < 20 * back:
        raise InputError("time runs backwards", path, f"sample {steps.argmin() + 2}")
    note = f"time stamps step back by up to {back:.2g} s; they are smoothed, the rows kept in order"
    if note not in notes:
        notes.append(note)
    samples = back * len(time) / (time[-1] - time[0])
    return np.maximum.accumulate(moving_mean(time, round(2 * samples) + 1))
