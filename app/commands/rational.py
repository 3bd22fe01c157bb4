"""`towtank rational`"""

from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from towtank.terminal import AsJson, CampaignFile, ReportFolder, finish, print_rows


class Form(StrEnum):
    two_points = "1991"
    sweeps = "2006"


def command(
    campaign: CampaignFile,
    form: Annotated[Form | None, typer.Option(help="Left out: each that the data allows.")] = None,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Schmiechen's evaluation, without resistance or open-water tests."""
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.rational import evaluate
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.rational import CASE_COLUMNS, case_row, rational_page

    result = evaluate(load_study(campaign), form and form.value)

    def show() -> None:
        print_rows([case_row(case) for case in result.cases], CASE_COLUMNS)

    page = partial(rational_page, result)
    finish(result.as_dict(), as_json, show, out, page, partial(campaign_inputs, result.campaign))
