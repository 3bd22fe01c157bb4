"""The measurements that a prediction rests on: the load variation, and Prohaska's plot."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.analysis.model_tests.load_variation import LoadVariation
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.workflows.prediction import Prediction, Row
from towtank.reports.page import Page
from towtank.reports.style import COLOURS, colour, marker
from towtank.reports.tables import Column, add_table, with_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SWEEP_COLUMNS = [
    Column("name", "Sweep"),
    Column("period", "Period [s]", ".1f"),
    Column("resistance_exponent", "d ln R / d ln V", ".2f"),
    Column("lag", "Lag of thrust [ms]", "z.0f", 1000),
    Column("mass", "Mass [kg]", ".0f"),
    Column("mass_u", "u", ".0f"),
    Column("shaft_inertia", "Shaft inertia [kg m²]", ".5f"),
    Column("shaft_inertia_u", "u", ".5f"),
]


def add_model_tests(page: Page, prediction: Prediction) -> None:
    powering = prediction.powering
    tests = powering.tests.propulsion.speeds
    sweeps = [{"name": loads.name, **asdict(loads.sweep)} for loads in tests if loads.sweep]
    caption = (
        "Tow force against thrust, and the curves behind the hull. A cross marks the ship's point."
    )
    if sweeps:
        caption += " Grey: the sweep before inertia is removed."
    with page.figure(caption, 9, 4) as figure:
        force, curves = figure.subplots(1, 2)
        for number, (loads, row) in enumerate(zip(tests, prediction.speeds, strict=True)):
            size = 2 if sweeps else 4.5
            style = {"color": colour(number), "marker": marker(number), "ls": "", "ms": size}
            _draw_tow_force(force, loads, row, style)
            _draw_curves(curves, loads, row, style)
        force.set(xlabel="Thrust ΣT [N]", ylabel="Tow force F [N]")
        curves.set(xlabel="JH = V/nD", ylabel="KT (below) and 10KQ (above)")
        if any(loads.tow_force for loads in tests):
            force.legend()
    if sweeps:
        caption = "Identified from each sweep; u is a standard uncertainty"
        add_table(page, sweeps, _SWEEP_COLUMNS, caption)
    if powering.prohaska:
        given = prediction.study.campaign.scaled_hull().ship.form_factor is not None
        _add_prohaska(page, powering.prohaska, powering.method.settings.prohaska_exponent, given)


def _draw_tow_force(axes: "Axes", loads: LoadVariation, row: Row, style: dict[str, Any]) -> None:
    if loads.sweep:
        axes.plot(loads.thrust_points, loads.sweep.raw_force, color="#bbbbbb", lw=0.6)
    if loads.tow_force:
        axes.plot(
            loads.thrust_points, loads.force_points, label=f"{row['speed_kn']:.1f} kn", **style
        )
    if loads.tow_force and loads.varied:
        ends = np.array([0, loads.thrust_points.max()])
        axes.plot(ends, loads.tow_force(ends), color=style["color"], lw=0.8)
    axes.plot(row["model_thrust_n"], row["tow_force_n"], "k+", ms=11)


def _draw_curves(axes: "Axes", loads: LoadVariation, row: Row, style: dict[str, Any]) -> None:
    for curves in loads.curves:
        jh = np.linspace(curves.kt.low, curves.kt.high, 30)
        axes.plot(curves.jh_points, curves.kt_points, **style)
        axes.plot(curves.jh_points, 10 * curves.kq_points, **style)
        axes.plot(jh, curves.kt(jh), color=style["color"], lw=0.8)
        axes.plot(jh, 10 * curves.kq(jh), color=style["color"], lw=0.8)
    for shaft in row.get("sides", [row]):
        coefficients = [shaft["kt_behind"], 10 * shaft["kq_behind"]]
        axes.plot([shaft["jh"], shaft["jh"]], coefficients, "k+", ms=11)


def _add_prohaska(page: Page, plot: ProhaskaPlot, exponent: float, given: bool) -> None:
    ending = ", but the campaign's value is used." if given else "."
    source = plot.points.name.replace("_", " ")
    caption = f"Prohaska's plot of {source}: k = {with_interval(plot.k, plot.k_u95)}{ending}"
    with page.figure(caption, 6.5, 3.6) as figure:
        axes = figure.subplots()
        used = plot.used
        axes.plot(plot.x[used], plot.y[used], "o", color=COLOURS[0], label="in the fit")
        if not used.all():
            label = "outside its range"
            axes.plot(plot.x[~used], plot.y[~used], "o", color=COLOURS[0], mfc="white", label=label)
        ends = np.array([0, plot.x.max()])
        axes.plot(ends, plot.line(ends), color=COLOURS[1])
        axes.set(xlabel=f"Fr^{exponent:g} / CF", ylabel="CT / CF", xlim=(0, None))
        axes.legend()
