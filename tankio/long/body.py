"""The plain rows of a long table, gathered as columns."""

import re
import statistics
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from towtank.tankio.arrays import Mask
from towtank.tankio.long.plain import PlainRows, Shape, parse_plain
from towtank.tankio.numbers import MISSING, proven_marks
from towtank.tankio.table_layout import COMMENT_MARKS

TELLING_CELLS = 200  # the first filled cells of a column tell whether it is text

_STAMP = re.compile(r"\d+:\d\d|\d+([./-])\d+\1\d+")
_PLAIN = re.compile(r"[+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?")
_WORD = re.compile(r"[^\W\d]|[:/]")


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
        self._cells = self.width
        self._words: Counter[int] = Counter()
        self._header_rows = header_rows
        # A repeated row of units may hold a 1.
        self._header_letters = [row[0].encode()[:1] for row in header_rows if "1" in row]

    def learn(self, rows: list[list[str]], line: int) -> None:
        """Adapt to rows up to `line` that went the tolerant way, so that their like need not."""
        rows = [row for row in rows if not self._is_passed_over(row)]
        numeric = []
        for row in rows[: 2 * TELLING_CELLS]:
            for index, cell in enumerate(row[: self.width]):
                if _PLAIN.fullmatch(cell):
                    numeric.append(cell)
                elif _WORD.search(cell) and cell.lower() not in MISSING:
                    self._words[index] += 1
        if rows and self.separator != " ":
            self._cells = max(self.width, statistics.mode(map(len, rows)))
        for index, count in self._words.items():
            if count >= TELLING_CELLS:
                self.unread_from.setdefault(index, line + 1)
        marks = proven_marks(numeric) or set("".join(numeric)) & {".", ","}
        if len(marks) == 1:
            self._mark = marks.pop()

    def _is_passed_over(self, row: list[str]) -> bool:
        return row in self._header_rows or row[0].startswith(COMMENT_MARKS)

    def take(self, data: bytes, ends: NDArray[np.intp], first: int) -> bool:
        """Store these lines, from number `first` on, if all of them are plain."""
        texts = {index: int(index == 0) for index in self.unread_from}
        texts |= {index: stamps.itemsize for index, stamps in self.stamps.items()}
        shape = Shape(self.separator, self.width, self._cells, self._mark, texts)
        rows = parse_plain(data, ends, shape)
        if rows is None or not self._are_readings(rows):
            return False
        for index, stamps in self.stamps.items():
            if rows.texts[index].view(np.uint8)[stamps.itemsize - 1 :: stamps.itemsize].any():
                return False  # it may have been longer still
        where = slice(first, first + len(ends))
        self.reserve(where.stop)
        self.is_plain[where] = rows.filled
        for index, values in rows.numbers.items():
            self.numbers[index][where] = values
        for index, stamps in self.stamps.items():
            stamps[where] = rows.texts[index]
        if self._mark.encode() in data:
            self.marks.add(self._mark)
        return True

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
        sure = ~rows.filled
        possible = rows.filled.copy()
        if 0 in rows.numbers:
            sure |= ~np.isnan(rows.numbers[0])
            possible &= not self._header_letters
        else:
            letters = rows.texts[0].astype("S1")
            sure |= np.strings.isdigit(letters)
            if not sure.all():
                possible &= np.strings.isalpha(letters) | (letters == b"")
                possible &= ~np.isin(letters, np.array(self._header_letters, "S1"))
        if not sure.all():
            for values in rows.numbers.values():
                sure |= possible & ~np.isnan(values)
        return bool(sure.all())


def _longer(array: NDArray[Any], size: int) -> NDArray[Any]:
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer
