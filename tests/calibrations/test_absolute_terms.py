"""A balance that bends differently each way."""

from pathlib import Path

import numpy as np
import pytest

import towtank
from tests.calibrations.worked import fit_table
from tests.reports.reading import read_page
from towtank.calibrations.fit import FitSettings, fit_calibration
from towtank.calibrations.loadings import Column, Loadings
from towtank.calibrations.record import load_calibration, parse_calibration
from towtank.tankio.errors import InputError

FORMATS = Path(__file__).parents[1] / "formats"
CAPACITY = np.array([400.0, 90.0, 12.0])


class Bent:
    """Stated as a gain and a curvature for each way, not in the terms that are fitted."""

    def __init__(self, seed, bend=0.01, square=0.0):
        self.random = np.random.default_rng(seed)
        gain = 2 * np.eye(3) + self.random.normal(0, 0.1, (3, 3))
        self.pulled = gain + self.random.normal(0, bend, (3, 3))
        self.pushed = gain + self.random.normal(0, bend, (3, 3))
        self.curved = self.random.normal(0, bend, (3, 3))
        self.square = self.random.normal(0, square, (3, 3))

    def loads(self, rows=120):
        return self.random.uniform(-1, 1, (rows, 3)) * CAPACITY

    def outputs(self, loads, noise=0.0):
        shares = loads / CAPACITY
        up = shares.clip(min=0)
        down = shares.clip(max=0)
        exact = up @ self.pulled + down @ self.pushed + (up**2 - down**2) @ self.curved
        return 0.3 + exact + shares**2 @ self.square + self.random.normal(0, noise, shares.shape)


def fitted(loads, outputs, series=None, **settings):
    loadings = Loadings(
        [Column(name, "N", "N") for name in "XYZ"],
        [Column(name, "V", "V") for name in "abc"],
        loads,
        outputs,
        np.zeros(len(loads), int) if series is None else series,
        [f"row {row}" for row in range(len(loads))],
        [Path("none.csv")],
        series_names=list("ABC"),
    )
    return fit_calibration(loadings, FitSettings("B", **settings))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("order", [1, 2])
def test_unseen_loads_and_tares_come_back(seed, order):
    balance = Bent(seed, square=0.01 * (order - 1))
    loads = balance.loads()
    series = np.repeat([0, 1, 2], 40)
    tares = np.array([[0, 0, 0], [0.1, 0, -0.05], [0, -0.2, 0.02]]) * CAPACITY
    outputs = balance.outputs(loads + tares[series], 1e-6)
    certificate = fitted(loads, outputs, series, order=order, absolute=["all"])
    calibration = parse_calibration(certificate.calibration.text(), "saved")
    unseen = balance.loads()
    assert np.abs((calibration.apply(balance.outputs(unseen)) - unseen) / CAPACITY).max() < 1e-5
    found = np.array([list(tare.loads.values()) for tare in certificate.tares])
    assert found / CAPACITY == pytest.approx(tares / CAPACITY, abs=1e-5)


@pytest.mark.parametrize(("bend", "square"), [(0, 0), (0, 0.01), (5e-4, 0), (5e-4, 0.01)])
def test_the_terms_are_suggested_only_where_they_are_real(bend, square):
    for seed in range(10):
        balance = Bent(seed, bend, square)
        loads = balance.loads()
        warnings = fitted(loads, balance.outputs(loads, 1e-4)).warnings
        assert any("--absolute X,Y,Z" in text for text in warnings) == bool(bend)
        assert any("with --order 2" in text for text in warnings) == bool(bend and square)


def test_a_load_applied_one_way_is_refused_and_may_be_left_out():
    balance = Bent(0)
    loads = balance.loads()
    loads[:, 1] = np.abs(loads[:, 1]) - 0.02 * CAPACITY[1]
    with pytest.raises(InputError, match=r"both ways.*not so for Y; give --absolute X,Z"):
        fitted(loads, balance.outputs(loads), absolute=["all"])
    calibration = fitted(loads, balance.outputs(loads), absolute=["z", "X"]).calibration
    assert np.array(calibration.absolute).any(axis=0).tolist() == [True, False, True]
    with pytest.raises(InputError, match="--absolute W: no such load"):
        fitted(loads, balance.outputs(loads), absolute=["W"])


def test_one_level_each_way_is_too_few():
    balance = Bent(0)
    loads = balance.random.integers(-1, 2, (60, 3)) * CAPACITY
    with pytest.raises(InputError, match="add more levels each way"):
        fitted(loads, balance.outputs(loads), absolute=["X"])


def test_from_the_command_to_the_certificate_and_the_api(cli, tmp_path):
    force = np.linspace(-100, 100, 11)
    volts = 0.02 * force + 1e-4 * np.abs(force) - 2e-6 * force * np.abs(force)
    found = fit_table(cli, tmp_path, {"F [N]": force}, {"a [V]": volts}, "--absolute", "F").json
    assert [*found["absolute"][0], *found["signed_square"][0]] == pytest.approx([1e-4, -2e-6])
    assert (tmp_path / "cal.toml").read_text().startswith("format_version = 2")
    tables = read_page(tmp_path / "cal.certificate.html").tables
    assert dict(tables[0])["Model"] == "R = R0 + C1·F + C3·|F| + C4·F|F|"
    assert tables[-1] == [["Term", "a [V]"], ["|F|", "1.000e-04"], ["F|F|", "-2.000e-06"]]
    applied = towtank.apply_calibration(tmp_path / "cal.toml", {"a [V]": volts})
    assert applied["F"] == pytest.approx(force, abs=1e-6)


def test_version_2_opens():
    calibration = load_calibration(FORMATS / "v2/absolute-terms.toml")
    assert calibration.apply(np.array([[1.99], [-1.97]]))[:, 0] == pytest.approx([100, -100])


@pytest.mark.parametrize("name", ["calibration.toml", "second-order.toml"])
def test_version_1_keeps_its_text_and_so_its_hash(name):
    path = FORMATS / "v1" / name
    assert load_calibration(path).text() == path.read_text(encoding="utf-8")
