"""A linear model, averaged over all its priors and scatters by how well each explains the points.

Nothing is chosen, so what the points leave open about smoothness and scatter is in the covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from towtank.tankio.arrays import Floats

# Scatter, as a share of the values. Less than the usual is generated data; more is a fault.
_SCATTERS = np.geomspace(3e-6, 0.3, 80)
_LEAST_USUAL = 5e-4
_MOST_USUAL = 0.008
_WORST_POINT = 2.5  # times the usual, that the worst point may scatter
_WIDEST_SHAPE = 8.0  # the scatter of the worst point over that of the best
_RARE = 0.1
_NEGLIGIBLE_WEIGHT = 1e-5


@dataclass(frozen=True)
class Priors:
    """Each row of `variances` is one belief about the coefficients, which lie about zero."""

    variances: Floats
    log_weights: Floats

    @classmethod
    def equally_likely(cls, variances: Floats) -> "Priors":
        return cls(variances, np.zeros(len(variances)))


@dataclass(frozen=True)
class Posterior:
    """`scatter` is each point's. `misses` are those of the curve through all other points."""

    coefficients: Floats
    covariance: Floats
    scatter: Floats
    misses: Floats
    expected_misses: Floats


@dataclass(frozen=True)
class _Spectra:
    """The points under each prior, along the directions in which they are independent."""

    shape: Floats
    frame: Floats  # orthonormal, and holds all that the model can explain
    design: Floats
    directions: Floats
    variances: Floats
    amplitudes: Floats
    log_evidence: Floats  # by prior and scatter


def averaged(
    design: Floats,
    values: Floats,
    beliefs: Priors,
    scatter_shapes: Sequence[Floats],
    least_scatter: float = 0.0,
) -> Posterior:
    """Values are of order one. Each of `scatter_shapes` is a way for the scatter to differ."""
    priors = beliefs.variances
    spectra = [_spectra(design, values, priors, shape) for shape in scatter_shapes]
    log_weights = np.array(
        [each.log_evidence + _log_prior(each.shape, least_scatter) for each in spectra]
    )
    log_weights += beliefs.log_weights[:, None]
    weights = np.exp(log_weights - log_weights.max())
    weights[weights.sum(axis=2) < _NEGLIGIBLE_WEIGHT * weights.sum()] = 0.0
    weights /= weights.sum()

    size = design.shape[1]
    mean = np.zeros(size)
    second_moment = np.zeros((size, size))
    for shape, prior in np.argwhere(weights.any(axis=2)):
        spectrum = spectra[shape]
        weight = weights[shape, prior]
        gains = priors[prior][:, None] * (spectrum.design.T @ spectrum.directions[prior])
        precisions = 1 / (spectrum.variances[prior] + _SCATTERS[:, None] ** 2)
        pulls = precisions * spectrum.amplitudes[prior]
        mean += gains @ (weight @ pulls)
        spread = (pulls.T * weight) @ pulls - np.diag(weight @ precisions)
        second_moment += weight.sum() * np.diag(priors[prior]) + gains @ spread @ gains.T

    shapes = np.array([each.shape for each in spectra])
    scatter = np.sqrt(weights.sum(axis=1) @ _SCATTERS**2 @ shapes**2)
    shape, prior, likeliest = np.unravel_index(weights.argmax(), weights.shape)
    misses = _left_out(spectra[shape], int(prior), float(_SCATTERS[likeliest]), values)
    return Posterior(mean, second_moment - np.outer(mean, mean), scatter, *misses)


def _log_prior(shape: Floats, least_scatter: float) -> Floats:
    rare = np.where(_SCATTERS < _LEAST_USUAL, np.log(_RARE), 0.0)
    largest = _SCATTERS * max(1.0, shape.max() / _WORST_POINT)
    too_large = -3 * np.log(np.maximum(largest / _MOST_USUAL, 1))
    too_small = -0.5 * np.maximum(least_scatter / _SCATTERS - 1, 0) ** 2 / 0.1
    return np.asarray(rare + too_large + too_small)


def _spectra(design: Floats, values: Floats, priors: Floats, shape: Floats) -> _Spectra:
    shape = np.maximum(shape, shape.max() / _WIDEST_SHAPE)
    shape = shape / np.exp(np.mean(np.log(shape)))
    whitened = values / shape
    frame, reduced = np.linalg.qr(design / shape[:, None])
    explained = frame.T @ whitened
    unexplained = np.sum((whitened - frame @ explained) ** 2)
    variances, directions = np.linalg.eigh((reduced * priors[:, None, :]) @ reduced.T)
    variances = np.maximum(variances, 0)
    amplitudes = explained @ directions
    totals = variances[:, None, :] + _SCATTERS[:, None] ** 2
    deviance = np.sum(np.log(totals) + amplitudes[:, None, :] ** 2 / totals, axis=2)
    spare = len(values) - frame.shape[1]
    deviance += spare * np.log(_SCATTERS**2) + unexplained / _SCATTERS**2
    return _Spectra(shape, frame, reduced, directions, variances, amplitudes, -deviance / 2)


def _left_out(
    spectrum: _Spectra, prior: int, scatter: float, values: Floats
) -> tuple[Floats, Floats]:
    """By how much the curve through the others misses each point, and by how much it should."""
    vectors = spectrum.frame @ spectrum.directions[prior]
    whitened = values / spectrum.shape
    precisions = 1 / (spectrum.variances[prior] + scatter**2)
    pulls = vectors @ (precisions * spectrum.amplitudes[prior])
    own_precisions = vectors**2 @ precisions
    if len(values) > len(precisions):
        pulls += (whitened - vectors @ spectrum.amplitudes[prior]) / scatter**2
        own_precisions += np.maximum(1 - np.sum(vectors**2, axis=1), 0) / scatter**2
    return spectrum.shape * pulls / own_precisions, spectrum.shape / np.sqrt(own_precisions)
