"""Least-squares polynomials with a degree chosen from the data, bands and outliers."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from towtank.analysis.numerics.uncertainty import Draws
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.statistics import student_t

MAX_DEGREE = 6
_SIGNIFICANCE = 0.02
_OUTLIER_CONFIDENCE = 0.99  # over all points together
_SAME_X = 0.07  # of the range


@dataclass(frozen=True)
class Polynomial:
    """In u = (x - centre) / half_width, lowest power first. Its numbers may be rows of draws."""

    coefficients: Floats
    centre: Any
    half_width: Any

    def __call__(self, x: Any) -> Floats:
        u = (x - self.centre) / self.half_width
        value = self.coefficients[-1] + 0 * u
        for coefficient in self.coefficients[-2::-1]:
            value = value * u + coefficient
        return np.asarray(value)

    def scaled(self, x_factor: Any, y_factor: Any) -> "Polynomial":
        """The curve through the same points with their x and y multiplied."""
        rows = self.coefficients.reshape(len(self.coefficients), -1)
        return Polynomial(rows * y_factor, self.centre * x_factor, self.half_width * x_factor)


@dataclass(frozen=True)
class Fit(Polynomial):
    """`low` and `high` bound the measured x. With no degree of freedom, `scatter` is zero."""

    covariance: Floats
    dof: float
    scatter: float
    low: float
    high: float

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def power_series(self) -> list[float]:
        """The coefficients of 1, x, x², ..."""
        domain = [self.centre - self.half_width, self.centre + self.half_width]
        return [
            float(c) for c in np.polynomial.Polynomial(self.coefficients, domain).convert().coef
        ]

    def design(self, x: Floats) -> Floats:
        return np.vander((x - self.centre) / self.half_width, self.degree + 1, increasing=True)

    def band(self, x: Floats) -> Floats:
        """Half the 95% confidence interval of the curve, from scatter alone."""
        rows = self.design(np.atleast_1d(x))
        variance = np.einsum("ij,jk,ik->i", rows, self.covariance, rows)
        return np.asarray(student_t(self.dof) * np.sqrt(variance))

    def with_scatter(self, x: Floats, scatter: float, dof: float) -> "Fit":
        """This fit, with the scatter known from elsewhere."""
        inverse = np.linalg.pinv(self.design(x))
        return replace(self, covariance=scatter**2 * inverse @ inverse.T, dof=dof, scatter=scatter)

    def times(self, factor: float) -> "Fit":
        values, covariance = factor * self.coefficients, factor**2 * self.covariance
        return replace(
            self, coefficients=values, covariance=covariance, scatter=factor * self.scatter
        )

    def stretched(self, factor: float) -> "Fit":
        """The same values at `factor` times the x."""
        moved = {
            key: getattr(self, key) * factor for key in ("centre", "half_width", "low", "high")
        }
        return replace(self, **moved)

    def drawn(self, draws: Draws, source: str, key: str) -> Polynomial:
        values, vectors = np.linalg.eigh(self.covariance)
        variates = draws.normal(source, key, len(values), self.dof or math.inf)
        errors = (vectors * np.sqrt(np.maximum(values, 0))) @ variates
        return Polynomial(self.coefficients[:, None] + errors, self.centre, self.half_width)


def fit_polynomial(x: Floats, y: Floats, degree: int) -> Fit:
    low, high = float(x.min()), float(x.max())
    centre, half_width = (low + high) / 2, (high - low) / 2 or 1.0
    design = np.vander((x - centre) / half_width, degree + 1, increasing=True)
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    dof = len(x) - degree - 1
    scatter = math.sqrt(np.sum((y - design @ coefficients) ** 2) / dof) if dof > 0 else 0.0
    covariance = scatter**2 * inverse @ inverse.T
    return Fit(coefficients, centre, half_width, covariance, max(dof, 0), scatter, low, high)


def groups_of(values: Floats, tolerance: float) -> list[list[int]]:
    """Indices of values that lie within `tolerance` of their neighbour, in rising order."""
    order = np.argsort(values, kind="stable")
    breaks = np.flatnonzero(np.diff(values[order]) > tolerance) + 1
    return [part.tolist() for part in np.split(order, breaks)]


def distinct(x: Floats, least: float = 0.0) -> int:
    """Repeats count once: they show the scatter, but not the shape. So do values `least` apart."""
    reach, count, covered = max(_SAME_X * float(np.ptp(x)), least), 0, -math.inf
    for value in np.sort(x):
        if value > covered:
            count, covered = count + 1, value + reach
    return count


def fit_best(x: Floats, y: Floats, lowest: int = 2, highest: int = MAX_DEGREE) -> Fit:
    """The lowest degree that no higher one improves on, by an F test."""
    from scipy.special import fdtrc

    highest = max(0, min(highest, distinct(x) - 1, max(len(x) - 2, min(lowest, len(x) - 1))))
    fits = [fit_polynomial(x, y, degree) for degree in range(min(lowest, highest), highest + 1)]
    floor = (1e-7 * np.abs(y).max()) ** 2

    def improves(higher: Fit, lower: Fit) -> bool:
        gain = (lower.scatter**2 * lower.dof - higher.scatter**2 * higher.dof) / (
            lower.dof - higher.dof
        )
        ratio = max(gain, 0.0) / max(higher.scatter**2, floor, 1e-300)
        return bool(fdtrc(lower.dof - higher.dof, higher.dof, ratio) < _SIGNIFICANCE)

    return next(f for at, f in enumerate(fits) if not any(improves(h, f) for h in fits[at + 1 :]))


def outliers(x: Floats, y: Floats, negligible: float = 1e-3) -> Mask:
    """Points that the curve through the others misses by far more than those scatter.

    A miss under `negligible` of the largest value is none, however exact the other points are.
    """
    kept = np.ones(len(x), bool)
    while kept.sum() > 5 and kept.sum() > 0.8 * len(x):
        index = np.flatnonzero(kept)
        own = fit_polynomial(x[kept], y[kept], min(4, distinct(x[kept]) - 1, len(index) - 4))
        design = own.design(x[kept])
        leverage = np.einsum("ij,ji->i", design, np.linalg.pinv(design))
        miss = np.abs(y[kept] - own(x[kept])) / np.sqrt(np.maximum(1 - leverage, 1e-9))
        suspect = index[miss.argmax()]
        others = index[index != suspect]
        fit = fit_best(x[others], y[others])
        error = math.hypot(fit.scatter, float(fit.band(x[suspect])[0]) / student_t(fit.dof))
        limit = student_t(fit.dof, 1 - (1 - _OUTLIER_CONFIDENCE) / len(index)) * error
        if not abs(y[suspect] - fit(x[suspect])) > max(limit, negligible * np.abs(y).max()):
            break
        kept[suspect] = False
    return ~kept
