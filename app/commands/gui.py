"""`towtank gui`"""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from towtank.rigs import Faults, Seed, Simulate, bench_for


def command(
    rig_name: Annotated[
        str | None, typer.Argument(metavar="[RIG]", help="Left out: you are asked.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the runs. Left out: runs/ and the date.")
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(help="A test plan, to add to the folder's own.")
    ] = None,
    diameter: Annotated[
        float | None, typer.Option(min=0.02, max=2, help="The model propeller's, in m.")
    ] = None,
    simulate: Simulate = False,
    seed: Seed = None,
    faults: Faults = None,
) -> None:
    """The carriage operator's console."""
    from towtank.gui.libraries import require_qt

    require_qt()
    from towtank.gui import app

    if name := rig_name or app.choose_rig():
        rig, bench = bench_for(name, simulate, False, seed, faults)
        day = f"{date.today()}-simulated-{rig.path.stem}" if bench else f"{date.today()}"
        app.run(rig, bench, out or Path("runs") / day, plan, diameter)
