"""A loading from a recording in any format: the gauges' outputs, once they have settled."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from towtank.acquisition.runfile.reader import open_run, read_raw_means
from towtank.analysis.data.channel_map import saved_map_for
from towtank.analysis.data.importers import import_file, is_run_file
from towtank.analysis.data.importers.series import Series
from towtank.calibrations.loadings import Reading, RecordedLoading
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import split_header
from towtank.tankio.tables import Heading, find_heading

_BLOCKS = 4
_NOISE_MARGIN = 6.0  # standard errors of a block's mean


def read_recorded_loading(path: Path, outputs: Sequence[str]) -> RecordedLoading:
    """Each output's mean over the later half, since a weight swings after it is hung."""
    return _from_run(path, outputs) if is_run_file(path) else _from_import(path, outputs)


def _from_run(path: Path, outputs: Sequence[str]) -> RecordedLoading:
    inputs = [
        Reading(Heading(name, name, unit), mean)
        for name, (mean, unit) in read_raw_means(path).items()
    ]
    headings = [reading.heading for reading in inputs]
    readings = [inputs[find_heading(name, headings, path)] for name in outputs]
    for reading in readings:
        if not math.isfinite(reading.mean):
            raise InputError(f"the input '{reading.heading.label}' has missing samples", path)
    run = open_run(path)
    warnings = [] if run.status == "complete" else [f"the run is {run.status}: {run.reason}"]
    return RecordedLoading(readings, run.header.simulated, warnings)


def _from_import(path: Path, outputs: Sequence[str]) -> RecordedLoading:
    """By the file's own names or its folder's map. A mean needs no time, so none is asked for."""
    mapping = saved_map_for(path).map
    imported = import_file(path, mapping)
    headings = [series.heading for series in imported.series]
    readings = []
    for wanted in outputs:
        name = split_header(wanted)[0]
        column = mapping.get(name, wanted)
        series = imported.series[find_heading(column, headings, path)]
        heading = series.heading
        if name in mapping:
            heading = Heading(name, name, heading.unit or split_header(column)[1])
        later = _later_half(series, path)
        readings.append(Reading(heading, float(later.mean()), _movement(later)))
    return RecordedLoading(readings, warnings=imported.notes)


def _later_half(series: Series, path: Path) -> Floats:
    later = series.values[len(series.values) // 2 :]
    later = later[np.isfinite(later)]
    if not len(later):
        cause = "no value in the later half of the recording"
        raise InputError(cause, path, f"'{series.heading.header}'")
    return later


def _movement(values: Floats) -> float:
    """How far the level moves within the samples. Zero if noise accounts for it."""
    if len(values) < 2 * _BLOCKS:
        return 0.0
    movement = float(np.ptp([block.mean() for block in np.array_split(values, _BLOCKS)]))
    noise = float(np.diff(values).std()) / math.sqrt(2 * len(values) / _BLOCKS)
    return movement if movement > _NOISE_MARGIN * noise else 0.0
