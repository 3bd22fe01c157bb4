"""The propulsor as a pump: what a stream tube carries, and what an ideal jet achieves."""

import numpy as np

from towtank.analysis.physics.values import Values


def momentum_flux(axial_speed: Values, pressure: Values, density: Values) -> Values:
    """The axial momentum that crosses a unit of area each second, pressure included, in N/m².

        ρ u² + p

    Parameters
    ----------
    axial_speed : u, in m/s
    pressure : p, above the ambient, in Pa
    density : ρ, in kg/m³

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.1,
    describes the balance but does not print this term.
    """
    return density * axial_speed**2 + pressure


def energy_flux(axial_speed: Values, speed: Values, pressure: Values, density: Values) -> Values:
    """The energy that crosses a unit of area each second, in W/m².

        u (p + ½ ρ V²)

    Parameters
    ----------
    axial_speed : u, in m/s
    speed : V, the size of the whole velocity, in m/s
    pressure : p, above the ambient, in Pa
    density : ρ, in kg/m³

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.1,
    describes the balance but does not print this term.
    """
    return axial_speed * (pressure + density * speed**2 / 2)


def energy_speed(energy_flow: Values, volume_flow: Values, density: Values) -> Values:
    """The speed of a uniform stream at ambient pressure that carries the same energy, in m/s.

        VE = √(2 E / (ρ Q))

    Parameters
    ----------
    energy_flow : E, in W
    volume_flow : Q, in m³/s
    density : ρ, in kg/m³

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Derived: energy velocities".
    """
    return np.sqrt(2 * energy_flow / (density * volume_flow))


def jet_speed_increase(loading: Values) -> Values:
    """The speed that an ideal propeller adds to its jet, over the speed of advance.

        τ = √(1 + CT) − 1

    Parameters
    ----------
    loading : the thrust loading coefficient CT

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Thrust deduction function" and "Wake function".
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.8.
    """
    return np.sqrt(1 + loading) - 1


def jet_efficiency(loading: Values) -> Values:
    """The efficiency of an ideal propeller.

        ηTJ = 2 / (2 + τ)

    Parameters
    ----------
    loading : the thrust loading coefficient CT, from which τ follows

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Thrust deduction function".
    """
    return 2 / (2 + jet_speed_increase(loading))


def energy_wake_fraction(w: Values, t: Values, loading: Values) -> Values:
    """The wake that is left once the displacement wake, which causes the suction, is taken out.

        wE = w − χ (1 − w),  χ = ((1 + τ) t − τ t² / 2) / (1 − t)

    Parameters
    ----------
    w : the wake fraction
    t : the thrust deduction
    loading : the thrust loading coefficient CT, from which τ follows

    References
    ----------
    Schmiechen (2006), Propulsor Hydrodynamics, "Thrust deduction function", solved for χ.
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.8.
    """
    tau = jet_speed_increase(loading)
    displacement_ratio = ((1 + tau) * t - tau * t**2 / 2) / (1 - t)
    return w - displacement_ratio * (1 - w)
