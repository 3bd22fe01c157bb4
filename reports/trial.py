"""The report of a speed trial."""

import numpy as np

from towtank.analysis.model_tests.trial import TrialResult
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

        power_kw = column_of(rows, "power_kw")
        power.plot(
            column_of(rows, "ground_speed_kn"), power_kw, "s", mfc="white", label="over ground"
        )
        power.plot(column_of(rows, "speed_kn"), power_kw, "o", label="through water")
        power.set(xlabel="Speed [kn]", ylabel="Power [kW]")
        power.legend()
    add_table(page, rows, RUN_COLUMNS)
    add_provenance(page, {"trial": result.provenance})
    return page
