"""`reduce` and `import`: one recording, as steady points or as a list of its channels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from towtank.acquisition.runfile.notes import update_notes
from towtank.analysis.data.importers.series import Series
from towtank.analysis.data.recording import ReadOptions, Source, load_recording, named_import
from towtank.analysis.data.reduction.points import Reduction, reduce
from towtank.analysis.data.reduction.zero_choice import as_noted
from towtank.tankio.errors import InputError
from towtank.tankio.tables import Table

Windows = Sequence[tuple[float, float]]


def reduce_run(
    source: Source, options: ReadOptions, windows: Windows | None = None, zero: str | None = None
) -> Reduction:
    """`windows` and `zero` replace those in the run's notes, for this call.

    An empty list of windows means automatic ones.
    """
    choices = _choices(source.path if isinstance(source, Table) else source, windows, zero)
    recording = load_recording(source, options)
    recording.notes = recording.notes.model_copy(update=choices)
    if recording.notes.rejected:
        recording.warnings.append(f"this run is rejected: {recording.notes.rejected}")
    return reduce(recording)


def reduce_and_keep(
    path: Path, options: ReadOptions, windows: Windows | None, zero: str | None
) -> Reduction:
    """What is chosen goes into the run's notes, once it has proved usable."""
    reduction = reduce_run(path, options, windows, zero)
    try:
        if choices := _choices(path, windows, zero):
            update_notes(path, **choices)
    except InputError as error:
        kind = "zero" if windows is None else "window"
        reduction.recording.warnings.append(f"the choice of {kind} is not kept: {error}")
    return reduction


def _choices(run: Path, windows: Windows | None, zero: str | None) -> dict[str, Any]:
    choices: dict[str, Any] = {}
    if windows is not None:
        choices["windows"] = list(windows)
    if zero is not None:
        choices["zero"] = as_noted(zero, run)
    return choices


def list_channels(path: Path, options: ReadOptions) -> dict[str, Any]:
    imported, named, recognised = named_import(path, options)
    uses = {named[name].heading.header: name for name in recognised}
    rows = [
        _channel_row(series) | {"used_as": uses.get(series.heading.header)}
        for series in imported.series
    ]
    return {"channels": rows, "warnings": imported.notes}


def _channel_row(series: Series) -> dict[str, Any]:
    values = series.values
    known = values[np.isfinite(values)]
    timed = series.time is not None and len(series.time) > 1
    return {
        "name": series.heading.label,
        "unit": series.heading.unit or "",
        "samples": len(values),
        "missing": len(values) - len(known),
        "step_s": float(np.median(np.diff(np.asarray(series.time)))) if timed else None,
        "first": float(values[0]) if len(values) else None,
        "mean": float(known.mean()) if len(known) else None,
    }
