import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from towtank.analysis.numerics.interpolation import along_power_law, between_neighbours


@pytest.mark.parametrize("x", [[5.0, 9.0], [5.0, 5.5, 7.0, 9.0]])
def test_a_power_law_is_followed_exactly(x):
    at = np.array([5.0, 6.1, 8.3, 9.0])
    y = [4 * each**3.3 for each in x]
    assert along_power_law(x, y, at) == approx(4 * at**3.3)


def test_a_power_law_is_not_extrapolated():
    assert np.isnan(along_power_law([5, 7, 9], [3, 8, 20], np.array([4.99, 9.01]))).all()


@pytest.mark.parametrize("x", [[5.0], [5.0, 5.0, 9.0], [5.0, 9.0, 7.0]])
def test_no_curve_goes_through_one_point_or_points_out_of_order(x):
    values = along_power_law(x, x, np.array([5.0, 6.0]))
    assert values.shape == (2,)
    assert np.isnan(values).all()


@pytest.mark.parametrize(("x", "y"), [([5, np.nan, 9], [3, 8, 20]), ([5, 7, 9], [3, np.nan, 20])])
def test_no_curve_goes_through_a_point_that_is_missing(x, y):
    assert np.isnan(along_power_law(x, y, 6.0))


@given(st.lists(st.floats(0.01, 100), min_size=4, max_size=4))
def test_rising_points_give_a_rising_curve(steps):
    values = along_power_law([3, 4, 7, 8], np.cumsum(steps), np.linspace(3, 8, 40))
    assert (np.diff(values) > 0).all()


@pytest.mark.parametrize(("at", "expected"), [(4, 10), (5, 15), (6, 20), (9, 50)])
def test_between_neighbours_is_linear(at, expected):
    assert between_neighbours([4, 6, 10], [10, 20, 60], at, 0.0) == approx(expected)


@pytest.mark.parametrize(("at", "expected"), [(2.9, None), (3, 10), (12.5, 60), (12.6, None)])
def test_an_end_point_serves_within_the_overhang(at, expected):
    assert between_neighbours([4, 6, 10], [10, 20, 60], at, 0.25) == expected


def test_rows_of_draws_are_interpolated_each_by_itself():
    y = [np.array([10.0, 12.0]), 20.0]
    assert between_neighbours([4, 8], y, 5, 0.0) == approx([12.5, 14])


def test_a_missing_value_spoils_only_its_own_neighbourhood():
    assert between_neighbours([4, 6, 10], [10, 20, np.nan], 5, 0.0) == approx(15)


def test_each_x_needs_a_y():
    with pytest.raises(ValueError, match="shorter"):
        between_neighbours([4, 6, 10], [10, 20], 5, 0.0)
