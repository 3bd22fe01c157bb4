"""The drag of a pod's housing or of a duct, and the flow that it stands in."""

import numpy as np

from towtank.analysis.physics.values import Values


def body_form_factor(diameter_ratio: Values) -> Values:
    """The form factor of a streamlined body of revolution.

        k = 1.5 (D/L)^(3/2) + 7 (D/L)³

    Parameters
    ----------
    diameter_ratio : D/L, the body's diameter over its length

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.2.1.
    """
    return 1.5 * diameter_ratio**1.5 + 7 * diameter_ratio**3


def foil_form_factor(thickness_ratio: Values) -> Values:
    """The form factor of a strut or a fin.

        k = 2 t/c + 60 (t/c)⁴

    Parameters
    ----------
    thickness_ratio : t/c

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.2.2.
    """
    return 2 * thickness_ratio + 60 * thickness_ratio**4


def interference_drag_area(thickness: Values, chord: Values, fairing: Values = 1.0) -> Values:
    """The drag where a strut meets a body, over ½ ρ V², in m². It does not change with scale.

        RINT / (½ ρ V²) = t² CROUND (17 (t/c)² − 0.05),  at least 0

    Parameters
    ----------
    thickness : t, at the root, in m
    chord : c, at the root, in m
    fairing : CROUND, from 0.6 for a well faired root to 1 for none

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.2.
    """
    return thickness**2 * fairing * np.maximum(17 * (thickness / chord) ** 2 - 0.05, 0)


def drag_thrust_coefficient(drag_area: Values, speed_ratio: Values, diameter: Values) -> Values:
    """A part's drag as a thrust coefficient. Its fall from model to ship is ΔKTU or ΔKTN.

        R / (ρ n² D⁴) = ½ (V / n D)² CD S / D²

    Parameters
    ----------
    drag_area : CD S, the part's drag over ½ ρ V², in m²
    speed_ratio : V / n D, of the flow that the part stands in
    diameter : the propeller's D, at the same scale as the area, in m

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.4.
    """
    return 0.5 * speed_ratio**2 * drag_area / diameter**2


def cfd_housing_correction(model_drag: Values, cfd_factor: Values) -> Values:
    """ΔKTU, where a computation gives the ship's housing drag as a share of the model's.

        ΔKTU = (1 − α)(KT − KTU)

    Parameters
    ----------
    model_drag : KT − KTU, the drag of the model's housing as a thrust coefficient
    cfd_factor : α, the housing's drag coefficient on the ship over that on the model

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 4.
    """
    return (1 - cfd_factor) * model_drag


def momentum_slipstream_ratio(j: Values, kt: Values) -> Values:
    """The speed behind a pulling propeller, over n D. In this form it holds at bollard too.

        V / (n D) = J √(1 + CT) = √(J² + 8 KT / π),  or 0 where that has no root

    Parameters
    ----------
    j : the advance ratio J
    kt : the propeller's own KT

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.2.3.
    """
    return np.sqrt(np.maximum(j**2 + 8 * kt / np.pi, 0))


def pitch_slipstream_ratio(j: Values, pitch_ratio: Values, pitch_share: Values) -> Values:
    """The speed past a pod's housing, over n D, by the empirical formula.

        V / (n D) = √(a (P/D)² + (1 − a) J²)

    Parameters
    ----------
    j : the advance ratio J
    pitch_ratio : P/D
    pitch_share : a; 0.8 for a pulling pod, and 0.25 for a pushing one

    References
    ----------
    ITTC 7.5-02-03-01.3 (2017), Podded Propulsion Tests and Extrapolation, section 3.2.3.
    """
    return np.sqrt(pitch_share * pitch_ratio**2 + (1 - pitch_share) * j**2)


def duct_advance_shift(j: Values, kt: Values, thrust_ratio: Values) -> Values:
    """Stierman's ΔJ: the inflow that a duct adds to its screw's. It holds at bollard too.

        ΔJ = J (1 − τ) / (2τ) (1 + √(1 + τ CT))

    Parameters
    ----------
    j : the unit's advance ratio J
    kt : the screw's own KT, which is τ times the unit's
    thrust_ratio : τ, the screw's thrust over the unit's

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.4.
    """
    return (1 - thrust_ratio) / (2 * thrust_ratio) * (j + momentum_slipstream_ratio(j, kt))
