"""`predict`: the ship's power under one method, with its intervals and what follows from it."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from towtank.analysis.data.provenance import Findings, zeros_used
from towtank.analysis.model_tests.trial import TrialResult
from towtank.analysis.numerics.grouping import groups_of
from towtank.analysis.numerics.interpolation import along_power_law
from towtank.analysis.numerics.uncertainty import MONTE_CARLO_DRAWS, Budget, propagate
from towtank.analysis.workflows.idle_keys import of_trial
from towtank.analysis.workflows.idle_settings import of_prediction
from towtank.analysis.workflows.powering import Powering
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.trial import campaign_trial
from towtank.analysis.workflows.variants import chosen_variant, default_method, run_variant
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

COVERAGE = (
    "Intervals are 95% and cover measurement only: scatter, calibration and model dimensions. "
    "They do not cover the extrapolation method's own error, which is usually larger."
)
WITH_BUDGET = ("delivered_power_kw", "rpm")
WITH_INTERVAL = (
    *WITH_BUDGET,
    "effective_power_kw",
    "thrust_deduction",
    "wake_model",
    "eta_r",
    "form_factor",
)
_MONTE_CARLO_AGREES = 0.15
_REPEATED_SPEED = 0.005

Row = dict[str, Any]  # one speed, by JSON key


@dataclass(frozen=True)
class Prediction:
    """`speeds` and `budgets` have an entry for each tested speed."""

    study: Study
    method: str
    powering: Powering
    speeds: list[Row]
    budgets: list[dict[str, Budget]]
    at_power: list[dict[str, float]]
    trial: TrialResult | None
    warnings: Findings

    @property
    def middle(self) -> int:
        """The speed whose budget is shown."""
        return len(self.speeds) // 2

    def as_dict(self) -> dict[str, Any]:
        powering = self.powering
        budgets = [{key: asdict(each[key]) for key in WITH_BUDGET} for each in self.budgets]
        document = {
            "method": self.method,
            "propulsor": powering.method.name,
            "simulated": any(each.simulated for each in powering.all_provenances.values()),
            "form_factor": self.speeds[0]["form_factor"],
            "fitted_form_factor": powering.prohaska.k if powering.prohaska else None,
            "speeds": self.speeds,
            "speed_at_power": self.at_power,
            "uncertainty": {"covers": COVERAGE, "budgets": budgets},
            "settings": powering.method.settings.model_dump(),
            "zeros_used": zeros_used(powering.all_provenances.values()),
            "warnings": self.warnings,
        }
        if self.trial:
            document["trial"] = self.trial.as_dict()
        return document


def predict(
    study: Study, method: str | None = None, monte_carlo: int = MONTE_CARLO_DRAWS
) -> Prediction:
    campaign = study.campaign
    method = method or default_method(campaign)
    powering, draws = propagate(partial(run_variant, study, method), monte_carlo)
    warnings = powering.warnings
    speeds = []
    budgets = []
    for speed in powering.speeds:
        drawn = speed.by_key()
        budget = {key: draws.budget(drawn[key]) for key in WITH_INTERVAL}
        row = speed.as_dict() | {f"{key}_u95": each.u95 for key, each in budget.items()}
        if monte_carlo:
            warnings += _check_monte_carlo(row["speed_kn"], budget["delivered_power_kw"])
        speeds.append(row)
        budgets.append(budget)
    at_power = [_speed_at_power(speeds, power) for power in campaign.ship.powers_kw]
    warnings += [text for row in at_power for text in _check_reached(row, speeds)]
    trial = None
    try:
        trial = campaign_trial(campaign) if campaign.trial else None
    except InputError as error:  # the prediction does not rest on it, and comes before it
        warnings.append(f"the trial is left out: {error}")
    warnings += study.idle(of_prediction(campaign, chosen_variant(campaign), powering))
    warnings += study.idle(of_trial(campaign))
    warnings = list(dict.fromkeys(warnings))
    return Prediction(study, method, powering, speeds, budgets, at_power, trial, warnings)


def _check_monte_carlo(speed_kn: float, power: Budget) -> Findings:
    if not power.u or abs(power.monte_carlo_u / power.u - 1) < _MONTE_CARLO_AGREES:
        return []
    text = "Monte Carlo does not confirm the linear budget; treat the interval with care"
    return [f"at {speed_kn:.2f} kn, {text}"]


def by_speed(speeds: Sequence[Row], key: str) -> list[float]:
    """A value at each tested speed, with repeated sweeps averaged."""
    groups = groups_of(np.log([row["speed_kn"] for row in speeds]), _REPEATED_SPEED)
    return [float(np.mean([speeds[index][key] for index in group])) for group in groups]


def between_speeds(speeds: Sequence[Row], key: str, known: str, at: float | Floats) -> Floats:
    """The value of `key` where that of `known` is `at`. NaN outside the tested speeds."""
    return along_power_law(by_speed(speeds, known), by_speed(speeds, key), at)


def _speed_at_power(speeds: list[Row], power_kw: float) -> dict[str, float]:
    found = {"power_kw": power_kw}
    for state in ("trial", "service"):
        known = f"{state}_power_kw"
        found[f"{state}_speed_kn"] = float(between_speeds(speeds, "speed_kn", known, power_kw))
        found[f"{state}_rpm"] = float(between_speeds(speeds, f"{state}_rpm", known, power_kw))
    return found


def _check_reached(found: dict[str, float], speeds: list[Row]) -> Findings:
    findings = []
    for state in ("trial", "service"):
        if math.isnan(found[f"{state}_speed_kn"]):
            powers = by_speed(speeds, f"{state}_power_kw")
            span = f"the tested speeds take {min(powers):.0f} to {max(powers):.0f} kW"
            if np.isnan(powers).any():
                span = f"a tested speed has no {state} power"
            findings.append(f"no {state} speed at {found['power_kw']:g} kW: {span}")
    return findings
