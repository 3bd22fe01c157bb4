import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from towtank.analysis.numerics.uncertainty import Budget, Draws, as_measured, nominal, propagate


def budget_of(calculate, **options):
    rows, draws = propagate(calculate, **options)
    return draws.budget(rows)


def error(draws, source, u, dof=math.inf, key=""):
    return u * draws.normal(source, key, 1, dof)[0]


def thrust_coefficient(draws):
    thrust = 50 * draws.factor("thrust", 0.003)
    diameter = 0.25 * draws.factor("diameter", 0.001)
    return thrust / (1000 * 8**2 * diameter**4)


def test_a_product_of_powers_follows_the_gum():
    budget = budget_of(thrust_coefficient)
    assert budget.value == approx(0.2)
    assert budget.u == approx(0.2 * math.hypot(0.003, 4 * 0.001), rel=1e-4)
    assert budget.u95 == approx(1.96 * budget.u, rel=1e-4)
    assert budget.monte_carlo_u == approx(budget.u, rel=0.05)
    assert budget.shares == approx({"diameter": 0.64, "thrust": 0.36}, rel=1e-4)


def test_the_largest_share_comes_first():
    def calculate(draws):
        return error(draws, "a", 2) + error(draws, "b", 3) + error(draws, "c", 1)

    assert list(budget_of(calculate).shares) == ["b", "a", "c"]


def test_few_degrees_of_freedom_widen_the_interval():
    assert budget_of(lambda draws: error(draws, "scatter", 0.3, dof=3)).u95 == approx(
        0.3 * 3.182446
    )


def test_degrees_of_freedom_combine_by_welch_and_satterthwaite():
    def calculate(draws):
        return error(draws, "a", 0.3, dof=2) + error(draws, "b", 0.3)

    assert budget_of(calculate).u95 == approx(0.3 * 2**0.5 * 2.306004)  # t for 8 dof


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=6))
def test_independent_errors_add_in_squares(sizes):
    def calculate(draws):
        return sum(error(draws, str(index), u) for index, u in enumerate(sizes))

    budget = budget_of(calculate, monte_carlo=0)
    assert budget.u == approx(math.hypot(*sizes))
    assert sum(budget.shares.values()) == approx(1)


def test_an_input_of_several_variates_beside_others():
    def calculate(draws):
        before = error(draws, "before", 2)
        middle = np.array([1, 2, 2]) @ draws.normal("middle", "", 3)
        return before + middle + error(draws, "after", 6)

    shares = budget_of(calculate).shares
    assert shares == approx({"before": 4 / 49, "middle": 9 / 49, "after": 36 / 49})


def test_the_same_input_twice_cancels_in_a_ratio():
    budget = budget_of(lambda draws: draws.factor("gain", 0.01) / draws.factor("gain", 0.01, ""))
    assert budget == Budget(1, 0, 0, 0, {})


def test_keys_of_one_source_are_independent_and_share_its_line():
    budget = budget_of(
        lambda draws: draws.factor("gain", 0.3, "T") + draws.factor("gain", 0.4, "Q")
    )
    assert budget.u == approx(0.5)
    assert budget.shares == approx({"gain": 1})


@pytest.mark.parametrize(("share", "listed"), [(0.95e-6, False), (1.05e-6, True)])
def test_a_source_under_a_millionth_of_the_whole_is_not_listed(share, listed):
    budget = budget_of(lambda draws: error(draws, "large", 30) + error(draws, "small", 30 * share))
    assert ("small" in budget.shares) == listed


@pytest.mark.parametrize(("options", "u"), [({}, 0.3 * 2**0.5), ({"shared": True}, 0)])
@pytest.mark.parametrize(
    "ask",
    [
        lambda draws, **options: draws.factor("gain", 0.3, **options),
        lambda draws, **options: 0.3 * draws.normal("gain", "", 1, **options)[0],
    ],
    ids=["factor", "normal"],
)
def test_two_campaigns_err_independently_unless_the_input_is_shared(ask, options, u):
    def difference(draws):
        with draws.scope("bare"):
            bare = ask(draws, **options)
        with draws.scope("ducted"):
            return ask(draws, **options) - bare

    assert budget_of(difference).u == approx(u)


def test_an_input_outside_any_scope_is_the_shared_one():
    def difference(draws):
        return draws.factor("gain", 0.3) - draws.factor("gain", 0.3, shared=True)

    assert budget_of(difference).u == 0


def test_the_outer_scope_returns_even_after_an_error():
    def difference(draws):
        with draws.scope("outer"):
            before = draws.factor("gain", 0.3)
            with pytest.raises(KeyError), draws.scope("inner"):
                raise KeyError
            return draws.factor("gain", 0.3) - before

    assert budget_of(difference).u == 0


def test_the_rows_are_the_measurement_a_nudge_for_each_input_and_2000_draws():
    rows, _ = propagate(lambda draws: draws.factor("a", 0.3) * draws.factor("b", 0.5))
    assert rows[:3] == approx([1, 1.003, 1.005])
    assert len(rows) == 3 + 2000


def test_monte_carlo_sees_what_the_slope_misses():
    budget = budget_of(lambda draws: error(draws, "angle", 1) ** 2)
    assert budget.u < 0.02
    assert budget.monte_carlo_u == approx(2**0.5, rel=0.1)  # χ² of one degree of freedom


def test_monte_carlo_takes_the_random_rows_alone():
    rows, draws = propagate(thrust_coefficient, 5)
    assert draws.budget(rows).monte_carlo_u == approx(np.std(rows[-5:]))


def test_the_draws_are_the_same_every_time():
    assert budget_of(thrust_coefficient) == budget_of(thrust_coefficient)


@pytest.mark.filterwarnings("error")
def test_with_no_draws_there_is_no_monte_carlo_figure():
    assert math.isnan(budget_of(thrust_coefficient, monte_carlo=0).monte_carlo_u)


def test_a_plain_number_has_no_uncertainty():
    _, draws = propagate(thrust_coefficient)
    assert draws.budget(3.5) == Budget(3.5, 0, 0, 0, {})


def test_as_measured_gives_row_0_alone():
    assert as_measured(thrust_coefficient) == approx([0.2])
    assert Draws().normal("scatter", "KT", 3).tolist() == [[0], [0], [0]]


@pytest.mark.parametrize("run", [propagate, as_measured])
def test_a_row_outside_a_functions_domain_raises_no_warning(run):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(lambda draws: np.log(error(draws, "zero", 1)))
    assert caught == []


def test_nominal_is_row_0():
    assert nominal(np.array([3.5, 4.0])) == 3.5
    assert nominal(3.5) == 3.5
