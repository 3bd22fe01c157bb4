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
from towtank.analysis.model_tests.sweeps.balance import BalanceRows, balance_rows
from towtank.analysis.model_tests.sweeps.coefficient import (
    SweptShaft,
    leading_polynomial,
    middle_and_half_width,
)
from towtank.analysis.model_tests.sweeps.hysteresis import check_tow_force
from towtank.analysis.model_tests.sweeps.sweep import Sweep, SweepSetup, load_sweeps
from towtank.analysis.numerics.regression import Prior, Solution, regress
from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import student_t

# d ln R / d ln V of displacement hulls. It counts only where the run's speed hardly varies.
_RESISTANCE_EXPONENT = Prior(2.5, 0.7)
_LARGEST_MASS_U = 0.1  # of the mass
_LARGEST_T_U = 0.03
_LEAST_SURGE_SHARE = 0.5  # of the acceleration; below it, the carriage is what moves the model
_CURVE_DEGREE = 2
_LEAST_BEND = 2e-4  # of the resistance

# The terms of the momentum balance, after its constant.
_THRUST = 1
_BEND = 2  # of a parabola
_MASS = 3  # of a line


def swept_self_propulsion(
    data: DataSet, setup: SweepSetup, shafting: Shafting, blockage: Blockage
) -> SelfPropulsionTest:
    needed = ("speed", "rps", "torque", "tow_force", *shafting.thrusts)
    sweeps, provenance = load_sweeps(data, setup, needed, at_speed=True)
    water = provenance.water("density", "viscosity")
    speeds = [swept_load_variation(sweep, setup, shafting, water, blockage) for sweep in sweeps]
    speeds.sort(key=lambda each: each.speed)
    for sweep in sweeps:
        thrust = total_thrust(shaft_loads(sweep.channels, shafting, sweep.path))
        provenance = provenance.with_findings(check_tow_force(sweep, setup, thrust))
    corrections = [text for sweep in sweeps for text in sweep.corrections + sweep.zero_note]
    return SelfPropulsionTest(provenance, water, shafting, speeds, list(dict.fromkeys(corrections)))


def swept_load_variation(
    sweep: Sweep,
    setup: SweepSetup,
    shafting: Shafting,
    water: Water,
    blockage: Blockage,
    *,
    straight: bool = False,
) -> LoadVariation:
    """The tow force is a parabola in the thrust where it bends, unless `straight` is set."""
    shafts = shaft_loads(sweep.channels, shafting, sweep.path)
    all_thrust = total_thrust(shafts)
    rows = balance_rows(sweep, all_thrust)
    thrust = rows.thrust
    balance = _momentum_balance(rows, setup, 1)
    mass_found = setup.mass is None and rows.surges
    if mass_found:
        _check_mass_found(sweep, balance)
    effective_share = _effective_share(sweep, balance, thrust)
    zeros = sweep.zero_uncertainty
    thrust_zero_u = math.hypot(*(zeros[name] for name in shafting.thrusts)) * shafting.count**0.5
    offset_u = math.hypot(zeros["tow_force"], effective_share * thrust_zero_u)
    line = leading_polynomial(balance, thrust, 1, offset_u)
    resistance = float(line(0.0))
    degree = 1
    bent = _momentum_balance(rows, setup, 2)
    if not straight and _bends(bent, resistance):
        degree = 2
        balance = bent
    elif not straight:
        # A bend too slight to prove may still be there, and the line is then off by part of it.
        offset_u = math.hypot(offset_u, bent.values[_BEND] / 3)
    tow_force = leading_polynomial(balance, thrust, degree, offset_u)
    speed_at = degree + 1
    mass_at = degree + 2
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
    parameters = SweepParameters(
        raw_force=rows.force,
        period=sweep.period,
        resistance_exponent=balance.values[speed_at] / resistance,
        lag=kt.lag,
        mass=balance.values[mass_at] if mass_found else None,
        mass_u=balance.u(mass_at) if mass_found else None,
        shaft_inertia=None if inertia_given else kq.inertia,
        shaft_inertia_u=None if inertia_given else kq.inertia_u,
    )
    speed = sweep.carriage_speed * speed_factor
    steady_force = tow_force(thrust) + balance.residuals
    return LoadVariation(
        sweep.path.name, speed, tow_force, thrust, steady_force, curves, parameters
    )


def _momentum_balance(rows: BalanceRows, setup: SweepSetup, degree: int) -> Solution:
    """Its terms are the powers of the load, the speed and, unless it is given, the mass."""
    steady_terms = rows.steady_terms(degree)
    priors = {degree + 1: rows.speed_prior(_RESISTANCE_EXPONENT)}
    if setup.mass is None:
        return _with_mass_found(rows, steady_terms, priors)
    # A given mass stays given; its uncertainty reaches the others by their sensitivity to it.
    inertia = setup.mass * rows.acceleration
    balance = regress(steady_terms, rows.force - inertia, priors)
    nudged = regress(steady_terms, rows.force - (1 + setup.mass_u) * inertia, priors)
    shift = nudged.values - balance.values
    return replace(balance, covariance=balance.covariance + np.outer(shift, shift))


def _with_mass_found(
    rows: BalanceRows, steady_terms: list[Floats], priors: dict[int, Prior]
) -> Solution:
    """Noise in the carriage's speed pulls a fitted mass down, and t takes up the rest.

    The surge gauge does not share that noise, so it serves as an instrumental variable.
    """
    surge = rows.surge_acceleration
    if surge is None or not surge.std() > _LEAST_SURGE_SHARE * rows.acceleration.std():
        return regress([*steady_terms, rows.acceleration], rows.force, priors)
    unexplained = regress([*steady_terms, surge], rows.acceleration).residuals
    terms = [*steady_terms, rows.acceleration - unexplained]
    mass = regress(terms, rows.force, priors).values[-1]
    return regress(terms, rows.force - mass * unexplained, priors)


def _bends(parabola: Solution, resistance: float) -> bool:
    """Suction changes with the load, so over a wide sweep a line misses the thrust at F = FD."""
    interval = student_t(parabola.dof) * parabola.u(_BEND)
    return bool(abs(parabola.values[_BEND]) > max(interval, _LEAST_BEND * abs(resistance)))


def _check_mass_found(sweep: Sweep, balance: Solution) -> None:
    mass = balance.values[_MASS]
    mass_u = balance.u(_MASS)
    if not mass_u < _LARGEST_MASS_U * mass:
        unknowns = f"mass ({mass:.0f} ± {mass_u:.0f} kg), resistance and t"
        raise sweep.error(f"{unknowns} cannot be told apart in this run; give the mass")


def _other_causes(sweep: Sweep) -> str:
    if sweep.surge_from_force:
        return ", and check mass and tow_stiffness"
    if "surge" in sweep.channels:
        return ", and check mass"
    return "; if the model can surge, record that or give tow_stiffness"


def _effective_share(sweep: Sweep, balance: Solution, thrust: Floats) -> float:
    """1 − t, unless the sweep cannot tell it."""
    _, half_width = middle_and_half_width(thrust)
    t_u = balance.u(_THRUST) / half_width
    if t_u > _LARGEST_T_U:
        cause = f"t is uncertain by {t_u:.2g}: thrust and speed cannot be told apart"
        advice = "sweep wider, or with another period"
        raise sweep.error(f"{cause}; {advice}{_other_causes(sweep)}")
    effective_share = float(-balance.values[_THRUST] / half_width)
    check_force_slope(effective_share, sweep.path)
    return effective_share
