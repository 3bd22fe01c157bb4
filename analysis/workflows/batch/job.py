"""The work on one file. It returns plain data, so that any process or machine can do it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from towtank.acquisition.runfile.notes import load_notes
from towtank.analysis.data.importers import SUFFIXES
from towtank.analysis.data.importers.unread import UnknownFormat, UnreadFormat
from towtank.analysis.data.point_tables import point_table
from towtank.analysis.data.recording import ReadOptions, Recording, load_recording
from towtank.analysis.data.reduction.points import Reduction, reduce
from towtank.analysis.workflows.batch.outcome import (
    NO_POINT,
    REDUCED,
    REJECTED,
    SKIPPED,
    Outcome,
    failed,
    left_out,
)
from towtank.calibrations.record import parse_calibration
from towtank.tankio.errors import InputError, NoSuchColumn, NotATable, TowtankError, counted
from towtank.tankio.output import plain

_FEWEST_SAMPLES = 100
_VAGUE_SUFFIX = ".dat"  # any program's file of anything
_HEAD_BYTES = 1_000_000


@dataclass(frozen=True)
class Settings:
    """`calibrations` are whole files, so that a worker elsewhere needs only the runs."""

    mapping: dict[str, str] = field(default_factory=dict)
    rate: float | None = None
    calibrations: tuple[str, ...] = ()
    gauges: tuple[float, float] | None = None

    @classmethod
    def of(cls, options: ReadOptions) -> "Settings":
        texts = tuple(calibration.text() for calibration in options.calibrations)
        return cls(dict(options.mapping), options.rate, texts, options.gauges)


def reduce_files(paths: Sequence[str], settings: Settings) -> list[Outcome]:
    later = [parse_calibration(text, "--calibration") for text in settings.calibrations]
    reading = ReadOptions(settings.mapping, settings.rate, later, settings.gauges)
    # Reading a few files and then reducing them is quicker than taking turns.
    read = [_read(Path(path), reading) for path in paths]
    return [_reduced(each) if isinstance(each, Recording) else each for each in read]


def _read(path: Path, reading: ReadOptions) -> Recording | Outcome:
    try:
        if reason := load_notes(path).rejected:
            return left_out(REJECTED, reason)
        if reason := _why_no_recording(path, reading):
            return left_out(SKIPPED, reason)
        return load_recording(path, reading)
    except Exception as error:  # one strange file must not cost the other thousand
        return _failure(error, path)


def _reduced(recording: Recording) -> Outcome:
    try:
        result: Outcome = plain(_summary(reduce(recording)))
        return result
    except Exception as error:
        return _failure(error, recording.path)


def _failure(error: Exception, path: Path) -> Outcome:
    if not isinstance(error, TowtankError):
        return failed(f"unexpected {type(error).__name__}: {error}")
    other = Path(error.file).name if error.file and Path(error.file) != path else None
    return failed(str(TowtankError(error.cause, other, error.place)))


def _why_no_recording(path: Path, reading: ReadOptions) -> str:
    """Content decides. Where it is neither, a name that promises data makes it a failure."""
    suffix = path.suffix.lower()
    promises_data = suffix in SUFFIXES and suffix != _VAGUE_SUFFIX
    try:
        table = point_table(path, {k: v for k, v in reading.mapping.items() if k == "time"})
    except UnreadFormat as error:
        return error.cause
    except (NotATable, UnknownFormat) as error:
        is_text = isinstance(error, NotATable)
        if promises_data and suffix != ".txt":
            raise
        if is_text and suffix == _VAGUE_SUFFIX and _holds_readings(path):
            raise
        return f"no table: {error.without_file}" if is_text else error.cause
    except InputError as error:
        if promises_data or isinstance(error, NoSuchColumn) or _holds_readings(path):
            raise
        return f"not read as a table: {error.without_file}"
    if table is None or (reading.rate and suffix in SUFFIXES):
        return ""
    if len(table) < _FEWEST_SAMPLES:
        return f"a table of {counted(len(table), 'row')}; a recording has {_FEWEST_SAMPLES} or more"
    if reading.rate:
        return ""
    return "a table with no time; if it is a recording, give --rate or --map time=COLUMN"


def _holds_readings(path: Path) -> bool:
    """Whether it has a recording's many lines of numbers. One that cannot be opened may have."""
    try:
        with path.open("rb") as file:
            lines = file.read(_HEAD_BYTES).replace(b"\0", b"").splitlines()
    except OSError:
        return True
    numeric = 0
    for line in lines:
        digits = len(re.findall(rb"\d", line))
        numeric += digits > len(re.findall(rb"[A-Za-z]", line))
        if numeric >= _FEWEST_SAMPLES:
            return True
    return False


def _test_of(recording: Recording) -> str:
    if recording.entry and recording.entry.test != "other":
        return recording.entry.test
    driven = bool(recording.recognised & {"thrust", "torque"})
    towed = bool(recording.recognised & {"tow_force", "resistance"})
    if driven:
        return "self-propulsion" if towed else "open-water"
    return "resistance" if towed else "other"


def _summary(reduction: Reduction) -> Outcome:
    recording = reduction.recording
    document = reduction.as_dict()
    notes = recording.notes
    entry = recording.entry
    flags = [flag.text for flag in reduction.flags]
    return {
        "status": REDUCED if reduction.points else NO_POINT,
        "cause": "" if reduction.points else "; ".join(flags or reduction.remarks),
        "test": notes.test or _test_of(recording),
        "model": notes.model or (entry.model if entry else ""),
        "condition": notes.condition or (entry.condition if entry else ""),
        "note": notes.note,
        "zero": reduction.zeroing.label,
        "temperature": recording.water_temperature,
        "calibrations": sorted({gain.label for gain in recording.gains.values()}),
        "problems": [*recording.warnings, *flags],
        **{key: document[key] for key in ("simulated", "windows", "points", "remarks")},
    }
