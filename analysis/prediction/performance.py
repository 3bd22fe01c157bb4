"""The last stage: the whole ship's efficiencies, its response to load, and its sea margin."""

import math
from dataclasses import dataclass
from typing import Annotated

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.loads import DrawnLoads, ShaftState
from towtank.analysis.prediction.operating_point import OperatingPoint, TrialPoint
from towtank.analysis.prediction.resistance import ShipResistance
from towtank.analysis.prediction.ship_factors import ShipFactors
from towtank.analysis.prediction.steps import StageResult, Step

_OVERLOAD = 0.05  # of the thrust, either way


@dataclass(frozen=True, kw_only=True)
class Efficiencies(StageResult):
    title = "Efficiencies"

    model_power: Annotated[Values, Step("model_power_w", "PM", "Model's power", "W", "2π n Q N", 3)]
    eta_h: Annotated[Values, Step("eta_h", "ηH", "Hull efficiency", how="(1 − tS) / (1 − wS)")]
    eta_d: Annotated[Values, Step("eta_d", "ηD", "Propulsive efficiency", how="PE / PD")]


@dataclass(frozen=True, kw_only=True)
class ServicePoint(StageResult):
    """One load a speed gives no ξ, and the rate then follows the propeller law."""

    title = "With the sea margin"

    xi_p: Annotated[
        Values | None, Step("xi_p", "ξP", "Load variation of ηD", "", "ηD/ηD0 = 1 + ξP ΔR/R", 3)
    ] = None
    xi_n: Annotated[
        Values | None, Step("xi_n", "ξn", "Load variation of n", "", "Δn/n = ξn ΔP/P", 3)
    ] = None
    power: Annotated[
        Values, Step("service_power_kw", "PDS", "Service power", "kW", "PDT (1 + sea margin)", 1)
    ]
    rps: Annotated[
        Values, Step("service_rpm", "nS", "Service rate", "rpm", "nT (1 + sea margin)^ξn", 2)
    ]


def efficiencies(
    resistance: ShipResistance,
    model: ShaftState,
    propulsors: int,
    factors: ShipFactors,
    ship: OperatingPoint,
) -> Efficiencies:
    """`model` is the mean of the model's shafts, and `ship` the sum of the ship's."""
    return Efficiencies(
        model_power=propulsors * physics.delivered_power(model.torque, model.rps),
        eta_h=physics.hull_efficiency(factors.thrust_deduction, factors.wake),
        eta_d=physics.propulsive_efficiency(resistance.effective_power, ship.delivered_power),
    )


def service_point(
    trial: TrialPoint, sea_margin: float, loads: DrawnLoads, model_thrust: Values
) -> ServicePoint:
    if not loads.measured.varied:
        power, rps = physics.with_power_margin(trial.power, trial.rps, sea_margin)
        return ServicePoint(power=power, rps=rps)
    xi_p, xi_n = _response_to_load(loads, model_thrust)
    power, rps = physics.with_power_margin(trial.power, trial.rps, sea_margin, xi_n)
    return ServicePoint(xi_p=xi_p, xi_n=xi_n, power=power, rps=rps)


def _response_to_load(loads: DrawnLoads, thrust: Values) -> tuple[Values, Values]:
    """ξP and ξn, from the model's own curves."""
    powers = []
    rates = []
    for load in (1 - _OVERLOAD, 1.0, 1 + _OVERLOAD):
        shafts = loads.at_thrust(load * thrust)
        powers.append(sum(physics.delivered_power(shaft.torque, shaft.rps) for shaft in shafts))
        rates.append(sum(shaft.rps for shaft in shafts))
    power_change = (powers[2] - powers[0]) / powers[1]
    rps_change = (rates[2] - rates[0]) / rates[1]
    return physics.load_variation_coefficients(2 * _OVERLOAD, power_change, rps_change)


def check_service_point(loads: DrawnLoads, service: ServicePoint) -> Findings:
    if service.xi_n is None or math.isfinite(nominal(service.xi_n)):
        return []
    cause = f"{_OVERLOAD:.0%} more or less thrust lies far outside the loads tested"
    return [f"at {loads.name}, {cause}, so ξP and ξn, and what needs them, are not given"]


def check_efficiencies(loads: DrawnLoads, rotative: Values, propulsive: Values) -> Findings:
    eta_r = nominal(rotative)
    eta_d = nominal(propulsive)
    found = f"ηD = {eta_d:.2f}"
    if math.isfinite(eta_r):
        found = f"ηR = {eta_r:.2f} and {found}"
    if not 0.05 < eta_d < 1.1 or abs(eta_r - 1) > 0.4:
        raise loads.error(f"{found}, which no ship has; check the torque's unit and gain")
    if eta_d > 0.9 or abs(eta_r - 1) > 0.15:
        limits = "over 0.15 from 1 for ηR, or over 0.9 for ηD"
        return [f"at {loads.name}, {found}: {limits}, is suspect"]
    return []
