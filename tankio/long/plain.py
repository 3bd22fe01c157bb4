"""Lines of plain numbers through Arrow's CSV parser, which rounds as Python's `float` does.

Its arrays are read from their buffers, since `to_numpy` would load pandas.
"""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.numbers import MISSING

_BLANKS = [
    space + spelling
    for word in MISSING
    for spelling in {word, word.upper(), word.title(), word.replace("nan", "NaN")}
    for space in ("", " ")
]
_SPACES = bytes.maketrans(b"\t\x0b\x0c\x1c\x1d\x1e\x1f", b" " * 7)


@dataclass(frozen=True)
class Shape:
    """What a row looks like. Of its `cells`, those beyond `width` are empty.

    `texts` gives the bytes to keep of each column that holds no numbers.
    """

    separator: str
    width: int
    cells: int
    mark: str
    texts: Mapping[int, int]


@dataclass(frozen=True)
class PlainRows:
    """A value for every line in each column that is kept; an empty line is not `filled`."""

    filled: Mask
    numbers: dict[int, Floats]
    texts: dict[int, NDArray[np.bytes_]]


def line_ends(data: bytes) -> NDArray[np.intp]:
    return np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))


def parse_plain(data: bytes, ends: NDArray[np.intp], shape: Shape) -> PlainRows | None:
    """None unless every line is empty, or fits the shape with finite or missing numbers."""
    if np.diff(ends, prepend=0).max() > csv.field_size_limit():
        return None
    if b'"' in data and (b' "' in data or shape.separator == " "):
        return None  # Arrow does not skip the spaces before a quote
    if shape.separator == " ":
        if not data.isascii() or b"[" in data or b"(" in data:
            return None
        data = _single_spaced(data)
        ends = line_ends(data)
    table = _read(data, shape)
    if table is None and shape.separator != " ":
        data = _evened(data, shape)
        ends = line_ends(data)
        table = _read(data, shape)
    # A quote that spans lines costs a row, and one that is left open swallows the added line.
    if table is None or table.num_rows != len(ends) + 1:
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    rows = PlainRows((lengths != 0) & (lengths != shape.cells - 1), {}, {})
    for index in range(shape.width):
        if index not in shape.texts:
            if (values := _numbers(table[str(index)].chunk(0))) is None:
                return None
            rows.numbers[index] = values[:-1]
        elif size := shape.texts[index]:
            rows.texts[index] = _texts(table[str(index)].chunk(0), size)[:-1]
    return rows


def _read(data: bytes, shape: Shape) -> Any:
    """Arrow's table of the lines and one empty line more, or None."""
    import pyarrow
    import pyarrow.csv

    kinds = {}
    for index in range(shape.cells):
        if index >= shape.width:
            kinds[str(index)] = pyarrow.null()
        elif index not in shape.texts:
            kinds[str(index)] = pyarrow.float64()
        elif shape.texts[index]:
            kinds[str(index)] = pyarrow.binary()
    # Arrow's own memory: its reading thread must not be left to free a Python object at exit.
    source = pyarrow.allocate_buffer(len(data) + 1)
    letters = np.frombuffer(source, np.uint8)
    letters[:-1] = np.frombuffer(data, np.uint8)
    letters[-1] = ord("\n")
    names = [str(index) for index in range(shape.cells)]
    try:
        table = pyarrow.csv.read_csv(
            source,
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(data) + 2, column_names=names
            ),
            pyarrow.csv.ParseOptions(delimiter=shape.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=kinds,
                include_columns=list(kinds),
                null_values=_BLANKS,
                decimal_point=shape.mark,
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    return table.combine_chunks()


def _numbers(array: Any) -> Floats | None:
    """None if Arrow took a word, such as `inf`, for a number."""
    present, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if array.null_count > 1:  # the added line is one
        bits = np.unpackbits(np.frombuffer(present, np.uint8), count=len(array), bitorder="little")
        values = np.where(bits.view(bool), values, np.nan)
    finite = np.count_nonzero(np.isfinite(values[:-1]))
    return values if finite == len(array) - array.null_count else None


def _texts(array: Any, size: int) -> NDArray[np.bytes_]:
    """The first `size` bytes of each cell."""
    _, offsets, data = array.buffers()
    edges = np.frombuffer(offsets, np.int32, len(array) + 1)
    letters = np.frombuffer(data.to_pybytes() + bytes(size), np.uint8)
    cells = np.lib.stride_tricks.sliding_window_view(letters, size)[edges[:-1]]
    cells *= np.arange(size, dtype=np.int32) < np.diff(edges)[:, None]
    return cells.view(f"S{size}")[:, 0]


def _single_spaced(data: bytes) -> bytes:
    letters = np.frombuffer(b"\n" + data.translate(_SPACES), np.uint8)
    spaces = letters == ord(" ")
    surplus = spaces[1:] & (spaces | (letters == ord("\n")))[:-1]
    return bytes(letters[1:][~surplus]).replace(b" \n", b"\n")


def _evened(data: bytes, shape: Shape) -> bytes:
    """With as many cells in every line: short rows are filled, and empty ends cut."""
    separator = shape.separator.encode()
    tails = {shape.cells - 1 - count: separator * count for count in range(shape.cells)}
    lines = [line.rstrip(separator + b" ") for line in data.split(b"\n")[:-1]]
    unquoted = [b"".join(line.split(b'"')[::2]) for line in lines] if b'"' in data else lines
    evened = [
        line + tails.get(bare.count(separator), b"")
        for line, bare in zip(lines, unquoted, strict=True)
    ]
    return b"\n".join(evened) + b"\n"
