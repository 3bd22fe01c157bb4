"""Resistance, thrust deduction and the behind-hull curves from one sweep of rpm."""

import math
from dataclasses import replace

import numpy as np

from towtank.analysis.data.provenance import DataSet
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.blockage import Blockage
from towtank.analysis.model_tests.load_variation import (
    BehindHullCurves,
    LoadVariation,
    SelfPropulsionTest,
    SweepParameters,
)
from towtank.analysis.model_tests.plausibility import check_force_slope
from towtank.analysis.model_tests.shafts import Shafting, shaft_loads, total_thrust
from towtank.analysis.model_tests.sweeps.coefficient import (
    SweptShaft,
    leading_polynomial,
    middle_and_half_width,
)
from towtank.analysis.model_tests.sweeps.sweep import SURGING, Sweep, SweepSetup, load_sweeps
from towtank.analysis.numerics.regression import Prior, Solution, regress
from towtank.tankio.arrays import Floats

# d ln R / d ln V of displacement hulls. It counts only where the run's speed hardly varies.
_RESISTANCE_EXPONENT = Prior(2.5, 0.7)
_ROUGH_THRUST_DEDUCTION = 0.15
_LARGEST_MASS_U = 0.1  # of the mass
_LARGEST_T_U = 0.03
_CURVE_DEGREE = 2

# The terms of the momentum balance, after its constant.
_THRUST = 1
_SPEED = 2
_MASS = 3


def swept_self_propulsion(
    data: DataSet, setup: SweepSetup, shafting: Shafting, blockage: Blockage
) -> SelfPropulsionTest:
    needed = ("speed", "rps", "torque", "tow_force", *shafting.thrusts)
    sweeps, provenance = load_sweeps(data, setup, needed, at_speed=True)
    water = provenance.water("density", "viscosity")
    speeds = [swept_load_variation(sweep, setup, shafting, water, blockage) for sweep in sweeps]
    speeds.sort(key=lambda each: each.speed)
    corrections = [text for sweep in sweeps for text in sweep.corrections + sweep.zero_note]
    return SelfPropulsionTest(provenance, water, shafting, speeds, list(dict.fromkeys(corrections)))


def swept_load_variation(
    sweep: Sweep, setup: SweepSetup, shafting: Shafting, water: Water, blockage: Blockage
) -> LoadVariation:
    shafts = shaft_loads(sweep.channels, shafting, sweep.path)
    all_thrust = total_thrust(shafts)
    thrust = sweep.rows(all_thrust)
    force = sweep.rows(sweep.channels["tow_force"])
    balance = _momentum_balance(sweep, setup, thrust, force)
    effective_share = _effective_share(sweep, balance, thrust)
    zeros = sweep.zero_uncertainty
    thrust_zero_u = math.hypot(*(zeros[name] for name in shafting.thrusts)) * shafting.count**0.5
    offset_u = math.hypot(zeros["tow_force"], effective_share * thrust_zero_u)
    line = leading_polynomial(balance, thrust, 1, offset_u)
    resistance = float(line(0.0))
    speed_factor = float(blockage.speed_factor(sweep.carriage_speed, resistance, water))
    inertia_given = setup.shaft_inertia is not None
    curves = []
    for shaft in shafts:
        swept = SweptShaft(sweep, shaft.rps, shafting.diameter, water.density)
        kt = swept.thrust_coefficient(shaft.thrust, _CURVE_DEGREE, thrust_zero_u)
        lag = None if inertia_given else kt.lag
        kq = swept.torque_coefficient(
            shaft.torque, _CURVE_DEGREE, zeros["torque"], setup.shaft_inertia, lag
        )
        curves.append(
            BehindHullCurves(
                shaft=shaft,
                thrust_share=float(shaft.count * shaft.thrust.mean() / all_thrust.mean()),
                kt=kt.fit.stretched(speed_factor),
                kq=kq.fit.stretched(speed_factor),
                jh_points=kt.j * speed_factor,
                kt_points=kt.values,
                kq_points=kq.values,
            )
        )
    mass_found = setup.mass is None and _surges(sweep)
    parameters = SweepParameters(
        raw_force=force,
        period=sweep.period,
        resistance_exponent=balance.values[_SPEED] / resistance,
        lag=kt.lag,
        mass=balance.values[_MASS] if mass_found else None,
        mass_u=balance.u(_MASS) if mass_found else None,
        shaft_inertia=None if inertia_given else kq.inertia,
        shaft_inertia_u=None if inertia_given else kq.inertia_u,
    )
    speed = sweep.carriage_speed * speed_factor
    steady_force = line(thrust) + balance.residuals
    return LoadVariation(sweep.path.name, speed, line, thrust, steady_force, curves, parameters)


def _surges(sweep: Sweep) -> bool:
    return bool(sweep.rows(sweep.channels["speed"]).std() > SURGING * sweep.carriage_speed)


def _momentum_balance(sweep: Sweep, setup: SweepSetup, thrust: Floats, force: Floats) -> Solution:
    """F = R(V) − (1 − t) ΣT + (m + ma) dV/dt"""
    centre, half_width = middle_and_half_width(thrust)
    speed = sweep.channels["speed"]
    steady_terms = [
        np.ones(len(thrust)),
        (thrust - centre) / half_width,
        sweep.rows(speed) / sweep.carriage_speed - 1,
    ]
    acceleration = sweep.rows(sweep.rate(speed))
    rough_resistance = abs(float(np.mean(force + (1 - _ROUGH_THRUST_DEDUCTION) * thrust)))
    slope = Prior(
        rough_resistance * _RESISTANCE_EXPONENT.value, rough_resistance * _RESISTANCE_EXPONENT.u
    )
    priors = {_SPEED: slope}
    if setup.mass is not None:
        # A given mass stays given; its uncertainty reaches the others by their sensitivity to it.
        inertia = setup.mass * acceleration
        balance = regress(steady_terms, force - inertia, priors)
        nudged = regress(steady_terms, force - (1 + setup.mass_u) * inertia, priors)
        shift = nudged.values - balance.values
        return replace(balance, covariance=balance.covariance + np.outer(shift, shift))
    balance = regress([*steady_terms, acceleration], force, priors)
    mass = balance.values[_MASS]
    mass_u = balance.u(_MASS)
    if _surges(sweep) and not mass_u < _LARGEST_MASS_U * mass:
        unknowns = f"mass ({mass:.0f} ± {mass_u:.0f} kg), resistance and t"
        raise sweep.error(f"{unknowns} cannot be told apart in this run; give the mass")
    return balance


def _effective_share(sweep: Sweep, balance: Solution, thrust: Floats) -> float:
    """1 − t, unless the sweep cannot tell it."""
    _, half_width = middle_and_half_width(thrust)
    t_u = balance.u(_THRUST) / half_width
    if t_u > _LARGEST_T_U:
        cause = f"t is uncertain by {t_u:.2g}: thrust and speed cannot be told apart"
        raise sweep.error(f"{cause}; sweep wider, or with another period")
    effective_share = float(-balance.values[_THRUST] / half_width)
    check_force_slope(effective_share, sweep.path)
    return effective_share
