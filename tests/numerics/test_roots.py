import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from towtank.analysis.numerics.roots import positive_roots, solve


def test_solve_agrees_with_brent():
    def excess(j):
        return 0.5 - 0.3 * j - 0.1 * j**3 - 0.6 * j**2

    assert solve(excess, 0.1, 1.3) == approx([brentq(excess, 0.1, 1.3)], abs=1e-11)


def test_each_row_has_a_root_of_its_own_or_none():
    squares = np.array([0.2, 0.3, 4.1, 8.9, 9.5])
    roots = solve(lambda x: squares - x**2, 0.5, 3.0)
    expected = [np.nan, 0.3**0.5, 4.1**0.5, 8.9**0.5, np.nan]
    assert roots == approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("root", [0.5, 0.5001, 1.75, 2.9999, 3.0])
def test_a_root_at_either_end_or_on_a_bisection_is_found(root):
    assert solve(lambda x: root**3 - x**3, 0.5, 3.0) == approx([root], abs=1e-9)


def test_a_rising_function_has_no_root():
    assert np.isnan(solve(lambda x: x - 1.3, 0.5, 3.0)).all()


@given(st.floats(0.6, 2.9))
def test_the_root_is_smooth_enough_to_take_its_slope(root):
    cubes = root**3 + np.array([0, 1e-6])
    here, nudged = solve(lambda x: cubes - x**3, 0.5, 3.0)
    assert (nudged - here) / 1e-6 == approx(1 / (3 * root**2), rel=1e-4)


def test_only_real_roots_above_zero_count():
    coefficients = np.poly([0.4, 3.0, -1.5, 0.0, 0.7 + 0.01j, 0.7 - 0.01j])
    assert sorted(positive_roots(coefficients)) == approx([0.4, 3.0])


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_polynomial_that_is_not_finite_has_no_roots(bad):
    assert positive_roots(np.array([1.0, bad, -2.0])) == []
