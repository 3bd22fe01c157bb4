"""The measurements that a prediction rests on, beside the curves that were faired through them."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.analysis.model_tests.load_variation import LoadVariation, SelfPropulsionTest
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.workflows.prediction import Prediction
from towtank.reports.documents import Rows
from towtank.reports.open_water.thrust_plots import BehindHull, add_thrust_plots
from towtank.reports.page import Page
from towtank.reports.resistance.plots import draw_prohaska
from towtank.reports.style import COLOURS, colour, marker
from towtank.reports.tables import Column, add_table, column_of, with_interval
from towtank.tankio.quantities import of_propulsor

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
_DEPARTURES = {"thrust_pct": "thrust", "torque_pct": "torque", "tow_force_pct": "tow force, of F0"}
_SHAFT_LOADS = ("rps", "thrust", "torque", "duct_thrust")
_LEAST_SPAN = 0.5  # per cent either way, so that rounding does not look like scatter


def add_model_tests(page: Page, prediction: Prediction) -> None:
    powering = prediction.powering
    tests = powering.tests
    if tests.propulsion:
        _add_loads(page, tests.propulsion, powering.as_tested)
    if tests.propulsion and tests.propulsion.runs and tests.open_water:
        _add_against_open_water(page, prediction, tests.propulsion)
    if prediction.departures or tests.towed:
        _add_departures(page, prediction.departures, tests.towed)
    if powering.prohaska:
        given = prediction.study.campaign.scaled_hull().ship.form_factor is not None
        interval = None if given else prediction.speeds[0]["form_factor_u95"]
        _add_prohaska(page, powering.prohaska, interval)


def _add_loads(page: Page, test: SelfPropulsionTest, predicted: list[SpeedPrediction]) -> None:
    sweeps = [{"name": loads.name, **asdict(loads.sweep)} for loads in test.speeds if loads.sweep]
    caption = (
        "Tow force against thrust, and the curves behind the hull. A cross marks the ship's point."
    )
    if sweeps:
        caption += " Grey: the sweep before inertia is removed."
    each_its_own = len(test.speeds) <= len(COLOURS)
    with page.figure(caption, 9, 4) as figure:
        force, curves = figure.subplots(1, 2)
        for number, (loads, speed) in enumerate(zip(test.speeds, predicted, strict=True)):
            look = number if each_its_own else 0
            size = 2 if sweeps else 4.5
            style = {"color": colour(look), "marker": marker(look), "ls": "", "ms": size}
            _draw_tow_force(force, loads, speed, style)
            _draw_curves(curves, loads, speed, style)
        force.set(xlabel="Thrust ΣT [N]", ylabel="Tow force F [N]")
        curves.set(xlabel="JH = V/nD", ylabel="KT (below) and 10KQ (above)")
        if each_its_own and any(loads.tow_force for loads in test.speeds):
            force.legend()
    if sweeps:
        caption = "Identified from each sweep; u is a standard uncertainty"
        add_table(page, sweeps, _SWEEP_COLUMNS, caption)


def _draw_tow_force(
    axes: "Axes", loads: LoadVariation, predicted: SpeedPrediction, style: dict[str, Any]
) -> None:
    row = predicted.as_dict()
    if loads.sweep:
        axes.plot(loads.thrust_points, loads.sweep.raw_force, color="#bbbbbb", lw=0.6)
    if loads.tow_force:
        label = f"{row['speed_kn']:.1f} kn"
        axes.plot(loads.thrust_points, loads.force_points, label=label, **style)
    faired = predicted.model.loads
    if faired and loads.varied:
        thrust = np.linspace(loads.thrust_points.min(), loads.thrust_points.max(), 30)
        axes.plot(thrust, faired.tow_force(thrust), color=style["color"], lw=0.8)
    axes.plot(row["model_thrust_n"], row["tow_force_n"], "k+", ms=11)


def _draw_curves(
    axes: "Axes", loads: LoadVariation, predicted: SpeedPrediction, style: dict[str, Any]
) -> None:
    assert predicted.model.loads
    for curves, faired in zip(loads.curves, predicted.model.loads.shafts, strict=True):
        axes.plot(curves.jh_points, curves.kt_points, **style)
        axes.plot(curves.jh_points, 10 * curves.kq_points, **style)
        if loads.varied:
            jh = np.linspace(curves.kt.low, curves.kt.high, 30)
            axes.plot(jh, faired.kt(jh), color=style["color"], lw=0.8)
            axes.plot(jh, 10 * faired.kq(jh), color=style["color"], lw=0.8)
    row = predicted.as_dict()
    for shaft in row.get("sides", [row]):
        coefficients = [shaft["kt_behind"], 10 * shaft["kq_behind"]]
        axes.plot([shaft["jh"], shaft["jh"]], coefficients, "k+", ms=11)


def _add_against_open_water(page: Page, prediction: Prediction, test: SelfPropulsionTest) -> None:
    study = prediction.study
    columns = study.behind_hull(test.provenance.test).points.columns
    sides = {}
    for propulsor, side in enumerate(("port", "starboard"), 1):
        own = {name: of_propulsor(name, propulsor) for name in _SHAFT_LOADS}
        loads = {name: columns[channel] for name, channel in own.items() if channel in columns}
        if "thrust" in loads and "torque" in loads:
            sides[f"behind the hull, {side}"] = {"rps": columns["rps"]} | loads
    if len(sides) == 1:
        sides = {"behind the hull": next(iter(sides.values()))}
    behind = [
        BehindHull.of_loads(label, loads, test.shafting.diameter, test.water.density)
        for label, loads in sides.items()
    ]
    if behind:
        open_water = study.open_water(prediction.powering.method.open_water_test)
        add_thrust_plots(page, [open_water.fastest], behind)


def _add_departures(page: Page, runs: Rows, towed: ResistanceTest | None) -> None:
    with page.figure("Where the fairing leaves the runs: measured less faired.", 9, 3.2) as figure:
        axes = figure.subplots()
        for number, (key, label) in enumerate(_DEPARTURES.items() if runs else ()):
            speed = column_of(runs, "model_speed")
            axes.plot(speed, column_of(runs, key), marker(number), c=colour(number), label=label)
        if towed:
            percent = 100 * towed.faired.fairing.departures
            axes.plot(towed.speed, percent, marker(3), c=colour(3), label="towed resistance")
        span = max(_LEAST_SPAN, *np.abs(axes.get_ylim()))
        axes.set(xlabel="Model speed [m/s]", ylabel="Departure [%]", ylim=(-span, span))
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _add_prohaska(page: Page, plot: ProhaskaPlot, interval: float | None) -> None:
    """Only a k that is in use has an `interval`."""
    k = f"{plot.k:z.4f}, but the campaign's value is used"
    if interval is not None:
        k = with_interval(plot.k, interval)
    caption = f"Prohaska's plot of {plot.points.name.replace('_', ' ')}: k = {k}."
    with page.figure(caption, 6.5, 3.6) as figure:
        draw_prohaska(figure.subplots(), plot)
