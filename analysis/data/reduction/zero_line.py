"""One channel's zero against time, from readings that weigh by how well they are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from towtank.analysis.data.reduction.zero_choice import ZeroRule
from towtank.tankio.arrays import Floats
from towtank.tankio.signals import ZeroReading


@dataclass(frozen=True)
class ZeroLine:
    """`readings` ascend in time. BEFORE and AFTER hold one reading until the next takes over.

    Otherwise the line runs straight from each to the next, as far as their difference is a drift.
    As far as it is their own error, it keeps to the better of them.
    """

    readings: Sequence[ZeroReading]
    rule: ZeroRule = ZeroRule.AUTO

    @cached_property
    def _times(self) -> Floats:
        return np.array([reading.time for reading in self.readings])

    @cached_property
    def _values(self) -> Floats:
        return np.array([reading.value for reading in self.readings])

    @cached_property
    def _variances(self) -> Floats:
        return np.array([reading.uncertainty**2 for reading in self.readings])

    @cached_property
    def _drift_variances(self) -> Floats:
        """What the errors of two neighbours leave unexplained, but no less than could hide."""
        earlier = self._variances[:-1]
        later = self._variances[1:]
        unexplained = np.diff(self._values) ** 2 - earlier - later
        return np.maximum(unexplained, np.minimum(earlier, later))

    @cached_property
    def _shares(self) -> Floats:
        """Row i makes the best estimate at reading i from all of them, for a zero that wanders."""
        identity = np.eye(len(self.readings))
        if len(identity) == 1 or self.rule is not ZeroRule.AUTO:
            return identity
        steps = np.diff(identity, axis=0)
        errors = self._variances[:, None] * steps.T
        shifts = steps @ errors + np.diag(self._drift_variances + np.finfo(float).tiny ** 0.5)
        return np.asarray(identity - errors @ np.linalg.solve(shifts, steps))

    def _between(self, time: Floats, at_readings: Floats) -> Floats:
        if self.rule is ZeroRule.AUTO:
            return np.asarray(np.interp(time, self._times, at_readings))
        index = np.searchsorted(self._times, time) - (self.rule is ZeroRule.BEFORE)
        return at_readings[np.clip(index, 0, len(at_readings) - 1)]

    def level(self, time: Floats) -> Floats:
        return self._between(time, self._shares @ self._values)

    def uncertainties(self, at: float) -> list[tuple[float, float]]:
        """What the zero adds to a mean centred on `at`: each part, with its degrees of freedom."""
        moment = np.array([at])
        straight = np.array([self._between(moment, row)[0] for row in np.eye(len(self.readings))])
        weights = straight @ self._shares
        parts = [
            (abs(float(weight)) * reading.uncertainty, reading.dof)
            for weight, reading in zip(weights, self.readings, strict=True)
        ]
        drift_missed = np.cumsum(weights - straight)[:-1] * np.sqrt(self._drift_variances)
        return parts + [(abs(float(u)), self.readings[0].dof) for u in drift_missed]
