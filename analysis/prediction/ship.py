"""The stages in their order: from the model's tests at one speed to the ship's power."""

from dataclasses import dataclass
from functools import partial

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.load_variation import LoadVariation, SelfPropulsionTest
from towtank.analysis.model_tests.open_water.conditions import BladeReynolds
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import ShipSettings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.blade_scaling import Ittc78Scaling
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.factors import (
    PropulsiveFactors,
    check_identity,
    check_stated_wake,
    check_thrust_deduction,
    propulsive_factors,
    stated_factors,
)
from towtank.analysis.prediction.loads import (
    DrawnLoads,
    DrawnShaft,
    ShaftState,
    behind_hull_curves,
    draw_loads,
)
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.operating_point import (
    check_operating_point,
    operating_point,
    trial_point,
    with_trial_allowances,
)
from towtank.analysis.prediction.performance import (
    check_efficiencies,
    check_service_point,
    efficiencies,
    service_point,
)
from towtank.analysis.prediction.resistance import (
    ExtrapolatedHull,
    ModelResistance,
    ShipResistance,
    extrapolate_resistance,
    resistance_at_zero_thrust,
    towed_resistance,
)
from towtank.analysis.prediction.results import ShaftPrediction, SpeedPrediction, whole_ship
from towtank.analysis.prediction.self_propulsion import (
    SelfPropulsionPoint,
    check_load,
    excess_drag_behind,
    self_propulsion_point,
    with_housing_correction,
)
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.systematic import SystematicErrors


@dataclass(frozen=True)
class ModelTests:
    """Those that the method uses."""

    propulsion: SelfPropulsionTest
    towed: ResistanceTest | None
    open_water: PropulsorCurves | None
    opposite_rotation: SelfPropulsionTest | None = None


@dataclass(frozen=True)
class Ship:
    hull: ExtrapolatedHull
    propulsor: PropulsorScaling
    blade_reynolds: BladeReynolds
    settings: ShipSettings


def predict_speed(
    measured: LoadVariation,
    tests: ModelTests,
    ship: Ship,
    method: PredictionMethod,
    errors: SystematicErrors,
) -> SpeedPrediction:
    loads = draw_loads(tests.propulsion, measured, errors)
    water = errors.water(tests.propulsion.provenance, tests.propulsion.water)
    findings = tests.towed.check_range(loads.speed) if tests.towed else []

    model_resistance = _model_resistance(loads, tests.towed, water, ship.hull, errors)
    resistance = extrapolate_resistance(model_resistance, ship.hull, water)

    point = _self_propulsion_point(loads, resistance.f_d, tests.open_water, ship.propulsor, method)
    findings += check_load(loads, point)

    t = physics.thrust_deduction(resistance.model_resistance, point.tow_force, point.thrust)
    findings += check_thrust_deduction(loads, t, method.least_thrust_deduction)

    opposite_rps = None
    if tests.opposite_rotation:
        tolerance = method.settings.speed_tolerance
        opposite = _at_same_speed(tests.opposite_rotation, loads.speed, tolerance, errors)
        opposite_point = self_propulsion_point(opposite, point.f_d)
        findings += check_load(opposite, opposite_point)
        rates = [shaft.rps for shaft in opposite_point.shafts]
        opposite_rps = sum(rates) / len(rates) * loads.speed / opposite.speed

    shafts = []
    for drawn, state in zip(loads.shafts, point.shafts, strict=True):
        curves = tests.open_water and method.reshape(tests.open_water, state.blades_share)
        factors, found = _factors(loads, state, t, curves, opposite_rps, ship, method)
        findings += found
        if method.behind_hull_curves or curves is None:
            curves = behind_hull_curves(drawn, factors.wake, nominal(state.rps), loads.water)
        shaft, found = _predict_shaft(
            loads, drawn, state, factors, curves, resistance, ship, method
        )
        findings += found
        shafts.append(shaft)

    whole = whole_ship(shafts)
    propulsors = tests.propulsion.shafting.count
    overall = efficiencies(resistance, whole.model, propulsors, whole.ship_factors, whole.operating)
    findings += check_efficiencies(loads, whole.factors.eta_r, overall.eta_d)

    service = service_point(whole.trial, ship.settings.sea_margin, loads, point.thrust)
    findings += check_service_point(loads, service)
    return SpeedPrediction(resistance, point, whole, overall, service, shafts, findings)


