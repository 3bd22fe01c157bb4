"""Makers' calibrations: ATI .cal files, and a matrix as a table."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from towtank.calibrations import spellings
from towtank.calibrations.ati import MakersMatrix, read_ati
from towtank.calibrations.record import Calibration, a_year_on, check_capacities, save_calibration
from towtank.tankio.errors import InputError
from towtank.tankio.grid import split_sheet
from towtank.tankio.numbers import looks_numeric
from towtank.tankio.output import file_digest, refuse_overwriting
from towtank.tankio.quantities import Quantity, split_header
from towtank.tankio.tables import read_table
from towtank.tankio.toml import validate

_CAPACITY = Quantity("capacity", "1", ("max", "range", "rated_load"))
_KINDS = (*spellings.LOAD_UNITS, *spellings.OUTPUT_UNITS)


@dataclass(frozen=True)
class ImportedCalibration:
    calibration: Calibration
    file: Path
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        return self.calibration.model_dump() | {
            "hash": self.calibration.content_hash,
            "loads_per_output": self.calibration.inverse,
            "file": self.file,
            "warnings": self.warnings,
        }


def import_to_file(
    source: Path,
    out: Path,
    *,
    serial: str | None = None,
    capacities: dict[str, float] | None = None,
    date: datetime.date | None = None,
    expires: datetime.date | None = None,
    replace: bool = False,
) -> ImportedCalibration:
    """What is given here takes the place of what the maker's file says."""
    refuse_overwriting([out], [source])
    maker = read_ati(source) if source.suffix.lower() in (".cal", ".xml") else _read_matrix(source)
    calibration = _calibration(maker, source, serial, capacities, date, expires)
    save_calibration(calibration, out, replace=replace)
    warnings = maker.warnings + calibration.cautions(datetime.date.today())
    return ImportedCalibration(calibration, out, warnings)


def _calibration(
    maker: MakersMatrix,
    path: Path,
    serial: str | None,
    capacities: dict[str, float] | None,
    date: datetime.date | None,
    expires: datetime.date | None,
) -> Calibration:
    if np.linalg.matrix_rank(
        maker.matrix / np.abs(maker.matrix).max(axis=1, keepdims=True).clip(1e-300), 1e-6
    ) < len(maker.loads):
        raise InputError("the matrix is singular: it does not tell the loads apart", path)
    check_capacities(capacities or {}, [name for name, _ in maker.loads])
    loads = []
    for (name, unit), own in zip(maker.loads, maker.capacities, strict=True):
        if (capacity := (capacities or {}).get(name, own)) is None:
            raise InputError(f"give the capacity of {name}, as --capacity {name}=VALUE", path)
        loads.append({"name": name, "unit": unit, "capacity": capacity})
    if (day := date or maker.date) is None:
        raise InputError("give the day of the maker's calibration, as --date YYYY-MM-DD", path)
    content = {
        "serial": serial or maker.serial or path.stem,
        "date": day,
        "expires": expires or a_year_on(day),
        "note": "From the maker's matrix, which states no uncertainty.",
        "sources": [f"{path.name} {file_digest(split_sheet(path)[0])[:16]}"],
        "loads": loads,
        "outputs": [{"name": name, "unit": unit} for name, unit in maker.outputs],
        "linear": np.linalg.pinv(maker.matrix).tolist(),
    }
    return validate(content, Calibration, path)


def _read_matrix(path: Path) -> MakersMatrix:
    """Rows are what the matrix gives, columns what it takes; their units say which are loads."""
    table = read_table(path)
    top = table.find(_CAPACITY)
    numeric = [at for at in range(len(table.headings)) if any(map(looks_numeric, table.cells(at)))]
    inputs = [at for at in numeric if not (top and at == top.index)]
    names = next((at for at in range(len(table.headings)) if at not in numeric), None)
    if names is None or not inputs:
        raise table.error("it needs a column that names each row, beside the matrix")
    given = [split_header(cell) for cell in table.cells(names)]
    taken = [(table.headings[at].label, table.headings[at].unit) for at in inputs]
    for name, unit in (*given, *taken):
        if not unit:
            raise table.error(f"'{name}' needs its unit, as in 'Fx [N]' or 'b1 [mV/V]'")
    rows, columns = (
        [spellings.to_si(unit or "", _KINDS) for _, unit in side] for side in (given, taken)
    )
    is_output = [{how.unit in spellings.OUTPUT_UNITS for how in side} for side in (rows, columns)]
    if is_output not in ([{True}, {False}], [{False}, {True}]):
        raise table.error(
            "one side of the matrix must be loads, and the other in V, mV/V or counts"
        )
    matrix = np.column_stack([table.as_written(at) for at in inputs])
    matrix = matrix * np.outer([how.factor for how in rows], [1 / how.factor for how in columns])
    results, sources = (
        [(name, how.unit) for (name, _), how in zip(side, hows, strict=True)]
        for side, hows in ((given, rows), (taken, columns))
    )
    if is_output[0] == {True}:
        unused = ["the capacity column has no effect beside rows of outputs"] if top else []
        inverse = np.linalg.pinv(matrix)
        return MakersMatrix(sources, results, inverse, [None] * len(sources), warnings=unused)
    tops = table.as_written(top.index) * [how.factor for how in rows] if top else [None] * len(rows)
    return MakersMatrix(
        results, sources, matrix, [None if each is None else float(each) for each in tops]
    )
