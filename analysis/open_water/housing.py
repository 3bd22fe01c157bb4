"""The drag of a pod's housing (ITTC 7.5-02-03-01.3) and of a duct, as R / (ρ n² D⁴)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis.friction import ittc57, transitional
from towtank.analysis.workflows.campaign import Campaign, Foil, PodBody
from towtank.tankio.arrays import Floats

LOWEST_POD_REYNOLDS = 5e5
_PITCH_SHARE = {"pulling": 0.8, "pushing": 0.25}


@dataclass(frozen=True)
class Flow:
    """At one scale: `tip_speed` is n·D, and `scale` is 1 for the ship."""

    tip_speed: Any
    viscosity: Any
    scale: float = 1.0

    def reynolds(self, advance: Any, length: float) -> Any:
        return advance * self.tip_speed * length / self.scale / self.viscosity


def body_form_factor(body: PodBody) -> float:
    slenderness = body.diameter / body.length
    return float(1.5 * slenderness**1.5 + 7 * slenderness**3)


def foil_form_factor(thickness_ratio: float) -> float:
    return 2 * thickness_ratio + 60 * thickness_ratio**4


def slipstream(campaign: Campaign, j: Any, kt: Any) -> Any:
    """The speed behind the propeller over n·D. It is written in KT, to hold at bollard too."""
    pod = campaign.need(campaign.pod, "pod", "the housing's drag")
    formula = pod.slipstream or ("momentum" if pod.arrangement == "pulling" else "pitch")
    if formula == "none":
        return j
    if formula == "momentum":
        return np.sqrt(np.maximum(j**2 + 8 * kt / math.pi, 0))
    pitch = campaign.need(campaign.propeller.pitch_ratio, "propeller.pitch_ratio", "the slipstream")
    share = _PITCH_SHARE[pod.arrangement]
    return np.sqrt(share * pitch**2 + (1 - share) * j**2)


def pod_drag(campaign: Campaign, j: Any, jet: Any | None, flow: Flow) -> dict[str, Floats]:
    """Each part's drag. With no `jet` the propeller is off, and all parts lie outside it."""
    pod = campaign.need(campaign.pod, "pod", "the housing's drag")
    body = campaign.need(pod.body, "pod.body", "the housing's drag")
    outside_line = transitional if pod.outside_line == "transitional" else ittc57
    half = 0.5 / campaign.propeller.diameter**2
    inflow = j if jet is None else jet
    drags, interference = {}, 0.0 * j
    for name, part in (("body", body), ("strut", pod.strut), ("fin", pod.fin)):
        if part is None:
            continue
        inside = 0.0 if jet is None else part.in_slipstream
        if isinstance(part, Foil):
            ratio, length = part.thickness / part.chord, part.chord
            k = foil_form_factor(ratio)
            pressure = inside * inflow**2 + (1 - inside) * j**2
            root = part.thickness**2 * part.fairing * max(17 * ratio**2 - 0.05, 0.0)
            interference = interference + half * root * pressure
        else:
            k, length = body_form_factor(part), part.length
        friction = inside * inflow**2 * ittc57(flow.reynolds(inflow, length))
        friction = friction + (1 - inside) * j**2 * outside_line(flow.reynolds(j, length))
        drags[name] = half * part.wetted_surface * (1 + k) * friction
    return drags | {"interference": interference}


def pod_gain(
    campaign: Campaign, j: Any, kt: Any, measured: Any | None, flows: tuple[Flow, Flow]
) -> Any:
    """ΔKTU. A factor from CFD applies to the `measured` KT − KTU, or else to our estimate."""
    factor = campaign.need(campaign.pod, "pod", "the housing's drag").cfd_factor
    if factor is not None and measured is not None:
        return (1 - factor) * measured
    jet = slipstream(campaign, j, kt)
    model, ship = (sum(pod_drag(campaign, j, jet, flow).values()) for flow in flows)
    return model - ship if factor is None else (1 - factor) * model


def duct_drag(campaign: Campaign, j: Any, flow: Flow) -> Any:
    """As the user gives it, or else as a ring-shaped strut in the flow that meets the duct."""
    duct = campaign.need(campaign.duct, "duct", "the duct's drag")
    coefficient: Any = (
        duct.ship_drag_coefficient if flow.scale == 1 else duct.model_drag_coefficient
    )
    if coefficient is None:
        k = foil_form_factor(duct.thickness / duct.chord)
        coefficient = (1 + k) * ittc57(flow.reynolds(j, duct.chord))
    return 0.5 * duct.wetted_surface / campaign.propeller.diameter**2 * j**2 * coefficient


def duct_gain(
    campaign: Campaign, j: Any, kt: Any, measured: Any | None, flows: tuple[Flow, Flow]
) -> Any:
    """ΔKTN."""
    return duct_drag(campaign, j, flows[0]) - duct_drag(campaign, j, flows[1])


def nozzle_shift(j: Any, propeller_kt: Any, thrust_ratio: Any) -> Any:
    """Stierman's ΔJ = J (1−τ)/(2τ) (1 + √(1 + τ CT)), in a form that holds at J = 0."""
    root = np.sqrt(np.maximum(j**2 + 8 * propeller_kt / math.pi, 0))
    return (1 - thrust_ratio) / (2 * thrust_ratio) * (j + root)
