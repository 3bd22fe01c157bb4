"""A campaign's tests, handed to the stages under one method."""

from dataclasses import dataclass

from towtank.analysis.data.provenance import Findings, Provenance, all_warnings
from towtank.analysis.prediction.curves import open_water_curves
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.prediction.ship import ModelTests, Ship, predict_speed
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.hull import study_hull
from towtank.analysis.workflows.study import Study


@dataclass(frozen=True)
class Powering:
    """`provenances` are by test. `reference` is the model without its device, if that is used."""

    method: PredictionMethod
    tests: ModelTests
    prohaska: ProhaskaPlot | None
    speeds: list[SpeedPrediction]
    findings: Findings
    provenances: dict[str, Provenance]
    reference: "Powering | None" = None

    @property
    def all_provenances(self) -> dict[str, Provenance]:
        others = self.reference.provenances if self.reference else {}
        return self.provenances | {f"{test}, without": each for test, each in others.items()}

    @property
    def warnings(self) -> Findings:
        return list(dict.fromkeys(self.findings + all_warnings(self.all_provenances.values())))


def run_method(study: Study, method: PredictionMethod, errors: SystematicErrors) -> Powering:
    campaign = study.campaign
    campaign.scaled_hull()  # with no hull, that is the first thing to say
    propulsion = study.self_propulsion(method.propulsion_test, method.thrusts)
    hull = study_hull(study, method, errors, propulsion)
    used = [propulsion.provenance, *hull.provenances]
    towed = None
    if method.resistance_test:
        towed = study.resistance(method.resistance_test)
        used.append(towed.provenance)
    curves = None
    if getattr(campaign, method.open_water_test) or not method.behind_hull_curves:
        open_water = study.open_water(method.open_water_test)
        curves = open_water_curves(open_water, method.thrusts, errors)
        used.append(open_water.provenance)
    opposite = None
    if method.opposite_rotation_test:
        opposite = study.self_propulsion(method.opposite_rotation_test, method.thrusts)
        used.append(opposite.provenance)
    tests = ModelTests(propulsion, towed, curves, opposite)
    propulsor = study.propulsor(method.unit_housing)
    ship = Ship(hull.hull, propulsor, campaign.blade_reynolds, campaign.ship)
    speeds = [predict_speed(loads, tests, ship, method, errors) for loads in propulsion.speeds]
    findings = [*hull.findings, *method.warnings]
    findings += [text for speed in speeds for text in speed.findings]
    provenances = {each.test: each for each in used}
    return Powering(method, tests, hull.prohaska, speeds, findings, provenances)
