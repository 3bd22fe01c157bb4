"""`towtank recover`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import AsJson, finish


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR")], as_json: AsJson = False
) -> None:
    """Rebuild the runs of a recorder that died, from their journals."""
    from towtank.acquisition.runfile.recorder import recover

    found = recover(folder)
    lines = [f"{run.path}: {run.outcome} ({run.detail})" for run in found]
    document = {"runs": [run.as_dict() for run in found]}
    finish(document, as_json, lambda: print("\n".join(lines) or "No unfinished run here."))
    if any(run.failed for run in found):
        raise typer.Exit(1)
