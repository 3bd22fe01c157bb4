"""`reduce` and `import`: one recording, as steady points or as a list of its channels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from towtank.acquisition.runfile.notes import update_notes
from towtank.analysis.data.importers.series import Series
from towtank.analysis.data.recording import ReadOptions, Source, load_recording, named_import
from towtank.analysis.data.reduction.points import Reduction, reduce
from towtank.tankio.errors import InputError

Windows = Sequence[tuple[float, float]]


def reduce_run(source: Source, options: ReadOptions, windows: Windows | None = None) -> Reduction:
    """`windows` replace those in the run's notes, for this call. An empty list means automatic."""
    recording = load_recording(source, options)
    if windows is not None:
        recording.notes = recording.notes.model_copy(update={"windows": list(windows)})
    reduction = reduce(recording)
    if recording.notes.rejected:
        recording.warnings.append(f"this run is rejected: {recording.notes.rejected}")
    return reduction


def reduce_and_keep_windows(path: Path, options: ReadOptions, windows: Windows) -> Reduction:
    """They go into the run's notes, once they have proved usable."""
    reduction = reduce_run(path, options, windows)
    try:
        update_notes(path, windows=list(windows))
    except InputError as error:
        reduction.recording.warnings.append(f"the choice of window is not kept: {error}")
    return reduction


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
