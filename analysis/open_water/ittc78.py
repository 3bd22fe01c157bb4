"""The ITTC-78 correction of KT and KQ for the blades' drag."""

import math
from typing import Any

import numpy as np

from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats

LOWEST_REYNOLDS = 2e5


def blade_reynolds(campaign: Campaign, j: Any, rps: Any, viscosity: float) -> Floats:
    """On the model, at the method's `reynolds_radius`."""
    chord = campaign.need(campaign.propeller.chord, "propeller.chord", "the blade correction")
    speed = rps * campaign.model_diameter * np.hypot(j, campaign.method.reynolds_radius * math.pi)
    return np.asarray(chord / campaign.scale * speed / viscosity)


def model_drag(reynolds: Floats, thickness_ratio: float) -> Floats:
    line = 0.044 * reynolds ** (-1 / 6) - 5 * reynolds ** (-2 / 3)
    return np.asarray(2 * (1 + 2 * thickness_ratio) * line)


def ship_drag(chord: float, thickness_ratio: float, roughness: float) -> float:
    return float(
        2 * (1 + 2 * thickness_ratio) * (1.89 + 1.62 * math.log10(chord / roughness)) ** -2.5
    )


def correction(
    campaign: Campaign, j: Floats, rps: Any, viscosity: float, ship_rps: Floats | None = None
) -> dict[str, Floats]:
    """dKT and dKQ, to be added to the model's values, with the steps on the way."""
    blades, pitch_ratio, chord, thickness = (
        campaign.need(getattr(campaign.propeller, key), f"propeller.{key}", "the blade correction")
        for key in ("blades", "pitch_ratio", "chord", "thickness")
    )
    reynolds = blade_reynolds(campaign, j, rps, viscosity)
    model = model_drag(reynolds, thickness / chord)
    change = model - ship_drag(chord, thickness / chord, campaign.method.blade_roughness)
    solidity = chord * blades / campaign.propeller.diameter
    return {
        "dKT": 0.3 * pitch_ratio * solidity * change,
        "dKQ": -0.25 * solidity * change,
        "Re": reynolds,
        "CDM": model,
        "dCD": change,
    }
