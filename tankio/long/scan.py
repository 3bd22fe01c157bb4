"""One pass over a long text table, which sorts its lines into plain rows and all the rest."""

import itertools
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np

from towtank.tankio.errors import InputError
from towtank.tankio.grid import (
    MAX_TABLE_BYTES,
    WORKBOOK_MARKS,
    Grid,
    read_grid,
    split_rows,
)
from towtank.tankio.long.body import Body
from towtank.tankio.long.lines import Lines
from towtank.tankio.long.plain import line_ends
from towtank.tankio.table_layout import HEAD_ROWS, find_layout
from towtank.tankio.tables import LAST_ROWS, SAMPLED_LINES

MAX_CELLS = 200_000_000
MAX_ODD_CELLS = MAX_TABLE_BYTES // 10  # each is a Python string
LONG_BYTES = 500_000  # below this, loading the parser takes longer than it saves
PIECE_LETTERS = 20_000  # so many go the tolerant way with a line that is not plain

# For a format with a head of its own: the first rows, as a table with an ordinary header.
Reheader = Callable[[Grid], Grid]


def scan_file(path: Path) -> tuple[Grid, Body | None]:
    """The rows for the tolerant reader, and the plain rows of a long text file."""
    if not _is_long_text(path):
        return read_grid(path), None
    return scan_text(path)


def _is_long_text(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return path.stat().st_size > LONG_BYTES and stream.read(4) not in WORKBOOK_MARKS
    except OSError:
        return False  # a sheet of a workbook, or a fault that `read_grid` names


def scan_text(
    path: Path, separator: str | None = None, reheader: Reheader | None = None
) -> tuple[Grid, Body | None]:
    """The grid holds the head, the end, a sample of the plain rows, and every other row."""
    scan = _Scan(Lines(path, separator))
    while len(scan.rows) < 2 * HEAD_ROWS and scan.lines.has_more():
        scan.split(HEAD_ROWS)
    if reheader:
        head = reheader(scan.grid())
        scan.rows = dict(zip(head.lines, head.rows, strict=True))
    body = None
    if scan.lines.has_more() and scan.separator in "\t;|, ":
        layout = find_layout(scan.grid(), path)
        body = Body(scan.separator, layout.rows[0], layout.header_rows)
        body.learn([scan.rows[line] for line in layout.lines], scan.lines.passed)
        scan.read_body(body)
    while scan.lines.has_more():
        scan.split(HEAD_ROWS)
    return scan.grid(), body


class _Scan:
    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.separator = lines.separator
        self.rows: dict[int, list[str]] = {}
        self._cells = 0
        self._sampled: list[tuple[int, str]] = []
        self._last: deque[tuple[int, str]] = deque(maxlen=LAST_ROWS)

    def split(self, count: int) -> list[list[str]]:
        """Take rows the tolerant way."""
        rows = {n: row for n, row in itertools.islice(self.lines.rows(), count) if any(row)}
        self.rows |= rows
        self._cells += sum(map(len, rows.values()))
        if self._cells > MAX_ODD_CELLS:
            cause = (
                f"over {MAX_ODD_CELLS:,} cells are in rows that are not plain numbers; "
                "save it without thousands separators and remarks, or in parts"
            )
            raise InputError(cause, self.lines.path, f"line {self.lines.passed}")
        return list(rows.values())

    def read_body(self, body: Body) -> None:
        if text := self.lines.ahead():
            # Room for the whole file at once: pages that are never written take no memory.
            expected = self.lines.path.stat().st_size * text.count("\n") // len(text)
            body.reserve(min(expected, MAX_CELLS // body.width))
        while text := self.lines.ahead():
            if not self._take(body, text):
                self._read_in_pieces(body, self.lines.passed + text.count("\n"))

    def _read_in_pieces(self, body: Body, last: int) -> None:
        while self.lines.passed < last:
            text = self.lines.ahead(PIECE_LETTERS)
            if not self._take(body, text):
                body.learn(self.split(text.count("\n")), self.lines.passed)

    def _take(self, body: Body, text: str) -> bool:
        first = self.lines.passed + 1
        data = text.encode()
        ends = line_ends(data)
        if (first + len(ends)) * body.width > MAX_CELLS:
            cause = f"the table is over the limit of {MAX_CELLS:,} cells"
            raise InputError(cause, self.lines.path)
        if not body.take(data, ends, first):
            return False

        def numbered(at: int) -> tuple[int, str]:
            return first + at, data[ends[at - 1] + 1 if at else 0 : ends[at]].decode()

        is_row = body.is_plain[first : first + len(ends)]
        sampled = range(-first % SAMPLED_LINES, len(ends), SAMPLED_LINES)
        self._sampled += [numbered(at) for at in sampled if is_row[at]]
        self._last += map(numbered, np.flatnonzero(is_row)[-LAST_ROWS:].tolist())
        self.lines.skip(text, len(ends))
        return True

    def grid(self) -> Grid:
        rows = dict(self.rows)
        for line, text in (*self._sampled, *self._last):
            rows.update(split_rows([text], self.separator, self.lines.path, line - 1))
        lines = sorted(rows)
        cut = self.lines.ends_mid_line and self.lines.passed in rows
        return Grid([rows[line] for line in lines], lines, self.separator, cut)
