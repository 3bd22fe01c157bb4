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
    lines = [f"{each.path}: {each.outcome} ({each.detail})" for each in found]
    document = {"runs": [{"file": r.path, "outcome": r.outcome, "detail": r.detail} for r in found]}
    finish(document, as_json, lambda: print("\n".join(lines) or "No unfinished run here."))
    if any(each.outcome == "failed" for each in found):
        raise typer.Exit(1)
