"""The model at any speed of a faired self-propulsion test, with its scatter as rows of draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.speed_groups import FURTHEST, OVERHANG, beyond
from towtank.analysis.numerics.fitting import nodes_between, through
from towtank.analysis.numerics.uncertainty import Draws
from towtank.analysis.prediction.faired_force import USUAL_SHARE
from towtank.analysis.prediction.faired_test import FairedTest
from towtank.analysis.prediction.loads import LEAST_JH, AtSpeed, DrawnLoads, DrawnShaft
from towtank.tankio.arrays import Floats

_JH_WINDOW = 0.3  # either side of the loads tested, over which a curve is worked out
_MIDDLE = 3  # of `nodes_between`


@dataclass(frozen=True)
class _Between:
    """What each tested speed has, at a speed between them."""

    test: SelfPropulsionTest
    speed: float

    def __call__(self, values: Sequence[float]) -> float:
        return float(np.interp(self.speed, [loads.speed for loads in self.test.speeds], values))

    def span(self, points: Sequence[Floats]) -> tuple[float, float]:
        """How far the points lie from their mean, as shares of it.

        A speed with one load has the width of those at which the load was varied.
        """
        speeds = self.test.speeds
        known = [number for number, loads in enumerate(speeds) if loads.varied]
        if not known:
            return 0.0, 0.0
        at = [speeds[number].speed for number in known]
        spreads = [points[number] / points[number].mean() - 1 for number in known]
        low = np.interp(self.speed, at, [spread.min() for spread in spreads])
        high = np.interp(self.speed, at, [spread.max() for spread in spreads])
        return float(low), float(high)


def check_speed(test: SelfPropulsionTest, at: AtSpeed, hull: ScaledHull) -> Findings:
    low = test.speeds[0].speed
    high = test.speeds[-1].speed
    outside = beyond(at.speed, low, high)
    if outside <= OVERHANG:
        return []
    asked = f"{hull.knots(at.speed):.2f} kn"
    span = " to ".join(dict.fromkeys(f"{hull.knots(end):.2f}" for end in (low, high))) + " kn"
    if outside > FURTHEST:
        raise at.error(f"{asked} lies over {FURTHEST:.0%} outside the speeds tested, {span}")
    return [f"EXTRAPOLATED: {asked} lies outside the propulsion test, {span}"]


def draw_faired(
    faired: FairedTest, at: AtSpeed, resistance: float | None, draws: Draws
) -> DrawnLoads:
    """`resistance` is the model's at this speed, where a towed test guided the fairing."""
    test = faired.test
    between = _Between(test, at.speed)
    drawn = [_draw_shaft(faired, number, between, draws) for number in range(len(faired.shafts))]
    shafts = [shaft for shaft, _, _ in drawn]

    unit = faired.force.unit(at.speed, resistance)
    thrust = nodes_between(0.0, 1.5 * unit)
    force, errors = faired.force.at(at.speed, thrust, resistance)
    borrowed = faired.force.fairing.borrowed
    shared = borrowed.stop - borrowed.start
    rows = force[:, None] + draws.along(errors[:, shared:], "scatter, tow force", at.test)
    if faired.guide:
        rows = rows + draws.along(errors[:, :shared], "scatter, resistance", faired.guide)
    # The force was faired against the smooth thrust, so an error in thrust cancels.
    thrust_ratio = sum(shaft.thrust_share * ratio for shaft, ratio, _ in drawn)
    thrust_error = sum(shaft.thrust_share * error for shaft, _, error in drawn)
    rows = rows + unit * faired.force.fairing.with_other_misses * thrust_error
    line = through(thrust, rows).scaled(thrust_ratio, 1.0)

    per_speed_squared = faired.tow_force / faired.runs.speed**2
    hung = np.bincount(faired.runs.group, per_speed_squared) / np.bincount(faired.runs.group)
    hung_force = between(hung.tolist()) * at.speed**2
    middle = _thrust_on(thrust, force, hung_force)
    low, high = between.span([loads.thrust_points for loads in test.speeds])
    return DrawnLoads(
        at=at,
        water=test.water,
        diameter=test.shafting.diameter,
        tow_force=line,
        shafts=shafts,
        thrust_span=(middle * (1 + low), middle * (1 + high)),
        varied=test.varied,
        borrowed_span=test.varied and between([each.varied for each in test.speeds]) < 1,
        hung_force=hung_force,
        assumed=faired.runs.tow_force is None and hung_force != 0,
    )


def _thrust_on(thrust: Floats, force: Floats, wanted: float) -> float:
    if wanted < force[-1]:
        return float(thrust[-1] + (force[-1] - wanted) / USUAL_SHARE)
    return float(np.interp(-wanted, -force, thrust))


def _draw_shaft(
    faired: FairedTest, number: int, between: _Between, draws: Draws
) -> tuple[DrawnShaft, Floats, Floats]:
    """With its thrust over the smooth one, and its thrust's error as a share of the mean."""
    shaft = faired.shafts[number]
    tested = [loads.curves[number] for loads in faired.test.speeds]
    means = [float(curves.jh_points.mean()) for curves in tested]
    middle = between(means)
    low, high = between.span([curves.jh_points for curves in tested])
    jh = nodes_between((1 - _JH_WINDOW) * middle, (1 + _JH_WINDOW) * middle)
    curves = shaft.at(between.speed, jh)

    key = f"{faired.test.provenance.test}{tested[0].shaft.propulsors}"
    shared = curves.kt_errors.shape[1]
    kt_errors = draws.along(curves.kt_errors, "scatter, thrust behind", key)
    kq_errors = draws.along(curves.kq_errors[:, :shared], "scatter, thrust behind", key)
    kq_errors = kq_errors + draws.along(curves.kq_errors[:, shared:], "scatter, torque behind", key)
    kt = curves.kt[:, None] + kt_errors
    reference = shaft.reference
    least = middle * (1 + low - _JH_WINDOW)
    most = middle * (1 + high + _JH_WINDOW)
    blades_shares = [each.shaft.blades_share or 0.0 for each in tested]
    drawn = DrawnShaft(
        loads=tested[0].shaft,
        thrust_share=between([each.thrust_share for each in tested]),
        blades_share=between(blades_shares) or None,
        kt=through(jh, kt),
        kq=through(jh, curves.kq[:, None] + kq_errors),
        span=(middle * (1 + low), middle * (1 + high)),
        reach=(max(reference.low, least, LEAST_JH), min(reference.high, most)),
    )
    return drawn, kt[_MIDDLE] / curves.smooth_kt[_MIDDLE], kt_errors[_MIDDLE] / shaft.mean_kt
