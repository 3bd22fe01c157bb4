"""The right answers: ITTC-78 on the exact model, with the default settings."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tests.fleet import model
from tests.fleet.water import KNOT, SEA, fresh


@dataclass(frozen=True)
class Truth:
    delivered_power_kw: float
    rpm: float
    effective_power_kw: float
    thrust_deduction: float
    wake_model: float
    wake_ship: float
    eta_r: float


@dataclass(frozen=True)
class LoadVariation:
    xi_p: float
    xi_n: float
    xi_v: float


def ship_resistance(ship, speed):
    """In newtons, at the model's `speed`."""
    hull = ship.hull
    froude = ship.froude(speed)
    cfs, roughness, correlation = model.ship_friction(ship, speed)
    keels = 1 + hull.bilge_keel_area / hull.wetted_surface
    total = keels * ((1 + hull.form_factor) * cfs + roughness + correlation)
    total += hull.residuary(froude) + hull.appendage_factor * hull.appendages(froude)
    total += 0.8 * 1.225 * hull.transverse_area / (SEA.density * hull.wetted_surface)
    return total * 0.5 * SEA.density * hull.wetted_surface * speed**2 * ship.scale


def ship_wake(ship, run):
    cfs, roughness, _ = model.ship_friction(ship, run.speed)
    form = 1 + ship.hull.form_factor
    ratio = (form * cfs + roughness) / (form * model.model_friction(ship, run.speed, ship.water))
    potential = run.suction + 0.04
    return min(run.wake, potential + (run.wake - potential) * ratio)


def operating_point(ship, thrust, inflow):
    """One propeller's rate and torque in open water, at full scale."""
    propeller = ship.propeller
    water = fresh(ship.open_water_celsius)
    loading = thrust / (SEA.density * (inflow * propeller.diameter) ** 2)

    def coefficients(j):
        reynolds = propeller.reynolds(j, ship.open_water_rps, ship.scale, water)
        return propeller.ship_coefficients(j, reynolds)

    j = brentq(lambda j: coefficients(j)[0] - loading * j**2, 0.01, propeller.last_j)
    rps = inflow / (j * propeller.diameter)
    return rps, coefficients(j)[1] * SEA.density * rps**2 * propeller.diameter**5


def truth(ship, knots, added=0.0):
    """`added` is ΔR/R: the model is run at that load, which goes through the whole prediction."""
    ship_speed = knots * KNOT
    speed = ship_speed / np.sqrt(ship.scale)
    calm = ship_resistance(ship, speed)
    relief = added * calm * ship.water.density / (SEA.density * ship.scale**3)
    run = model.run_at_force(ship, speed, model.friction_correction(ship, speed) - relief)
    resistance = calm * (1 + added)
    wake = ship_wake(ship, run)
    count = ship.propeller.count
    thrust = resistance / (1 - run.suction) / count
    rps, torque = operating_point(ship, thrust, ship_speed * (1 - wake))
    return Truth(
        delivered_power_kw=count * 2 * np.pi * rps * torque / run.eta_r / 1000,
        rpm=60 * rps,
        effective_power_kw=resistance * ship_speed / 1000,
        thrust_deduction=run.suction,
        wake_model=run.wake,
        wake_ship=wake,
        eta_r=run.eta_r,
    )


def load_variation(ship, knots):
    """ηD/ηD0 = 1 + ξP ΔR/R and Δn/n = ξn ΔP/P + ξV ΔV/V, over ΔR/R from -0.1 to 0.2."""
    calm = truth(ship, knots)
    added = np.linspace(-0.1, 0.2, 7)
    loaded = [truth(ship, knots, share) for share in added]
    power = np.array([point.delivered_power_kw for point in loaded]) / calm.delivered_power_kw
    rate = np.array([point.rpm for point in loaded]) / calm.rpm
    xi_p = np.polyfit(added, (1 + added) / power, 1)[0]
    xi_n = np.polyfit(power, rate, 1)[0]
    slower = truth(ship, knots / 1.005)
    faster = truth(ship, knots * 1.005)
    by_rate = np.log(faster.rpm / slower.rpm)
    by_power = np.log(faster.delivered_power_kw / slower.delivered_power_kw)
    xi_v = (by_rate - xi_n * by_power) / np.log(1.005**2)
    return LoadVariation(float(xi_p), float(xi_n), float(xi_v))


def service_rpm(ship, knots, sea_margin):
    """The rate at this speed, where added resistance has raised the power by the margin."""
    power = (1 + sea_margin) * truth(ship, knots).delivered_power_kw
    added = brentq(lambda share: truth(ship, knots, share).delivered_power_kw - power, -0.1, 1)
    return truth(ship, knots, added).rpm
