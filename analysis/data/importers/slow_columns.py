"""Tell a channel that is sampled more slowly than the table's rows from one that drops out."""

import numpy as np
from numpy.typing import NDArray

from towtank.analysis.data.importers.series import NO_VALUE, Series
from towtank.tankio.arrays import Floats
from towtank.tankio.tables import Table

_SLOW_SHARE = 0.05  # of a column's values are followed by a blank, if it is a slower channel
_FEWEST_WAITS = 10
_DROPOUT_WAITS = 3  # a wait this many times the usual longest one is a dropout
_FULL_RATE_ROWS = 40  # filled in a row, which a channel at half the rate never has by chance
_ADJACENT_SHARE = 0.1


def column_series(
    table: Table, index: int, values: Floats, seconds: Floats | None, notes: list[str]
) -> Series:
    """`values` are NaN where a cell is blank; `seconds` is the table's time, if it has one."""
    heading = table.headings[index]
    blank = np.isnan(values)
    if (lost := values == NO_VALUE).any():
        values = np.where(lost, np.nan, values)
    if not blank.any():
        return Series(heading, values)
    rows = np.flatnonzero(~blank)
    name = f"column '{heading.header}'"
    if len(rows) < 2:
        if len(rows) or heading.header:
            notes.append(f"{name} " + ("has only one value" if len(rows) else "is empty"))
        return Series(heading, values)
    waits = np.diff(rows)
    if not _is_slower(rows, table, index):
        return Series(heading, values)
    share = f"{len(rows)} of {len(values)} rows"
    notes.append(f"{name} has a value in {share}, and is taken as a slower channel")
    if seconds is not None:
        return Series(heading, values[rows], seconds[rows])
    # With no time yet, only its rows place it: it is interpolated onto those between.
    filled = np.interp(np.arange(len(values)), rows, values[rows], np.nan, np.nan)
    for at in np.flatnonzero(waits > _DROPOUT_WAITS * np.quantile(waits, 0.97, method="lower")):
        filled[rows[at] + 1 : rows[at + 1]] = np.nan
    return Series(heading, filled)


def _is_slower(rows: NDArray[np.intp], table: Table, index: int) -> bool:
    """Gaps that follow the value, as over an amplifier's range, would bias the mean unseen."""
    waits = np.diff(rows)
    skips = np.flatnonzero(waits > 1)
    is_rare = len(skips) < max(_FEWEST_WAITS, _SLOW_SHARE * len(waits))
    if is_rare and len(skips) <= len(waits) / 2:
        return False
    stretches = np.diff(skips, prepend=-1, append=len(waits))
    if _is_regular(stretches, waits[skips] - 1):
        return True
    if waits.mean() < 2 or stretches.max() > _FULL_RATE_ROWS:
        return False
    if np.mean(waits == 1) < _ADJACENT_SHARE:
        return True
    # A source that reports when it likes leaves blanks; an amplifier writes a mark.
    return sum(map(bool, table.cells(index))) == len(rows)


def _is_regular(stretches: NDArray[np.intp], gaps: NDArray[np.intp]) -> bool:
    """From the lengths of the filled stretches, and of the gaps between them."""
    stretch = np.median(stretches)
    gap = np.median(gaps)
    if min(stretch, gap) >= 2:
        return False  # a slower clock gives single values or single gaps
    longest_gap = np.quantile(gaps, 0.97, method="lower")  # it may have dropouts as well
    return bool(stretches.max() <= 2 * stretch + 2 and longest_gap <= 2 * gap + 1)
