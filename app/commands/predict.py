"""`towtank predict`"""

from enum import StrEnum
from typing import Annotated

import typer

from towtank.commands.open_water import ScalingOption
from towtank.reports.page import Page
from towtank.terminal import AsJson, CampaignFile, ReportFolder, finish, print_rows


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
    from towtank.analysis.powering.prediction import COVERAGE, predict, side_by_side
    from towtank.analysis.quasi_steady.trial import campaign_trial
    from towtank.analysis.sources import campaign_inputs
    from towtank.analysis.workflows.study import load_study, with_scaling
    from towtank.reports.powering import SUMMARY_COLUMNS, TRIAL_COLUMNS, prediction_page

    study = with_scaling(load_study(campaign), scaling and scaling.value)
    result = predict(study, method and method.value)
    trial = campaign_trial(study.campaign) if study.campaign.trial else None

    def show() -> None:
        print(
            f"Method {result.method}, {result.chain.recipe.name}; k = "
            f"{result.speeds[0]['form_factor']:.4f}"
        )
        print_rows(result.speeds, SUMMARY_COLUMNS)
        if result.at_power:
            print_rows(result.at_power, TRIAL_COLUMNS)
        shares = list(result.budgets[len(result.speeds) // 2]["delivered_power_kw"].shares.items())
        print(
            "The power's variance comes from: " + ", ".join(f"{n} {s:.0%}" for n, s in shares[:3])
        )
        print(COVERAGE)

    def page() -> Page:
        return prediction_page(result, side_by_side(study), trial)

    document = result.as_dict() | ({"trial": trial.as_dict()} if trial else {})
    finish(document, as_json, show, out, page, campaign_inputs(study.campaign) if out else [])
