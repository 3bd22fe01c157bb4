"""`towtank demo`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import AsJson, print_json, print_rows, progress


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the runs and the report.")] = Path(
        "towtank-demo"
    ),
    seed: Annotated[int, typer.Option(min=0, help="The seed of the simulator's noise.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Record a simulated campaign, analyse it and write the report."""
    from towtank.demo import run_demo
    from towtank.reports.prediction.speed_power import SUMMARY_COLUMNS

    with progress() as step:
        document = run_demo(out, seed, step)
    if as_json:
        print_json(document)
    else:
        print("SIMULATED DATA")
        print_rows(document["speeds"], SUMMARY_COLUMNS)
        print(f"Open {document['report']} in a browser.")
