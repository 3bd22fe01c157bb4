"""The public functions. Results are the same documents that the commands print with --json."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from towtank.analysis.data.recording import Source, load_recording, read_options
from towtank.analysis.workflows.each_condition import predict_conditions
from towtank.analysis.workflows.open_water import (
    OpenWaterOptions,
    analyse_open_water,
    open_water_study,
)
from towtank.analysis.workflows.reduction import reduce_run
from towtank.analysis.workflows.resistance import analyse_resistance
from towtank.analysis.workflows.study import load_study
from towtank.calibrations.balance_table import read_balance_table
from towtank.calibrations.loadings import apply_to_table
from towtank.calibrations.record import load_calibration
from towtank.reports.open_water.diagram import draw_diagram, ship_lines
from towtank.reports.prediction.speed_power import power_plot
from towtank.reports.resistance.plots import draw_effective_power
from towtank.reports.runs import LARGE_TRACE, draw_run, traces_of
from towtank.results import OpenWaterResult, PredictionResult, ReductionResult, ResistanceResult
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.frames import Columns, table_from_columns
from towtank.tankio.knots import checked_knots
from towtank.tankio.tables import Table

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


def _source(given: "File | Columns") -> Source:
    return Path(given) if isinstance(given, str | os.PathLike) else table_from_columns(given)


def read_run(
    file: "File | Columns",
    *,
    mapping: Mapping[str, str] | None = None,
    calibrations: Sequence[File] = (),
    step: float = 0.0,
    rate: float | None = None,
    gauges: tuple[float, float] | None = None,
) -> Channels:
    """A run file or another program's recording, at its full rate or as means over `step` s.

    `mapping` is {channel: column}. Each of `calibrations` turns an import's volts into loads, or
    replaces a run's stored one of its serial. `rate`, in samples a second, is for data that holds
    no time. `gauges` are the places of the fore and aft sinkage gauges, in m forward of midships.
    """
    options = read_options(mapping, rate, map(Path, calibrations), gauges)
    recording = load_recording(_source(file), options, step, exact=True)
    signals = recording.signals
    return Channels(
        signals.time, signals.channels, signals.units, recording.simulated, recording.warnings
    )


def reduce(
    file: "File | Columns",
    *,
    mapping: Mapping[str, str] | None = None,
    calibrations: Sequence[File] = (),
    windows: Sequence[tuple[float, float]] | None = (),
    rate: float | None = None,
    gauges: tuple[float, float] | None = None,
    zero: File | tuple[float, float] | None = None,
) -> ReductionResult:
    """The steady points of a run: a file, or a dict of arrays or a DataFrame headed as a table.

    `windows`, in seconds, and `zero` serve this call only. `zero` is "auto", "before", "after",
    "none", a pair of times, or a file. The other arguments are those of `read_run`.
    """
    options = read_options(mapping, rate, map(Path, calibrations), gauges)
    reduction = reduce_run(_source(file), options, _windows(windows) or None, _zero(zero))
    draw = partial(draw_run, traces=traces_of(reduction, LARGE_TRACE))
    return ReductionResult.of(reduction.as_dict(), draw)


def open_water(
    source: "File | Columns",
    *,
    scaling: Literal["ittc78", "strip", "none"] | None = None,
    diameter: float | None = None,
    temperature: float | None = None,
    density: float | None = None,
    rps: float | None = None,
    mapping: Mapping[str, str] | None = None,
    degree: int | None = None,
    sweep: bool = False,
) -> OpenWaterResult:
    """Curves from a campaign file, a table or runs, or from a dict of arrays or a DataFrame.

    Measured loads need the model's `diameter` (m), and the water's `temperature` (°C) or `density`
    (kg/m³), unless a campaign gives them. `rps` serves where no column gives the rate, `degree`
    fixes that of the fits, and `sweep` says that the recordings are quasi-steady.
    """
    options = OpenWaterOptions(diameter, mapping or {}, temperature, density, rps, degree, sweep)
    result = analyse_open_water(open_water_study(_source(source), options), scaling)
    draw = partial(draw_diagram, curves=result.test.curves, ship=ship_lines(result))
    return OpenWaterResult.of(result.as_dict(), draw)


def resistance(campaign: File, *, knots: Sequence[float] | None = None) -> ResistanceResult:
    """CT, CR, sinkage, trim and effective power at each towed speed, or at these of the ship."""
    speeds = None if knots is None else checked_knots(knots)
    result = analyse_resistance(load_study(Path(campaign)), speeds)
    draw = partial(draw_effective_power, conditions=result.conditions)
    return ResistanceResult.of(result.as_dict(), draw)


def predict(
    campaign: File,
    *,
    method: Literal["ittc78", "load-varying", "quasi-steady"] | None = None,
    scaling: Literal["ittc78", "strip", "none"] | None = None,
    knots: Sequence[float] | None = None,
) -> PredictionResult:
    """The ship's power and rpm at these `knots`, or else at each tested speed."""
    study = load_study(Path(campaign)).with_scaling(scaling)
    speeds = None if knots is None else checked_knots(knots)
    result = predict_conditions(study, method, speeds)
    return PredictionResult.of(result.as_dict(), power_plot(result.conditions))


def apply_calibration(calibration: File, table: "File | Columns") -> dict[str, Floats]:
    """The loads, by name and in SI units, that a table's gauge outputs stand for."""
    record = load_calibration(Path(calibration))
    source = _source(table)
    if not isinstance(source, Table):
        source = read_balance_table(source, [output.name for output in record.outputs])
    loads = apply_to_table(record, source)
    return dict(zip(record.load_names, loads.T, strict=True))


def _windows(given: Sequence[tuple[float, float]] | None) -> list[tuple[float, float]]:
    try:
        return [(float(start), float(end)) for start, end in (() if given is None else given)]
    except (TypeError, ValueError):
        raise InputError("give a list of pairs, as in [(12, 20.5)]", place="windows") from None


def _zero(given: File | tuple[float, float] | None) -> str | None:
    if isinstance(given, (tuple, list)):
        return ":".join(map(str, given))
    return None if given is None else str(given)
