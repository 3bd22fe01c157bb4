"""Least-squares polynomials, with their bands and a degree chosen from the data."""

import math
from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.uncertainty import Draws, nominal
from towtank.tankio.arrays import Floats
from towtank.tankio.distributions import fisher_tail
from towtank.tankio.statistics import student_t

MAX_DEGREE = 6
_SIGNIFICANCE = 0.02
_NODES = -np.cos(np.linspace(0, np.pi, MAX_DEGREE + 1))
_FROM_NODES = np.linalg.inv(np.vander(_NODES, increasing=True))
_ROUNDING = 1e-7  # of the largest value: a scatter below it is none


@dataclass(frozen=True)
class Polynomial:
    """In u = (x - centre) / half_width, lowest power first. Its numbers may be rows of draws."""

    coefficients: Floats
    centre: float | Floats
    half_width: float | Floats

    def __call__(self, x: float | Floats) -> Floats:
        u = (x - self.centre) / self.half_width
        value = self.coefficients[-1] + 0 * u
        for coefficient in self.coefficients[-2::-1]:
            value = value * u + coefficient
        return np.asarray(value)

    def as_measured(self) -> "Polynomial":
        """Row 0 of its draws."""
        rows = self.coefficients.reshape(len(self.coefficients), -1)
        return Polynomial(rows[:, 0], nominal(self.centre), nominal(self.half_width))

    def scaled(self, x_factor: float | Floats, y_factor: float | Floats) -> "Polynomial":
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
        domain = np.array([self.centre - self.half_width, self.centre + self.half_width])
        series = np.polynomial.Polynomial(self.coefficients, domain).convert()
        return [float(coefficient) for coefficient in series.coef]

    def design(self, x: float | Floats) -> Floats:
        """A row of the powers of u for each x."""
        return _powers(x, self.centre, self.half_width, self.degree)

    def standard_error(self, x: float | Floats) -> Floats:
        """The standard uncertainty of the curve at each x, from scatter alone."""
        return standard_errors(self.design(x), self.covariance)

    def band(self, x: float | Floats) -> Floats:
        """Half the 95% confidence interval of the curve, from scatter alone."""
        return student_t(self.dof) * self.standard_error(x)

    def times(self, factor: float) -> "Fit":
        """`factor` times the values, at the same x."""
        return replace(
            self,
            coefficients=factor * self.coefficients,
            covariance=factor**2 * self.covariance,
            scatter=abs(factor) * self.scatter,
        )

    def stretched(self, factor: float) -> "Fit":
        """The same values at `factor` times the x."""
        return replace(
            self,
            centre=factor * self.centre,
            half_width=factor * self.half_width,
            low=factor * self.low,
            high=factor * self.high,
        )

    def drawn(self, draws: Draws, source: str, key: str) -> Polynomial:
        """The curve as rows of draws, which carry its scatter into a budget."""
        variances, directions = np.linalg.eigh(self.covariance)
        variates = draws.normal(source, key, len(variances), self.dof or math.inf)
        errors = (directions * np.sqrt(np.maximum(variances, 0))) @ variates
        return Polynomial(self.coefficients[:, None] + errors, self.centre, self.half_width)


def nodes_between(low: float, high: float) -> Floats:
    """The x at which to evaluate a smooth curve, so that `through` stands for it."""
    return np.asarray((low + high) / 2 + (high - low) / 2 * _NODES)


def through(x: Floats, y: Floats) -> Polynomial:
    """The polynomial through values at `nodes_between`. Each y may be rows of draws."""
    centre = float(x[0] + x[-1]) / 2
    half_width = float(x[-1] - x[0]) / 2
    return Polynomial(_FROM_NODES @ y, centre, half_width)


def _powers(
    x: float | Floats, centre: float | Floats, half_width: float | Floats, degree: int
) -> Floats:
    return np.vander((np.atleast_1d(x) - centre) / half_width, degree + 1, increasing=True)


def standard_errors(design: Floats, covariance: Floats) -> Floats:
    """Of a linear model's value at each row of `design`."""
    variances = np.einsum("ij,jk,ik->i", design, covariance, design)
    return np.asarray(np.sqrt(np.maximum(variances, 0)))


def fit_polynomial(x: Floats, y: Floats, degree: int) -> Fit:
    low = float(x.min())
    high = float(x.max())
    centre = (low + high) / 2
    half_width = (high - low) / 2 or 1.0
    design = _powers(x, centre, half_width, degree)
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    dof = max(len(x) - degree - 1, 0)
    squares = np.sum((y - design @ coefficients) ** 2)
    scatter = math.sqrt(squares / dof) if dof else 0.0
    covariance = scatter**2 * inverse @ inverse.T
    return Fit(coefficients, centre, half_width, covariance, dof, scatter, low, high)


def fit_best(x: Floats, y: Floats, lowest: int = 2, highest: int = MAX_DEGREE) -> Fit:
    """The lowest degree that no higher one improves on, by an F test."""
    highest = min(highest, distinct(x) - 1)
    fits = [fit_polynomial(x, y, degree) for degree in range(min(lowest, highest), highest + 1)]
    least_scatter = _ROUNDING * float(np.abs(y).max())
    for index, fit in enumerate(fits[:-1]):
        if not any(_improves(higher, fit, least_scatter) for higher in fits[index + 1 :]):
            return fit
    return fits[-1]


def _improves(higher: Fit, lower: Fit, least_scatter: float) -> bool:
    added_terms = lower.dof - higher.dof
    explained = lower.scatter**2 * lower.dof - higher.scatter**2 * higher.dof
    if explained <= 0 or not higher.dof:  # a curve through every point cannot be judged
        return False
    ratio = explained / added_terms / max(higher.scatter, least_scatter) ** 2
    return fisher_tail(ratio, added_terms, higher.dof) < _SIGNIFICANCE
