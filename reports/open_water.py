"""The open-water report."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from towtank.analysis.open_water import strip
from towtank.analysis.open_water.curve import Curve, with_efficiencies
from towtank.analysis.open_water.result import OpenWaterResult
from towtank.analysis.open_water.ship import ship_curve
from towtank.reports.common import Column, add_provenance, add_runs, add_table, start_page
from towtank.reports.page import COLOURS, MARKERS, Page
from towtank.reports.pods import add_pod_tests
from towtank.tankio.arrays import Floats

# Each line of the diagram: its label, its factor and its colour.
LINES = {
    "KT": ("KT", 1, COLOURS[0]),
    "KQ": ("10KQ", 10, COLOURS[1]),
    "eta0": ("η0", 1, COLOURS[2]),
    "KTU": ("KT unit", 1, COLOURS[5]),
    "KTD": ("KT duct", 1, COLOURS[4]),
    "eta0_unit": ("η0 unit", 1, COLOURS[3]),
}
_STYLES = ("-", "--", ":", "-.")

COEFFICIENT_COLUMNS: list[Column] = [
    ("J", "J", "z.4f"),
    ("KT", "KT", "z.4f"),
    ("KT_u95", "±", ".4f"),
    ("KQ", "10KQ", "z.4f", 10),
    ("KQ_u95", "±", ".4f", 10),
    ("eta0", "η0", "z.4f"),
    ("KTD", "KT duct", "z.4f"),
    ("KTU", "KT unit", "z.4f"),
    ("eta0_unit", "η0 unit", "z.4f"),
]
SHIP_COLUMNS: list[Column] = [
    *COEFFICIENT_COLUMNS,
    ("dKT", "ΔKT", ".6f"),
    ("dKQ", "ΔKQ", ".6f"),
    ("dKTU", "ΔKTU", ".5f"),
    ("dKTD", "ΔKTN", ".5f"),
    ("Re", "Re", ".3e"),
]
_MEASURED_COLUMNS: list[Column] = [
    ("KT_measured", "KT measured", "z.4f"),
    ("KQ_measured", "10KQ measured", "z.4f", 10),
    ("froude_n", "nD/√(gD)", ".2f"),
    ("froude_v", "V/√(gD)", ".2f"),
    ("weber", "Weber", ".0f"),
    ("from", "From", ""),
]
_FORMULAS = {
    "ittc78": "CDM = 2(1 + 2t/c)(0.044 Re^(−1/6) − 5 Re^(−2/3))\n"
    "CDS = 2(1 + 2t/c)(1.89 + 1.62 log10(c/kp))^(−2.5)\n"
    "ΔKT = 0.3 (P/D)(cZ/D)(CDM − CDS)      ΔKQ = −0.25 (cZ/D)(CDM − CDS)",
    "strip": "δCD = 2(1 + 2t/c)(CFS − CFM), for each section\n"
    "ΔKT = −Z/2 ∫ δCD (J² + (πx)²)(c/D) sin φ ds      ΔKQ = Z/4 ∫ δCD (J² + (πx)²)(c/D) cos φ x ds",
}


def _visible(values: dict[str, Floats], name: str) -> Floats:
    """Efficiency is drawn only as far as there is thrust."""
    return (
        np.where(values[name] >= 0, values[name], np.nan)
        if name.startswith("eta")
        else values[name]
    )


def draw_diagram(
    axes: Any,
    curves: Sequence[Curve],
    names: Sequence[str] = (),
    ship: dict[str, Floats] | None = None,
) -> None:
    from matplotlib.lines import Line2D

    keys = []
    for number, curve in enumerate(curves):
        style, marker = _STYLES[number % 4], MARKERS[number % len(MARKERS)]
        j = np.linspace(curve.j.min(), curve.j.max(), 120)
        fitted, points = curve.at(j), with_efficiencies(curve.j, curve.measured)
        size = 4.5 if curve.rising is None else 2
        for name, (label, factor, colour) in LINES.items():
            if name not in fitted:
                continue
            line = factor * _visible(fitted, name)
            axes.plot(j, line, style, color=colour)
            axes.plot(
                curve.j, factor * _visible(points, name), marker, color=colour, mfc="white", ms=size
            )
            if name in curve.fits and curve.fits[name].dof:
                band = factor * curve.fits[name].band(j)
                axes.fill_between(j, line - band, line + band, color=colour, alpha=0.2, lw=0)
            if number == 0:
                at, below = (
                    {"eta0": 112, "eta0_unit": 80}.get(name, 8),
                    name in ("KTU", "eta0", "eta0_unit"),
                )
                offset = {
                    "xytext": (-8 if name == "eta0" else 0, -21) if below else (2, 9),
                    "textcoords": "offset points",
                }
                axes.annotate(label, (j[at], line[at]), color=colour, weight="bold", **offset)
        for at, wrong in curve.outliers.items():
            for name in wrong:
                axes.plot(
                    curve.j[at], LINES[name][1] * curve.measured[name][at], "x", color="k", ms=11
                )
        label = names[number] if names else curve.name
        keys.append(
            Line2D([], [], color="#333333", ls=style, marker=marker, mfc="white", label=label)
        )
    if ship:
        for name in LINES.keys() & ship.keys():
            axes.plot(ship["J"], LINES[name][1] * _visible(ship, name), color="#333333", lw=0.7)
        keys.append(Line2D([], [], color="#333333", lw=0.7, label="full scale"))
    if any(curve.outliers for curve in curves):
        keys.append(Line2D([], [], color="k", marker="x", ls="", label="outlier"))
    lowest = min(0.0, *(LINES[n][1] * v.min() * 1.2 for c in curves for n, v in c.measured.items()))
    axes.set(
        xlabel="Advance ratio J",
        ylabel="KT, 10KQ, η0",
        xlim=(min(0, *(round(c.j.min(), 2) for c in curves)), None),
    )
    axes.set_ylim(lowest, axes.get_ylim()[1] * 1.05)
    axes.minorticks_on()
    axes.grid(which="minor", color="#f1f1f1")
    axes.legend(handles=keys, loc="upper center", ncols=len(keys))


def add_open_water(page: Page, result: OpenWaterResult, title: str = "Open-water curves") -> None:
    campaign, test = result.campaign, result.test
    page.heading(title)
    ship = None
    if result.ship:
        j = np.linspace(test.curves[-1].j.min(), test.curves[-1].j.max(), 120)
        ship = ship_curve(campaign, test.curves[-1], test.water, "open_water", j)
    caption = (
        "Measured points, fitted curves, and the fits' 95% bands, which may be thinner "
        "than the lines."
    )
    with page.figure(caption, 9, 5.8) as figure:
        draw_diagram(figure.subplots(), test.curves, ship=ship)
    facts = {"Water": str(test.water)} if np.isfinite(test.water.density) else {}
    if np.isfinite(campaign.model_diameter):
        facts["Model diameter"] = (
            f"{campaign.model_diameter:.5g} m"
            + f", scale {campaign.scale:g}" * (campaign.scale > 1)
        )
    page.facts(facts | {"Corrections": "; ".join(test.corrections) or "none"})
    for number, curve in enumerate(test.curves):
        page.heading(f"Model, {curve.name}", 3)
        lines = [
            f"{name} = "
            + " ".join(
                f"{c:+.6f}{['', ' J', f' J^{k}'][min(k, 2)]}"
                for k, c in enumerate(fit.power_series)
            )
            + f"   (scatter {fit.scatter:.1e})"
            for name, fit in curve.fits.items()
        ]
        lines += [
            f"Hysteresis left in {name}: {share:.2%}" for name, share in curve.hysteresis.items()
        ]
        page.formula("\n".join(lines))
        caption = (
            "Fitted values. The 95% intervals add calibration, diameter and speed errors to "
            "the scatter."
        )
        rows = [
            row | {"from": row.get("source", "").partition(".h5,")[0]}
            for row in result.model[number]
        ]
        add_table(page, rows, [*COEFFICIENT_COLUMNS, *_MEASURED_COLUMNS], caption)
        if curve.rising is not None:
            _add_hysteresis(page, curve)
        if result.ship:
            page.heading(f"Full scale, from {curve.name}", 3)
            add_table(page, result.ship[number], SHIP_COLUMNS)
    if result.ship:
        method = campaign.method
        settings = f"kp = {method.blade_roughness * 1e6:g} µm, Re at {method.reynolds_radius:g} R"
        page.formula(f"{_FORMULAS[method.scaling]}\n{settings}")
        if method.scaling == "strip":
            _add_strips(page, result)
    add_pod_tests(page, result)
    if result.alone:
        with page.figure("The propeller on the pod, and alone.") as figure:
            draw_diagram(
                figure.subplots(),
                [test.curves[-1], result.alone.curves[-1]],
                ["on the pod", "alone"],
            )
    if test.reductions:
        page.heading("Runs", 3)
        add_runs(page, test.reductions)


def _add_hysteresis(page: Page, curve: Curve) -> None:
    with page.figure(
        "What is left about the curve once inertia and lag are removed.", 9, 2.8
    ) as figure:
        for axes, name in zip(figure.subplots(1, 2), ("KT", "KQ"), strict=True):
            left = (
                100
                * (curve.measured[name] - curve.fits[name](curve.j))
                / curve.measured[name].max()
            )
            for way, marker, label in ((1, "^", "J rising"), (0, "v", "J falling")):
                axes.plot(
                    curve.j[curve.rising == way], left[curve.rising == way], marker, label=label
                )
            axes.set(xlabel="J", ylabel=f"{name} residual [% of peak]")
            axes.legend()


def _add_strips(page: Page, result: OpenWaterResult) -> None:
    campaign, curve, rows = result.campaign, result.test.curves[-1], result.ship[-1]
    best = max(rows, key=lambda row: np.nan_to_num(row["eta0"]))
    strips, j = strip.load_strips(campaign), np.array([best["J"]])
    flow = strip.along_blade(campaign, strips, j, curve.rps or 0, result.test.water.viscosity, None)
    place = strips.x[0] + np.cumsum(strips.width) - strips.width[0]
    with page.figure(
        f"Friction and flow regime along the blade, at J = {j[0]:.2f}.", 9, 3.4
    ) as figure:
        friction, regime = figure.subplots(1, 2)
        for scale, style in (("model", "-"), ("ship", "--")):
            friction.plot(place, 1000 * flow[f"cf_{scale}"][0], style, label=scale)
            regime.plot(place, flow[f"regime_{scale}"][0], style, label=scale)
        friction.set(ylabel="1000 CF", ylim=(0, None))
        regime.set_yticks([0, 0.5, 1], ["laminar", "transition", "turbulent"])
        for axes in (friction, regime):
            if strips.on_plate.any():
                axes.axvspan(
                    place[strips.on_plate > 0][0],
                    place[-1],
                    color="k",
                    alpha=0.08,
                    label="end plate",
                )
            axes.set_xlabel("Distance along the blade, over R")
            axes.legend()
    shares = [
        [n, best[n] - best[f"{n}_plate"], best[f"{n}_plate"], best[f"{n}_plate"] / best[n]]
        for n in ("dKT", "dKQ")
    ]
    page.table(
        ["At this J", "Blade", "End plate", "Plate's share"], shares, ["", ".6f", ".6f", ".1%"]
    )


def open_water_page(result: OpenWaterResult) -> Page:
    page = start_page("Open-water test", result.campaign.title, result.origins, result.warnings)
    add_open_water(page, result)
    page.heading("Where the numbers came from")
    add_provenance(page, {origin.key: origin for origin in result.origins}, result.campaign)
    return page
