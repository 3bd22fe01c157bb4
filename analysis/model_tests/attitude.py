"""The running sinkage and trim of a resistance test, faired across its speeds."""

import math
from dataclasses import dataclass

import numpy as np

from towtank.analysis.model_tests.speed_groups import OVERHANG, speeds_set
from towtank.analysis.numerics.fairing import Fairing, Freedom, Limits, Places, Scatter, fair
from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import student_t

_STEEPEST = 10.0  # of the largest reading: trim can turn about within a few knots


@dataclass(frozen=True)
class FairedAttitude:
    """One quantity on the model, in m or rad, at the speeds where it was read."""

    speed: Floats
    measured: Floats
    size: float
    fairing: Fairing

    def at(self, speed: Floats) -> Floats:
        """NaN beyond the readings."""
        return self._within(speed, self.fairing(Places(speed)))

    def u95(self, speed: Floats) -> Floats:
        """From scatter alone."""
        u = np.linalg.norm(self.fairing.errors(Places(speed)), axis=1)
        return self._within(speed, student_t(math.inf) * u)

    def _within(self, speed: Floats, shares: Floats) -> Floats:
        above = speed >= self.speed.min() / (1 + OVERHANG)
        below = speed <= self.speed.max() * (1 + OVERHANG)
        return np.where(above & below, self.size * shares, math.nan)


def fair_attitude(speed: Floats, values: Floats, *, through_points: bool) -> FairedAttitude:
    """A NaN among the values is a run with no reading."""
    read = np.isfinite(values)
    speed = speed[read]
    values = values[read]
    size = float(np.abs(values).max())
    shares = values / (size or 1.0)
    tested = speeds_set(speed)
    freedom = Freedom(tested, _STEEPEST, through_points, waves=True)
    alike = np.ones_like(speed)
    limits = Limits(alike, negligible=math.inf, furthest=math.inf)
    fairing = fair(Places(speed), shares, Scatter([alike]), freedom, limits)
    return FairedAttitude(speed, values, size, fairing)
