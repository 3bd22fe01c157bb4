"""Measurements faired across speed: as smooth as their scatter allows, and no smoother.

The curve is a Chebyshev series whose terms fade. How large they are and how fast they fade is
left to the points (evidence.py), so a flat quantity gets its mean and a hump is followed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from towtank.analysis.numerics.evidence import Posterior, Priors, averaged
from towtank.analysis.numerics.fitting import standard_errors
from towtank.tankio.arrays import Floats, Mask

_TERMS = np.arange(29)
_ORDERS = _TERMS[1:]
_LOAD_ORDERS = np.arange(1, 7)
_SIZES = (1e-5, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0)  # of the first term
_FADES = (0.2, 0.4, 0.55, 0.7, 0.8, 0.9)  # each term over the one before it
_STEEPER_IS_RARER = 3.0  # the power by which a curve is, beyond its usual slope
_MARGIN = 0.12  # of the speed: the series holds this far beyond the points
_WAVE_EXPONENT = 4
_WAVE_FLOOR = 0.05
FURTHEST_DEPARTURE = 0.02
_FAR_OVER_MEDIAN = 9.0  # six standard deviations
_NEVER_FAR = 0.2  # of the furthest departure
_FEWEST_SPARE = 2.5  # points beyond those that the curve takes up
_AMPLE_SPARE = 9.0  # with fewer, the scatter is ill known, and the curve keeps nearer the points
_LEAST_VARIANCE = 1e-13

_OUTLIER_SIGMAS = 5.0
_FEWEST_KEPT = 2
_MOST_OUTLIERS = 0.2  # of the points, but one in any case


@dataclass(frozen=True)
class Places:
    """Where a faired value is measured or wanted.

    The value is `gain` times the curve at `speed`, plus `load` times a slope that changes with
    speed, plus the columns of `others`. Each of those is scaled to what it may well amount to.
    The first `borrowed` of them are the `errors` of another fairing, on which this one leans.
    `other_misses` are each point's in another quantity, with which this one's scatter may go.
    """

    speed: Floats
    gain: Floats | float = 1.0
    load: Floats | float = 0.0
    others: Sequence[Floats] = ()
    borrowed: int = 0
    other_misses: Floats | float = 0.0


@dataclass(frozen=True)
class Freedom:
    """How a curve may run. `steepest` is its largest usual slope, against the speed's logarithm.

    With `through`, it passes through the mean of the points at each of the `tested` speeds, and
    is faired only between them. So it does too where they cannot tell scatter from shape. With
    `waves`, it may be calm at low speeds and lively at high ones.
    """

    tested: Sequence[float]
    steepest: float
    through: bool = False
    waves: bool = False


@dataclass(frozen=True)
class Scatter:
    """Each of `shapes` is a way in which it may differ between points. `least` is known to be."""

    shapes: Sequence[Floats]
    least: float = 0.0


@dataclass(frozen=True)
class Limits:
    """Shares of each point's size. A miss under `negligible` is no outlier.

    A curve that would leave some speed by over `furthest`, or by far more than it leaves the
    others, passes through it and its neighbours instead: that may be a narrow hump.
    """

    sizes: Floats
    negligible: Floats | float
    furthest: float = FURTHEST_DEPARTURE


@dataclass(frozen=True)
class _Series:
    low: float
    high: float
    freedom: Freedom
    passed: Sequence[int] = ()  # which of the tested speeds the curve passes through

    def design(self, places: Places) -> Floats:
        speed = places.speed
        ones = np.ones_like(speed)
        low = (1 - _MARGIN) * self.low
        high = (1 + _MARGIN) * self.high
        angle = np.arccos(np.clip(2 * (speed - low) / (high - low) - 1, -1, 1))
        terms = np.cos(angle[:, None] * _TERMS)  # Chebyshev's polynomials
        gain = (places.gain * ones)[:, None]
        blocks = [gain * terms, (places.load * ones)[:, None] * terms[:, _LOAD_ORDERS]]
        if self.freedom.waves:
            growth = _WAVE_FLOOR + (speed / self.high) ** _WAVE_EXPONENT
            blocks.append(gain * growth[:, None] * terms)
        return np.column_stack([*blocks, *places.others, places.other_misses * ones])

    def priors(self, others: int) -> Priors:
        """One for each size and fade. The first coefficient is the curve's mean."""
        half_width = np.log((1 + _MARGIN) * self.high / ((1 - _MARGIN) * self.low)) / 2
        rest = np.ones(others + 1)
        rows: list[Floats] = []
        one = np.ones(1)
        log_weights = []
        for size, fade in product(_SIZES, _FADES):
            series = size * fade ** (_ORDERS - 1.0)
            by_load = series[: len(_LOAD_ORDERS)]
            calm = np.zeros_like(series)
            ways = [[one, series, by_load, rest]]
            if self.freedom.waves:
                ways = [
                    [one, calm, by_load, one, series, rest],
                    [one, series, by_load, 0 * one, calm, rest],
                ]
            slope = np.linalg.norm(_ORDERS * series) / half_width
            too_steep = np.log(max(slope / self.freedom.steepest, 1))
            rows += [np.concatenate(parts) for parts in ways]
            log_weights += [-_STEEPER_IS_RARER * too_steep] * len(ways)
        return Priors(np.square(rows), np.array(log_weights))

    def hats(self, places: Places) -> Floats:
        """A column for each speed that the curve must pass through: one there, none at the next."""
        nodes = self.freedom.tested
        ones = np.eye(len(nodes))[list(self.passed)]
        columns = [places.gain * np.interp(places.speed, nodes, one) for one in ones]
        return np.column_stack([np.empty((len(places.speed), 0)), *columns])


