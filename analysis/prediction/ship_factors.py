"""The fourth stage: the propulsive factors at full scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from towtank.analysis import physics
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.factors import Identity, PropulsiveFactors
from towtank.analysis.prediction.resistance import SkinFriction
from towtank.analysis.prediction.steps import StageResult, Step


@dataclass(frozen=True, kw_only=True)
class ShipFactors(StageResult):
    """`power_allowance` is a share of the power, for what the resistance leaves out."""

    title = "Propulsive factors of the ship"

    wake: Annotated[
        Values,
        Step(
            "wake_ship",
            "wS",
            "Ship's wake",
            how="t + wR + (wM − t − wR)((1+k) CFS + ΔCF)/((1+k) CFM), unless the settings differ",
        ),
    ]
    thrust_deduction: Annotated[Values, Step("thrust_deduction_ship", "tS", "Thrust deduction")]
    eta_r: Annotated[
        Values,
        Step(
            "eta_r_ship",
            "ηRS",
            "Relative rotative efficiency",
            how="already in behind-hull curves, where those are used",
        ),
    ]
    identity: Identity
    model_eta_r: Values
    pre_rotation: Values = 1.0
    power_allowance: float = 0.0


ToShip = Callable[[PropulsiveFactors, SkinFriction, MethodSettings], ShipFactors]


def to_ship(
    model: PropulsiveFactors, friction: SkinFriction, settings: MethodSettings
) -> ShipFactors:
    """ITTC-78: the wake is scaled, and t and ηR are the model's."""
    if not model.wake_known:
        return with_wake(model, model.wake)
    return with_wake(model, scaled_wake(model.wake, model.thrust_deduction, friction, settings))


def with_wake(model: PropulsiveFactors, ship_wake: Values) -> ShipFactors:
    return ShipFactors(
        wake=ship_wake,
        thrust_deduction=model.thrust_deduction,
        eta_r=model.eta_r,
        identity=model.identity,
        model_eta_r=model.eta_r,
        pre_rotation=1.0 if model.pre_rotation is None else model.pre_rotation,
    )


def scaled_wake(
    wake: Values, thrust_deduction: Values, friction: SkinFriction, settings: MethodSettings
) -> Values:
    if settings.ship_wake is not None:
        return settings.ship_wake
    if settings.wake_scaling == "none":
        return wake
    allowance = friction.delta_cf
    if settings.extrapolation == "froude":
        allowance = allowance + friction.ca  # with no form factor, all allowances count
    return physics.ship_wake_fraction(
        w_m=wake,
        t=thrust_deduction,
        cf_m=friction.cf_model,
        cf_s=friction.cf_ship,
        k=friction.form_factor,
        delta_cf=allowance,
        w_r=settings.rudder_wake,
    )
