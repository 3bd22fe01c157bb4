"""Worked by hand."""

import pytest
from pytest import approx

from towtank import physics


def test_thrust_deduction():
    assert physics.thrust_deduction(33, 9, 30) == approx(0.2)


def test_required_thrust_has_no_tow_force_by_default():
    assert physics.required_thrust(33, 0.2) == approx(41.25)
    assert physics.required_thrust(33, 0.2, tow_force=9) == approx(30)


def test_wake_fraction():
    assert physics.wake_fraction(0.56, 0.8) == approx(0.3)


def test_speed_of_advance():
    assert physics.speed_of_advance(8, 0.3) == approx(5.6)


def test_less_torque_behind_the_hull_is_a_gain():
    assert physics.rotative_efficiency_by_thrust(0.0309, 0.03) == approx(1.03)


def test_more_thrust_behind_the_hull_is_a_gain():
    assert physics.rotative_efficiency_by_torque(0.2, 0.206) == approx(1.03)


@pytest.mark.parametrize(("rudder", "expected"), [({}, 0.336), ({"w_r": 0.0}, 0.32)])
def test_only_the_frictional_wake_shrinks(rudder, expected):
    # The friction falls to (1.25 · 1.6 + 0.4) / (1.25 · 3.2) = 0.6 of the model's.
    w_s = physics.ship_wake_fraction(0.4, 0.2, 3.2e-3, 1.6e-3, 0.25, 0.4e-3, **rudder)
    assert w_s == approx(expected)


def test_the_ships_wake_is_never_above_the_models():
    assert physics.ship_wake_fraction(0.1, 0.15, 3.2e-3, 1.6e-3, 0.25, 0.4e-3) == 0.1


def test_a_wake_above_the_thrust_deduction_is_a_gain():
    assert physics.hull_efficiency(0.16, 0.3) == approx(1.2)


def test_propulsive_efficiency():
    assert physics.propulsive_efficiency(3.5e6, 5e6) == approx(0.7)


def test_the_three_efficiencies_multiply_to_the_propulsive_one():
    # R = 945 kN at 12 m/s; n = 3 1/s, D = 5 m, KT = 0.2, KQ0 = 0.032, and Q = 880 kN m behind.
    eta_0 = physics.open_water_efficiency(0.6, 0.2, 0.032)
    eta_h = physics.hull_efficiency(0.16, 0.25)
    eta_r = physics.rotative_efficiency_by_thrust(0.032, 880 / 28_125)
    eta_d = physics.propulsive_efficiency(945e3 * 12, physics.delivered_power(880e3, 3))
    assert eta_0 * eta_h * eta_r == approx(eta_d)


def test_load_variation_coefficients_are_the_slopes_of_a_power_law():
    # With P ∝ R^1.3, ηD ∝ R^−0.3; and n ∝ P^0.27.
    step = 1e-7
    power = (1 + step) ** 1.3
    rps = power**0.27
    xi_p, xi_n = physics.load_variation_coefficients(step, power - 1, rps - 1)
    assert xi_p == approx(-0.3, rel=1e-5)
    assert xi_n == approx(0.27, rel=1e-5)


def test_a_power_margin_follows_the_propeller_law_by_default():
    assert physics.with_power_margin(5000, 3, 0.331) == approx((6655, 3.3))


def test_a_power_margin_with_a_measured_exponent():
    assert physics.with_power_margin(5000, 3, 0.4641, xi_n=0.25) == approx((7320.5, 3.3))


def test_maric_thrust_deduction():
    assert physics.maric_thrust_deduction(0.2, 4) == approx(0.16214)


def test_maric_rotative_efficiency():
    assert physics.maric_rotative_efficiency(0.98, 4) == approx(1.01701)


def test_marics_corrections_both_vanish_for_a_model_of_7_m():
    assert physics.maric_thrust_deduction(0.2, 7) == approx(0.2, abs=1e-4)
    assert physics.maric_rotative_efficiency(0.98, 7) == approx(0.98, abs=1e-4)


def test_the_hand_that_turns_slower_gains_from_the_swirl():
    assert physics.pre_rotation_efficiency(10, 10.6) == approx(1.03)
