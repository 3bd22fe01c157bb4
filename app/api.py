"""The public functions. Results are the same documents that the commands print with --json."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from towtank.analysis.data.recording import Reading, load_recording
from towtank.analysis.data.reduction import points
from towtank.analysis.open_water.result import analyse_open_water, table_study
from towtank.analysis.powering import prediction
from towtank.analysis.workflows.study import load_study, with_scaling
from towtank.calibrations.loadings import apply_to_table
from towtank.calibrations.record import load_calibration
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.output import plain
from towtank.tankio.tables import read_table

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Channels:
    """Calibrated channels on one time base, in seconds. NaN marks a missing sample."""

    time: Floats
    values: dict[str, Floats]
    units: dict[str, str]
    simulated: bool
    warnings: list[str]

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]


def _reading(mapping: Mapping[str, str] | None, calibrations: Sequence[File]) -> Reading:
    return Reading(mapping or {}, None, [load_calibration(Path(each)) for each in calibrations])


def _document(result: Mapping[str, Any]) -> dict[str, Any]:
    return dict(plain(result))


def read_run(
    file: File,
    *,
    mapping: Mapping[str, str] | None = None,
    calibrations: Sequence[File] = (),
    step: float = 0.0,
) -> Channels:
    """A run file or another program's recording, at its full rate or as means over `step` s.

    `mapping` is {channel: column}. Each of `calibrations` replaces the stored one of its serial.
    """
    recording = load_recording(Path(file), _reading(mapping, calibrations), step, exact=True)
    signals = recording.signals
    return Channels(
        signals.time, signals.channels, signals.units, recording.simulated, recording.warnings
    )


def reduce(
    file: File,
    *,
    mapping: Mapping[str, str] | None = None,
    calibrations: Sequence[File] = (),
    windows: Sequence[tuple[float, float]] = (),
) -> dict[str, Any]:
    """The steady points of a run. `windows`, in seconds, serve this call only."""
    recording = load_recording(Path(file), _reading(mapping, calibrations))
    return _document(points.reduce(recording, windows).as_dict())


def open_water(
    source: File,
    *,
    scaling: Literal["ittc78", "strip"] | None = None,
    diameter: float | None = None,
    temperature: float | None = None,
) -> dict[str, Any]:
    """Curves from a campaign file, or from a table with the model's `diameter` (m) and °C."""
    path = Path(source)
    if path.suffix.lower() != ".toml":
        study = table_study(path, diameter, water={"temperature": temperature})
    elif diameter is None and temperature is None:
        study = load_study(path)
    else:
        raise InputError("a campaign file gives the diameter and the temperature itself", path)
    return _document(analyse_open_water(study, scaling).as_dict())


def predict(
    campaign: File,
    *,
    method: Literal["ittc78", "load-varying", "quasi-steady"] | None = None,
    scaling: Literal["ittc78", "strip"] | None = None,
) -> dict[str, Any]:
    """The ship's power and rpm at each tested speed."""
    return _document(
        prediction.predict(with_scaling(load_study(Path(campaign)), scaling), method).as_dict()
    )


def apply_calibration(calibration: File, table: File) -> dict[str, Floats]:
    """The loads, by name and in SI units, that a table's gauge outputs stand for."""
    record = load_calibration(Path(calibration))
    return dict(
        zip(record.load_names, apply_to_table(record, read_table(Path(table))).T, strict=True)
    )
