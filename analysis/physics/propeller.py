"""A propeller's coefficients, and the loads that they stand for."""

import numpy as np

from towtank.analysis.physics.values import Values


def advance_ratio(speed: Values, rps: Values, diameter: Values) -> Values:
    """The advance ratio.

        J = V / (n D)

    Parameters
    ----------
    speed : V, in m/s; the speed of advance gives J, and the hull's speed JH
    rps : the rate of rotation n, in 1/s
    diameter : D, in m

    References
    ----------
    A definition.
    """
    return speed / (rps * diameter)


def rate_of_rotation(j: Values, speed: Values, diameter: Values) -> Values:
    """The rate of rotation that gives an advance ratio, in 1/s.

        n = V / (J D)

    Parameters
    ----------
    j : the advance ratio J
    speed : V, in m/s
    diameter : D, in m

    References
    ----------
    The definition of J.
    """
    return speed / (j * diameter)


def propeller_thrust(kt: Values, rps: Values, diameter: Values, density: Values) -> Values:
    """The force that a thrust coefficient stands for, in N.

        T = KT ρ n² D⁴

    Parameters
    ----------
    kt : KT, or any other force's coefficient
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    The definition of KT.
    """
    return kt * density * rps**2 * diameter**4


def propeller_torque(kq: Values, rps: Values, diameter: Values, density: Values) -> Values:
    """The moment that a torque coefficient stands for, in N m.

        Q = KQ ρ n² D⁵

    Parameters
    ----------
    kq : KQ, or any other moment's coefficient
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    The definition of KQ.
    """
    return kq * density * rps**2 * diameter**5


def thrust_coefficient(thrust: Values, rps: Values, diameter: Values, density: Values) -> Values:
    """A thrust as a coefficient.

        KT = T / (ρ n² D⁴)

    Parameters
    ----------
    thrust : T, or any other force, in N
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    A definition.
    """
    return thrust / propeller_thrust(1.0, rps, diameter, density)


def torque_coefficient(torque: Values, rps: Values, diameter: Values, density: Values) -> Values:
    """A torque as a coefficient.

        KQ = Q / (ρ n² D⁵)

    Parameters
    ----------
    torque : Q, or any other moment, in N m
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    A definition.
    """
    return torque / propeller_torque(1.0, rps, diameter, density)


def power_coefficient(power: Values, rps: Values, diameter: Values, density: Values) -> Values:
    """A shaft's power as a coefficient.

        KP = P / (ρ n³ D⁵) = 2π KQ

    Parameters
    ----------
    power : P, in W
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Example: Speed trials".
    """
    return torque_coefficient(power / rps, rps, diameter, density)


def open_water_efficiency(j: Values, kt: Values, kq: Values) -> Values:
    """The efficiency in open water. It is NaN where the shaft takes no power.

        η0 = J KT / (2π KQ)

    Parameters
    ----------
    j : the advance ratio J
    kt : the thrust coefficient KT
    kq : the torque coefficient KQ

    References
    ----------
    A definition.
    """
    driven_kq = np.where(kq > 0, kq, np.nan)
    return j * kt / (2 * np.pi * driven_kq)


def propeller_load(thrust: Values, speed: Values, diameter: Values, density: Values) -> Values:
    """The load of a propeller, in the form that does not need its rate of rotation.

        KT / J² = T / (ρ D² V²)

    Parameters
    ----------
    thrust : T, of one propeller, in N
    speed : V, the speed that J is formed with, in m/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return thrust / (density * (diameter * speed) ** 2)


def thrust_loading_coefficient(kt: Values, j: Values) -> Values:
    """The thrust over the dynamic pressure on the propeller's disc.

        CT = 8 KT / (π J²)

    Parameters
    ----------
    kt : the thrust coefficient KT
    j : the advance ratio J

    References
    ----------
    A definition.
    """
    return 8 * kt / (np.pi * j**2)


def delivered_power(torque: Values, rps: Values) -> Values:
    """The power that a shaft delivers to its propeller, in W.

        PD = 2π n Q

    Parameters
    ----------
    torque : Q, in N m
    rps : the rate of rotation n, in 1/s

    References
    ----------
    A definition.
    """
    return 2 * np.pi * rps * torque


def inertial_torque(inertia: Values, rps_rate: Values) -> Values:
    """The torque that speeds a shaft up, in N m. A gauge reads it on top of the propeller's.

        Q = 2π I dn/dt

    Parameters
    ----------
    inertia : I, of all that turns beyond the gauge, in kg m²
    rps_rate : dn/dt, in 1/s²

    References
    ----------
    Newton's second law.
    """
    return 2 * np.pi * inertia * rps_rate
