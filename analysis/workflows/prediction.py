"""`predict`: the ship's power under one method, with its intervals and what follows from it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from towtank.analysis.data.provenance import Findings, zeros_used
from towtank.analysis.model_tests.particulars import model_speed_at
from towtank.analysis.model_tests.speed_groups import OVERHANG, beyond
from towtank.analysis.model_tests.trial import TrialResult
from towtank.analysis.model_tests.trial_correlation import Correlation
from towtank.analysis.numerics.grouping import groups_of
from towtank.analysis.numerics.interpolation import along_power_law
from towtank.analysis.numerics.uncertainty import MONTE_CARLO_DRAWS, Budget, Draws
from towtank.analysis.prediction.chain import Propelled
from towtank.analysis.prediction.load_response import with_service_point
from towtank.analysis.prediction.ship import predict_speed
from towtank.analysis.workflows.against_ittc78 import check_against_ittc78
from towtank.analysis.workflows.basis import check_stated_factors, notes_on, unused_tests
from towtank.analysis.workflows.choices import (
    Alternative,
    check_end_plate,
    worth_of_choices,
)
from towtank.analysis.workflows.idle_settings import of_prediction
from towtank.analysis.workflows.pod_checks import pod_setup
from towtank.analysis.workflows.powering import Powering
from towtank.analysis.workflows.speed_at_power import speeds_at_powers
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.trial import campaign_correlation, campaign_trial
from towtank.analysis.workflows.variants import chosen_variant, default_method, run_variant
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, stated_in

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
    "shaft_power_kw",
    "brake_power_kw",
)
_MONTE_CARLO_AGREES = 0.15
_MONTE_CARLO_DISAGREES = 2.0
_REPEATED_SPEED = 0.005

Row = dict[str, Any]  # one speed, by JSON key


@dataclass(frozen=True)
class Prediction:
    """`speeds` and `budgets` have an entry for each speed. `choices` are at the `middle` one."""

    study: Study
    method: str
    powering: Powering
    speeds: list[Row]
    budgets: list[dict[str, Budget]]
    at_power: list[dict[str, float]]
    choices: list[Alternative]
    trial: TrialResult | None
    correlation: Correlation | None
    notes: list[str]
    warnings: Findings

    @property
    def middle(self) -> int:
        """The speed whose budget is shown."""
        return len(self.speeds) // 2

    @property
    def trial_points(self) -> list[Row]:
        """Each with its speed, power and rate, to be laid over the prediction."""
        sea_trial = self.trial or self.correlation
        return sea_trial.rows if sea_trial else []

    @property
    def departures(self) -> list[dict[str, float | str]]:
        behind = self.powering.tests.behind
        return (
            behind.faired().departures()
            if isinstance(behind, Propelled) and behind.test.runs
            else []
        )

    def as_dict(self) -> dict[str, Any]:
        powering = self.powering
        budgets = [{key: asdict(each[key]) for key in WITH_BUDGET} for each in self.budgets]
        speed_kn = self.speeds[self.middle]["speed_kn"]
        document = {
            "method": self.method,
            "propulsor": powering.method.name,
            "simulated": any(each.simulated for each in powering.all_provenances.values()),
            "form_factor": self.speeds[0]["form_factor"],
            "fitted_form_factor": powering.prohaska.k if powering.prohaska else None,
            "speeds": self.speeds,
            "speed_at_power": self.at_power,
            "uncertainty": {"covers": COVERAGE, "budgets": budgets},
            "choices": [{"speed_kn": speed_kn, **choice.as_dict()} for choice in self.choices],
            "departures": self.departures,
            "settings": powering.method.settings.model_dump(),
            "zeros_used": zeros_used(powering.all_provenances.values()),
            "unused_tests": unused_tests(self.study.campaign, powering),
            "notes": self.notes,
            "warnings": self.warnings,
        }
        if self.trial:
            document["trial"] = self.trial.as_dict()
        if self.correlation:
            document["correlation"] = self.correlation.as_dict()
        if pod := self.study.campaign.pod:
            document["pod"] = pod_setup(pod)
        return document


def predict(
    study: Study,
    method: str | None = None,
    monte_carlo: int = MONTE_CARLO_DRAWS,
    knots: Sequence[float] | None = None,
) -> Prediction:
    """At these `knots`, or else at the tested speeds."""
    campaign = study.campaign
    method = method or default_method(campaign)
    wanted = [model_speed_at(each, campaign.scale) for each in sorted(set(knots or ()))]
    draws = Draws()
    with np.errstate(all="ignore"), stated_in(campaign.path):
        powering = run_variant(study, method, draws, speeds=wanted)
        in_service = [with_service_point(speed, powering.chain) for speed in powering.speeds]
        powering = replace(powering, speeds=in_service)
        at_powers = speeds_at_powers(powering)
        draws = draws.copy()
        draws.spread(monte_carlo)
        drawn = run_variant(study, method, draws, speeds=wanted)
        at_power = [each.as_dict(drawn.chain) for each in at_powers]

    warnings = powering.warnings
    speeds = []
    budgets = []
    for measured, with_draws in zip(powering.speeds, drawn.speeds, strict=True):
        values = with_draws.by_key()
        budget = {
            key: _at_least_as_drawn(draws.budget(values[key]))
            for key in WITH_INTERVAL
            if key in values
        }
        row = measured.as_dict() | {f"{key}_u95": each.u95 for key, each in budget.items()}
        if monte_carlo:
            warnings += _check_monte_carlo(row["speed_kn"], budget["delivered_power_kw"])
        speeds.append(row)
        budgets.append(budget)
    warnings += [text for each in at_powers for text in each.findings]

    middle = len(speeds) // 2
    speed = powering.asked[middle]
    choices = worth_of_choices(study, method, powering, speed, powering.speeds[middle])
    intervals = [row["delivered_power_kw_u95"] / row["delivered_power_kw"] for row in speeds]
    warnings += check_against_ittc78(study, powering, intervals)
    warnings += check_end_plate(study, choices) + check_stated_factors(campaign, powering)

    trial = None
    correlation = None
    try:
        if campaign.trial and campaign.trial.corrected:
            correlation = campaign_correlation(campaign, partial(power_and_rate, powering))
            warnings += correlation.warnings
        elif campaign.trial:
            trial = campaign_trial(campaign)
            warnings += trial.warnings
    except InputError as error:  # the prediction does not rest on it, and comes before it
        warnings.append(f"the trial is left out: {error}")
    warnings += study.idle(of_prediction(campaign, chosen_variant(campaign), powering))
    return Prediction(
        study=study,
        method=method,
        powering=powering,
        speeds=speeds,
        budgets=budgets,
        at_power=at_power,
        choices=choices,
        trial=trial,
        correlation=correlation,
        notes=notes_on(campaign, method, powering),
        warnings=list(dict.fromkeys(warnings)),
    )


def power_and_rate(powering: Powering, speed_kn: float) -> tuple[float, float] | None:
    """In kW and rpm, with no trial correction. None outside the tested speeds."""
    speed = model_speed_at(speed_kn, powering.chain.particulars.scale)
    if beyond(speed, *powering.speed_range) > OVERHANG:
        return None
    with np.errstate(all="ignore"):
        values = predict_speed(speed, powering.chain).as_dict()
    return values["delivered_power_kw"], values["rpm"]


def _at_least_as_drawn(budget: Budget) -> Budget:
    """At a kink, as where wS is held to wM, the linear budget sees one side only."""
    if not budget.monte_carlo_u > (1 + _MONTE_CARLO_AGREES) * budget.u > 0:
        return budget
    return replace(budget, u95=budget.u95 * budget.monte_carlo_u / budget.u)


def _check_monte_carlo(speed_kn: float, power: Budget) -> Findings:
    if not power.u or power.monte_carlo_u < _MONTE_CARLO_DISAGREES * power.u:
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
