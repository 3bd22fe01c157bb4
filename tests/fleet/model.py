"""The exact model in the tank. Speeds and forces are the model's."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tests.fleet.hull import friction_line
from tests.fleet.water import SEA


@dataclass(frozen=True)
class Run:
    speed: float
    rps: float
    thrust: float  # of one shaft
    torque: float
    tow_force: float
    suction: float
    wake: float
    eta_r: float


def unit_force(ship, speed, water):
    return 0.5 * water.density * ship.hull.wetted_surface / ship.scale**2 * speed**2


def model_friction(ship, speed, water):
    return friction_line(speed * ship.hull.length / ship.scale / water.viscosity)


def ship_friction(ship, speed):
    """CFS, ΔCF and CA."""
    reynolds = speed * np.sqrt(ship.scale) * ship.hull.length / SEA.viscosity
    roughness = 0.044 * ((150e-6 / ship.hull.length) ** (1 / 3) - 10 * reynolds ** (-1 / 3))
    correlation = (5.68 - 0.6 * np.log10(reynolds)) * 1e-3
    return friction_line(reynolds), roughness + 0.000125, correlation


def resistance(ship, speed, water, appended=True):
    hull = ship.hull
    froude = ship.froude(speed)
    friction = model_friction(ship, speed, water) * hull.turbulent_share(froude)
    total = (1 + hull.form_factor) * friction + hull.residuary(froude)
    if appended:
        total = total + hull.appendages(froude)
    return total * unit_force(ship, speed, water)


def friction_correction(ship, speed):
    """FD."""
    hull = ship.hull
    cfs, roughness, correlation = ship_friction(ship, speed)
    friction = (1 + hull.form_factor) * (model_friction(ship, speed, ship.water) - cfs)
    appendages = (1 - hull.appendage_factor) * hull.appendages(ship.froude(speed))
    return (friction - roughness - correlation + appendages) * unit_force(ship, speed, ship.water)


def net_resistance(ship, speed):
    """R - FD: what the propellers overcome at the ship's load."""
    return resistance(ship, speed, ship.water) - friction_correction(ship, speed)


def design_thrust(ship, speed):
    """ΣT at the ship's load."""
    suction, _, _ = ship.interaction.at(ship.hull, ship.froude(speed), 0.0)
    return net_resistance(ship, speed) / (1 - suction)


def run_at_rate(ship, speed, rps):
    """Takes arrays too."""
    propeller = ship.propeller
    unit_thrust = ship.water.density * rps**2 * ship.model_diameter**4
    reference = design_thrust(ship, speed) / propeller.count
    overload = 0.0
    for _ in range(15):  # the wake depends on the thrust, but weakly
        suction, wake, eta_r = ship.interaction.at(ship.hull, ship.froude(speed), overload)
        j = speed * (1 - wake) / (rps * ship.model_diameter)
        thrust = propeller.kt(j) * unit_thrust
        overload = thrust / reference - 1
    torque = propeller.kq(j) / eta_r * unit_thrust * ship.model_diameter
    force = resistance(ship, speed, ship.water) - (1 - suction) * propeller.count * thrust
    return Run(speed, rps, thrust, torque, force, suction, wake, eta_r)


def run_at_force(ship, speed, tow_force):
    reference = design_thrust(ship, speed)
    needed = resistance(ship, speed, ship.water) - tow_force
    total = reference
    for _ in range(20):  # the suction depends on the thrust, but weakly
        overload = total / reference - 1
        suction, wake, _ = ship.interaction.at(ship.hull, ship.froude(speed), overload)
        total = needed / (1 - suction)
    inflow = speed * (1 - wake)
    propeller = ship.propeller
    loading = total / propeller.count / (ship.water.density * (inflow * ship.model_diameter) ** 2)
    j = brentq(lambda j: propeller.kt(j) - loading * j**2, 0.01, propeller.last_j)
    return run_at_rate(ship, speed, inflow / (j * ship.model_diameter))


def run_at_load(ship, speed, load):
    """`load` is (FD - F)/(R - FD), which is close to the ship's ΔR/R."""
    force = friction_correction(ship, speed) - load * net_resistance(ship, speed)
    return run_at_force(ship, speed, force)
