"""Points that lie off the curve of the others."""

import math

import numpy as np

from towtank.analysis.numerics.fitting import fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.statistics import student_t

_CONFIDENCE = 0.998  # over all points together; choosing the degree from them spends some of it
_OWN_SIGMAS = 5.0
_FEWEST_KEPT = 5
_LEAST_KEPT_SHARE = 0.8
_SEARCH_DEGREE = 4
_SEARCH_DOF = 3


def outliers(
    x: Floats, y: Floats, negligible: float = 1e-3, uncertainties: Floats | None = None
) -> Mask:
    """Points that the curve through the others misses by far more than those scatter.

    A miss under `negligible` of the largest value is none, however exact the other points are.
    Nor is one that the point's own standard uncertainty accounts for.
    """
    kept = np.ones(len(x), bool)
    while kept.sum() > max(_FEWEST_KEPT, _LEAST_KEPT_SHARE * len(x)):
        candidates = np.flatnonzero(kept)
        suspect = candidates[_furthest_off(x[kept], y[kept])]
        others = candidates[candidates != suspect]
        fit = fit_best(x[others], y[others])
        miss = abs(y[suspect] - fit(x[suspect]))
        # Scatter may be a share of the value, and the largest values then scatter most.
        size = max(1.0, abs(float(fit(x[suspect]))) / (np.mean(np.abs(y[others])) or math.inf))
        expected_miss = size * math.hypot(fit.scatter, fit.standard_error(x[suspect])[0])
        confidence = 1 - (1 - _CONFIDENCE) / len(candidates)
        limit = student_t(fit.dof, confidence) * expected_miss
        if uncertainties is not None:
            limit = max(limit, _OWN_SIGMAS * uncertainties[suspect])
        if not miss > max(limit, negligible * np.abs(y).max()):
            break
        kept[suspect] = False
    return ~kept


def _furthest_off(x: Floats, y: Floats) -> int:
    """By the studentised residual, since a point at either end pulls the curve to itself."""
    degree = min(_SEARCH_DEGREE, distinct(x) - 1, len(x) - 1 - _SEARCH_DOF)
    fit = fit_polynomial(x, y, degree)
    design = fit.design(x)
    leverage = np.einsum("ij,ji->i", design, np.linalg.pinv(design))
    studentised = np.abs(y - fit(x)) / np.sqrt(np.maximum(1 - leverage, 1e-9))
    return int(studentised.argmax())
