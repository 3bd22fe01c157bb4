"""A cursor in a long text file, which gives rows of cells or stretches of text."""

from collections.abc import Iterator
from pathlib import Path

from towtank.tankio.grid import choose_separator, split_rows
from towtank.tankio.table_layout import HEAD_ROWS
from towtank.tankio.text import MEGABYTE, read_blocks

MAX_RECORDING_BYTES = 2000 * MEGABYTE
_LONGEST_HEAD = 50 * MEGABYTE


class Lines:
    """`passed` counts the lines taken, and `ends_mid_line` is set by a last one with no end."""

    def __init__(self, path: Path, separator: str | None = None) -> None:
        self.path = path
        self._blocks = read_blocks(path, MAX_RECORDING_BYTES)
        head = ""
        for block in self._blocks:
            head += block
            if head.count("\n") > HEAD_ROWS or len(head) > _LONGEST_HEAD:
                break
        if separator is None:
            separator, head = choose_separator(head)
        self.separator = separator
        self.passed = 0
        self.ends_mid_line = False
        self._block = head
        self._at = 0

    def has_more(self) -> bool:
        while self._at == len(self._block):
            if (block := next(self._blocks, None)) is None:
                return False
            self._block = block
            self._at = 0
        return True

    def ahead(self, letters: int | None = None) -> str:
        """Whole lines of about so many letters, or to the end of the block; none at the end."""
        self.has_more()
        end = -1 if letters is None else self._block.find("\n", self._at + letters)
        if end < 0:
            end = self._block.rfind("\n")
        return self._block[self._at : end + 1]

    def skip(self, text: str, lines: int) -> None:
        """Pass over what `ahead` gave."""
        self._at += len(text)
        self.passed += lines

    def __iter__(self) -> Iterator[str]:
        while self.has_more():
            line = self.ahead(0) or self._block[self._at :]
            self.ends_mid_line = not line.endswith("\n")
            self.skip(line, 1)
            yield line

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return split_rows(self, self.separator, self.path, self.passed)
