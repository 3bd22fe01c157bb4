"""Find the header, the units and the body among a grid's rows."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from towtank.tankio.errors import InputError, NotATable
from towtank.tankio.grid import Grid
from towtank.tankio.numbers import looks_numeric
from towtank.tankio.quantities import QUANTITIES, split_header
from towtank.tankio.units import is_common_unit

HEAD_ROWS = 400  # the header is looked for among these
COMMENT_MARKS = ("#", "//", "%", "```")


@dataclass(frozen=True)
class Layout:
    """`rows` are all as wide as `headers`. `notes` say what was passed over below the header."""

    headers: list[str]
    units: list[str]
    rows: list[list[str]]
    lines: list[int]
    notes: list[str]
    header_rows: list[list[str]]


def find_layout(grid: Grid, path: Path) -> Layout:
    if not grid.rows:
        raise InputError("the file is empty", path)
    header_at, units_at = _find_header(grid, path)
    headers = [" ".join(cell.split()) for cell in grid.rows[header_at]]
    if headers[0].startswith(COMMENT_MARKS):
        headers[0] = headers[0].lstrip("#/% ")
        if not headers[0] and grid.separator == " ":
            del headers[0]
    while headers and not headers[-1]:
        headers.pop()
    units = [] if units_at is None else [cell.strip("[](){}# ") for cell in grid.rows[units_at]]
    repeats = [grid.rows[at] for at in (header_at, units_at) if at is not None]
    layout = Layout(headers, _padded(units, len(headers)), [], [], [], repeats)
    _fill_body(layout, grid, (units_at or header_at) + 1, repeats, path)
    if grid.separator is None:
        layout.notes.extend(_unnamed_columns(grid.rows[header_at + 1 :], len(headers)))
    return layout


def _unnamed_columns(rows: list[list[str]], width: int) -> list[str]:
    """A sheet may have a few sums beside its table; a whole column there deserves a word."""
    counts = Counter(
        at for row in rows for at, cell in enumerate(row[width:], width + 1) if looks_numeric(cell)
    )
    return [
        f"column {at} has numbers but no name, and is passed over"
        for at, count in sorted(counts.items())
        if count > min(len(rows) / 2, 20)
    ]


def _padded(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else (row + [""] * width)[:width]


def is_comment(row: list[str]) -> bool:
    return row[0].startswith(COMMENT_MARKS) and not (row[0][1:2].isupper() and any(row[1:]))


def _find_header(grid: Grid, path: Path) -> tuple[int, int | None]:
    """The header is the row of labels nearest above the first typical row of numbers."""
    rows = grid.rows[:HEAD_ROWS]
    numeric = [[at for at, cell in enumerate(row) if looks_numeric(cell)] for row in rows]
    counts = Counter(
        len(found) for row, found in zip(rows, numeric, strict=True) if not is_comment(row)
    )
    del counts[0]
    if not counts:
        raise NotATable("no rows of numbers found", path)
    typical = max(counts, key=lambda count: (count * counts[count], count))
    first = next(
        at for at, row in enumerate(rows) if len(numeric[at]) >= typical and not is_comment(row)
    )

    def names_columns(at: int) -> bool:
        named = sum(bool(rows[at][column]) for column in numeric[first] if column < len(rows[at]))
        words = not any(looks_numeric(cell) for cell in rows[at])
        return words and named >= max(1, len(numeric[first]) // 2 + 1)

    for at in reversed(range(first)):
        if at and names_columns(at - 1) and _is_unit_row(rows[at], rows[at - 1]):
            return at - 1, at
        if names_columns(at) and not all(set(cell) <= set("-=_:") for cell in rows[at]):
            return at, None
    cause = "no row of column names above the numbers"
    if grid.separator == ",":
        cause += " (or commas serve both as separator and as decimal mark)"
    raise NotATable(cause, path, f"line {grid.lines[first]}")


def _is_unit_row(row: list[str], above: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    if all(cell[0] in "[(" for cell in filled):
        return True
    if any(looks_numeric(cell) and cell != "1" for cell in filled):
        return False
    # "V, n, T" are names as well as units: a row that names more quantities is the header.
    if quantities_named(row) > max(1, quantities_named(above)):
        return False
    units = sum(is_common_unit(cell) for cell in filled if cell != "1")
    if "1" in filled and not any(is_common_unit(cell) and cell not in "1--" for cell in filled):
        return False  # a row of data with blanks
    return units > len(filled) / 2 or (units > 0 and quantities_named(above) > 0)


def quantities_named(row: list[str]) -> int:
    """Each counts once: "N, N, N m" are the units of a balance, not three rates of revolution."""
    labels = {split_header(cell)[0] for cell in row}
    named = {
        next((name for name, each in QUANTITIES.items() if each.implied_unit(label)), None)
        for label in labels
    }
    return len(named - {None})


def _fill_body(
    layout: Layout, grid: Grid, start: int, repeats: list[list[str]], path: Path
) -> None:
    width, end = len(layout.headers), len(grid.rows)
    while width > 1 and end > start and _is_remark(grid.rows[end - 1]):
        end -= 1
    layout.notes.extend(f"line {line} is taken as a remark" for line in grid.lines[end:])
    for row, line in zip(grid.rows[start:end], grid.lines[start:end], strict=True):
        if not row[0][:1].isdigit():
            if is_comment(row) or row in repeats:
                what = "repeats the header" if row in repeats else "is a comment"
                layout.notes.append(f"line {line} {what} and is passed over")
                continue
            if all(set(cell) <= set("-=_:") for cell in row) and max(map(len, row)) > 2:
                continue  # a ruled line
        if len(row) != width:
            _check_width(row, width, grid.separator, path, line)
        layout.rows.append(_padded(row, width))
        layout.lines.append(line)
    if not layout.rows:
        raise NotATable("no rows below the header", path)


def _is_remark(row: list[str]) -> bool:
    """One cell of prose, as under a table. One word may be a plan's step, so it is kept."""
    filled = [cell for cell in row if cell]
    return len(filled) == 1 and filled[0][0].isalpha() and " " in filled[0]


def _check_width(row: list[str], width: int, separator: str | None, path: Path, line: int) -> None:
    """A cell too many or, between spaces, too few would shift values into the wrong column."""
    surplus = separator is not None and any(map(looks_numeric, row[width:]))
    if surplus or separator == " ":
        cause = f"{len(row)} cells under a header of {width}"
        if separator == ",":
            cause += "; a decimal comma needs quotes or another separator"
        raise InputError(cause, path, f"line {line}")
