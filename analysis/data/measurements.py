"""The steady points of one test, from tables and from runs alike."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from towtank.analysis.data.channel_map import ChannelMap, saved_map_for
from towtank.analysis.data.importers import is_table_file
from towtank.analysis.data.importers.series import quantity_named
from towtank.analysis.data.provenance import DataSet, Findings, Provenance, check_rejected
from towtank.analysis.data.recording import Recording, Source, load_recording
from towtank.analysis.data.reduction.flags import FlagKind
from towtank.analysis.data.reduction.points import Point, Reduction, reduce
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.calm import STILL
from towtank.tankio.errors import InputError, SetupError, did_you_mean
from towtank.tankio.idle import idle_map
from towtank.tankio.quantities import QUANTITIES
from towtank.tankio.tables import Table, read_table

_FEWEST_SAMPLES = 100  # a table with a time column and this many rows is a recording
_WAITING = 0.02  # of the run's top speed


@dataclass(frozen=True)
class Measurements:
    """`columns` are in SI units. `labels` say where each point came from."""

    provenance: Provenance
    columns: Mapping[str, Floats]
    uncertainties: Mapping[str, Floats]
    labels: list[str]
    reductions: list[Reduction]

    def __len__(self) -> int:
        return len(self.labels)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Floats:
        self.require(name)
        return self.columns[name]

    @property
    def file(self) -> Path:
        """The one to name for a fault of the whole test."""
        return self.provenance.files[0]

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.columns:
                cause = f"no column for {name}; rename one, or map it with {name}=COLUMN"
                raise InputError(f"{cause} (--map, or the test's map)", self.file)

    def refuse(self, wrong: Mask, cause: str) -> None:
        """An error that names the first wrong point, if there is one."""
        if wrong.any():
            raise self.error(cause, int(wrong.argmax()))

    def error(self, cause: str, point: int) -> InputError:
        return InputError(cause, place=self.labels[point])

    def with_columns(self, columns: Mapping[str, Floats]) -> Self:
        return replace(self, columns={**self.columns, **columns})

    def with_findings(self, findings: Iterable[str]) -> Self:
        return replace(self, provenance=self.provenance.with_findings(findings))


@dataclass(frozen=True)
class _Row:
    label: str
    means: dict[str, float]
    uncertainties: dict[str, float]


def load_points(data: DataSet, wanted: Sequence[str], *, is_tare: bool = False) -> Measurements:
    """Of the `wanted` quantities, those that the files have.

    A tare is small beside the loads that it corrects, so it serves however uncertain it is.
    """
    for name in data.options.mapping:
        if not quantity_named(name):
            raise SetupError(f"'{name}' is no quantity; {did_you_mean(name, QUANTITIES)}")
    provenance = Provenance(data.test, data.water)
    rows: list[_Row] = []
    reductions = []
    for source in data.sources:
        if rejected := check_rejected(source):
            provenance = provenance.with_findings(rejected)
        elif table := point_table(source, data.options.mapping):
            provenance = provenance.with_table(table)
            rows += _table_rows(table, wanted)
            if not is_tare:  # which shares its test's map, and reads less of it
                idle = idle_map(data.options.mapping, [*wanted, "temperature"], "the map of")
                provenance = provenance.with_findings(idle, table.path)
        else:
            recording = load_recording(source, data.options)
            _refuse_unconverted(recording, wanted)
            reduction = reduce(recording)
            usable, findings = _run_rows(reduction, wanted, () if is_tare else wanted)
            provenance = provenance.with_zeroing(reduction.zeroing)
            provenance = provenance.with_findings(findings, reduction.recording.path)
            rows += usable
            reductions.append(reduction)
    if not rows:
        raise data.error("; ".join(["no usable point", *provenance.findings[:3]]))
    names = _shared_names(rows, wanted, data.test)
    columns = {name: np.array([row.means[name] for row in rows]) for name in names}
    uncertainties = {name: np.array([row.uncertainties[name] for row in rows]) for name in names}
    return Measurements(provenance, columns, uncertainties, [row.label for row in rows], reductions)


def _refuse_unconverted(recording: Recording, wanted: Sequence[str]) -> None:
    """A load in volts must not pass for one that was not measured."""
    for name, cause in recording.unconverted.items():
        if name in wanted and name != "temperature":
            raise InputError(cause, recording.path)


def _shared_names(rows: list[_Row], wanted: Sequence[str], test: str) -> list[str]:
    names = [name for name in wanted if any(name in row.means for row in rows)]
    for name in names:
        for row in rows:
            if name not in row.means:
                cause = f"it lacks {name}, which other points of [{test}] have"
                raise InputError(cause, place=row.label)
    return names


def point_table(source: Source, mapping: Mapping[str, str]) -> Table | None:
    """The source as a table of points, or None if it is a recording."""
    if isinstance(source, Table):
        table = source.with_mapping(mapping)
    else:
        if not is_table_file(source):
            return None
        table = read_table(source, mapping)
    if len(table) < _FEWEST_SAMPLES:
        return table
    saved = saved_map_for(source) if isinstance(source, Path) else ChannelMap()
    timed = table.has("time") or saved.rate or "time" in saved.map
    return None if timed else table


def _table_rows(table: Table, wanted: Sequence[str]) -> list[_Row]:
    # An efficiency is only checked, so it may have blanks, as it does beyond zero thrust.
    columns = {
        name: table.numbers(name, allow_missing=name == "eta0")
        for name in wanted
        if table.has(name)
    }
    rows = []
    for index in range(len(table)):
        label = f"{table.path.name}, {table.place_of(index)}"
        means = {name: values[index] for name, values in columns.items()}
        rows.append(_Row(label, means, dict.fromkeys(means, 0.0)))
    return rows


def _run_rows(
    reduction: Reduction, wanted: Sequence[str], judged: Sequence[str]
) -> tuple[list[_Row], Findings]:
    """A point counts only if each of the `judged` channels is well enough known."""
    rows = []
    findings = [
        flag.text for flag in reduction.all_flags if flag.kind is not FlagKind.TOO_UNCERTAIN
    ]
    findings += reduction.scraps
    for point in reduction.points:
        window = f"{point.start:.1f}–{point.end:.1f} s"
        channels = {name: each for name, each in point.channels.items() if name in wanted}
        means = {name: each.mean for name, each in channels.items()}
        clipped = any(flag.kind is FlagKind.CLIPPING for flag in point.flags)
        doubts = [
            flag.text
            for flag in point.flags
            if flag.kind is FlagKind.TOO_UNCERTAIN and flag.channel in judged
        ]
        if clipped or np.isnan(list(means.values())).any():
            findings.append(f"the point at {window} is left out, as it is spoilt")
        elif _carriage_waited(reduction, point):
            findings.append(f"{window} is left out, as the carriage waited or went back")
        elif doubts:
            findings.append(f"the point at {window} is left out, as {doubts[0]}")
        else:
            uncertainties = {name: each.u for name, each in channels.items()}
            rows.append(_Row(f"{reduction.recording.path.name}, {window}", means, uncertainties))
    return rows, findings


def _carriage_waited(reduction: Reduction, point: Point) -> bool:
    if reduction.by_hand or "speed" not in point.channels:
        return False
    top_speed = max(each.channels["speed"].mean for each in reduction.points)
    return top_speed > STILL["speed"] and point.channels["speed"].mean < _WAITING * top_speed
