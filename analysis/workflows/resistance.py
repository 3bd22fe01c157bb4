"""`resistance`: a resistance test alone, to the ship's effective power, with its intervals."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from towtank.analysis.data.provenance import Findings, Provenance, all_warnings, zeros_used
from towtank.analysis.model_tests.attitude import FairedAttitude, fair_attitude
from towtank.analysis.model_tests.particulars import ScaledHull, model_speed_at
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.speed_groups import FURTHEST, beyond, speeds_set
from towtank.analysis.numerics.uncertainty import Budget, Draws, nominal, propagate
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import (
    ShipResistance,
    extrapolate_resistance,
    towed_resistance,
)
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.conditions import (
    condition_studies,
    named_in_errors,
    named_where_unshared,
)
from towtank.analysis.workflows.hull import HullStudy, study_hull
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.idle_settings import of_allowances, of_form_factor, of_tank
from towtank.analysis.workflows.requirements import Needs, require
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.towed_points import Row, ship_attitude, towed_points
from towtank.analysis.workflows.variants import choose, chosen_variant
from towtank.tankio.errors import InputError, stated_in
from towtank.tankio.statistics import student_t

COVERAGE = (
    "Intervals are 95% and cover measurement only: scatter, calibration and the model's surface. "
    "They do not cover the extrapolation method's own error, which is usually larger."
)
WITH_INTERVAL = (
    "effective_power_kw",
    "ship_resistance_kn",
    "model_resistance_n",
    "ct_towed",
    "cr",
    "ct_ship",
    "c_appendages_measured",
    "form_factor",
)


@dataclass(frozen=True)
class _Extrapolated:
    method: PredictionMethod
    hull: HullStudy
    towed: ResistanceTest
    results: list[ShipResistance]


@dataclass(frozen=True)
class HullResistance:
    """In one condition. `tests` are the one that gives CR, and then any appended one."""

    study: Study
    condition: str | None
    method: PredictionMethod
    hull: HullStudy
    tests: list[ResistanceTest]
    attitude: dict[str, FairedAttitude]
    formulas: tuple[str, ...]
    speeds: list[Row]
    points: list[Row]
    budgets: list[Budget]  # of the effective power, at each speed
    warnings: Findings

    @property
    def provenances(self) -> list[Provenance]:
        used = [*(test.provenance for test in self.tests), *self.hull.provenances]
        return list({each.test: each for each in used}.values())

    @property
    def form_factor(self) -> dict[str, Any]:
        prohaska = self.hull.prohaska
        return {
            "form_factor": self.speeds[0]["form_factor"],
            "form_factor_u95": self.speeds[0]["form_factor_u95"],
            "fitted_form_factor": prohaska.k if prohaska else None,
        }


@dataclass(frozen=True)
class Resistance:
    """`conditions` holds one, with no name, for a campaign that lists none."""

    study: Study
    conditions: list[HullResistance]

    @property
    def provenances(self) -> list[Provenance]:
        return [provenance for each in self.conditions for provenance in each.provenances]

    @property
    def warnings(self) -> Findings:
        return named_where_unshared(
            {each.condition or "": each.warnings for each in self.conditions}
        )

    def as_dict(self) -> dict[str, Any]:
        conditions = self.conditions
        first = conditions[0]
        shared = {
            key: value if all(each.form_factor[key] == value for each in conditions) else None
            for key, value in first.form_factor.items()
        }
        budgets = [budget for each in conditions for budget in each.budgets]
        document = {
            "simulated": any(each.simulated for each in self.provenances),
            **shared,
            "speeds": [row for each in conditions for row in each.speeds],
            "points": [row for each in conditions for row in each.points],
            "uncertainty": {
                "covers": COVERAGE,
                "budgets": [{"effective_power_kw": asdict(each)} for each in budgets],
            },
            "settings": self.study.campaign.method.model_dump(),
            "zeros_used": zeros_used(self.provenances),
            "warnings": self.warnings,
        }
        if first.condition is not None:
            document["conditions"] = [
                {"condition": each.condition, **each.form_factor} for each in conditions
            ]
        return document


def analyse_resistance(study: Study, knots: Sequence[float] | None = None) -> Resistance:
    """At these speeds of the ship, or else at each that was towed."""
    conditions = []
    for name, each in condition_studies(study):
        with named_in_errors(name), stated_in(study.campaign.path):
            conditions.append(_in_condition(each, name or None, knots))
    return Resistance(study, conditions)


def _in_condition(study: Study, name: str | None, knots: Sequence[float] | None) -> HullResistance:
    campaign = study.campaign
    particulars = campaign.scaled_hull("a resistance test")
    drawn, draws = propagate(partial(_extrapolate, study, knots))
    hull = drawn.hull.hull
    tests = [drawn.towed]
    if measured := hull.appendages.measured:
        tests.append(measured.appended)
    model_speeds = [result.friction.model_speed for result in drawn.results]
    attitude = _faired_attitude(tests, through_points=hull.settings.fairing == "none")
    named = {} if name is None else {"condition": name}
    speed_u95 = 0.0 if knots else student_t(math.inf) * campaign.uncertainty.speed
    speeds = []
    for result in drawn.results:
        row: Row = named | _row(result, draws)
        row["speed_kn_u95"] = speed_u95 * row["speed_kn"]
        speeds.append(row | ship_attitude(attitude, row["model_speed"], particulars.scale))
    provenances = [*(test.provenance for test in tests), *drawn.hull.provenances]
    warnings = [*drawn.hull.findings, *hull.check_appendages(model_speeds)]
    warnings += [text for speed in model_speeds for text in drawn.towed.check_range(speed)]
    warnings += [text for test in tests for text in test.provenance.unread_attitude]
    warnings += all_warnings(provenances) + _idle(study, drawn.method, provenances)
    return HullResistance(
        study=study,
        condition=name,
        method=drawn.method,
        hull=drawn.hull,
        tests=tests,
        attitude=attitude,
        formulas=drawn.results[0].friction.formulas,
        speeds=speeds,
        points=[named | row for test in tests for row in towed_points(test, hull)],
        budgets=[draws.budget(each.by_key()["effective_power_kw"]) for each in drawn.results],
        warnings=list(dict.fromkeys(warnings)),
    )


def _extrapolate(study: Study, knots: Sequence[float] | None, draws: Draws) -> _Extrapolated:
    campaign = study.campaign
    errors = SystematicErrors(campaign.uncertainty, draws)
    method = _method(study, errors)
    test = method.resistance_test or "resistance"
    require(study, Needs((test,), hull=True))
    towed = study.resistance(test)
    hull = study_hull(study, method, errors)
    water = errors.water(towed.provenance, towed.water)
    results = []
    for speed in _model_speeds(towed, knots, hull.hull.particulars):
        measured = towed_resistance(towed, speed, hull.hull, errors)
        results.append(extrapolate_resistance(measured, hull.hull, water))
    return _Extrapolated(method, hull, towed, results)


def _method(study: Study, errors: SystematicErrors) -> PredictionMethod:
    """That of a prediction, where a housing's treatment or MARIC's method changes the hull's."""
    campaign = study.campaign
    variant = chosen_variant(campaign)
    if variant in ("standard", "stator-a", "stator-b", "pod unit", "duct unit"):
        return PredictionMethod(campaign.method)
    # To the hull this is a duct as an appendage, which needs no open-water test.
    return choose(study, variant.replace("interacting", "appendage"), errors).method


