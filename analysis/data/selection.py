"""Which rows of a table of points belong to a test: a campaign's `where` and `rows`."""

import itertools
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from towtank.analysis.data.importers.series import quantity_named
from towtank.tankio.errors import NoSuchColumn, did_you_mean
from towtank.tankio.numbers import CellError, parse_numbers
from towtank.tankio.tables import Table

Value = float | str

_MOST_LISTED = 8


@dataclass(frozen=True)
class Selection:
    """`rows` counts the file's lines. `ignore` names columns whose values are to be pooled."""

    where: Mapping[str, Value] = field(default_factory=dict)
    rows: str | None = None
    ignore: Sequence[str] = ()

    @property
    def lines(self) -> list[range]:
        return row_ranges(self.rows) if self.rows else []


def row_ranges(written: str) -> list[range]:
    """`3:20`, `3:` or `3:8, 12` as ranges that hold both ends. A ValueError if it is none."""
    ranges = []
    for part in written.split(","):
        match = re.fullmatch(r"\s*(\d{0,9})\s*([:-]?)\s*(\d{0,9})\s*", part)
        if not match or not (match[1] or match[3]) or (match[3] and not match[2]):
            raise ValueError('write the first and the last line, as in "3:20" or "3:8, 12:20"')
        first = int(match[1] or 1)
        last = int(match[3] or sys.maxsize - 1) if match[2] else first
        if not 1 <= first <= last:
            raise ValueError(f"'{part.strip()}' holds no line; lines count upwards from 1")
        ranges.append(range(first, last + 1))
    return ranges


def where_column(table: Table, name: str) -> int | None:
    """The column of this header, or of this quantity."""
    try:
        return table.index_of(name)
    except NoSuchColumn:
        quantity = quantity_named(name)
        match = table.find(quantity) if quantity else None
        return match.index if match else None


def values_of(table: Table, index: int) -> list[Value]:
    """A column as `where` sees it. A value written once, beside its series' first row, holds on."""
    cells = table.cells(index)
    if cells[0] and not any(above and below for above, below in itertools.pairwise(cells)):
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    by_cell = {cell: _value(cell, table.decimal_mark) for cell in set(cells)}
    return [by_cell[cell] for cell in cells]


def _value(cell: str, decimal_mark: str | None) -> Value:
    try:
        number = float(parse_numbers([cell], decimal_mark)[0])
    except CellError:
        number = math.nan
    return " ".join(cell.casefold().split()) if math.isnan(number) else float(f"{number:.7g}")


def as_toml(value: Value) -> str:
    return json.dumps(value, ensure_ascii=False)


def where_entry(name: str, value: Value) -> str:
    """As it is typed into a campaign."""
    key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else as_toml(name)
    return f"{key} = {as_toml(value)}"


def listed(values: Iterable[Value]) -> str:
    distinct = [as_toml(value) for value in dict.fromkeys(values)]
    return ", ".join(distinct[:_MOST_LISTED]) + (", …" if len(distinct) > _MOST_LISTED else "")


def rows_where(table: Table, where: Mapping[str, Value]) -> Table:
    """The rows that have each of these values, which may be none.

    A row that has no number where one is asked for may belong to them, and gets a note.
    """
    kept = range(len(table))
    picked = set(kept)
    notes = list(table.notes)
    for name, wanted in where.items():
        values = values_of(table, _required(table, name))
        value = _value(str(wanted), ".")
        picked &= {row for row in kept if values[row] == value}
        notes += [
            f"{table.place_of(row)} is left out, as its {name} is {as_toml(values[row])}"
            for row in kept
            if isinstance(value, float) and isinstance(values[row], str)
        ]
    if len(picked) == len(table):
        return table
    order = sorted(picked)
    rows = [table.rows[row] for row in order]
    return replace(table, notes=notes, rows=rows, lines=[table.lines[row] for row in order])


def nothing_picked(table: Table, where: Mapping[str, Value]) -> str:
    """The cause to give where no row has these values."""
    asked = ", ".join(where_entry(name, value) for name, value in where.items())
    held = [f"{name} is {listed(values_of(table, _required(table, name)))}" for name in where]
    return f"no row has {asked}; in {table.path.name}, {' and '.join(held)}"


def _required(table: Table, name: str) -> int:
    index = where_column(table, name)
    if index is None:
        hint = did_you_mean(name, [each.label for each in table.headings if each.label])
        raise NoSuchColumn(f"`where` names no column with '{name}'; {hint}", table.path)
    return index
