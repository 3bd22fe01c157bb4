"""A pod's further tests: its resistance, its forces against azimuth, and its propeller alone."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet, Provenance
from towtank.analysis.model_tests.housing import Flow, PodHousing
from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve
from towtank.analysis.numerics.fitting import fit_best
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.roots import solve
from towtank.tankio.arrays import Floats
from towtank.tankio.output import rows_of

_NEAR_NEUTRAL = math.radians(16)
_SAME_J = 0.03
_LEAST_J = 0.05  # below it a wake fraction has no meaning


@dataclass(frozen=True)
class PodTest:
    provenance: Provenance
    rows: list[dict[str, Any]]


def pod_resistance(data: DataSet, housing: PodHousing, scale: float) -> PodTest:
    """The housing's drag with no propeller, beside the procedure's two estimates."""
    area = sum(part.wetted_surface for part in housing.parts)
    points = load_points(data, ["speed", "resistance", "unit_thrust"])
    water = points.provenance.water("density", "viscosity")
    speed = points["speed"]
    points.refuse(speed <= 0, "the speed must be above zero")
    drag = -points["unit_thrust"] if "unit_thrust" in points else points["resistance"]
    flow = Flow(speed, water.viscosity, scale)
    columns = {
        "speed": speed,
        "reynolds": flow.reynolds(housing.body.length),
        "drag_n": drag,
        "cd": physics.resistance_coefficient(drag, water.density, area / scale**2, speed),
    }
    for line in ("turbulent", "transitional"):
        pod = housing.pod.model_copy(update={"outside_line": line})
        columns[f"cd_{line}"] = replace(housing, pod=pod).drag_area(flow) / area
    return PodTest(points.provenance, sorted(rows_of(columns), key=lambda row: row["speed"]))


def azimuth_forces(data: DataSet, diameter: float) -> PodTest:
    """A row for each J. The neutral angle is where the side force vanishes."""
    loads = ["unit_thrust", "side_force", "steering_moment", "torque"]
    points = load_points(data, ["speed", "rps", "azimuth", *loads])
    density = points.provenance.water("density").density
    points.refuse(points["rps"] <= 0, "the rate of rotation must be above zero")
    points.require("speed", "azimuth", "side_force")
    j = np.asarray(physics.advance_ratio(points["speed"], points["rps"], diameter))
    rows = [
        {"J": float(j[group].mean()), **_against_azimuth(points, group, diameter, density)}
        for group in groups_of(j, _SAME_J)
    ]
    findings = [
        f"at J = {row['J']:.2f} the side force does not change sign: no neutral angle"
        for row in rows
        if math.isnan(row["neutral_deg"])
    ]
    return PodTest(points.provenance.with_findings(findings), rows)


def _against_azimuth(
    points: Measurements, group: list[int], diameter: float, density: float
) -> dict[str, Any]:
    group = sorted(group, key=lambda row: points["azimuth"][row])
    angle = points["azimuth"][group]
    rps = points["rps"][group]
    row: dict[str, Any] = {"azimuth_deg": np.degrees(angle)}
    for name, load, coefficient in (
        ("KTU", "unit_thrust", physics.thrust_coefficient),
        ("KS", "side_force", physics.thrust_coefficient),
        ("KM", "steering_moment", physics.torque_coefficient),
        ("KQ", "torque", physics.torque_coefficient),
    ):
        if load in points:
            row[name] = coefficient(points[load][group], rps, diameter, density)
    row["neutral_deg"] = _zero_crossing(angle, row["KS"])
    row["zero_moment_deg"] = _zero_crossing(angle, row["KM"]) if "KM" in row else math.nan
    return row


def _zero_crossing(angle: Floats, values: Floats) -> float:
    """In degrees, from the angles near straight ahead, and from the nearest two at least."""
    second_nearest = np.sort(np.abs(angle))[:2][-1]
    near = np.abs(angle) <= max(_NEAR_NEUTRAL, second_nearest)
    if distinct(angle[near]) < 2:
        return math.nan
    fit = fit_best(angle[near], values[near], lowest=1, highest=3)
    falling = np.sign(fit(fit.low) - fit(fit.high))
    return math.degrees(solve(lambda at: falling * fit(at), fit.low, fit.high)[0])


def housing_effect(on_pod: OpenWaterCurve, alone: OpenWaterCurve) -> list[dict[str, Any]]:
    """What the housing does to its propeller, at each J that both tests cover."""
    free = alone.fits["KT"]
    j = on_pod.j[(on_pod.j >= free.low) & (on_pod.j <= free.high)]
    kt = on_pod.fits["KT"](j)
    with np.errstate(all="ignore"):
        free_j = solve(lambda at: free(at) - kt, free.low, free.high)
    columns = {
        "J": j,
        "dKT": kt - free(j),
        "dKQ": on_pod.fits["KQ"](j) - alone.fits["KQ"](j),
        "housing_wake": physics.wake_fraction(free_j, np.where(j > _LEAST_J, j, np.nan)),
    }
    return rows_of(columns)
