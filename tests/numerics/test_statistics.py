import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from towtank.tankio.statistics import batch_means, combine, student_t


@pytest.mark.parametrize(
    ("dof", "t"), [(1, 12.706), (3, 3.182), (7, 2.365), (30, 2.042), (math.inf, 1.960)]
)
def test_student_t_is_two_sided_at_95_percent_by_default(dof, t):
    assert student_t(dof) == approx(t, abs=5e-4)


def test_student_t_at_another_confidence():
    assert student_t(5, 0.99) == approx(4.032, abs=5e-4)


@pytest.mark.parametrize("dof", [0.6, 2.5, 4.3])
def test_student_t_takes_effective_degrees_of_freedom(dof):
    assert student_t(dof) == approx(stats.t.ppf(0.975, dof))


@pytest.mark.parametrize("dof", [0, 0.5, math.nan])
def test_without_degrees_of_freedom_there_is_no_interval(dof):
    assert math.isnan(student_t(dof))


def test_combine_agrees_with_welchs_test():
    first = np.array([1.0, 2.4, 1.7, 3.1])
    second = np.array([5.0, 5.2, 4.1, 6.3, 5.5, 4.4, 7.0])
    welch = stats.ttest_ind(first, second, equal_var=False)
    u, dof = combine([(stats.sem(first), 3), (stats.sem(second), 6)])
    assert u == approx((first.mean() - second.mean()) / welch.statistic)
    assert dof == approx(welch.df)


def test_a_part_that_is_known_exactly_adds_degrees_of_freedom():
    # 5⁴ / (3⁴ / 9)
    assert combine([(3, 9), (4, math.inf)]) == approx((5, 625 / 9))
    assert combine([(3, math.inf), (4, math.inf)]) == (5, math.inf)


def test_a_part_of_no_size_is_left_out():
    assert combine([(0.0, 0), (0.3, 7)]) == approx((0.3, 7))
    assert combine([(0.0, 4)]) == (0, math.inf)


def test_batch_means_are_of_eight_stretches_for_each_column():
    values = np.random.default_rng(1).normal(size=(40, 3))
    assert batch_means(values) == approx(values.reshape(8, 5, 3).mean(axis=1))


def test_uneven_batches_leave_no_sample_out():
    # Twelve samples make batches of one and of two, in turn.
    assert batch_means(np.arange(12.0)) == approx([0, 1.5, 3, 4.5, 6, 7.5, 9, 10.5])


def test_fewer_than_eight_samples_are_a_batch_each():
    assert batch_means(np.array([3.0, 5.0, 4.0])) == approx([3, 5, 4])


def test_batch_means_cover_the_true_mean_of_correlated_samples():
    noise = np.random.default_rng(2).normal(size=(800, 1000))
    means = batch_means(signal.lfilter([1], [1, -0.8], noise, axis=0))
    covered = np.abs(means.mean(axis=0)) < student_t(7) * stats.sem(means)
    assert covered.mean() == approx(0.95, abs=0.02)
