"""The page of an open-water test."""

import math

from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve
from towtank.analysis.numerics.fitting import Fit
from towtank.analysis.prediction.blade_scaling import BladeScaling
from towtank.analysis.prediction.strips import StripScaling
from towtank.analysis.workflows.open_water import OpenWaterAnalysis, Rows
from towtank.reports.open_water.diagram import draw_diagram, ship_lines
from towtank.reports.open_water.pods import add_pod_tests, pod_facts
from towtank.reports.open_water.strips import add_strips
from towtank.reports.open_water.thrust_plots import add_thrust_plots
from towtank.reports.page import Page
from towtank.reports.provenance import add_provenance, by_test, start_page
from towtank.reports.runs import add_runs
from towtank.reports.tables import Column, add_table

COEFFICIENT_COLUMNS = [
    Column("J", "J", "z.4f"),
    Column("KT", "KT", "z.4f"),
    Column("KT_u95", "±", ".4f"),
    Column("KQ", "10KQ", "z.4f", 10),
    Column("KQ_u95", "±", ".4f", 10),
    Column("eta0", "η0", "z.4f"),
    Column("KTD", "KT duct", "z.4f"),
    Column("KTU", "KT unit", "z.4f"),
    Column("eta0_unit", "η0 unit", "z.4f"),
]
SHIP_COLUMNS = [
    *COEFFICIENT_COLUMNS,
    Column("dKT", "ΔKT", ".6f"),
    Column("dKQ", "ΔKQ", ".6f"),
    Column("dKTU", "ΔKTU", ".5f"),
    Column("dKTD", "ΔKTN", ".5f"),
    Column("Re", "Re", ".3e"),
    Column("assumed_rpm", "rpm assumed", ".1f"),
]
_MEASURED_COLUMNS = [
    Column("KT_measured", "KT measured", "z.4f"),
    Column("KQ_measured", "10KQ measured", "z.4f", 10),
    Column("froude_n", "nD/√(gD)", ".2f"),
    Column("froude_v", "V/√(gD)", ".2f"),
    Column("weber", "Weber", ".0f"),
    Column("source", "From"),
]
_POWERS = ("J", "J²", "J³", "J⁴", "J⁵", "J⁶")
_FORMULAS = {
    "ittc78": [
        "CDM = 2(1 + 2t/c)(0.044 Re^(−1/6) − 5 Re^(−2/3))",
        "CDS = 2(1 + 2t/c)(1.89 + 1.62 log10(c/kp))^(−2.5)",
        "ΔKT = 0.3 (P/D)(cZ/D)(CDM − CDS)      ΔKQ = −0.25 (cZ/D)(CDM − CDS)",
    ],
    "strip": [
        "ΔCD = 2(1 + 2t/c)(CFM − CFS), for each section",
        "ΔKT = Z/2 ∫ ΔCD (J² + (πx)²)(c/D) sin φ ds",
        "ΔKQ = −Z/4 ∫ ΔCD (J² + (πx)²)(c/D) cos φ x ds",
    ],
}


def open_water_page(result: OpenWaterAnalysis) -> Page:
    page = start_page("Open-water test", result.campaign.title, result.provenances, result.warnings)
    add_open_water(page, result)
    add_provenance(page, by_test(result.provenances), result.campaign)
    return page


def add_open_water(page: Page, result: OpenWaterAnalysis, title: str = "Open-water curves") -> None:
    test = result.test
    page.heading(title)
    caption = (
        "Measured points, fitted curves, and the fits' 95% bands, which may be thinner "
        "than the lines."
    )
    with page.figure(caption, 9, 5.8) as figure:
        draw_diagram(figure.subplots(), test.curves, ship=ship_lines(result))
    add_thrust_plots(page, test.curves)
    page.facts(_conditions(result))
    for number, curve in enumerate(test.curves):
        _add_model_curve(page, curve, result.model[number])
        if result.ship:
            page.heading(f"Full scale, from {curve.name}", 3)
            add_table(page, result.ship[number], SHIP_COLUMNS)
    if result.propulsor:
        _add_scaling(page, result, result.propulsor.blades)
    add_pod_tests(page, result)
    if test.reductions:
        page.heading("Runs", 3)
        add_runs(page, test.reductions)


def _add_scaling(page: Page, result: OpenWaterAnalysis, blades: BladeScaling) -> None:
    method = result.campaign.method
    if method.scaling == "none":
        page.text("The blades are not scaled: the ship's keep the model's KT and KQ.")
        return
    settings = f"kp = {method.blade_roughness * 1e6:g} µm, Re at {method.reynolds_radius:g} R"
    page.formula("\n".join([*_FORMULAS[method.scaling], settings]))
    if isinstance(blades, StripScaling):
        if not result.campaign.propeller.design_rpm:
            page.text("No design_rpm is given, so the ship turns at the test's Froude-scaled rate.")
        test = result.test
        shown = test.of_the_ship or test.curves[-1]
        for curve, rows in zip(test.curves, result.ship, strict=True):
            if curve is shown:
                add_strips(page, blades, test, curve, rows)


def _conditions(result: OpenWaterAnalysis) -> dict[str, str]:
    campaign = result.campaign
    facts = {}
    if water := str(result.test.water):
        facts["Water"] = water
    if math.isfinite(campaign.model_diameter):
        scale = f", scale {campaign.scale:g}" if campaign.scale > 1 else ""
        facts["Model diameter"] = f"{campaign.model_diameter:.5g} m{scale}"
    if campaign.pod:
        facts |= pod_facts(campaign.pod)
    facts["Corrections"] = "; ".join(result.test.corrections) or "none"
    return facts


def _add_model_curve(page: Page, curve: OpenWaterCurve, rows: Rows) -> None:
    page.heading(f"Model, {curve.name}", 3)
    lines = [f"{name} = {_polynomial(fit)}" for name, fit in curve.fits.items()]
    lines += [f"Hysteresis left in {name}: {share:.2%}" for name, share in curve.hysteresis.items()]
    page.formula("\n".join(lines))
    caption = "Fitted values. The 95% intervals hold scatter, calibration, diameter and speed."
    add_table(page, rows, [*COEFFICIENT_COLUMNS, *_MEASURED_COLUMNS], caption)
    if curve.swept:
        _add_hysteresis(page, curve)


def _polynomial(fit: Fit) -> str:
    constant, *coefficients = fit.power_series
    terms = [f"{constant:.6f}"]
    for value, power in zip(coefficients, _POWERS, strict=False):
        terms.append(f"{'−' if value < 0 else '+'} {abs(value):.6f} {power}")
    return f"{' '.join(terms)}   (scatter {fit.scatter:.1e})"


def _add_hysteresis(page: Page, curve: OpenWaterCurve) -> None:
    assert curve.rising is not None
    caption = "What is left about the curve once inertia and lag are removed."
    with page.figure(caption, 9, 2.8) as figure:
        for axes, name in zip(figure.subplots(1, 2), ("KT", "KQ"), strict=True):
            measured = curve.measured[name]
            left = 100 * (measured - curve.fits[name](curve.j)) / measured.max()
            axes.plot(curve.j[curve.rising], left[curve.rising], "^", label="J rising")
            axes.plot(curve.j[~curve.rising], left[~curve.rising], "v", label="J falling")
            axes.set(xlabel="J", ylabel=f"{name} residual [% of peak]")
            axes.legend()
