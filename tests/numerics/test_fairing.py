import numpy as np
import pytest
from pytest import approx

from towtank.analysis.numerics.fairing import Freedom, Limits, Places, Scatter, fair

SPEED = np.linspace(1, 2, 16)
BETWEEN = (SPEED[1:] + SPEED[:-1]) / 2


def flat(speed):
    return 0.1 + 0 * speed


def rising(speed):
    return 0.02 * speed**4


def humped(speed):
    return rising(speed) + 0.15 * np.exp(-(((speed - 1.6) / 0.15) ** 2))


def limits(points):
    return Limits(np.ones(points), 0.02)


def faired(values, speed=SPEED, **freedom):
    scatter = Scatter([np.ones(len(speed))])
    return fair(
        Places(speed),
        values,
        scatter,
        Freedom(np.unique(speed), 1.5, **freedom),
        limits(len(speed)),
    )


def noise(seed, size=0.005):
    return np.random.default_rng(seed).normal(0, size, len(SPEED))


def u(fairing, speed):
    return np.linalg.norm(fairing.errors(Places(speed)), axis=1)


@pytest.mark.parametrize("waves", [False, True])
@pytest.mark.parametrize(("curve", "within"), [(flat, 1e-9), (rising, 1e-5), (humped, 1e-3)])
def test_exact_points_give_their_curve(curve, within, waves):
    fairing = faired(curve(SPEED), waves=waves)
    assert fairing(Places(BETWEEN)) == approx(curve(BETWEEN), abs=within)
    assert not fairing.outliers.any()


@pytest.mark.parametrize(("curve", "left"), [(flat, 0.35), (rising, 0.6), (humped, 0.95)])
def test_scatter_is_cut_as_far_as_the_shape_allows_and_the_interval_holds(curve, left):
    fairings = [faired(curve(SPEED) + noise(seed), waves=True) for seed in range(30)]
    errors = np.array([each(Places(SPEED)) - curve(SPEED) for each in fairings])
    intervals = 1.96 * np.array([u(each, SPEED) for each in fairings])
    assert np.sqrt(np.mean(errors**2)) < left * 0.005
    assert 0.87 < np.mean(np.abs(errors) < intervals) < 0.995
    assert np.mean([each.scatter for each in fairings]) == approx(0.005, rel=0.2)


def test_through_the_points_keeps_each_mean_with_its_scatter():
    speed = np.tile(SPEED, 2)
    values = rising(speed) + np.r_[noise(1), noise(2)]
    fairing = faired(values, speed, through=True)
    assert fairing(Places(SPEED)) == approx(values.reshape(2, -1).mean(axis=0))
    assert u(fairing, SPEED) == approx(fairing.scatter[:16] / 2**0.5, rel=1e-3)
    assert fairing.smooth(Places(SPEED)) == approx(faired(values, speed)(Places(SPEED)))


def test_points_too_few_to_tell_scatter_from_shape_are_passed_through():
    speed = SPEED[::3]
    fairing = faired(humped(speed), speed, waves=True)
    assert fairing.departures == approx(0, abs=1e-9)
    middle = np.array([1.5])
    assert abs(fairing(Places(middle)) - humped(middle)) < 2 * u(fairing, middle)


@pytest.mark.parametrize("rows", [[0], [7], [15], [3, 11]])
def test_a_slip_is_found_wherever_it_is(rows):
    values = rising(SPEED) + noise(3, 0.002)
    values[rows] += np.array([0.2, -0.06])[: len(rows)]
    assert np.flatnonzero(faired(values).outliers).tolist() == rows


def test_a_small_slip_in_exact_points_is_no_outlier():
    values = rising(SPEED)
    values[7] += 0.015
    assert not faired(values).outliers.any()


def test_a_load_and_another_column_get_their_own_factors():
    speed = np.repeat(SPEED[::4], 5)
    load = np.tile(np.linspace(-0.3, 0.3, 5), 4)
    other = load**2

    def truth(speed, load):
        return rising(speed) + 0.05 * (speed - 1.4) * load + 0.7 * load**2

    places = Places(speed, load=load, others=[load, other])
    fairing = fair(
        places, truth(speed, load), Scatter([np.ones(20)]), Freedom(SPEED[::4], 1.5), limits(20)
    )
    at = np.array([0.2])
    assert fairing(Places(SPEED[4:5], load=at, others=[at, at**2])) == approx(
        truth(SPEED[4], at), abs=1e-5
    )


def test_scatter_that_goes_with_another_quantitys_is_told_from_the_rest():
    other = noise(4)
    values = rising(SPEED) - 0.6 * other + noise(5, 0.0005)
    places = Places(SPEED, other_misses=other)
    fairing = fair(
        places, values, Scatter([np.ones(16)]), Freedom(SPEED, 1.5), limits(len(places.speed))
    )
    assert fairing.with_other_misses == approx(-0.6, abs=0.08)
    assert fairing(Places(SPEED)) == approx(rising(SPEED), abs=1e-3)
    assert fairing.departures == approx(values - rising(SPEED), abs=1e-3)


def test_a_curve_that_leans_on_another_shares_its_error():
    """One exact point of constant plus borrowed error tells nothing of that error."""
    speed = np.array([1.0, 1.0, 1.0, 1.0])
    places = Places(speed, others=[np.full(4, 0.01)], borrowed=1)
    fairing = fair(
        places, np.zeros(4), Scatter([np.ones(4)]), Freedom([1.0], 1.5), limits(len(places.speed))
    )
    elsewhere = Places(speed[:1], others=[np.array([0.03])], borrowed=1)
    errors = fairing.errors(elsewhere)[0]
    assert errors[0] == approx(0.02, rel=1e-3)
    assert np.linalg.norm(errors[1:]) < 1e-3


def test_a_speed_that_the_curve_would_leave_far_is_passed_through():
    values = rising(SPEED) + noise(6)
    assert np.abs(faired(values).departures).max() > 0.004
    values[4] += 0.035
    passed = np.abs(faired(values).departures) < 1e-9
    assert np.flatnonzero(passed).tolist() == [3, 4, 5]
