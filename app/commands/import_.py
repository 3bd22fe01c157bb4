"""`towtank import`"""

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
    note,
    options_from,
    print_rows,
)


def command(
    file: Annotated[Path, typer.Argument(help="TDMS, .lvm, catman, .mat or a table.")],
    column_map: ColumnMap = None,
    rate: Rate = None,
    calibrations: LaterCalibrations = None,
    gauges: GaugePositions = None,
    save_map: Annotated[
        bool,
        typer.Option("--save-map", help="Keep --map, --rate and --gauges for this whole folder."),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write it as .csv, .xlsx or .mat.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List another program's recording. Other commands read such files directly."""
    from towtank.analysis.data import channel_map
    from towtank.analysis.workflows.reduction import list_channels
    from towtank.reports.export import export_file
    from towtank.reports.runs import CHANNEL_COLUMNS
    from towtank.tankio.idle import no_effect

    options = options_from(column_map, rate, calibrations, gauges)
    document = list_channels(file, options)
    if out:
        exported = export_file(file, out, options)
        document["warnings"] = list(dict.fromkeys(document["warnings"] + exported["warnings"]))
    elif gauges and not save_map:
        document["warnings"].append(no_effect("--gauges", "it serves --out and --save-map"))
    if save_map:
        note(f"Saved {channel_map.save_map(file, options.mapping, rate, options.gauges)}")
    finish(document, as_json, lambda: print_rows(document["channels"], CHANNEL_COLUMNS))
