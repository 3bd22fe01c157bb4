"""The fleet: a ship, a way of testing and a tank's noise, from a seed."""

from dataclasses import replace

import numpy as np

from tests.fleet import ittc78
from tests.fleet.campaign import write_campaign
from tests.fleet.case import NARROW, USUAL, WIDE, Case, Programme
from tests.fleet.hull import Hull, Hump
from tests.fleet.interaction import Interaction
from tests.fleet.noise import NO_ERRORS, Noise, Uncertainty
from tests.fleet.propeller import Propeller
from tests.fleet.ship import Ship
from tests.fleet.water import SEA, fresh

ALL_HEAVY = (0.08, 0.2, 0.32, 0.45)
POOR_TANK = Uncertainty(thrust=0.002, torque=0.003, force=0.002, speed=0.001, temperature=0.2)


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng([seed, 0])

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def chance(self, share):
        return bool(self.random.random() < share)

    def sometimes(self, share, low, high):
        return self.between(low, high) if self.chance(share) else 0.0

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]


def write_ship(seed, folder):
    """Return the case and the path of its campaign file."""
    case = draw_case(seed)
    return case, write_campaign(case, folder)


def draw_case(seed):
    dice = Dice(seed)
    ship = draw_ship(dice, "full" if dice.chance(0.55) else "fast")
    programme = draw_programme(dice)
    if programme.method != "ittc78" and dice.chance(0.5):
        # Otherwise F0 is hardly ever the towed resistance, and these methods are never sound.
        ship = replace(ship, interaction=replace(ship.interaction, suction_by_load=0.0))
    return Case(ship, programme, draw_noise(dice), seed)


def one_run_case(seed, kind, calibration_errors):
    """One run at each of 15 speeds, towed and propelled, with 0.5% scatter and k given."""
    ship = draw_ship(Dice(seed), kind)
    # Brackets would double the towed runs.
    ship = replace(ship, hull=replace(ship.hull, brackets=0.0))
    programme = Programme(speeds=15, varied="none", resistance_speeds=0)
    stated = Uncertainty() if calibration_errors else NO_ERRORS
    return Case(ship, programme, Noise(loads=0.005, open_water=0.001, calibration=stated), seed)


def draw_ship(dice, kind):
    count = 2 if dice.chance(0.2 if kind == "full" else 0.8) else 1
    hull = _full_hull(dice) if kind == "full" else _fast_hull(dice)
    if count == 2 and dice.chance(0.4):
        hull = replace(
            hull, brackets=dice.between(2e-4, 7e-4), appendage_factor=dice.between(0.6, 1.0)
        )
    interaction = _interaction(dice, hull, count)
    propeller = _propeller(dice, hull, interaction, count)
    # A tank scales for a stock propeller's size, within the lengths that it can build.
    model_length = hull.length / propeller.diameter * dice.between(0.19, 0.26)
    scale = hull.length / float(np.clip(model_length, 5.0, 10.0))
    celsius = dice.between(13, 21)
    open_water_celsius = celsius + dice.between(-2.5, 2.5)
    reynolds = dice.between(1.5e5, 1.9e5) if dice.chance(0.04) else dice.between(3e5, 7e5)
    rps = reynolds / float(propeller.reynolds(0.0, 1.0, scale, fresh(open_water_celsius)))
    return Ship(
        hull,
        propeller,
        interaction,
        scale,
        open_water_rps=round(rps, 1),
        open_water_celsius=open_water_celsius,
        resistance_celsius=celsius + dice.between(-2.5, 2.5),
        propulsion_celsius=celsius,
    )


def _full_hull(dice):
    length = dice.between(110, 300)
    design = dice.between(0.19, 0.25)
    surface = length**2 * dice.between(0.18, 0.25)
    hump = Hump(dice.between(0.8e-4, 2.5e-4), dice.between(0.22, 0.26), dice.between(0.012, 0.02))
    return Hull(
        "full",
        length,
        surface,
        transverse_area=surface * dice.between(0.05, 0.12),
        form_factor=dice.between(0.14, 0.32),
        design_froude=design,
        waves=dice.between(2.5e-4, 7e-4),
        hump=hump if dice.chance(0.3) else None,
        bulb=dice.sometimes(0.3, 1e-4, 3.5e-4),
        transom=dice.sometimes(0.08, 1e-4, 3e-4),
        laminar=dice.sometimes(0.2, 0.04, 0.12),
        bilge_keel_area=surface * dice.sometimes(0.3, 0.01, 0.02),
    )


