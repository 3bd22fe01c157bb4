"""`towtank predict`"""

from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from towtank.terminal import AsJson, CampaignFile, ReportFolder, ScalingOption, finish, print_rows


class Method(StrEnum):
    ittc78 = "ittc78"
    load_varying = "load-varying"
    quasi_steady = "quasi-steady"


def command(
    campaign: CampaignFile,
    method: Annotated[
        Method | None,
        typer.Option(case_sensitive=False, help="Left out: the fullest that the tests allow."),
    ] = None,
    scaling: ScalingOption = None,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Predict the ship's power and rpm, with an uncertainty budget."""
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.prediction import COVERAGE, predict
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.prediction.page import prediction_page
    from towtank.reports.prediction.speed_power import AT_POWER_COLUMNS, SUMMARY_COLUMNS

    study = load_study(campaign).with_scaling(scaling and scaling.value)
    result = predict(study, method and method.value)
    document = result.as_dict()

    def show() -> None:
        print(f"Method {result.method}, {document['propulsor']}; k = {document['form_factor']:.4f}")
        print_rows(result.speeds, SUMMARY_COLUMNS)
        if result.at_power:
            print()
            print_rows(result.at_power, AT_POWER_COLUMNS)
        shares = result.budgets[result.middle]["delivered_power_kw"].shares
        sources = [f"{source} {share:.0%}" for source, share in shares.items()]
        print(f"The power's variance comes from: {', '.join(sources[:3])}")
        print(COVERAGE)

    page = partial(prediction_page, result)
    finish(document, as_json, show, out, page, partial(campaign_inputs, study.campaign))
