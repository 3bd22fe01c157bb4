"""The report that compares two campaigns."""

from towtank.analysis.workflows.comparison import Comparison
from towtank.analysis.workflows.prediction import COVERAGE
from towtank.reports.page import Page
from towtank.reports.provenance import add_provenance, start_page
from towtank.reports.style import marker
from towtank.reports.tables import Column, add_table, column_of

_SPEED = Column("speed_kn", "Speed [kn]", ".2f")
_SAVING = Column("saving_pct", "Saving [%]", "z.2f")
_INTERVAL = Column("u95_pct", "Measurement ±", ".2f")

VERDICT_COLUMNS = [
    _SPEED,
    _SAVING,
    _INTERVAL,
    Column("spread_pct", "Spread of methods", ".2f"),
    Column("verdict", "Verdict"),
]
METHOD_COLUMNS = [
    Column("method", "Method"),
    _SPEED,
    Column("first_power_kw", "First [kW]", ".0f"),
    Column("second_power_kw", "Second [kW]", ".0f"),
    _SAVING,
    _INTERVAL,
]
GAIN_COLUMNS = [
    Column("J", "J of the first", ".3f"),
    Column("gain_pct", "Gain in η0 [%]", "z.2f"),
    Column("u95_pct", "±", ".2f"),
    Column("ship_gain_pct", "Ship's gain, by your factor [%]", "z.2f"),
]


def comparison_page(result: Comparison) -> Page:
    first = f"First: {result.first.title} ({result.first.path.name})."
    second = f"Second: {result.second.title} ({result.second.path.name})."
    page = start_page(
        "Comparison", f"{first} {second}", result.provenances.values(), result.warnings
    )
    if result.methods:
        _add_savings(page, result)
    else:
        _add_gains(page, result)
    add_provenance(page, result.provenances)
    return page


def _add_savings(page: Page, result: Comparison) -> None:
    page.heading("Does the second need less power?")
    speeds = result.speeds
    add_table(page, speeds, VERDICT_COLUMNS, "The median saving, and the range over the methods")
    methods = list(result.methods)
    caption = "The saving by each method, with its 95% measurement interval."
    with page.figure(caption, 9, 1.4 + 0.45 * len(methods)) as figure:
        axes = figure.subplots()
        for number, speed_kn in enumerate(column_of(speeds, "speed_kn")):
            rows = result.rows_at(speed_kn)
            shift = 0.6 * ((number + 0.5) / len(speeds) - 0.5)
            axes.errorbar(
                column_of(rows, "saving_pct"),
                [methods.index(row["method"]) + shift for row in rows],
                xerr=column_of(rows, "u95_pct"),
                fmt=marker(number),
                label=f"{speed_kn:.1f} kn",
            )
        axes.axvline(0, color="k", lw=0.8)
        axes.set_yticks(range(len(methods)), methods)
        axes.set(xlabel="Saving in delivered power [%]", ylim=(len(methods) - 0.5, -0.5))
        figure.legend(loc="outside right upper")
    page.text(COVERAGE)
    page.heading("Method by method")
    add_table(page, result.method_rows, METHOD_COLUMNS)
    if result.refused:
        with page.folded("Methods that this data does not allow"):
            page.facts(result.refused)


def _add_gains(page: Page, result: Comparison) -> None:
    page.heading("Open water, at equal thrust and speed of advance")
    rows = result.open_water
    caption = "The second propulsor's gain in efficiency, with its 95% interval."
    with page.figure(caption, 7, 3.6) as figure:
        axes = figure.subplots()
        gain = column_of(rows, "gain_pct")
        axes.errorbar(column_of(rows, "J"), gain, column_of(rows, "u95_pct"), fmt="o-")
        axes.axhline(0, color="k", lw=0.8)
        axes.set(xlabel="J of the first", ylabel="Gain in η0 [%]")
    add_table(page, rows, GAIN_COLUMNS)
