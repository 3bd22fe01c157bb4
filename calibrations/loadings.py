"""Tables of known loads and the outputs that they gave, in SI units."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from towtank.calibrations import spellings
from towtank.calibrations.balance_table import label_key, read_balance_table, series_labels
from towtank.calibrations.record import Calibration
from towtank.calibrations.spellings import LOAD_UNITS, OUTPUT_UNITS
from towtank.tankio import units
from towtank.tankio.arrays import Floats, Ints
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.quantities import Quantity, name_key, split_header
from towtank.tankio.tables import Heading, Table

AIR_DENSITY = 1.2
STEEL_DENSITY = 8000.0
MAX_LOADINGS = 100_000

_SIMULATED = Quantity("simulated", "1")
_RUN = Quantity("run", "", ("file", "run_file", "file_name", "recording"))
_UNSETTLED = 0.002  # of an output's range over all loadings


@dataclass(frozen=True)
class Reading:
    """An output's mean in a recording, and how far it still moved, in the heading's unit."""

    heading: Heading
    mean: float
    movement: float = 0.0


@dataclass(frozen=True)
class RecordedLoading:
    """`readings` has one for each output that was asked for."""

    readings: list[Reading]
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)


RunReader = Callable[[Path, Sequence[str]], RecordedLoading]


@dataclass(frozen=True)
class Weights:
    """How masses become loads. An arm, in metres, turns that load into a moment."""

    gravity: float | None = None
    density: float | None = None
    arms: Mapping[str, float] = field(default_factory=dict)

    def force_per_kg(self, table: Table, index: int) -> float:
        if self.gravity is None or not 9.76 < self.gravity < 9.84:
            cause = "masses need the local gravity, about 9.8 m/s²: give --gravity or --latitude"
            raise table.error(cause, None, index)
        return self.gravity * (1 - AIR_DENSITY / (self.density or STEEL_DENSITY))


def gravity_at(latitude: float) -> float:
    """At sea level, by the international gravity formula of 1980."""
    sine = math.sin(math.radians(latitude)) ** 2
    return 9.780327 * (1 + 0.0053024 * sine - 0.0000058 * 4 * sine * (1 - sine))


def local_gravity(measured: float | None, latitude: float | None) -> float | None:
    """The measured value, or else that of the latitude."""
    if measured is None and latitude is not None:
        return gravity_at(latitude)
    return measured


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    written_unit: str
    from_masses: bool = False


@dataclass(frozen=True)
class Loadings:
    """`series` numbers the load series, each of which has a tare of its own."""

    load_columns: list[Column]
    output_columns: list[Column]
    loads: Floats
    outputs: Floats
    series: Ints
    labels: list[str]
    files: list[Path]
    simulated: bool = False
    series_names: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        """The first table and its columns, as `calibrate fit` takes them."""
        return {
            "file": self.files[0],
            "loads": ",".join(column.name for column in self.load_columns),
            "outputs": ",".join(column.name for column in self.output_columns),
            "simulated": self.simulated,
        }


def _written_unit(heading: Heading, wanted: str, kinds: Sequence[str], warnings: list[str]) -> str:
    """A column's unit: in its header, or as the user adds it, or ending its name."""
    added = None if name_key(wanted) == name_key(heading.header) else split_header(wanted)[1]
    own = None if heading.unit == "-" and added else heading.unit
    if own and added and spellings.to_si(own, kinds) != spellings.to_si(added, kinds):
        warnings.append(f"the unit in '{wanted}' has no effect: the file says '{own}'")
    if written := own or added:
        return spellings.respelt(written)
    ending = spellings.unit_ending(heading.label, kinds)
    if re.match("in_", ending, re.IGNORECASE):
        warnings.append(
            f"'{heading.label}' is taken as a moment, with 'in' for inch; "
            f"if it is a force, name it as '{heading.label} [{ending[3:]}]'"
        )
    return spellings.respelt(ending)


def _described(
    heading: Heading, wanted: str, kinds: Sequence[str], warnings: list[str]
) -> tuple[Column, units.Conversion]:
    name = heading.label
    written = _written_unit(heading, wanted, kinds, warnings)
    how = spellings.to_si(written, kinds)
    if not written:
        example = f"{name} [{kinds[0]}]"
        warnings.append(f"{name} has no unit, and is saved without; give one as in '{example}'")
    elif how.unit not in kinds and not units.is_common_unit(written):
        warnings.append(f"the unit '{written}' of {name} is unknown, and is kept as it is written")
    return Column(name, how.unit, written), how


