import numpy as np
import pytest
from scipy import stats

from towtank.analysis.numerics.outliers import outliers


def curve(points, noise=0.0, seed=0):
    x = np.linspace(0.1, 1.0, points)
    scatter = np.random.default_rng(seed).normal(0, noise, points)
    return x, 0.5 - 0.3 * x - 0.15 * x**2 + scatter


def found(x, y, **options):
    return np.flatnonzero(outliers(x, y, **options)).tolist()


@pytest.mark.parametrize("miss", [0.04, -0.04])
@pytest.mark.parametrize("index", [0, 1, 5, 10, 11])
def test_one_wild_point_is_found_wherever_it_lies(index, miss):
    alone = 0
    for seed in range(10):
        x, y = curve(12, noise=0.001, seed=seed)
        y[index] += miss
        alone += found(x, y) == [index]
    assert alone >= 8  # three tests in a hundred lose a sound point too


@pytest.mark.parametrize("points", [6, 7, 8])
def test_a_wild_point_is_found_in_a_short_test(points):
    for index in range(points):
        x, y = curve(points)
        y[index] += 0.04
        assert found(x, y) == [index]


def test_five_points_are_too_few_to_judge():
    x, y = curve(5)
    y[2] += 0.3
    assert found(x, y) == []


def test_a_wild_point_is_found_on_a_strong_quartic():
    x = np.linspace(-1, 1, 14)
    y = x**4
    y[4] += 0.01
    assert found(x, y) == [4]


def test_a_repeat_at_a_slightly_different_x_does_not_bend_the_curve_to_itself():
    x = np.array([0.2, 0.2, 0.2, 0.204, 0.5, 0.5, 0.5, 0.8, 0.8, 0.8])
    y = 0.5 - 0.6 * x**2 + np.random.default_rng(0).normal(0, 1e-4, 10)
    y[3] -= 0.01
    assert found(x, y) == [3]


def test_a_lone_point_beside_repeats_cannot_hide_a_wild_one():
    # The curve passes through the lone point exactly, so its residual is zero over zero.
    x = np.array([0.2, 0.2, 0.2, 0.5, 0.5, 0.5, 0.5, 0.8])
    y = 0.5 - 0.3 * x
    y[4] += 0.02
    assert found(x, y) == [4]


def test_no_more_than_a_fifth_of_the_points_go_and_the_worst_go_first():
    x, y = curve(15)
    y[[2, 6, 9, 12]] += [0.002, 3.0, 30.0, 0.1]
    assert found(x, y, negligible=1e-9) == [6, 9, 12]


def test_a_fifth_may_be_reached():
    x, y = curve(11)
    y[[2, 5, 8]] += [0.1, 3.0, 90.0]
    assert found(x, y, negligible=1e-9) == [2, 5, 8]


@pytest.mark.parametrize(("miss", "expected"), [(0.29, []), (0.31, [4])])
def test_a_miss_under_a_thousandth_of_the_largest_value_is_none(miss, expected):
    x = np.linspace(0, 1, 10)
    y = -300 * x
    y[4] += miss
    assert found(x, y) == expected
    assert found(x, y, negligible=1e-4) == [4]


@pytest.mark.parametrize(("share", "expected"), [(0.99, []), (1.01, [3])])
def test_the_limit_is_the_prediction_interval_over_all_points(share, expected):
    x, y = curve(12, noise=0.002)
    others = np.arange(12) != 3
    coefficients, covariance = np.polyfit(x[others], y[others], 2, cov=True)
    variance = np.var(y[others] - np.polyval(coefficients, x[others]), ddof=3)
    powers = x[3] ** np.array([2, 1, 0])
    limit = stats.t.isf(0.002 / 12 / 2, 8) * np.sqrt(variance + powers @ covariance @ powers)
    limit *= np.polyval(coefficients, x[3]) / y[others].mean()  # it is one of the larger values
    y[3] = np.polyval(coefficients, x[3]) + share * limit
    assert found(x, y) == expected


def test_sound_tests_seldom_lose_a_point():
    alarms = [outliers(*curve(14, noise=0.003, seed=seed)).any() for seed in range(150)]
    assert np.mean(alarms) < 0.05


def test_scatter_that_is_a_share_of_the_value_makes_no_outlier_of_the_largest():
    x, y = curve(15)
    tests = y * np.random.default_rng(0).normal(1, 0.004, (150, 15))
    assert np.mean([outliers(x, each).any() for each in tests]) < 0.03


def test_a_miss_that_the_points_own_uncertainty_explains_is_none():
    x = np.linspace(0, 1, 12)
    y = 1 - x**2 + np.random.default_rng(0).normal(0, 1e-4, 12)
    y[5] += 0.04
    assert outliers(x, y, uncertainties=np.full(12, 0.005))[5]
    assert not outliers(x, y, uncertainties=np.full(12, 0.01)).any()
