"""What the choices of method are worth in power. The interval covers none of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import as_measured, nominal
from towtank.analysis.prediction.method import METHODS, PredictionMethod, load_varying
from towtank.analysis.prediction.model import Speed
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.workflows.against_ittc78 import on_the_same_runs
from towtank.analysis.workflows.fairing import assumed_forces
from towtank.analysis.workflows.powering import Powering
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.variants import Change, run_variant
from towtank.tankio.errors import InputError

_FORM_FACTOR_STEP = 0.02
_ALLOWANCE_STEP = 1e-4
_USUAL_RUDDER_WAKE = 0.04
_NO_CHANGE = 1e-7
_SCALINGS = {
    "ittc78": "Blades scaled by ITTC-78",
    "strip": "Blades scaled by strips",
    "none": "Blades not scaled",
}


@dataclass(frozen=True)
class Alternative:
    """Another way to predict, and what it gives. The changes are shares of the values predicted."""

    name: str
    scaling: str
    power_kw: float
    power_change: float
    rpm_change: float

    def as_dict(self) -> dict[str, str | float]:
        return {
            "choice": self.name,
            "delivered_power_kw": self.power_kw,
            "power_change_pct": 100 * self.power_change,
            "rpm_change_pct": 100 * self.rpm_change,
        }


@dataclass(frozen=True)
class _Way:
    name: str
    study: Study
    change: Change


def worth_of_choices(
    study: Study, method: str, powering: Powering, speed: Speed, predicted: SpeedPrediction
) -> list[Alternative]:
    """At one speed. A choice that the data does not allow, or that changes nothing, is left out."""
    before = predicted.whole.operating
    choices = []
    for way in _ways(study, method, powering, predicted):
        try:
            other = as_measured(partial(run_variant, way.study, way.change, speeds=[speed]))
        except InputError:
            continue
        after = other.speeds[0].whole.operating
        power_change = nominal(after.delivered_power / before.delivered_power) - 1
        rpm_change = nominal(after.rps / before.rps) - 1
        if abs(power_change) > _NO_CHANGE:
            power_kw = nominal(after.delivered_power) / 1000
            scaling = way.study.campaign.method.scaling
            choices.append(Alternative(way.name, scaling, power_kw, power_change, rpm_change))
    return choices


def check_end_plate(study: Study, choices: list[Alternative]) -> Findings:
    campaign = study.campaign
    propeller = campaign.design_propeller or campaign.propeller
    if not propeller.end_plate or campaign.method.scaling != "ittc78":
        return []
    text = "the blades have an end plate, for which Pérez-Sobrino et al. reject ITTC-78's scaling"
    by_strips = [choice for choice in choices if choice.scaling == "strip"]
    if not by_strips:
        return [f'{text}: give the blade\'s sections, and scaling = "strip"']
    return [f'{text}: with scaling = "strip" the power changes by {by_strips[0].power_change:+.1%}']


def _ways(
    study: Study, method: str, powering: Powering, predicted: SpeedPrediction
) -> Iterator[_Way]:
    settings = study.campaign.method
    test = powering.tests.propulsion
    hung = assumed_forces(study, test, powering.chain) if test else ()

    def same_test(variant: PredictionMethod) -> PredictionMethod:
        """What was hung on the model stays, whatever FD now comes to."""
        return replace(METHODS[method](variant), assumed_forces=hung)

    def with_settings(name: str, **keys: object) -> _Way:
        return _Way(name, study.changed(method=keys), same_test)

    k = nominal(predicted.friction.form_factor)
    for other in (k + _FORM_FACTOR_STEP, k - _FORM_FACTOR_STEP):
        if other >= 0:
            name = f"k {'+' if other > k else '-'} {_FORM_FACTOR_STEP}"
            yield _Way(name, study.changed(hull={"form_factor": other}), same_test)
    ca = nominal(predicted.friction.ca)
    yield with_settings(f"CA + {_ALLOWANCE_STEP}", correlation_allowance=ca + _ALLOWANCE_STEP)
    unset = dict.fromkeys(("roughness_allowance", "correlation_allowance", "air_coefficient"))
    yield with_settings("The allowances of 1978", preset="1978", **unset)
    if settings.preset == "1978" or any(getattr(settings, key) is not None for key in unset):
        yield with_settings("The current allowances", preset="current", **unset)
    rudder_wake = 0.0 if settings.rudder_wake else _USUAL_RUDDER_WAKE
    yield with_settings(f"Rudder's wake {rudder_wake:g}", rudder_wake=rudder_wake)
    for scaling, name in _SCALINGS.items():
        if scaling != settings.scaling:
            yield with_settings(name, scaling=scaling)
    if hung and test:
        for applied, name in (("fd", "FD hung with CA"), ("fd-without-ca", "FD hung without CA")):
            changed = study.changed(**{test.provenance.test: {"applied_force": applied}})
            yield _Way(name, changed, METHODS[method])
    if powering.method.behind_hull_curves:
        name = "Method ittc78: towed resistance and open water"
        yield _Way(name, study, on_the_same_runs(powering))
    elif test and test.varied:
        yield _Way("Method load-varying: F0 and behind-hull curves", study, load_varying)
