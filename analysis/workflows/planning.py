"""Test plans worked out beforehand: self-propulsion points, and sweeps that fit the tank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.analysis.numerics.fitting import fit_polynomial
from towtank.analysis.numerics.uncertainty import Draws, nominal
from towtank.analysis.powering import propulsor
from towtank.analysis.powering.chain import Chain
from towtank.analysis.powering.interaction import housing_correction
from towtank.analysis.powering.loads import Behind, Shaft, Side, SpeedTest
from towtank.analysis.powering.prediction import recipe_for
from towtank.analysis.quasi_steady.sweep import FEWEST_REVOLUTIONS
from towtank.analysis.sources import Origin
from towtank.analysis.water import fresh_water
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError
from towtank.tankio.units import KNOT

LOAD_RANGE = 0.5  # of the thrust, either side of the self-propulsion point
SWEEP_AMPLITUDE = 0.2  # of the rate of rotation
_CYCLES, _FEWEST_CYCLES = 3, 1.5
_SETTLE_S = 6.0


@dataclass(frozen=True)
class Guess:
    """What the test is there to find; a first rpm needs only rough values."""

    wake: float
    thrust_deduction: float
    temperature: float


def propulsion_plan(
    study: Study, knots: Sequence[float], guess: Guess, loads: int = 5
) -> tuple[list[Entry], list[str]]:
    """For each ship speed: the model's speed, the tow force to apply and a first rate."""
    if not (0 <= guess.wake < 0.8 and 0 <= guess.thrust_deduction < 0.5 and 1 <= loads <= 20):
        raise InputError("wake lies from 0 to 0.8, thrust deduction to 0.5, and loads from 1 to 20")
    if not (knots and min(knots) > 0 and -2 <= guess.temperature <= 40):
        raise InputError("speeds must be above zero, and the temperature from -2 to 40 °C")
    campaign, water, nothing = study.campaign, fresh_water(guess.temperature), np.zeros(1)
    chain = Chain(
        study, recipe_for(study, "ittc78"), Draws(), behind=Behind(Origin("plan"), water, [], [])
    )
    count, diameter, entries = campaign.propeller.count, campaign.model_diameter, []
    unknown = fit_polynomial(nothing, nothing, 0)
    side = Side(
        Shaft((1,), count, nothing, nothing, nothing, None), 1, unknown, unknown, *[nothing] * 3
    )
    curves = propulsor.open_water_curves(chain, side)
    assert curves
    for speed_kn in knots:
        speed = speed_kn * KNOT / math.sqrt(campaign.scale)
        test = SpeedTest(f"{speed_kn:g} kn", speed, None, nothing, nothing, [side])
        row = chain.hull_at(test)
        resistance, friction = (
            nominal(row["model_resistance_n"]),
            nominal(row["friction_correction_n"]),
        )
        inflow = speed * (1 - guess.wake)

        def state(
            force: float, resistance: float = resistance, inflow: float = inflow
        ) -> dict[str, float]:
            thrust = (resistance - force) / (1 - guess.thrust_deduction) / count
            load = thrust / (water.density * (diameter * inflow) ** 2)
            j = nominal(curves.crossing(lambda j: curves.kt(j) - load * j**2))
            return {
                "model_rps": inflow / (j * diameter),
                "kt_behind": load * j**2,
                "jh": j / (1 - guess.wake),
            }

        if chain.recipe.corrects_tow_force:
            friction -= housing_correction(chain, test, [state(friction)])
        for number, share in enumerate(np.linspace(-1, 1, loads) * LOAD_RANGE * (loads > 1), 1):
            force = friction - share * (resistance - friction)
            if math.isnan(rps := state(force)["model_rps"]):
                raise chain.error("this load lies outside the open-water curve", test)
            entries.append(
                Entry(
                    name=f"sp-{speed_kn:g}kn" + f"-{number}" * (loads > 1),
                    test="self-propulsion",
                    speed=round(speed, 4),
                    rps=[round(rps, 2)],
                    tow_force=round(force, 3),
                    settle=_SETTLE_S,
                    note=f"{60 * rps:.0f} rpm; the ship's point is at {friction:.3f} N",
                )
            )
    return entries, [
        *chain.warnings,
        *(text for o in chain.origins.values() for text in o.warnings),
    ]


def _time_at_speed(length: float, speed: float, acceleration: float) -> float:
    if not (length > 0 and speed > 0 and acceleration > 0):
        raise InputError("the tank's length, the speed and the acceleration must be above zero")
    return (length - speed**2 / acceleration) / speed - _SETTLE_S


def rpm_sweep(length: float, speed: float, rps: float, acceleration: float = 0.5) -> Entry:
    """Three periods if the tank allows them slowly enough, else fewer and as slow as needed."""
    available = _time_at_speed(length, speed, acceleration)
    if not rps > 0:
        raise InputError("the rate of rotation must be above zero")
    slowest_needed = 1.5 * FEWEST_REVOLUTIONS / rps
    period = min(max(available / _CYCLES, slowest_needed), 4 * slowest_needed)
    if available < _FEWEST_CYCLES * period:
        needed = length + (_FEWEST_CYCLES * period - available) * speed
        raise InputError(f"a sweep at {speed:g} m/s needs {needed:.0f} m of tank; use steady runs")
    return Entry(
        name=f"sweep-{speed:g}",
        test="quasi-steady",
        speed=speed,
        rps=[rps],
        amplitude=round(SWEEP_AMPLITUDE * rps, 2),
        period=round(period, 1),
        duration=math.floor(available),
        settle=_SETTLE_S,
    )


def speed_sweep(length: float, top_speed: float, rps: float, acceleration: float = 0.5) -> Entry:
    """From rest to `top_speed` and back, as slowly as the tank allows."""
    _time_at_speed(length, top_speed, acceleration)
    duration = math.floor(2 * 0.95 * length / top_speed)
    if duration * rps < 5 * FEWEST_REVOLUTIONS or 2 * top_speed / duration > acceleration:
        raise InputError(
            f"{length:g} m is too short for a sweep to {top_speed:g} m/s; use steady runs"
        )
    return Entry(
        name=f"sweep-{rps:g}rps",
        test="open-water",
        speed_to=top_speed,
        rps=[rps],
        duration=duration,
    )
