"""The similarity numbers, and Froude's law from model to ship."""

import numpy as np

from towtank.analysis.physics.values import Values

STANDARD_GRAVITY = 9.80665  # m/s²


def reynolds_number(speed: Values, length: Values, viscosity: Values) -> Values:
    """Reynolds' number.

        Re = V L / ν

    Parameters
    ----------
    speed : V, in m/s
    length : L, in m; a hull's is that of its waterline
    viscosity : the kinematic viscosity ν, in m²/s

    References
    ----------
    A definition.
    """
    return speed * length / viscosity


def froude_number(speed: Values, length: Values) -> Values:
    """Froude's number.

        Fr = V / √(g L)

    Parameters
    ----------
    speed : V, in m/s
    length : L, in m; the water's depth gives the depth Froude number

    References
    ----------
    A definition, with the standard g.
    """
    return speed / np.sqrt(STANDARD_GRAVITY * length)


def weber_number(
    rps: Values, diameter: Values, density: Values, surface_tension: Values = 0.073
) -> Values:
    """Weber's number of a propeller that pierces the surface.

        We = √(ρ n² D³ / σ)

    Parameters
    ----------
    rps : the rate of rotation n, in 1/s
    diameter : D, in m
    density : ρ, in kg/m³
    surface_tension : σ, in N/m; the default is that of water against air at 15 to 20 °C

    References
    ----------
    Shiba (1953), as cited without the formula by the
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 4.3.
    """
    return np.sqrt(density * rps**2 * diameter**3 / surface_tension)


def ship_speed(model_speed: Values, scale: Values) -> Values:
    """The ship's speed at the model's Froude number, in m/s.

        VS = VM √λ

    Parameters
    ----------
    model_speed : VM, in m/s
    scale : λ, the ship's length over the model's

    References
    ----------
    Froude's law of comparison.
    """
    return model_speed * np.sqrt(scale)


def ship_rps(model_rps: Values, scale: Values) -> Values:
    """The ship's rate of rotation at the model's Froude number and advance ratio, in 1/s.

        nS = nM / √λ

    Parameters
    ----------
    model_rps : nM, in 1/s
    scale : λ, the ship's length over the model's

    References
    ----------
    Froude's law of comparison.
    """
    return model_rps / np.sqrt(scale)


def ship_force(
    model_force: Values, scale: Values, model_density: Values, ship_density: Values
) -> Values:
    """A force on the model, at full scale and the same Froude number, in N.

        FS = FM λ³ ρS / ρM

    Parameters
    ----------
    model_force : FM, in N
    scale : λ, the ship's length over the model's
    model_density : ρM, the tank's, in kg/m³
    ship_density : ρS, the sea's, in kg/m³

    References
    ----------
    Froude's law of comparison.
    """
    return model_force * scale**3 * ship_density / model_density


def ship_torque(
    model_torque: Values, scale: Values, model_density: Values, ship_density: Values
) -> Values:
    """A torque on the model, at full scale and the same Froude number, in N m.

        QS = QM λ⁴ ρS / ρM

    Parameters
    ----------
    model_torque : QM, in N m
    scale : λ, the ship's length over the model's
    model_density : ρM, the tank's, in kg/m³
    ship_density : ρS, the sea's, in kg/m³

    References
    ----------
    Froude's law of comparison.
    """
    return ship_force(model_torque, scale, model_density, ship_density) * scale
