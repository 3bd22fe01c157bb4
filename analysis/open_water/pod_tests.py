"""A pod's further tests: its resistance, its forces against azimuth, and its propeller alone."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis.measurements import load_points
from towtank.analysis.numerics.fitting import fit_best
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.roots import solve
from towtank.analysis.open_water.curve import Curve, force_scale
from towtank.analysis.open_water.housing import Flow, pod_drag
from towtank.analysis.sources import Origin
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats
from towtank.tankio.output import rows_of

_NEAR_NEUTRAL = math.radians(16)


@dataclass(frozen=True)
class PodTest:
    origin: Origin
    rows: list[dict[str, Any]]


def pod_resistance(campaign: Campaign) -> PodTest:
    """The housing's drag with no propeller, beside the procedure's two estimates."""
    test = campaign.need(campaign.pod_resistance, "pod_resistance", "this")
    pod = campaign.need(campaign.pod, "pod", "the pod resistance test")
    body = campaign.need(pod.body, "pod.body", "the pod resistance test")
    points = load_points(campaign, test, "pod_resistance", ["speed", "resistance", "unit_thrust"])
    water = points.origin.water(campaign, test, "density", "viscosity")
    speed = points["speed"]
    if (still := speed <= 0).any():
        raise points.error("the speed must be above zero", int(still.argmax()))
    drag = -points["unit_thrust"] if "unit_thrust" in points else points["resistance"]
    area = sum(part.wetted_surface for part in (body, pod.strut, pod.fin) if part)
    flow = Flow(speed, water.viscosity, campaign.scale)
    columns = {
        "speed": speed,
        "reynolds": flow.reynolds(1.0, body.length),
        "drag_n": drag,
        "cd": drag / (0.5 * water.density * speed**2 * area / campaign.scale**2),
    }
    for line in ("turbulent", "transitional"):
        parts = pod_drag(campaign.changed(pod={"outside_line": line}), 1.0, None, flow)
        columns[f"cd_{line}"] = 2 * sum(parts.values()) * campaign.propeller.diameter**2 / area
    return PodTest(points.origin, sorted(rows_of(columns), key=lambda row: row["speed"]))


def azimuth_forces(campaign: Campaign) -> PodTest:
    """A row for each J. The neutral angle is where the side force vanishes."""
    test = campaign.need(campaign.azimuth, "azimuth", "this")
    loads = {"KTU": "unit_thrust", "KS": "side_force", "KM": "steering_moment", "KQ": "torque"}
    points = load_points(campaign, test, "azimuth", ["speed", "rps", "azimuth", *loads.values()])
    water, diameter = points.origin.water(campaign, test, "density"), campaign.model_diameter
    if (stopped := points["rps"] <= 0).any():
        raise points.error("the rate of rotation must be above zero", int(stopped.argmax()))
    j, rows = points["speed"] / (points["rps"] * diameter), []
    for group in groups_of(j, 0.03):
        group = sorted(group, key=lambda at: points["azimuth"][at])
        angle, rps = points["azimuth"][group], points["rps"][group]
        row: dict[str, Any] = {"J": float(j[group].mean()), "azimuth_deg": np.degrees(angle)}
        for name, load in loads.items():
            if load in points or name == "KS":
                kind = "KQ" if name in ("KM", "KQ") else "KT"
                row[name] = points[load][group] / force_scale(kind, water.density, rps, diameter)
        row["neutral_deg"] = _zero_crossing(angle, row["KS"])
        row["zero_moment_deg"] = _zero_crossing(angle, row["KM"]) if "KM" in row else math.nan
        if math.isnan(row["neutral_deg"]):
            text = f"at J = {row['J']:.2f} the side force does not change sign: no neutral angle"
            points.origin.warnings.append(text)
        rows.append(row)
    return PodTest(points.origin, rows)


def _zero_crossing(angle: Floats, values: Floats) -> float:
    near = np.abs(angle) <= max(_NEAR_NEUTRAL, np.sort(np.abs(angle))[:2][-1])
    if distinct(angle[near]) < 2:
        return math.nan
    fit = fit_best(angle[near], values[near], lowest=1, highest=3)
    falling = np.sign(fit(fit.low) - fit(fit.high))
    return math.degrees(solve(lambda at: falling * fit(at), fit.low, fit.high)[0])


def housing_effect(on_pod: Curve, alone: Curve) -> list[dict[str, float]]:
    """What the housing does to its propeller, at each J that both tests cover."""
    free = alone.fits["KT"]
    j = on_pod.j[(on_pod.j >= free.low) & (on_pod.j <= free.high)]
    kt = on_pod.fits["KT"](j)
    with np.errstate(all="ignore"):
        wake = 1 - solve(lambda at: free(at) - kt, free.low, free.high) / np.where(
            j > 0.05, j, np.nan
        )
    kq = on_pod.fits["KQ"](j) - alone.fits["KQ"](j)
    return rows_of({"J": j, "dKT": kt - free(j), "dKQ": kq, "housing_wake": wake})
