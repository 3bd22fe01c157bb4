"""Sweeps that fit the tank."""

import math
from collections.abc import Sequence

from towtank.acquisition.plan import Entry
from towtank.analysis.model_tests.sweeps.sweep import FEWEST_REVOLUTIONS
from towtank.analysis.workflows.planning.proposal import SETTLE_S, Proposal
from towtank.tankio.errors import InputError

SWEEP_AMPLITUDE = 0.2  # of the rate of rotation
_CYCLES = 3
_FEWEST_CYCLES = 1.5


def sweep_plan(
    length: float,
    speeds: Sequence[float],
    rates: Sequence[float],
    acceleration: float,
    *,
    open_water: bool,
) -> Proposal:
    """In open water the speed is swept, up to each of `speeds`; behind a hull, the rate."""
    if len(speeds) != len(rates):
        raise InputError("give one rate for each speed", place="--rps")
    propose = speed_sweep if open_water else rpm_sweep
    pairs = zip(speeds, rates, strict=True)
    return Proposal([propose(length, speed, rps, acceleration) for speed, rps in pairs])


def rpm_sweep(length: float, speed: float, rps: float, acceleration: float) -> Entry:
    """Three periods if the tank allows them slowly enough, else fewer and as slow as needed."""
    _check_positive(length, speed, acceleration)
    if not rps > 0:
        raise InputError("the rate of rotation must be above zero")
    available = (length - speed**2 / acceleration) / speed - SETTLE_S
    shortest_period = 1.5 * FEWEST_REVOLUTIONS / rps
    period = min(max(available / _CYCLES, shortest_period), 4 * shortest_period)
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
        settle=SETTLE_S,
    )


def speed_sweep(length: float, top_speed: float, rps: float, acceleration: float) -> Entry:
    """From rest to `top_speed` and back, as slowly as the tank allows."""
    _check_positive(length, top_speed, acceleration)
    duration = math.floor(2 * 0.95 * length / top_speed)
    if duration * rps < 5 * FEWEST_REVOLUTIONS or 2 * top_speed / duration > acceleration:
        cause = f"{length:g} m is too short for a sweep to {top_speed:g} m/s"
        raise InputError(f"{cause}; use steady runs")
    name = f"sweep-{rps:g}rps"
    return Entry(name=name, test="open-water", speed_to=top_speed, rps=[rps], duration=duration)


def _check_positive(length: float, speed: float, acceleration: float) -> None:
    if not (length > 0 and speed > 0 and acceleration > 0):
        raise InputError("the tank's length, the speed and the acceleration must be above zero")
