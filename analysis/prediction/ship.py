"""The stages in their order: from the model's tests at one speed to the ship's power."""

from dataclasses import replace

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.chain import Chain
from towtank.analysis.prediction.loads import AtSpeed
from towtank.analysis.prediction.model import ModelAtSpeed, ModelShaft, Speed, model_at, model_point
from towtank.analysis.prediction.operating_point import (
    check_operating_point,
    operating_point,
    trial_point,
    with_trial_allowances,
)
from towtank.analysis.prediction.performance import check_efficiencies, efficiencies, engine_point
from towtank.analysis.prediction.resistance import ShipResistance
from towtank.analysis.prediction.results import ShaftPrediction, SpeedPrediction, whole_ship


def predict_speed(speed: Speed, chain: Chain) -> SpeedPrediction:
    return propel(model_at(speed, chain), chain)


def propel(model: ModelAtSpeed, chain: Chain, overload: Values = 0.0) -> SpeedPrediction:
    """`overload` is ΔR/R: a resistance that the ship meets besides, and the model as less pull."""
    resistance, f_d = _overloaded(model.resistance, overload, chain)
    propelled = model_point(model, f_d, chain)
    findings = model.findings + propelled.findings

    shafts = []
    for behind in propelled.shafts:
        shaft, found = _predict_shaft(propelled.at, behind, resistance, chain)
        findings += found
        shafts.append(shaft)

    whole = whole_ship(shafts)
    propulsors = sum(shaft.model.count for shaft in shafts)
    overall = efficiencies(resistance, whole.model, propulsors, whole.ship_factors, whole.operating)
    findings += check_efficiencies(propelled.at, whole.factors.eta_r, overall.eta_d)
    engine = engine_point(whole.trial, chain.ship.settings)
    return SpeedPrediction(model, propelled.point, whole, overall, engine, shafts, findings)


def _overloaded(
    resistance: ShipResistance, overload: Values, chain: Chain
) -> tuple[ShipResistance, Values]:
    """The ship's resistance, and the tow force that stands for it."""
    added_ct = overload * resistance.ct_ship
    friction = resistance.friction
    on_model = chain.ship.hull.model_force(added_ct, friction.model_speed, friction.water)
    overloaded = replace(
        resistance,
        ct_ship=resistance.ct_ship + added_ct,
        ship_resistance=resistance.ship_resistance * (1 + overload),
        effective_power=resistance.effective_power * (1 + overload),
    )
    return overloaded, resistance.f_d - on_model


def _predict_shaft(
    at: AtSpeed, behind: ModelShaft, resistance: ShipResistance, chain: Chain
) -> tuple[ShaftPrediction, Findings]:
    ship = chain.ship
    method = chain.method
    curves = behind.curves
    propulsor = ship.propulsor
    if ship.design:
        curves = method.reshape(ship.design.curves, behind.state.blades_share)
        propulsor = ship.design.propulsor
    findings = []
    if curves.behind_hull and method.settings.scaling != "none":
        middle = (curves.low + curves.high) / 2
        what = f"self-propulsion at {at.name}"
        findings += ship.blade_reynolds.check(middle, curves.rps, curves.water, what)

    factors = method.to_ship(behind.factors, resistance.friction, method.settings)
    advance_speed = physics.speed_of_advance(resistance.friction.ship_speed, factors.wake)
    ship_curves = propulsor.at_speed(curves, nominal(advance_speed))
    share = behind.thrust_share / behind.state.count
    point = operating_point(resistance, factors, ship_curves, share)
    findings += check_operating_point(at, point, ship_curves)

    corrected = point
    if ship.settings.delta_cfc or ship.settings.delta_wc:
        on_trial = with_trial_allowances(resistance, factors, ship.settings)
        corrected = operating_point(*on_trial, ship_curves, share)
        findings += curves.check_range(nominal(corrected.j), f"at {at.name}: the trial point")
    trial = trial_point(corrected, ship.settings)
    return ShaftPrediction(behind.state, behind.factors, factors, point, trial), findings
