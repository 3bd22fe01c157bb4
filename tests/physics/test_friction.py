import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from towtank import physics

LINES = [physics.ittc57_friction, physics.schoenherr_friction, physics.transitional_friction]
ROUGHNESS = 2e-4  # 20 µm on 0.1 m: laminar up to Re = 450,000, and turbulent from 2,075,000


@pytest.mark.parametrize(("reynolds", "cf"), [(1e6, 4.6875), (1e7, 3.0), (1e9, 1.530612)])
def test_ittc57_line(reynolds, cf):
    assert 1e3 * physics.ittc57_friction(reynolds) == approx(cf)


def test_ittc57_line_scales_the_pod_of_the_ittc_procedure():
    # Tables 4, 5 and 7: a body 0.4563 m long loses 53.3% of its drag coefficient.
    model = physics.ittc57_friction(3.25 * 0.4563 / 1.1386e-6)
    ship = physics.ittc57_friction(11.83 * 0.4563 * 5.8 / 0.231 / 1.1892e-6)
    assert ship / model == approx(13160 / 3.38 / 8345, rel=0.015)


@pytest.mark.parametrize("reynolds", [1e5, 3e6, 1e8, 5e9])
def test_schoenherr_line_solves_its_implicit_equation(reynolds):
    cf = brentq(lambda cf: 0.242 / cf**0.5 - np.log10(reynolds * cf), 1e-4, 0.1, xtol=1e-16)
    assert physics.schoenherr_friction(reynolds) == approx(cf, rel=1e-9)


def test_ittc57_line_meets_schoenherr_at_ship_scale():
    assert physics.schoenherr_friction(1e9) == approx(physics.ittc57_friction(1e9), rel=1e-3)


@pytest.mark.parametrize("line", LINES)
def test_a_part_at_rest_gets_the_friction_of_re_1000(line):
    assert line(0.0) == line(1000.0)
    assert line(1000.5) < line(1000.0)


@pytest.mark.parametrize(
    ("reynolds", "cf"),
    [
        (4e4, 1.327 / 200),
        (2e5, 0.00295966 * 10**0.117),  # one decade below 2·10⁶
        (2e6 / 10**1.5, 0.00295966 * 10 ** (0.117 * 2.25)),
        (2e6, 0.00295966),  # 1 / 16.20156² − 0.00085
        (1e7, 1 / 18.62**2 - 0.00017),
    ],
)
def test_transitional_line_in_each_of_its_parts(reynolds, cf):
    assert physics.transitional_friction(reynolds) == approx(cf, rel=1e-5)


def test_transitional_line_leaves_the_laminar_one_at_52500():
    below, at = physics.transitional_friction(np.array([52_499.9, 52_500.0]))
    assert below == approx(1.327 / 52_499.9**0.5)
    assert 0.001 < abs(at / below - 1) < 0.003


@pytest.mark.parametrize(
    ("reynolds", "share"),
    [(1e5, 0), (450_000, 0), (775_000, 0.2), (2_075_000, 1), (1e8, 1)],
)
def test_section_turbulence_rises_between_the_critical_reynolds_numbers(reynolds, share):
    assert physics.section_turbulence(reynolds, ROUGHNESS) == approx(share)


def test_a_laminar_section_follows_blasius():
    assert physics.section_friction(160_000, ROUGHNESS) == approx(1.328 / 400)


def test_a_turbulent_section_follows_prandtl_and_schlichting():
    assert physics.section_friction(1e7, ROUGHNESS) == approx(0.0030037, rel=2e-5)


def test_a_section_in_transition_lies_on_the_line_between_the_limits():
    limits = [450_000, 2_075_000]
    at_limits = [1.328 / 670.8204, 0.455 / 6.317018**2.58]
    reynolds = np.array([450_000, 600_000, 1_900_000, 2_075_000])
    expected = np.interp(reynolds, limits, at_limits)
    assert physics.section_friction(reynolds, ROUGHNESS) == approx(expected)
