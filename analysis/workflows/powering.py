"""A campaign's tests, handed to the stages under one method."""

from dataclasses import dataclass

from towtank.analysis.data.provenance import Findings, Provenance, all_warnings
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.prediction import form_factor
from towtank.analysis.prediction.appendages import Appendages, appendages_of
from towtank.analysis.prediction.curves import open_water_curves
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import ExtrapolatedHull
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.prediction.ship import ModelTests, Ship, predict_speed
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.study import Study


@dataclass(frozen=True)
class HullStudy:
    """`prohaska` is there to be looked at, even where the form factor is given."""

    hull: ExtrapolatedHull
    prohaska: ProhaskaPlot | None
    findings: Findings

    @property
    def provenances(self) -> list[Provenance]:
        return [self.prohaska.points.provenance] if self.prohaska else []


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


def study_hull(
    study: Study,
    method: PredictionMethod,
    errors: SystematicErrors,
    propulsion: SelfPropulsionTest | None = None,
) -> HullStudy:
    """`propulsion` may give the form factor, where the method has no towed resistance."""
    particulars = study.campaign.scaled_hull()
    settings = method.settings
    appendages = appendages_of(particulars, settings, method.appended_housings)
    stated = form_factor.stated_form_factor(particulars, settings)
    prohaska = None
    if stated is None or (method.resistance_test and settings.extrapolation != "froude"):
        prohaska = _prohaska_plot(study, method, appendages, propulsion)
    findings = []
    if stated is None:
        k = form_factor.fitted_form_factor(prohaska, particulars, settings, errors)
        findings = form_factor.check_fitted_form_factor(k)
    else:
        k = stated
    wetted_surface = particulars.model_wetted_surface * errors.wetted_surface
    hull = ExtrapolatedHull(
        particulars, settings, k, appendages, wetted_surface, method.counts_bilge_keels
    )
    return HullStudy(hull, prohaska, findings)


def _prohaska_plot(
    study: Study,
    method: PredictionMethod,
    appendages: Appendages,
    propulsion: SelfPropulsionTest | None,
) -> ProhaskaPlot | None:
    """Of F0, where that is the resistance and has the speeds. Else of the barest hull towed."""
    hull = appendages.hull
    settings = method.settings
    if propulsion and not method.resistance_test:
        points = form_factor.from_f0(propulsion, hull, appendages)
        if plot := form_factor.prohaska_plot(points, hull, settings):
            return plot
    test = "resistance" if study.campaign.resistance else method.resistance_test
    if test is None:
        return None
    points = form_factor.from_towed(study.resistance(test), appendages, settings)
    return form_factor.prohaska_plot(points, hull, settings)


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
