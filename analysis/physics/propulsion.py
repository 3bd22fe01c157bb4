"""How hull and propulsor act on each other, and how that goes from the model to the ship."""

import numpy as np

from towtank.analysis.physics.values import Values


def thrust_deduction(resistance: Values, tow_force: Values, thrust: Values) -> Values:
    """The share of the thrust that the propulsor's own suction on the hull takes.

        t = 1 − (R − F) / ΣT

    Parameters
    ----------
    resistance : R, in N
    tow_force : F, the force that helps the model along, in N
    thrust : ΣT, of all propulsors, in N

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return 1 - (resistance - tow_force) / thrust


def required_thrust(resistance: Values, t: Values, tow_force: Values = 0.0) -> Values:
    """The thrust of all propulsors that keeps a hull at its speed, in N.

        ΣT = (R − F) / (1 − t)

    Parameters
    ----------
    resistance : R, in N
    t : the thrust deduction
    tow_force : F, the force that helps a model along, in N

    References
    ----------
    The definition of t.
    """
    return (resistance - tow_force) / (1 - t)


def wake_fraction(j: Values, j_h: Values) -> Values:
    """Taylor's effective wake fraction.

        w = 1 − J0 / JH

    Parameters
    ----------
    j : J0, where the open-water curve has the KT (or KQ) that was measured behind the hull
    j_h : JH, the advance ratio on the hull's speed

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return 1 - j / j_h


def speed_of_advance(speed: Values, w: Values) -> Values:
    """The speed of the flow that meets the propulsor, in m/s.

        VA = V (1 − w)

    Parameters
    ----------
    speed : the hull's V, in m/s; JH in its place gives J
    w : the effective wake fraction

    References
    ----------
    The definition of w.
    """
    return speed * (1 - w)


def rotative_efficiency_by_thrust(kq_open_water: Values, kq_behind: Values) -> Values:
    """The relative rotative efficiency, by thrust identity.

        ηR = KQ0 / KQ

    Parameters
    ----------
    kq_open_water : KQ0, where the open-water curve has the KT that was measured behind the hull
    kq_behind : KQ, behind the hull

    References
    ----------
    ITTC 7.5-02-03-01.4, 1978 ITTC Performance Prediction Method.
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return kq_open_water / kq_behind


def rotative_efficiency_by_torque(kt_open_water: Values, kt_behind: Values) -> Values:
    """The relative rotative efficiency, by torque identity.

        ηR = KT / KT0

    Parameters
    ----------
    kt_open_water : KT0, where the open-water curve has the KQ that was measured behind the hull
    kt_behind : KT, behind the hull

    References
    ----------
    The definition of ηR, at equal KQ.
    """
    return kt_behind / kt_open_water


def ship_wake_fraction(
    w_m: Values,
    t: Values,
    cf_m: Values,
    cf_s: Values,
    k: Values,
    delta_cf: Values,
    w_r: Values = 0.04,
) -> Values:
    """Scale the model's effective wake fraction to the ship.

        wS = t + wR + (wM − t − wR) ((1 + k) CFS + ΔCF) / ((1 + k) CFM),  at most wM

    Parameters
    ----------
    w_m : the model's wake fraction wM
    t : the thrust deduction, which stands for the potential wake
    cf_m : CFM, in the water of the propulsion test
    cf_s : CFS, at the ship's Reynolds number
    k : the form factor
    delta_cf : ΔCF, the roughness allowance
    w_r : wR, the rudder's share of the wake; the default is ITTC-78's, and 0 with no rudder

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.3.
    """
    friction_ratio = ((1 + k) * cf_s + delta_cf) / ((1 + k) * cf_m)
    return np.minimum(w_m, t + w_r + (w_m - t - w_r) * friction_ratio)


def hull_efficiency(t: Values, w: Values) -> Values:
    """The effective power over the thrust's power.

        ηH = (1 − t) / (1 − w)

    Parameters
    ----------
    t : the thrust deduction
    w : the effective wake fraction

    References
    ----------
    A definition.
    """
    return (1 - t) / (1 - w)


def propulsive_efficiency(effective_power: Values, delivered_power: Values) -> Values:
    """The quasi-propulsive coefficient.

        ηD = PE / PD = η0 ηH ηR

    Parameters
    ----------
    effective_power : PE, in W
    delivered_power : PD, of all shafts, in W

    References
    ----------
    A definition.
    """
    return effective_power / delivered_power


def load_variation_coefficients(
    resistance_change: Values, power_change: Values, rps_change: Values
) -> tuple[Values, Values]:
    """ξP and ξn, from a small change of load at one speed.

        ηD / ηD0 = 1 + ξP ΔR/R        Δn/n = ξn ΔP/P

    Parameters
    ----------
    resistance_change : ΔR/R
    power_change : ΔP/P, which that brings about
    rps_change : Δn/n, which that brings about

    References
    ----------
    The coefficients of the ITTC's speed trial analysis; unchecked against its text.
    """
    xi_p = 1 - power_change / resistance_change
    xi_n = rps_change / power_change
    return xi_p, xi_n


def with_power_margin(
    power: Values, rps: Values, margin: Values, xi_n: Values = 1 / 3
) -> tuple[Values, Values]:
    """The power and the rate of rotation at the same speed, once a margin is added.

        P' = P (1 + m)        n' = n (1 + m)^ξn

    Parameters
    ----------
    power : P, in W
    rps : the rate of rotation n, in 1/s
    margin : m, a share of the power, such as the sea margin
    xi_n : ξn, from a load variation; the default is the propeller law, P ∝ n³

    References
    ----------
    The definition of ξn, integrated.
    """
    return power * (1 + margin), rps * (1 + margin) ** xi_n


def maric_thrust_deduction(t_m: Values, model_length: Values) -> Values:
    """The ship's thrust deduction, by MARIC's regression.

        tS = tM − 0.08834 + 0.01262 LM

    Parameters
    ----------
    t_m : the model's thrust deduction tM
    model_length : LM, on the waterline, in m; the regression comes from models of 3.5 to 4.5 m

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return t_m - 0.08834 + 0.01262 * model_length


def maric_rotative_efficiency(eta_r_m: Values, model_length: Values) -> Values:
    """The ship's relative rotative efficiency, by MARIC's regression.

        ηRS = ηRM + 0.08645 − 0.01236 LM

    Parameters
    ----------
    eta_r_m : the model's ηRM
    model_length : LM, on the waterline, in m; the regression comes from models of 3.5 to 4.5 m

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return eta_r_m + 0.08645 - 0.01236 * model_length


def pre_rotation_efficiency(rps: Values, opposite_rps: Values) -> Values:
    """What the wake's swirl is worth to a propeller of one hand.

        ηn = n0 / n,  n0 the mean rate of both hands

    Parameters
    ----------
    rps : n, at the self-propulsion point, in 1/s
    opposite_rps : the same with the propeller of the other hand, in 1/s

    References
    ----------
    22nd ITTC (1999), Specialist Committee on Unconventional Propulsors, section 5.5.
    """
    return (rps + opposite_rps) / (2 * rps)
