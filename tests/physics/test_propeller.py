"""Worked by hand for D = 5 m at 3 1/s in water of 1000 kg/m³.

Then n D = 15 m/s, ρ n² D⁴ = 5.625 MN and ρ n² D⁵ = 28.125 MN m.
"""

import numpy as np
import pytest
from pytest import approx

from towtank import physics


def test_advance_ratio_of_the_pod_procedures_model():
    assert physics.advance_ratio(3.25, 16, 0.231) == approx(0.88, abs=0.001)


def test_rate_of_rotation():
    assert physics.rate_of_rotation(0.6, 9, 5) == approx(3)


def test_thrust_and_its_coefficient():
    assert physics.propeller_thrust(0.2, 3, 5, 1000) == approx(1_125_000)
    assert physics.thrust_coefficient(1_125_000, 3, 5, 1000) == approx(0.2)


def test_torque_and_its_coefficient():
    assert physics.propeller_torque(0.032, 3, 5, 1000) == approx(900_000)
    assert physics.torque_coefficient(900_000, 3, 5, 1000) == approx(0.032)


def test_delivered_power():
    assert physics.delivered_power(900_000, 3) == approx(16_964_600)


def test_the_power_coefficient_is_2_pi_kq():
    assert physics.power_coefficient(16_964_600, 3, 5, 1000) == approx(2 * np.pi * 0.032)


@pytest.mark.parametrize("name", ["vp1304", "clt5400", "clt2465"])
def test_published_open_water_efficiency(cases, name):
    j, kt, kq10, eta0 = np.loadtxt(cases / name / "open_water.csv", delimiter=",", skiprows=1).T
    assert physics.open_water_efficiency(j, kt, kq10 / 10) == approx(eta0, rel=2e-3)


@pytest.mark.parametrize("kq", [0.0, -0.004])
def test_a_shaft_that_takes_no_power_has_no_efficiency(kq):
    assert np.isnan(physics.open_water_efficiency(1.1, -0.05, kq))


def test_propeller_load_is_kt_over_j_squared():
    assert physics.propeller_load(1_125_000, 9, 5, 1000) == approx(0.2 / 0.36)


def test_thrust_loading_is_on_the_disc_area():
    disc = np.pi * 2.5**2
    expected = 1_125_000 / (0.5 * 1000 * 9**2 * disc)
    assert physics.thrust_loading_coefficient(0.2, 0.6) == approx(expected)


def test_inertial_torque_supplies_the_shafts_kinetic_energy():
    # From rest to 12 1/s in 4 s the shaft makes 24 turns.
    work = physics.inertial_torque(0.004, 3) * 2 * np.pi * 24
    assert work == approx(0.5 * 0.004 * (2 * np.pi * 12) ** 2)
