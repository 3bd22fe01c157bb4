"""Whether a pod's tests follow the pod procedure, ITTC 7.5-02-03-01.3."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.housing import Flow, PodHousing
from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve, OpenWaterTest
from towtank.analysis.model_tests.particulars import Pod
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.study import Study

# The procedure's.
LOWEST_REYNOLDS = 1e6  # of the body: below it, seven tanks' drags of one housing scatter widely
PROPELLER_GAP_MM = (1.0, 3.0)

# Ours, where it gives no number.
LEAST_SLENDERNESS = 2.5  # the body's length over its diameter
THICKEST_STRUT = 0.35  # of its chord
_OTHER_RATE = 1.03
_MOST_OF_ESTIMATE = 1.5  # the highest of those tanks, over the procedure's estimate
_MOST_DRAG_AREA = 0.06  # of the propeller's disc; at J = 0 this is the drag's share of KT
_RESOLVED = 0.01  # of KT, in the difference of two gauges


def check_pod(
    study: Study,
    method: PredictionMethod,
    propulsion_speeds: Sequence[float],
    propulsion_water: Water,
) -> Findings:
    """For a prediction by this method. The speeds are the model's, in m/s."""
    campaign = study.campaign
    pod = campaign.pod
    if pod is None:
        return []
    findings = _check_gap_width(pod)
    has_open_water = getattr(campaign, method.open_water_test) is not None
    if has_open_water:
        test = study.open_water(method.open_water_test)
        findings += _check_rates(test)
        if method.open_water_test == "open_water":
            findings += _check_open_water_reynolds(campaign, test, test.fastest)
            if method.appended_housings or (method.unit_housing and pod.cfd_factor):
                findings += _check_gap_force(campaign, pod, test, test.fastest)
    slowest = min(propulsion_speeds)
    # A housing that is towed for the resistance has no slipstream to make its flow turbulent.
    towed = method.resistance_test == "appended_resistance"
    where = f"behind the hull at {slowest:.2f} m/s"
    findings += _check_reynolds(campaign, slowest, propulsion_water, where, towed=towed)
    if method.appended_housings or (method.unit_housing and not pod.cfd_factor):
        findings += _check_blunt(pod)
    if has_open_water or method.settings.model_wake is not None:
        findings += _check_rudder_wake(campaign, method)
    return findings


def check_pod_in_open_water(campaign: Campaign, test: OpenWaterTest, *, scaled: bool) -> Findings:
    """For `open-water`, which scales the housing with the blades."""
    pod = campaign.pod
    if pod is None:
        return []
    findings = _check_gap_width(pod) + _check_rates(test)
    for curve in test.fastest_of_each_pitch:
        findings += _check_open_water_reynolds(campaign, test, curve)
        if scaled and pod.cfd_factor:
            findings += _check_gap_force(campaign, pod, test, curve)
    if scaled and not pod.cfd_factor:
        findings += _check_blunt(pod)
    return findings


def check_pod_resistance(campaign: Campaign, speeds: Sequence[float], water: Water) -> Findings:
    where = f"in [pod_resistance] at {min(speeds):.2f} m/s"
    return _check_reynolds(campaign, min(speeds), water, where, towed=True)


def pod_setup(pod: Pod) -> dict[str, Any]:
    """What the procedure wants recorded of the model, by JSON key. None where it is not stated."""
    keys = ("propeller_gap_mm", "strut_gap_mm", "tilt_deg", "turbulence_stimulation")
    return {key: getattr(pod, key) for key in keys}


def _check_gap_width(pod: Pod) -> Findings:
    least, most = PROPELLER_GAP_MM
    if pod.propeller_gap_mm is None or least <= pod.propeller_gap_mm <= most:
        return []
    return [
        f"the propeller's gap is {pod.propeller_gap_mm:g} mm, outside the pod procedure's "
        f"{least:g} to {most:g} mm; it affects the propeller's thrust, though not the unit's"
    ]


def _check_rates(test: OpenWaterTest) -> Findings:
    """Two rates at any one pitch show the effect of the Reynolds number."""
    for fastest in test.fastest_of_each_pitch:
        rates = [each.rps or 0.0 for each in test.curves if each.pitch_ratio == fastest.pitch_ratio]
        if max(rates) > _OTHER_RATE * min(rates):
            return []
    return [
        f"[{test.provenance.test}] has a curve at one rate of rotation only, where the pod "
        "procedure asks for two, to show the Reynolds number's effect; add the points of a "
        "second rate, with a column for rps"
    ]


def _check_open_water_reynolds(
    campaign: Campaign, test: OpenWaterTest, curve: OpenWaterCurve
) -> Findings:
    """At its highest speed, since every such test starts from rest."""
    if curve.rps is None:
        return []
    speed = float(curve.j.max()) * curve.rps * campaign.model_diameter
    where = f"in [{test.provenance.test}] even at {speed:.2f} m/s"
    return _check_reynolds(campaign, speed, test.water, where, towed=False)


