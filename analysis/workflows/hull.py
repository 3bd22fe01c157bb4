"""A campaign's hull, with the form factor and the appendages that take it to the ship."""

from dataclasses import dataclass, replace

from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.prediction import form_factor
from towtank.analysis.prediction.appendages import Appendages, appendages_of
from towtank.analysis.prediction.form_factor import ProhaskaPlot
from towtank.analysis.prediction.form_factor_doubts import check_form_factor
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import ExtrapolatedHull
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.appended import check_appended_test, measured_appendages
from towtank.analysis.workflows.study import Study


@dataclass(frozen=True)
class HullStudy:
    """`prohaska` is there to be looked at, even where the form factor is given."""

    hull: ExtrapolatedHull
    prohaska: ProhaskaPlot | None
    findings: Findings

    @property
    def provenances(self) -> list[Provenance]:
        used = [self.prohaska.points.provenance] if self.prohaska else []
        if measured := self.hull.appendages.measured:
            used += [measured.bare.provenance, measured.appended.provenance]
        return list({each.test: each for each in used}.values())


def study_hull(
    study: Study,
    method: PredictionMethod,
    errors: SystematicErrors,
    propulsion: SelfPropulsionTest | None = None,
) -> HullStudy:
    """`propulsion` may give the form factor, where no towed test does.

    The appendages are checked at its speeds; at any others, by `hull.check_appendages`.
    """
    particulars = study.campaign.scaled_hull()
    settings = method.settings
    appendages = appendages_of(particulars, settings, method.appended_housings)
    stated = form_factor.stated_form_factor(particulars, settings)
    prohaska = None
    if stated is None or (method.resistance_test and settings.extrapolation != "froude"):
        prohaska = _prohaska_plot(study, method, appendages, propulsion)
    findings = check_appended_test(study.campaign, method)
    if stated is None:
        k = form_factor.fitted_form_factor(prohaska, particulars, settings, errors)
    else:
        k = stated
    if stated is None and prohaska:
        findings += check_form_factor(prohaska, particulars, settings)
    appendages = replace(appendages, measured=measured_appendages(study, method, k, errors))
    wetted_surface = particulars.model_wetted_surface * errors.wetted_surface
    hull = ExtrapolatedHull(
        particulars, settings, k, appendages, wetted_surface, method.counts_bilge_keels
    )
    if propulsion:
        findings += hull.check_appendages([loads.speed for loads in propulsion.speeds])
    return HullStudy(hull, prohaska, findings)


def _prohaska_plot(
    study: Study,
    method: PredictionMethod,
    appendages: Appendages,
    propulsion: SelfPropulsionTest | None,
) -> ProhaskaPlot | None:
    """Of the barest hull towed. Else of F0, where that is the resistance."""
    hull = appendages.hull
    settings = method.settings
    test = "resistance" if study.campaign.resistance else method.resistance_test
    if test:
        points = form_factor.from_towed(study.resistance(test), appendages, settings)
        if plot := form_factor.prohaska_plot(points, hull, settings):
            return plot
    # Appendages that only a factor scales cannot be taken off F0 at speeds never towed.
    if not propulsion or method.resistance_test or hull.ship.appendage_factor is not None:
        return None
    points = form_factor.from_f0(propulsion, hull, appendages)
    return form_factor.prohaska_plot(points, hull, settings)
