"""`towtank batch`"""

import os
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import (
    AsJson,
    ColumnMap,
    LaterCalibrations,
    Rate,
    finish,
    note,
    progress,
    reading_from,
)


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Every run below it is taken.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Left out: DIR/results.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=60, help="Left out: all cores.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
    reports: Annotated[
        bool, typer.Option(help="Write the reports as well as the run table.")
    ] = True,
    column_map: ColumnMap = None,
    calibrations: LaterCalibrations = None,
    rate: Rate = None,
    as_json: AsJson = False,
) -> None:
    """Reduce every run under a folder into one table, redoing only what changed."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the files share the cores out already
    from towtank.analysis.workflows.batch.worker import start_worker

    early = start_worker() if workers != 1 and not scheduler else None

    from towtank.analysis.workflows.batch.job import Settings
    from towtank.analysis.workflows.batch.repeatability import repeatability
    from towtank.analysis.workflows.batch.run import run_batch
    from towtank.tankio.output import write_csv, write_json

    reading, out = reading_from(column_map, rate, calibrations), out or folder / "results"
    settings = Settings(
        dict(reading.mapping), rate, tuple(each.text() for each in reading.calibrations)
    )
    with early or nullcontext(), progress() as step:
        batch = run_batch(folder, out, settings, workers, scheduler, step, early)
    failures = {name: each["cause"] for name, each in batch.with_status("failed").items()}
    table = batch.table()
    write_csv(out / "runs.csv", table)
    if reports:
        from towtank.reports.batch import write_batch_reports

        failures |= write_batch_reports(batch)
    document = {
        "runs": table,
        "repeatability": [
            dict(zip(("test", "model", "condition"), group, strict=True)) | row
            for group, runs in batch.groups().items()
            for row in repeatability(runs)
        ],
        "failed": [{"file": name, "cause": cause} for name, cause in failures.items()],
        "skipped": list(batch.with_status("skipped")),
        "redone": batch.redone,
    }
    write_json(out / "result.json", document)
    counts = ", ".join(
        f"{len(batch.with_status(s))} {s}" for s in ("reduced", "rejected", "skipped")
    )
    where = out / ("index.html" if reports else "runs.csv")
    finish(
        document,
        as_json,
        lambda: print(f"{counts}, {len(failures)} failed; {batch.redone} read anew. See {where}"),
    )
    for name, cause in failures.items():
        note(f"Failed: {name}: {cause}")
    raise typer.Exit(1 if failures else 0)
