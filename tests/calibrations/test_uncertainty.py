"""What a calibration says of its own errors, and how it weights its gauges."""

import math

import numpy as np
import pytest
from scipy.stats import linregress

from tests.calibrations.worked import Grid, fit_table
from towtank.calibrations.record import load_calibration

LOADS = np.array([0.0, 20, 40, 60, 80, 100])
# Both are orthogonal to a constant, to the loads and to each other.
BOW = np.array([5, -1, -4, -4, -1, 5])
WAVE = np.array([-5, 7, 4, -4, -7, 5])


@pytest.mark.parametrize(("options", "reference"), [((), 1e-4), (("--reference", 0.3), 3e-3)])
def test_one_gauge_has_the_errors_of_a_straight_line(cli, tmp_path, options, reference):
    volts = 0.3 + 0.02 * LOADS + 1e-4 * np.array([3, -5, 1, 6, -7, 2])
    line = linregress(LOADS, volts)
    misfit = volts - line.intercept - line.slope * LOADS
    scatter = math.sqrt(misfit @ misfit / 4)
    standard_error = scatter / line.slope
    uncertainty = math.hypot(line.stderr / line.slope, standard_error / 100, reference)

    found = fit_table(cli, tmp_path, {"F [N]": LOADS}, {"g [V]": volts}, *options).json
    saved = load_calibration(tmp_path / "cal.toml")
    assert saved.outputs[0].scatter == pytest.approx(scatter)
    assert saved.linear_uncertainty[0][0] == pytest.approx(line.stderr)
    assert saved.loads[0].standard_error == pytest.approx(standard_error)
    assert saved.loads[0].uncertainty == pytest.approx(uncertainty)
    assert found["components"]["F"]["standard_error_pct"] == pytest.approx(standard_error)
    assert found["components"]["F"]["gain_uncertainty_pct"] == pytest.approx(100 * uncertainty)


def test_a_perfect_gauge_is_as_uncertain_as_its_reference_loads(cli, tmp_path):
    fit_table(cli, tmp_path, {"F [N]": LOADS}, {"g [V]": 0.02 * LOADS}, "--reference", 0.05)
    assert load_calibration(tmp_path / "cal.toml").loads[0].uncertainty == pytest.approx(5e-4)


def test_each_series_costs_a_degree_of_freedom(cli, tmp_path):
    loads = {"F [N]": np.tile(LOADS, 2), "series": np.repeat([1, 2], 6)}
    volts = 0.02 * loads["F [N]"] + 0.1 * loads["series"] + 1e-4 * np.tile(WAVE, 2)
    fit_table(cli, tmp_path, loads, {"g [V]": volts})
    saved = load_calibration(tmp_path / "cal.toml")
    scatter = 1e-4 * math.sqrt(2 * WAVE @ WAVE / (12 - 3))
    assert saved.outputs[0].scatter == pytest.approx(scatter)
    assert saved.loads[0].standard_error == pytest.approx(scatter / 0.02)


def test_a_second_order_balance_has_the_errors_of_its_grid(cli, tmp_path):
    grid = Grid()
    grid.fit(cli, tmp_path, "--order", 2, "--reference", 0.02)
    saved = load_calibration(tmp_path / "cal.toml")
    assert [output.scatter for output in saved.outputs] == pytest.approx(grid.scatter)
    assert np.array(saved.linear_uncertainty) == pytest.approx(grid.linear_uncertainty)
    for index, load in enumerate(saved.loads):
        standard_error = grid.standard_error_pct[index] / 100 * grid.capacity[index]
        assert load.standard_error == pytest.approx(standard_error, rel=1e-5)
        assert load.uncertainty == pytest.approx(grid.gain_uncertainty(index, 2e-4), rel=1e-5)


def test_redundant_gauges_are_weighted_by_their_inverse_variance(cli, tmp_path):
    gains = np.array([0.02, 0.03])
    noise = np.array([1e-4 * BOW, 5e-4 * WAVE])
    volts = np.outer(gains, LOADS) + noise
    fit_table(cli, tmp_path, {"F [N]": LOADS}, {"quiet [V]": volts[0], "noisy [V]": volts[1]})
    saved = load_calibration(tmp_path / "cal.toml")

    variances = (noise**2).sum(axis=1) / 4 / gains**2  # of each gauge's own reading, in N²
    weighted_mean = np.average([50, 60], weights=1 / variances)
    assert saved.apply(gains * [[50, 60]])[0, 0] == pytest.approx(weighted_mean)
    assert saved.loads[0].standard_error == pytest.approx((1 / variances).sum() ** -0.5)


def test_a_gauges_amplifier_gives_it_no_more_weight(cli, tmp_path):
    """Tares, residuals and refusals must all be the same with one gauge read 1000 times larger."""
    random = np.random.default_rng(1)
    loads = random.uniform(-1, 1, (60, 2))
    series = np.repeat([0, 1], 30)
    felt = loads + np.outer(series, [0.3, -0.2])
    volts = felt @ [[1, 0.1, 0.6], [0.2, 1, 0.7]] + 0.02 * felt**2 @ [[1, 0, 1], [0, 1, -1]]
    volts += np.outer(series, [0, 0, 0.05])  # a shift of one zero, which no tare explains
    volts += random.normal(0, 1e-4, volts.shape)
    columns = {"X [N]": loads[:, 0], "Y [N]": loads[:, 1], "series": series}

    def fitted(gain):
        outputs = {"a [V]": volts[:, 0], "b [V]": volts[:, 1], "c [V]": gain * volts[:, 2]}
        return fit_table(cli, tmp_path, columns, outputs, "--order", 2).json

    plain = fitted(1)
    amplified = fitted(1000)
    assert np.array(amplified["linear"][:2]) == pytest.approx(np.array(plain["linear"][:2]))
    for name in "XY":
        assert amplified["components"][name] == pytest.approx(plain["components"][name])
