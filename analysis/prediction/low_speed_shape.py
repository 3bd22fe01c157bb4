"""What lies behind the points of Prohaska's plot: scatter, steeper waves, a droop or a bump.

Each is a way for CT/CF to run. They are averaged by how well they explain the points
(numerics/evidence.py), which tells what a straight line through any of them makes of k.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from towtank.analysis.numerics.evidence import Posterior, Priors, averaged
from towtank.tankio.arrays import Floats

_REFERENCE_FROUDE = 0.2
_LEAST_WAVES = 0.02  # in CT/CF at that Froude number

# Waves that grow faster than Fr⁴, and their humps and hollows. Sizes are shares of the waves.
_STEEPER = np.array([5.0, 6.0, 8.0])
_STEEPER_SIZES = (0.0, 0.1, 0.6)
_HUMPS = np.arange(0.15, 0.32, 0.015)
_HUMP_WIDTH = 0.02
_HUMP_SIZES = (0.0, 0.03, 0.15)

# What is neither friction nor the hull's waves, as a place and a width in Fr. Sizes are in CT/CF.
_FADING = [(0.06, 0.04), (0.06, 0.06), (0.08, 0.05), (0.08, 0.07)]
_BUMPS = [(place, width) for place in (0.11, 0.13, 0.15, 0.17) for width in (0.02, 0.04)]
_FADING_SIZE = 0.12
_BUMP_SIZE = 0.05
_OTHERS_SHARE = 0.1  # no one of these is just the right shape
_PLAIN_ODDS = 24  # how many of them a plain curve is worth beforehand


@dataclass(frozen=True)
class LineError:
    """Of a line's k. `bias` is what the curve's shape adds, `local` a droop's or a bump's part."""

    scatter: float
    bias: float
    bias_u: float
    local: float

    @property
    def doubt(self) -> float:
        """What the shape is likely to be worth, whichever way."""
        return math.hypot(self.bias, self.bias_u)


@dataclass(frozen=True)
class LowSpeedShape:
    """`columns` are the ways to depart from a constant; the last `local` are droops and bumps."""

    columns: Floats
    local: int
    posterior: Posterior

    def line_error(self, weights: Floats) -> LineError:
        """For the line whose value at zero is the sum of the points, each times its weight."""
        effects = weights @ self.columns
        parts = effects * self.posterior.coefficients[1:]
        variance = float(effects @ self.posterior.covariance[1:, 1:] @ effects)
        return LineError(
            scatter=float(np.linalg.norm(weights * self.posterior.scatter)),
            bias=float(parts.sum()),
            bias_u=math.sqrt(max(variance, 0.0)),
            local=float(parts[-self.local :].sum()),
        )


def low_speed_shape(froude: Floats, cf: Floats, ratio: Floats, exponent: float) -> LowSpeedShape:
    """`ratio` is CT/CF. `exponent` is the one that the user expects of the waves."""
    return _shape(tuple(zip(froude, cf, ratio, strict=True)), exponent)


@lru_cache(maxsize=8)  # every pass of a budget, and every method compared, asks again
def _shape(points: tuple[tuple[float, float, float], ...], exponent: float) -> LowSpeedShape:
    froude, cf, ratio = np.transpose(points)
    relative = (froude / _REFERENCE_FROUDE)[:, None]
    per_cf = (np.interp(_REFERENCE_FROUDE, np.sort(froude), -np.sort(-cf)) / cf)[:, None]
    waves = per_cf * relative ** min(exponent, 4.0)
    steeper = per_cf * relative**_STEEPER
    humps = waves * _bell(froude[:, None], _HUMPS, _HUMP_WIDTH)
    fading = [_bell(np.maximum(froude, place), place, width) for place, width in _FADING]
    bumps = [_bell(froude, place, width) for place, width in _BUMPS]
    columns = np.column_stack([waves, steeper, humps, *fading, *bumps])
    design = np.column_stack([np.ones_like(froude), columns])
    slope = np.linalg.lstsq(design[:, :2], ratio)[0][1]
    priors = _priors(max(abs(slope), _LEAST_WAVES))
    # Runs scatter by a share of the force, or else by the same force at every speed.
    scatters = [ratio, 1 / (cf * froude**2)]
    posterior = averaged(design, ratio - ratio.min(), Priors.equally_likely(priors), scatters)
    return LowSpeedShape(columns, len(fading) + len(bumps), posterior)


def _bell(froude: Floats, place: float | Floats, width: float) -> Floats:
    return np.asarray(np.exp(-(((froude - place) / width) ** 2)))


def _priors(waves: float) -> Floats:
    """A row of variances for each way that the curve may run."""
    sizes = np.r_[np.full(len(_FADING), _FADING_SIZE), np.full(len(_BUMPS), _BUMP_SIZE)]
    one_each = np.maximum(np.eye(len(sizes)), _OTHERS_SHARE) * sizes
    local = [*one_each, *[np.zeros_like(sizes)] * _PLAIN_ODDS]
    rows = [
        np.r_[1.0, 1.0, np.full(len(_STEEPER), steep * waves), np.full(len(_HUMPS), hump * waves)]
        for steep in _STEEPER_SIZES
        for hump in _HUMP_SIZES
    ]
    together = np.hstack([np.repeat(rows, len(local), axis=0), np.tile(local, (len(rows), 1))])
    return np.asarray(together**2)
