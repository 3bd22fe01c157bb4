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
    options_from,
    progress,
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
    from towtank.analysis.workflows.batch.run import run_batch

    settings = Settings.of(options_from(column_map, rate, calibrations))
    out = out or folder / "results"
    with early or nullcontext(), progress() as step:
        batch = run_batch(folder, out, settings, workers, scheduler, step, early)

    from towtank.reports.batch import INDEX_NAME, TABLE_NAME, write_batch

    document = write_batch(batch, with_reports=reports)
    failed = document["failed"]

    def show() -> None:
        statuses = ("reduced", "rejected", "skipped")
        counts = ", ".join(f"{len(batch.with_status(status))} {status}" for status in statuses)
        where = out / (INDEX_NAME if reports else TABLE_NAME)
        print(f"{counts}, {len(failed)} failed; {batch.redone} read anew. See {where}")

    finish(document, as_json, show)
    for failure in failed:
        note(f"Failed: {failure['file']}: {failure['cause']}")
    raise typer.Exit(1 if failed else 0)
