"""The report of Schmiechen's evaluation of propulsion."""

from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.analysis.model_tests.rational.evaluation import Evaluation
from towtank.analysis.workflows.rational import Case, RationalResult
from towtank.reports.page import Page
from towtank.reports.provenance import add_provenance, by_test, start_page
from towtank.reports.style import add_legend, colour, marker
from towtank.reports.tables import Column, add_table, with_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CASE_COLUMNS = [
    Column("scale", "Data"),
    Column("form", "Form"),
    Column("speed", "V [m/s]", ".3f"),
    Column("JH", "JH", ".3f"),
    Column("resistance_n", "R [N]", ".5g"),
    Column("traditional_resistance_n", "R trad.", ".5g"),
    Column("wake", "w", ".3f"),
    Column("traditional_wake", "w trad.", ".3f"),
    Column("thrust_deduction", "t", ".3f"),
    Column("traditional_thrust_deduction", "t trad.", ".3f"),
    Column("energy_wake", "wE", ".3f"),
    Column("eta_jet", "η jet", ".3f"),
    Column("eta_pump", "η pump", ".3f"),
    Column("eta_hull", "η hull", ".3f"),
    Column("eta_configuration", "η config.", ".3f"),
]
_FRACTIONS = [
    Column("wake", "w"),
    Column("thrust_deduction", "t"),
    Column("energy_wake", "energy wake"),
]
_EFFICIENCIES = [
    Column(f"eta_{name}", f"η {name}") for name in ("jet", "pump", "hull", "configuration")
]
_OPEN_WATER = [Column("KT", "KT"), Column("KQ", "10KQ", times=10), Column("eta_propeller", "η")]
_PARAMETERS = {"t_TJ": "tTJ", "w_TJ": "wTJ", "eta_JP": "ηJP", "resistance_n": "R [N]"}
_MISFITS = {"wake": "Wake functions' difference", "momentum": "Momentum balance, over R"}


def case_row(case: Case) -> dict[str, Any]:
    row = {"scale": case.scale, "form": case.evaluation.form, "speed": case.speed}
    traditional = {f"traditional_{key}": value for key, value in case.traditional.items()}
    return {**row, **case.evaluation.values, **case.summary, **traditional}


def rational_page(result: RationalResult) -> Page:
    campaign = result.campaign
    page = start_page("Rational evaluation", campaign.title, result.provenances, result.warnings)
    page.text(
        "Schmiechen's wake is a convention of its own. Read it beside the traditional wake, "
        "from thrust identity, and never in its place."
    )
    add_table(page, [case_row(case) for case in result.cases], CASE_COLUMNS)
    steady = [case for case in result.cases if case.evaluation.form == "1991"]
    swept = [case for case in result.cases if case.evaluation.form == "2006"]
    if steady:
        page.heading("From two steady loads (1991)")
        _add_curves(page, steady)
    if swept:
        page.heading("From sweeps (2006)")
        _add_curves(page, swept)
        _add_parameters(page, [case.evaluation for case in swept])
    add_provenance(page, by_test(result.provenances), campaign)
    return page


def _add_curves(page: Page, cases: list[Case]) -> None:
    panels = [("JH", _FRACTIONS)]
    caption = "A line for each speed; open marks are the traditional values."
    if any(np.isfinite(case.evaluation.curves["wake"]).sum() > 2 for case in cases):
        panels += [("JH", _EFFICIENCIES), ("JP", _OPEN_WATER)]
        caption += " On the right is the equivalent open-water curve."
    else:
        caption += " The wake is not identified."
    with page.figure(caption, 2 + 2.4 * len(panels), 4) as figure:
        every_axes = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (along, lines) in zip(every_axes, panels, strict=True):
            _draw(axes, cases, along, lines)


def _draw(axes: "Axes", cases: list[Case], along: str, lines: list[Column]) -> None:
    legend = {}
    for number, line in enumerate(lines):
        for case in cases:
            curves = case.evaluation.curves
            at_sea = case.scale == "ship"
            label = f"{line.heading}, ship" if at_sea else line.heading
            style = "--" if at_sea else "-"
            values = line.times * curves[line.key]
            (legend[label],) = axes.plot(curves[along], values, style, color=colour(number), lw=1)
            if line.key in case.traditional:
                point = (case.traditional["JH"], case.traditional[line.key])
                axes.plot(*point, marker(number), color=colour(number), mfc="white")
    axes.set_xlabel(along)
    axes.legend(
        legend.values(),
        list(legend),
        fontsize=8,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.18),
        ncols=2,
        frameon=False,
    )


def _add_parameters(page: Page, evaluations: list[Evaluation]) -> None:
    rows = [
        [each.name, *(with_interval(each.values[key], each.u95[key]) for key in _PARAMETERS)]
        for each in evaluations
    ]
    caption = "The parameters, with 95% intervals from scatter"
    page.table(["Sweep", *_PARAMETERS.values()], rows, caption=caption)
    with page.figure("The misfit. Data that obeys the axioms leaves only noise.", 9, 3) as figure:
        for axes, (key, label) in zip(figure.subplots(1, 2), _MISFITS.items(), strict=True):
            for each in evaluations:
                axes.plot(
                    each.curves["JH"], each.misfit[key], ".", ms=3, alpha=0.7, label=each.name
                )
            axes.set(xlabel="JH", ylabel=label)
        add_legend(axes, {str(line.get_label()): line for line in axes.lines}, fontsize=8)
