"""Tables are those of ITTC 7.5-02-03-01.3 (2017). Other values are worked by hand."""

import numpy as np
import pytest
from pytest import approx

from towtank import physics


def test_body_form_factor():
    # 1.5 · 0.064 + 7 · 0.004096
    assert physics.body_form_factor(0.16) == approx(0.124672)


def test_foil_form_factor():
    # 0.6 + 60 · 0.0081
    assert physics.foil_form_factor(0.3) == approx(1.086)


def test_interference_drag_is_unfaired_by_default():
    # 0.0036 (17 · 0.04 − 0.05)
    assert physics.interference_drag_area(0.06, 0.3) == approx(0.002268)
    assert physics.interference_drag_area(0.06, 0.3, fairing=0.6) == approx(0.0013608)


def test_a_thin_strut_has_no_interference_drag():
    assert physics.interference_drag_area(0.015, 0.3) == 0


def test_interference_drag_grows_from_model_to_ship_as_in_table_5():
    scale = 5.8 / 0.231
    model = 999.1 * 3.25**2 * physics.interference_drag_area(0.06, 0.2672)
    ship = 1026.0 * 11.83**2 * physics.interference_drag_area(0.06 * scale, 0.2672 * scale)
    assert ship / model == approx(16940 / 2.03, rel=0.03)  # the table gives no densities


def test_drag_as_a_thrust_coefficient():
    # The model of Tables 5 and 7: 9.13 N at 3.25 m/s, beside a propeller of 0.231 m at 16 1/s.
    drag_area = 9.13 / (0.5 * 1000 * 3.25**2)
    coefficient = physics.drag_thrust_coefficient(drag_area, 3.25 / (16 * 0.231), 0.231)
    assert coefficient * 1000 * 16**2 * 0.231**4 == approx(9.13)


def test_cfd_factor_gives_the_drag_saved_in_table_6():
    assert physics.cfd_housing_correction(94.8, 0.799) == approx(94.8 - 75.8, abs=0.06)


def test_momentum_slipstream_as_the_procedure_prints_it():
    ct = 8 * 0.2 / (np.pi * 0.7**2)
    assert physics.momentum_slipstream_ratio(0.7, 0.2) == approx(0.7 * (1 + ct) ** 0.5)


def test_the_slipstream_at_bollard_carries_the_thrust():
    jet = physics.momentum_slipstream_ratio(0.0, 0.3)
    mass_flow = np.pi / 4 * jet / 2  # the disc sees half the jet's speed
    assert mass_flow * jet == approx(0.3)


def test_a_hard_braking_propeller_has_no_slipstream():
    assert physics.momentum_slipstream_ratio(0.3, -0.2) == 0


@pytest.mark.parametrize(("share", "squared"), [(0.8, 1.224), (0.25, 0.63)])
def test_pitch_slipstream_of_a_pulling_and_a_pushing_pod(share, squared):
    assert physics.pitch_slipstream_ratio(0.6, 1.2, share) == approx(squared**0.5)


@pytest.mark.parametrize("tau", [0.7, 1.15])
def test_duct_shift_as_the_1999_report_prints_it(tau):
    unit_kt = 0.3
    ct = 8 * unit_kt / (np.pi * 0.4**2)
    printed = 0.4 * (1 - tau) / (2 * tau) * (1 + np.sqrt(1 + tau * ct))
    assert physics.duct_advance_shift(0.4, tau * unit_kt, tau) == approx(printed)


def test_duct_shift_at_bollard():
    # 8 KT / π = 0.64, and (1 − τ) / 2τ = 1/3
    assert physics.duct_advance_shift(0.0, 0.08 * np.pi, 0.6) == approx(0.8 / 3)
