"""The report that compares two campaigns."""

from towtank.analysis.powering.comparison import Comparison
from towtank.analysis.powering.prediction import COVERAGE
from towtank.reports.common import Column, add_provenance, add_table, start_page
from towtank.reports.page import MARKERS, Page

VERDICT_COLUMNS: list[Column] = [
    ("speed_kn", "Speed [kn]", ".2f"),
    ("saving_pct", "Saving [%]", "z.2f"),
    ("u95_pct", "Measurement ±", ".2f"),
    ("spread_pct", "Spread of methods", ".2f"),
    ("verdict", "Verdict", ""),
]
METHOD_COLUMNS: list[Column] = [
    ("method", "Method", ""),
    ("speed_kn", "Speed [kn]", ".2f"),
    ("first_power_kw", "First [kW]", ".0f"),
    ("second_power_kw", "Second [kW]", ".0f"),
    *VERDICT_COLUMNS[1:3],
]
GAIN_COLUMNS: list[Column] = [
    ("J", "J of the first", ".3f"),
    ("gain_pct", "Gain in η0 [%]", "z.2f"),
    ("u95_pct", "±", ".2f"),
    ("ship_gain_pct", "Ship's gain, by your factor [%]", "z.2f"),
]


def comparison_page(result: Comparison) -> Page:
    first, second = result.first.campaign, result.second.campaign
    subtitle = (
        f"First: {first.title} ({first.path.name}). Second: {second.title} ({second.path.name})."
    )
    page = start_page("Comparison", subtitle, result.origins.values(), result.warnings)
    if result.methods:
        page.heading("Does the second need less power?")
        add_table(
            page,
            result.speeds,
            VERDICT_COLUMNS,
            "The median saving, and the range over the methods",
        )
        caption = "The saving by each method, with its 95% measurement interval."
        with page.figure(caption, 9, 1.4 + 0.45 * len(result.methods)) as figure:
            axes, speeds = figure.subplots(), [row["speed_kn"] for row in result.speeds]
            for number, speed in enumerate(speeds):
                shift = 0.6 * ((number + 0.5) / len(speeds) - 0.5)
                found = [
                    (at + shift, r)
                    for at, rows in enumerate(result.methods.values())
                    for r in rows
                    if abs(r["speed_kn"] / speed - 1) < 0.01
                ]
                savings, intervals = (
                    [r[key] for _, r in found] for key in ("saving_pct", "u95_pct")
                )
                axes.errorbar(
                    savings,
                    [at for at, _ in found],
                    xerr=intervals,
                    fmt=MARKERS[number % 7],
                    label=f"{speed:.1f} kn",
                )
            axes.axvline(0, color="k", lw=0.8)
            axes.set_yticks(range(len(result.methods)), list(result.methods))
            axes.set(xlabel="Saving in delivered power [%]", ylim=(len(result.methods) - 0.5, -0.5))
            figure.legend(loc="outside right upper")
        page.text(COVERAGE)
        page.heading("Method by method")
        add_table(
            page,
            [{"method": n, **row} for n, rows in result.methods.items() for row in rows],
            METHOD_COLUMNS,
        )
        if result.refused:
            with page.folded("Methods that this data does not allow"):
                page.facts(result.refused)
    else:
        page.heading("Open water, at equal thrust and speed of advance")
        with page.figure(
            "The second propulsor's gain in efficiency, with its 95% interval.", 7, 3.6
        ) as figure:
            axes = figure.subplots()
            j, gain, u95 = ([r[k] for r in result.open_water] for k in ("J", "gain_pct", "u95_pct"))
            axes.errorbar(j, gain, u95, fmt="o-")
            axes.axhline(0, color="k", lw=0.8)
            axes.set(xlabel="J of the first", ylabel="Gain in η0 [%]")
        add_table(page, result.open_water, GAIN_COLUMNS)
    page.heading("Where the numbers came from")
    add_provenance(page, result.origins)
    return page
