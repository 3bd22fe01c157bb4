"""MARIC's method (22nd ITTC, section 5.5)."""

from dataclasses import replace
from functools import partial

from towtank.analysis import physics
from towtank.analysis.model_tests.particulars import Device, ScaledHull
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.prediction.factors import PropulsiveFactors
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import SkinFriction
from towtank.analysis.prediction.ship_factors import ShipFactors, to_ship, with_wake
from towtank.tankio.errors import need

# The lengths of the models that its regressions come from, in m.
_SHORTEST_MODEL = 3.5
_LONGEST_MODEL = 4.5


def maric(
    hull: ScaledHull,
    propulsors: int,
    device: Device,
    settings: MethodSettings,
    open_water_test: str,
    opposite_rotation_test: str | None,
) -> PredictionMethod:
    own_settings = {
        "roughness_allowance": "maric" if settings.extrapolation == "froude" else "bowden",
        "correlation_allowance": 0.0,
        "air_coefficient": 0.0,
        "rudder_wake": 0.0,
        "identity": "thrust",
    }
    allowance = device.power_allowance
    note = (
        f"Bilge keels and air are {allowance:.1%} of the power; t and ηR are corrected by length."
    )
    method = PredictionMethod(
        settings.model_copy(update=own_settings),
        name="MARIC",
        notes=(note,),
        open_water_test=open_water_test,
        opposite_rotation_test=opposite_rotation_test,
        counts_bilge_keels=False,
        identity_at_test_reynolds=True,
    )
    if propulsors == 2 and device.stern == "brackets":
        return replace(method, to_ship=partial(_unscaled, allowance))
    if propulsors == 2:
        need(settings.ship_wake, "method.ship_wake", "MARIC's method for a twin skeg")
    length = hull.model_length
    warnings = []
    if not _SHORTEST_MODEL <= length <= _LONGEST_MODEL:
        span = f"{_SHORTEST_MODEL} to {_LONGEST_MODEL} m"
        warnings.append(f"MARIC's formulas are for models of {span}, not {length:.2f} m")
    return replace(method, warnings=tuple(warnings), to_ship=partial(_by_length, allowance, length))


def _unscaled(
    allowance: float, model: PropulsiveFactors, friction: SkinFriction, settings: MethodSettings
) -> ShipFactors:
    return replace(with_wake(model, model.wake), power_allowance=allowance)


def _by_length(
    allowance: float,
    model_length: float,
    model: PropulsiveFactors,
    friction: SkinFriction,
    settings: MethodSettings,
) -> ShipFactors:
    return replace(
        to_ship(model, friction, settings),
        thrust_deduction=physics.maric_thrust_deduction(model.thrust_deduction, model_length),
        eta_r=physics.maric_rotative_efficiency(model.eta_r, model_length),
        power_allowance=allowance,
    )
