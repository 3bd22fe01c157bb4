"""The plots of a resistance test."""

import math
from typing import TYPE_CHECKING

import numpy as np

from towtank.analysis import physics
from towtank.analysis.numerics.interpolation import along_power_law
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.resistance import towed_appendages
from towtank.analysis.workflows.resistance import HullResistance
from towtank.analysis.workflows.towed_points import SHIP_ATTITUDES
from towtank.reports.style import add_legend, colour, marker
from towtank.reports.tables import column_of
from towtank.tankio.statistics import student_t

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_FINE = 200
_LEAST_DEPARTURE = 0.5  # %, so that rounding does not look like scatter


def draw_effective_power(axes: "Axes", conditions: list[HullResistance]) -> None:
    lines: dict[str, Artist] = {}
    for number, each in enumerate(conditions):
        knots = column_of(each.speeds, "speed_kn")
        power = column_of(each.speeds, "effective_power_kw")
        fine = np.linspace(knots[0] * (1 + 1e-12), knots[-1] * (1 - 1e-12), _FINE)
        (line,) = axes.plot(fine, along_power_law(knots, power, fine), color=colour(number))
        intervals = column_of(each.speeds, "effective_power_kw_u95")
        axes.errorbar(knots, power, intervals, fmt=marker(number), c=colour(number))
        if each.condition is not None:
            lines[each.condition] = line
    axes.set(xlabel="Ship speed [kn]", ylabel="Effective power [kW]")
    if lines:
        add_legend(axes, lines)


def draw_coefficients(total: "Axes", residuary: "Axes", result: HullResistance) -> None:
    hull = result.hull.hull
    k = nominal(hull.form_factor)
    for number, test in enumerate(result.tests):
        points = [row for row in result.points if row["test"] == test.provenance.test]
        speed = np.linspace(test.speed.min(), test.speed.max(), _FINE)
        froude = hull.particulars.froude_number(speed)
        ct = test.faired.ct(speed)
        viscous = physics.viscous_resistance_coefficient(hull.model_cf(speed, test.water), k)
        appendages = towed_appendages(test, hull.appendages, hull.settings)
        cr = ct - viscous - appendages.parts_on_model(speed, test.water)
        band = student_t(math.inf) * ct * np.linalg.norm(test.faired.errors(speed), axis=1)
        label = "appended" if test.appended else "bare" if len(result.tests) > 1 else "measured"
        for axes, key, faired in ((total, "ct", ct), (residuary, "cr", cr)):
            values = 1000 * np.array(column_of(points, key))
            at = column_of(points, "froude")
            axes.plot(froude, 1000 * faired, color=colour(number))
            edges = (1000 * (faired - band), 1000 * (faired + band))
            axes.fill_between(froude, *edges, color=colour(number), alpha=0.15, lw=0)
            axes.plot(at, values, marker(number), color=colour(number), label=label)
        if not number:
            total.plot(froude, 1000 * viscous, "--", color="#777777", label="(1+k) CF")
    total.set(xlabel="Fr", ylabel="1000 CT")
    residuary.set(xlabel="Fr", ylabel="1000 CR")
    total.legend()


def draw_departures(axes: "Axes", result: HullResistance) -> None:
    for number, test in enumerate(result.tests):
        points = [row for row in result.points if row["test"] == test.provenance.test]
        percent = 100 * np.array(column_of(points, "departure"))
        axes.plot(column_of(points, "froude"), percent, marker(number), color=colour(number))
    largest = 100 * max(abs(row["departure"]) for row in result.points)
    reach = max(1.2 * largest, _LEAST_DEPARTURE)
    axes.set(xlabel="Fr", ylabel="Point over fairing [%]", ylim=(-reach, reach))


def draw_prohaska(axes: "Axes", plot: ProhaskaPlot) -> None:
    """The high speeds are left out: they would crowd the low ones into a corner."""
    used = plot.used
    beside = plot.examined & ~used
    ends = np.array([0, plot.x[plot.examined].max()])
    axes.plot(ends, plot.line(ends), color=colour(1))
    axes.plot(plot.x[used], plot.y[used], "o", color=colour(0), label="in the fit")
    if beside.any():
        label = "outside its range"
        axes.plot(plot.x[beside], plot.y[beside], "o", color=colour(0), mfc="white", label=label)
    axes.set(xlabel=f"Fr^{plot.exponent:g} / CF", ylabel="CT / CF", xlim=(0, None))
    axes.legend()


def draw_attitude(axes: "Axes", result: HullResistance, unit: str) -> None:
    """Those of the ship's sinkages and trim that have this unit."""
    hull = result.hull.hull.particulars
    names = [name for name in result.attitude if SHIP_ATTITUDES[name].unit == unit]
    for number, name in enumerate(names):
        faired = result.attitude[name]
        ship = SHIP_ATTITUDES[name]
        factor = ship.per_model_unit(hull.scale)
        speed = np.linspace(faired.speed.min(), faired.speed.max(), _FINE)
        knots = hull.knots(speed)
        axes.plot(knots, factor * faired.at(speed), color=colour(number))
        read_at = hull.knots(faired.speed)
        values = factor * faired.measured
        axes.plot(read_at, values, marker(number), color=colour(number), label=ship.name)
    label = "Trim, bow up [°]" if unit == "°" else "Sinkage, down [m]"
    axes.set(xlabel="Ship speed [kn]", ylabel=label)
    if len(names) > 1 or names[0] in ("sinkage_fore", "sinkage_aft"):
        axes.legend()
