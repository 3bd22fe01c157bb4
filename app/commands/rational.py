"""`towtank rational`"""

from enum import StrEnum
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
    from towtank.analysis.quasi_steady.rational_study import evaluate
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.rational import CASE_COLUMNS, case_row, rational_page

    study = load_study(campaign)
    result = evaluate(study, form and form.value)
    document = {
        "cases": [case.as_dict() for case in result.cases],
        "simulated": any(origin.simulated for origin in result.origins),
        "warnings": result.warnings,
    }
    rows = [case_row(case) for case in result.cases]
    inputs = [path for origin in result.origins for path in origin.files]
    finish(
        document,
        as_json,
        lambda: print_rows(rows, CASE_COLUMNS),
        out,
        lambda: rational_page(study.campaign, result),
        inputs,
    )
