import pytest
from pytest import approx

from towtank import physics

# ITTC 7.5-02-01-03: °C, fresh ρ, fresh ν·10⁶, sea ρ, sea ν·10⁶
ITTC_TABLE = [
    (10, 999.7025, 1.3063, 1027.0000, 1.3604),
    (15, 999.1026, 1.1386, 1026.0210, 1.1892),
    (20, 998.2072, 1.0034, 1024.8103, 1.0508),
    (25, 997.0476, 0.8927, 1023.3873, 0.9371),
]

# Computed with CoolProp 8.1, "Water" at 101325 Pa: °C, ρ, ν·10⁶
COOLPROP_FRESH = [
    (0.5, 999.8747, 1.761191),
    (4, 999.9749, 1.567331),
    (30, 995.6495, 0.800705),
    (40, 992.2164, 0.657849),
]

# The same with "INCOMP::MITSW", its own fit to Sharqawy's correlations: °C, kg/kg, ρ, ν·10⁶.
# Hot brine is there because the high powers show nowhere else.
COOLPROP_SALT = [
    (2, 0.007, 1005.522, 1.6772),
    (30, 0.007, 1000.885, 0.8106),
    (18, 0.02, 1013.819, 1.0894),
    (5, 0.04, 1031.566, 1.5896),
    (35, 0.04, 1024.033, 0.7686),
    (40, 0.1, 1066.904, 0.7787),
    (80, 0.1, 1045.158, 0.4418),
]


@pytest.mark.parametrize(("celsius", "density", "viscosity"), [row[:3] for row in ITTC_TABLE])
def test_fresh_water_matches_the_ittc_table(celsius, density, viscosity):
    assert physics.fresh_water_density(celsius) == approx(density, abs=1e-3)
    assert 1e6 * physics.fresh_water_viscosity(celsius) == approx(viscosity, abs=6e-5)


@pytest.mark.parametrize("row", ITTC_TABLE)
def test_standard_sea_water_matches_the_ittc_table(row):
    celsius, _, _, density, viscosity = row
    assert physics.sea_water_density(celsius) == approx(density, rel=3e-4)
    assert 1e6 * physics.sea_water_viscosity(celsius) == approx(viscosity, rel=3e-4)


@pytest.mark.parametrize(("celsius", "density", "viscosity"), COOLPROP_FRESH)
def test_fresh_water_holds_from_freezing_to_40_degrees(celsius, density, viscosity):
    assert physics.fresh_water_density(celsius) == approx(density, abs=1.5e-3)
    assert 1e6 * physics.fresh_water_viscosity(celsius) == approx(viscosity, rel=3e-6)


@pytest.mark.parametrize(("celsius", "salinity", "density", "viscosity"), COOLPROP_SALT)
def test_other_salinities(celsius, salinity, density, viscosity):
    assert physics.sea_water_density(celsius, salinity) == approx(density, abs=0.06)
    assert 1e6 * physics.sea_water_viscosity(celsius, salinity) == approx(viscosity, rel=0.01)


def test_sea_water_without_salt_is_fresh():
    assert physics.sea_water_density(20, 0.0) == approx(998.2072, rel=2e-4)
    assert 1e6 * physics.sea_water_viscosity(20, 0.0) == approx(1.0034, rel=3e-4)


@pytest.mark.parametrize("equation", [physics.sea_water_density, physics.sea_water_viscosity])
def test_the_default_is_the_standard_absolute_salinity(equation):
    assert equation(15) == approx(equation(15, 35.16504e-3), rel=1e-12, abs=0)
