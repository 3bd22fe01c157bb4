"""Worked by hand, with coefficients in thousandths; and the known hull of `single_screw`."""

import numpy as np
from pytest import approx

from towtank import physics


def test_resistance_and_its_coefficient():
    assert physics.resistance_force(0.004, 1000, 7, 3) == approx(126)
    assert physics.resistance_coefficient(126, 1000, 7, 3) == approx(0.004)


def test_viscous_resistance():
    assert physics.viscous_resistance_coefficient(3.2, 0.25) == approx(4.0)


def test_residuary_resistance_is_of_a_bare_hull_by_default():
    assert physics.residuary_resistance_coefficient(4.9, 3.2, 0.25) == approx(0.9)
    assert physics.residuary_resistance_coefficient(4.9, 3.2, 0.25, c_app_m=0.3) == approx(0.6)


def test_model_resistance_is_of_a_bare_hull_by_default():
    assert physics.model_resistance_coefficient(0.6, 3.2, 0.25) == approx(4.6)
    assert physics.model_resistance_coefficient(0.6, 3.2, 0.25, c_app_m=0.3) == approx(4.9)


def test_ship_resistance_has_no_air_appendages_or_keels_by_default():
    assert physics.ship_resistance_coefficient(0.6, 1.6, 0.25, 0.15, 0.35) == approx(3.1)


def test_bilge_keels_add_to_the_friction_and_its_allowances_alone():
    ct_s = physics.ship_resistance_coefficient(
        0.6, 1.6, 0.25, 0.15, 0.35, caa=0.07, c_app_s=0.2, bilge_keel_ratio=0.04
    )
    assert ct_s == approx(1.04 * 2.5 + 0.87)


def test_the_tow_force_is_of_a_bare_hull_by_default():
    assert physics.friction_correction_coefficient(3.2, 1.6, 0.25, 0.15, 0.35) == approx(1.5)


def test_the_tow_force_leaves_the_model_with_the_ships_coefficient():
    ct_m = physics.model_resistance_coefficient(0.6, 3.2, 0.25, 0.3)
    ct_s = physics.ship_resistance_coefficient(0.6, 1.6, 0.25, 0.15, 0.35, c_app_s=0.2)
    c_fd = physics.friction_correction_coefficient(3.2, 1.6, 0.25, 0.15, 0.35, 0.3, 0.2)
    assert ct_m - c_fd == approx(ct_s)


def test_prohaskas_plot_is_a_line_through_the_form_factor():
    froude = np.array([0.1, 0.14, 0.2])
    cf_m = np.array([3.6e-3, 3.4e-3, 3.1e-3])
    x, y = physics.prohaska_coordinates(1.22 * cf_m + 0.3 * froude**4, cf_m, froude)
    assert y == approx(1.22 + 0.3 * x)


def test_prohaskas_plot_with_another_exponent():
    point = physics.prohaska_coordinates(5e-3, 4e-3, 0.2, exponent=6)
    assert point == approx((0.016, 1.25))


def test_effective_power():
    assert physics.effective_power(300e3, 7) == approx(2.1e6)


def test_the_equations_together_extrapolate_the_single_screw_hull(cases):
    known = np.genfromtxt(cases / "single_screw" / "expected.csv", delimiter=",", names=True)
    scale = 25.048
    k = 0.22
    speed_s = known["speed_kn"] * 1852 / 3600
    speed_m = speed_s / np.sqrt(scale)
    model = (999.1026, 3369 / scale**2, speed_m)
    reynolds_s = physics.reynolds_number(speed_s, 134.4, 1.1892e-6)
    cf_s = physics.ittc57_friction(reynolds_s)
    cf_m = physics.ittc57_friction(physics.reynolds_number(speed_m, 134.4 / scale, 1.1386e-6))
    delta_cf = physics.townsin_roughness_allowance(150e-6 / 134.4, reynolds_s)
    ca = physics.correlation_allowance(reynolds_s)
    caa = physics.air_resistance_coefficient(503, 3369, 1026.021)

    ct_m = physics.resistance_coefficient(known["model_resistance_n"], *model)
    cr = physics.residuary_resistance_coefficient(ct_m, cf_m, k)
    ct_s = physics.ship_resistance_coefficient(cr, cf_s, k, delta_cf, ca, caa)
    power = physics.effective_power(
        physics.resistance_force(ct_s, 1026.021, 3369, speed_s), speed_s
    )
    c_fd = physics.friction_correction_coefficient(cf_m, cf_s, k, delta_cf, ca)
    w_s = physics.ship_wake_fraction(0.34, 0.19, cf_m, cf_s, k, delta_cf)

    assert power / 1e3 == approx(known["effective_power_kw"], rel=1e-4)
    assert physics.resistance_force(c_fd, *model) == approx(
        known["friction_correction_n"], rel=1e-4
    )
    assert w_s == approx(known["wake_ship"], rel=1e-4)
