"""`towtank compare`"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import AsJson, ReportFolder, finish, print_rows


def command(
    first: Annotated[
        Path, typer.Argument(help="The reference campaign: without the device, or last year's.")
    ],
    second: Annotated[Path, typer.Argument(help="The campaign to hold against it.")],
    same_rig: Annotated[
        bool,
        typer.Option(
            "--same-rig", help="One hull and one set of gauges served both, so their errors cancel."
        ),
    ] = False,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """The saving between two campaigns, by every method that the data allows."""
    from towtank.analysis.workflows.comparison import compare
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.comparison import (
        GAIN_COLUMNS,
        METHOD_COLUMNS,
        VERDICT_COLUMNS,
        comparison_page,
    )

    result = compare(load_study(first), load_study(second), same_rig=same_rig)

    def show() -> None:
        if result.methods:
            print_rows(result.method_rows, METHOD_COLUMNS)
            print()
            print_rows(result.speeds, VERDICT_COLUMNS)
        else:
            print_rows(result.open_water, GAIN_COLUMNS)

    page = partial(comparison_page, result)
    inputs = partial(campaign_inputs, result.first, result.second)
    finish(result.as_dict(), as_json, show, out, page, inputs)
