"""The last stage: the whole ship's efficiencies, its response to load, and its sea margin."""

import math
from dataclasses import dataclass
from typing import Annotated

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.settings import ShipSettings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.loads import AtSpeed, ShaftState
from towtank.analysis.prediction.operating_point import OperatingPoint, TrialPoint
from towtank.analysis.prediction.resistance import ShipResistance
from towtank.analysis.prediction.ship_factors import ShipFactors
from towtank.analysis.prediction.steps import StageResult, Step


@dataclass(frozen=True, kw_only=True)
class Efficiencies(StageResult):
    title = "Efficiencies"

    model_power: Annotated[Values, Step("model_power_w", "PM", "Model's power", "W", "2π n Q N", 3)]
    eta_h: Annotated[Values, Step("eta_h", "ηH", "Hull efficiency", how="(1 − tS) / (1 − wS)")]
    eta_d: Annotated[Values, Step("eta_d", "ηD", "Propulsive efficiency", how="PE / PD")]


@dataclass(frozen=True, kw_only=True)
class EnginePoint(StageResult):
    title = "At the engine"

    shaft_power: Annotated[
        Values | None, Step("shaft_power_kw", "PS", "Shaft power", "kW", "PDT / ηS", 1)
    ] = None
    brake_power: Annotated[
        Values | None, Step("brake_power_kw", "PB", "Brake power", "kW", "PS / ηG", 1)
    ] = None


@dataclass(frozen=True, kw_only=True)
class ServicePoint(StageResult):
    """One load a speed gives no ξ."""

    title = "Other loads, and the sea margin"

    xi_p: Annotated[
        Values | None, Step("xi_p", "ξP", "Load variation of ηD", "", "ηD/ηD0 = 1 + ξP ΔR/R", 3)
    ] = None
    xi_n: Annotated[
        Values | None, Step("xi_n", "ξn", "Load variation of n", "", "Δn/n = ξn ΔP/P", 3)
    ] = None
    xi_v: Annotated[
        Values | None,
        Step("xi_v", "ξV", "Speed variation of n", "", "Δn/n = ξn ΔP/P + ξV ΔV/V", 3),
    ] = None
    power: Annotated[
        Values, Step("service_power_kw", "PDS", "Service power", "kW", "PDT (1 + sea margin)", 1)
    ]
    rps: Annotated[
        Values,
        Step("service_rpm", "nS", "Service rate", "rpm", "nT, at the load that takes PDS", 2),
    ]
    brake_power: Annotated[
        Values | None,
        Step("service_brake_power_kw", "PBS", "Service brake power", "kW", "PDS / ηS ηG", 1),
    ] = None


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


def engine_point(trial: TrialPoint, settings: ShipSettings) -> EnginePoint:
    """No loss is assumed: with none stated, neither power is given."""
    if settings.shaft_efficiency is None:
        return EnginePoint()
    return EnginePoint(
        shaft_power=trial.power / settings.shaft_efficiency,
        brake_power=trial.power / settings.transmission_efficiency,
    )


def check_efficiencies(at: AtSpeed, rotative: Values, propulsive: Values) -> Findings:
    eta_r = nominal(rotative)
    eta_d = nominal(propulsive)
    found = f"ηD = {eta_d:.2f}"
    if math.isfinite(eta_r):
        found = f"ηR = {eta_r:.2f} and {found}"
    if not 0.05 < eta_d < 1.1 or abs(eta_r - 1) > 0.4:
        raise at.error(f"{found}, which no ship has; check the torque's unit and gain")
    if eta_d > 0.9 or abs(eta_r - 1) > 0.15:
        limits = "over 0.15 from 1 for ηR, or over 0.9 for ηD"
        return [f"at {at.name}, {found}: {limits}, is suspect"]
    return []
