"""Tables of known loads and the outputs that they gave, in SI units."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from towtank.calibrations.record import Calibration
from towtank.tankio import units
from towtank.tankio.arrays import Floats, Ints
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.quantities import Quantity, name_key, readings_of, split_header
from towtank.tankio.tables import Table, read_table

AIR_DENSITY = 1.2
MAX_LOADINGS = 100_000

RunReader = Callable[[Path], Mapping[str, tuple[float, str]]]

_SERIES = Quantity("series", "", ("load_series",))
_SIMULATED = Quantity("simulated", "1")
_RUN = Quantity("run", "", ("file", "run_file"))
_LOAD_UNITS, _OUTPUT_UNITS = ("N", "N m", "kg"), ("V/V", "V", "counts")


@dataclass(frozen=True)
class Weights:
    """How masses become loads. An arm, in metres, turns that load into a moment."""

    gravity: float | None = None
    density: float = 8000.0
    arms: Mapping[str, float] = field(default_factory=dict)

    def force_per_kg(self, table: Table, index: int) -> float:
        if self.gravity is None or not 9.76 < self.gravity < 9.84:
            cause = "masses need the local gravity, about 9.8 m/s²: give --gravity or --latitude"
            raise table.error(cause, None, index)
        return self.gravity * (1 - AIR_DENSITY / self.density)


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

    def as_dict(self) -> dict[str, Any]:
        """The first table and its columns, as `calibrate fit` takes them."""
        return {
            "file": self.files[0],
            "loads": ",".join(column.name for column in self.load_columns),
            "outputs": ",".join(column.name for column in self.output_columns),
            "simulated": self.simulated,
        }


def _written_unit(table: Table, wanted: str, kinds: Sequence[str]) -> tuple[int, str]:
    """The column, and its unit: as the user adds it, or in the header, or ending the name."""
    index = table.index_of(wanted)
    heading = table.headings[index]
    added = None if name_key(wanted) == name_key(heading.header) else split_header(wanted)[1]
    ending = [u for _, u in readings_of(heading.label) if units.to_si(u).unit in kinds]
    return index, heading.unit or added or next(iter(ending), "")


def _column(table: Table, wanted: str, kinds: Sequence[str]) -> tuple[Column, Floats]:
    index, written = _written_unit(table, wanted, kinds)
    how = next(
        (units.conversion(written, k) for k in kinds if units.is_spelling_of(written, k)), None
    )
    how = how or units.to_si(written)
    column = Column(table.headings[index].label, how.unit, written)
    return column, table.as_written(index) * how.factor + how.offset


def _load(table: Table, wanted: str, weights: Weights) -> tuple[Column, Floats]:
    column, values = _column(table, wanted, _LOAD_UNITS)
    unit, index = column.unit, table.index_of(wanted)
    if unit == "kg":
        unit, values = "N", values * weights.force_per_kg(table, index)
    arms = {name_key(name): arm for name, arm in weights.arms.items()}
    if arm := arms.get(name_key(column.name)):
        if unit != "N":
            raise table.error("a lever arm needs a force or a mass, with its unit", None, index)
        unit, values = "N m", values * arm
    return Column(column.name, unit, column.written_unit), values


def _recorded(
    table: Table, wanted: Sequence[str], read_run: RunReader
) -> list[tuple[Column, Floats]]:
    runs = [table.path.parent / cell.replace("\\", "/") for cell in table.texts(_RUN)]
    means = [read_run(run) for run in runs]
    for run, found in zip(runs, means, strict=True):
        for name in wanted:
            if name not in found or not math.isfinite(found[name][0]):
                raise InputError(f"no whole input '{name}'; {did_you_mean(name, found)}", run)
    return [
        (Column(name, means[0][name][1], means[0][name][1]), np.array([m[name][0] for m in means]))
        for name in wanted
    ]


def read_loadings(
    paths: Sequence[Path],
    loads: Sequence[str],
    outputs: Sequence[str],
    weights: Weights,
    read_run: RunReader | None = None,
) -> Loadings:
    """A table has the outputs as columns, or a column `run` that names a recording a row."""
    if not 1 <= len(loads) <= 6 or len(outputs) > 32:
        raise InputError("a calibration has 1 to 6 loads, and at most 32 outputs")
    names = [name_key(split_header(name)[0]) for name in (*loads, *outputs)]
    if len(set(names)) < len(names):
        raise InputError("a column is named twice in --loads and --outputs")
    for name, arm in weights.arms.items():
        if name_key(name) not in names[: len(loads)] or not arm:
            cause = f"no such load; {did_you_mean(name, loads)}" if arm else "it cannot be zero"
            raise InputError(cause, place=f"--arm {name}")
    blocks, labels, simulated = [], [], False
    series: list[tuple[Path, str] | None] = []
    columns: list[Column] = []
    for path in paths:
        table = read_table(path)
        simulated |= table.has(_SIMULATED) and bool(table.numbers(_SIMULATED).any())
        found = [_load(table, name, weights) for name in loads]
        labelled = {name_key(heading.label) for heading in table.headings}
        if read_run and table.has(_RUN) and names[len(loads)] not in labelled:
            found += _recorded(table, outputs, read_run)
        else:
            found += [_column(table, name, _OUTPUT_UNITS) for name in outputs]
        columns = columns or [column for column, _ in found]
        for first, (column, _) in zip(columns, found, strict=True):
            if first.unit != column.unit:
                raise table.error(
                    f"{column.name} is in '{column.unit}' here, '{first.unit}' before"
                )
        blocks.append(np.column_stack([values for _, values in found]))
        series += (
            [(path, s) for s in table.texts(_SERIES)] if table.has(_SERIES) else [None] * len(table)
        )
        labels += [f"{path.name}, line {line}" for line in table.lines]
    if len(labels) > MAX_LOADINGS:
        raise InputError(f"over {MAX_LOADINGS:,} loadings", paths[0])
    numbers = {key: number for number, key in enumerate(dict.fromkeys(series))}
    data, count = np.vstack(blocks), len(loads)
    order = np.array([numbers[key] for key in series])
    return Loadings(
        columns[:count],
        columns[count:],
        data[:, :count],
        data[:, count:],
        order,
        labels,
        list(paths),
        simulated,
    )


def apply_to_table(calibration: Calibration, table: Table) -> Floats:
    """The loads that a table's outputs stand for."""
    columns = []
    for output in calibration.outputs:
        index, written = _written_unit(table, output.name, _OUTPUT_UNITS)
        try:
            written = written or output.table_unit or output.unit
            how = units.conversion(written, output.unit) if output.unit else units.Conversion("")
        except units.UnitError as error:
            raise table.error(str(error), None, index) from None
        columns.append(table.as_written(index) * how.factor + how.offset)
    loads = calibration.apply(np.column_stack(columns))
    if (lost := np.isnan(loads).any(axis=1)).any():
        raise table.error("these outputs lie far beyond the calibration", int(np.argmax(lost)))
    return loads
