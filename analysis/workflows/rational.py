"""`rational`: Schmiechen's evaluations of a campaign's data, beside the traditional values."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from towtank.analysis.data.provenance import Findings, Provenance, all_warnings, zeros_used
from towtank.analysis.data.water import water_of
from towtank.analysis.model_tests.rational.evaluation import Evaluation
from towtank.analysis.model_tests.rational.swept import evaluate_sweep
from towtank.analysis.model_tests.rational.two_loads import evaluate_load_variation
from towtank.analysis.model_tests.shafts import Shafting
from towtank.analysis.model_tests.sweeps.sweep import load_sweeps
from towtank.analysis.numerics.uncertainty import as_measured
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.variants import default_method, run_variant
from towtank.tankio.errors import InputError, SetupError, stated_in

_SAME_SPEED = 0.02


@dataclass(frozen=True)
class Case:
    """`scale` is model or ship. `traditional` is at the self-propulsion point, and holds its JH."""

    scale: str
    speed: float
    evaluation: Evaluation
    traditional: dict[str, float] = field(default_factory=dict)

    @property
    def summary(self) -> dict[str, float]:
        return self.evaluation.at(self.traditional.get("JH", math.nan))

    def as_dict(self) -> dict[str, Any]:
        found = self.evaluation
        return {
            "name": found.name,
            "scale": self.scale,
            "form": found.form,
            "speed": self.speed,
            **found.values,
            "u95": found.u95,
            "summary": self.summary,
            "traditional": self.traditional,
            "curves": found.curves,
        }


@dataclass(frozen=True)
class RationalResult:
    campaign: Campaign
    cases: list[Case]
    provenances: list[Provenance]
    findings: Findings

    @property
    def warnings(self) -> Findings:
        own = [text for case in self.cases for text in case.evaluation.warnings]
        return own + self.findings + all_warnings(self.provenances)

    def as_dict(self) -> dict[str, Any]:
        return {
            "cases": [case.as_dict() for case in self.cases],
            "simulated": any(each.simulated for each in self.provenances),
            "zeros_used": zeros_used(self.provenances),
            "warnings": self.warnings,
        }


def evaluate(study: Study, form: str | None = None) -> RationalResult:
    """`form` is "1991", "2006", or None for each that the data allows."""
    campaign = study.campaign
    traditional, findings, behind_traditional = _traditional(study)
    found = []
    with stated_in(campaign.path):
        if form != "2006" and campaign.self_propulsion:
            found.append(_from_steady_loads(study))
        if form != "1991" and campaign.quasi_steady:
            found.append(_from_sweeps(study, at_sea=False))
        if form != "1991" and campaign.ship_sweeps:
            found.append(_from_sweeps(study, at_sea=True))
        cases = [_beside(case, traditional) for own, _ in found for case in own]
        if not cases:
            tests = "[self_propulsion], or [quasi_steady] or [ship_sweeps]"
            raise SetupError(f"it needs two loads a speed in {tests}")
    provenances = [provenance for _, provenance in found]
    findings += study.idle(of_data([*provenances, *behind_traditional]))
    return RationalResult(campaign, cases, provenances, findings)


def _traditional(study: Study) -> tuple[list[dict[str, float]], Findings, list[Provenance]]:
    campaign = study.campaign
    if not (campaign.hull and (campaign.self_propulsion or campaign.quasi_steady)):
        return [], [], []
    try:
        powering = as_measured(partial(run_variant, study, default_method(campaign)))
    except InputError as error:
        return [], [f"no traditional values: {error}"], []
    rows = []
    for speed in powering.speeds:
        values = speed.as_dict()
        by_identity = speed.whole.factors.j is not None
        row = {
            "speed": values["model_speed"],
            "JH": values["jh"],
            "wake": values["wake_model"] if by_identity else math.nan,
            "thrust_deduction": values["thrust_deduction"],
            "resistance_n": values["model_resistance_n"],
        }
        rows.append(row)
    return rows, [], list(powering.provenances.values())


def _beside(case: Case, traditional: list[dict[str, float]]) -> Case:
    near = [row for row in traditional if abs(row["speed"] / case.speed - 1) < _SAME_SPEED]
    return replace(case, traditional=near[0]) if near and case.scale == "model" else case


def _from_steady_loads(study: Study) -> tuple[list[Case], Provenance]:
    test = study.self_propulsion("self_propulsion", study.campaign.unit_thrusts)
    cases = [
        Case("model", loads.speed, evaluate_load_variation(loads))
        for loads in test.speeds
        if loads.varied
    ]
    findings = [
        f"{loads.name} is left out: it has one load, and two are needed"
        for loads in test.speeds
        if not loads.varied
    ]
    return cases, test.provenance.with_findings(findings)


def _from_sweeps(study: Study, *, at_sea: bool) -> tuple[list[Case], Provenance]:
    campaign = study.campaign
    test = "ship_sweeps" if at_sea else "quasi_steady"
    needed = ["speed", "rps", "torque", *campaign.unit_thrusts]
    if not at_sea:
        needed.append("tow_force")
    data = study.data(test)
    setup = study.sweep_setup(test)
    sweeps, provenance = load_sweeps(data, setup, needed, at_speed=not at_sea)
    if setup.shaft_inertia is None:
        finding = f"[{test}] gives no shaft_inertia, so none is taken off the torque"
        provenance = provenance.with_findings([finding])
    if at_sea:
        diameter = campaign.propeller.diameter
        stated = water_of(data.water, sea=True).density
        density = campaign.sea_water.density if math.isnan(stated) else stated
    else:
        diameter = campaign.model_diameter
        density = provenance.water("density").density
    shafting = Shafting(campaign.propeller.count, diameter, campaign.unit_thrusts)
    scale = "ship" if at_sea else "model"
    cases = [
        Case(scale, sweep.carriage_speed, evaluate_sweep(sweep, setup, shafting, density))
        for sweep in sweeps
    ]
    return cases, provenance
