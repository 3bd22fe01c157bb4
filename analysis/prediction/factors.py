"""The third stage: the model's thrust deduction, wake and relative rotative efficiency."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.loads import AtSpeed, ShaftState
from towtank.analysis.prediction.steps import StageResult, Step

Identity = Literal["thrust", "torque"]

_FLAT_SLOPE = 0.1  # −dKT/dJ
_LARGEST_THRUST_DEDUCTION = 0.45


@dataclass(frozen=True, kw_only=True)
class PropulsiveFactors(StageResult):
    """With no open-water test there is no identity. A wake that nothing gives is taken as zero."""

    title = "Propulsive factors of the model"

    thrust_deduction: Annotated[
        Values, Step("thrust_deduction", "t", "Thrust deduction", how="1 − (R − F) / ΣT")
    ]
    pre_rotation: Annotated[
        Values | None, Step("eta_n", "ηn", "Pre-rotation efficiency", how="n0 / n")
    ] = None
    j: Annotated[
        Values | None,
        Step("j_model", "J0", "Advance ratio", how="where open water has the same KT, or KQ"),
    ] = None
    wake_by_thrust: Annotated[
        Values | None,
        Step("wake_thrust_identity", "wT", "Wake by thrust identity", how="1 − J0 / JH"),
    ] = None
    eta_r_by_thrust: Annotated[
        Values | None, Step("eta_r_thrust_identity", "ηRT", "ηR by thrust identity", how="KQ0 / KQ")
    ] = None
    wake_by_torque: Annotated[
        Values | None,
        Step("wake_torque_identity", "wQ", "Wake by torque identity", how="1 − J0 / JH"),
    ] = None
    eta_r_by_torque: Annotated[
        Values | None, Step("eta_r_torque_identity", "ηRQ", "ηR by torque identity", how="KT / KT0")
    ] = None
    wake: Annotated[
        Values, Step("wake_model", "wM", "Model's wake", how="by the method's identity")
    ]
    eta_r: Annotated[
        Values, Step("eta_r", "ηR", "Relative rotative efficiency", how="by the method's identity")
    ]
    identity: Identity
    wake_known: bool = True
    blades_share: float | None = None


def propulsive_factors(
    shaft: ShaftState,
    thrust_deduction: Values,
    open_water: PropulsorCurves,
    identity: Identity = "thrust",
    pre_rotation: Values | None = None,
) -> PropulsiveFactors:
    """By both identities. With a `pre_rotation` efficiency, at the mean rate of both hands."""
    rate_ratio = 1.0 if pre_rotation is None else pre_rotation
    jh = shaft.jh / rate_ratio
    kt = shaft.kt / rate_ratio**2
    kq = shaft.kq / rate_ratio**2
    j_by_thrust = open_water.j_at_thrust(kt)
    j_by_torque = open_water.j_at_torque(kq)
    wake_by_thrust = physics.wake_fraction(j_by_thrust, jh)
    wake_by_torque = physics.wake_fraction(j_by_torque, jh)
    eta_r_by_thrust = physics.rotative_efficiency_by_thrust(open_water.kq(j_by_thrust), kq)
    eta_r_by_torque = physics.rotative_efficiency_by_torque(open_water.kt(j_by_torque), kt)
    by_thrust = identity == "thrust"
    return PropulsiveFactors(
        thrust_deduction=thrust_deduction,
        pre_rotation=pre_rotation,
        j=j_by_thrust if by_thrust else j_by_torque,
        wake_by_thrust=wake_by_thrust,
        eta_r_by_thrust=eta_r_by_thrust,
        wake_by_torque=wake_by_torque,
        eta_r_by_torque=eta_r_by_torque,
        wake=wake_by_thrust if by_thrust else wake_by_torque,
        eta_r=eta_r_by_thrust if by_thrust else eta_r_by_torque,
        identity=identity,
        blades_share=shaft.blades_share,
    )


def stated_factors(thrust_deduction: Values, model_wake: float | None) -> PropulsiveFactors:
    """With no open-water test."""
    return PropulsiveFactors(
        thrust_deduction=thrust_deduction,
        wake=model_wake or 0.0,
        eta_r=math.nan,
        identity="thrust",
        wake_known=model_wake is not None,
    )


def check_thrust_deduction(at: AtSpeed, thrust_deduction: Values, lowest: float) -> Findings:
    t = nominal(thrust_deduction)
    if lowest < t < _LARGEST_THRUST_DEDUCTION:
        return []
    span = f"{lowest} to {_LARGEST_THRUST_DEDUCTION}"
    return [f"at {at.name}, t = {t:.2f} lies outside {span}{at.hint or ': check the data'}"]


def hint_at_shafts(thrust_deduction: Values, propulsors: int, lowest: float) -> str:
    """What to say if t would be a usual one, were the thrust twice or half what it is taken for."""
    t = nominal(thrust_deduction)
    if lowest < t < _LARGEST_THRUST_DEDUCTION:
        return ""
    if propulsors == 2 and lowest < 2 * t - 1 < _LARGEST_THRUST_DEDUCTION:
        return '; if thrust and torque are sums over both shafts, give the test shafts = "sum"'
    if propulsors == 1 and lowest < (1 + t) / 2 < _LARGEST_THRUST_DEDUCTION:
        return "; if thrust and torque are those of one shaft of two, set propeller.count = 2"
    return ""


def check_stated_wake(at: AtSpeed, factors: PropulsiveFactors, ship_wake: float | None) -> Findings:
    if factors.wake_known:
        return []
    if ship_wake is not None:
        raise at.error("ship_wake needs model_wake, or an open-water test")
    return ["no open-water test and no model_wake: the wake is not scaled"]


def check_identity(
    at: AtSpeed,
    shaft: ShaftState,
    factors: PropulsiveFactors,
    open_water: PropulsorCurves,
    ducted: bool,
) -> Findings:
    what = f"{factors.identity} identity"
    j = math.nan if factors.j is None else nominal(factors.j)
    if math.isnan(j):
        by_thrust = factors.identity == "thrust"
        level = f"KT = {nominal(shaft.kt):.4g}" if by_thrust else f"KQ = {nominal(shaft.kq):.4g}"
        raise at.error(
            f"{what} has no meaning here: the open-water curve never has {level}. "
            "Extend the curve, or use --method load-varying without it"
        )
    findings = open_water.check_range(j, f"at {at.name}: {what}")
    slope = nominal(open_water.kt(j + 0.01) - open_water.kt(j - 0.01)) / 0.02
    wake = nominal(factors.wake)
    if slope > -_FLAT_SLOPE or (ducted and wake < 0):
        findings.append(
            f"at {at.name}, {what} has little meaning: dKT/dJ is {slope:.2f} "
            f"(above -{_FLAT_SLOPE} is too flat) and w = {wake:.3f}"
        )
    return findings
