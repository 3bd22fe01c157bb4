"""A report's page: one table among several below each other, with titles and footnotes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from towtank.tankio.errors import InputError
from towtank.tankio.grid import Grid
from towtank.tankio.numbers import MISSING, looks_numeric
from towtank.tankio.quantities import split_header
from towtank.tankio.table_layout import HEAD_ROWS, is_comment, quantities_named

# How many of the columns that the caller needs are named in this row.
Score = Callable[[list[str]], int]

_HEADER_DEPTH = 4  # rows from a header to its first numbers: units, a rule, a comment
_SUMMARY = re.compile(r"mean|average|avg|sum|total|min|max|std|stdev|notes?|remarks?", re.I)
_FULL_SCALE = re.compile(r"full[ -]?scale|\bship\b(?! *[:=])", re.I)
_FOOTNOTE_MARK = re.compile(r"(\(?\d\)|\[\d\]|[*†‡¹²³]+\)?)\s*[^\W\d]")


@dataclass(frozen=True)
class _Block:
    """Indices into the grid's rows: its title at `start`, its first numbers at `body`."""

    start: int
    header: int
    body: int
    end: int
    score: int


def pick_table(
    grid: Grid, path: Path, score: Score, lines: Sequence[range] = ()
) -> tuple[Grid, list[str]]:
    """The table that scores best, and notes on what is passed over.

    Tables under the same header are one. `lines` keeps only those of the file.
    """
    starts = [0, *_table_starts(grid)]
    ends = [*starts[1:], len(grid.rows)]
    found = (_block(grid.rows, start, end, score) for start, end in zip(starts, ends, strict=True))
    blocks = [block for block in found if block]
    if not any(block.score for block in blocks):
        return grid, []  # the reader will say what it lacks

    def is_wanted(at: int) -> bool:
        return not lines or any(grid.lines[at] in each for each in lines)

    reached = [block for block in blocks if any(map(is_wanted, range(block.body, block.end)))]
    if not reached:
        spans = " and ".join(_span(grid, block.body, block.end) for block in blocks)
        raise InputError(f"rows picks no numbers; it counts the file's lines, here {spans}", path)
    best = max(reached, key=lambda block: (block.score, not _is_titled_ship(grid, block)))
    kept = list(range(best.start, best.body))
    notes = []
    for block in reached:
        if grid.rows[block.header] != grid.rows[best.header]:
            if block.score or block.start > best.start:
                span = _span(grid, block.header, block.end)
                notes.append(f"{span} hold another table, which is passed over")
            continue
        if block is not best:
            titles = filter(is_wanted, range(block.start, block.header))
            notes += [f"line {grid.lines[at]} is taken as a title" for at in titles]
            # Other units than the first table's must reach the reader, which refuses them.
            head = grid.rows[best.start : best.body]
            own = range(block.header, block.body)
            kept += [at for at in own if not lines or grid.rows[at] not in head]
        body = list(filter(is_wanted, range(block.body, block.end)))
        last = len(body)
        while last > 1 and _is_prose(grid.rows[body[last - 1]]):
            last -= 1
        kept += body[:last]
        notes += [_remark(grid, at) for at in body[last:] if not _is_rule(grid.rows[at])]
    picked = replace(
        grid, rows=[grid.rows[at] for at in kept], lines=[grid.lines[at] for at in kept]
    )
    return picked, notes


def _is_titled_ship(grid: Grid, block: _Block) -> bool:
    title = " ".join(cell for row in grid.rows[block.start : block.header] for cell in row)
    return bool(_FULL_SCALE.search(title)) and "model" not in title.lower()


def _remark(grid: Grid, at: int) -> str:
    what = "is a comment and is passed over" if is_comment(grid.rows[at]) else None
    return f"line {grid.lines[at]} {what or 'is taken as a remark'}"


def _span(grid: Grid, start: int, end: int) -> str:
    return f"lines {grid.lines[start]} to {grid.lines[end - 1]}"


def _block(rows: list[list[str]], start: int, end: int, score: Score) -> _Block | None:
    head = range(start, min(end, start + HEAD_ROWS))
    scores = {at: score(rows[at]) for at in head if not _has_numbers(rows[at])}
    if not scores:
        return None
    header = max(scores, key=lambda at: (scores[at], -at))
    body = next((at for at in range(header + 1, end) if _is_data(rows[at])), None)
    return None if body is None else _Block(start, header, body, end, scores[header])


def _table_starts(grid: Grid) -> list[int]:
    """Where a title or a header follows rows of numbers."""
    rows = grid.rows
    starts = []
    last_data = None
    for at, row in enumerate(rows):
        if _is_data(row):
            last_data = at
        elif last_data is not None and _is_header(grid, at, last_data):
            starts.append(last_data + 1)
            last_data = None
    return starts


def _is_header(grid: Grid, at: int, last_data: int) -> bool:
    """A remark between two runs is none: the rows below it would be lost."""
    row = grid.rows[at]
    names = [cell for cell in row if cell.lower() not in MISSING]
    below = next(filter(_is_data, grid.rows[at + 1 : at + 1 + _HEADER_DEPTH]), None)
    if below is None or _has_numbers(row) or is_comment(row) or _is_rule(row):
        return False
    if len(names) < max(2, sum(map(looks_numeric, below))):
        return False
    stands_apart = grid.lines[at] > grid.lines[last_data] + 1
    has_units = any(split_header(name)[1] for name in names)
    return stands_apart or has_units or quantities_named(row) > 0


def _has_numbers(row: list[str]) -> bool:
    return any(map(looks_numeric, row))


def _is_data(row: list[str]) -> bool:
    return looks_numeric(row[0]) or (_has_numbers(row) and not _is_prose(row))


def _is_rule(row: list[str]) -> bool:
    return all(set(cell) <= set("-=_:") for cell in row)


def _is_prose(row: list[str]) -> bool:
    """A title, a footnote, a stated value or a row of means. A mistyped run is none."""
    filled = [cell for cell in row if cell]
    first = filled[0]
    if is_comment(row) or _SUMMARY.fullmatch(first.rstrip(":.")):
        return True
    if _FOOTNOTE_MARK.match(" ".join(filled)):
        return True
    if not _has_numbers(row):
        return not first[0].isdigit()
    is_label = first[0].isalpha() and bool(re.search(r"[ :=]", first))
    return is_label and sum(map(looks_numeric, row)) == 1
