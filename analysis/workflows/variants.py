"""Which method and which treatment of the propulsor a campaign asks for, or allows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from towtank.analysis.model_tests.housing import DuctHousing, PodHousing
from towtank.analysis.numerics.uncertainty import Draws
from towtank.analysis.prediction.method import METHODS, PredictionMethod, ittc78
from towtank.analysis.prediction.model import Speed
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.prediction.variants import ducts, pods, stators
from towtank.analysis.prediction.variants.maric import maric
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.powering import Powering, run_method
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError, did_you_mean, need, stated_in

WITHOUT = "without"  # the scope of the draws of a campaign that has no device

Change = Callable[[PredictionMethod], PredictionMethod]

_PODS = {
    "pod unit": pods.unit,
    "pod appendage": pods.appendage,
    "pod estimated": pods.estimated,
    "pod torque-identity": pods.torque_identity,
}
_DUCTS = {"duct unit": ducts.unit, "duct appendage": ducts.appendage}


@dataclass(frozen=True)
class Choice:
    """`reference` is the prediction for the model without its device, where the method uses it."""

    method: PredictionMethod
    reference: Powering | None = None


def default_method(campaign: Campaign) -> str:
    """The fullest that the campaign's tests allow."""
    if campaign.propulsive_factors:
        return "ittc78"
    if campaign.quasi_steady and not campaign.self_propulsion:
        return "quasi-steady"
    towed = campaign.resistance or campaign.appended_resistance
    open_water = campaign.open_water or campaign.propeller_alone
    return "ittc78" if towed and open_water else "load-varying"


def chosen_variant(campaign: Campaign) -> str:
    if campaign.device.method != "standard":
        if campaign.pod or campaign.duct:
            raise InputError("this method is for open propellers", campaign.path, "device.method")
        return campaign.device.method
    if campaign.pod:
        return f"pod {campaign.pod.treatment}"
    return f"duct {campaign.duct.treatment}" if campaign.duct else "standard"


def possible_variants(campaign: Campaign) -> list[str]:
    """Those that suit the campaign's kind of propulsor."""
    if campaign.pod:
        return list(_PODS)
    if campaign.duct:
        return [*_DUCTS, "duct interacting"]
    if has_stator(campaign):
        return ["stator-a", "stator-b", "maric"]
    return ["standard", "maric"] if "device" in campaign.model_fields_set else ["standard"]


def has_stator(campaign: Campaign) -> bool:
    device = campaign.device
    is_open = not campaign.housing
    return is_open and (device.kind == "stator" or device.method in ("stator-a", "stator-b"))


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"no method '{method}'; {did_you_mean(method, METHODS)}")


def choose(study: Study, variant: str, errors: SystematicErrors, change: Change = ittc78) -> Choice:
    """The variant as ITTC-78 has it. A model without the device is predicted with the `change`."""
    campaign = study.campaign
    settings = campaign.method
    alone = "propeller_alone" if campaign.propeller_alone else "open_water"
    if campaign.pod and variant in _PODS:
        return Choice(_PODS[variant](PodHousing(campaign.pod, campaign.propeller), settings))
    if campaign.duct and variant in _DUCTS:
        return Choice(_DUCTS[variant](DuctHousing(campaign.duct, campaign.propeller), settings))
    if campaign.duct and variant == "duct interacting":
        housing = DuctHousing(campaign.duct, campaign.propeller)
        return Choice(ducts.interacting(housing, settings, study.open_water().fit("KTD")))
    if variant == "stator-a":
        points = study.behind_hull("self_propulsion").points
        return Choice(stators.method_a(settings, "duct_thrust" in points))
    if variant == "stator-b":
        reference = _without_device(study, errors, change)
        return Choice(stators.method_b(settings, alone, reference.speeds), reference)
    if variant == "maric":
        hull = campaign.scaled_hull()
        opposite = "opposite_rotation" if campaign.opposite_rotation else None
        propulsors = campaign.propeller.count
        return Choice(maric(hull, propulsors, campaign.device, settings, alone, opposite))
    return Choice(PredictionMethod(settings))


def _without_device(study: Study, errors: SystematicErrors, change: Change) -> Powering:
    campaign = study.campaign
    other = study.other(need(campaign.device.without, "device.without", "method B"))
    other = other.changed(method={"extrapolation": campaign.method.extrapolation})
    other_errors = replace(errors, stated=other.campaign.uncertainty)
    with stated_in(other.campaign.path), errors.draws.scope(WITHOUT):
        return run_method(other, change(PredictionMethod(other.campaign.method)), other_errors)


def run_variant(
    study: Study,
    method: str | Change,
    draws: Draws,
    variant: str | None = None,
    *,
    same_rig: bool = False,
    speeds: Sequence[Speed] | None = None,
) -> Powering:
    """`method` is a word for --method, or a change to make. `variant` overrules the campaign's."""
    campaign = study.campaign
    variant = variant or chosen_variant(campaign)
    errors = SystematicErrors(campaign.uncertainty, draws, same_rig)
    with stated_in(campaign.path):
        if isinstance(method, str):
            check_method(method)
            method = METHODS[method]
        choice = choose(study, variant, errors, method)
        powering = run_method(study, method(choice.method), errors, speeds)
    return replace(powering, reference=choice.reference)
