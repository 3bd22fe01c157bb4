"""CT at any speed of a resistance test."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.speed_groups import gaps, speeds_set
from towtank.analysis.numerics.fairing import Fairing, Freedom, Limits, Places, Scatter, fair
from towtank.analysis.numerics.uncertainty import Draws
from towtank.tankio.arrays import Floats

_STEEPEST = 2.0  # d ln CT / d ln V, as on a hump
_NEGLIGIBLE_MISS = 0.03
_HUMP_PER_GAP = 0.8  # how far CT may rise and fall again between two speeds, over their distance


@dataclass(frozen=True)
class FairedResistance:
    """What is faired is CT/CF, which is flat but for the waves, as a share of its `level`."""

    hull: ScaledHull
    water: Water
    level: float
    fairing: Fairing

    def ct(self, speed: float | Floats) -> Floats:
        speeds = np.atleast_1d(speed)
        return self._unit(speeds) * (1 + self.fairing(Places(speeds)))

    def errors(self, speed: Floats) -> Floats:
        """A column for each independent error of the curve, as a share of CT."""
        places = Places(speed)
        return self.fairing.errors(places) / (1 + self.fairing(places))[:, None]

    def drawn(self, speed: float, draws: Draws, test: str) -> Floats:
        """CT as rows of draws, which carry the scatter of the test of this name."""
        speeds = np.array([speed])
        (error,) = draws.along(self.fairing.errors(Places(speeds)), "scatter, resistance", test)
        return np.asarray(self.ct(speed) + self._unit(speeds) * error)

    def _unit(self, speed: Floats) -> Floats:
        return self.level * _cf(speed, self.hull, self.water)


def fair_resistance(
    speed: Floats, ct: Floats, ct_u: Floats, hull: ScaledHull, water: Water, *, through_points: bool
) -> FairedResistance:
    ratio = ct / _cf(speed, hull, water)
    level = float(np.median(ratio))
    shares = ratio / level
    tested = speeds_set(speed)
    # Runs scatter by a share of the force, or else by the same force at every speed.
    scatter = Scatter([shares, shares / (ct * speed**2)], float(np.median(ct_u / ct)))
    negligible = np.maximum(_NEGLIGIBLE_MISS, _HUMP_PER_GAP * gaps(speed, tested))
    freedom = Freedom(tested, _STEEPEST, through_points, waves=True)
    fairing = fair(Places(speed), shares - 1, scatter, freedom, Limits(shares, negligible))
    return FairedResistance(hull, water, level, fairing)


def _cf(speed: Floats, hull: ScaledHull, water: Water) -> Floats:
    return np.asarray(physics.ittc57_friction(hull.model_reynolds(speed, water)))
