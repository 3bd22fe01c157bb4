"""The settings that a prediction's method and propulsor never read, or overrule.

What only describes the ship for another analysis, such as its blade sections, is not idle.
"""

from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.prediction.form_factor import stated_form_factor
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.powering import Powering
from towtank.tankio.idle import Causes

_SET_BY_COMPARISON = ("scaling", "extrapolation")
_WAKE_SCALING = ("method.wake_scaling", "method.rudder_wake")


def of_prediction(campaign: Campaign, variant: str, powering: Powering) -> Causes:
    method = powering.method
    return {
        **of_data(powering.provenances.values()),
        **of_form_factor(campaign, method),
        **of_allowances(campaign, method),
        **_of_propeller(campaign, method.settings),
        **of_tank(method.settings),
        **_of_wake(campaign, variant, powering),
        **_of_applied_force(powering),
        **_of_housing(variant),
        **_of_device(campaign, variant),
        **_overruled(campaign.method, method),
    }


def _overruled(stated: MethodSettings, method: PredictionMethod) -> Causes:
    causes = {}
    for key, value in method.settings:
        if value != getattr(stated, key):
            by = "the comparison" if key in _SET_BY_COMPARISON else f"the method ({method.name})"
            causes[f"method.{key}"] = f"{by} sets it to {value}"
    return causes


def of_form_factor(campaign: Campaign, method: PredictionMethod) -> Causes:
    settings = method.settings
    prohaska = ("method.prohaska_range", "method.prohaska_exponent")
    if settings.extrapolation == "froude":
        cause = "Froude's extrapolation has no form factor"
        causes = dict.fromkeys(prohaska, cause)
        if settings.blockage != "schuster":  # which takes the viscous resistance from it
            causes["hull.form_factor"] = cause
        return causes
    is_stated = stated_form_factor(campaign.scaled_hull(), settings) is not None
    if is_stated and not method.resistance_test:
        return dict.fromkeys(prohaska, "hull.form_factor is given, so none is fitted")
    return {}


def of_allowances(campaign: Campaign, method: PredictionMethod) -> Causes:
    settings = method.settings
    causes = {}
    roughness = settings.roughness_allowance
    if None not in (roughness, settings.correlation_allowance, settings.air_coefficient):
        causes["method.preset"] = "the roughness, correlation and air allowances are all set"
    if roughness not in (None, "townsin", "bowden"):
        causes["hull.roughness"] = f"the roughness allowance ({roughness}) does not depend on it"
    if not campaign.scaled_hull().ship.transverse_area:
        causes["method.air_coefficient"] = "[hull] gives no transverse_area"
    elif settings.air_coefficient == 0:
        causes["hull.transverse_area"] = "the air coefficient is zero"
    if not method.counts_bilge_keels:
        causes["hull.bilge_keel_area"] = "device.power_allowance stands for the bilge keels"
    return causes


def _of_propeller(campaign: Campaign, settings: MethodSettings) -> Causes:
    causes = {}
    if campaign.propeller.count == 1:
        causes["method.sides"] = "the ship has one propeller"
    if settings.scaling == "none":
        causes["propeller.end_plate"] = "the blades are not scaled"
    return causes


def of_tank(settings: MethodSettings) -> Causes:
    if settings.blockage == "none":
        return {"tank": "no blockage is corrected; choose a method.blockage"}
    return {}


def _of_wake(campaign: Campaign, variant: str, powering: Powering) -> Causes:
    settings = powering.method.settings
    causes = {}
    if powering.tests.open_water:
        causes["method.model_wake"] = "the open-water test gives the model's wake"
    else:
        causes["method.identity"] = "there is no open-water test"
    if variant == "maric" and campaign.propeller.count == 2 and campaign.device.stern == "brackets":
        cause = "MARIC's method does not scale the wake behind brackets"
        causes |= dict.fromkeys((*_WAKE_SCALING, "method.ship_wake"), cause)
    elif settings.ship_wake is not None:
        causes |= dict.fromkeys(_WAKE_SCALING, "method.ship_wake is given")
    elif not powering.tests.open_water and settings.model_wake is None:
        causes |= dict.fromkeys(_WAKE_SCALING, "the model's wake is not known")
    elif settings.wake_scaling == "none":
        causes["method.rudder_wake"] = "the wake is not scaled"
    return causes


def _of_applied_force(powering: Powering) -> Causes:
    test = powering.tests.propulsion
    if test and test.runs and test.runs.tow_force is not None:
        return {f"{test.provenance.test}.applied_force": "the table gives the tow force"}
    return {}


def _of_housing(variant: str) -> Causes:
    causes: Causes = {}
    if variant != "pod unit":
        cause = 'a prediction reads it only with treatment = "unit"'
        causes |= dict.fromkeys(("pod.cfd_factor", "pod.slipstream"), cause)
    if variant == "pod torque-identity":
        causes["pod.outside_line"] = "this treatment does not scale the housing's drag"
    if variant == "duct unit":
        causes["duct.thrust_ratio"] = "screw and duct are taken as one unit"
    return causes


def _of_device(campaign: Campaign, variant: str) -> Causes:
    causes = {"device.ship_gain_factor": "it is for a comparison of open-water tests alone"}
    if variant != "stator-b":
        causes["device.without"] = 'it is for method = "stator-b"'
    if variant != "maric":
        causes |= dict.fromkeys(
            ("device.power_allowance", "device.stern"), 'it is for method = "maric"'
        )
    elif campaign.propeller.count == 1:
        causes["device.stern"] = "the ship has one propeller"
    return causes
