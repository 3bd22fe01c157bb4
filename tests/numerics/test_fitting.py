import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from towtank.analysis.numerics.fitting import (
    Polynomial,
    fit_best,
    fit_polynomial,
    nodes_between,
    standard_errors,
    through,
)
from towtank.analysis.numerics.uncertainty import propagate

X = np.array([0.3, 0.5, 0.9, 1.0, 1.4, 1.9, 2.2, 3.3])
Y = np.array([4.1, 3.7, 3.4, 3.0, 2.7, 1.6, 1.3, -1.4])
AT = np.array([0.4, 1.7, 3.0])


def orthonormal(x):
    """Column k is a polynomial of degree k, of which no fit of a lower degree sees anything."""
    u = 2 * (x - x.min()) / np.ptp(x) - 1
    return np.linalg.qr(np.polynomial.legendre.legvander(u, len(x) - 1))[0]


def test_a_polynomial_is_in_powers_of_the_centred_x():
    curve = Polynomial(np.array([5.0, -2.0, 3.0]), centre=4.0, half_width=0.5)
    assert curve(5.5) == approx(5 - 2 * 3 + 3 * 9)


def test_a_constant_has_a_value_for_each_x():
    assert Polynomial(np.array([5.0]), 4.0, 0.5)(AT) == approx([5, 5, 5])


def test_scaled_multiplies_x_and_y_row_by_row():
    fit = fit_polynomial(X, Y, 2)
    x_factor = np.array([1.0, 0.7, 1.3, 1.1])
    y_factor = np.array([1.0, 3.0, 0.4, 0.9])
    assert fit.scaled(x_factor, y_factor)(0.6 * x_factor) == approx(y_factor * fit(0.6))


def test_a_curve_that_is_already_rows_of_draws_can_be_scaled():
    rows = Polynomial(np.array([[5.0, 6.0], [2.0, 3.0]]), centre=4.0, half_width=0.5)
    assert rows.scaled(3.0, 10.0)(3 * 4.5) == approx([70, 90])


def test_a_line_agrees_with_scipy():
    line = stats.linregress(X, Y)
    fit = fit_polynomial(X, Y, 1)
    assert fit.power_series == approx([line.intercept, line.slope])
    assert fit.standard_error(0.0) == approx([line.intercept_stderr])
    assert fit.band(0.0) == approx([2.446912 * line.intercept_stderr])  # t for 6 dof


@pytest.mark.parametrize("degree", [0, 2, 4])
def test_a_fit_agrees_with_numpy(degree):
    coefficients, covariance = np.polyfit(X, Y, degree, cov=True)
    residuals = Y - np.polyval(coefficients, X)
    powers = np.vander(AT, degree + 1)
    fit = fit_polynomial(X, Y, degree)
    assert fit.degree == degree
    assert fit.dof == 7 - degree
    assert (fit.low, fit.high) == (0.3, 3.3)
    assert fit.power_series == approx(coefficients[::-1])
    assert fit(AT) == approx(np.polyval(coefficients, AT))
    assert fit.scatter == approx(np.std(residuals, ddof=degree + 1))
    assert fit.standard_error(AT) ** 2 == approx(np.diag(powers @ covariance @ powers.T))


def test_the_measured_range_maps_onto_minus_one_to_one():
    design = fit_polynomial(X, Y, 2).design(np.array([0.3, 1.8, 3.3]))
    assert design == approx(np.array([[1, -1, 1], [1, 0, 0], [1, 1, 1]]))


def test_the_band_covers_the_true_curve_95_times_in_100():
    # With three degrees of freedom 1.96 would cover 86.
    x = X[:6]
    noise = np.random.default_rng(0).normal(0, 0.2, (600, 6))
    fits = [fit_polynomial(x, x**2 + row, 2) for row in noise]
    covered = [abs(fit(0.8) - 0.64) < fit.band(0.8) for fit in fits]
    assert np.mean(covered) == approx(0.95, abs=0.025)


@pytest.mark.parametrize("degree", [2, 3])
def test_a_curve_through_every_point_has_no_scatter_and_no_band(degree):
    fit = fit_polynomial(X[:3], Y[:3], degree)
    assert fit(X[:3]) == approx(Y[:3])
    assert fit.dof == 0
    assert fit.scatter == 0
    assert np.isnan(fit.band(AT)).all()


def test_repeats_of_one_x_give_their_mean():
    fit = fit_polynomial(np.full(8, 0.7), Y, 0)
    assert fit(0.7) == approx(Y.mean())
    assert fit.standard_error(0.7) == approx([stats.sem(Y)])
    assert fit.power_series == approx([Y.mean()])


def test_a_variance_that_rounding_made_negative_is_zero():
    assert standard_errors(np.array([[1.0]]), np.array([[-1e-20]])) == [0]


def assert_same_fit(fit, other):
    assert fit(AT) == approx(other(AT))
    assert fit.band(AT) == approx(other.band(AT))
    assert fit.scatter == approx(other.scatter)
    assert (fit.low, fit.high) == approx((other.low, other.high))


@pytest.mark.parametrize("factor", [10, -0.3])
def test_times_is_the_fit_to_the_multiplied_values(factor):
    assert_same_fit(fit_polynomial(X, Y, 2).times(factor), fit_polynomial(X, factor * Y, 2))


