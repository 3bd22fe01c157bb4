"""`towtank predict`"""

from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from towtank.terminal import (
    AsJson,
    CampaignFile,
    KnotsOption,
    ReportFolder,
    ScalingOption,
    finish,
    parse_knots,
    print_rows,
)

if TYPE_CHECKING:
    from towtank.analysis.workflows.prediction import Prediction
    from towtank.reports.page import Page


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
    knots: KnotsOption = None,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Predict the ship's power and rpm, with an uncertainty budget."""
    from towtank.analysis.workflows.each_condition import predict_conditions
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.prediction import COVERAGE
    from towtank.analysis.workflows.study import load_study

    study = load_study(campaign).with_scaling(scaling and scaling.value)
    result = predict_conditions(study, method and method.value, parse_knots(knots))

    def show() -> None:
        for condition, prediction in result.conditions.items():
            if condition:
                print(f"Condition {condition}")
            _show(prediction)
        print(COVERAGE)

    def page() -> "Page":
        from towtank.reports.prediction.page import prediction_page

        return prediction_page(result)

    finish(result.as_dict(), as_json, show, out, page, partial(campaign_inputs, study.campaign))


def _show(result: "Prediction") -> None:
    from towtank.reports.prediction import speed_power
    from towtank.reports.trial import correlation_summary

    form_factor = result.speeds[0]["form_factor"]
    print(f"Method {result.method}, {result.powering.method.name}; k = {form_factor:.4f}")
    print_rows(result.speeds, speed_power.SUMMARY_COLUMNS)
    for caption, columns in speed_power.further_tables(result.speeds).items():
        print(f"\n{caption}")
        print_rows(result.speeds, columns)
    if result.at_power:
        print("\nThe speed reached at a given power")
        print_rows(result.at_power, speed_power.AT_POWER_COLUMNS)
    if result.correlation:
        print("\n" + "\n".join(correlation_summary(result.correlation)))
    if result.choices:
        print(f"\n{speed_power.choices_caption(result)}")
        print_rows([choice.as_dict() for choice in result.choices], speed_power.CHOICE_COLUMNS)
    print()
    for note in result.notes:
        print(note)
    shares = result.budgets[result.middle]["delivered_power_kw"].shares
    sources = [f"{source} {share:.0%}" for source, share in shares.items()]
    print(f"The power's variance comes from: {', '.join(sources[:3])}")
