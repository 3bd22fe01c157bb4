"""A table whose plain rows are columns of numbers already."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import Grid
from towtank.tankio.long.body import Body
from towtank.tankio.long.lines import Lines
from towtank.tankio.long.stamps import split_seconds
from towtank.tankio.numbers import MISSING, CellError, parse_numbers, proven_marks
from towtank.tankio.tables import DATE, Table, table_from_grid


def long_table(
    grid: Grid, body: Body | None, path: Path, mapping: Mapping[str, str] | None = None
) -> Table:
    """The table that the two halves of a scan make."""
    kept = table_from_grid(grid, path, mapping)
    if body is None:
        return kept
    body.reserve(kept.lines[-1] + 1)
    is_row = body.is_plain.copy()
    is_row[kept.lines] = True
    lines = np.flatnonzero(is_row)
    unbroken = lines[-1] - lines[0] + 1 == len(lines)
    return LongTable(
        path,
        kept.headings,
        [],
        range(lines[0], lines[-1] + 1) if unbroken else cast(Sequence[int], lines),
        kept.notes,
        kept.decimal_mark,
        kept.mapping,
        kept=kept,
        body=body,
        where=slice(lines[0], lines[-1] + 1) if unbroken else lines,
    )


@dataclass(frozen=True, kw_only=True)
class LongTable(Table):
    """`kept` has the rows that were read as text; `where` picks all rows from the body's arrays.

    Whatever these two cannot answer for certain, the tolerant reader takes from the file again.
    """

    kept: Table
    body: Body
    where: slice | NDArray[np.intp]

    def cells(self, index: int) -> list[str]:
        is_row = np.zeros(len(self.body.is_plain), bool)
        is_row[self.where] = True
        cells = [
            row[index] if index < len(row) else ""
            for line, row in Lines(self.path, self.body.separator).rows()
            if line < len(is_row) and is_row[line]
        ]
        if len(cells) != len(self):
            raise self.error("the file changed while it was read")
        return cells

    def first_filled(self, index: int, count: int) -> list[str]:
        until = self.body.unread_from.get(index, len(self.body.is_plain))
        filled = {}
        if index in self.body.stamps:
            until = int(self.body.is_plain.argmax()) or len(self.body.is_plain)
        else:
            values = self.body.numbers[index][:until]
            lines = np.flatnonzero(self.body.is_plain[: len(values)] & ~np.isnan(values))[:count]
            filled = {line: str(values[line]) for line in lines.tolist()}
        for line, cell in zip(self.kept.lines, self.kept.cells(index), strict=True):
            if line < until and cell.lower() not in MISSING:
                filled[line] = cell
        if len(filled) < count and index in self.body.unread_from:
            return super().first_filled(index, count)
        return [filled[line] for line in sorted(filled)[:count]]

    def as_written(self, index: int, *, allow_missing: bool = False) -> Floats:
        values = self._joined(index)
        if values is None:
            return super().as_written(index, allow_missing=allow_missing)
        if not allow_missing and np.isnan(values).any():
            raise self.error("the value is missing", int(np.isnan(values).argmax()), index)
        return values

    def _joined(self, index: int) -> Floats | None:
        """The column from both halves, or None if its reading may hang on cells not at hand."""
        cells = self.kept.cells(index)
        mark = self.decimal_mark
        one_mark = mark is not None and self.body.marks | proven_marks(cells) <= {mark}
        try:
            kept = parse_numbers(cells, mark)
        except CellError as error:
            line = self.kept.lines[error.row]
            is_read = one_mark and line < self.body.unread_from.get(index, line + 1)
            if is_read or (error.row == 0 and not error.is_ambiguous):
                raise self.kept.error(str(error), error.row, index) from None
            return None
        if not one_mark or index in self.body.unread_from:
            return None
        self.body.numbers[index][self.kept.lines] = kept
        return self.body.numbers[index][self.where]

    def clock(self, index: int) -> Floats | None:
        if ":" not in self.kept.rows[0][index]:
            return None
        try:
            date = self.find(DATE)
        except InputError:
            return super().clock(index)
        columns = [index, date.index] if date else [index]
        if any(column not in self.body.stamps for column in columns):
            return super().clock(index)
        stamps = {column: self.body.stamps[column][self.where] for column in columns}
        seconds, starts = split_seconds(stamps[index])
        if date and date.index != index:
            starts[1:] |= stamps[date.index][1:] != stamps[date.index][:-1]
        is_kept = ~self.body.is_plain[self.where]
        starts |= is_kept
        starts[1:] |= is_kept[:-1]
        firsts = np.flatnonzero(starts)
        clock = self._excerpt(firsts, stamps).clock(index)
        if clock is None:
            return None
        seconds += np.repeat(clock - seconds[firsts], np.diff(firsts, append=len(seconds)))
        return np.round(seconds, 9, out=seconds)

    def _excerpt(self, rows: NDArray[np.intp], stamps: Mapping[int, NDArray[np.bytes_]]) -> Table:
        """These rows as a table of text, good for their stamps only."""
        kept = dict(zip(self.kept.lines, self.kept.rows, strict=True))
        lines = [int(self.lines[row]) for row in rows]
        cells = []
        for row, line in zip(rows, lines, strict=True):
            made = [""] * len(self.headings)
            for column, texts in stamps.items():
                made[column] = texts[row].decode(errors="replace").strip()
            cells.append(kept.get(line, made))
        return replace(self.kept, rows=cells, lines=lines, mapping=self.mapping)
