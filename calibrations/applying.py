"""A table of gauge outputs as loads, with what its reader must be told."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from towtank.calibrations.balance_table import read_balance_table
from towtank.calibrations.loadings import apply_to_table
from towtank.calibrations.record import Calibration, load_calibration
from towtank.tankio.arrays import Floats
from towtank.tankio.tables import Table

_BEYOND = 1.02  # of capacity: the largest calibration load itself must not warn
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class AppliedLoads:
    """`loads` has a row for each of the table's, and a column for each of the calibration's."""

    calibration: Calibration
    loads: Floats
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        names = self.calibration.load_names
        return {
            "rows": [dict(zip(names, row, strict=True)) for row in self.loads],
            "units": {load.name: load.unit for load in self.calibration.loads},
            "calibration": self.calibration.label,
            "warnings": self.warnings,
        }


def apply_to_file(calibration_file: Path, table_file: Path) -> AppliedLoads:
    calibration = load_calibration(calibration_file)
    table = read_balance_table(table_file, [output.name for output in calibration.outputs])
    doubts: list[str] = []
    loads = apply_to_table(calibration, table, doubts)
    warnings = [
        *table.notes,
        *doubts,
        *_beyond_capacity(calibration, table, loads),
        *calibration.cautions(date.today()),
    ]
    return AppliedLoads(calibration, loads, warnings)


def _beyond_capacity(calibration: Calibration, table: Table, loads: Floats) -> list[str]:
    names = calibration.load_names
    beyond = np.argwhere(np.abs(loads) > _BEYOND * calibration.capacities)
    return [
        f"line {table.lines[row]}: {names[column]} is beyond the calibrated capacity"
        for row, column in beyond[:_MOST_WARNINGS]
    ]
