"""The steady points of one test, from tables and from runs alike."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.mixed_rows import TableRows, refuse_mixed
from towtank.analysis.data.point_tables import (
    mappable,
    point_table,
    rows_at_rest,
    table_attitude,
    table_columns,
)
from towtank.analysis.data.provenance import DataSet, Findings, Provenance, check_rejected
from towtank.analysis.data.recording import Recording, load_recording
from towtank.analysis.data.reduction.flags import FlagKind
from towtank.analysis.data.reduction.points import Point, Reduction, reduce
from towtank.analysis.data.selection import Value, nothing_picked, rows_where, where_column
from towtank.analysis.data.slips import refuse_slips
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.calm import STILL
from towtank.tankio.errors import InputError, SetupError, did_you_mean
from towtank.tankio.idle import idle_map, no_effect
from towtank.tankio.quantities import ATTITUDE, QUANTITIES
from towtank.tankio.tables import Table

# The tests in which a point at no speed has no meaning.
_UNDER_WAY = (
    "resistance",
    "appended_resistance",
    "pod_resistance",
    "self_propulsion",
    "opposite_rotation",
)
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
    """Of the `wanted` quantities, those that the files have. Sinkage and trim may hold NaN.

    A tare is small beside the loads that it corrects, so it serves however uncertain it is.
    """
    for name in data.options.mapping:
        if not mappable(name):
            raise SetupError(f"'{name}' is no quantity; {did_you_mean(name, QUANTITIES)}")
    provenance = Provenance(data.test, data.water, findings=data.notes)
    loads = [name for name in wanted if name not in ATTITUDE]
    rows: list[_Row] = []
    reductions = []
    tables = []
    unpicked = []
    for source in data.sources:
        if rejected := check_rejected(source):
            provenance = provenance.with_findings(rejected)
        elif whole := point_table(source, data.options.mapping, wanted, data.selection.lines):
            where = _where(whole, data, is_tare=is_tare)
            table = rows_where(whole, where)
            if not len(table):
                unpicked.append(nothing_picked(whole, where))
                continue
            attitude, unread = table_attitude(table, wanted, data)
            provenance = provenance.with_unread_attitude(unread, table.path)
            by_own_row, findings = _table_rows(table, wanted, data, attitude)
            if not is_tare:  # which shares its test's map, and reads less of it
                findings += _check_map(data.options.mapping, wanted)
            provenance = provenance.with_table(table).with_findings(findings, table.path)
            tables.append(TableRows(table, dict(zip(by_own_row, itertools.count(len(rows))))))
            rows += by_own_row.values()
        else:
            recording = load_recording(source, data.options)
            _refuse_unconverted(recording, loads)
            reduction = reduce(recording)
            usable, findings = _run_rows(reduction, wanted, () if is_tare else loads)
            provenance = provenance.with_zeroing(reduction.zeroing)
            provenance = provenance.with_findings(findings, reduction.recording.path)
            rows += usable
            reductions.append(reduction)
    if not rows:
        raise data.error("; ".join(unpicked[:3] or ["no usable point", *provenance.findings[:3]]))
    _add_resistances(rows, provenance, data)
    names = _shared_names(rows, wanted, data.test)
    columns = {name: np.array([row.means.get(name, np.nan) for row in rows]) for name in names}
    uncertainties = {
        name: np.array([row.uncertainties.get(name, np.nan) for row in rows]) for name in names
    }
    if not is_tare:
        provenance = provenance.with_findings(refuse_mixed(tables, columns, wanted, data))
        provenance = provenance.with_findings(_check_selection(data, tables, reductions))
        if tables and data.test in _UNDER_WAY:
            refuse_slips(columns, [row.label for row in rows])
    return Measurements(provenance, columns, uncertainties, [row.label for row in rows], reductions)


def _where(table: Table, data: DataSet, *, is_tare: bool) -> Mapping[str, Value]:
    """One tare often serves every state of the model, and then has no such column."""
    return {
        name: value
        for name, value in data.selection.where.items()
        if not is_tare or where_column(table, name) is not None
    }


def _check_map(mapping: Mapping[str, str], wanted: Sequence[str]) -> Findings:
    read = [*wanted, "temperature"]
    return idle_map([name for name in mapping if mappable(name) not in read], read, "the map of")


def _check_selection(
    data: DataSet, tables: list[TableRows], reductions: list[Reduction]
) -> Findings:
    selection = data.selection
    findings = []
    if reductions:
        cause = "it picks among a table's points, and a recording is taken whole"
        given = [key for key in ("where", "rows") if getattr(selection, key)]
        findings += [no_effect(f"{data.test}.{key}", cause) for key in given]
    for name in selection.ignore:
        if all(where_column(each.table, name) is None for each in tables):
            findings.append(no_effect(f"{data.test}.ignore", f"no table has a column '{name}'"))
    return findings


def _refuse_unconverted(recording: Recording, wanted: Sequence[str]) -> None:
    """A load in volts must not pass for one that was not measured."""
    for name, cause in recording.unconverted.items():
        if name in wanted and name != "temperature":
            raise InputError(cause, recording.path)


def _add_resistances(rows: list[_Row], provenance: Provenance, data: DataSet) -> None:
    """Where a table gives CT in its place."""
    area = data.model.wetted_surface
    for row in rows:
        if area and "CT" in row.means and "speed" in row.means:
            density = provenance.water("density").density
            per_newton = physics.resistance_coefficient(1.0, density, area, row.means["speed"])
            row.means["resistance"] = float(row.means["CT"] / per_newton)
            row.uncertainties["resistance"] = 0.0


def _shared_names(rows: list[_Row], wanted: Sequence[str], test: str) -> list[str]:
    names = [name for name in wanted if any(name in row.means for row in rows)]
    for name in names:
        for row in rows:
            if name not in row.means and name not in ATTITUDE:
                cause = f"it lacks {name}, which other points of [{test}] have"
                raise InputError(cause, place=row.label)
    return names


def _table_rows(
    table: Table, wanted: Sequence[str], data: DataSet, attitude: Mapping[str, Floats]
) -> tuple[dict[int, _Row], Findings]:
    """By the table's own row."""
    columns, findings = table_columns(table, wanted, data)
    at_rest = rows_at_rest(columns) if data.test in _UNDER_WAY and data.part == "data" else []
    columns |= attitude
    rows = {}
    for index in range(len(table)):
        if index in at_rest:
            findings.append(f"{table.place_of(index)} is a zero at rest and is passed over")
            continue
        label = f"{table.path.name}, {table.place_of(index)}"
        means = {name: values[index] for name, values in columns.items()}
        rows[index] = _Row(label, means, dict.fromkeys(means, 0.0))
    return rows, findings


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
        loads = [mean for name, mean in means.items() if name not in ATTITUDE]
        if clipped or np.isnan(loads).any():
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
