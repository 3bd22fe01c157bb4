"""Schmiechen's wake, from measurements behind the hull alone."""

import math

import numpy as np

from towtank.analysis.physics.values import Values


def momentum_wake(loading: Values, eta_tp: Values, eta_jp: Values) -> Values:
    """The wake fraction that momentum theory gives, for a known pump efficiency.

        w = c ηTP / (4 ηJP) − ηJP / ηTP + 1

    Parameters
    ----------
    loading : c, the thrust loading coefficient on the hull's speed
    eta_tp : ηTP = T V / P, on the hull's speed
    eta_jp : ηJP, the pump efficiency

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Wake function".
    """
    return loading * eta_tp / (4 * eta_jp) - eta_jp / eta_tp + 1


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


def bollard_jet_power(kt: Values) -> Values:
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
