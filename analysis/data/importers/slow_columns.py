"""Tell a channel that is sampled more slowly than the table's rows from one that drops out."""

import numpy as np

from towtank.analysis.data.importers.series import NO_VALUE, Series
from towtank.tankio.arrays import Floats
from towtank.tankio.tables import Heading

_SLOW_SHARE = 0.05  # of a column's values are followed by a blank, if it is a slower channel
_FEWEST_WAITS = 10
_DROPOUT_WAITS = 3  # a wait this many times the usual longest one is a dropout


def column_series(
    heading: Heading, values: Floats, seconds: Floats | None, notes: list[str]
) -> Series:
    """`values` are NaN where a cell is blank; `seconds` is the table's time, if it has one."""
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
    skips = np.count_nonzero(waits > 1)
    if skips <= len(waits) / 2 and skips < max(_FEWEST_WAITS, _SLOW_SHARE * len(waits)):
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
