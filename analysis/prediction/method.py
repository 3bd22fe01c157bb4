"""Which tests a prediction rests on, and the stages that a method or a propulsor swaps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from towtank.analysis.model_tests.housing import Housing
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.prediction.appendages import DragArea
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.ship_factors import ToShip, to_ship

# From a test's curves and the blades' share of the thrust behind the hull, to the curves to use.
Reshape = Callable[[PropulsorCurves, float | None], PropulsorCurves]


def as_tested(curves: PropulsorCurves, blades_share: float | None) -> PropulsorCurves:
    return curves


@dataclass(frozen=True)
class PredictionMethod:
    """The defaults are ITTC-78 for an open propeller."""

    settings: MethodSettings
    name: str = "propeller"
    notes: tuple[str, ...] = ()  # for the report
    warnings: tuple[str, ...] = ()

    # The tests, by their names.
    propulsion_test: str = "self_propulsion"
    resistance_test: str | None = "resistance"  # None: F0 of the load variation is the resistance
    compared_test: str | None = None  # a towed test that F0 is only held against
    open_water_test: str = "open_water"
    opposite_rotation_test: str | None = None

    # The resistance.
    appended_housings: tuple[DragArea, ...] = ()
    counts_bilge_keels: bool = True

    # The self-propulsion point.
    thrusts: tuple[str, ...] = ("thrust",)  # the channels whose sum is the thrust
    unit_housing: Housing | None = None  # where it is part of the propulsor
    housing_in_tow_force: bool = False
    assumed_forces: tuple[float, ...] = ()  # by speed, where the table has no tow force

    # The propulsive factors.
    reshape: Reshape = as_tested
    identity_at_test_reynolds: bool = False
    ducted: bool = False
    least_thrust_deduction: float = -0.1
    to_ship: ToShip = to_ship

    # The operating point.
    behind_hull_curves: bool = False


def ittc78(method: PredictionMethod) -> PredictionMethod:
    return method


def load_varying(method: PredictionMethod) -> PredictionMethod:
    towed = method.resistance_test
    return replace(method, resistance_test=None, compared_test=towed, behind_hull_curves=True)


def quasi_steady(method: PredictionMethod) -> PredictionMethod:
    return replace(load_varying(method), propulsion_test="quasi_steady")


# By the word for --method.
METHODS = {"ittc78": ittc78, "load-varying": load_varying, "quasi-steady": quasi_steady}