def _check_reynolds(
    campaign: Campaign, speed: float, water: Water, where: str, *, towed: bool
) -> Findings:
    pod = campaign.pod
    if pod is None or pod.body is None or pod.turbulence_stimulation is True:
        return []
    slipstream_serves = pod.arrangement == "pulling" and not towed
    if slipstream_serves and pod.turbulence_stimulation == "slipstream":
        return []
    reynolds = nominal(Flow(speed, water.viscosity, campaign.scale).reynolds(pod.body.length))
    if not reynolds < LOWEST_REYNOLDS:
        return []
    advice = "if it had stimulators, set pod.turbulence_stimulation = true"
    if slipstream_serves:
        advice += ', or "slipstream" to rely on that, as the procedure allows for a pulling pod'
    return [
        f"the housing's Reynolds number {where} is {reynolds / 1e6:.2f}e6, below the "
        f"{LOWEST_REYNOLDS / 1e6:g}e6 under which the pod procedure finds its drag unreliable; "
        f"{advice}"
    ]


def _check_blunt(pod: Pod) -> Findings:
    cause = _bluntness(pod)
    if cause is None:
        return []
    advice = 'give a pod.cfd_factor, with treatment = "unit"'
    if not pod.blunt:
        advice += ", or set pod.blunt = false if its flow does not separate"
    return [
        f"the pod is blunt ({cause}): its pressure drag does not fall with the friction, so the "
        f"form factor flatters the ship; {advice}"
    ]


def _bluntness(pod: Pod) -> str | None:
    """Why the pod counts as blunt, if it does."""
    if pod.blunt is not None:
        return "as pod.blunt says" if pod.blunt else None
    if pod.body and (slenderness := pod.body.length / pod.body.diameter) < LEAST_SLENDERNESS:
        return f"its body is {slenderness:.2f} diameters long, under {LEAST_SLENDERNESS:g}"
    if pod.strut and (thickness := pod.strut.thickness / pod.strut.chord) > THICKEST_STRUT:
        return f"its strut's thickness is {thickness:.2f} of the chord, over {THICKEST_STRUT:g}"
    return None


def _check_rudder_wake(campaign: Campaign, method: PredictionMethod) -> Findings:
    settings = method.settings
    wake_is_scaled = settings.wake_scaling != "none" and settings.ship_wake is None
    if "rudder_wake" in campaign.method.model_fields_set or not wake_is_scaled:
        return []
    return [
        f"the ship's wake holds the default {settings.rudder_wake:g} for a rudder, which a pod "
        "does not have; set method.rudder_wake = 0, or state the value that you mean"
    ]


def _check_gap_force(
    campaign: Campaign, pod: Pod, test: OpenWaterTest, curve: OpenWaterCurve
) -> Findings:
    """At the lowest J, where the hub gap's force is largest beside the drag."""
    if "KTU" not in curve.fits:
        return []
    j = curve.j.min(keepdims=True)
    kt = float(curve.fits["KT"](j)[0])
    drag = kt - float(curve.fits["KTU"](j)[0])
    band = math.hypot(curve.fits["KT"].band(j)[0], curve.fits["KTU"].band(j)[0])
    unresolved = max(_RESOLVED * kt, band)
    most = _most_drag(campaign, pod, test, curve, kt)
    if -unresolved <= drag <= most + unresolved:
        return []
    advice = "leave pod.cfd_factor out, so that the drag is estimated from body and strut"
    if pod.treatment != "unit":
        advice = f'use treatment = "unit" and {advice}'
    return [
        f"KT − KTU is not all drag: at J = {j[0]:.2f} it is {drag:.4f}, {drag / kt:.1%} of KT, "
        f"where this housing's drag lies between 0 and {most:.4f}. The rest is likely the "
        f"pressure in the hub's gap, which acts on KT alone and puts the power wrong; {advice}"
    ]


def _most_drag(
    campaign: Campaign, pod: Pod, test: OpenWaterTest, curve: OpenWaterCurve, kt: float
) -> float:
    """As a thrust coefficient, at the curve's lowest J."""
    j = float(curve.j.min())
    of_any_pod = _MOST_DRAG_AREA * (kt + math.pi * j**2 / 8)
    if not (pod.body and pod.strut and curve.rps) or _bluntness(pod):
        return of_any_pod
    housing = PodHousing(pod, campaign.propeller).at_pitch(curve.pitch_ratio)
    flow = Flow(curve.rps * campaign.model_diameter, test.water.viscosity, campaign.scale)
    estimate = nominal(housing.drag_kt(j, kt, flow))
    return _MOST_OF_ESTIMATE * estimate if np.isfinite(estimate) else of_any_pod
