"""Small-sample statistics that calibration and analysis share."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.distributions import student_factor

BATCHES = 8

_student_t = lru_cache(maxsize=4096)(student_factor)


def student_t(dof: float, confidence: float = 0.95) -> float:
    """The factor from a standard uncertainty to a two-sided interval."""
    return _student_t(round(min(dof, 1e6), 1), confidence) if dof > 0.5 else math.nan


def combine(parts: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """Independent (uncertainty, degrees of freedom) as one, by Welch and Satterthwaite."""
    parts = [(u, dof) for u, dof in parts if u]
    variance = sum(u * u for u, _ in parts)
    weight = sum((u * u / variance) ** 2 / dof for u, dof in parts)
    return math.sqrt(variance), 1 / weight if weight else math.inf


def batch_means(values: Floats) -> Floats:
    """Means of eight successive stretches: unlike the samples, they are nearly independent."""
    count = min(BATCHES, len(values))
    edges = np.arange(count + 1) * len(values) // count
    return np.transpose(np.add.reduceat(values, edges[:-1]).T / np.diff(edges))


@lru_cache(maxsize=8)
def hann_weights(count: int) -> Floats:
    """They add up to one, and fade out at both ends. The array is shared: do not change it."""
    weights = np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2
    return np.asarray(weights / weights.sum())
