import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from towtank.analysis.numerics.regression import (
    Prior,
    least_squares,
    regress,
    weighted_least_squares,
)

X = np.array([0.3, 0.5, 0.9, 1.0, 1.4, 1.9, 2.2, 3.3])
Y = np.array([4.1, 3.7, 3.4, 3.0, 2.7, 1.6, 1.3, -1.4])
LINE = np.column_stack([np.ones(8), X])

ROWS = 200
ONES = np.ones(ROWS)
TIME = np.linspace(0, 3, ROWS)
ALTERNATING = np.tile([0.3, -0.3], ROWS // 2)


def correlated_noise(correlation, shape):
    noise = np.random.default_rng(0).normal(size=shape)
    return signal.lfilter([1], [1, -correlation], noise)


@pytest.mark.parametrize("points", [3, 8])
def test_least_squares_agrees_with_scipy(points):
    x = X[:points]
    y = Y[:points]
    line = stats.linregress(x, y)
    residuals = y - line.intercept - line.slope * x
    solution = least_squares(LINE[:points], y)
    assert solution.values == approx([line.intercept, line.slope])
    assert solution.u(0) == approx(line.intercept_stderr)
    assert solution.u(1) == approx(line.stderr)
    assert solution.dof == points - 2
    assert solution.residuals == approx(residuals)
    assert solution.scatter == approx(np.std(residuals))


def test_a_line_through_two_points_has_no_uncertainty_to_show():
    solution = least_squares(LINE[:2], Y[:2])
    assert solution.dof == 0
    assert solution.u(1) == approx(0)


def test_a_weight_counts_as_so_many_repeats():
    weights = np.array([1, 3, 2, 5, 1, 4, 2, 3])
    line = stats.linregress(np.repeat(X, weights), np.repeat(Y, weights))
    assert weighted_least_squares(LINE, Y, weights) == approx([line.intercept, line.slope])


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_regress_finds_the_least_squares_line_in_any_unit(unit):
    target = 4 - 1.5 * TIME + correlated_noise(0.5, ROWS)
    line = stats.linregress(TIME, target)
    solution = regress([ONES, unit * TIME], unit * target)
    assert solution.values == approx([unit * line.intercept, line.slope], rel=1e-9, abs=0)
    assert solution.residuals / unit == approx(target - line.intercept - line.slope * TIME)
    assert solution.u(1) == approx(regress([ONES, TIME], target).u(1))


@pytest.mark.parametrize(
    ("wander", "correlation"),
    [(ALTERNATING, 0.1), (np.cos(2 * np.pi * TIME), 0.8)],
    ids=["at least", "at most"],
)
def test_the_correlation_is_held_between_its_limits(wander, correlation):
    worth = (1 - correlation) / (1 + correlation)  # of a row, in a first-order process
    line = stats.linregress(TIME, 4 * TIME + wander)
    solution = regress([ONES, TIME], 4 * TIME + wander)
    assert solution.u(0) == approx(line.intercept_stderr / worth**0.5)
    assert solution.u(1) == approx(line.stderr / worth**0.5)
    assert solution.dof == approx(198 * worth)


def test_the_correlation_is_that_of_neighbours_plus_its_bias():
    # Of 19 neighbouring pairs 16 agree and 3 differ: 13/20, and 1/20 for the fitted mean.
    wander = np.repeat([0.3, -0.3, 0.3, -0.3], 5)
    solution = regress([np.ones(20)], 7 + wander)
    assert solution.dof == approx(19 * 0.3 / 1.7)


def test_the_interval_covers_the_true_slope_under_correlated_noise():
    solutions = [
        regress([ONES, TIME], 4 * TIME + row) for row in correlated_noise(0.6, (1500, ROWS))
    ]
    misses = np.array([abs(each.values[1] - 4) / each.u(1) for each in solutions])
    limits = stats.t.ppf(0.975, [each.dof for each in solutions])
    assert np.mean(misses < limits) == approx(0.95, abs=0.02)


def test_a_prior_and_the_data_are_weighed_by_their_variances():
    target = 7 + ALTERNATING
    u = regress([ONES], target).u(0)
    solution = regress([ONES], target, {0: Prior(value=8, u=3 * u)})
    assert solution.values == approx([7.1])
    assert solution.u(0) == approx(u * 0.9**0.5)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_where_the_data_is_mute_the_prior_stands(unit):
    target = unit * (7 + ALTERNATING)
    solution = regress([unit * ONES, 0 * TIME], target, {1: Prior(value=740, u=30)})
    assert solution.values == approx([7, 740])
    assert solution.u(1) == approx(30)


def test_a_prior_parts_two_columns_that_the_data_cannot():
    solution = regress([TIME, 3 * TIME], 11 * TIME + 0.01 * ALTERNATING, {1: Prior(2, 0.1)})
    assert solution.values == approx([5, 2], abs=1e-3)
    assert solution.u(0) == approx(0.3, rel=1e-3)


def test_a_parameter_that_nothing_pins_gets_a_vast_uncertainty():
    solution = regress([ONES, TIME, 3 * TIME], 7 + 11 * TIME + ALTERNATING)
    assert solution.values[0] == approx(7, abs=0.05)
    assert solution.u(0) < 0.1
    assert solution.u(1) > 1e4


@pytest.mark.parametrize("slope", [0.0, 4.0])
def test_exact_data_does_not_divide_by_zero(slope):
    solution = regress([ONES, TIME], slope * TIME)
    assert solution.values == approx([0, slope], abs=1e-9)
    assert solution.u(1) < 1e-9


def test_a_column_of_zeros_with_no_prior_leaves_the_others_alone():
    x = np.linspace(0, 1, 30)
    found = regress([np.ones(30), x, np.zeros(30)], 2 + 3 * x + 0.01 * np.sin(40 * x))
    assert found.values == approx([2, 3, 0], abs=0.01)
    assert found.u(1) < 0.02
    assert found.u(2) > 1e6
