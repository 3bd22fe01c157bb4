"""The self-propulsion test at each speed: tow force against thrust, and the behind-hull curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.measurements import Measurements, both_sides, load_points, subtract_friction
from towtank.analysis.numerics.fitting import Fit, fit_polynomial
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.outliers import outliers
from towtank.analysis.open_water.curve import force_scale, why_no_propeller
from towtank.analysis.powering.resistance import blockage_factor
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import of_propulsor

SHAFT_CHANNELS = both_sides("rps", "thrust", "torque", "unit_thrust", "duct_thrust")
_VARIED = 0.1  # the range of thrust, over its largest value, from which a load counts as varied


@dataclass(frozen=True)
class Shaft:
    """The mean of `propulsors`, standing for `count` of them. `thrust` is the method's thrust."""

    propulsors: tuple[int, ...]
    count: int
    rps: Floats
    thrust: Floats
    torque: Floats
    blades_share: float | None  # the propeller's own thrust over the unit's, where both are known


@dataclass(frozen=True)
class Side:
    """KT and KQ against JH = V/nD. `share` is this side's part of all the thrust."""

    shaft: Shaft
    share: float
    kt: Fit
    kq: Fit
    jh: Floats
    kt_points: Floats
    kq_points: Floats


@dataclass(frozen=True)
class SpeedTest:
    """`force` is F against ΣT: a line, a constant for one load, or None if F was not measured."""

    name: str
    speed: float
    force: Fit | None
    thrust_points: Floats
    force_points: Floats
    sides: list[Side]
    identified: dict[str, float] = field(default_factory=dict)
    raw_force: Floats | None = None  # of a sweep, before inertia is taken out

    @property
    def varied(self) -> bool:
        return self.force is not None and self.force.degree > 0


@dataclass(frozen=True)
class Behind:
    origin: Origin
    water: Water
    speeds: list[SpeedTest]
    corrections: list[str]
    reductions: list[Reduction] = field(default_factory=list)


