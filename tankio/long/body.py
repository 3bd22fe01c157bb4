"""The plain rows of a long table, gathered as columns."""

import itertools
import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from towtank.tankio.arrays import Mask
from towtank.tankio.long.plain import SWAP_MARKS, PlainRows, Shape, parse_plain
from towtank.tankio.numbers import MISSING, proven_marks
from towtank.tankio.table_layout import COMMENT_MARKS

TELLING_CELLS = 200  # the first filled cells of a column tell whether it is text

_STAMP = re.compile(r"\d+:\d\d|\d+([./-])\d+\1\d+")
_PLAIN_OR_MISSING = re.compile(r"[^a-df-z:/]*|[+-]?nan", re.IGNORECASE)
_DATE = re.compile(r"\d+([.-])\d+\1\d+")


class Body:
    """Every array is indexed by line number, and holds a value where `is_plain`.

    `marks` are the decimal marks that the rows were read with. A column of text is read only
    above its line in `unread_from`, unless it holds `stamps` of date or time.
    """

    def __init__(self, separator: str, first_row: list[str], header_rows: list[list[str]]) -> None:
        self.separator = separator
        self.width = len(first_row)
        self.is_plain: Mask = np.zeros(0, bool)
        self.numbers = [np.zeros(0) for _ in first_row]
        self.stamps: dict[int, NDArray[np.bytes_]] = {
            index: np.zeros(0, f"S{min(len(cell), 40) + 11}")  # room for decimals
            for index, cell in enumerate(first_row)
            if _STAMP.match(cell)
        }
        self.unread_from = dict.fromkeys(self.stamps, 0)
        self.marks: set[str] = set()
        self._mark = "."
        self._blanks: set[str] = set()
        self._words: Counter[int] = Counter()
        self._header_rows = header_rows
        # A repeated row of units may hold a 1.
        self._header_letters = [row[0][:1].encode() or b"n" for row in header_rows if "1" in row]

    def learn(self, rows: list[list[str]], line: int) -> None:
        """Adapt to rows up to `line` that went the tolerant way, so that their like need not."""
        numeric = []
        for row in rows:
            if row in self._header_rows or row[0].startswith(COMMENT_MARKS):
                continue
            cells = itertools.chain(row, itertools.repeat(""))
            for index, cell in zip(range(self.width), cells, strict=False):
                if cell.lower() in MISSING:
                    self._blanks.add(cell)
                elif not _PLAIN_OR_MISSING.fullmatch(cell) or _DATE.fullmatch(cell):
                    self._words[index] += 1
                elif "," in cell or "." in cell:
                    numeric.append(cell)
        for index, count in self._words.items():
            if count >= TELLING_CELLS:
                self.unread_from.setdefault(index, line + 1)
        marks = proven_marks(numeric[-100:]) or {"," if "," in cell else "." for cell in numeric}
        if len(marks) == 1:
            self._mark = marks.pop()

    def take(self, lines: list[str], first: int) -> NDArray[np.intp] | None:
        """Store lines from number `first` on if all are plain; give which of them were rows."""
        texts = dict.fromkeys(self.unread_from, 1)
        texts |= {index: stamps.itemsize for index, stamps in self.stamps.items()}
        rows = parse_plain(
            lines, Shape(self.separator, self.width, self._mark, texts, self._blanks)
        )
        if rows is None or not self._are_readings(rows) or not self._stamps_are_whole(rows):
            return None
        self.reserve(first + len(lines))
        where = first + rows.at if len(rows.at) < len(lines) else slice(first, first + len(lines))
        self.is_plain[where] = True
        for index, column in enumerate(rows.columns):
            if index in self.stamps:
                self.stamps[index][where] = self._as_saved(column)
            elif index not in texts:
                self.numbers[index][where] = column
        if self._mark not in self.marks and any(self._mark in line for line in lines):
            self.marks.add(self._mark)
        return rows.at

    def reserve(self, lines: int) -> None:
        if lines <= len(self.is_plain):
            return
        size = lines + lines // 4
        self.is_plain = _longer(self.is_plain, size)
        for index in range(self.width):
            if index in self.stamps:
                self.stamps[index] = _longer(self.stamps[index], size)
            else:
                self.numbers[index] = _longer(self.numbers[index], size)

    def _are_readings(self, rows: PlainRows) -> bool:
        """No row may be a comment, a remark, a ruled line or the header again."""
        first = rows.columns[0]
        if first.dtype.kind == "f":
            sure = ~np.isnan(first)
            possible = np.ones(len(first), bool)
        else:
            letters = first.astype("S1")
            sure = np.strings.isdigit(letters)
            possible = np.strings.isalpha(letters)
            for letter in self._header_letters:
                possible &= letters != letter
        if sure.all():
            return True
        for column in rows.columns:
            if column.dtype.kind == "f":
                sure |= possible & ~np.isnan(column)
        return bool(sure.all())

    def _stamps_are_whole(self, rows: PlainRows) -> bool:
        for index in self.stamps:
            stamps = rows.columns[index]
            if (np.strings.str_len(stamps) == stamps.itemsize).any() or (stamps == b"nan").any():
                return False
        return True

    def _as_saved(self, stamps: NDArray[Any]) -> NDArray[Any]:
        if self._mark == ".":
            return stamps
        return np.frombuffer(stamps.tobytes().translate(SWAP_MARKS), stamps.dtype)


def _longer(array: NDArray[Any], size: int) -> NDArray[Any]:
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer
