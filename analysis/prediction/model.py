"""The model at one speed: its resistance, its self-propulsion point and its propulsive factors."""

from dataclasses import dataclass, replace
from functools import partial

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.load_variation import LoadVariation
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import StatedFactors
from towtank.analysis.model_tests.speed_groups import OVERHANG, beyond
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.blade_scaling import Ittc78Scaling
from towtank.analysis.prediction.chain import Chain, Propelled
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.factors import (
    PropulsiveFactors,
    check_identity,
    check_stated_wake,
    check_thrust_deduction,
    hint_at_shafts,
    propulsive_factors,
    stated_factors,
)
from towtank.analysis.prediction.faired_loads import check_speed, draw_faired
from towtank.analysis.prediction.known_factors import check_known_speed, known_factors, known_point
from towtank.analysis.prediction.loads import (
    AtSpeed,
    DrawnLoads,
    ShaftState,
    behind_hull_curves,
    draw_sweep,
    with_gauge_errors,
)
from towtank.analysis.prediction.resistance import (
    ShipResistance,
    extrapolate_resistance,
    resistance_at_zero_thrust,
    towed_resistance,
)
from towtank.analysis.prediction.self_propulsion import (
    SelfPropulsionPoint,
    check_f0,
    check_load,
    excess_drag_behind,
    self_propulsion_point,
    with_housing_correction,
)

# A model speed in m/s, or a sweep, which stands for itself at its own speed.
Speed = float | LoadVariation


@dataclass(frozen=True)
class ModelAtSpeed:
    """Before a load is chosen. With stated factors there are no `loads`."""

    at: AtSpeed
    resistance: ShipResistance
    loads: DrawnLoads | None
    findings: Findings


@dataclass(frozen=True)
class ModelShaft:
    """`curves` are those to be scaled to the ship."""

    state: ShaftState
    factors: PropulsiveFactors
    curves: PropulsorCurves
    thrust_share: float


@dataclass(frozen=True)
class ModelPoint:
    at: AtSpeed
    point: SelfPropulsionPoint
    shafts: list[ModelShaft]
    findings: Findings


def model_at(speed: Speed, chain: Chain) -> ModelAtSpeed:
    """The resistance and t both come from the towed test, or both from F0: never one from each."""
    tests = chain.tests
    test = tests.propulsion.provenance.test if tests.propulsion else "propulsive_factors"
    if isinstance(speed, LoadVariation):
        at = AtSpeed(test, speed.name, speed.speed)
    else:
        at = AtSpeed(test, f"{speed:.3f} m/s", speed)
    findings = []
    resistance = None
    if tests.towed:
        findings += tests.towed.check_range(at.speed)
        resistance = from_towed(tests.towed, at.speed, chain)
    if isinstance(tests.behind, StatedFactors):
        assert resistance  # stated factors need a towed test
        findings += check_known_speed(tests.behind, at, resistance.friction.ship_speed)
        return ModelAtSpeed(at, resistance, None, findings)

    if isinstance(speed, LoadVariation):
        swept = draw_sweep(tests.behind.test, speed, chain.errors.draws)
        loads = with_gauge_errors(swept, tests.behind.test, chain.errors)
    else:
        findings += check_speed(tests.behind.test, at, chain.particulars)
        loads = _faired_loads(tests.behind, at, resistance, chain)
    if resistance is None:
        f0, _ = loads.force_line()
        measured = resistance_at_zero_thrust(f0, at.speed, chain.water, chain.ship.hull)
        resistance = extrapolate_resistance(measured, chain.ship.hull, chain.water)
    findings += _check_f0(loads, resistance, chain)
    return ModelAtSpeed(at, resistance, loads, findings)


def _check_f0(loads: DrawnLoads, resistance: ShipResistance, chain: Chain) -> Findings:
    """A hull that is towed with its housing or duct is not the model at zero thrust."""
    towed = chain.tests.towed or chain.tests.compared
    if not loads.varied or towed is None or towed.appended:
        return []
    if beyond(loads.at.speed, towed.speed.min(), towed.speed.max()) > OVERHANG:
        return []
    if chain.tests.towed is None:
        resistance = from_towed(towed, loads.at.speed, chain)
    return check_f0(loads.at, loads.force_line()[0], resistance.model_resistance)


def from_towed(towed: ResistanceTest, speed: float, chain: Chain) -> ShipResistance:
    hull = chain.ship.hull
    measured = towed_resistance(towed, speed, hull, chain.errors)
    return extrapolate_resistance(measured, hull, chain.water)


