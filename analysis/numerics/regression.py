"""Linear least squares on any columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from towtank.tankio.arrays import Floats

_LEAST_CORRELATION = 0.1  # what a sweep's filter itself leaves between neighbouring rows
_MOST_CORRELATION = 0.8


@dataclass(frozen=True)
class Prior:
    """What is known of a parameter beforehand. It counts where the data is mute."""

    value: float
    u: float


@dataclass(frozen=True)
class Solution:
    values: Floats
    covariance: Floats
    dof: float
    residuals: Floats

    def u(self, index: int) -> float:
        return math.sqrt(self.covariance[index, index])

    @property
    def scatter(self) -> float:
        """The root mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals**2)))


def least_squares(design: Floats, target: Floats) -> Solution:
    """For independent rows."""
    inverse = np.linalg.pinv(design)
    values = inverse @ target
    residuals = target - design @ values
    dof = len(target) - len(values)
    covariance = inverse @ inverse.T * np.sum(residuals**2) / max(dof, 1)
    return Solution(values, covariance, dof, residuals)


def weighted_least_squares(design: Floats, target: Floats, weights: Floats) -> Floats:
    """The parameters alone."""
    root = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(design * root[:, None], target * root)[0])


def regress(
    columns: list[Floats], target: Floats, priors: Mapping[int, Prior] | None = None
) -> Solution:
    """For rows in time order, whose residuals are correlated. `priors` are by column."""
    design = np.column_stack(columns)
    norms = np.linalg.norm(design, axis=0)
    norms = np.maximum(norms, 1e-12 * norms.max())  # a column may be all zeros
    design = design / norms
    variance, dof = _effective_variance(design, target)
    information = design.T @ design / variance
    pull = design.T @ target / variance
    for index, prior in (priors or {}).items():
        information[index, index] += (prior.u * norms[index]) ** -2
        pull[index] += prior.value / (prior.u**2 * norms[index])
    covariance = _inverse(information)
    values = covariance @ pull
    residuals = target - design @ values
    return Solution(values / norms, covariance / np.outer(norms, norms), dof, residuals)


def _effective_variance(design: Floats, target: Floats) -> tuple[float, float]:
    """The variance and degrees of freedom of as many independent rows as these are worth."""
    rows, unknowns = design.shape
    residuals = target - design @ np.linalg.lstsq(design, target)[0]
    rounding = 1e-24 * float(target @ target) + 1e-300  # exact data must not divide by zero
    squares = float(residuals @ residuals) + rounding
    # Fitting takes out the slow part of the residuals, and so biases their correlation low.
    correlation = float(residuals[1:] @ residuals[:-1]) / squares + unknowns / rows
    correlation = min(max(correlation, _LEAST_CORRELATION), _MOST_CORRELATION)
    inflation = (1 + correlation) / (1 - correlation)
    dof = rows - unknowns
    return squares / dof * inflation, dof / inflation


def _inverse(information: Floats) -> Floats:
    """Scaled to a unit diagonal first, since the parameters' sizes differ by many powers of ten."""
    sizes = np.sqrt(np.diag(information))
    sizes[sizes == 0] = 1.0  # a column of zeros, such as the acceleration of a captive model
    scale = np.outer(sizes, sizes)
    ridge = 1e-13 * np.eye(len(sizes))  # a parameter that nothing pins gets a vast variance
    return np.asarray(np.linalg.inv(information / scale + ridge) / scale)
