"""Friction lines: a flat plate's CF against its Reynolds number."""

import numpy as np

from towtank.analysis.physics.values import Values

_LOWEST_REYNOLDS = 1e3  # keeps CF finite for a part at rest, whose drag is zero either way
_SCHOENHERR_ITERATIONS = 20

# A blade section is laminar below the first, and turbulent above the second, times c/kp.
_LAMINAR_BELOW = 90.0
_TURBULENT_ABOVE = 415.0


def ittc57_friction(reynolds: Values) -> Values:
    """CF by the ITTC's model-ship correlation line of 1957.

        CF = 0.075 / (log10 Re − 2)²

    Parameters
    ----------
    reynolds : Re; below 1000 it is taken as 1000

    References
    ----------
    8th ITTC (1957).
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.3.
    """
    reynolds = np.maximum(reynolds, _LOWEST_REYNOLDS)
    cf: Values = 0.075 / (np.log10(reynolds) - 2) ** 2
    return cf


def schoenherr_friction(reynolds: Values) -> Values:
    """CF by Schoenherr's line, which the ATTC adopted in 1947.

        0.242 / √CF = log10(Re CF)

    Parameters
    ----------
    reynolds : Re; below 1000 it is taken as 1000

    References
    ----------
    Schoenherr (1932).
    """
    reynolds = np.maximum(reynolds, _LOWEST_REYNOLDS)
    cf = ittc57_friction(reynolds)
    for _ in range(_SCHOENHERR_ITERATIONS):
        cf = (0.242 / np.log10(reynolds * cf)) ** 2
    return cf


def transitional_friction(reynolds: Values) -> Values:
    """CF of a pod's housing outside the slipstream, from laminar to turbulent flow.

        CF = 1.327 / √Re                                  below Re = 5.25·10⁴
        CF = CF(2·10⁶) · 10^(0.117 log10²(Re / 2·10⁶))    up to Re = 2·10⁶
        CF = 1 / (3.46 log10 Re − 5.6)² − 1700 / Re       above

    Parameters
    ----------
    reynolds : Re; below 1000 it is taken as 1000

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.3.
    """
    reynolds = np.maximum(reynolds, _LOWEST_REYNOLDS)
    upper_reynolds = np.maximum(reynolds, 2e6)
    upper = 1 / (3.46 * np.log10(upper_reynolds) - 5.6) ** 2 - 1700 / upper_reynolds
    blended = upper * 10 ** (0.117 * np.log10(reynolds / upper_reynolds) ** 2)
    cf = np.where(reynolds < 5.25e4, 1.327 / np.sqrt(reynolds), blended)
    return cf[()]  # a number for a number


def section_turbulence(reynolds: Values, relative_roughness: Values) -> Values:
    """How far a blade section's flow has come from laminar (0) to turbulent (1).

    It rises in proportion to Re, from Re = 90 c/kp to Re = 415 c/kp.

    Parameters
    ----------
    reynolds : Re, on the section's chord
    relative_roughness : kp/c, the blade's roughness over the chord

    References
    ----------
    Pérez-Sobrino et al. (2016), section 2.3.3.
    """
    progress = reynolds * relative_roughness - _LAMINAR_BELOW
    return np.clip(progress / (_TURBULENT_ABOVE - _LAMINAR_BELOW), 0, 1)


def section_friction(reynolds: Values, relative_roughness: Values) -> Values:
    """CF of a blade section, for the strip method.

        CF = 1.328 / √Re                 laminar, below Re = 90 c/kp
        CF = 0.455 / (log10 Re)^2.58     turbulent, above Re = 415 c/kp

    Between the two limits CF is linear in Re.

    Parameters
    ----------
    reynolds : Re, on the section's chord
    relative_roughness : kp/c, the blade's roughness over the chord

    References
    ----------
    Pérez-Sobrino et al. (2016), sections 2.3.2 and 2.3.3.
    """
    laminar_reynolds = np.minimum(reynolds, _LAMINAR_BELOW / relative_roughness)
    turbulent_reynolds = np.maximum(reynolds, _TURBULENT_ABOVE / relative_roughness)
    laminar = 1.328 / np.sqrt(laminar_reynolds)
    turbulent = 0.455 / np.log10(turbulent_reynolds) ** 2.58
    return laminar + section_turbulence(reynolds, relative_roughness) * (turbulent - laminar)
