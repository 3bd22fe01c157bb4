"""The report of a speed trial."""

import numpy as np

from towtank.analysis.model_tests.trial import TrialResult
from towtank.analysis.model_tests.trial_correlation import Correlation
from towtank.reports.page import Page
from towtank.reports.provenance import add_provenance, start_page
from towtank.reports.style import COLOURS
from towtank.reports.tables import Column, add_table, column_of, with_interval

RUN_COLUMNS = [
    Column("time_h", "Time [h]", ".2f"),
    Column("ground_speed_kn", "Over ground [kn]", ".2f"),
    Column("current_m_s", "Current [m/s]", "z.3f"),
    Column("current_u95_m_s", "±", ".3f"),
    Column("speed_kn", "Through water [kn]", ".2f"),
    Column("rpm", "rpm", ".1f"),
    Column("power_kw", "Power [kW]", ".0f"),
    Column("JH", "JH", ".4f"),
    Column("KP", "KP", ".4f"),
    Column("residual_pct", "Misfit [%]", "+z.2f"),
]
DOUBLE_RUN_COLUMNS = [
    column for column in RUN_COLUMNS if column.key in ("time_h", "speed_kn", "rpm", "power_kw")
]
DOUBLE_RUNS = "Means of the double runs"
POINT_COLUMNS = [
    Column("ship", "Ship"),
    Column("speed_kn", "Speed [kn]", ".2f"),
    Column("power_kw", "PD on trial [kW]", ".0f"),
    Column("predicted_power_kw", "PD predicted [kW]", ".0f"),
    Column("cp", "CP", ".3f"),
    Column("rpm", "n on trial [rpm]", ".1f"),
    Column("predicted_rpm", "n predicted [rpm]", ".1f"),
    Column("cn", "CN", ".3f"),
]
_SHIP_COLUMNS = [
    Column("ship", "Ship"),
    Column("points", "Points", "d"),
    Column("cp", "CP", ".3f"),
    Column("cn", "CN", ".3f"),
]


def correlation_summary(result: Correlation) -> list[str]:
    """Its sentences, for a page and for the terminal alike."""
    if not result.ships:
        return ["No trial point has a prediction at its speed, so there is no CP or CN."]
    cp = with_interval(result.cp, result.cp_u95)
    cn = with_interval(result.cn, result.cn_u95)
    sentences = [f"The trials imply CP = {cp} and CN = {cn}.", result.covers]
    if result.efficiency != 1:
        measured = f"the {result.points.power_kind} power measured"
        sentences.append(f"PD on trial is {result.efficiency:.4g} times {measured}.")
    return sentences


def add_correlation(page: Page, result: Correlation) -> None:
    page.heading("Trials against the prediction")
    page.text(" ".join(correlation_summary(result)))
    caption = "CP and CN are trial over prediction, at the same speed and with no trial correction"
    add_table(page, result.rows, POINT_COLUMNS, caption)
    if len(result.ships) > 1:
        add_table(page, result.ships, _SHIP_COLUMNS, "Each ship's means")


def correlation_page(result: Correlation) -> Page:
    page = start_page("Speed trial", result.points.path.name, [], result.warnings)
    add_correlation(page, result)
    add_provenance(page, {"trial": result.provenance})
    return page


def trial_page(result: TrialResult) -> Page:
    page = start_page("Speed trial", result.runs.path.name, [], result.warnings)
    law = result.law
    rows = result.rows
    constant = with_interval(law["KP0"], law["KP0_u95"])
    slope = with_interval(law["KPH"], law["KPH_u95"])
    page.formula(f"KP = P/(ρD⁵n³) = ({constant}) + ({slope}) JH")
    page.text(
        "The current is positive along the first run's heading. Wind and waves are not "
        "corrected for."
    )
    caption = "The current with its 95% band, the power law, and power against speed."
    with page.figure(caption, 9, 3.3) as figure:
        tide, line, power = figure.subplots(1, 3)

        current = result.current
        tide.plot(current.hours, current.speed)
        lower = current.speed - current.u95
        upper = current.speed + current.u95
        tide.fill_between(current.hours, lower, upper, alpha=0.2)
        tide.plot(column_of(rows, "time_h"), column_of(rows, "current_m_s"), "o", color=COLOURS[0])
        tide.set(xlabel="Time [h]", ylabel="Current [m/s]")

        jh = column_of(rows, "JH")
        ends = np.array([min(jh), max(jh)])
        line.plot(jh, column_of(rows, "KP"), "o")
        line.plot(ends, law["KP0"] + law["KPH"] * ends)
        line.set(xlabel="JH", ylabel="KP")
        line.locator_params(axis="x", nbins=4)

        power_kw = column_of(rows, "power_kw")
        power.plot(
            column_of(rows, "ground_speed_kn"), power_kw, "s", mfc="white", label="over ground"
        )
        power.plot(column_of(rows, "speed_kn"), power_kw, "o", label="through water")
        power.set(xlabel="Speed [kn]", ylabel="Power [kW]")
        power.legend()
    add_table(page, rows, RUN_COLUMNS)
    if result.double_runs:
        add_table(page, result.double_runs, DOUBLE_RUN_COLUMNS, DOUBLE_RUNS)
    add_provenance(page, {"trial": result.provenance})
    return page
