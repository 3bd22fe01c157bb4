"""One channel's zero against time, from readings that weigh by how well they are known."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from towtank.analysis.data.reduction.zero_choice import ZeroRule
from towtank.tankio.arrays import Floats
from towtank.tankio.signals import ZeroReading

_LEAST_VARIANCE = 1e-150  # for exact readings that agree


class ZeroLine:
    """`readings` ascend in time. BEFORE and AFTER hold one reading until the next takes over.

    Otherwise the line runs straight from each to the next, as far as their difference is a drift.
    As far as it is their own error, it keeps to the better of them.
    """

    def __init__(self, readings: Sequence[ZeroReading], rule: ZeroRule = ZeroRule.AUTO) -> None:
        self.readings = readings
        self._rule = rule
        self._times = np.array([reading.time for reading in readings])
        self._identity = np.eye(len(readings))
        self._drift_variances = np.array([_drift_variance(*pair) for pair in pairwise(readings)])
        is_weighed = rule is ZeroRule.AUTO and len(readings) > 1
        self._shares = self._best_shares() if is_weighed else self._identity

    def _best_shares(self) -> Floats:
        """Row i makes the best estimate at reading i from all of them, for a zero that wanders."""
        variances = np.array([reading.uncertainty**2 for reading in self.readings])
        steps = self._identity[1:] - self._identity[:-1]
        errors = (steps * variances).T
        shifts = steps @ errors + self._identity[1:, 1:] * self._drift_variances
        return np.asarray(self._identity - errors @ np.linalg.solve(shifts, steps))

    def _between(self, time: Floats | float, at_readings: Floats) -> Floats:
        if self._rule is ZeroRule.AUTO:
            return np.asarray(np.interp(time, self._times, at_readings))
        index = np.searchsorted(self._times, time) - (self._rule is ZeroRule.BEFORE)
        return np.asarray(at_readings[np.clip(index, 0, len(at_readings) - 1)])

    def level(self, time: Floats) -> Floats:
        return self._between(time, self._shares @ [reading.value for reading in self.readings])

    def uncertainties(self, at: float) -> list[tuple[float, float]]:
        """What the zero adds to a mean centred on `at`: each part, with its degrees of freedom."""
        straight = np.array([self._between(at, row) for row in self._identity])
        weights = straight @ self._shares
        parts = [
            (abs(weight) * reading.uncertainty, reading.dof)
            for weight, reading in zip(weights.tolist(), self.readings, strict=True)
        ]
        drift_missed = (weights - straight).cumsum()[:-1] * np.sqrt(self._drift_variances)
        return parts + [(abs(u), self.readings[0].dof) for u in drift_missed.tolist()]


def _drift_variance(earlier: ZeroReading, later: ZeroReading) -> float:
    """What the errors of two neighbours leave unexplained, but no less than could hide in them."""
    errors = (earlier.uncertainty**2, later.uncertainty**2)
    unexplained = (later.value - earlier.value) ** 2 - sum(errors)
    return max(unexplained, min(errors), _LEAST_VARIANCE)
