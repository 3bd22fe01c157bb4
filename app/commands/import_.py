"""`towtank import`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from towtank.terminal import AsJson, ColumnMap, Rate, finish, note, print_rows, reading_from

if TYPE_CHECKING:
    from towtank.analysis.data.importers.series import Series

_COLUMNS = [
    ("name", "Channel", ""),
    ("unit", "Unit", ""),
    ("samples", "Samples", ""),
    ("missing", "Missing", ""),
    ("step_s", "Step [s]", ".6g"),
    ("first", "First", ".7g"),
    ("mean", "Mean", ".7g"),
    ("used_as", "Used as", ""),
]


def command(
    file: Annotated[Path, typer.Argument(help="TDMS, .lvm, catman, .mat or a table.")],
    column_map: ColumnMap = None,
    rate: Rate = None,
    save_map: Annotated[
        bool, typer.Option("--save-map", help="Keep --map and --rate for this whole folder.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write it as .csv, .xlsx or .mat.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List another program's recording. Other commands read such files directly."""
    from towtank.analysis.data import channel_map
    from towtank.analysis.data.recording import load_recording, named_import
    from towtank.reports.export import export_signals
    from towtank.tankio.output import refuse_overwriting

    reading = reading_from(column_map, rate, None)
    imported, named, recognised = named_import(file, reading)
    uses = {named[name].heading.header: name for name in recognised}
    rows = [
        _row(series) | {"used_as": uses.get(series.heading.header)} for series in imported.series
    ]
    if out:
        refuse_overwriting([out], [file])
        export_signals(load_recording(file, reading, step=0).signals, out)
    if save_map:
        note(f"Saved {channel_map.save_map(file, reading.mapping, rate)}")
    finish(
        {"channels": rows, "warnings": imported.notes}, as_json, lambda: print_rows(rows, _COLUMNS)
    )


def _row(series: "Series") -> dict[str, Any]:
    import numpy as np

    values, time, heading = series.values, series.time, series.heading
    known = values[np.isfinite(values)]
    return {
        "name": heading.label,
        "unit": heading.unit or "",
        "samples": len(values),
        "missing": len(values) - len(known),
        "step_s": float(np.median(np.diff(time))) if time is not None and len(time) > 1 else None,
        "first": float(values[0]) if len(values) else None,
        "mean": float(known.mean()) if len(known) else None,
    }
