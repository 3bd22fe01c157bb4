"""Schmiechen's wake, from measurements behind the hull alone."""

import math

import numpy as np

from towtank.analysis.physics.values import Values


def apparent_load_ratio(thrust: Values, speed: Values, diameter: Values, density: Values) -> Values:
    """A propeller's load, from what can be measured behind a hull.

        c = 2 T / (ρ V² A) = 8 T / (π ρ V² D²)

    Parameters
    ----------
    thrust : T, of one propeller, in N
    speed : the hull's V, in m/s
    diameter : D, in m
    density : ρ, in kg/m³

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Wake function".
    """
    return 8 * thrust / (np.pi * density * (speed * diameter) ** 2)


def apparent_efficiency(thrust: Values, speed: Values, power: Values) -> Values:
    """A propeller's efficiency, from what can be measured behind a hull.

        ηTP = T V / P

    Parameters
    ----------
    thrust : T, in N
    speed : the hull's V, in m/s
    power : P, the shaft's, in W

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Wake function".
    """
    return thrust * speed / power


def momentum_wake_fraction(load_ratio: Values, eta_tp: Values, eta_jp: Values) -> Values:
    """The wake fraction that momentum theory gives, for a known pump efficiency.

        w = c ηTP / (4 ηJP) − ηJP / ηTP + 1

    Parameters
    ----------
    load_ratio : c, the apparent load ratio
    eta_tp : ηTP = T V / P, on the hull's speed
    eta_jp : ηJP, the pump efficiency

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Wake function".
    """
    return load_ratio * eta_tp / (4 * eta_jp) - eta_jp / eta_tp + 1


def axiomatic_wake_fraction(eta_tp: Values, eta_jp: Values, w_tj: Values) -> Values:
    """The wake fraction under the axiom w = wTJ ηTJ.

        w = ηTP wTJ / (ηTP wTJ + ηJP)

    Parameters
    ----------
    eta_tp : ηTP = T V / P, on the hull's speed
    eta_jp : ηJP, the pump efficiency
    w_tj : wTJ, the wake fraction for each unit of jet efficiency

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Wake axioms".
    """
    return eta_tp * w_tj / (eta_tp * w_tj + eta_jp)


def axiomatic_jet_efficiency(eta_tp: Values, eta_jp: Values, w_tj: Values) -> Values:
    """The jet efficiency under the axiom w = wTJ ηTJ.

        ηTJ = ηTP / (ηJP + ηTP wTJ)

    Parameters
    ----------
    eta_tp : ηTP = T V / P, on the hull's speed
    eta_jp : ηJP, the pump efficiency
    w_tj : wTJ, the wake fraction for each unit of jet efficiency

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Wake axioms".
    """
    return eta_tp / (eta_jp + eta_tp * w_tj)


def bollard_jet_power_coefficient(kt: Values) -> Values:
    """The power of an ideal propeller's jet at no speed of advance, as a coefficient.

        KPJ = √(2/π) KT^(3/2)

    Parameters
    ----------
    kt : the thrust coefficient KT

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.8.
    """
    power: Values = math.sqrt(2 / math.pi) * np.sqrt(kt) ** 3
    return power
