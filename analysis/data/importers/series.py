"""What every importer returns, and how it becomes named channels on one time base."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from towtank.tankio import units
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, NoSuchColumn
from towtank.tankio.quantities import QUANTITIES, Quantity, name_key
from towtank.tankio.signals import Signals, moving_mean, resample
from towtank.tankio.tables import Heading, find_heading, find_quantity

NO_VALUE = -1_000_000.0  # catman's mark for a sample that it could not take
MAX_SAMPLES = 200_000_000
_GAP_STEPS = 10
_JITTER_S = 0.5


@dataclass(frozen=True)
class Series:
    """Values in the unit of the heading, NaN where missing. `time` is in seconds, if known."""

    heading: Heading
    values: Floats
    time: Floats | None = None


@dataclass(frozen=True)
class Imported:
    series: list[Series]
    notes: list[str] = field(default_factory=list)


def quantity_named(name: str) -> Quantity | None:
    return next((q for q in QUANTITIES.values() if name_key(q.name) == name_key(name)), None)


def name_channels(
    imported: Imported, mapping: Mapping[str, str], path: Path
) -> tuple[dict[str, Series], set[str]]:
    """Every series under its channel name, and the recognised names; only those are made SI."""
    series = imported.series
    headings = [each.heading for each in series]
    own = {name: Quantity(name, "") for name in mapping if not quantity_named(name)}
    measured = [each for each in QUANTITIES.values() if each.unit != "1"]
    named: dict[str, Series] = {}
    used = set()
    for quantity in (*measured, *own.values()):
        if not (match := find_quantity(quantity, headings, mapping, path)):
            continue
        try:
            known = quantity.name in QUANTITIES
            how = units.conversion(match.unit, quantity.unit) if known else units.to_si(match.unit)
        except units.UnitError as error:
            raise InputError(str(error), path, f"'{headings[match.index].header}'") from None
        named[quantity.name] = _converted(series[match.index], how)
        used.add(match.index)
    recognised = set(named)
    for index, each in enumerate(series):
        if index not in used:
            label = each.heading.label or f"column {index + 1}"
            label = f"{label} ({index + 1})" if label in named or label in QUANTITIES else label
            named[label] = each
    return named, recognised


def _converted(series: Series, how: units.Conversion) -> Series:
    heading = replace(series.heading, unit=how.unit)
    return Series(heading, series.values * how.factor + how.offset, series.time)


def with_times(
    named: dict[str, Series], rate: float | None, path: Path, notes: list[str]
) -> dict[str, Series]:
    """A time channel wins over a nominal step, since it holds the true one."""
    clock = named.get("time")
    timed = {}
    for name, series in named.items():
        count = len(series.values)
        time = series.time
        if clock and (len(clock.values) == count or (time is None and len(clock.values) > count)):
            time = clock.values[:count]
        if time is None and rate:
            time = np.arange(count) / rate
        if time is None:
            cause = "nothing gives the time; map a column with --map time=COLUMN, or give --rate"
            raise InputError(cause, path, f"'{series.heading.header}'")
        known = np.isfinite(time)
        if name == "time" and not known.all():
            notes.append(f"{np.sum(~known)} rows have no time, and are taken as missing")
        if name != "time" and known.sum() > 1:
            timed[name] = Series(
                series.heading, series.values[known], _rising(time[known], path, notes)
            )
    if not timed:
        raise InputError("no channel has two samples or more", path)
    return timed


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


def to_signals(timed: Mapping[str, Series], step: float, path: Path) -> Signals:
    """On the time of the longest series, or as means over `step` seconds."""
    times = {name: s.time for name, s in timed.items() if s.time is not None}
    longest = max(times.values(), key=len)
    span = float(longest[-1] - longest[0])
    if span <= 0:
        raise InputError("the time does not advance", path)
    if span / max(step, 1e-300) > 50 * len(longest) and step > 1.5 * _typical_step(longest):
        raise InputError(f"the time jumps: {len(longest)} samples cover {span:g} s", path)
    binned = step > 1.5 * _typical_step(longest)
    onto = _with_holes(longest)
    if binned:
        onto = longest[0] + (np.arange(int(span / step) + 1) + 0.5) * step
    channels = {}
    for name, time in times.items():
        values = timed[name].values
        own_step = _typical_step(time)
        if binned and own_step < step:
            channels[name] = _bin_means(time - longest[0], values, step, len(onto), own_step)
        elif np.array_equal(time, onto):
            channels[name] = values
        else:
            channels[name] = resample(
                time, values, onto, (_GAP_STEPS / 2 if time is longest else 1.6) * own_step
            )
    if binned:
        index = np.minimum(((longest - longest[0]) / step + 1e-6).astype(np.int64), len(onto) - 1)
        counts = np.bincount(index, minlength=len(onto))
        onto = np.where(
            counts, np.bincount(index, longest, len(onto)) / np.maximum(counts, 1), onto
        )
    return Signals(onto, channels, {name: s.heading.unit or "" for name, s in timed.items()})


def _with_holes(time: Floats) -> Floats:
    """The times, and those of the rows that a long wait between two of them lacks."""
    step = _typical_step(time)
    holes = np.flatnonzero(np.diff(time) > _GAP_STEPS * step)
    if not len(holes) or time[-1] - time[0] > 50 * step * len(time):
        return time
    lacking = [np.arange(time[at] + step, time[at + 1] - step / 2, step) for at in holes]
    return np.sort(np.concatenate([time, *lacking]))


def _typical_step(time: Floats) -> float:
    """Time stamps may be coarser than the sampling, so that many steps are zero."""
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _bin_means(time: Floats, values: Floats, step: float, count: int, own_step: float) -> Floats:
    index = np.floor(time / step + 1e-6).astype(np.int64)
    inside = (index >= 0) & (index < count)
    samples = np.bincount(index[inside], minlength=count)
    means = np.bincount(index[inside], values[inside], count) / np.where(samples, samples, np.nan)
    # Uneven stamps may skip a bin. That is no gap, unless the wait was long.
    skipped = np.flatnonzero(samples == 0)
    reach = max(step, _GAP_STEPS * own_step / 2)
    means[skipped] = resample(time, values, (skipped + 0.5) * step, reach)
    return np.asarray(means)


def applicable(mapping: Mapping[str, str], imported: Imported, path: Path) -> dict[str, str]:
    """The entries of a folder's map whose column this file has."""
    headings = [each.heading for each in imported.series]
    kept = {}
    for name, column in mapping.items():
        with suppress(NoSuchColumn):
            find_heading(column, headings, path)
            kept[name] = column
    return kept
