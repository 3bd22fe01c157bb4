"""What a ship's resistance coefficient holds beyond a smooth hull's: roughness, correlation, air.

The text of ITTC 7.5-02-03-01.4 was not at hand. Its formulas here agree with a third party's
implementation of the 2011 revision.
"""

import numpy as np

from towtank.analysis.physics.values import Values

AIR_DENSITY = 1.225  # kg/m³


def townsin_roughness_allowance(relative_roughness: Values, reynolds: Values) -> Values:
    """The roughness allowance of the current ITTC-78 method.

        ΔCF = 0.044 ((ks/L)^(1/3) − 10 Re^(−1/3)) + 0.000125

    Parameters
    ----------
    relative_roughness : ks/L, the hull's roughness over its length; ks is usually 150 µm
    reynolds : the ship's Re

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return 0.044 * (relative_roughness ** (1 / 3) - 10 * reynolds ** (-1 / 3)) + 0.000125


def bowden_roughness_allowance(relative_roughness: Values) -> Values:
    """The allowance of 1978, which holds the correlation allowance too.

        ΔCF = (105 (ks/L)^(1/3) − 0.64)·10⁻³

    Parameters
    ----------
    relative_roughness : ks/L, the hull's roughness over its waterline length; ks is usually 150 µm

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return (105 * relative_roughness ** (1 / 3) - 0.64) * 1e-3


def maric_roughness_allowance(length: Values) -> Values:
    """MARIC's allowance, for extrapolation with no form factor.

        ΔCF = (0.75 − 0.00352 L)·10⁻³

    Parameters
    ----------
    length : the ship's L, on the waterline, in m

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return (0.75 - 0.00352 * length) * 1e-3


def correlation_allowance(reynolds: Values) -> Values:
    """The correlation allowance that goes with Townsin's roughness allowance.

        CA = (5.68 − 0.6 log10 Re)·10⁻³

    Parameters
    ----------
    reynolds : the ship's Re

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return (5.68 - 0.6 * np.log10(reynolds)) * 1e-3


def air_resistance_coefficient(
    transverse_area: Values, wetted_surface: Values, density: Values, c_da: Values = 0.8
) -> Values:
    """The resistance of still air, as a coefficient on the wetted surface.

        CAA = CDA ρA A / (ρS S),  ρA = 1.225 kg/m³

    Parameters
    ----------
    transverse_area : A, above the water, in m²
    wetted_surface : the ship's S, in m²
    density : the sea's ρS, in kg/m³
    c_da : CDA, the drag coefficient on A; the default is the ITTC's

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return c_da * AIR_DENSITY * transverse_area / (density * wetted_surface)


def ittc78_air_resistance_coefficient(transverse_area: Values, wetted_surface: Values) -> Values:
    """The resistance of still air in the form of 1978.

        CAA = 0.001 A / S

    Parameters
    ----------
    transverse_area : A, above the water, in m²
    wetted_surface : the ship's S, in m²

    References
    ----------
    15th ITTC (1978).
    """
    return 0.001 * transverse_area / wetted_surface
