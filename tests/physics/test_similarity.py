import numpy as np
from pytest import approx
from scipy.constants import g

from towtank import physics


def test_reynolds_number():
    assert physics.reynolds_number(3, 5, 1.2e-6) == approx(1.25e7)


def test_the_longest_wave_in_shallow_water_runs_at_a_depth_froude_number_of_one():
    wave_speed = np.sqrt(g * 3.5)
    assert physics.froude_number(wave_speed, 3.5) == approx(1, rel=1e-12)
    assert physics.froude_number(0.3 * wave_speed, 3.5) == approx(0.3)


def test_weber_number():
    # n D √(ρ D / σ) = 3 √2500
    assert physics.weber_number(15, 0.2, 1000, surface_tension=0.08) == approx(150)


def test_the_default_surface_tension_is_73_millinewtons_a_metre():
    assert physics.weber_number(15, 0.292, 1000) == approx(15 * 0.292 * np.sqrt(4000))


def test_ship_speed():
    assert physics.ship_speed(1.5, 25) == approx(7.5)


def test_ship_rps():
    assert physics.ship_rps(9, 25) == approx(1.8)


def test_froudes_law_keeps_the_thrust_coefficient():
    model = physics.thrust_coefficient(40, 9, 0.2, 998)
    thrust = physics.ship_force(40, 25, 998, 1026)
    assert physics.thrust_coefficient(thrust, 1.8, 5, 1026) == approx(model)


def test_torque_grows_with_the_fourth_power_of_the_scale():
    assert physics.ship_torque(3.0, 10.0, 1000.0, 1025.0) == approx(30750.0)
