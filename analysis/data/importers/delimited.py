"""A time series saved as a table."""

from collections.abc import Mapping
from pathlib import Path

from towtank.analysis.data.importers.series import Imported, Series
from towtank.analysis.data.importers.slow_columns import column_series
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.long.body import TELLING_CELLS
from towtank.tankio.long.scan import scan_file
from towtank.tankio.long.table import long_table
from towtank.tankio.numbers import looks_numeric
from towtank.tankio.quantities import CHANNELS, name_key, split_header
from towtank.tankio.tables import Heading, Table, find_quantity

_MANY_NUMBERS = 20  # more than remarks hold


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    grid, body = scan_file(path)
    notes = []
    if grid.ends_mid_line and _looks_cut(grid.rows):
        notes.append(f"line {grid.lines[-1]} is cut short, and is taken as missing")
        del grid.rows[-1], grid.lines[-1]
    imported = from_table(long_table(grid, body, path, time_entry(mapping)), mapping)
    return Imported(imported.series, notes + imported.notes)


def time_entry(mapping: Mapping[str, str]) -> dict[str, str]:
    """Of a column map, the one entry that is needed before the channels are named."""
    return {name: column for name, column in mapping.items() if name.lower() == "time"}


def _looks_cut(rows: list[list[str]]) -> bool:
    """The last row lacks cells, or digits that all the rows before it have."""
    before = [row for row in rows[-21:-1] if looks_numeric(row[-1])]
    if len(before) < 5 or rows[-1][0][:1].strip("+-0123456789"):
        return False
    if len(rows[-1]) < len(before[-1]) or not looks_numeric(rows[-1][-1]):
        return True

    def decimals(cell: str) -> int:
        return len(cell.replace(",", ".").partition(".")[2])

    usual = {decimals(row[-1]) for row in before}
    return len(usual) == 1 and decimals(rows[-1][-1]) < usual.pop()


def from_table(table: Table, mapping: Mapping[str, str] | None = None) -> Imported:
    clock = table.find("time")
    seconds = table.numbers("time", allow_missing=True) if clock else None
    series = []
    notes = list(table.notes)
    for index, heading in enumerate(table.headings):
        if clock and seconds is not None and index == clock.index:
            series.append(Series(Heading(heading.header, heading.label, "s"), seconds))
        elif (values := _values(table, index, mapping or {}, notes)) is not None:
            series.append(column_series(table, index, values, seconds, notes))
    return Imported(series, notes)


def _values(
    table: Table, index: int, mapping: Mapping[str, str], notes: list[str]
) -> Floats | None:
    """None for a column of text. A channel that is mostly numbers may hold nothing else."""
    heading = table.headings[index]
    try:
        return table.as_written(index, allow_missing=True)
    except InputError as error:
        cells = table.first_filled(index, TELLING_CELLS)
        numbers = sum(looks_numeric(cell) and ":" not in cell for cell in cells)
        if numbers <= len(cells) / 2:
            notes.append(f"column '{heading.header}' holds no numbers, and is passed over")
        elif numbers >= _MANY_NUMBERS or _is_channel(heading, mapping, table.path):
            raise
        else:
            notes.append(f"{error.without_file}; the column is taken as remarks, and passed over")
    return None


def _is_channel(heading: Heading, mapping: Mapping[str, str], path: Path) -> bool:
    mapped = {name_key(split_header(column)[0]) for column in mapping.values()}
    if heading.unit or name_key(heading.label) in mapped:
        return True
    return any(find_quantity(each, [heading], {}, path) for each in CHANNELS.values())
