"""Gives each channel its own time, in files that hold several clocks or sample rates."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.analysis.data.importers.series import Imported, Series
from towtank.tankio import units
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, NoSuchColumn
from towtank.tankio.quantities import name_key, readings_of
from towtank.tankio.tables import Heading, find_heading

_TIME_WORD = re.compile(r"(?i)(?<![a-z])(time(stamps?|s)?|zeit|tijd|tid|temps|elapsed)(?![a-z])")
_EPOCH_S = 1e8  # a time beyond three years is a date
_EPOCH_UNITS = {"ns": 1e17, "us": 1e14, "ms": 1e11}  # the least that a date can be in each
_CUT_SHARE = 0.02  # by which a channel may be shorter or longer than its clock
_LEAST_SHARE = 0.75  # of the longest channel's time, for one that shares its stated rate


@dataclass(frozen=True, eq=False)
class Column:
    """`place` is the groups that hold it; `base` is the `address` of a clock that it names.

    `step` and `start` are in seconds, where the file states them. `shares_step` is for a step
    that is stated for several channels at once, and `doubt` says why a stated one is not used.
    """

    heading: Heading
    values: Floats
    place: tuple[str, ...] = ()
    address: str = ""
    base: str | None = None
    step: float | None = None
    start: float = 0.0
    shares_step: bool = False
    doubt: str = ""


def is_time_name(label: str) -> bool:
    return bool(_TIME_WORD.search(label)) or re.match(r"t($|_)", label) is not None


def timed_series(
    columns: Sequence[Column], mapping: Mapping[str, str], path: Path, notes: list[str]
) -> Imported:
    """The clocks are no channels; one stays if it is the only one, or the user maps it."""
    clocks = _clocks(columns, notes)
    channels = [column for column in columns if column not in clocks]
    headings = _distinct_headings(channels, notes) | _distinct_headings(list(clocks), [])
    mapped = _mapped_clock(headings, mapping, path)
    series = []
    untimed = []
    for column in channels:
        if mapped and len(mapped.values) == len(column.values):
            series.append(Series(headings[column], column.values))
        elif (time := _time_of(column, clocks, columns, path, notes)) is not None:
            count = min(len(time), len(column.values))
            time = time if count == len(time) else time[:count]
            series.append(Series(headings[column], column.values[:count], time))
        else:
            untimed.append(Series(headings[column], column.values))
            if column.doubt and column.doubt not in notes:
                notes.append(column.doubt)
    if not (series or clocks):
        return Imported(untimed, notes)
    if untimed and not series:
        name = f"'{untimed[0].heading.header}'"
        raise InputError("neither it nor any other channel is as long as a time", path, name)
    notes += [f"'{each.heading.header}' has no time, and is passed over" for each in untimed]
    if mapped and mapped in clocks:
        series.insert(0, Series(headings[mapped], mapped.values))
    elif len(clocks) == 1 and series:
        ((clock, seconds),) = clocks.items()
        if all(each.time is seconds for each in series):
            series.insert(0, Series(Heading(clock.heading.header, "time", "s"), seconds, seconds))
    return Imported(_from_first_sample(series), notes)


def _clocks(columns: Sequence[Column], notes: list[str]) -> dict[Column, Floats]:
    bases = {column.base for column in columns}
    found = {column: _seconds(column, column.address in bases, notes) for column in columns}
    return {column: seconds for column, seconds in found.items() if seconds is not None}


def _seconds(column: Column, is_base: bool, notes: list[str]) -> Floats | None:
    """The column as a time, if it is one."""
    label = column.heading.label
    unit = (column.heading.unit or "").partition(" since ")[0].strip("-")
    if not (is_time_name(label) or (unit and (is_base or label == "T"))):
        return None
    known = column.values[np.isfinite(column.values)]
    if len(known) < 2 or known[-1] - known[0] <= 0.5 * np.ptp(known):
        return None  # it does not advance: a duration, such as a loop's time
    unit = unit or _unit_in_name(label) or _unit_of_date(column, float(known[0]), notes)
    try:
        factor = units.conversion(unit, "s").factor
    except units.UnitError:
        return None
    return column.values * factor


def _unit_in_name(label: str) -> str | None:
    written = [unit for _, unit in readings_of(label) if units.is_spelling_of(unit, "s")]
    return written[0] if written else None


def _unit_of_date(column: Column, first: float, notes: list[str]) -> str:
    for unit, least in _EPOCH_UNITS.items():
        if first > least:
            notes.append(f"'{column.heading.header}' has no unit; by its size it is in {unit}")
            return unit
    return "s"


def _time_of(
    column: Column,
    clocks: Mapping[Column, Floats],
    columns: Sequence[Column],
    path: Path,
    notes: list[str],
) -> Floats | None:
    """From the clock that it names, else one beside it, a stated rate, or a clock elsewhere."""
    count = len(column.values)
    beside = [clock for clock in clocks if clock.address == column.base]
    axes = [each for each in columns if each.address == column.base and each.heading.unit]
    is_axis = any(each.base == column.address for each in columns)
    if is_axis or (axes and not beside):
        return None  # a spectrum, say, or its axis
    beside = beside or [clock for clock in clocks if clock.place == column.place]
    if fitting := [clock for clock in beside if len(clock.values) == count]:
        return _one_of(fitting, column, clocks, path)
    if column.step and _fits_its_step(column, columns, clocks, notes):
        return column.start + column.step * np.arange(count, dtype=np.float64)
    if len(beside) == 1 and abs(len(beside[0].values) - count) <= _CUT_SHARE * count:
        time = clocks[beside[0]]
        name = column.heading.header
        notes.append(f"'{name}' has {count} samples and its time {len(time)}; the rest is left out")
        return time
    fitting = [clock for clock in clocks if len(clock.values) == count]
    above = [clock for clock in fitting if column.place[: len(clock.place)] == clock.place]
    return _one_of(above or fitting, column, clocks, path) if fitting else None


def _fits_its_step(
    column: Column, columns: Sequence[Column], clocks: Mapping[Column, Floats], notes: list[str]
) -> bool:
    """Under one rate for all, a much shorter channel was probably sampled at another."""
    if not column.shares_step:
        return True
    peers = [each for each in columns if each.shares_step and each.step == column.step]
    if sum(each.heading.label == column.heading.label for each in peers) > 1:
        peers = [each for each in peers if each.place == column.place]  # a group for each run

    def duration(each: Column) -> float:
        for clock, seconds in clocks.items():
            if clock.place == each.place and len(seconds) == len(each.values):
                return float(np.nanmax(seconds) - np.nanmin(seconds))
        return len(each.values) * (each.step or 0.0)

    longest = max(peers, key=lambda each: len(each.values))
    late = max(0.0, column.start - longest.start)
    if late + duration(column) >= _LEAST_SHARE * duration(longest):
        return True
    notes.append(
        f"at the one rate stated for both, '{column.heading.header}' would last "
        f"{duration(column):g} s and '{longest.heading.header}' {duration(longest):g} s; "
        "that rate is used only for the longer"
    )
    return False


def _one_of(
    fitting: list[Column], column: Column, clocks: Mapping[Column, Floats], path: Path
) -> Floats:
    own = name_key(column.heading.label)
    named = [c for c in fitting if name_key(_TIME_WORD.sub("", c.heading.label)) == own]
    fitting = named or fitting
    time = clocks[fitting[0]]
    elapsed = time - np.nanmin(time)
    reach = np.nanmax(elapsed) / len(time)
    for other in fitting[1:]:
        # A date and an elapsed time may be one clock.
        if (np.abs(clocks[other] - np.nanmin(clocks[other]) - elapsed) > reach).any():
            both = " and ".join(f"'{_long_name(clock)}'" for clock in (fitting[0], other))
            cause = f"{both} could each be its time; choose with --map time=COLUMN"
            raise InputError(cause, path, f"'{column.heading.header}'")
    return time


def _long_name(column: Column) -> str:
    return "/".join([*column.place, column.heading.label])


def _distinct_headings(columns: Sequence[Column], notes: list[str]) -> dict[Column, Heading]:
    """A name that several groups use gets the group's name before it."""
    counts = Counter(name_key(column.heading.label) for column in columns)
    headings = {}
    renamed = []
    for column in columns:
        heading = column.heading
        if counts[name_key(heading.label)] > 1 and column.place:
            header = "/".join([*column.place, heading.header])
            heading = Heading(header, _long_name(column), heading.unit)
            renamed.append(f"'{heading.label}'")
        headings[column] = heading
    if renamed:
        listed = ", ".join(renamed[:6]) + (", …" if len(renamed) > 6 else "")
        notes.append(f"several groups use the same names ({listed}); choose with --map")
    return headings


def _mapped_clock(
    headings: Mapping[Column, Heading], mapping: Mapping[str, str], path: Path
) -> Column | None:
    for name, wanted in mapping.items():
        if name.lower() == "time":
            with suppress(NoSuchColumn):  # a folder's map may be for other files
                return list(headings)[find_heading(wanted, list(headings.values()), path)]
    return None


def _from_first_sample(series: list[Series]) -> list[Series]:
    """Dates become seconds from the earliest, so that a window can be typed."""
    starts = [float(np.nanmin(each.time)) if each.time is not None else 0.0 for each in series]
    first = min((start for start in starts if start > _EPOCH_S), default=0.0)
    shifted = list(series)
    for index, each in enumerate(series):
        if each.time is not None and starts[index] > _EPOCH_S:
            values = each.values - first if each.values is each.time else each.values
            shifted[index] = Series(each.heading, values, each.time - first)
    return shifted
