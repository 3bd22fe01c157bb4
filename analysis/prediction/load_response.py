"""How the ship answers more or less resistance: ξP, ξn and ξV, and the point with a sea margin.

Each load is carried through the whole prediction. The loads take the place of the rows of draws,
so the chain must be that of the measured values alone.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.chain import Chain
from towtank.analysis.prediction.performance import ServicePoint
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.prediction.ship import predict_speed, propel
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

OVERLOADS = (-0.1, 0.1, 0.2)  # ΔR/R, over which the coefficients are slopes
_POWER_EXPONENT = 1.2  # roughly d ln P / d ln R at one speed
_SPEED_STEP = 0.005


@dataclass(frozen=True)
class _Changes:
    """Each as a share of the value with no overload."""

    resistance: Floats
    power: Floats
    rps: Floats


def with_service_point(predicted: SpeedPrediction, chain: Chain) -> SpeedPrediction:
    """With one load a speed there is no ξ, and the sea margin is met at unchanged t, w and ηR."""
    model = predicted.model
    settings = chain.ship.settings
    trial = predicted.whole.trial
    margin = settings.sea_margin
    varied = model.loads is not None and model.loads.varied
    power = trial.power * (1 + margin)
    brake_power = power / settings.transmission_efficiency if settings.shaft_efficiency else None
    service = ServicePoint(power=power, rps=trial.rps, brake_power=brake_power)
    findings = []
    if varied or margin:
        near_margin = (1 + margin) ** (1 / _POWER_EXPONENT) - 1
        changes = _changes(predicted, chain, np.array([*OVERLOADS, near_margin]))
    if margin:
        exponent = np.log1p(changes.rps[-1]) / np.log1p(changes.power[-1])
        service = replace(service, rps=trial.rps * (1 + margin) ** exponent)
        findings += _check_found(predicted, exponent, "the sea margin", "the service rate is")
    if varied:
        xi_p, xi_n = _slopes(changes)
        xi_v = _speed_coefficient(predicted, chain, changes)
        service = replace(service, xi_p=xi_p, xi_n=xi_n, xi_v=xi_v)
        findings += _check_found(predicted, xi_n, f"{max(OVERLOADS):.0%} more resistance", "ξ is")
    return replace(predicted, service=service, findings=predicted.findings + findings)


def _changes(predicted: SpeedPrediction, chain: Chain, overloads: Floats) -> _Changes:
    ship = propel(predicted.model, chain, np.r_[0.0, overloads]).whole.operating
    power = np.asarray(ship.delivered_power)
    rps = np.asarray(ship.rps)
    return _Changes(overloads, power[1:] / power[0] - 1, rps[1:] / rps[0] - 1)


def _slopes(changes: _Changes) -> tuple[float, float]:
    """ξP and ξn, each of a straight line through the point with no overload."""
    count = len(OVERLOADS)
    resistance = changes.resistance[:count]
    power = changes.power[:count]
    efficiency = (1 + resistance) / (1 + power) - 1
    xi_p = efficiency @ resistance / (resistance @ resistance)
    xi_n = changes.rps[:count] @ power / (power @ power)
    return float(xi_p), float(xi_n)


def _speed_coefficient(predicted: SpeedPrediction, chain: Chain, changes: _Changes) -> float:
    """ξV is the change in rate with speed at the same power."""
    # The first two overloads lie evenly about the point.
    rise_with_power = np.ptp(np.log1p(changes.rps[:2])) / np.ptp(np.log1p(changes.power[:2]))
    speed = predicted.model.at.speed
    swept = chain.tests.propulsion and chain.tests.propulsion.runs is None
    try:
        # A sweep stands for itself, and so is not quite on the curve between sweeps.
        here = predict_speed(speed, chain) if swept else predicted
        faster = predict_speed(speed * (1 + _SPEED_STEP), chain)
    except InputError:
        return math.nan
    before = here.whole.operating
    after = faster.whole.operating
    power_change = math.log(nominal(after.delivered_power / before.delivered_power))
    rps_change = math.log(nominal(after.rps / before.rps))
    return float(rps_change - rise_with_power * power_change) / math.log1p(_SPEED_STEP)


def _check_found(predicted: SpeedPrediction, value: float, load: str, lacking: str) -> Findings:
    if math.isfinite(value):
        return []
    cause = f"{load} lies far outside the loads or the J tested"
    return [f"at {predicted.model.at.name}, {cause}, so {lacking} not given"]
