"""The scale effect on a propeller's blades: by one section (ITTC-78), or strip by strip.

Each correction is added to the model's coefficient.
"""

import numpy as np

from towtank.analysis.physics.similarity import reynolds_number
from towtank.analysis.physics.values import Values


def section_speed_ratio(j: Values, x: Values) -> Values:
    """The speed of the flow that meets a blade section, over n D.

        VR / (n D) = √(J² + (π x)²)

    Parameters
    ----------
    j : the advance ratio J
    x : r/R, the section's radius over the tip's

    References
    ----------
    Pérez-Sobrino et al. (2016), section 2.3.1.
    """
    return np.hypot(j, np.pi * x)


def blade_reynolds_number(
    j: Values, rps: Values, diameter: Values, chord: Values, viscosity: Values, x: Values = 0.75
) -> Values:
    """The Reynolds number of a blade section.

        Re = c n D √(J² + (π x)²) / ν

    Parameters
    ----------
    j : the advance ratio J
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    chord : c, at the same scale as D, in m
    viscosity : the kinematic viscosity ν, in m²/s
    x : r/R; ITTC-78 takes 0.75, though the tables of the paper below were computed with 0.7

    References
    ----------
    Pérez-Sobrino et al. (2016), section 2.3.3.
    """
    return reynolds_number(rps * diameter * section_speed_ratio(j, x), chord, viscosity)


def section_drag_coefficient(cf: Values, thickness_ratio: Values) -> Values:
    """A blade section's drag, from the friction on its two sides.

        CD = 2 (1 + 2 t/c) CF

    Parameters
    ----------
    cf : the section's friction coefficient CF
    thickness_ratio : t/c

    References
    ----------
    Pérez-Sobrino et al. (2016), section 2.3.2.
    """
    return 2 * (1 + 2 * thickness_ratio) * cf


def ittc78_model_drag(reynolds: Values, thickness_ratio: Values) -> Values:
    """The drag coefficient of the model's blade.

        CDM = 2 (1 + 2 t/c)(0.044 Re^(−1/6) − 5 Re^(−2/3))

    Parameters
    ----------
    reynolds : the model's Re at 0.75 R; the method asks for 2·10⁵ or more
    thickness_ratio : t/c, at 0.75 R

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 2.1.3.
    """
    cf = 0.044 * reynolds ** (-1 / 6) - 5 * reynolds ** (-2 / 3)
    return section_drag_coefficient(cf, thickness_ratio)


def ittc78_ship_drag(relative_roughness: Values, thickness_ratio: Values) -> Values:
    """The drag coefficient of the ship's blade.

        CDS = 2 (1 + 2 t/c)(1.89 + 1.62 log10(c/kp))^(−2.5)

    Parameters
    ----------
    relative_roughness : kp/c, at full scale and 0.75 R; kp is usually 30 µm
    thickness_ratio : t/c, at 0.75 R

    References
    ----------
    Pérez-Sobrino et al. (2016), section 2.1.
    """
    cf = (1.89 - 1.62 * np.log10(relative_roughness)) ** -2.5
    return section_drag_coefficient(cf, thickness_ratio)


def ittc78_thrust_correction(
    delta_cd: Values, pitch_ratio: Values, chord_ratio: Values, blades: Values
) -> Values:
    """What the ship's KT has over the model's.

        ΔKT = 0.3 (P/D)(c Z / D) ΔCD

    Parameters
    ----------
    delta_cd : ΔCD = CDM − CDS
    pitch_ratio : P/D, at 0.75 R
    chord_ratio : c/D, at 0.75 R
    blades : Z, their number

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 2.1.3.
    """
    return 0.3 * pitch_ratio * chord_ratio * blades * delta_cd


def ittc78_torque_correction(delta_cd: Values, chord_ratio: Values, blades: Values) -> Values:
    """What the ship's KQ has over the model's. It is usually negative.

        ΔKQ = −0.25 (c Z / D) ΔCD

    Parameters
    ----------
    delta_cd : ΔCD = CDM − CDS
    chord_ratio : c/D, at 0.75 R
    blades : Z, their number

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 2.1.3.
    """
    return -0.25 * chord_ratio * blades * delta_cd


def strip_corrections(
    delta_cd: Values, j: Values, x: Values, pitch_ratio: Values, chord_ratio: Values, blades: Values
) -> tuple[Values, Values]:
    """What the strips at one radius add to ΔKT and to ΔKQ, for each unit of their width s/R.

        dΔKT/ds =  Z/2 ΔCD (J² + (π x)²)(c/D) sin φ
        dΔKQ/ds = −Z/4 ΔCD (J² + (π x)²)(c/D) cos φ x,  tan φ = (P/D) / (π x)

    Parameters
    ----------
    delta_cd : ΔCD = CDM − CDS, of this section
    j : the advance ratio J
    x : r/R, the section's radius over the tip's
    pitch_ratio : the section's P/D
    chord_ratio : the section's c/D
    blades : Z, their number

    References
    ----------
    Pérez-Sobrino et al. (2016), section 2.3.1, whose δCD is CDS − CDM.
    """
    drag = blades * delta_cd * section_speed_ratio(j, x) ** 2 * chord_ratio
    pitch_angle = np.arctan(pitch_ratio / (np.pi * x))
    thrust = drag / 2 * np.sin(pitch_angle)
    torque = -drag / 4 * np.cos(pitch_angle) * x
    return thrust, torque
