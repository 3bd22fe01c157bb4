"""`towtank reduce`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from towtank.reports.page import Page
from towtank.tankio.errors import InputError
from towtank.terminal import (
    AsJson,
    ColumnMap,
    LaterCalibrations,
    Rate,
    ReportFolder,
    finish,
    note,
    print_table,
    reading_from,
)

if TYPE_CHECKING:
    from towtank.analysis.data.reduction.points import Reduction


def command(
    file: Annotated[Path, typer.Argument(help="A run file, or a recording from another program.")],
    column_map: ColumnMap = None,
    window: Annotated[
        list[str] | None,
        typer.Option(
            metavar="START:END",
            help=(
                "Use this window, in seconds, and keep the choice beside the run. "
                "`auto` forgets it."
            ),
        ),
    ] = None,
    calibrations: LaterCalibrations = None,
    rate: Rate = None,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find a run's steady windows, and give zeroed means with 95% intervals."""
    from towtank.acquisition.runfile.notes import update_notes
    from towtank.analysis.data.recording import load_recording
    from towtank.analysis.data.reduction.points import reduce
    from towtank.reports.common import run_page

    recording = load_recording(file, reading_from(column_map, rate, calibrations))
    windows = [_window(text) for text in window or () if text.lower() != "auto"]
    if window:
        recording.notes = recording.notes.model_copy(update={"windows": windows})
    result = reduce(recording)
    if window:
        try:
            update_notes(file, windows=windows)
        except InputError as error:
            recording.warnings.append(f"the choice of window is not kept: {error}")
    if recording.notes.rejected:
        recording.warnings.append(f"this run is rejected: {recording.notes.rejected}")

    def page() -> Page:
        return run_page(result)

    finish(result.as_dict(), as_json, lambda: _show(result), out, page if out else None, [file])
    if any(flag.kind == "no steady part" for flag in result.flags):
        raise typer.Exit(1)


def _window(text: str) -> tuple[float, float]:
    try:
        start, end = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            "write START:END in seconds, as in 12:20.5", place=f"--window {text}"
        ) from None
    return start, end


def _show(result: "Reduction") -> None:
    units = result.recording.signals.units
    for number, point in enumerate(result.points, 1):
        print(
            f"Point {number}: {point.start:.2f} to {point.end:.2f} s"
            + " (chosen by hand)" * result.by_hand
        )
        rows = [[name, each.mean, each.u95, units[name]] for name, each in point.channels.items()]
        print_table(["Channel", "Mean", "± 95%", "Unit"], rows, ["", ".6g", ".2g"])
    for flag in result.all_flags:
        print(f"Flag, {flag.kind}: {flag.text}")
    for remark in result.remarks:
        note(f"Note: {remark}")
