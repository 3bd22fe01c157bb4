"""`towtank export`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import (
    AsJson,
    ColumnMap,
    GaugePositions,
    LaterCalibrations,
    Rate,
    finish,
    options_from,
)


def command(
    file: Annotated[
        Path, typer.Argument(help="A run, another program's recording, or a result.json.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .xlsx or .mat file.")],
    step: Annotated[float, typer.Option(min=0, help="Average over this many seconds.")] = 0.0,
    column_map: ColumnMap = None,
    calibrations: LaterCalibrations = None,
    rate: Rate = None,
    gauges: GaugePositions = None,
    as_json: AsJson = False,
) -> None:
    """Write calibrated channels, or a result's tables, as CSV, Excel or MATLAB."""
    from towtank.reports.export import export_file

    document = export_file(file, out, options_from(column_map, rate, calibrations, gauges), step)
    finish(document, as_json, lambda: print(f"Wrote {out}"))
