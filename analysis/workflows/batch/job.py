"""The work on one file. It returns plain data, so that any process or machine can do it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from towtank.acquisition.runfile.notes import load_notes
from towtank.analysis.data.measurements import point_table
from towtank.analysis.data.recording import ReadOptions, Recording, load_recording
from towtank.analysis.data.reduction.points import Reduction, reduce
from towtank.calibrations.record import parse_calibration
from towtank.tankio.errors import NotATable, TowtankError
from towtank.tankio.output import plain

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")


@dataclass(frozen=True)
class Settings:
    """`calibrations` are whole files, so that a worker elsewhere needs only the runs."""

    mapping: dict[str, str] = field(default_factory=dict)
    rate: float | None = None
    calibrations: tuple[str, ...] = ()

    @classmethod
    def of(cls, options: ReadOptions) -> "Settings":
        texts = tuple(calibration.text() for calibration in options.calibrations)
        return cls(dict(options.mapping), options.rate, texts)


def reduce_files(paths: Sequence[str], settings: Settings) -> list[dict[str, Any]]:
    later = [parse_calibration(text, "--calibration") for text in settings.calibrations]
    reading = ReadOptions(settings.mapping, settings.rate, later)
    return [_outcome(Path(path), reading) for path in paths]


def failed(cause: str) -> dict[str, Any]:
    return {"status": "failed", "cause": cause}


def _outcome(path: Path, reading: ReadOptions) -> dict[str, Any]:
    """`status` is reduced, rejected, skipped (no recording) or failed."""
    try:
        if reason := load_notes(path).rejected:
            return {"status": "rejected", "cause": reason}
        if path.suffix.lower() in _TABLES and _is_no_recording(path, reading):
            return {"status": "skipped", "cause": "a table of points: under 100 rows, or no time"}
        result: dict[str, Any] = plain(_summary(reduce(load_recording(path, reading))))
        return result
    except TowtankError as error:
        other = Path(error.file).name if error.file and Path(error.file) != path else None
        return failed(str(TowtankError(error.cause, other, error.place)))
    except Exception as error:  # one strange file must not cost the other thousand
        return failed(f"unexpected {type(error).__name__}: {error}")


def _is_no_recording(path: Path, reading: ReadOptions) -> bool:
    try:
        table = point_table(path, {k: v for k, v in reading.mapping.items() if k == "time"})
    except NotATable:
        if path.suffix.lower() == ".txt":
            return True
        raise
    return table is not None and not reading.rate


def _test_of(recording: Recording) -> str:
    if recording.entry and recording.entry.test != "other":
        return recording.entry.test
    driven = bool(recording.recognised & {"thrust", "torque"})
    towed = bool(recording.recognised & {"tow_force", "resistance"})
    if driven:
        return "self-propulsion" if towed else "open-water"
    return "resistance" if towed else "other"


def _summary(reduction: Reduction) -> dict[str, Any]:
    recording = reduction.recording
    document = reduction.as_dict()
    notes = recording.notes
    entry = recording.entry
    return {
        "status": "reduced",
        "test": notes.test or _test_of(recording),
        "model": notes.model or (entry.model if entry else ""),
        "condition": notes.condition or (entry.condition if entry else ""),
        "note": notes.note,
        "temperature": recording.water_temperature,
        "calibrations": sorted({gain.label for gain in recording.gains.values()}),
        "problems": [*recording.warnings, *(flag.text for flag in reduction.flags)],
        **{key: document[key] for key in ("simulated", "windows", "points")},
    }