def _model_speeds(
    test: ResistanceTest, knots: Sequence[float] | None, hull: ScaledHull
) -> list[float]:
    if not knots:
        return speeds_set(test.speed)
    speeds = [model_speed_at(speed_kn, hull.scale) for speed_kn in knots]
    slowest = test.speed.min()
    fastest = test.speed.max()
    for speed_kn, speed in zip(knots, speeds, strict=True):
        if beyond(speed, slowest, fastest) > FURTHEST:
            span = f"{hull.knots(slowest):.2f} to {hull.knots(fastest):.2f} kn"
            cause = f"{speed_kn:g} kn lies far outside the resistance test, {span}"
            raise InputError(cause, test.provenance.files[0])
    return speeds


def _row(result: ShipResistance, draws: Draws) -> Row:
    drawn = result.friction.by_key() | result.by_key()
    row = {key: nominal(value) for key, value in drawn.items()}
    return row | {f"{key}_u95": draws.budget(drawn[key]).u95 for key in WITH_INTERVAL if key in row}


def _faired_attitude(
    tests: list[ResistanceTest], *, through_points: bool
) -> dict[str, FairedAttitude]:
    """Of the appended hull, if it was read there."""
    test = next((each for each in reversed(tests) if each.attitude), tests[0])
    return {
        name: fair_attitude(test.speed, values, through_points=through_points)
        for name, values in test.attitude.items()
    }


def _idle(study: Study, method: PredictionMethod, provenances: list[Provenance]) -> Findings:
    campaign = study.campaign
    causes = of_data(provenances) | of_form_factor(campaign, method)
    causes |= of_allowances(campaign, method) | of_tank(method.settings)
    return study.idle(causes)
