"""A run among the others of its test: the diagram to show, and the run to suggest."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water, fresh_water
from towtank.analysis.numerics.fitting import Fit, fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.outliers import outliers
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.quantities import of_propulsor

_USUAL_TEMPERATURE = 15.0  # for display only, where none has been entered
_LEAST_RPS = 0.5
_FIRST_J = np.array([0.0, 0.8, 0.4, 0.2, 0.6])


@dataclass(frozen=True)
class Line:
    """Points, those of the run under review marked `own`, and the fit through them."""

    name: str
    x: Floats
    y: Floats
    own: Mask
    fit: Fit | None
    derived: tuple[Floats, Floats] | None = None  # a curve that follows from other lines' fits


@dataclass(frozen=True)
class Diagram:
    """`labels` are those of the axes, and `reasons` those to repeat the run."""

    labels: tuple[str, str] = ("", "")
    lines: list[Line] = field(default_factory=list)
    advice: str = ""
    suggestion: Entry | None = None
    reasons: Findings = field(default_factory=list)


@dataclass(frozen=True)
class DayPoint:
    means: dict[str, float]
    temperature: float | None
    own: bool


def display_water(temperature: float | None) -> Water:
    return fresh_water(_USUAL_TEMPERATURE if temperature is None else temperature)


def live_coefficients(
    values: Mapping[str, float], diameter: float, temperature: float | None
) -> dict[str, float]:
    """J, KT, 10KQ and η0 as read, before any correction; NaN while the shaft stands."""
    rps = values.get("rps", 0.0)
    if not (abs(rps) > _LEAST_RPS and diameter):
        return dict.fromkeys(("J", "KT", "10KQ", "η0"), math.nan)
    density = display_water(temperature).density
    j = physics.advance_ratio(values.get("speed", math.nan), rps, diameter)
    kt = physics.thrust_coefficient(values.get("thrust", math.nan), rps, diameter, density)
    kq = physics.torque_coefficient(values.get("torque", math.nan), rps, diameter, density)
    efficiency = physics.open_water_efficiency(j, kt, kq)
    return {"J": float(j), "KT": float(kt), "10KQ": float(10 * kq), "η0": float(efficiency)}


def unit_thrusts(channels: Collection[str]) -> tuple[str, ...]:
    """Of these channels, those whose sum is the whole propulsor's thrust."""
    if "unit_thrust" in channels:
        return ("unit_thrust",)
    return tuple(name for name in ("thrust", "duct_thrust") if name in channels)


def open_water_diagram(points: Sequence[DayPoint], entry: Entry, diameter: float) -> Diagram:
    rows = [live_coefficients(point.means, diameter, point.temperature) for point in points]
    columns = {name: np.array([row[name] for row in rows]) for name in ("J", "KT", "10KQ", "η0")}
    j = columns["J"]
    if not rows or not np.isfinite([j, columns["KT"], columns["10KQ"]]).all():
        return Diagram()
    own = np.array([point.own for point in points])
    thrust = _fitted_line("KT", j, columns["KT"], own)
    torque = _fitted_line("10KQ", j, columns["10KQ"], own)
    efficiency = Line("η0", j, columns["η0"], own, None, _efficiency_curve(thrust.fit, torque.fit))
    advice = ""
    suggestion = None
    next_j = _least_sure_j(thrust)
    if next_j is not None:
        rps = entry.rps[0]
        speed = round(next_j * rps * diameter, 2)
        advice = f"The curve is least sure at J = {next_j:.2f}: {speed:g} m/s at {rps:g} rps."
        suggestion = entry.model_copy(update={"speed": speed, "rps": [rps], "note": ""})
    labels = ("J", "KT, 10KQ, η0, uncorrected")
    reasons = _check_on_curve(thrust) + _check_on_curve(torque)
    return Diagram(labels, [thrust, torque, efficiency], advice, suggestion, reasons)


def resistance_diagram(points: Sequence[DayPoint]) -> Diagram:
    force = _tow_forces(points)
    if force is None:
        return Diagram()
    speed = np.array([point.means["speed"] for point in points])
    line = _fitted_line("resistance", speed, force, np.array([point.own for point in points]))
    return Diagram(("Speed [m/s]", "Resistance [N]"), [line], reasons=_check_on_curve(line))


def self_propulsion_diagram(
    points: Sequence[DayPoint], entry: Entry, plan: Sequence[Entry]
) -> Diagram:
    force = _tow_forces(points)
    if force is None:
        return Diagram()
    names = [of_propulsor(name, side) for name in unit_thrusts(points[0].means) for side in (1, 2)]
    thrust = np.array([sum(point.means.get(name, 0.0) for name in names) for point in points])
    own = np.array([point.own for point in points])
    line = _fitted_line("tow force", thrust, force, own, straight=True)
    rates = np.array([point.means.get("rps", 0.0) for point in points])
    advice = ""
    suggestion = None
    if np.ptp(rates) > 0.02 * rates.max():
        advice, suggestion = _next_load(force, rates, entry, plan or [entry])
    return Diagram(
        ("Thrust [N]", "Tow force [N]"), [line], advice, suggestion, _check_on_curve(line)
    )


def _next_load(
    force: Floats, rates: Floats, entry: Entry, plan: Sequence[Entry]
) -> tuple[str, Entry]:
    at_speed = [each for each in plan if each.speed == entry.speed]
    planned = [each.tow_force for each in at_speed if each.tow_force is not None]
    target = float(np.median(planned)) if planned else 0.0
    rate_squared = float(fit_best(force, rates**2, lowest=1, highest=2)(target))
    rps = round(math.sqrt(max(rate_squared, 0.0)), 2)
    whose = "the plan's middle tow force" if planned else "the model's own self-propulsion"
    advice = f"{rps:g} rps gives {whose}, {target:.3g} N."
    if not force.min() <= target <= force.max():
        advice += " It lies outside the loads so far."
    return advice, entry.model_copy(update={"rps": [rps], "tow_force": target, "note": ""})


def _tow_forces(points: Sequence[DayPoint]) -> Floats | None:
    if not points or not points[0].means.keys() & {"tow_force", "resistance"}:
        return None
    return np.array(
        [point.means.get("tow_force", point.means.get("resistance")) for point in points]
    )


def _fitted_line(name: str, x: Floats, y: Floats, own: Mask, *, straight: bool = False) -> Line:
    fit = None
    if distinct(x) > 1:
        fit = fit_polynomial(x, y, 1) if straight else fit_best(x, y)
    return Line(name, x, y, own, fit)


def _check_on_curve(line: Line) -> Findings:
    if line.fit and (outliers(line.x, line.y) & line.own).any():
        return [f"its {line.name} lies off the curve of the other runs"]
    return []


def _least_sure_j(thrust: Line) -> float | None:
    """Where the fit's band is widest; before there is one, furthest from the points so far."""
    fit = thrust.fit
    if fit is None or not fit.dof:
        distances = np.abs(_FIRST_J[:, None] - thrust.x).min(axis=1)
        return float(_FIRST_J[distances.argmax()])
    grid = np.linspace(0, 1.15 * thrust.x.max(), 100)
    grid = grid[fit(grid) > 0]
    return float(grid[fit.band(grid).argmax()]) if len(grid) else None


def _efficiency_curve(kt: Fit | None, ten_kq: Fit | None) -> tuple[Floats, Floats] | None:
    if kt is None or ten_kq is None:
        return None
    j = np.linspace(kt.low, kt.high, 80)
    j = j[(kt(j) > 0) & (ten_kq(j) > 0)]
    return j, np.asarray(physics.open_water_efficiency(j, kt(j), ten_kq(j) / 10))
