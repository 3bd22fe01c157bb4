"""The report of bollard and towing pull."""

from collections.abc import Mapping
from typing import Any

from towtank.analysis.prediction.pull import PullPoints, ShipPull
from towtank.analysis.prediction.steps import steps_of
from towtank.analysis.workflows.bollard import Bollard
from towtank.reports.page import Page, shown
from towtank.reports.provenance import add_provenance, by_test, start_page
from towtank.reports.runs import add_runs
from towtank.reports.style import marker
from towtank.reports.tables import add_table, column_of, summary_column, symbol_of

PULL_COLUMNS = [summary_column(step) for _, step in steps_of(PullPoints)]

_FORMULAS = [
    "Pull = (−F + FD − RA + (1 − t) ΔT) λ³ ρs/ρm      PD = 2π n (Q + ΔQ) λ^3.5 ρs/ρm",
    "ΔT and ΔQ: the ITTC-78 blade correction, with a housing's or a duct's drag",
    "Q, ΔQ and ΔT are sums over the shafts",
    "FD and RA: forces on the model, by the same extrapolation as a prediction's",
]


def bollard_page(result: Bollard) -> Page:
    campaign = result.campaign
    speeds = result.speeds
    page = start_page(
        "Bollard and towing pull", campaign.title, result.provenances, result.warnings
    )
    with page.figure("Pull against delivered power, at full scale.", 8, 4.5) as figure:
        axes = figure.subplots()
        for number, speed in enumerate(speeds):
            power = column_of(speed["points"], "delivered_power_kw")
            pull = column_of(speed["points"], "pull_kn")
            axes.plot(power, pull, marker=marker(number), label=f"{speed['speed_kn']:.1f} kn")
        axes.set(xlabel="Delivered power [kW]", ylabel="Pull [kN]", xlim=(0, None))
        axes.legend()
    for speed in speeds:
        page.heading(f"{speed['speed_kn']:.1f} kn", 3)
        page.facts(_facts(speed))
        add_table(page, speed["points"], PULL_COLUMNS)
    page.heading("Method", 3)
    waters = [f"Tank: {result.test.water}", f"Sea: {campaign.sea_water}"]
    page.formula("\n".join(_FORMULAS + waters))
    add_runs(page, result.test.reductions)
    add_provenance(page, by_test(result.provenances), campaign)
    return page


def _facts(speed: Mapping[str, Any]) -> dict[str, str]:
    facts = {}
    for _, step in steps_of(ShipPull):
        at_rest_too = step.key == "thrust_deduction"
        if at_rest_too or speed["speed_kn"]:
            facts[f"{step.name} {symbol_of(step)}"] = shown(speed[step.key], f"z.{step.decimals}f")
    for row in speed["pull_at_power"]:
        facts[f"Pull at {row['power_kw']:g} kW [kN]"] = shown(row["pull_kn"], ".1f")
    return facts
