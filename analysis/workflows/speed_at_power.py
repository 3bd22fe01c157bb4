"""The speed and the rate of rotation that a given power brings. It is never extrapolated."""

import math
from dataclasses import dataclass

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.chain import Chain
from towtank.analysis.prediction.load_response import with_service_point
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.prediction.ship import predict_speed
from towtank.analysis.workflows.powering import Powering

_STATES = ("trial", "service")
_MOST_STEPS = 30
_CLOSE = 1e-7  # of the power
_SPEED_STEP = 1e-3


@dataclass(frozen=True)
class Reached:
    """`exponent` is d ln P / d ln V there."""

    predicted: SpeedPrediction
    exponent: float


@dataclass(frozen=True)
class AtPower:
    """`reached` is by state, trial or service, and None outside the tested speeds."""

    delivered_kw: float
    brake_kw: float | None
    reached: dict[str, Reached | None]
    findings: Findings

    def as_dict(self, drawn: Chain) -> dict[str, float]:
        """The intervals come from the `drawn` chain."""
        row = {"power_kw": self.delivered_kw}
        if self.brake_kw is not None:
            row["brake_power_kw"] = self.brake_kw
        for state, reached in self.reached.items():
            speed_kn = rpm = u95 = math.nan
            if reached:
                values = reached.predicted.as_dict()
                speed_kn = values["speed_kn"]
                rpm = values[f"{state}_rpm"]
                trial = predict_speed(reached.predicted.model.at.speed, drawn).whole.trial
                power = drawn.errors.draws.budget(trial.power)
                u95 = speed_kn * power.u95 / power.value / reached.exponent
            row |= {
                f"{state}_speed_kn": speed_kn,
                f"{state}_speed_kn_u95": u95,
                f"{state}_rpm": rpm,
            }
        return row


def speeds_at_powers(powering: Powering) -> list[AtPower]:
    """For each power that the campaign asks for. `powering` is of the measured values alone."""
    settings = powering.chain.ship.settings
    efficiency = settings.transmission_efficiency
    found = [_at_power(powering, power, None) for power in settings.powers_kw]
    return found + [_at_power(powering, efficiency * kw, kw) for kw in settings.engine_powers_kw]


def _at_power(powering: Powering, delivered_kw: float, brake_kw: float | None) -> AtPower:
    chain = powering.chain
    ends = [(speed, _trial_kw(speed, chain)) for speed in powering.speed_range]
    reached: dict[str, Reached | None] = {}
    findings = []
    for state, margin in zip(_STATES, (0.0, chain.ship.settings.sea_margin), strict=True):
        least, most = ((1 + margin) * power for _, power in ends)
        if least * (1 - _CLOSE) <= delivered_kw <= most * (1 + _CLOSE):
            found = _search(delivered_kw / (1 + margin), ends, chain)
            reached[state] = found
            findings += found.predicted.findings
            continue
        reached[state] = None
        stated = brake_kw or delivered_kw
        to_stated = stated / delivered_kw
        span = f"the tested speeds take {to_stated * least:.0f} to {to_stated * most:.0f} kW"
        if least == most:
            span = f"the one speed tested takes {to_stated * least:.0f} kW"
        if math.isnan(least + most):
            span = f"a tested speed has no {state} power"
        findings.append(f"no {state} speed at {stated:g} kW: {span}")
    return AtPower(delivered_kw, brake_kw, reached, findings)


def _trial_kw(speed: float, chain: Chain) -> float:
    return nominal(predict_speed(speed, chain).whole.trial.power) / 1000


def _search(wanted_kw: float, ends: list[tuple[float, float]], chain: Chain) -> Reached:
    """By false position in the logarithms, where a power law is a straight line."""
    (slow, least), (fast, most) = ends
    speed = slow
    for _ in range(_MOST_STEPS):
        if most > least:
            speed = slow * (fast / slow) ** (math.log(wanted_kw / least) / math.log(most / least))
        power = _trial_kw(speed, chain)
        if not abs(power / wanted_kw - 1) > _CLOSE:
            break
        if power < wanted_kw:
            slow, least = speed, power
        else:
            fast, most = speed, power
    rise = math.log(_trial_kw(speed * (1 + _SPEED_STEP), chain) / power)
    predicted = with_service_point(predict_speed(speed, chain), chain)
    return Reached(predicted, rise / math.log1p(_SPEED_STEP))
