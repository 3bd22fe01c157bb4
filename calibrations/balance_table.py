"""A table as balance laboratories write it: units in a row of their own, and load series."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from towtank.calibrations import spellings
from towtank.tankio.errors import InputError
from towtank.tankio.grid import Grid, read_grid
from towtank.tankio.numbers import MISSING, looks_numeric
from towtank.tankio.quantities import name_key, split_header
from towtank.tankio.tables import Heading, Table, table_from_grid

NO_SERIES = "none"

_HEAD_ROWS = 400
_KINDS = (*spellings.LOAD_UNITS, *spellings.OUTPUT_UNITS)
_SERIES = re.compile(r"(load|tare)?series?(no|nr|num|number|id|label|name)?\d*")


def label_key(header: str) -> str:
    return name_key(split_header(header)[0])


def read_balance_table(path: Path, names: Sequence[str]) -> Table:
    """The columns `names` get their units from a row of units, wherever above them it stands."""
    grid = read_grid(path)
    wanted = {label_key(name) for name in names}
    head = grid.rows[:_HEAD_ROWS]
    worded = [at for at, row in enumerate(head) if not any(map(looks_numeric, row))]
    name_rows = _name_rows(grid, worded, wanted)
    if not name_rows:
        return table_from_grid(grid, path)
    unit_rows = _unit_rows(grid, worded, name_rows, wanted)
    above = {at for row in name_rows for at in _words_above(row, worded)}
    titles = [at for at in above if at < name_rows[0] or at in name_rows]
    later = sorted(above - {*titles, *unit_rows})
    later = [at for at in later if not _is_remark(grid.rows[at])]
    header_at = next(at for at in name_rows if at not in above)
    titles += [at for at in later if at < header_at or _is_title(grid, at, header_at, wanted)]
    repeats = [grid.rows[at] for at in unit_rows]
    kept = [
        at
        for at, row in enumerate(grid.rows)
        if not (at in titles or row in repeats or _is_remark(row))
    ]
    body = replace(grid, rows=[grid.rows[at] for at in kept], lines=[grid.lines[at] for at in kept])
    table = table_from_grid(body, path)
    headings = table.headings
    for at, stated in unit_rows.items():
        place = f"line {grid.lines[at]}"
        headings = [_with_unit(heading, stated, path, place) for heading in headings]
    passed = [at for at in later if at in titles]
    notes = [
        f"line {grid.lines[at]} ('{' '.join(filter(None, grid.rows[at])):.80}') "
        "is taken as a title and passed over; the rows below it are used"
        for at in passed
    ]
    return replace(table, headings=headings, notes=notes + table.notes)


def _is_remark(row: list[str]) -> bool:
    return row[0].startswith(";") and not any(row[1:])


def _name_rows(grid: Grid, worded: list[int], wanted: set[str]) -> list[int]:
    """Of the rows without a number, those that hold the most of the wanted names."""
    named = {at: len(wanted & set(map(label_key, grid.rows[at]))) for at in worded}
    most = max(named.values(), default=0)
    return [at for at in worded if named[at] == most > 0]


def _words_above(names_at: int, worded: list[int]) -> list[int]:
    """Words just above the names, under which a name such as rPM would pass for a unit."""
    first = names_at
    while first - 1 in worded:
        first -= 1
    return list(range(first, names_at))


def _is_title(grid: Grid, at: int, names_at: int, wanted: set[str]) -> bool:
    """Not so a row with a word, such as OVER, for each reading: that is refused by its line."""
    row = grid.rows[at]
    names = grid.rows[names_at]
    if all(cell.lower() in MISSING for cell in row):
        return False
    if grid.separator == " ":
        return len(names) > 1 and len(row) != len(names)
    filled = {label_key(name) for name, cell in zip(names, row, strict=False) if cell}
    return not wanted & set(map(label_key, names)) <= filled


def _unit_rows(
    grid: Grid, worded: list[int], name_rows: list[int], wanted: set[str]
) -> dict[int, dict[str, str]]:
    """Each row of units, as {name: unit} by the row of names that it belongs to."""
    found = {}
    for at in worded:
        if at in name_rows:
            continue
        names_at = max((each for each in name_rows if each < at), default=name_rows[0])
        if grid.separator == " " and len(grid.rows[at]) != len(grid.rows[names_at]):
            continue  # between spaces, a blank cell shifts the rest
        stated = {
            label_key(name): unit.strip("[](){}#; ")
            for name, unit in zip(grid.rows[names_at], grid.rows[at], strict=False)
            if label_key(name) in wanted
        }
        known = sum(bool(spellings.known(unit, _KINDS)) for unit in stated.values())
        # Away from the names, a stray letter of a title must not pass for a unit.
        if known > (0 if at == names_at + 1 else len(stated) / 2):
            found[at] = stated
    return found


def _with_unit(heading: Heading, stated: dict[str, str], path: Path, place: str) -> Heading:
    unit = stated.get(label_key(heading.header), "")
    if not unit.strip("-"):
        return heading
    if not (heading.unit and spellings.known(heading.unit, _KINDS)):
        return Heading.parse(heading.header, unit)
    if spellings.to_si(heading.unit, _KINDS) != spellings.to_si(unit, _KINDS):
        cause = f"{heading.label} is in '{unit}' here, and in '{heading.unit}' elsewhere"
        raise InputError(cause, path, place)
    return heading


def series_labels(table: Table, column: str | None, warnings: list[str]) -> list[str] | None:
    """Each row's load series, from the user's column or one named like `series` or `Series1`."""
    found = [at for at, h in enumerate(table.headings) if _SERIES.fullmatch(name_key(h.label))]
    if column is not None and column.lower() == NO_SERIES:
        if not found:
            warnings.append(f"--series {column} has no effect: {table.path.name} has no series")
        return None
    if column is not None:
        found = [table.index_of(column)]
    if not found:
        return None
    found.sort(key=lambda at: name_key(table.headings[at].label) != "series")
    if len(found) > 1:
        taken, *others = (f"'{table.headings[at].header}'" for at in found)
        warnings.append(
            f"{table.path.name}: the load series are those of {taken}, not of "
            f"{' or '.join(others)}; choose with --series"
        )
    labels: list[str] = []
    for cell in table.cells(found[0]):
        # A label is often written once, on the first row of its series.
        label = unicodedata.normalize("NFKC", cell) or (labels[-1] if labels else "")
        labels.append(re.sub(r"^(\d+)[.,]0+$", r"\1", label))
    return labels
