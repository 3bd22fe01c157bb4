"""The two treatments of a pre-swirl stator (22nd ITTC, section 5.3)."""

from collections.abc import Sequence
from functools import partial

from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.numerics.interpolation import between_neighbours
from towtank.analysis.prediction.factors import PropulsiveFactors
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import SkinFriction
from towtank.analysis.prediction.results import SAME_SPEED, SpeedPrediction
from towtank.analysis.prediction.ship_factors import ShipFactors, scaled_wake, with_wake
from towtank.tankio.errors import SetupError


def method_a(settings: MethodSettings, stator_thrust_measured: bool) -> PredictionMethod:
    thrusts: tuple[str, ...] = ("thrust",)
    how = "the thrust given is taken as their sum"
    if stator_thrust_measured:
        thrusts = ("thrust", "duct_thrust")
        how = "their thrusts are added"
    note = f"Propeller and stator are one propulsor, and {how}. The stator is not scaled."
    return PredictionMethod(settings, name="stator, method A", notes=(note,), thrusts=thrusts)


def method_b(
    settings: MethodSettings, open_water_test: str, without: Sequence[SpeedPrediction]
) -> PredictionMethod:
    """`without` is the prediction for the same model with no stator."""
    return PredictionMethod(
        settings,
        name="stator, method B",
        notes=("The stator is part of the hull; the wake that it adds is not scaled.",),
        open_water_test=open_water_test,
        to_ship=partial(_to_ship, without),
    )


def _to_ship(
    without: Sequence[SpeedPrediction],
    model: PropulsiveFactors,
    friction: SkinFriction,
    settings: MethodSettings,
) -> ShipFactors:
    """The wake that the stator adds is potential, so it goes to the ship unscaled."""
    speed = friction.model_speed
    speeds = [each.friction.model_speed for each in without]
    wakes = [each.whole.factors.wake for each in without]
    deductions = [each.whole.factors.thrust_deduction for each in without]
    hull_wake = between_neighbours(speeds, wakes, speed, SAME_SPEED)
    hull_deduction = between_neighbours(speeds, deductions, speed, SAME_SPEED)
    if hull_wake is None or hull_deduction is None:
        raise SetupError(f"it was not tested at {speed:.3f} m/s", place="device.without")
    stator_wake = model.wake - hull_wake
    return with_wake(
        model, scaled_wake(hull_wake, hull_deduction, friction, settings) + stator_wake
    )
