"""A self-propulsion test's speeds, tow forces and first rates, from the tests before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.analysis import physics
from towtank.analysis.data.provenance import all_warnings
from towtank.analysis.data.water import COLDEST, WARMEST, Water, fresh_water
from towtank.analysis.model_tests.particulars import model_speed_at
from towtank.analysis.numerics.uncertainty import Draws, as_measured, nominal
from towtank.analysis.prediction.curves import PropulsorCurves, open_water_curves
from towtank.analysis.prediction.resistance import extrapolate_resistance, towed_resistance
from towtank.analysis.prediction.self_propulsion import housing_excess_drag
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.hull import study_hull
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.planning.proposal import SETTLE_S, Proposal
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.variants import choose, chosen_variant
from towtank.tankio.errors import InputError, SetupError, stated_in

LOAD_RANGE = 0.5  # of the thrust, either side of the self-propulsion point


@dataclass(frozen=True)
class Guess:
    """What the test is there to find; a first rpm needs only rough values."""

    wake: float
    thrust_deduction: float
    temperature: float


@dataclass(frozen=True)
class _GuessedModel:
    """The self-propelled model at one speed, if the guess is right."""

    speed_kn: float
    speed: float
    resistance: float
    guess: Guess
    water: Water
    curves: PropulsorCurves
    propulsors: int
    diameter: float

    def working_point(self, tow_force: float) -> tuple[float, float]:
        """J and the rate of rotation."""
        thrust = physics.required_thrust(self.resistance, self.guess.thrust_deduction, tow_force)
        inflow = physics.speed_of_advance(self.speed, self.guess.wake)
        each_thrust = thrust / self.propulsors
        load = physics.propeller_load(each_thrust, inflow, self.diameter, self.water.density)
        j = nominal(self.curves.j_at_load(load))
        if math.isnan(j):
            place = f"[self_propulsion] at {self.speed_kn:g} kn"
            raise SetupError("this load lies outside the open-water curve", place=place)
        return j, float(physics.rate_of_rotation(j, inflow, self.diameter))


def propulsion_plan(study: Study, knots: Sequence[float], guess: Guess, loads: int = 5) -> Proposal:
    if not (0 <= guess.wake < 0.8 and 0 <= guess.thrust_deduction < 0.5 and 1 <= loads <= 20):
        raise InputError("wake lies from 0 to 0.8, thrust deduction to 0.5, and loads from 1 to 20")
    if not (knots and min(knots) > 0 and COLDEST <= guess.temperature <= WARMEST):
        raise InputError("speeds must be above zero, and the temperature from -2 to 40 °C")
    with stated_in(study.campaign.path):
        return as_measured(partial(_plan, study, knots, guess, loads))


def _plan(study: Study, knots: Sequence[float], guess: Guess, loads: int, draws: Draws) -> Proposal:
    campaign = study.campaign
    errors = SystematicErrors(campaign.uncertainty, draws)
    method = choose(study, chosen_variant(campaign), errors).method
    hull = study_hull(study, method, errors)
    towed = study.resistance(method.resistance_test or "resistance")
    open_water = study.open_water(method.open_water_test)
    curves = method.reshape(open_water_curves(open_water, method.thrusts, errors), None)
    water = fresh_water(guess.temperature)
    count = campaign.propeller.count
    entries = []
    findings = list(hull.findings)
    speeds = [model_speed_at(each, campaign.scale) for each in knots]
    findings += hull.hull.check_appendages(speeds)
    for speed_kn, speed in zip(knots, speeds, strict=True):
        findings += towed.check_range(speed)
        measured = towed_resistance(towed, speed, hull.hull, errors)
        resistance = extrapolate_resistance(measured, hull.hull, water)
        model = _GuessedModel(
            speed_kn=speed_kn,
            speed=speed,
            resistance=nominal(resistance.model_resistance),
            guess=guess,
            water=water,
            curves=curves,
            propulsors=count,
            diameter=campaign.model_diameter,
        )
        f_d = nominal(resistance.f_d)
        if method.housing_in_tow_force:
            j, rps = model.working_point(f_d)
            kt = nominal(curves.kt(j))
            propulsor = study.with_scaling("ittc78").propulsor(method.unit_housing)
            f_d -= count * housing_excess_drag(propulsor, water, j, rps, kt, kt)
        entries += _entries(model, f_d, loads)
    used = [open_water.provenance, *hull.provenances, towed.provenance]
    return Proposal(entries, findings + all_warnings(used) + study.idle(of_data(used)))


def _entries(model: _GuessedModel, f_d: float, loads: int) -> list[Entry]:
    overloads = np.linspace(-LOAD_RANGE, LOAD_RANGE, loads) if loads > 1 else np.zeros(1)
    entries = []
    for number, overload in enumerate(overloads, 1):
        tow_force = f_d - overload * (model.resistance - f_d)
        _, rps = model.working_point(tow_force)
        name = f"sp-{model.speed_kn:g}kn"
        entry = Entry(
            name=f"{name}-{number}" if loads > 1 else name,
            test="self-propulsion",
            speed=round(model.speed, 4),
            rps=[round(rps, 2)],
            tow_force=round(tow_force, 3),
            settle=SETTLE_S,
            note=f"{60 * rps:.0f} rpm; the ship's point is at {f_d:.3f} N",
        )
        entries.append(entry)
    return entries
