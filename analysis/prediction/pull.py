"""The ship's pull and power, at rest and at towing speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.bollard import ModelPull
from towtank.analysis.model_tests.open_water.conditions import BladeReynolds
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.resistance import ExtrapolatedHull, skin_friction, total_resistance
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.steps import StageResult, Step
from towtank.tankio.output import rows_of
from towtank.tankio.units import KNOT


@dataclass(frozen=True, kw_only=True)
class PullPoints(StageResult):
    """An entry for each rate of rotation."""

    title = "Pull"

    rps: Annotated[Values, Step("rpm", "n", "Rate", "rpm", decimals=2)]
    power: Annotated[Values, Step("delivered_power_kw", "PD", "Delivered power", "kW", decimals=1)]
    thrust: Annotated[Values, Step("thrust_kn", "Thrust", "Thrust", "kN", decimals=2)]
    pull: Annotated[
        Values,
        Step("pull_kn", "Pull", "Pull", "kN", decimals=2),
        Step("pull_t", "Pull", "Pull", "t", decimals=3),
    ]


@dataclass(frozen=True, kw_only=True)
class ShipPull(StageResult):
    """At one speed. The two corrections are forces on the model."""

    title = "Speed"

    speed: Annotated[Values, Step("speed_kn", "Vs", "Ship speed", "kn", decimals=1)]
    thrust_deduction: Annotated[float, Step("thrust_deduction", "t", "Thrust deduction")]
    f_d: Annotated[float, Step("friction_correction_n", "FD", "Friction correction", "N")]
    air_and_keels: Annotated[float, Step("air_and_keels_n", "RA", "Air and bilge keels", "N")]
    points: PullPoints

    def at_power(self, power_kw: float) -> float:
        """The pull in kN, NaN outside the test. It is nearly a line in the power to the 2/3."""
        points = self.points.by_key()
        along = np.power(points["delivered_power_kw"], 2 / 3)
        pull = points["pull_kn"]
        return float(np.interp(power_kw ** (2 / 3), along, pull, left=math.nan, right=math.nan))

    def check_powers(self, powers_kw: Sequence[float]) -> Findings:
        tested = self.points.by_key()["delivered_power_kw"]
        span = f"{np.min(tested):.0f} to {np.max(tested):.0f} kW"
        return [
            f"no pull at {power:g} kW: the test at {self.speed / KNOT:.1f} kn covers {span}"
            for power in powers_kw
            if math.isnan(self.at_power(power))
        ]

    def as_dict(self, powers_kw: Sequence[float]) -> dict[str, Any]:
        return {
            **{key: nominal(value) for key, value in self.by_key().items()},
            "points": rows_of(self.points.by_key()),
            "pull_at_power": [{"power_kw": kw, "pull_kn": self.at_power(kw)} for kw in powers_kw],
        }


def ship_pull(
    model: ModelPull, water: Water, propulsor: PropulsorScaling, hull: ExtrapolatedHull | None
) -> ShipPull:
    """By Froude's law, with the wake unscaled. At rest there is no need of a `hull`."""
    propeller = propulsor.propeller
    diameter = propeller.model_diameter
    shaft = model.shaft
    j = np.asarray(physics.advance_ratio(model.speed, shaft.rps, diameter))
    kt = physics.thrust_coefficient(shaft.thrust, shaft.rps, diameter, water.density)
    blades = propulsor.blades.correction(j, shaft.rps, water)
    blades_kt = kt * (shaft.blades_share or 1.0)
    delta_kt = blades.delta_kt + propulsor.delta_kt_unit(j, blades_kt, kt, shaft.rps, water)
    more_thrust = physics.propeller_thrust(delta_kt, shaft.rps, diameter, water.density)
    more_torque = physics.propeller_torque(blades.delta_kq, shaft.rps, diameter, water.density)
    f_d = 0.0
    air_and_keels = 0.0
    if hull is not None and model.speed:
        f_d, air_and_keels = _resistance_corrections(model.speed, water, hull)
    t = model.thrust_deduction or 0.0
    pull = model.pull + (1 - t) * shaft.count * more_thrust + f_d - air_and_keels
    force_ratio = physics.ship_force(1.0, propeller.scale, water.density, propeller.sea.density)
    rps = physics.ship_rps(shaft.rps, propeller.scale)
    torque = physics.ship_torque(
        shaft.torque + more_torque, propeller.scale, water.density, propeller.sea.density
    )
    points = PullPoints(
        rps=rps,
        power=shaft.count * physics.delivered_power(torque, rps),
        thrust=shaft.count * (shaft.thrust + more_thrust) * force_ratio,
        pull=pull * force_ratio,
    )
    return ShipPull(
        speed=physics.ship_speed(model.speed, propeller.scale),
        thrust_deduction=math.nan if model.thrust_deduction is None else model.thrust_deduction,
        f_d=f_d,
        air_and_keels=air_and_keels,
        points=points,
    )


def _resistance_corrections(
    speed: float, water: Water, hull: ExtrapolatedHull
) -> tuple[float, float]:
    """FD, and what the ship has beyond it, at model scale.

    That is RS − (RM − FD), and comes to ½ ρ S V² [CAA + (Sbk / S) ((1 + k) CFS + ΔCF + CA)].
    CR is shared and cancels, so any will do.
    """
    resistance = total_resistance(0.0, skin_friction(speed, water, hull), hull)
    ship_at_model_scale = hull.model_force(resistance.ct_ship, speed, water)
    air_and_keels = ship_at_model_scale - (resistance.model_resistance - resistance.f_d)
    return nominal(resistance.f_d), nominal(air_and_keels)


def check_reynolds(model: ModelPull, water: Water, reynolds: BladeReynolds) -> Findings:
    """At the lowest rate."""
    rps = float(model.shaft.rps[0])
    j = float(physics.advance_ratio(model.speed, rps, reynolds.propeller.model_diameter))
    return reynolds.check(j, rps, water, f"{model.speed:.3f} m/s")