def _column(
    table: Table, wanted: str, kinds: Sequence[str], warnings: list[str]
) -> tuple[Column, Floats]:
    index = table.index_of(wanted)
    column, how = _described(table.headings[index], wanted, kinds, warnings)
    return column, table.as_written(index) * how.factor + how.offset


def _load(
    table: Table, wanted: str, weights: Weights, warnings: list[str]
) -> tuple[Column, Floats]:
    column, values = _column(table, wanted, LOAD_UNITS, warnings)
    unit = column.unit
    index = table.index_of(wanted)
    if spellings.is_pounds(column.written_unit):
        if weights.gravity is None:
            meaning = "pounds of force; for masses, give --gravity or --latitude"
        else:
            meaning = "masses, since the local gravity is given; for forces, leave that out"
            unit = "kg"
            values = table.as_written(index) * spellings.POUND
        warnings.append(f"'{column.written_unit}' are taken as {meaning}")
    from_masses = unit == "kg"
    if from_masses:
        unit = "N"
        values = values * weights.force_per_kg(table, index)
    arms = {name_key(name): arm for name, arm in weights.arms.items()}
    if arm := arms.get(name_key(column.name)):
        if unit != "N":
            raise table.error("a lever arm needs a force or a mass, with its unit", None, index)
        unit = "N m"
        values = values * arm
    return Column(column.name, unit, column.written_unit, from_masses), values


def _recordings(
    table: Table, outputs: Sequence[str], read_run: RunReader
) -> list[tuple[Path, RecordedLoading]]:
    recordings = []
    for row, cell in enumerate(table.texts(_RUN)):
        if not cell:
            raise table.error("no recording is named", row, table.require(_RUN).index)
        path = table.path.parent / cell.replace("\\", "/")
        recordings.append((path, read_run(path, outputs)))
    return recordings


def _recorded_output(
    readings: Sequence[tuple[Path, Reading]], wanted: str, warnings: list[str]
) -> tuple[Column, Floats]:
    """Each recording may have the output in a unit of its own."""
    columns = []
    means = []
    movements = []
    for path, reading in readings:
        column, how = _described(reading.heading, wanted, OUTPUT_UNITS, warnings)
        columns.append(column)
        _check_same_unit(column, columns[0], path)
        means.append(reading.mean * how.factor + how.offset)
        movements.append(reading.movement * how.factor)
    span = max(means) - min(means)
    for (path, _), movement in zip(readings, movements, strict=True):
        if movement > _UNSETTLED * span > 0:
            warnings.append(
                f"{path.name}: {columns[0].name} has not settled; in the later half, whose mean "
                f"is taken, it moves by {100 * movement / span:.1f}% of its range"
            )
    return columns[0], np.array(means)


def _check_same_unit(column: Column, first: Column, path: Path) -> None:
    if column.unit != first.unit:
        raise InputError(f"{column.name} is in '{column.unit}' here, '{first.unit}' before", path)


def _check_names(loads: Sequence[str], outputs: Sequence[str], weights: Weights) -> None:
    if not 1 <= len(loads) <= 6 or len(outputs) > 32:
        raise InputError("a calibration has 1 to 6 loads, and at most 32 outputs")
    names = [label_key(name) for name in (*loads, *outputs)]
    if len(set(names)) < len(names):
        raise InputError("a column is named twice in --loads and --outputs")
    for name, arm in weights.arms.items():
        if name_key(name) not in names[: len(loads)] or not arm:
            cause = f"no such load; {did_you_mean(name, loads)}" if arm else "it cannot be zero"
            raise InputError(cause, place=f"--arm {name}")