def shafts_of(
    campaign: Campaign,
    columns: Mapping[str, Floats],
    thrusts: Sequence[str],
    file: Path,
    diameter: float | None = None,
) -> list[Shaft]:
    count = campaign.propeller.count
    second = [of_propulsor(name, 2) for name in (*thrusts, "torque")]
    has_second = any(name in columns for name in second)
    if has_second and count == 1:
        raise InputError("it has a second shaft, but the campaign has propeller.count = 1", file)
    for name in ("rps", "torque", *thrusts, *(second if has_second else ())):
        if name not in columns:
            raise InputError(f"no column for {name}; rename one, or map it in the campaign", file)
    each = campaign.method.sides == "each"
    if each and count == 2 and not has_second:
        raise InputError(f"sides = 'each' needs the columns {' and '.join(second)}", file)
    sets = [(1,), (2,)] if each and has_second else [(1, 2) if has_second else (1,)]

    def mean(name: str, sides: tuple[int, ...]) -> Floats:
        own = [columns.get(of_propulsor(name, side), columns[name]) for side in sides]
        return np.asarray(np.mean(own, axis=0))

    for side in (1, 2)[: 1 + has_second]:
        rps, size = mean("rps", (side,)), diameter or campaign.model_diameter
        own = np.sum([mean(name, (side,)) for name in thrusts], axis=0)
        cause: str | None = "the rate of rotation must be above zero, for either hand"
        if rps.min() > 0:
            force = force_scale("KT", 1000.0, rps, size)
            cause = why_no_propeller(own / force, mean("torque", (side,)) / (force * size))
        if cause:
            raise InputError(cause, file, f"shaft {side}" if has_second else None)
    shafts = []
    for sides in sets:
        share = None
        if "thrust" in columns and {"unit_thrust", "duct_thrust"} & columns.keys():
            whole = ["unit_thrust"] if "unit_thrust" in columns else ["thrust", "duct_thrust"]
            share = float(mean("thrust", sides).sum() / sum(mean(n, sides).sum() for n in whole))
        thrust = np.sum([mean(name, sides) for name in thrusts], axis=0)
        rps, torque = mean("rps", sides), mean("torque", sides)
        shafts.append(Shaft(sides, count // len(sets), rps, thrust, torque, share))
    return shafts


def why_no_thrust_deduction(effective: float) -> str | None:
    """`effective` is 1 − t: by how much the tow force falls for each newton of thrust."""
    if 0.5 < effective < 1.15:
        return None
    return (
        f"the tow force falls by {effective:.2f} N for each N of thrust, where 1 − t is expected; "
        "check the force's sign and unit, and propeller.count"
    )


def load_behind(campaign: Campaign, key: str) -> tuple[Measurements, list[str]]:
    """The points of a test behind the hull, less the shafts' friction."""
    test = campaign.need(getattr(campaign, key), key, "this method")
    points = load_points(campaign, test, key, ["speed", "tow_force", *SHAFT_CHANNELS])
    if (stopped := points["rps"] <= 0).any():
        raise points.error("the rate of rotation must be above zero", int(stopped.argmax()))
    friction = subtract_friction(campaign, test, key, points.columns, points.origin)
    return points, [friction] if friction else []


def steady_tests(
    campaign: Campaign, points: Measurements, corrections: list[str], thrusts: Sequence[str]
) -> Behind:
    origin = points.origin
    water = origin.water(campaign, getattr(campaign, origin.key), "density", "viscosity")
    if (still := points["speed"] <= 0).any():
        raise points.error(
            "the speed must be above zero; zero speed belongs in [bollard]", int(still.argmax())
        )
    tolerance = campaign.method.speed_tolerance
    speeds = []
    groups = groups_of(np.log(points["speed"]), tolerance)
    for rows in groups:
        if np.ptp(np.log(points["speed"][rows])) > 3 * tolerance:
            cause = "the speeds from here on run into each other; lower method.speed_tolerance"
            raise points.error(cause, rows[0])
        speeds.append(_speed_test(campaign, points, rows, water, thrusts))
    _name_outliers(speeds, [points.labels[row] for rows in groups for row in rows], origin)
    return Behind(origin, water, _pooled(speeds, points), corrections, points.reductions)


def _speed_test(
    campaign: Campaign, points: Measurements, rows: list[int], water: Water, thrusts: Sequence[str]
) -> SpeedTest:
    columns = {name: values[rows] for name, values in points.columns.items()}
    shafts = shafts_of(campaign, columns, thrusts, points.origin.files[0])
    speed = columns["speed"]
    # Real speeds scatter: bring each point to the group's speed at its own advance ratio.
    to_mean = (speed.mean() / speed) ** 2
    total = np.sum([shaft.count * shaft.thrust for shaft in shafts], axis=0) * to_mean
    force = columns.get("tow_force", np.zeros(len(rows))) * to_mean
    varied = np.ptp(total) > _VARIED * np.abs(total).max()
    if varied and "tow_force" not in columns:
        points["tow_force"]  # raises, with the advice to map it
    line = fit_polynomial(total, force, int(varied)) if "tow_force" in columns else None
    if line and varied and (cause := why_no_thrust_deduction(float(line(0.0) - line(1.0)))):
        raise points.error(f"at this speed {cause}", rows[0])
    blockage = float(blockage_factor(campaign, speed.mean(), np.mean(force + total), water))
    sides, diameter = [], campaign.model_diameter
    for shaft in shafts:
        jh = speed * blockage / (shaft.rps * diameter)
        kt = shaft.thrust / force_scale("KT", water.density, shaft.rps, diameter)
        kq = shaft.torque / force_scale("KQ", water.density, shaft.rps, diameter)
        degree = min(2, distinct(jh) - 1) if varied else 0
        share = float(shaft.count * np.mean(shaft.thrust * to_mean) / total.mean())
        fits = (fit_polynomial(jh, kt, degree), fit_polynomial(jh, kq, degree))
        sides.append(Side(shaft, share, *fits, jh, kt, kq))
    name = f"{speed.mean():.3f} m/s"
    return SpeedTest(name, float(speed.mean()) * blockage, line, total, force, sides)


def _name_outliers(speeds: list[SpeedTest], labels: list[str], origin: Origin) -> None:
    """All speeds nearly share their curves, which shows up a point that five alone would hide."""
    curves: dict[tuple[str, int], tuple[Floats, Floats]] = {}
    for at in range(len(speeds[0].sides)):
        jh, kt, kq = (
            np.concatenate([getattr(s.sides[at], key) for s in speeds])
            for key in ("jh", "kt_points", "kq_points")
        )
        curves |= {("thrust", at): (jh, kt), ("torque", at): (jh, kq)}
    if all(test.varied for test in speeds):
        shares = [
            np.array([t.thrust_points, t.force_points]) / t.force(0.0) for t in speeds if t.force
        ]
        curves["tow force", 0] = (np.hstack(shares)[0], np.hstack(shares)[1])
    for (name, _), (x, y) in curves.items():
        for row in np.flatnonzero(outliers(x, y, negligible=0.02)):
            origin.warnings.append(f"{labels[row]}: an outlier in {name}, which stays in the fit")


def _pooled(speeds: list[SpeedTest], points: Measurements) -> list[SpeedTest]:
    """Five points say little about their own scatter, so all speeds share one estimate."""

    def pool(fits: list[tuple[Fit, float]], channel: str, per_unit: float) -> tuple[float, float]:
        if dof := sum(fit.dof for fit, _ in fits):
            return (sum(f.dof * (f.scatter * w) ** 2 for f, w in fits) / dof) ** 0.5, dof
        within = points.uncertainties.get(channel, np.zeros(1))
        if not within.any():
            text = "no point is repeated or redundant, so the interval leaves scatter out"
            points.origin.warnings.append(f"[{points.origin.key}]: {text}")
        return float(np.sqrt(np.mean(within**2))) * per_unit, 7.0 * len(within)

    force = pool([(s.force, 1.0) for s in speeds if s.force], "tow_force", 1.0)
    sides = [(side, s.speed**2) for s in speeds for side in s.sides]
    first, weight = sides[0]
    kt_per_newton = weight * float(np.mean(first.kt_points / first.shaft.thrust))
    kq_per_newton_metre = weight * float(np.mean(first.kq_points / first.shaft.torque))
    kt = pool([(side.kt, w) for side, w in sides], "thrust", kt_per_newton)
    kq = pool([(side.kq, w) for side, w in sides], "torque", kq_per_newton_metre)
    return [
        replace(
            test,
            force=test.force and test.force.with_scatter(test.thrust_points, *force),
            sides=[
                replace(
                    side,
                    kt=side.kt.with_scatter(side.jh, kt[0] / test.speed**2, kt[1]),
                    kq=side.kq.with_scatter(side.jh, kq[0] / test.speed**2, kq[1]),
                )
                for side in test.sides
            ],
        )
        for test in speeds
    ]
