"""Lines of plain numbers through `numpy.loadtxt`, which rounds as Python's `float` does."""

import csv
from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

SWAP_MARKS = bytes.maketrans(b",.", b".,")

_UNQUOTED = b"\x01"  # the separator, once quotes no longer shield the real one


@dataclass(frozen=True)
class Shape:
    """What a row looks like. `texts` gives the bytes to keep of each column that is no number.

    `blanks` are the words for a missing value to look for.
    """

    separator: str
    width: int
    mark: str
    texts: Mapping[int, int]
    blanks: Set[str]


@dataclass(frozen=True)
class PlainRows:
    """`at` counts each row's line from 0. Text has its marks swapped if the mark is a comma."""

    at: NDArray[np.intp]
    columns: list[NDArray[Any]]


def parse_plain(lines: list[str], shape: Shape) -> PlainRows | None:
    """None unless every line is empty, or fits the shape with finite or missing numbers."""
    if max(map(len, lines)) > csv.field_size_limit():
        return None
    separator = shape.separator
    if shape.texts or shape.mark == "," or '"' in "".join(lines[:20]):
        if (made := _in_plain_dialect(lines, shape)) is None:
            return None
        lines, separator = made
    at = np.arange(len(lines))
    rows = _load(lines, separator, shape)
    if rows is None:
        at, lines = _mended(lines, separator, shape)
        rows = _load(lines, separator, shape)
    if rows is None:
        return None
    if len(rows) < len(lines):  # it passes over empty lines
        at = at[[bool(line.strip()) for line in lines]]
    columns = [rows[name] for name in rows.dtype.names or ()]
    if len(rows) != len(at) or any(np.isinf(c).any() for c in columns if c.dtype.kind == "f"):
        return None
    return PlainRows(at, columns)


def _load(lines: list[str], separator: str, shape: Shape) -> NDArray[Any] | None:
    kinds = [f"S{shape.texts[at]}" if at in shape.texts else "f8" for at in range(shape.width)]
    dtype = np.dtype([(str(at), kind) for at, kind in enumerate(kinds)])
    if not any(map(str.strip, lines)):
        return np.empty(0, dtype)
    delimiter = None if separator == " " else separator
    try:
        return np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, ndmin=1)
    except ValueError:
        return None


def _in_plain_dialect(lines: list[str], shape: Shape) -> tuple[list[str], str] | None:
    """Without quotes and with decimal points; and the separator that the lines then have."""
    data = "\n".join(lines).encode()
    separator = shape.separator.encode()
    if separator == b" ":
        if not data.isascii() or any(letter in data for letter in b'"[('):
            return None
    elif b'"' in data:
        if (unquoted := _unquoted(data, separator)) is None:
            return None
        data = unquoted
        separator = _UNQUOTED
    if shape.mark == ",":
        # A point becomes a comma, so that it is no number.
        data = data.translate(SWAP_MARKS)
        separator = separator.translate(SWAP_MARKS)
    return data.decode("latin-1").split("\n"), separator.decode()


def _unquoted(data: bytes, separator: bytes) -> bytes | None:
    """None unless each pair of quotes holds a whole cell on one line."""
    letters = np.frombuffer(bytearray(b"\n" + data + b"\n"), np.uint8)
    quotes = letters == ord('"')
    inside = np.logical_xor.accumulate(quotes)
    line_ends = letters == ord("\n")
    if _UNQUOTED in data or (inside & line_ends).any():
        return None
    separators = (letters == ord(separator)) & ~inside
    within_cell = ~(separators | line_ends)
    opens_late = (quotes & inside)[1:] & within_cell[:-1]
    closes_early = (quotes & ~inside)[:-1] & within_cell[1:]
    if opens_late.any() or closes_early.any():
        return None
    letters -= separators.view(np.uint8) * np.uint8(ord(separator) - ord(_UNQUOTED))
    return letters[1:-1].tobytes().translate(None, b'"')


def _mended(lines: list[str], separator: str, shape: Shape) -> tuple[NDArray[np.intp], list[str]]:
    """The rows that are not empty, each of full width and with `nan` for a missing value."""
    padding = f"{separator} "
    ends = [line.rstrip(padding) for line in lines]
    at = np.arange(len(lines))
    if not all(ends):
        at = at[list(map(bool, ends))]
        ends = list(filter(None, ends))
    if separator == " " or not shape.blanks or not ends:
        return at, ends
    tails = [f"{separator}nan" * count for count in range(shape.width)]
    lacking = dict(enumerate(reversed(tails)))
    ends = [line + lacking.get(line.count(separator), "") for line in ends]
    # With a separator on both sides of every cell, the first and last need no rule of their own.
    joint = f"{separator}\n{separator}"
    text = separator + joint.join(ends) + separator
    while " " in text and padding in text:
        text = text.replace(padding, separator)
    for blank in shape.blanks:
        word = blank.encode().decode("latin-1")
        for _ in range(2):  # neighbours share a separator
            text = text.replace(separator + word + separator, f"{separator}nan{separator}")
    return at, text[1:-1].split(joint)
