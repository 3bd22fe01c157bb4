"""Steady runs behind the hull, grouped by speed into load variations."""

from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.blockage import Blockage
from towtank.analysis.model_tests.load_variation import (
    BehindHullCurves,
    LoadVariation,
    Runs,
    SelfPropulsionTest,
    ShaftRuns,
)
from towtank.analysis.model_tests.plausibility import check_force_slope
from towtank.analysis.model_tests.shafts import SHAFT_CHANNELS, Shafting, shaft_loads, total_thrust
from towtank.analysis.model_tests.speed_groups import WIDEST_GROUP, load_is_varied, speed_groups
from towtank.analysis.model_tests.tares import Tares
from towtank.analysis.numerics.fitting import fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.tankio.arrays import Floats


@dataclass(frozen=True)
class BehindHullPoints:
    """The points of any steady test behind the hull, less the shafts' friction."""

    points: Measurements
    corrections: list[str]


def load_behind_hull(data: DataSet, tares: Tares) -> BehindHullPoints:
    points = load_points(data, ["speed", "tow_force", *SHAFT_CHANNELS])
    points.refuse(points["rps"] <= 0, "the rate of rotation must be above zero")
    net = tares.subtract(points.columns)
    provenance = tares.added_to(points.provenance).with_findings(net.findings)
    points = replace(points, provenance=provenance, columns=net.columns)
    return BehindHullPoints(points, net.corrections)


def steady_self_propulsion(
    behind: BehindHullPoints, shafting: Shafting, blockage: Blockage, speed_tolerance: float | None
) -> SelfPropulsionTest:
    points = behind.points
    water = points.provenance.water("density", "viscosity")
    cause = "the speed must be above zero; zero speed belongs in [bollard]"
    points.refuse(points["speed"] <= 0, cause)
    thrust = total_thrust(shaft_loads(points.columns, shafting, points.file))
    groups = speed_groups(points["speed"], thrust, speed_tolerance)
    for rows in groups:
        if np.ptp(np.log(points["speed"][rows])) > max(WIDEST_GROUP, 3 * (speed_tolerance or 0)):
            cause = "the speeds from here on run into each other; leave method.speed_tolerance out"
            raise points.error(cause, rows[0])
    speeds = [_load_variation(points, rows, water, shafting, blockage) for rows in groups]
    runs = _runs(points, groups, speeds, thrust)
    return SelfPropulsionTest(
        points.provenance, water, shafting, speeds, behind.corrections, points.reductions, runs
    )


def _load_variation(
    points: Measurements, rows: list[int], water: Water, shafting: Shafting, blockage: Blockage
) -> LoadVariation:
    columns = {name: values[rows] for name, values in points.columns.items()}
    shafts = shaft_loads(columns, shafting, points.file)
    speed = columns["speed"]
    mean_speed = float(speed.mean())
    # Real speeds scatter: bring each point to the group's speed at its own advance ratio.
    to_mean_speed = (mean_speed / speed) ** 2
    thrust = total_thrust(shafts) * to_mean_speed
    force = columns.get("tow_force", np.zeros(len(rows))) * to_mean_speed
    varied = load_is_varied(thrust)
    line = None
    if varied:
        points.require("tow_force")
        line = fit_polynomial(thrust, force, 1)
        place = f"{points.labels[rows[0]]}, at this speed"
        check_force_slope(float(line(0.0) - line(1.0)), None, place)
    elif "tow_force" in columns:
        line = fit_polynomial(thrust, force, 0)
    speed_factor = float(blockage.speed_factor(mean_speed, float(np.mean(force + thrust)), water))
    diameter = shafting.diameter
    curves = []
    for shaft in shafts:
        jh = np.asarray(physics.advance_ratio(speed * speed_factor, shaft.rps, diameter))
        kt = np.asarray(
            physics.thrust_coefficient(shaft.thrust, shaft.rps, diameter, water.density)
        )
        kq = np.asarray(
            physics.torque_coefficient(shaft.torque, shaft.rps, diameter, water.density)
        )
        degree = min(2, distinct(jh) - 1) if varied else 0
        kt_fit = fit_polynomial(jh, kt, degree)
        kq_fit = fit_polynomial(jh, kq, degree)
        share = float(shaft.count * np.mean(shaft.thrust * to_mean_speed) / thrust.mean())
        curves.append(BehindHullCurves(shaft, share, kt_fit, kq_fit, jh, kt, kq))
    name = f"{mean_speed:.3f} m/s"
    return LoadVariation(name, mean_speed * speed_factor, line, thrust, force, curves)


def _runs(
    points: Measurements, groups: list[list[int]], speeds: list[LoadVariation], thrust: Floats
) -> Runs:
    order = [row for rows in groups for row in rows]
    with_blockage = [
        points["speed"][rows] * loads.speed / points["speed"][rows].mean()
        for rows, loads in zip(groups, speeds, strict=True)
    ]

    def relative_u(channel: str) -> Floats:
        if channel not in points.uncertainties:
            return np.zeros(len(order))
        return np.asarray(points.uncertainties[channel][order] / np.abs(points[channel]).mean())

    shafts = []
    for one_shaft in zip(*(loads.curves for loads in speeds), strict=True):
        jh = np.concatenate([curves.jh_points for curves in one_shaft])
        kt = np.concatenate([curves.kt_points for curves in one_shaft])
        kq = np.concatenate([curves.kq_points for curves in one_shaft])
        shafts.append(ShaftRuns(jh, kt, kq, kt * relative_u("thrust"), kq * relative_u("torque")))
    measured = "tow_force" in points
    return Runs(
        labels=[points.labels[row] for row in order],
        group=[number for number, rows in enumerate(groups) for _ in rows],
        speed=np.concatenate(with_blockage),
        thrust=thrust[order],
        tow_force=points["tow_force"][order] if measured else None,
        tow_force_u=points.uncertainties["tow_force"][order] if measured else np.zeros(len(order)),
        shafts=shafts,
    )
