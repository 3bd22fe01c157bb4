"""Schmiechen's form of 1991, from two steady loads at one speed.

Every relation here is from the 22nd ITTC (1999), Specialist Committee on Unconventional
Propulsors, section 5.8. They solve for polynomials, and so are no array functions of `physics`.
"""

import math

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.load_variation import LoadVariation
from towtank.analysis.model_tests.rational.evaluation import Evaluation, performance
from towtank.analysis.numerics.roots import positive_roots
from towtank.tankio.arrays import Floats

_CURVE_POINTS = 9


def evaluate_load_variation(loads: LoadVariation) -> Evaluation:
    """From its least and its greatest load."""
    ends = [loads.thrust_points.argmin(), loads.thrust_points.argmax()]
    jh = np.mean([curves.jh_points[ends] for curves in loads.curves], axis=0)
    kt = np.mean([curves.kt_points[ends] for curves in loads.curves], axis=0)
    kq = np.mean([curves.kq_points[ends] for curves in loads.curves], axis=0)
    return two_point(loads.name, jh, kt, kq, loads.thrust_points[ends], loads.force_points[ends])


def two_point(
    name: str, jh: Floats, kt: Floats, kq: Floats, thrust: Floats, force: Floats
) -> Evaluation:
    """`thrust` is that of all shafts. KT, KP = 2π KQ and t = tH JH are lines in JH."""
    kt_h, kt_0 = np.polyfit(jh, kt, 1)
    kp_h, kp_0 = np.polyfit(jh, math.tau * kq, 1)
    t_h = float(np.diff(thrust + force)[0] / np.diff(thrust * jh)[0])
    resistance = float(thrust[0] * (1 - t_h * jh[0]) + force[0])
    grid = np.linspace(jh.min(), jh.max(), _CURVE_POINTS)
    kt_line = kt_0 + kt_h * grid
    kp_line = kp_0 + kp_h * grid
    with np.errstate(all="ignore"):
        loss = loss_parabola(kt_0, kt_h, kp_0, kp_h)
        j = np.array(
            [propeller_advance(loss, *each) for each in zip(kt_line, kp_line, strict=True)]
        )
        wake = np.asarray(physics.wake_fraction(j, grid))
        curves = performance(grid, kt_line, kp_line / math.tau, wake, t_h * grid)
    warnings = []
    if np.isnan(j).any():
        where = "at all" if np.isnan(j).all() else "at some loads"
        cause = "the loss parabola has no solution"
        warnings.append(f"{name}: {cause}, so the wake is not identified {where}")
    return Evaluation(name, "1991", {"t_H": t_h, "resistance_n": resistance}, curves, warnings)


def loss_parabola(kt_0: float, kt_h: float, kp_0: float, kp_h: float) -> Floats:
    """The lost power KPL against JP, highest power first: fixed at bollard and at zero thrust."""
    jet_power = physics.bollard_jet_power_coefficient(kt_0)
    jet_power_slope = 1.5 * jet_power * kt_h / kt_0 + kt_0 / 2
    constant = kp_0 - jet_power
    slope = kp_h - jet_power_slope
    rise_to_zero_thrust = kp_0 - kp_h * kt_0 / kt_h - constant
    cubic = np.array([1, -kp_h / kt_h, 2 / math.pi * slope, -4 / math.pi * rise_to_zero_thrust])
    j = max(positive_roots(cubic), default=math.nan)
    return np.array([(rise_to_zero_thrust - slope * j) / j**2, slope, constant])


def propeller_advance(loss: Floats, kt: float, kp: float) -> float:
    """The largest JP = KPJ/KT − (2/π) KT²/KPJ, with KPJ = KP − KPL(JP) above zero."""
    jet_power = np.polysub([kp], loss)
    less_thrust_power = np.polysub(jet_power, [kt, 0])
    equation = np.polysub(np.polymul(jet_power, less_thrust_power), [2 / math.pi * kt**3])
    roots = [
        root for root in positive_roots(np.asarray(equation)) if np.polyval(jet_power, root) > 0
    ]
    return max(roots, default=math.nan)
