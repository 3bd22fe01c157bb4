"""Worked by hand. A hull of 150 m with ks = 150 µm has (ks/L)^(1/3) = 0.01."""

from pytest import approx

from towtank import physics


def test_townsin():
    # 0.044 (0.01 − 10/2000) + 0.000125
    assert physics.townsin_roughness_allowance(1e-6, 8e9) == approx(0.345e-3)


def test_bowden():
    assert physics.bowden_roughness_allowance(1e-6) == approx(0.41e-3)


def test_maric_falls_with_length_and_turns_negative():
    assert physics.maric_roughness_allowance(150) == approx(0.222e-3)
    assert physics.maric_roughness_allowance(300) == approx(-0.306e-3)


def test_correlation_allowance():
    assert physics.correlation_allowance(1e9) == approx(0.28e-3)
    assert physics.correlation_allowance(1e10) == approx(-0.32e-3)


def test_air_resistance_is_the_drag_of_the_area_above_water():
    drag = 0.5 * 1.225 * 7**2 * 500 * 0.6
    caa = physics.air_resistance_coefficient(500, 4000, 1025, c_da=0.6)
    assert 0.5 * 1025 * 7**2 * 4000 * caa == approx(drag)


def test_the_default_air_drag_coefficient_is_0_8():
    assert physics.air_resistance_coefficient(500, 4000, 1225) == approx(0.1e-3)


def test_air_resistance_of_1978():
    assert physics.ittc78_air_resistance_coefficient(500, 4000) == approx(0.125e-3)