def _model_resistance(
    loads: DrawnLoads,
    towed: ResistanceTest | None,
    water: Water,
    hull: ExtrapolatedHull,
    errors: SystematicErrors,
) -> ModelResistance:
    """The resistance and t both come from the towed test, or both from F0: never one from each."""
    if towed:
        return towed_resistance(towed, loads.speed, hull, errors)
    f0, _ = loads.force_line()
    return resistance_at_zero_thrust(f0, loads.speed, water, hull)


def _self_propulsion_point(
    loads: DrawnLoads,
    f_d: Values,
    open_water: PropulsorCurves | None,
    propulsor: PropulsorScaling,
    method: PredictionMethod,
) -> SelfPropulsionPoint:
    if not method.housing_in_tow_force:
        return self_propulsion_point(loads, f_d)
    model_wake = method.settings.model_wake or 0.0
    excess_drag = partial(excess_drag_behind, propulsor, loads.water, open_water, model_wake)
    return with_housing_correction(loads, f_d, excess_drag)


def _at_same_speed(
    test: SelfPropulsionTest, speed: float, tolerance: float, errors: SystematicErrors
) -> DrawnLoads:
    nearest = min(test.speeds, key=lambda each: abs(each.speed - speed))
    loads = draw_loads(test, nearest, errors)
    if abs(nearest.speed / speed - 1) > tolerance:
        raise loads.error(f"it was not tested at {speed:.3f} m/s")
    return loads


def _factors(
    loads: DrawnLoads,
    state: ShaftState,
    thrust_deduction: Values,
    open_water: PropulsorCurves | None,
    opposite_rps: Values | None,
    ship: Ship,
    method: PredictionMethod,
) -> tuple[PropulsiveFactors, Findings]:
    settings = method.settings
    if open_water is None:
        factors = stated_factors(thrust_deduction, settings.model_wake)
        return factors, check_stated_wake(loads, factors, settings.ship_wake)
    if method.identity_at_test_reynolds:
        blades = Ittc78Scaling(ship.propulsor.propeller, settings)
        open_water = blades.at_other_reynolds(open_water, nominal(state.rps), loads.water)
    pre_rotation = None
    if opposite_rps is not None:
        pre_rotation = physics.pre_rotation_efficiency(state.rps, opposite_rps)
    factors = propulsive_factors(
        state, thrust_deduction, open_water, settings.identity, pre_rotation
    )
    return factors, check_identity(loads, state, factors, open_water, method.ducted)


def _predict_shaft(
    loads: DrawnLoads,
    drawn: DrawnShaft,
    state: ShaftState,
    factors: PropulsiveFactors,
    curves: PropulsorCurves,
    resistance: ShipResistance,
    ship: Ship,
    method: PredictionMethod,
) -> tuple[ShaftPrediction, Findings]:
    findings = []
    if curves.behind_hull:
        middle = (curves.low + curves.high) / 2
        what = f"self-propulsion at {loads.name}"
        findings += ship.blade_reynolds.check(middle, curves.rps, curves.water, what)

    ship_factors = method.to_ship(factors, resistance.friction, method.settings)
    advance_speed = physics.speed_of_advance(resistance.friction.ship_speed, ship_factors.wake)
    ship_curves = ship.propulsor.at_speed(curves, nominal(advance_speed))
    share = drawn.measured.thrust_share / state.count
    point = operating_point(resistance, ship_factors, ship_curves, share)
    findings += check_operating_point(loads, point, ship_curves)

    corrected = point
    if ship.settings.delta_cfc or ship.settings.delta_wc:
        on_trial = with_trial_allowances(resistance, ship_factors, ship.settings)
        corrected = operating_point(*on_trial, ship_curves, share)
        findings += curves.check_range(nominal(corrected.j), f"at {loads.name}: the trial point")
    trial = trial_point(corrected, ship.settings)
    return ShaftPrediction(state, factors, ship_factors, point, trial), findings