def test_stretched_is_the_fit_at_the_multiplied_x():
    assert_same_fit(fit_polynomial(X, Y, 2).stretched(0.7), fit_polynomial(0.7 * X, Y, 2))


def test_a_drawn_curve_carries_its_band_into_a_budget():
    fit = fit_polynomial(X, Y, 2)
    rows, draws = propagate(lambda draws: fit.drawn(draws, "scatter", "KT")(0.7))
    budget = draws.budget(rows)
    assert budget.value == approx(fit(0.7))
    assert budget.u95 == approx(fit.band(0.7)[0])
    assert budget.monte_carlo_u == approx(budget.u, rel=0.05)
    assert budget.shares == approx({"scatter": 1})


@pytest.mark.parametrize(("key", "factor"), [("KT", 0), ("KQ", 2**0.5)])
def test_curves_under_different_keys_err_independently(key, factor):
    fit = fit_polynomial(X, Y, 2)

    def difference(draws):
        return fit.drawn(draws, "scatter", "KT")(0.7) - fit.drawn(draws, "scatter", key)(0.7)

    rows, draws = propagate(difference, 0)
    assert draws.budget(rows).u == approx(factor * fit.standard_error(0.7)[0])


def test_a_drawn_curve_with_no_scatter_leaves_the_interval_of_the_rest():
    fit = fit_polynomial(X[:3], Y[:3], 2)

    def calculate(draws):
        return fit.drawn(draws, "scatter", "KT")(0.5) * draws.factor("gain", 0.01)

    rows, draws = propagate(calculate, 0)
    assert draws.budget(rows).u95 == approx(1.96 * 0.037, rel=1e-4)


@given(st.integers(0, 6), st.sampled_from([1e-6, 1.0, 1e6]))
def test_exact_data_gets_its_own_degree_in_any_unit_and_at_least_2(degree, unit):
    x = np.linspace(0.1, 1.2, 12)
    assert fit_best(x, unit * (x + 0.3) ** degree).degree == max(degree, 2)


def test_the_degree_stays_between_lowest_and_highest():
    x = np.linspace(0, 3, 14)
    assert fit_best(x, np.exp(3 * x)).degree == 6
    assert fit_best(x, np.exp(x), highest=3).degree == 3
    assert fit_best(x, 3 * x, lowest=0).degree == 1
    assert fit_best(x, 0 * x).degree == 2


@pytest.mark.parametrize(("points", "degree"), [(1, 0), (2, 1), (3, 2), (4, 2), (5, 3), (6, 4)])
def test_a_degree_above_the_lowest_must_leave_a_degree_of_freedom(points, degree):
    x = np.linspace(0.5, 0.6, points)
    assert fit_best(x, 1 + 1e3 * (x - 0.4) ** max(degree, 3)).degree == degree


def test_repeats_do_not_raise_the_degree():
    x = np.array([0.2, 0.201, 0.202, 0.8, 0.801, 0.802])
    assert fit_best(x, x**3).degree == 1


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize("degree", [3, 4])
@pytest.mark.parametrize(("p", "taken"), [(0.019, True), (0.021, False)])
def test_a_higher_degree_is_taken_if_significant_at_2_percent(unit, degree, p, taken):
    # The scatter about the higher curve is one unit, so the term's size sets the F statistic.
    x = np.linspace(0, 1, 11)
    basis = orthonormal(x)
    added = degree - 2
    dof = 10 - degree
    size = math.sqrt(added * stats.f.isf(p, added, dof))
    y = unit * (size * basis[:, degree] + math.sqrt(dof) * basis[:, -1])
    assert fit_best(x, y, highest=degree).degree == (degree if taken else 2)


def test_one_significant_term_is_not_lost_among_the_idle_ones_above_it():
    # F is 11.4 for the cubic alone, at p = 0.012; but 1.6 for all four terms, at p = 0.3.
    x = np.linspace(0, 1, 11)
    basis = orthonormal(x)
    assert fit_best(x, 2.55 * basis[:, 3] + 2 * basis[:, -1]).degree == 3


@pytest.mark.parametrize(("size", "degree"), [(0.95, 2), (1.05, 3)])
def test_a_term_is_judged_against_a_scatter_of_at_least_1e_7_of_the_values(size, degree):
    x = np.linspace(0, 1, 11)
    just_significant = 500 * 1e-7 * math.sqrt(stats.f.isf(0.02, 1, 7))
    y = -500 + size * just_significant * orthonormal(x)[:, 3]
    assert fit_best(x, y, highest=3).degree == degree


def test_a_polynomial_through_its_nodes_is_itself():
    series = np.polynomial.Polynomial([3, -1, 0.5, 2, 0.1, -0.3, 0.02])
    x = nodes_between(1, 4)
    assert (x[0], x[-1]) == approx((1, 4))
    rows = through(x, np.column_stack([series(x), 2 * series(x)]))
    assert rows(5.5) == approx([series(5.5), 2 * series(5.5)])
    assert rows.as_measured()(np.array([0.0, 2.2])) == approx(series(np.array([0.0, 2.2])))
