from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from towtank.analysis.numerics.grouping import distinct, groups_of

whole_numbers = st.lists(st.integers(-50, 50), min_size=1, max_size=20)


def test_groups_come_in_rising_order():
    values = np.array([3.0, 1.02, 2.0, 1.0, 3.01])
    assert groups_of(values, 0.05) == [[3, 1], [2], [0, 4]]


def test_neighbours_chain_up_to_exactly_the_tolerance():
    assert groups_of(np.array([0.0, 0.5, 1.0, 1.75]), 0.5) == [[0, 1, 2], [3]]


def test_equal_values_keep_their_order():
    values = np.tile([2.0, 1.0], 200)
    assert groups_of(values, 0.1) == [list(range(1, 400, 2)), list(range(0, 400, 2))]


@given(whole_numbers)
def test_each_value_is_in_one_group_and_the_groups_stand_apart(numbers):
    values = np.array(numbers, float)
    groups = groups_of(values, 3.5)
    assert sorted(np.concatenate(groups)) == list(range(len(values)))
    for lower, upper in pairwise(groups):
        assert values[upper].min() - values[lower].max() > 3.5


def test_repeats_count_once():
    assert distinct(np.array([0.8, 0.2, 0.5, 0.201, 0.799, 0.5])) == 3
    assert distinct(np.array([0.4, 0.4])) == 1


def test_values_within_7_percent_of_the_range_are_repeats():
    assert distinct(np.array([100.0, 106.9, 200.0])) == 2
    assert distinct(np.array([100.0, 107.1, 200.0])) == 3


def test_a_dense_sweep_does_not_chain_into_one_value():
    assert distinct(np.linspace(0, 1, 1000)) == 15


def test_values_no_more_than_least_apart_are_repeats():
    x = np.array([1.0, 1.25, 1.5, 2.0])
    assert distinct(x) == 4
    assert distinct(x, least=0.25) == 3
