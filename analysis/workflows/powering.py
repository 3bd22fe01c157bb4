"""A campaign's tests, handed to the stages under one method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from towtank.analysis.data.provenance import Findings, Provenance, all_warnings
from towtank.analysis.model_tests.load_variation import LoadVariation
from towtank.analysis.model_tests.particulars import model_speed_at
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.speed_groups import speeds_set
from towtank.analysis.prediction.chain import Chain, ModelTests, Propelled, Ship
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.model import Speed
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.prediction.ship import predict_speed
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.fairing import check_assumed_forces, fair_propulsion
from towtank.analysis.workflows.hull import study_hull
from towtank.analysis.workflows.pod_checks import check_pod
from towtank.analysis.workflows.propellers import study_propellers
from towtank.analysis.workflows.requirements import require_for_prediction
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError


@dataclass(frozen=True)
class Powering:
    """`provenances` are by test. `reference` is the model without its device, if that is used.

    `speeds` has a result for each speed `asked` for, which as a rule are those `tested`.
    """

    chain: Chain
    prohaska: ProhaskaPlot | None
    tested: list[Speed]
    asked: list[Speed]
    speeds: list[SpeedPrediction]
    test_findings: Findings
    provenances: dict[str, Provenance]
    reference: "Powering | None" = None

    @property
    def method(self) -> PredictionMethod:
        return self.chain.method

    @property
    def tests(self) -> ModelTests:
        return self.chain.tests

    @property
    def as_tested(self) -> list[SpeedPrediction]:
        """At the tested speeds, whichever were asked for."""
        with np.errstate(all="ignore"):
            return [predict_speed(speed, self.chain) for speed in self.tested]

    @property
    def speed_range(self) -> tuple[float, float]:
        """The least and the greatest model speed that was tested."""
        speeds = [each.speed if isinstance(each, LoadVariation) else each for each in self.tested]
        return min(speeds), max(speeds)

    @property
    def findings(self) -> Findings:
        return self.test_findings + [text for speed in self.speeds for text in speed.findings]

    @property
    def all_provenances(self) -> dict[str, Provenance]:
        others = self.reference.provenances if self.reference else {}
        return self.provenances | {f"{test}, without": each for test, each in others.items()}

    @property
    def warnings(self) -> Findings:
        return list(dict.fromkeys(self.findings + all_warnings(self.all_provenances.values())))


def run_method(
    study: Study,
    method: PredictionMethod,
    errors: SystematicErrors,
    speeds: Sequence[Speed] | None = None,
) -> Powering:
    campaign = study.campaign
    require_for_prediction(study, method)
    used = []

    def propelled(name: str) -> Propelled:
        test = study.self_propulsion(name, method.thrusts)
        used.append(test.provenance)
        # Fairing needs the hull and the other tests, so it waits for the chain below.
        return Propelled(test, cache(lambda: fair_propulsion(study, test, chain)))

    stated = campaign.propulsive_factors if method.resistance_test else None
    behind = stated or propelled(method.propulsion_test)
    propulsion = behind.test if isinstance(behind, Propelled) else None
    hull = study_hull(study, method, errors, propulsion)
    used += hull.provenances
    towed = study.resistance(method.resistance_test) if method.resistance_test else None
    compared = _compared_test(study, method)
    used += [each.provenance for each in (towed, compared) if each]

    propellers = study_propellers(study, method, errors, factors_stated=stated is not None)
    used += propellers.provenances

    opposite = propelled(method.opposite_rotation_test) if method.opposite_rotation_test else None
    tests = ModelTests(behind, towed, propellers.curves, opposite, compared)
    ship = Ship(
        hull.hull, propellers.propulsor, campaign.blade_reynolds, campaign.ship, propellers.design
    )
    chain = Chain(tests, ship, method, errors)

    findings = [*hull.findings, *method.warnings]
    for each in (behind, opposite):
        if isinstance(each, Propelled) and each.test.runs:
            findings += check_assumed_forces(study, each.test, chain) + each.faired().findings
    tested = _tested_speeds(tests, campaign.scale)
    asked = list(speeds) if speeds else tested
    predicted = [predict_speed(speed, chain) for speed in asked]
    model_speeds = [each.model.at.speed for each in predicted]
    if speeds or not propulsion:
        findings += hull.hull.check_appendages(model_speeds)
    findings += check_pod(study, method, model_speeds, tests.water[1])
    provenances = {each.test: each for each in used}
    return Powering(chain, hull.prohaska, tested, asked, predicted, findings, provenances)


def _compared_test(study: Study, method: PredictionMethod) -> ResistanceTest | None:
    """A prediction from F0 does not rest on it, so it does not fail on it either."""
    if not (method.compared_test and getattr(study.campaign, method.compared_test)):
        return None
    try:
        return study.resistance(method.compared_test)
    except InputError:
        return None


def _tested_speeds(tests: ModelTests, scale: float) -> list[Speed]:
    behind = tests.behind
    if isinstance(behind, Propelled):
        return [loads if loads.sweep else loads.speed for loads in behind.test.speeds]
    if behind.speeds_kn:
        return [model_speed_at(knots, scale) for knots in behind.speeds_kn]
    assert tests.towed  # stated factors need a towed test
    return [*speeds_set(tests.towed.speed)]
