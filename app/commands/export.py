"""`towtank export`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import AsJson, ColumnMap, LaterCalibrations, Rate, finish, reading_from


def command(
    file: Annotated[
        Path, typer.Argument(help="A run, another program's recording, or a result.json.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .xlsx or .mat file.")],
    step: Annotated[float, typer.Option(min=0, help="Average over this many seconds.")] = 0.0,
    column_map: ColumnMap = None,
    calibrations: LaterCalibrations = None,
    rate: Rate = None,
    as_json: AsJson = False,
) -> None:
    """Write calibrated channels, or a result's tables, as CSV, Excel or MATLAB."""
    from towtank.analysis.data.recording import load_recording
    from towtank.reports import export
    from towtank.tankio.output import refuse_overwriting

    export.format_of(out)
    refuse_overwriting([out], [file])
    document: dict[str, object] = {"file": out}
    if file.suffix.lower() == ".json":
        export.export_tables(export.tables_of(export.read_result(file)), out)
    else:
        recording = load_recording(
            file, reading_from(column_map, rate, calibrations), step, exact=True
        )
        export.export_signals(recording.signals, out)
        document |= {"simulated": recording.simulated, "warnings": recording.warnings}
    finish(document, as_json, lambda: print(f"Wrote {out}"))
