"""Against an actuator disc of 1 m² behind a hull at 8 m/s, in a wake of 3/8.

The flow arrives at 5 m/s and leaves at 7 m/s. The pump efficiency is 0.8.
"""

import numpy as np
from pytest import approx

from towtank import physics

MASS_FLOW = 1000 * 6
THRUST = MASS_FLOW * (7 - 5)
JET_POWER = MASS_FLOW * (7**2 - 5**2) / 2
ETA_TP = THRUST * 8 / (JET_POWER / 0.8)


def test_apparent_load_ratio():
    diameter = 2 * np.sqrt(3 / np.pi)  # of a disc of 3 m²
    expected = THRUST / (0.5 * 1000 * 8**2 * 3)
    assert physics.apparent_load_ratio(THRUST, 8, diameter, 1000) == approx(expected)


def test_apparent_efficiency():
    assert physics.apparent_efficiency(THRUST, 8, JET_POWER / 0.8) == approx(16 / 15)


def test_axiomatic_wake_fraction():
    eta_tj = THRUST * 5 / JET_POWER
    assert physics.axiomatic_wake_fraction(ETA_TP, 0.8, 3 / 8 / eta_tj) == approx(3 / 8)


def test_momentum_wake():
    loading = THRUST / (0.5 * 1000 * 8**2)
    assert physics.momentum_wake_fraction(loading, ETA_TP, 0.8) == approx(3 / 8)


def test_axiomatic_jet_efficiency():
    eta_tj = THRUST * 5 / JET_POWER
    w_tj = 3 / 8 / eta_tj
    assert physics.axiomatic_jet_efficiency(ETA_TP, 0.8, w_tj) == approx(eta_tj)


def test_bollard_jet_power():
    # With ρ, n and D all one, forces and powers are their own coefficients.
    jet = 0.9
    mass_flow = np.pi / 4 * jet / 2
    assert physics.bollard_jet_power_coefficient(mass_flow * jet) == approx(mass_flow * jet**2 / 2)
