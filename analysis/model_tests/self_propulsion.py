"""Steady runs behind the hull, grouped by speed into load variations."""

from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet, Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.blockage import Blockage
from towtank.analysis.model_tests.load_variation import (
    BehindHullCurves,
    LoadVariation,
    SelfPropulsionTest,
)
from towtank.analysis.model_tests.plausibility import check_force_slope
from towtank.analysis.model_tests.shafts import SHAFT_CHANNELS, Shafting, shaft_loads, total_thrust
from towtank.analysis.model_tests.tares import Tares
from towtank.analysis.numerics.fitting import Fit, fit_polynomial, pooled_scatter
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.outliers import outliers
from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import BATCHES

_VARIED = 0.1  # the range of thrust, over its largest value, from which a load counts as varied
_WIDEST_GROUP = 3  # speed tolerances
_NEGLIGIBLE_MISS = 0.02  # of the largest value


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


def load_is_varied(thrust: Floats) -> bool:
    return bool(np.ptp(thrust) > _VARIED * np.abs(thrust).max())


def steady_self_propulsion(
    behind: BehindHullPoints, shafting: Shafting, blockage: Blockage, speed_tolerance: float
) -> SelfPropulsionTest:
    points = behind.points
    water = points.provenance.water("density", "viscosity")
    cause = "the speed must be above zero; zero speed belongs in [bollard]"
    points.refuse(points["speed"] <= 0, cause)
    log_speed = np.log(points["speed"])
    speeds = []
    labels = []
    for rows in groups_of(log_speed, speed_tolerance):
        if np.ptp(log_speed[rows]) > _WIDEST_GROUP * speed_tolerance:
            cause = "the speeds from here on run into each other; lower method.speed_tolerance"
            raise points.error(cause, rows[0])
        speeds.append(_load_variation(points, rows, water, shafting, blockage))
        labels += [points.labels[row] for row in rows]
    findings = _check_outliers(speeds, labels)
    speeds, scatter_findings = _with_pooled_scatter(speeds, points)
    provenance = points.provenance.with_findings(findings + scatter_findings)
    return SelfPropulsionTest(
        provenance, water, shafting, speeds, behind.corrections, points.reductions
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


def _check_outliers(speeds: list[LoadVariation], labels: list[str]) -> Findings:
    """All speeds nearly share their curves, which shows up a point that five alone would hide."""
    shared_curves: list[tuple[str, Floats, Floats]] = []
    for one_shaft in zip(*(speed.curves for speed in speeds), strict=True):
        jh = np.concatenate([curves.jh_points for curves in one_shaft])
        kt = np.concatenate([curves.kt_points for curves in one_shaft])
        kq = np.concatenate([curves.kq_points for curves in one_shaft])
        shared_curves += [("thrust", jh, kt), ("torque", jh, kq)]
    if all(speed.varied for speed in speeds):
        with_f0 = [(speed, speed.tow_force(0.0)) for speed in speeds if speed.tow_force]
        thrust = np.concatenate([speed.thrust_points / f0 for speed, f0 in with_f0])
        force = np.concatenate([speed.force_points / f0 for speed, f0 in with_f0])
        shared_curves.append(("tow force", thrust, force))
    return [
        f"{labels[row]}: an outlier in {name}, which stays in the fit"
        for name, x, y in shared_curves
        for row in np.flatnonzero(outliers(x, y, _NEGLIGIBLE_MISS))
    ]


@dataclass(frozen=True)
class _Scatter:
    size: float
    dof: float
    known: bool = True


def _with_pooled_scatter(
    speeds: list[LoadVariation], points: Measurements
) -> tuple[list[LoadVariation], Findings]:
    """Five points say little about their own scatter, so all speeds share one estimate.

    A gauge scatters by the same force at every speed, so KT and KQ are pooled as KT V² and KQ V².
    """
    lines = [speed.tow_force for speed in speeds if speed.tow_force]
    force = _pooled(lines, [1.0] * len(lines), points, "tow_force", 1.0)
    every = [curves for speed in speeds for curves in speed.curves]
    weights = [speed.speed**2 for speed in speeds for _ in speed.curves]
    first = every[0]
    per_newton = weights[0] * float(np.mean(first.kt_points / first.shaft.thrust))
    per_newton_metre = weights[0] * float(np.mean(first.kq_points / first.shaft.torque))
    kt = _pooled([curves.kt for curves in every], weights, points, "thrust", per_newton)
    kq = _pooled([curves.kq for curves in every], weights, points, "torque", per_newton_metre)
    pooled = [_with_scatter(speed, force, kt, kq) for speed in speeds]
    if force.known and kt.known and kq.known:
        return pooled, []
    text = "no point is repeated or redundant, so the interval leaves scatter out"
    return pooled, [f"[{points.provenance.test}]: {text}"]


def _pooled(
    fits: list[Fit], weights: list[float], points: Measurements, channel: str, per_unit: float
) -> _Scatter:
    """From the fits' residuals; where they have none, from the scatter within each run."""
    if any(fit.dof for fit in fits):
        return _Scatter(*pooled_scatter(fits, weights))
    within_runs = points.uncertainties.get(channel, np.zeros(1))
    size = float(np.sqrt(np.mean(within_runs**2))) * per_unit
    return _Scatter(size, (BATCHES - 1) * len(within_runs), known=bool(within_runs.any()))


def _with_scatter(
    speed: LoadVariation, force: _Scatter, kt: _Scatter, kq: _Scatter
) -> LoadVariation:
    line = speed.tow_force
    if line:
        line = line.with_scatter(speed.thrust_points, force.size, force.dof)
    curves = [
        replace(
            each,
            kt=each.kt.with_scatter(each.jh_points, kt.size / speed.speed**2, kt.dof),
            kq=each.kq.with_scatter(each.jh_points, kq.size / speed.speed**2, kq.dof),
        )
        for each in speed.curves
    ]
    return replace(speed, tow_force=line, curves=curves)
