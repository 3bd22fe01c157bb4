"""The resistance test: its points corrected for blockage, and CT at any speed between them."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet, Findings, Provenance
from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.blockage import Blockage
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.numerics.fitting import Fit, fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.outliers import outliers
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.statistics import BATCHES

_NEIGHBOURS = 9  # speeds
_NEARBY = 0.05  # of the speed: all points this near count, however many they are
_OVERHANG = 0.01  # of the speed, by which a test's range may be left without a warning
_FURTHEST = 0.1  # of the speed, by which it may be left at all
_NEGLIGIBLE_MISS = 0.03  # of the largest CT


@dataclass(frozen=True)
class ResistanceTest:
    """`channel` is the gauge that read the force. `appended` is with the housing or duct."""

    provenance: Provenance
    water: Water
    speed: Floats
    ct: Floats
    ct_u: Floats
    channel: str
    appended: bool
    reductions: list[Reduction]

    def check_range(self, speed: float) -> Findings:
        beyond = max(self.speed.min() / speed - 1, speed / self.speed.max() - 1)
        if beyond <= _OVERHANG:
            return []
        span = f"{self.speed.min():.3f} to {self.speed.max():.3f} m/s"
        text = f"{speed:.3f} m/s lies outside the resistance test, {span}"
        if beyond > _FURTHEST:
            raise InputError(text, self.provenance.files[0])
        return [f"EXTRAPOLATED: {text}"]

    def faired_near(self, speed: float) -> Fit:
        """CT against speed through the nearest points, so that a hump elsewhere cannot bend it."""
        near = self._nearest_points(speed)
        speeds = self.speed[near]
        count = distinct(speeds, _OVERHANG * speed)
        if count > 4:
            # Few points seldom prove a cubic term, but CT has one, and leaving it out is a bias.
            fit = fit_best(speeds, self.ct[near], lowest=3, highest=4)
        else:
            fit = fit_polynomial(speeds, self.ct[near], count - 1)
        if fit.dof < 2 and self.ct_u[near].any():
            within_runs = float(np.sqrt(np.mean(self.ct_u[near] ** 2)))
            return fit.with_scatter(speeds, within_runs, (BATCHES - 1) * len(speeds))
        return fit

    def _nearest_points(self, speed: float) -> Mask:
        tested = np.unique(np.round(self.speed / speed, 2))
        distances = np.sort(np.abs(tested - 1))
        reach = max(distances[:_NEIGHBOURS][-1], _NEARBY) + 0.005  # for the rounding above
        return np.asarray(np.abs(self.speed - speed) <= reach * speed)


def load_resistance_test(
    data: DataSet, hull: ScaledHull, blockage: Blockage, *, appended: bool = False
) -> ResistanceTest:
    points = load_points(data, ["speed", "resistance", "tow_force"])
    channel = "tow_force" if "tow_force" in points and "resistance" not in points else "resistance"
    speed = points["speed"]
    force = points[channel]
    if (force < 0).all():
        force = -force
        points = points.with_findings(
            [f"[{data.test}]: every force is negative; its size is taken"]
        )
    points.refuse((speed <= 0) | (force <= 0), "speed and resistance must be above zero")
    water = points.provenance.water("density", "viscosity")
    speed = speed * blockage.speed_factor(speed, force, water)
    ct_per_newton = physics.resistance_coefficient(
        1.0, water.density, hull.model_wetted_surface, speed
    )
    ct = force * ct_per_newton
    points = points.with_findings(_check_coefficients(points, speed, ct))
    ct_u = points.uncertainties[channel] * ct_per_newton
    return ResistanceTest(
        points.provenance, water, speed, ct, ct_u, channel, appended, points.reductions
    )


def _check_coefficients(points: Measurements, speed: Floats, ct: Floats) -> Findings:
    typical = np.median(ct)
    if not 1e-3 < typical < 0.05:
        advice = "check the units, the scale and the wetted surface"
        raise InputError(f"CT comes to {typical:.2g}; {advice}", points.file)
    return [
        f"{points.labels[row]}: an outlier, which stays in the fit"
        for row in np.flatnonzero(outliers(speed, ct, _NEGLIGIBLE_MISS))
    ]