def _outputs(
    table: Table, outputs: Sequence[str], read_run: RunReader | None, warnings: list[str]
) -> tuple[list[tuple[Column, Floats]], bool]:
    """From the table or from its recordings, and whether any of those is simulated."""
    labels = {name_key(heading.label) for heading in table.headings}
    if not (read_run and table.has(_RUN)) or label_key(outputs[0]) in labels:
        return [_column(table, name, OUTPUT_UNITS, warnings) for name in outputs], False
    recordings = _recordings(table, outputs, read_run)
    warnings += [f"{path.name}: {text}" for path, each in recordings for text in each.warnings]
    found = [
        _recorded_output([(path, each.readings[at]) for path, each in recordings], name, warnings)
        for at, name in enumerate(outputs)
    ]
    return found, any(each.simulated for _, each in recordings)


def _unused_weights(weights: Weights) -> list[str]:
    given = {"--gravity or --latitude": weights.gravity, "--weight-density": weights.density}
    return [
        f"{option} has no effect: no load is given as a mass"
        for option, value in given.items()
        if value is not None
    ]


def read_loadings(
    paths: Sequence[Path],
    loads: Sequence[str],
    outputs: Sequence[str],
    weights: Weights,
    read_run: RunReader | None = None,
    series_column: str | None = None,
) -> Loadings:
    """A table has the outputs as columns, or a column `run` that names a recording a row."""
    _check_names(loads, outputs, weights)
    blocks = []
    labels = []
    simulated = False
    weighed = False
    series: list[tuple[Path, str] | None] = []
    columns: list[Column] = []
    warnings: list[str] = []
    for path in paths:
        table = read_balance_table(path, [*loads, *outputs])
        warnings += [f"{path.name}: {note}" for note in table.notes]
        found = [_load(table, name, weights, warnings) for name in loads]
        weighed |= any(column.from_masses for column, _ in found)
        measured, on_simulator = _outputs(table, outputs, read_run, warnings)
        found += measured
        simulated |= on_simulator
        simulated |= table.has(_SIMULATED) and bool(table.numbers(_SIMULATED).any())
        columns = columns or [column for column, _ in found]
        for first, (column, _) in zip(columns, found, strict=True):
            _check_same_unit(column, first, path)
        blocks.append(np.column_stack([values for _, values in found]))
        own = series_labels(table, series_column, warnings)
        series += [(path, label) for label in own] if own else [None] * len(table)
        labels += [f"{path.name}, line {line}" for line in table.lines]
    if len(labels) > MAX_LOADINGS:
        raise InputError(f"over {MAX_LOADINGS:,} loadings", paths[0])
    if not weighed:
        warnings += _unused_weights(weights)
    numbers = {key: number for number, key in enumerate(dict.fromkeys(series))}
    data = np.vstack(blocks)
    count = len(loads)
    return Loadings(
        load_columns=columns[:count],
        output_columns=columns[count:],
        loads=data[:, :count],
        outputs=data[:, count:],
        series=np.array([numbers[key] for key in series]),
        labels=labels,
        files=list(paths),
        simulated=simulated,
        series_names=[_series_name(key, len(paths)) for key in numbers],
        warnings=list(dict.fromkeys(warnings)),
    )


def _series_name(key: tuple[Path, str] | None, tables: int) -> str:
    if key is None:
        return "unnamed"
    path, label = key
    label = label or "unnamed"
    return f"{path.name}: {label}" if tables > 1 else label


def apply_to_table(
    calibration: Calibration, table: Table, warnings: list[str] | None = None
) -> Floats:
    """The loads that a table's outputs stand for. Doubts about units go into `warnings`."""
    warnings = [] if warnings is None else warnings
    columns = []
    for output in calibration.outputs:
        index = table.index_of(output.name)
        written = _written_unit(table.headings[index], output.name, OUTPUT_UNITS, warnings)
        if output.unit and not written:
            written = output.table_unit or output.unit
            warnings.append(f"{output.name} has no unit, and is taken to be in {written}")
        how = units.Conversion("")
        if output.unit:
            try:
                how = units.conversion(spellings.respelt(written), spellings.respelt(output.unit))
            except units.UnitError as error:
                raise table.error(str(error), None, index) from None
        elif written:
            warnings.append(
                f"{output.name} is in {written}, but the calibration states no unit for it; "
                "the numbers are taken as they stand"
            )
        columns.append(table.as_written(index) * how.factor + how.offset)
    loads = calibration.apply(np.column_stack(columns))
    if (lost := np.isnan(loads).any(axis=1)).any():
        raise table.error("these outputs lie far beyond the calibration", int(np.argmax(lost)))
    return loads
