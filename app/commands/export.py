"""`towtank export`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.tankio.idle import no_effect
from towtank.terminal import (
    AsJson,
    ColumnMap,
    GaugePositions,
    LaterCalibrations,
    Rate,
    finish,
    options_from,
    typed_options,
    with_warnings,
)

_FOR_ANY_FILE = ("file", "--out", "--json")


def command(
    context: typer.Context,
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
    if file.suffix.lower() == ".json":
        idle = sorted(typed_options(context).difference(_FOR_ANY_FILE))
        cause = "it is for a recording, and this is a result"
        document = with_warnings(document, [no_effect(option, cause) for option in idle])
    finish(document, as_json, lambda: print(f"Wrote {out}"))
