"""A campaign's hull, with the form factor and the appendages that take it to the ship."""

from dataclasses import dataclass

from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.prediction import form_factor
from towtank.analysis.prediction.appendages import Appendages, appendages_of
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import ExtrapolatedHull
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
