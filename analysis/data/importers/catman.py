"""HBM catman files, binary and text."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.data.importers.delimited import from_table
from towtank.analysis.data.importers.series import MAX_SAMPLES, NO_VALUE, Imported, Series
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import Grid
from towtank.tankio.long.lines import Lines
from towtank.tankio.long.scan import scan_text
from towtank.tankio.long.table import long_table
from towtank.tankio.numbers import looks_numeric
from towtank.tankio.tables import Heading
from towtank.tankio.text import read_bytes

_WIDTH_AT = 140  # in a channel's extended header
_DTYPES = {0: "<f8", 1: "<f4", 2: "<u2"}


class _Cursor:
    def __init__(self, data: bytes, path: Path) -> None:
        self.data = data
        self.path = path
        self.at = 0

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, f"byte {self.at}")

    def take(self, count: int) -> bytes:
        if not 0 <= count <= len(self.data) - self.at:
            raise self.error("the catman header is damaged or cut short")
        self.at += count
        return self.data[self.at - count : self.at]

    def number(self, kind: str) -> Any:
        return struct.unpack(f"<{kind}", self.take(struct.calcsize(f"<{kind}")))[0]

    def text(self, length_kind: str = "h") -> str:
        return self.take(self.number(length_kind)).decode("cp1252", errors="replace").strip("\0 ")


@dataclass(frozen=True)
class _Channel:
    heading: Heading
    length: int
    step: float
    dtype: str


def read_binary(path: Path, mapping: Mapping[str, str]) -> Imported:
    cursor = _Cursor(read_bytes(path, 8 * MAX_SAMPLES), path)
    cursor.number("h")
    data_at = cursor.number("i")
    for _ in range(33):  # the comment, and reserved texts
        cursor.text()
    count = cursor.number("h")
    cursor.take(4 + 4 * count + 4)
    channels = [_channel(cursor) for _ in range(count)]
    if not channels or data_at < cursor.at:
        raise cursor.error("the catman header lists no channel, or is damaged")
    cursor.at = data_at
    notes: list[str] = []
    series = []
    for channel in channels:
        values = _values(cursor, channel, notes)
        time = np.arange(len(values), dtype=np.float64) * channel.step if channel.step else None
        series.append(Series(channel.heading, values, time))
    return Imported(_timed(series), notes)


def _channel(cursor: _Cursor) -> _Channel:
    cursor.number("h")
    length = cursor.number("i")
    name = cursor.text()
    unit = cursor.text()
    _ = cursor.text()
    is_numeric = cursor.number("h") == 0
    cursor.take(2 + 8)
    extended = cursor.take(cursor.number("i")).ljust(_WIDTH_AT + 1, b"\0")
    cursor.take(2)
    cursor.take(8 * cursor.number("B") + 2)  # linearisation points, thermocouple type
    cursor.text()
    cursor.text("i")
    if not is_numeric or length < 0 or extended[_WIDTH_AT] not in _DTYPES:
        raise cursor.error(f"channel '{name}' does not hold numbers in a known layout")
    step = struct.unpack_from("<d", extended, 8)[0] / 1000
    dtype = _DTYPES[extended[_WIDTH_AT]]
    return _Channel(Heading.parse(name, unit), length, step if 0 < step < 1e6 else 0.0, dtype)


def _values(cursor: _Cursor, channel: _Channel, notes: list[str]) -> Floats:
    name = channel.heading.header
    size = np.dtype(channel.dtype).itemsize
    packed = size == 2  # as steps between the channel's least and greatest value
    start = cursor.at + 16 * packed
    count = min(channel.length, max(0, len(cursor.data) - start) // size)
    if count < channel.length:
        notes.append(f"'{name}' is cut short: {count} of {channel.length} samples are there")
    with np.errstate(all="ignore"):
        values = np.frombuffer(cursor.data[start : start + count * size], channel.dtype).astype(
            float
        )
        if packed and count:
            low, high = struct.unpack_from("<2d", cursor.data, cursor.at)
            values = low + values * (high - low) / 32767
            if low == NO_VALUE != high:
                values[:] = np.nan
                notes.append(f"'{name}' is lost: the no-value mark took up its 2-byte range")
    cursor.at = start + channel.length * size
    return np.where((values == NO_VALUE) | np.isinf(values), np.nan, values)


def _timed(series: list[Series]) -> list[Series]:
    """Where a header has no step, the time channel of the same length gives the time."""
    clocks = {
        len(each.values): each.values
        for each in reversed(series)
        if each.heading.unit == "s" and re.match(r"time|zeit", each.heading.label, re.IGNORECASE)
    }
    return [s if s.time is not None else replace(s, time=clocks.get(len(s.values))) for s in series]


def read_text_export(path: Path, mapping: Mapping[str, str]) -> Imported:
    """Names, then units, then more rows about each channel, then the readings."""
    head = Lines(path, "\t").ahead().split("\n")
    declared = re.search(r"SEPARATOR:\s*(\d{1,3})\b", "\n".join(head[:20]))
    separator = chr(int(declared[1])) if declared else max("\t;", key=head[len(head) // 2].count)
    grid, body = scan_text(path, separator, lambda first: _with_one_header(first, path))
    notes = []
    if grid.ends_mid_line:
        notes.append(f"line {grid.lines[-1]} is cut short, and is taken as missing")
        del grid.rows[-1], grid.lines[-1]
    imported = from_table(long_table(grid, body, path), mapping)
    return Imported(_timed(imported.series), notes + imported.notes)


def _with_one_header(grid: Grid, path: Path) -> Grid:
    rows = dict(zip(grid.lines, grid.rows, strict=True))
    whole = grid.lines[:-1] if grid.ends_mid_line else grid.lines
    wide = [n for n in whole if sum(map(bool, rows[n])) > 1]
    about = [
        n for n in wide[:100] if not all(looks_numeric(c) and ":" not in c for c in rows[n] if c)
    ]
    if len(about) < 2:
        raise InputError("no rows of channel names and units", path)
    names = [re.sub(r"\s+CH\s*=\s*\d+$", "", name) for name in rows[about[0]]]
    header = [f"{n} [{u}]" if u else n for n, u in zip(names, rows[about[1]], strict=False)]
    first = next((n for n in wide if n > about[-1]), grid.lines[-1] + 1)
    body = [n for n in grid.lines if n >= first]
    return Grid([header, *(rows[n] for n in body)], [about[0], *body], grid.separator)
