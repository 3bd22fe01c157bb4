"""The mean of a stretch of correlated samples, which an oscillation does not bias."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import hann_weights, student_t

FEWEST_SAMPLES = 8

_WAVES = 7
# For each number of waves kept: the F ratio of the others to them that chance passes once in 100.
_OSCILLATING = {2: 99.3, 3: 28.7, 4: 16.7, 5: 13.3}
_SURE = 0.999  # before a trend counts


@dataclass(frozen=True)
class Mean:
    """`u` is a standard uncertainty, with `dof` degrees of freedom. Calibration is not in it."""

    mean: float
    u: float
    dof: float

    @property
    def u95(self) -> float:
        return self.u * student_t(self.dof)


@dataclass(frozen=True)
class Average(Mean):
    """`trend` is the change from end to end of the stretch, if noise cannot explain it."""

    trend: float = 0.0


@dataclass(frozen=True)
class _Weights:
    mean: Floats
    waves: Floats
    waves_of_slope: Floats


def average(values: Floats) -> Average:
    """With Hann's weights, which fade out at both ends, so that half a swing there adds nothing.

    The mean is as uncertain as the samples' slowest waves are large. They are measured under the
    same weights, since rattle and swing add little to either.
    """
    values = values[np.isfinite(values)]
    if len(values) < FEWEST_SAMPLES:
        return Average(math.nan, math.nan, _WAVES)
    weights = _weights(len(values))
    about_first = values - values[0]  # so that a constant comes back exactly
    waves = weights.waves @ about_first
    powers = _below_oscillation((waves**2).tolist())
    return Average(
        mean=float(values[0] + weights.mean @ about_first),
        u=math.sqrt(sum(powers) / len(powers)),
        dof=len(powers),
        trend=_sure_trend(waves, weights.waves_of_slope),
    )


def _sure_trend(waves: Floats, waves_of_slope: Floats) -> float:
    size = float(waves_of_slope @ waves_of_slope)
    trend = float(waves @ waves_of_slope) / size
    others = waves - trend * waves_of_slope
    dof = _WAVES - 1
    u = math.sqrt(others @ others / dof / size)
    return trend if abs(trend) > student_t(dof, _SURE) * u else 0.0


def _below_oscillation(powers: list[float]) -> list[float]:
    """In a short window a swing is among the shorter waves, though it hardly moves the mean."""
    for kept, ratio in _OSCILLATING.items():
        if sum(powers[kept:]) / (_WAVES - kept) > ratio * sum(powers[:kept]) / kept:
            return powers[:kept]
    return powers


@lru_cache(maxsize=8)
def _weights(count: int) -> _Weights:
    place = (np.arange(count) + 0.5) / count
    hann = hann_weights(count)
    cosines = np.cos(math.pi * np.outer(np.arange(1, _WAVES + 1), place))
    waves = hann * (cosines - (cosines @ hann)[:, None])
    # Made independent of each other, and each as sensitive to white noise as the mean is.
    independent = np.linalg.inv(np.linalg.cholesky(waves @ waves.T)) @ waves
    independent *= math.sqrt(hann @ hann)
    return _Weights(hann, independent, independent @ place)
