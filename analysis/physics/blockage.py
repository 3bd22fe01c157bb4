"""By how much a tank's walls and floor speed up the flow past a model.

Both formulas agree with a third party's implementation of the ITTC's procedures of 2011.
"""

import numpy as np

from towtank.analysis.physics.values import Values


def schuster_blockage(area_ratio: Values, depth_froude: Values, viscous_share: Values) -> Values:
    """The share ΔV/V to add to the carriage's speed, by Schuster.

        ΔV/V = m / (1 − m − Fh²) + (1 − RV/RT) (2/3) Fh¹⁰

    Parameters
    ----------
    area_ratio : m, the model's midship section over the tank's section
    depth_froude : Fh, the Froude number on the tank's depth
    viscous_share : RV/RT, the viscous part of the resistance; it is held to 0 to 1

    References
    ----------
    Schuster (1955).
    """
    wave_share: Values = np.clip(1 - viscous_share, 0, 1)
    return area_ratio / (1 - area_ratio - depth_froude**2) + wave_share * 2 / 3 * depth_froude**10


def tamura_blockage(area_ratio: Values, depth_froude: Values, length_ratio: Values) -> Values:
    """The share ΔV/V to add to the carriage's speed, by Tamura.

        ΔV/V = 0.67 m (L/B)^0.75 / (1 − Fh²)

    Parameters
    ----------
    area_ratio : m, the model's midship section over the tank's section
    depth_froude : Fh, the Froude number on the tank's depth
    length_ratio : L/B, the model's length over the tank's width

    References
    ----------
    Tamura (1972).
    """
    return 0.67 * area_ratio * length_ratio**0.75 / (1 - depth_froude**2)
