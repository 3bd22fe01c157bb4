"""Pull, thrust deduction and power at zero and at towing speed, at full scale."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis.data.reduction.points import STILL, Reduction
from towtank.analysis.numerics.grouping import groups_of
from towtank.analysis.open_water import ittc78
from towtank.analysis.open_water.curve import force_scale
from towtank.analysis.open_water.ship import flows, reynolds_warnings
from towtank.analysis.powering import extrapolation
from towtank.analysis.powering.loads import shafts_of, why_no_thrust_deduction
from towtank.analysis.powering.recipe import Recipe
from towtank.analysis.powering.resistance import model_size
from towtank.analysis.powering.variants import VARIANTS
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.study import Study
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.output import rows_of
from towtank.tankio.units import KNOT, STANDARD_GRAVITY


@dataclass(frozen=True)
class Bollard:
    origin: Origin
    water: Water
    speeds: list[dict[str, Any]]
    reductions: list[Reduction]


def bollard_pull(study: Study) -> Bollard:
    campaign = study.campaign
    points, _ = study.behind_points("bollard")
    origin = points.origin
    water = origin.water(
        campaign, campaign.need(campaign.bollard, "bollard", "this"), "density", "viscosity"
    )
    recipe = VARIANTS["pod unit" if campaign.pod else "duct unit" if campaign.duct else "standard"](
        study
    )
    speed = points.columns.get("speed", np.zeros(len(points)))
    speed = np.where(np.abs(speed) < STILL["speed"], 0.0, speed)
    if (points["tow_force"][speed == 0] > 0).any() or (speed < 0).any():
        wrong = int(np.argmax((points["tow_force"] > 0) & (speed == 0) | (speed < 0)))
        raise points.error(
            "a pulling model has a negative tow force, and a speed of zero or more", wrong
        )
    speeds = []
    for rows in groups_of(speed, campaign.method.speed_tolerance * max(speed.max(), 1.0)):
        rows = sorted(rows, key=lambda row: points["rps"][row])
        columns = {name: values[rows] for name, values in points.columns.items()}
        speeds.append(
            _at_speed(campaign, recipe, float(speed[rows].mean()), columns, water, origin)
        )
    return Bollard(origin, water, speeds, points.reductions)


def _at_speed(
    campaign: Campaign,
    recipe: Recipe,
    speed: float,
    columns: dict[str, Floats],
    water: Water,
    origin: Origin,
) -> dict[str, Any]:
    (shaft,) = shafts_of(
        campaign.changed(method={"sides": "mean"}), columns, recipe.thrusts, origin.files[0]
    )
    rps, diameter, scale = shaft.rps, campaign.model_diameter, campaign.scale
    thrust, pull = shaft.count * shaft.thrust, -columns["tow_force"]
    effective = math.nan  # 1 - t
    if not speed:
        effective = float(pull @ thrust / (thrust @ thrust))
    elif np.ptp(thrust) > 0.1 * thrust.max():
        effective = float(np.polyfit(thrust, pull, 1)[0])
    else:
        origin.warnings.append(
            f"at {speed:.3f} m/s one load cannot give t; the thrust's gain counts in full"
        )
    if not math.isnan(effective) and (cause := why_no_thrust_deduction(effective)):
        raise InputError(cause, origin.files[0], f"{speed:.3f} m/s")
    j, per_kt = (
        speed / (rps * diameter),
        shaft.count * force_scale("KT", water.density, rps, diameter),
    )
    change = ittc78.correction(campaign, j, rps, water.viscosity)
    origin.warnings += reynolds_warnings(
        campaign, j[0], rps[0], water.viscosity, f"{speed:.3f} m/s"
    )
    gain = change["dKT"]
    if recipe.unit_gain:
        kt, share = thrust / per_kt, shaft.blades_share or 1.0
        both = flows(campaign, rps, water.viscosity, rps / math.sqrt(scale))
        gain = gain + recipe.unit_gain(
            campaign, j, kt * share, kt * (share - 1) if share != 1 else None, both
        )
    pull = pull + (1.0 if math.isnan(effective) else effective) * gain * per_kt
    pull = pull + _friction_correction(campaign, speed, water)
    torque = shaft.count * shaft.torque + change["dKQ"] * per_kt * diameter
    to_kn = scale**3 * campaign.sea_water.density / water.density / 1000
    power = math.tau * rps * torque * to_kn * math.sqrt(scale)
    result = {
        "rpm": 60 * rps / math.sqrt(scale),
        "thrust_kn": (thrust + gain * per_kt) * to_kn,
        "pull_kn": pull * to_kn,
        "pull_t": pull * to_kn / STANDARD_GRAVITY,
        "delivered_power_kw": power,
    }
    return {
        "speed_kn": speed * math.sqrt(scale) / KNOT,
        "thrust_deduction": 1 - effective,
        "points": rows_of(result),
        "pull_at_power": [
            _pull_at(kw, power, pull * to_kn, origin) for kw in campaign.ship.powers_kw
        ],
    }


def _friction_correction(campaign: Campaign, speed: float, water: Water) -> float:
    if not speed:
        return 0.0
    hull = campaign.need(campaign.hull, "hull", "a pull at towing speed")
    k = campaign.need(hull.form_factor, "hull.form_factor", "a pull at towing speed")
    ship = extrapolation.ship_terms(campaign, speed)
    model = float(extrapolation.model_friction(campaign, speed, water.viscosity))
    coefficient = (1 + k) * (model - ship["cf_ship"]) - ship["delta_cf"] - ship["ca"]
    return 0.5 * water.density * model_size(campaign)[1] * speed**2 * coefficient


def _pull_at(wanted: float, power: Floats, pull: Floats, origin: Origin) -> dict[str, float]:
    # Pull goes nearly as power to the two thirds, so it is close to a line in that.
    found = float(
        np.interp(wanted ** (2 / 3), power ** (2 / 3), pull, left=math.nan, right=math.nan)
    )
    if math.isnan(found):
        span = f"{power.min():.0f} to {power.max():.0f} kW"
        origin.warnings.append(f"no pull at {wanted:g} kW: the test covers {span}")
    return {"power_kw": wanted, "pull_kn": found}
