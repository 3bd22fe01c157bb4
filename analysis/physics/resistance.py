"""A hull's resistance, from the model to the ship.

The text of ITTC 7.5-02-03-01.4 was not at hand, so these forms are unchecked against it.
"""

from towtank.analysis.physics.values import Values


def resistance_force(
    coefficient: Values, density: Values, wetted_surface: Values, speed: Values
) -> Values:
    """The force that a resistance coefficient stands for, in N.

        R = ½ ρ S V² C

    Parameters
    ----------
    coefficient : C
    density : ρ, in kg/m³
    wetted_surface : S, in m²
    speed : V, in m/s

    References
    ----------
    A definition.
    """
    return 0.5 * density * wetted_surface * speed**2 * coefficient


def resistance_coefficient(
    resistance: Values, density: Values, wetted_surface: Values, speed: Values
) -> Values:
    """A resistance as a coefficient.

        C = R / (½ ρ S V²)

    Parameters
    ----------
    resistance : R, in N
    density : ρ, in kg/m³
    wetted_surface : S, in m²
    speed : V, in m/s

    References
    ----------
    A definition.
    """
    return resistance / resistance_force(1.0, density, wetted_surface, speed)


def viscous_resistance_coefficient(cf: Values, k: Values) -> Values:
    """The viscous resistance of a hull, or of a part on its own wetted surface.

        CV = (1 + k) CF

    Parameters
    ----------
    cf : CF, of a flat plate at the body's Reynolds number
    k : the form factor

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return (1 + k) * cf


def residuary_resistance_coefficient(
    ct_m: Values, cf_m: Values, k: Values, c_app_m: Values = 0.0
) -> Values:
    """The part of the resistance coefficient that model and ship share.

        CR = CTM − (1 + k) CFM − CAPPM

    Parameters
    ----------
    ct_m : CTM, the model's total resistance coefficient
    cf_m : CFM, in the water that CTM was measured in
    k : the form factor; 0 gives Froude's method
    c_app_m : CAPPM, the drag of the model's appendages, on the hull's wetted surface

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return ct_m - viscous_resistance_coefficient(cf_m, k) - c_app_m


def model_resistance_coefficient(
    cr: Values, cf_m: Values, k: Values, c_app_m: Values = 0.0
) -> Values:
    """The model's total resistance coefficient, in water of another temperature.

        CTM = CR + (1 + k) CFM + CAPPM

    Parameters
    ----------
    cr : CR, the residuary resistance coefficient
    cf_m : CFM, in that water
    k : the form factor
    c_app_m : CAPPM, the drag of the model's appendages, on the hull's wetted surface

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return cr + viscous_resistance_coefficient(cf_m, k) + c_app_m


def ship_resistance_coefficient(
    cr: Values,
    cf_s: Values,
    k: Values,
    delta_cf: Values,
    ca: Values,
    caa: Values = 0.0,
    c_app_s: Values = 0.0,
    bilge_keel_ratio: Values = 0.0,
) -> Values:
    """The ship's total resistance coefficient.

        CTS = (1 + SBK/S) ((1 + k) CFS + ΔCF + CA) + CR + CAA + CAPPS

    Parameters
    ----------
    cr : CR, the residuary resistance coefficient
    cf_s : CFS, at the ship's Reynolds number
    k : the form factor
    delta_cf : ΔCF, the roughness allowance
    ca : CA, the correlation allowance
    caa : CAA, the air's resistance
    c_app_s : CAPPS, the drag of the ship's appendages, on the hull's wetted surface
    bilge_keel_ratio : SBK/S, the bilge keels' wetted surface over the hull's

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    friction = viscous_resistance_coefficient(cf_s, k) + delta_cf + ca
    return (1 + bilge_keel_ratio) * friction + cr + caa + c_app_s


def friction_correction_coefficient(
    cf_m: Values,
    cf_s: Values,
    k: Values,
    delta_cf: Values,
    ca: Values,
    c_app_m: Values = 0.0,
    c_app_s: Values = 0.0,
) -> Values:
    """The tow force FD that unloads a self-propelled model to the ship's point, as a coefficient.

        FD / (½ ρ S V²) = (1 + k)(CFM − CFS) − ΔCF − CA + CAPPM − CAPPS

    Air and bilge keels are not in it.

    Parameters
    ----------
    cf_m : CFM, in the water of the propulsion test
    cf_s : CFS, at the ship's Reynolds number
    k : the form factor
    delta_cf : ΔCF, the roughness allowance
    ca : CA, the correlation allowance
    c_app_m : CAPPM, the drag of the model's appendages, on the hull's wetted surface
    c_app_s : CAPPS, the same of the ship's

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    """
    return viscous_resistance_coefficient(cf_m - cf_s, k) - delta_cf - ca + c_app_m - c_app_s


def prohaska_coordinates(
    ct_m: Values, cf_m: Values, froude: Values, exponent: Values = 4.0
) -> tuple[Values, Values]:
    """A point of Prohaska's plot, as its x and y. At low speeds they lie on a line.

        CTM / CFM = (1 + k) + a Frⁿ / CFM

    Parameters
    ----------
    ct_m : CTM, the model's total resistance coefficient
    cf_m : CFM, at the model's Reynolds number
    froude : Fr; the line is usually fitted from 0.1 to 0.2
    exponent : n; Prohaska's own is 4

    References
    ----------
    Prohaska (1966).
    """
    return froude**exponent / cf_m, ct_m / cf_m


def effective_power(resistance: Values, speed: Values) -> Values:
    """The power that it takes to tow the ship, in W.

        PE = R V

    Parameters
    ----------
    resistance : R, in N
    speed : V, in m/s

    References
    ----------
    A definition.
    """
    return resistance * speed