@dataclass(frozen=True)
class Fairing:
    """`departures` are the points less the curve, and `scatter` is that of each point.

    Both are shares of the point's size.
    """

    series: _Series
    coefficients: Floats
    covariance: Floats
    scatter: Floats
    departures: Floats
    borrowed: slice
    outliers: Mask

    def __call__(self, places: Places) -> Floats:
        return np.asarray(self._design(places) @ self.coefficients)

    def smooth(self, places: Places) -> Floats:
        """The curve as it would be, if it did not have to pass through any point."""
        design = self.series.design(places)
        return np.asarray(design @ self.coefficients[: design.shape[1]])

    def errors(self, places: Places) -> Floats:
        """A column for each independent way in which the curve may be wrong, by its usual size.

        The first go with the borrowed errors, one for each.
        """
        return np.asarray(self._design(places) @ self._modes)

    @property
    def with_other_misses(self) -> float:
        """How much of a point's miss in the other quantity comes back in this one."""
        return float(self.coefficients[-1 - len(self.series.passed)])

    def _design(self, places: Places) -> Floats:
        return np.hstack([self.series.design(places), self.series.hats(places)])

    @cached_property
    def _modes(self) -> Floats:
        with_borrowed = self.covariance[:, self.borrowed]
        own = self.covariance - with_borrowed @ with_borrowed.T
        variances, directions = np.linalg.eigh(own)
        kept = variances > _LEAST_VARIANCE
        return np.hstack([with_borrowed, directions[:, kept] * np.sqrt(variances[kept])])


def fair(
    places: Places, values: Floats, scatter: Scatter, freedom: Freedom, limits: Limits
) -> Fairing:
    """Values are shares of the quantity's usual size."""
    series = _Series(float(places.speed.min()), float(places.speed.max()), freedom)
    design = series.design(places)
    priors = series.priors(len(places.others))
    posterior = averaged(design, values, priors, scatter.shapes, scatter.least)
    leverage = (standard_errors(design, posterior.covariance) / posterior.scatter) ** 2
    left_over = (values - design @ posterior.coefficients) / limits.sizes
    spare = len(values) - leverage.sum()
    furthest = limits.furthest * min(spare / _AMPLE_SPARE, 1)
    passed = _beside_far_speeds(left_over, places.speed, freedom.tested, furthest)
    if freedom.through or spare < _FEWEST_SPARE:
        passed = list(range(len(freedom.tested)))
    series = replace(series, passed=passed)
    on_curve = series.design(replace(places, other_misses=0.0))
    hats = series.hats(places)
    coefficients, covariance = _through(posterior, on_curve, hats, values)
    departures = values - np.hstack([on_curve, hats]) @ coefficients
    first_other = design.shape[1] - len(places.others) - 1
    negligible = limits.negligible * limits.sizes
    return Fairing(
        series=series,
        coefficients=coefficients,
        covariance=covariance,
        scatter=posterior.scatter / limits.sizes,
        departures=departures / limits.sizes,
        borrowed=slice(first_other, first_other + places.borrowed),
        outliers=_outliers(posterior, design, values, priors, scatter, negligible),
    )


def _beside_far_speeds(
    left_over: Floats, speed: Floats, tested: Sequence[float], furthest: float
) -> list[int]:
    """The tested speeds that the curve leaves too far, and those next to them."""
    nearest = np.abs(speed[:, None] - np.array(tested)).argmin(axis=1)
    means = np.bincount(nearest, left_over) / np.maximum(np.bincount(nearest), 1)
    beyond_others = _FAR_OVER_MEDIAN * np.median(np.abs(left_over))
    far = np.flatnonzero(np.abs(means) > np.clip(beyond_others, _NEVER_FAR * furthest, furthest))
    return [index for index in range(len(tested)) if (np.abs(far - index) <= 1).any()]


def _through(
    posterior: Posterior, design: Floats, hats: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """With what the smooth curve leaves over at each speed added back, and its scatter with it."""
    if not hats.size:
        return posterior.coefficients, posterior.covariance
    means = np.linalg.pinv(hats)
    left_over = means @ (values - design @ posterior.coefficients)
    from_smooth = np.vstack([np.eye(design.shape[1]), -means @ design])
    from_points = np.vstack([np.zeros(design.T.shape), means]) * posterior.scatter
    covariance = from_smooth @ posterior.covariance @ from_smooth.T + from_points @ from_points.T
    return np.r_[posterior.coefficients, left_over], covariance


def _outliers(
    posterior: Posterior,
    design: Floats,
    values: Floats,
    priors: Priors,
    scatter: Scatter,
    negligible: Floats,
) -> Mask:
    """Points that the curve through the others misses by far more than it should."""
    kept = np.ones(len(values), bool)
    for _ in range(min(max(int(_MOST_OUTLIERS * len(values)), 1), len(values) - _FEWEST_KEPT)):
        worst = int(np.argmax(np.abs(posterior.misses) / posterior.expected_misses))
        suspect = np.flatnonzero(kept)[worst]
        if abs(posterior.misses[worst]) < negligible[suspect]:
            break
        others = kept.copy()
        others[suspect] = False
        shapes = [shape[others] for shape in scatter.shapes]
        posterior = averaged(design[others], values[others], priors, shapes, scatter.least)
        row = design[suspect]
        nearest = np.argmin(np.sum((design[others] - row) ** 2, axis=1))
        expected = np.sqrt(
            max(row @ posterior.covariance @ row, 0) + posterior.scatter[nearest] ** 2
        )
        miss = abs(values[suspect] - row @ posterior.coefficients)
        if miss < max(_OUTLIER_SIGMAS * expected, negligible[suspect]):
            break
        kept = others
    return ~kept
