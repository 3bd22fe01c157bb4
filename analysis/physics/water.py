"""Density and viscosity of fresh and sea water, held against the tables of ITTC 7.5-02-01-03."""

import numpy as np

from towtank.analysis.physics.values import Values

STANDARD_SALINITY = 0.03516504  # kg/kg

# The H of the IAPWS residual viscosity, by the powers of its temperature and its density term.
_IAPWS_RESIDUAL = {
    (0, 0): 0.520094,
    (1, 0): 0.0850895,
    (2, 0): -1.08374,
    (3, 0): -0.289555,
    (0, 1): 0.222531,
    (1, 1): 0.999115,
    (2, 1): 1.88797,
    (3, 1): 1.26613,
    (5, 1): 0.120573,
    (0, 2): -0.281378,
    (1, 2): -0.906851,
    (2, 2): -0.772479,
    (3, 2): -0.489837,
    (4, 2): -0.257040,
    (0, 3): 0.161913,
    (1, 3): 0.257399,
    (0, 4): -0.0325372,
    (3, 4): 0.0698452,
    (4, 5): 0.00872102,
    (3, 6): -0.00435673,
    (5, 6): -0.000593264,
}


def fresh_water_density(temperature: Values) -> Values:
    """The density ρ of fresh water, in kg/m³.

    Parameters
    ----------
    temperature : in °C, from 0 to 40

    References
    ----------
    Tanaka et al. (2001).
    """
    expansion = (temperature - 3.983035) ** 2 * (temperature + 301.797)
    return 999.97495 * (1 - expansion / (522528.9 * (temperature + 69.34881)))


def _fresh_dynamic_viscosity(temperature: Values) -> Values:
    reduced_temperature = (temperature + 273.15) / 647.096
    reduced_density = fresh_water_density(temperature) / 322.0
    coldness = 1 / reduced_temperature
    dilute_series = 1.67752 + 2.20462 * coldness + 0.6366564 * coldness**2 - 0.241605 * coldness**3
    dilute = 100 * np.sqrt(reduced_temperature) / dilute_series
    residual = sum(
        h * (coldness - 1) ** i * (reduced_density - 1) ** j
        for (i, j), h in _IAPWS_RESIDUAL.items()
    )
    viscosity: Values = 1e-6 * dilute * np.exp(reduced_density * residual)
    return viscosity


def fresh_water_viscosity(temperature: Values) -> Values:
    """The kinematic viscosity ν of fresh water, in m²/s.

    Parameters
    ----------
    temperature : in °C, from 0 to 40

    References
    ----------
    IAPWS (2008), without its term for the critical point.
    """
    return _fresh_dynamic_viscosity(temperature) / fresh_water_density(temperature)


def sea_water_density(temperature: Values, salinity: Values = STANDARD_SALINITY) -> Values:
    """The density ρ of sea water, in kg/m³.

    From 10 to 25 °C it lies 0.01 to 0.03% above the ITTC's table.

    Parameters
    ----------
    temperature : in °C
    salinity : in kg/kg; the default is the ITTC's standard sea water

    References
    ----------
    Sharqawy et al. (2010), equation 8.
    """
    t = temperature
    pure = 999.9 + 2.034e-2 * t - 6.162e-3 * t**2 + 2.261e-5 * t**3 - 4.657e-8 * t**4
    salt = 802.0 - 2.001 * t + 1.677e-2 * t**2 - 3.06e-5 * t**3 - 1.613e-5 * salinity * t**2
    return pure + salinity * salt


def sea_water_viscosity(temperature: Values, salinity: Values = STANDARD_SALINITY) -> Values:
    """The kinematic viscosity ν of sea water, in m²/s.

    Parameters
    ----------
    temperature : in °C
    salinity : in kg/kg; the default is the ITTC's standard sea water

    References
    ----------
    Sharqawy et al. (2010), equation 22.
    """
    t = temperature
    linear = 1.541 + 1.998e-2 * t - 9.52e-5 * t**2
    quadratic = 7.974 - 7.561e-2 * t + 4.724e-4 * t**2
    dynamic = _fresh_dynamic_viscosity(t) * (1 + linear * salinity + quadratic * salinity**2)
    return dynamic / sea_water_density(t, salinity)
