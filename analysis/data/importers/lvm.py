"""LabVIEW measurement files (.lvm)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from towtank.analysis.data.importers.series import Imported, Series
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import MAX_COLUMNS
from towtank.tankio.long.lines import Lines
from towtank.tankio.long.plain import PlainRows, Shape, line_ends, parse_plain
from towtank.tankio.long.scan import PIECE_LETTERS
from towtank.tankio.numbers import CellError, parse_clock, parse_numbers
from towtank.tankio.tables import Heading

_END_OF_HEADER = "***End_of_Header***"
_NO_READING = re.compile(r"\n[^-\d\t,\n]")
_FEWEST_LETTERS = 5000  # that are worth a call to the fast parser


@dataclass
class _Segment:
    header: dict[str, list[str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    plain: list[tuple[int, PlainRows]] = field(default_factory=list)  # each after so many rows


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    lines = Lines(path, "\t")
    head = lines.ahead().split("\n", 20)[:20]
    separator = "," if any(line.startswith("Separator,") for line in head) else "\t"
    segments = _segments(lines, separator, path)
    notes: list[str] = []
    if lines.ends_mid_line:  # LabVIEW ends every row
        notes.append(f"line {lines.passed} is cut short, and is taken as missing")
    if not segments:
        raise InputError("no X_Value row with data below it", path)
    settings = segments[0].header
    mark = _mark(segments[0])
    stamped = settings.get("X_Columns", ["One"])[0] != "No"
    parts: dict[tuple[str, int], list[Series]] = {}
    for segment in segments:
        columns: dict[int, Floats] = {}
        for column, name in enumerate(segment.names):
            if name not in ("X_Value", "Comment", ""):
                series = _series(segment, column, mark, stamped, path, columns)
                parts.setdefault((name, column), []).append(series)
    offsets = _start_offsets(segments)
    joined = [_joined(each, offsets, notes) for each in parts.values()]
    empty = [each.heading.header for each in joined if np.isnan(each.values).all()]
    if empty:
        notes.append(f"no samples in: {', '.join(empty)}")
    return Imported([each for each in joined if each.heading.header not in empty], notes)


def _mark(first: _Segment) -> str:
    return "," if first.header.get("Decimal_Separator", [""])[0] == "," else "."


def _segments(lines: Lines, separator: str, path: Path) -> list[_Segment]:
    segments = [_Segment()]
    special = False
    tried_until = 0
    for line in lines:
        number = lines.passed
        if lines.ends_mid_line:
            lines.ends_mid_line = bool(line.strip())
            break
        cells = [cell.strip() for cell in line.split(separator)]
        current = segments[-1]
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"over {MAX_COLUMNS} columns", path, f"line {number}")
        if special or cells[0] == "***Start_Special***":
            special = cells[0] != "***End_Special***"
        elif cells[0] == "X_Value":
            current.names = cells
        elif current.names and cells[0] in ("Channels", "Notes"):
            segments.append(_Segment({cells[0]: cells[1:]}))
        elif current.names and any(cells):
            current.rows.append(cells)
            current.lines.append(number)
            if number >= tried_until:
                tried_until = _take_plain(lines, current, separator, _mark(segments[0]))
        elif cells[0] != _END_OF_HEADER:
            current.header[cells[0]] = cells[1:]
    return [segment for segment in segments if segment.rows]


def _take_plain(lines: Lines, segment: _Segment, separator: str, mark: str) -> int:
    """Take the readings ahead with the fast parser; give the line from which to try again."""
    width = len(segment.names) - (segment.names[-1] == "Comment")
    for letters in (None, PIECE_LETTERS):
        text = "\n" + lines.ahead(letters)
        end = _NO_READING.search(text)
        text = text[1 : end.start() + 1] if end else text[1:]
        if len(text) < _FEWEST_LETTERS:
            break
        cells = max(width, min(text.count(separator, 0, text.index("\n")) + 1, MAX_COLUMNS))
        data = text.encode()
        rows = parse_plain(data, line_ends(data), Shape(separator, width, cells, mark, {}))
        if rows is not None and b'"' not in data:
            segment.plain.append((len(segment.rows), rows))
            lines.skip(text, len(rows.filled))
            return 0
    return lines.passed + text.count("\n")


def _column(segment: _Segment, at: int, mark: str, path: Path) -> Floats:
    cells = [(row[at : at + 1] or [""])[0] for row in segment.rows]
    proof = [f"0{mark}5"] if segment.plain else []  # the plain rows have the declared mark
    try:
        values = parse_numbers(cells + proof, mark)[: len(cells)]
    except CellError as error:
        raise InputError(str(error), path, f"line {segment.lines[error.row]}") from None
    parts = []
    done = 0
    for after, rows in segment.plain:
        parts += [values[done:after], rows.numbers.pop(at)[rows.filled]]
        done = after
    return np.concatenate([*parts, values[done:]])


def _series(
    segment: _Segment, column: int, mark: str, stamped: bool, path: Path, columns: dict[int, Floats]
) -> Series:
    def setting(key: str) -> str:
        return (segment.header.get(key, [])[column - 1 : column] or [""])[0]

    def numbers(at: int) -> Floats:
        if at not in columns:
            columns[at] = _column(segment, at, mark, path)
        return columns[at]

    values = numbers(column)
    if stamped:
        time = numbers(max(at for at in range(column) if segment.names[at] == "X_Value"))
    else:
        try:
            start, step = parse_numbers([setting("X0") or "0", setting("Delta_X")], mark)
        except CellError as error:
            raise InputError(str(error), path, "X0 or Delta_X") from None
        time = start + step * np.arange(len(values))
    return Series(Heading.parse(segment.names[column], setting("Y_Unit_Label")), values, time)


def _start_offsets(segments: list[_Segment]) -> list[float]:
    """When each segment started, by its header; empty if that cannot be read."""
    try:
        clock = parse_clock([(each.header.get("Time") or [""])[0] for each in segments])
    except CellError:
        clock = None
    return [] if clock is None else clock.tolist()


def _joined(parts: list[Series], offsets: list[float], notes: list[str]) -> Series:
    """Segments whose time starts anew are placed by the time of day in their headers."""
    if len(parts) == 1:
        return parts[0]
    times = [part.time for part in parts if part.time is not None]
    restarts = any(b[0] <= a[-1] for a, b in pairwise(times))
    if restarts and len(offsets) == len(times):
        times = [time - time[0] + offset for time, offset in zip(times, offsets, strict=True)]
        notes.append("segments are placed by the time of day in their headers")
    values = np.concatenate([part.values for part in parts])
    return Series(parts[0].heading, values, np.concatenate(times))
