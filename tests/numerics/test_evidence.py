import numpy as np
import pytest
from pytest import approx
from scipy import stats

from towtank.analysis.numerics import evidence
from towtank.analysis.numerics.evidence import Priors, averaged

WEIGHTS = np.log([1, 0.2, 0.01])


def by_brute_force(design, values, priors, shapes):
    """Bayes' rule on whole matrices, for each prior, shape and scatter in turn."""
    weights, means, moments, variances = [], [], [], []
    for shape in shapes:
        shape = shape / stats.gmean(shape)
        for prior, log_weight in zip(priors, WEIGHTS, strict=True):
            for scatter, log_prior in zip(
                evidence._SCATTERS, evidence._log_prior(shape, 0), strict=True
            ):
                noise = (scatter * shape) ** 2
                total = design * prior @ design.T + np.diag(noise)
                gain = np.linalg.solve(total, design * prior).T
                deviance = np.linalg.slogdet(total)[1] + values @ np.linalg.solve(total, values)
                mean = gain @ values
                weights.append(log_weight + log_prior - deviance / 2)
                means.append(mean)
                moments.append(np.diag(prior) - gain @ (design * prior) + np.outer(mean, mean))
                variances.append(noise)
    weights = np.exp(np.array(weights) - max(weights))
    mean, moment, variance = (np.average(x, 0, weights) for x in (means, moments, variances))
    return mean, moment - np.outer(mean, mean), np.sqrt(variance)


@pytest.mark.parametrize("points", [4, 12])
def test_the_average_is_that_of_bayes_rule(points):
    random = np.random.default_rng(points)
    x = np.linspace(-1, 1, points)
    design = np.vander(x, 6, increasing=True)
    values = 0.1 + 0.02 * x + random.normal(0, 0.004, points)
    priors = np.array([[1, size, size, size, size, size] for size in (1e-6, 1e-4, 1e-2)])
    shapes = [np.ones(points), 5 + 3 * x]
    found = averaged(design, values, Priors(priors, WEIGHTS), shapes)
    mean, covariance, scatter = by_brute_force(design, values, priors, shapes)
    assert found.coefficients == approx(mean, abs=1e-6)
    assert found.covariance == approx(covariance, abs=1e-3 * covariance.max())
    assert found.scatter == approx(scatter, rel=1e-3)


def test_a_miss_is_that_of_the_line_through_the_other_points():
    x = np.linspace(-1, 1, 9)
    values = np.random.default_rng(0).normal(0.3 * x, 0.003)
    found = averaged(
        np.vander(x, 2), values, Priors(np.array([[100.0, 100.0]]), np.zeros(1)), [np.ones(9)]
    )
    line = stats.linregress(x[1:], values[1:])
    assert found.misses[0] == approx(values[0] - line.intercept + line.slope, abs=1e-7)
    leverage = 1 / 8 + (x[0] - x[1:].mean()) ** 2 / np.sum((x[1:] - x[1:].mean()) ** 2)
    assert found.expected_misses[0] == approx(found.scatter[0] * np.sqrt(1 + leverage), rel=0.25)


def test_a_scatter_that_is_known_is_not_undercut():
    design = np.ones((3, 1))
    found = averaged(
        design, np.zeros(3), Priors(np.ones((1, 1)), np.zeros(1)), [np.ones(3)], least_scatter=0.004
    )
    assert 0.003 < found.scatter[0] < 0.008
    assert found.covariance[0, 0] == approx(found.scatter[0] ** 2 / 3, rel=0.01)
