"""The page of a resistance test."""

from towtank.analysis.workflows.resistance import COVERAGE, HullResistance, Resistance
from towtank.analysis.workflows.towed_points import SHIP_ATTITUDES
from towtank.reports.page import Page
from towtank.reports.provenance import add_provenance, start_page
from towtank.reports.resistance import plots, tables
from towtank.reports.runs import add_runs
from towtank.reports.steps import add_stages, page_widths
from towtank.reports.tables import add_table

_LEAST_SHARE = 0.0005  # of the variance

# These steps' own formulas speak of a propulsion test.
_HOW = {
    "model_speed": "mean of the repeats, with any blockage correction",
    "reynolds_model": "V L / ν",
}


def resistance_page(result: Resistance) -> Page:
    campaign = result.study.campaign
    page = start_page("Resistance", campaign.title, result.provenances, result.warnings)
    page.heading("Effective power")
    with page.figure("The ship's effective power. Bars are 95% intervals.", 8, 4.2) as figure:
        plots.draw_effective_power(figure.subplots(), result.conditions)
    for each in result.conditions:
        caption = _named(tables.form_factor_text(each), each)
        add_table(page, each.speeds, tables.SUMMARY_COLUMNS, caption)
    page.text(COVERAGE)
    for each in result.conditions:
        _add_model(page, each)
        _add_prohaska(page, each)
        _add_attitude(page, each)
        _add_steps(page, each)
    provenances = {
        _named(provenance.test, each): provenance
        for each in result.conditions
        for provenance in each.provenances
    }
    add_provenance(page, provenances, campaign)
    return page


def _named(text: str, result: HullResistance) -> str:
    return text if result.condition is None else f"{result.condition}: {text}"


def _add_model(page: Page, result: HullResistance) -> None:
    page.heading(_named("The points and their fairing", result))
    caption = "The model's CT and CR, measured and faired, and what the fairing leaves over."
    caption += " The band is the fairing's 95% interval."
    if len(result.tests) > 1:
        caption += " The appended hull's CR holds CAPP."
    with page.figure(caption, 9, 6) as figure:
        panels = figure.subplot_mosaic("tr;dd", height_ratios=[2, 1])
        plots.draw_coefficients(panels["t"], panels["r"], result)
        plots.draw_departures(panels["d"], result)
    caption = "As measured"
    if result.hull.hull.settings.blockage != "none":
        caption += ", with the speeds corrected for blockage"
    if any(name != "trim" for name in result.attitude):
        caption += "; sinkage at full scale"
    add_table(page, result.points, tables.POINT_COLUMNS, caption)
    if runs := [run for test in result.tests for run in test.reductions]:
        with page.folded(f"The {len(runs)} runs, with their windows and means"):
            add_runs(page, runs)


def _add_prohaska(page: Page, result: HullResistance) -> None:
    plot = result.hull.prohaska
    if plot is None:
        return
    page.heading(_named("Form factor", result))
    is_given = result.hull.hull.particulars.ship.form_factor is not None
    ending = ", but the campaign's value is used." if is_given else "."
    with page.figure(f"Prohaska's plot gives k = {plot.k:z.4f}{ending}", 6.5, 3.6) as figure:
        plots.draw_prohaska(figure.subplots(), plot)


def _add_attitude(page: Page, result: HullResistance) -> None:
    if not result.attitude:
        return
    page.heading(_named("Sinkage and trim", result))
    read = {SHIP_ATTITUDES[name].unit for name in result.attitude}
    units = [unit for unit in ("m", "°") if unit in read]
    with page.figure("Under way, at full scale.", 4.5 + 2.25 * len(units), 3.6) as figure:
        for axes, unit in zip(figure.subplots(1, len(units), squeeze=False)[0], units, strict=True):
            plots.draw_attitude(axes, result, unit)
    add_table(page, result.speeds, tables.ATTITUDE_COLUMNS, "Faired; intervals are from scatter")


def _add_steps(page: Page, result: HullResistance) -> None:
    page.heading(_named("Step by step", result))
    speeds = result.speeds
    with page.folded("Every value at every speed, with its formula"):
        for part in page_widths(speeds):
            add_stages(page, part, tables.STAGES, _HOW)
    hull = result.hull.hull
    ship = hull.particulars.ship
    lines = [
        *result.formulas,
        f"Blockage correction: {hull.settings.blockage}",
        f"Scale {hull.particulars.scale:g}, L = {ship.length:g} m, Ss = {ship.wetted_surface:g} m²",
        *(f"[{test.provenance.test}]: {test.water}" for test in result.tests),
        f"Sea: {hull.particulars.sea}",
    ]
    page.formula("\n".join(lines))
    middle = len(speeds) // 2
    shares = [item for item in result.budgets[middle].shares.items() if item[1] >= _LEAST_SHARE]
    caption = f"Shares of the effective power's variance at {speeds[middle]['speed_kn']:.2f} kn"
    page.table(["Source", "Share"], shares, ["", ".1%"], caption)
