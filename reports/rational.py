"""The reports of Schmiechen's evaluations: propulsion, and speed trials."""

from typing import Any

import numpy as np

from towtank.analysis.quasi_steady.rational_study import Case, Rational
from towtank.analysis.quasi_steady.trial import TrialResult
from towtank.analysis.sources import Origin
from towtank.analysis.workflows.campaign import Campaign
from towtank.reports.common import Column, add_provenance, add_table, start_page, with_interval
from towtank.reports.page import COLOURS, MARKERS, Page

CASE_COLUMNS: list[Column] = [
    ("scale", "Data", ""),
    ("form", "Form", ""),
    ("speed", "V [m/s]", ".3f"),
    ("JH", "JH", ".3f"),
    ("resistance_n", "R [N]", ".5g"),
    ("traditional_resistance_n", "R trad.", ".5g"),
    ("wake", "w", ".3f"),
    ("traditional_wake", "w trad.", ".3f"),
    ("thrust_deduction", "t", ".3f"),
    ("traditional_thrust_deduction", "t trad.", ".3f"),
    ("energy_wake", "wE", ".3f"),
    ("eta_jet", "η jet", ".3f"),
    ("eta_pump", "η pump", ".3f"),
    ("eta_hull", "η hull", ".3f"),
    ("eta_configuration", "η config.", ".3f"),
]
TRIAL_RUN_COLUMNS: list[Column] = [
    ("time_h", "Time [h]", ".2f"),
    ("ground_speed_kn", "Over ground [kn]", ".2f"),
    ("current_m_s", "Current [m/s]", ".3f"),
    ("current_u95_m_s", "±", ".3f"),
    ("speed_kn", "Through water [kn]", ".2f"),
    ("rpm", "rpm", ".1f"),
    ("power_kw", "Power [kW]", ".0f"),
    ("JH", "JH", ".4f"),
    ("KP", "KP", ".4f"),
    ("residual_pct", "Misfit [%]", "+.2f"),
]


def case_row(case: Case) -> dict[str, Any]:
    traditional = {f"traditional_{key}": value for key, value in case.traditional.items()}
    head = {"scale": case.scale, "form": case.evaluation.form, "speed": case.speed}
    return head | case.evaluation.values | case.summary | traditional


def _draw(axes: Any, cases: list[Case], x: str, lines: dict[str, tuple[str, float]]) -> None:
    for number, (key, (label, factor)) in enumerate(lines.items()):
        seen = set()
        for case in cases:
            curves, name = case.evaluation.curves, label + ", ship" * (case.scale == "ship")
            style = "--" if case.scale == "ship" else "-"
            axes.plot(
                curves[x],
                factor * curves[key],
                style,
                color=COLOURS[number],
                lw=1,
                label=None if name in seen else name,
            )
            seen.add(name)
            if key in case.traditional:
                axes.plot(
                    case.traditional["JH"],
                    case.traditional[key],
                    MARKERS[number],
                    color=COLOURS[number],
                    mfc="white",
                )
    axes.set_xlabel(x)
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, frameon=False)


def _add_curves(page: Page, cases: list[Case]) -> None:
    panels: list[tuple[str, dict[str, tuple[str, float]]]] = [
        ("JH", {"wake": ("w", 1), "thrust_deduction": ("t", 1), "energy_wake": ("energy wake", 1)}),
        ("JH", {f"eta_{n}": (f"η {n}", 1) for n in ("jet", "pump", "hull", "configuration")}),
        ("JP", {"KT": ("KT", 1), "KQ": ("10KQ", 10), "eta_propeller": ("η", 1)}),
    ]
    caption = "A line for each speed; open marks are the traditional values."
    if any(np.isfinite(case.evaluation.curves["wake"]).sum() > 2 for case in cases):
        caption += " On the right is the equivalent open-water curve."
    else:
        panels, caption = panels[:1], f"{caption} The wake is not identified."
    with page.figure(caption, 2 + 2.4 * len(panels), 4) as figure:
        for axes, panel in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            _draw(axes, cases, *panel)


def rational_page(campaign: Campaign, result: Rational) -> Page:
    page = start_page("Rational evaluation", campaign.title, result.origins, result.warnings)
    page.text(
        "Schmiechen's wake is a convention of its own. Read it beside the traditional wake, "
        "from thrust identity, and never in its place."
    )
    add_table(page, [case_row(case) for case in result.cases], CASE_COLUMNS)
    for form, title in (("1991", "From two steady loads (1991)"), ("2006", "From sweeps (2006)")):
        if not (cases := [case for case in result.cases if case.evaluation.form == form]):
            continue
        page.heading(title)
        _add_curves(page, cases)
        if form == "2006":
            found = [case.evaluation for case in cases]
            rows = [[e.name, *(with_interval(e.values[k], e.u95[k]) for k in e.u95)] for e in found]
            page.table(
                ["Sweep", "tTJ", "wTJ", "ηJP", "R [N]"],
                rows,
                caption="The parameters, with 95% intervals from scatter",
            )
            with page.figure(
                "The misfit. Data that obeys the axioms leaves only noise.", 9, 3
            ) as figure:
                labels = {
                    "wake": "Wake functions' difference",
                    "momentum": "Momentum balance, over R",
                }
                for axes, (key, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
                    for each in found:
                        axes.plot(each.curves["JH"], each.misfit[key], ".", label=each.name)
                    axes.set(xlabel="JH", ylabel=label)
                axes.legend(fontsize=8)
    page.heading("Where the numbers came from")
    add_provenance(page, {origin.key: origin for origin in result.origins}, campaign)
    return page


def trial_page(result: TrialResult) -> Page:
    page, law = start_page("Speed trial", result.runs.path.name, [], result.warnings), result.law
    terms = (with_interval(law[key], law[f"{key}_u95"]) for key in ("KP0", "KPH"))
    page.formula("KP = P/(ρD⁵n³) = ({}) + ({}) JH".format(*terms))
    page.text(
        "The current is positive along the first run's heading. Wind and waves are not "
        "corrected for."
    )
    columns = {key: np.array([row[key] for row in result.rows]) for key in result.rows[0]}
    with page.figure(
        "The current with its 95% band, the power law, and power against speed.", 9, 3.3
    ) as figure:
        current, line, power = figure.subplots(1, 3)
        time, flow, band = result.curve
        current.plot(time, flow)
        current.fill_between(time, flow - band, flow + band, alpha=0.2)
        current.plot(columns["time_h"], columns["current_m_s"], "o", color=COLOURS[0])
        current.set(xlabel="Time [h]", ylabel="Current [m/s]")
        line.plot(columns["JH"], columns["KP"], "o")
        line.plot(ends := np.sort(columns["JH"])[[0, -1]], law["KP0"] + law["KPH"] * ends)
        line.set(xlabel="JH", ylabel="KP")
        power.plot(
            columns["ground_speed_kn"], columns["power_kw"], "s", mfc="white", label="over ground"
        )
        power.plot(columns["speed_kn"], columns["power_kw"], "o", label="through water")
        power.set(xlabel="Speed [kn]", ylabel="Power [kW]")
        power.legend()
    add_table(page, result.rows, TRIAL_RUN_COLUMNS)
    add_provenance(page, {"trial": Origin("trial", [result.runs.path])})
    return page
