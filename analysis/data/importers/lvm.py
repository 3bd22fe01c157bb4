"""LabVIEW measurement files (.lvm)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from towtank.analysis.data.importers.series import Imported, Series
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import MAX_COLUMNS, MAX_TABLE_BYTES
from towtank.tankio.numbers import CellError, parse_clock, parse_numbers
from towtank.tankio.tables import Heading
from towtank.tankio.text import read_text

_END_OF_HEADER = "***End_of_Header***"


@dataclass
class _Segment:
    header: dict[str, list[str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    lines = read_text(path, MAX_TABLE_BYTES).split("\n")
    notes = []
    if lines[-1].strip():  # LabVIEW ends every row
        notes.append(f"line {len(lines)} is cut short, and is taken as missing")
    separator = "," if any(line.startswith("Separator,") for line in lines[:20]) else "\t"
    segments = _segments(lines[:-1], separator, path)
    if not segments:
        raise InputError("no X_Value row with data below it", path)
    settings = segments[0].header
    mark = "," if settings.get("Decimal_Separator", [""])[0] == "," else "."
    stamped = settings.get("X_Columns", ["One"])[0] != "No"
    parts: dict[tuple[str, int], list[Series]] = {}
    for segment in segments:
        for column, name in enumerate(segment.names):
            if name not in ("X_Value", "Comment", ""):
                series = _series(segment, column, mark, stamped, path)
                parts.setdefault((name, column), []).append(series)
    offsets = _start_offsets(segments)
    joined = [_joined(each, offsets, notes) for each in parts.values()]
    empty = [each.heading.header for each in joined if np.isnan(each.values).all()]
    if empty:
        notes.append(f"no samples in: {', '.join(empty)}")
    return Imported([each for each in joined if each.heading.header not in empty], notes)


def _segments(lines: list[str], separator: str, path: Path) -> list[_Segment]:
    segments = [_Segment()]
    special = False
    for number, line in enumerate(lines, 1):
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
        elif cells[0] != _END_OF_HEADER:
            current.header[cells[0]] = cells[1:]
    return [segment for segment in segments if segment.rows]


def _series(segment: _Segment, column: int, mark: str, stamped: bool, path: Path) -> Series:
    def setting(key: str) -> str:
        return (segment.header.get(key, [])[column - 1 : column] or [""])[0]

    def numbers(at: int) -> Floats:
        try:
            return parse_numbers([(row[at : at + 1] or [""])[0] for row in segment.rows], mark)
        except CellError as error:
            raise InputError(str(error), path, f"line {segment.lines[error.row]}") from None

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
    times = [part.time for part in parts if part.time is not None]
    restarts = any(b[0] <= a[-1] for a, b in pairwise(times))
    if restarts and len(offsets) == len(times):
        times = [time - time[0] + offset for time, offset in zip(times, offsets, strict=True)]
        notes.append("segments are placed by the time of day in their headers")
    values = np.concatenate([part.values for part in parts])
    return Series(parts[0].heading, values, np.concatenate(times))
