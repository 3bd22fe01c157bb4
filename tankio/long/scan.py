"""One pass over a long text table, which sorts its lines into plain rows and all the rest."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

from towtank.tankio.errors import InputError
from towtank.tankio.grid import (
    MAX_TABLE_BYTES,
    WORKBOOK_MARKS,
    Grid,
    choose_separator,
    read_grid,
    split_rows,
)
from towtank.tankio.long.body import Body
from towtank.tankio.table_layout import HEAD_ROWS, find_layout
from towtank.tankio.tables import LAST_ROWS, SAMPLED_LINES
from towtank.tankio.text import MEGABYTE, read_blocks

MAX_RECORDING_BYTES = 2000 * MEGABYTE
MAX_CELLS = 200_000_000
MAX_ODD_CELLS = MAX_TABLE_BYTES // 10  # each is a Python string
LONG_BYTES = 200_000
PIECE_LINES = 100  # so many go the tolerant way with a line that is not plain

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
    while len(scan.rows) < 2 * HEAD_ROWS and scan.lines.ahead(1) is not None:
        scan.split(HEAD_ROWS)
    if reheader:
        head = reheader(scan.grid())
        scan.rows = dict(zip(head.lines, head.rows, strict=True))
    body = None
    if scan.lines.ahead(1) is not None and scan.separator in "\t;|, ":
        layout = find_layout(scan.grid(), path)
        body = Body(scan.separator, layout.rows[0], layout.header_rows)
        body.learn(layout.rows, scan.lines.passed)
        scan.read_body(body)
    while scan.lines.ahead(1) is not None:
        scan.split(PIECE_LINES)
    return scan.grid(), body


class Lines:
    """A file's lines, to take one by one or many at a time. `passed` counts those taken."""

    def __init__(self, path: Path, separator: str | None) -> None:
        self.path = path
        self._blocks = read_blocks(path, MAX_RECORDING_BYTES)
        head = ""
        for block in self._blocks:
            head += block
            if head.count("\n") > HEAD_ROWS or len(head) > 50 * MEGABYTE:
                break
        if separator is None:
            separator, head = choose_separator(head)
        self.separator = separator
        self.passed = 0
        self.ends_mid_line = False
        self._load(head)

    def _load(self, block: str) -> None:
        self._lines = block.split("\n")
        self._unended = self._lines.pop()
        self._at = 0

    def ahead(self, most: int) -> list[str] | None:
        """The next whole lines: none before a last line that has no end, and None after it."""
        while self._at == len(self._lines) and not self._unended:
            if (block := next(self._blocks, None)) is None:
                return None
            self._load(block)
        return self._lines[self._at : self._at + most]

    def skip(self, count: int) -> None:
        self._at += count
        self.passed += count

    def __iter__(self) -> Iterator[str]:
        while (lines := self.ahead(1)) is not None:
            if lines:
                self.skip(1)
                yield lines[0] + "\n"
            else:
                line = self._unended
                self._unended = ""
                self.passed += 1
                self.ends_mid_line = True
                yield line

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return split_rows(self, self.separator, self.path, self.passed)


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
        if lines := self.lines.ahead(MAX_CELLS):
            # Room for the whole file at once: pages that are never written take no memory.
            expected = self.lines.path.stat().st_size * len(lines) // len("\n".join([*lines, ""]))
            body.reserve(min(expected, MAX_CELLS // body.width))
        doubtful_until = 0
        misses = 0
        while lines := self.lines.ahead(
            PIECE_LINES if self.lines.passed < doubtful_until else MAX_CELLS
        ):
            if self._take(body, lines):
                continue
            if len(lines) > PIECE_LINES:
                doubtful_until = self.lines.passed + len(lines)
                continue
            rows = self.split(len(lines))
            misses += 1
            if misses < 500 or misses % 20 == 0:  # by then there is little left to learn
                body.learn(rows, self.lines.passed)

    def _take(self, body: Body, lines: list[str]) -> bool:
        first = self.lines.passed + 1
        if (first + len(lines)) * body.width > MAX_CELLS:
            cause = f"the table is over the limit of {MAX_CELLS:,} cells"
            raise InputError(cause, self.lines.path)
        if (at := body.take(lines, first)) is None:
            return False
        sampled = at[(first + at) % SAMPLED_LINES == 0].tolist()
        self._sampled += [(first + each, lines[each]) for each in sampled]
        self._last += [(first + each, lines[each]) for each in at[-LAST_ROWS:].tolist()]
        self.lines.skip(len(lines))
        return True

    def grid(self) -> Grid:
        rows = dict(self.rows)
        for line, text in (*self._sampled, *self._last):
            rows.update(split_rows([text], self.separator, self.lines.path, line - 1))
        lines = sorted(rows)
        cut = self.lines.ends_mid_line and self.lines.passed in rows
        return Grid([rows[line] for line in lines], lines, self.separator, cut)