def _fast_hull(dice):
    length = dice.between(60, 140)
    surface = length**2 * dice.between(0.12, 0.16)
    hump = Hump(dice.between(2e-4, 6e-4), dice.between(0.28, 0.34), dice.between(0.022, 0.045))
    return Hull(
        "fast",
        length,
        surface,
        transverse_area=surface * dice.between(0.1, 0.16),
        form_factor=dice.between(0.06, 0.16),
        design_froude=dice.between(0.35, 0.46),
        waves=dice.between(1.4e-3, 2.8e-3),
        hump=hump if dice.chance(0.65) else None,
        bulb=dice.sometimes(0.1, 1e-4, 3e-4),
        transom=dice.sometimes(0.6, 3e-4, 9e-4),
        laminar=dice.sometimes(0.15, 0.04, 0.12),
    )


def _interaction(dice, hull, count):
    if hull.kind == "fast":
        suction = dice.between(0.05, 0.13)
        wake = suction + dice.between(-0.04, 0.08)
    elif count == 2:
        suction = dice.between(0.12, 0.19)
        wake = suction + dice.between(0.02, 0.12)
    else:
        suction = dice.between(0.16, 0.24)
        wake = suction + dice.between(0.08, 0.22)
    return Interaction(
        suction,
        wake,
        eta_r=dice.between(0.97, 1.04),
        suction_by_speed=dice.between(-0.04, 0.06),
        wake_by_speed=dice.between(-0.07, 0.02),
        eta_r_by_speed=dice.between(-0.02, 0.02),
        suction_by_load=-suction * dice.sometimes(0.85, 0.08, 0.25),
        wake_by_load=-wake * dice.sometimes(0.85, 0.02, 0.1),
        eta_r_by_load=dice.between(-0.01, 0.01),
        suction_at_hump=dice.between(-0.01, 0.02),
        wake_at_hump=dice.between(-0.02, 0.015),
    )


def _propeller(dice, hull, interaction, count):
    """Sized for a usual thrust loading at the design speed."""
    full = hull.kind == "full"
    unscaled = Ship(hull, None, interaction, scale=1.0)
    speed = unscaled.model_speed(hull.design_froude)
    thrust = ittc78.ship_resistance(unscaled, speed) / (1 - interaction.suction) / count
    loading = dice.between(0.45, 0.9) if full else dice.between(0.16, 0.3)
    diameter = float(np.sqrt(thrust / (SEA.density * loading)) / (speed * (1 - interaction.wake)))
    blades = dice.pick(4, 4, 5, 6)
    chord = diameter * (dice.between(1.05, 1.5) if full else dice.between(1.5, 1.9)) / blades
    return Propeller(
        diameter,
        count,
        blades,
        pitch_ratio=dice.between(0.7, 1.0) if full else dice.between(1.05, 1.4),
        chord=chord,
        thickness=chord * dice.between(0.03, 0.055),
        bend=dice.between(0.1, 0.35),
        drag=dice.between(0.006, 0.01),
    )


def draw_programme(dice):
    common = Programme(
        load_setting=dice.pick(0.0, 0.005, 0.01),
        repeats=2 if dice.chance(0.15) else 1,
        resistance_speeds=dice.pick(6, 9, 12, 16, 16, 24),
        resistance_repeats=2 if dice.chance(0.15) else 1,
        open_water_points=dice.pick(10, 15, 20),
        open_water_as_loads=dice.chance(0.4),
        fit_form_factor=dice.chance(0.25),
    )
    way = dice.between(0, 1)
    if way < 0.27:
        # Now and then the tank leaves CA out of the FD that it hangs.
        load = -dice.sometimes(0.1, 0.06, 0.1)
        return replace(common, varied="none", speeds=dice.pick(4, 6, 8, 12, 15), single_load=load)
    if way < 0.47:
        loads = dice.pick(NARROW, NARROW, USUAL, WIDE)
        return replace(common, varied="one", speeds=dice.pick(3, 5, 7, 10), loads=loads)
    if way < 0.72:
        loads = ALL_HEAVY if dice.chance(0.1) else dice.pick(NARROW, USUAL, WIDE)
        return replace(common, speeds=dice.pick(1, 2, 3, 5, 8), loads=loads)
    if way < 0.9:
        return replace(
            common,
            method="load-varying",
            varied=dice.pick("all", "all", "one"),
            speeds=dice.pick(1, 3, 5, 8),
            loads=dice.pick(NARROW, USUAL, WIDE, WIDE),
        )
    surge = dice.pick("measured", "measured", "none", "unmeasured")
    return replace(common, method="quasi-steady", speeds=dice.pick(1, 2, 3), surge=surge)


def draw_noise(dice):
    loads = dice.between(0.001, 0.005)
    return Noise(
        loads=loads,
        open_water=dice.between(0.001, 0.003),
        floor=dice.chance(0.4),
        rps=dice.sometimes(0.2, 0.0005, 0.002),
        speed_setting=dice.sometimes(0.7, 0.0003, 0.002),
        calibration=dice.pick(Uncertainty(), Uncertainty(), Uncertainty(), POOR_TANK, NO_ERRORS),
    )
