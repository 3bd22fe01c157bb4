"""Resistance, thrust deduction and the behind-hull curves from one sweep of rpm."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from towtank.analysis.numerics.fitting import Fit
from towtank.analysis.powering.loads import (
    Behind,
    Side,
    SpeedTest,
    shafts_of,
    why_no_thrust_deduction,
)
from towtank.analysis.powering.resistance import blockage_factor
from towtank.analysis.quasi_steady.regression import Solution, regress, swept_curve
from towtank.analysis.quasi_steady.sweep import Sweep, load_sweeps
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign, Sweeps
from towtank.tankio.arrays import Floats

# d ln R / d ln V of displacement hulls. It counts only where the run's speed hardly varies.
_EXPONENT_PRIOR = (2.5, 0.7)
_SURGING = 0.002  # the standard deviation of the speed, over its mean
_LARGEST_MASS_U, _LARGEST_T_U = 0.1, 0.03


def sweep_tests(campaign: Campaign, thrusts: Sequence[str]) -> Behind:
    test = campaign.need(campaign.quasi_steady, "quasi_steady", "the quasi-steady method")
    origin, needed = Origin("quasi_steady"), ("speed", "rps", "torque", "tow_force", *thrusts)
    sweeps = list(load_sweeps(campaign, test, origin, needed, at_speed=True))
    water = origin.water(campaign, test, "density", "viscosity")
    speeds = [identify(campaign, test, sweep, water, thrusts) for sweep in sweeps]
    corrections = list(dict.fromkeys(text for sweep in sweeps for text in sweep.corrections))
    return Behind(origin, water, sorted(speeds, key=lambda each: each.speed), corrections)


def identify(
    campaign: Campaign, test: Sweeps, sweep: Sweep, water: Water, thrusts: Sequence[str]
) -> SpeedTest:
    """(m + ma) dV/dt = (1 − t) ΣT + F − R(V)"""
    channels, zeros = sweep.channels, sweep.zero_uncertainty
    shafts = shafts_of(campaign, channels, thrusts, sweep.recording.path)
    total = sum(shaft.count * shaft.thrust for shaft in shafts) + 0 * sweep.time
    speed, thrust, force = map(sweep.rows, (channels["speed"], total, channels["tow_force"]))
    acceleration = sweep.rows(sweep.rate(channels["speed"]))
    mean_speed = float(channels["carriage_speed"].mean())
    centre, half = float(thrust.max() + thrust.min()) / 2, float(np.ptp(thrust)) / 2
    columns = [np.ones(len(speed)), (thrust - centre) / half, speed / mean_speed - 1, acceleration]
    balance = _momentum_balance(
        test,
        sweep,
        columns,
        force,
        float(np.mean(force + 0.85 * thrust)),
        campaign.uncertainty.mass,
    )
    if balance.u(1) / half > _LARGEST_T_U:
        cause = (
            f"t is uncertain by {balance.u(1) / half:.2g}: thrust and speed cannot be told apart"
        )
        raise sweep.error(f"{cause}; sweep wider, or with another period")
    if wrong := why_no_thrust_deduction(-balance.values[1] / half):
        raise sweep.error(wrong)
    covariance = balance.covariance[:2, :2].copy()
    thrust_zero = math.hypot(*(zeros[name] for name in thrusts)) * campaign.propeller.count**0.5
    covariance[0, 0] += zeros["tow_force"] ** 2 + (balance.values[1] / half * thrust_zero) ** 2
    line = Fit(
        balance.values[:2],
        centre,
        half,
        covariance,
        balance.dof,
        balance.scatter,
        centre - half,
        centre + half,
    )
    resistance = float(line(0.0))
    blockage = float(blockage_factor(campaign, np.array(mean_speed), np.array(resistance), water))
    found = {"period_s": sweep.period, "resistance_exponent": balance.values[2] / resistance}
    if test.mass is None and speed.std() > _SURGING * mean_speed:
        found |= {"mass_kg": balance.values[3], "mass_u_kg": balance.u(3)}
    sides, scales = [], (water.density, campaign.model_diameter)
    for shaft in shafts:
        kt = swept_curve(sweep, "KT", shaft.thrust, shaft.rps, scales, 2, zero_u=thrust_zero)
        kq = swept_curve(
            sweep,
            "KQ",
            shaft.torque,
            shaft.rps,
            scales,
            2,
            zero_u=zeros["torque"],
            shaft_inertia=test.shaft_inertia,
            lag=kt.lag if test.shaft_inertia is None else None,
        )
        found |= {"lag_s": kt.lag}
        if test.shaft_inertia is None:
            found |= {"shaft_inertia": kq.inertia, "shaft_inertia_u": kq.inertia_u}
        share = float(shaft.count * shaft.thrust.mean() / total.mean())
        fits = (kt.fit.stretched(blockage), kq.fit.stretched(blockage))
        sides.append(Side(shaft, share, *fits, kt.j * blockage, kt.values, kq.values))
    steady = line(thrust) + balance.residuals
    return SpeedTest(
        sweep.recording.path.name, mean_speed * blockage, line, thrust, steady, sides, found, force
    )


def _momentum_balance(
    test: Sweeps,
    sweep: Sweep,
    columns: list[Floats],
    force: Floats,
    rough_resistance: float,
    mass_u: float,
) -> Solution:
    exponent, spread = (abs(rough_resistance) * each for each in _EXPONENT_PRIOR)
    priors = {2: (exponent, spread)}
    surging = columns[2].std() > _SURGING
    if test.mass is not None:
        # A given mass stays given; its uncertainty reaches the others by their sensitivity to it.
        balance = regress(columns[:3], force - test.mass * columns[3], priors)
        nudged = regress(columns[:3], force - test.mass * (1 + mass_u) * columns[3], priors)
        shift = nudged.values - balance.values
        return replace(balance, covariance=balance.covariance + np.outer(shift, shift))
    balance = regress(columns, force, priors)
    mass, u = balance.values[3], balance.u(3)
    if surging and not u < _LARGEST_MASS_U * mass:
        cause = f"mass ({mass:.0f} ± {u:.0f} kg), resistance and t cannot be told apart in this run"
        raise sweep.error(f"{cause}; give the mass")
    return balance
