"""The page of a prediction."""

from typing import Any

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.prediction.results import STEPS
from towtank.analysis.workflows.each_condition import Predictions
from towtank.analysis.workflows.prediction import COVERAGE, Prediction
from towtank.analysis.workflows.side_by_side import SideBySide, side_by_side
from towtank.reports.page import Page
from towtank.reports.prediction.model_tests import add_model_tests
from towtank.reports.prediction.settings import add_settings
from towtank.reports.prediction.speed_power import (
    CHOICE_COLUMNS,
    POWER,
    RPM,
    SPEED,
    add_speed_and_power,
    choices_caption,
    power_plot,
)
from towtank.reports.provenance import add_provenance, start_page
from towtank.reports.runs import add_runs
from towtank.reports.steps import add_steps
from towtank.reports.tables import Column, add_table, summary_column
from towtank.reports.trial import add_correlation

_POWER_SOURCES = 8
_RPM_SOURCES = 3
_METHOD_COLUMNS = [
    SPEED,
    Column("method", "Method"),
    summary_column(STEPS["model_resistance_n"])._replace(heading="R or F0 [N]"),
    summary_column(STEPS["thrust_deduction"]),
    POWER,
    RPM,
]


def prediction_page(result: Predictions) -> Page:
    campaign = result.study.campaign
    conditions = result.conditions
    tests = [
        test for each in conditions.values() for test in each.powering.all_provenances.values()
    ]
    page = start_page("Powering prediction", campaign.title, tests, result.warnings)
    if len(conditions) > 1:
        with page.figure(
            "Delivered power in each condition. Bars are 95% intervals.", 7, 4
        ) as figure:
            power_plot(conditions)(figure.subplots())
    provenances: dict[str, Provenance] = {}
    for name, prediction in conditions.items():
        used = _with_other_methods(prediction, add_prediction(page, prediction, name))
        provenances |= {_named(test, name): each for test, each in used.items()}
    add_provenance(page, provenances, campaign)
    return page


def _named(text: str, condition: str) -> str:
    return f"{condition}: {text}" if condition else text


def _with_other_methods(prediction: Prediction, methods: SideBySide) -> dict[str, Provenance]:
    provenances = prediction.powering.all_provenances
    for method, tests in methods.provenances.items():
        listed = {path for each in provenances.values() for path in each.files}
        others = {test: each for test, each in tests.items() if not listed.issuperset(each.files)}
        provenances |= {f"{test}, for {method}": each for test, each in others.items()}
    if sea_trial := prediction.trial or prediction.correlation:
        provenances["trial"] = sea_trial.provenance
    return provenances


def add_prediction(page: Page, prediction: Prediction, condition: str = "") -> SideBySide:
    """Returns the other methods' results that it shows, whose files must be listed too."""
    powering = prediction.powering
    is_as_tested = powering.asked is powering.tested
    methods = side_by_side(prediction.study, None if is_as_tested else powering.asked)
    page.heading(_named("Speed and power", condition))
    add_speed_and_power(page, prediction)
    for note in prediction.notes:
        page.text(note)
    if prediction.correlation:
        add_correlation(page, prediction.correlation)
    page.heading(_named("The model tests", condition))
    add_model_tests(page, prediction)
    page.heading(_named("Methods side by side", condition))
    _add_methods(page, methods)
    page.heading(_named("Uncertainty", condition))
    _add_budget(page, prediction)
    if choices := [choice.as_dict() for choice in prediction.choices]:
        add_table(page, choices, CHOICE_COLUMNS, choices_caption(prediction))
    page.heading(_named("Step by step", condition))
    add_steps(page, prediction.speeds)
    page.heading("Settings", 3)
    add_settings(page, prediction)
    tests = powering.tests
    runs = [run for test in (tests.towed, tests.propulsion) if test for run in test.reductions]
    if runs:
        with page.folded(f"The {len(runs)} runs, with their windows and means"):
            add_runs(page, runs)
    return methods


def _add_methods(page: Page, methods: SideBySide) -> None:
    rows = [{"method": name, **row} for name, speeds in methods.speeds.items() for row in speeds]
    rows.sort(key=lambda row: round(row["speed_kn"], 1))
    if len(methods.speeds) > 1:
        add_table(page, rows, _METHOD_COLUMNS)
    if methods.changes:
        knots = [f"{row['speed_kn']:.2f} kn" for row in methods.speeds["ittc78"]]
        changes = [[name, *shares] for name, shares in methods.changes.items()]
        caption = "From ittc78 to load-varying: the change in power with each step"
        page.table(["Step", *knots], changes, ["", *("+z.2%" for _ in knots)], caption)
    tests = methods.propulsion_tests
    times = [[name, test.runs, test.tank_time] for name, test in tests.items() if test.runs]
    if times:
        caption = "Tank time of the propulsion test, without the wait between runs"
        page.table(["Method", "Runs", "Recorded [s]"], times, ["", "", ".0f"], caption)
    for method, cause in methods.refused.items():
        page.text(f"Not possible with this data: {method} ({cause}).")


def _add_budget(page: Page, prediction: Prediction) -> None:
    assumed = "A source marked (assumed) takes its size from [uncertainty], not from a calibration."
    page.text(f"{COVERAGE} {assumed}")
    power = prediction.budgets[prediction.middle]["delivered_power_kw"].shares
    rpm = prediction.budgets[prediction.middle]["rpm"].shares
    sources = dict.fromkeys([*list(power)[:_POWER_SOURCES], *list(rpm)[:_RPM_SOURCES]])
    rows: list[list[Any]] = [[each, power.get(each, 0.0), rpm.get(each, 0.0)] for each in sources]
    rest_of_power = sum((share for each, share in power.items() if each not in sources), 0.0)
    rest_of_rpm = sum((share for each, share in rpm.items() if each not in sources), 0.0)
    rows.append(["all others", rest_of_power, rest_of_rpm])
    caption = f"Shares of the variance at {prediction.speeds[prediction.middle]['speed_kn']:.2f} kn"
    page.table(["Source", "Power", "rpm"], rows, ["", ".1%", ".1%"], caption)
    two_ways = []
    for row, budgets in zip(prediction.speeds, prediction.budgets, strict=True):
        of_power = budgets["delivered_power_kw"]
        of_rpm = budgets["rpm"]
        two_ways.append(
            [row["speed_kn"], of_power.u, of_power.monte_carlo_u, of_rpm.u, of_rpm.monte_carlo_u]
        )
    header = [SPEED.heading, "Power, GUM [kW]", "Monte Carlo", "rpm, GUM", "Monte Carlo"]
    formats = [".2f", ".1f", ".1f", ".3f", ".3f"]
    page.table(header, two_ways, formats, "Standard uncertainties, two ways")
