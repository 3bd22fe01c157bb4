"""From the model's resistance to the ship's: friction, allowances, appendages and form factor."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis.friction import FRICTION_LINES
from towtank.analysis.numerics.fitting import Fit, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.open_water.housing import Flow
from towtank.analysis.powering.resistance import froude_number, model_size
from towtank.analysis.workflows.campaign import Appendage, Campaign
from towtank.tankio.arrays import Floats

AIR_DENSITY = 1.225
_RANGE_SLACK = 0.01

ROUGHNESS_FORMULAS = {
    "townsin": "ΔCF = 0.044 ((ks/L)^(1/3) − 10 Re^(−1/3)) + 0.000125",
    "bowden": "ΔCF = (105 (ks/L)^(1/3) − 0.64)·10⁻³",
    "maric": "ΔCF = (0.75 − 0.00352 L)·10⁻³",
}


@dataclass(frozen=True)
class Drag:
    """A part that scales on a Reynolds number of its own.

    `area` gives its drag over ½ρV², in m² at full scale. `towed` is False for one that was not
    on the model in the resistance test.
    """

    name: str
    area: Callable[[Flow], Any]
    towed: bool = True


def hull_appendages(campaign: Campaign) -> list[Drag]:
    line = FRICTION_LINES[campaign.method.friction_line][0]

    def drag(part: Appendage) -> Drag:
        factor = part.wetted_surface * (1 + part.form_factor)
        return Drag(part.name, lambda flow: factor * line(flow.reynolds(1.0, part.length)))

    return [drag(part) for part in campaign.need(campaign.hull, "hull", "a prediction").appendages]


def allowances(campaign: Campaign) -> tuple[str | float, str | float, float | None]:
    """The roughness and correlation allowances, and the air coefficient (None: 0.001 A/S)."""
    method, old = campaign.method, campaign.method.preset == "1978"
    roughness, correlation = method.roughness_allowance, method.correlation_allowance
    return (
        ("bowden" if old else "townsin") if roughness is None else roughness,
        (0.0 if old else "reynolds") if correlation is None else correlation,
        (None if old else 0.8) if method.air_coefficient is None else method.air_coefficient,
    )


def formulas(campaign: Campaign) -> list[str]:
    """What is used, for the report."""
    roughness, correlation, air = allowances(campaign)
    return [
        FRICTION_LINES[campaign.method.friction_line][1],
        ROUGHNESS_FORMULAS.get(str(roughness), f"ΔCF = {roughness}"),
        "CA = (5.68 − 0.6 log10 Re)·10⁻³" if correlation == "reynolds" else f"CA = {correlation}",
        "CAA = 0.001 A/S" if air is None else f"CAA = {air:g} · 1.225 A/(ρs S)",
        f"Blockage correction: {campaign.method.blockage}",
    ]


def ship_terms(campaign: Campaign, model_speed: float) -> dict[str, float]:
    """What depends on the ship's speed alone."""
    hull, sea = campaign.need(campaign.hull, "hull", "a prediction"), campaign.sea_water
    speed = model_speed * math.sqrt(campaign.scale)
    reynolds, grain = speed * hull.length / sea.viscosity, (hull.roughness / hull.length) ** (1 / 3)
    roughness, correlation, air = allowances(campaign)
    by_formula = {
        "townsin": 0.044 * (grain - 10 * reynolds ** (-1 / 3)) + 0.000125,
        "bowden": (105 * grain - 0.64) * 1e-3,
        "maric": (0.75 - 0.00352 * hull.length) * 1e-3,
        "reynolds": (5.68 - 0.6 * math.log10(reynolds)) * 1e-3,
    }
    windage = hull.transverse_area / hull.wetted_surface
    return {
        "ship_speed": speed,
        "reynolds_ship": reynolds,
        "cf_ship": float(FRICTION_LINES[campaign.method.friction_line][0](reynolds)),
        "delta_cf": by_formula[roughness] if isinstance(roughness, str) else roughness,
        "ca": by_formula[correlation] if isinstance(correlation, str) else correlation,
        "caa": windage * (0.001 if air is None else air * AIR_DENSITY / sea.density),
    }


def model_friction(campaign: Campaign, speed: Any, viscosity: Any) -> Floats:
    line = FRICTION_LINES[campaign.method.friction_line][0]
    return line(speed * model_size(campaign)[0] / viscosity)


def appendage_coefficient(campaign: Campaign, parts: list[Drag], flow: Flow) -> Any:
    """On the hull's wetted surface. The flow's `tip_speed` is the hull's speed here."""
    area = campaign.need(campaign.hull, "hull", "a prediction").wetted_surface
    return sum((part.area(flow) / area for part in parts), 0.0)


@dataclass(frozen=True)
class Prohaska:
    """CT/CF against Frⁿ/CF; `used` marks the points of the line, whose value at zero is 1 + k."""

    x: Floats
    y: Floats
    used: Floats
    line: Fit
    source: str

    @property
    def k(self) -> float:
        return float(self.line(0.0)) - 1


def prohaska(
    campaign: Campaign, speed: Floats, ct: Floats, viscosity: float, source: str
) -> Prohaska | None:
    """None where fewer than three speeds lie in the method's range of Froude numbers."""
    low, high = campaign.method.prohaska_range
    froude, cf = froude_number(campaign, speed), model_friction(campaign, speed, viscosity)
    used = (froude >= low * (1 - _RANGE_SLACK)) & (froude <= high * (1 + _RANGE_SLACK))
    if used.sum() < 3 or distinct(froude[used]) < 3:
        return None
    x, y = froude**campaign.method.prohaska_exponent / cf, ct / cf
    return Prohaska(x, y, used.astype(np.float64), fit_polynomial(x[used], y[used], 1), source)