def model_point(model: ModelAtSpeed, f_d: Values, chain: Chain) -> ModelPoint:
    """Where the tow force is `f_d`, less any correction for a housing."""
    loads = model.loads
    if loads is None:
        return _known_point(model, f_d, chain)
    method = chain.method
    open_water = chain.tests.open_water
    point = _self_propulsion_point(loads, f_d, chain)
    findings = check_load(loads, point)

    t = physics.thrust_deduction(model.resistance.model_resistance, point.tow_force, point.thrust)
    propulsors = sum(shaft.count for shaft in point.shafts)
    at = replace(model.at, hint=hint_at_shafts(t, propulsors, method.least_thrust_deduction))
    findings += check_thrust_deduction(at, t, method.least_thrust_deduction)

    opposite_rps = None
    if other_hand := chain.tests.opposite_rotation:
        opposite_at = replace(model.at, test=other_hand.test.provenance.test)
        findings += check_speed(other_hand.test, opposite_at, chain.particulars)
        guide = model.resistance if chain.tests.towed else None
        opposite = _faired_loads(other_hand, opposite_at, guide, chain)
        opposite_point = self_propulsion_point(opposite, point.f_d)
        findings += check_load(opposite, opposite_point)
        rates = [shaft.rps for shaft in opposite_point.shafts]
        opposite_rps = sum(rates) / len(rates)

    shafts = []
    for drawn, state in zip(loads.shafts, point.shafts, strict=True):
        curves = open_water and method.reshape(open_water, state.blades_share)
        factors, found = _factors(at, state, t, curves, opposite_rps, chain)
        findings += found
        if method.behind_hull_curves or curves is None:
            curves = behind_hull_curves(drawn, factors.wake, nominal(state.rps), loads.water)
        shafts.append(ModelShaft(state, factors, curves, drawn.thrust_share))
    return ModelPoint(at, point, shafts, findings)


def _faired_loads(
    behind: Propelled, at: AtSpeed, towed: ShipResistance | None, chain: Chain
) -> DrawnLoads:
    guide = nominal(towed.model_resistance) if towed else None
    loads = draw_faired(behind.faired(), at, guide, chain.errors.draws)
    return with_gauge_errors(loads, behind.test, chain.errors)


def _known_point(model: ModelAtSpeed, f_d: Values, chain: Chain) -> ModelPoint:
    stated = chain.tests.behind
    assert isinstance(stated, StatedFactors)
    assert chain.tests.open_water  # stated factors need an open-water test
    curves = chain.method.reshape(chain.tests.open_water, None)
    factors = known_factors(stated, model.resistance.friction.ship_speed)
    _, water = chain.tests.water
    point = known_point(
        model.resistance, f_d, factors, curves, chain.ship.propulsor.propeller, water
    )
    return ModelPoint(model.at, point, [ModelShaft(point.shafts[0], factors, curves, 1.0)], [])


def _self_propulsion_point(loads: DrawnLoads, f_d: Values, chain: Chain) -> SelfPropulsionPoint:
    method = chain.method
    if not method.housing_in_tow_force:
        return self_propulsion_point(loads, f_d)
    model_wake = method.settings.model_wake or 0.0
    excess_drag = partial(
        excess_drag_behind, chain.ship.propulsor, loads.water, chain.tests.open_water, model_wake
    )
    return with_housing_correction(loads, f_d, excess_drag)


def _factors(
    at: AtSpeed,
    state: ShaftState,
    thrust_deduction: Values,
    open_water: PropulsorCurves | None,
    opposite_rps: Values | None,
    chain: Chain,
) -> tuple[PropulsiveFactors, Findings]:
    method = chain.method
    settings = method.settings
    if open_water is None:
        factors = stated_factors(thrust_deduction, settings.model_wake)
        factors = replace(factors, blades_share=state.blades_share)
        return factors, check_stated_wake(at, factors, settings.ship_wake)
    if method.identity_at_test_reynolds:
        _, water = chain.tests.water
        blades = Ittc78Scaling(chain.ship.propulsor.propeller, settings)
        open_water = blades.at_other_reynolds(open_water, nominal(state.rps), water)
    pre_rotation = None
    if opposite_rps is not None:
        pre_rotation = physics.pre_rotation_efficiency(state.rps, opposite_rps)
    factors = propulsive_factors(
        state, thrust_deduction, open_water, settings.identity, pre_rotation
    )
    return factors, check_identity(at, state, factors, open_water, method.ducted)
