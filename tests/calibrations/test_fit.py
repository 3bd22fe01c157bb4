import csv
import itertools
import math

import numpy as np
import pytest

from tests.simulated import POINT, record_entry
from towtank.calibrations.record import load_calibration
from towtank.tankio.errors import InputError

SIX = ("--loads", "Fx,Fy,Fz,Mx,My,Mz", "--outputs", "b1,b2,b3,b4,b5,b6")


def fit(cli, tmp_path, loads, outputs, *options, series=None, unit="N"):
    names = [
        [f"{letter}{n}" for n in range(np.shape(each)[1])]
        for letter, each in (("F", loads), ("g", outputs))
    ]
    header = [
        *(f"{n} [{unit}]" for n in names[0]),
        *(f"{n} [mV/V]" for n in names[1]),
        *["series"] * (series is not None),
    ]
    columns = np.column_stack([loads, outputs, *([] if series is None else [series])])
    np.savetxt(
        tmp_path / "loadings.csv", columns, delimiter=",", header=",".join(header), comments=""
    )
    arguments = (
        "--loads",
        ",".join(names[0]),
        "--outputs",
        ",".join(names[1]),
        "--out",
        tmp_path / "cal.toml",
    )
    return cli("calibrate", "fit", tmp_path / "loadings.csv", *arguments, "--json", *options)


class Balance:
    """A known truth, in N and mV/V."""

    def __init__(self, count, gauges, order):
        self.random = random = np.random.default_rng(count)
        self.capacity = random.uniform(20, 800, count)
        self.linear = 2 * np.eye(gauges, count) + random.normal(0, 0.3, (gauges, count))
        self.quadratic = random.normal(0, 0.01, (gauges, count, count)) * (order == 2)
        self.offset = random.normal(0, 0.1, gauges)

    def loads(self, rows):
        return self.random.uniform(-1, 1, (rows, len(self.capacity))) * self.capacity

    def outputs(self, loads, noise=5e-5):
        shares = loads / self.capacity
        exact = (
            self.offset
            + shares @ self.linear.T
            + np.einsum("gij,ri,rj->rg", self.quadratic, shares, shares)
        )
        return exact + noise * self.random.standard_normal(exact.shape)


@pytest.mark.parametrize(
    ("count", "spare", "order"), list(itertools.product(range(1, 7), (0, 2), (1, 2)))
)
def test_every_kind_of_balance_returns_a_known_truth(cli, tmp_path, count, spare, order):
    balance = Balance(count, count + spare, order)
    loads, unseen = balance.loads(150), 0.9 * balance.loads(30)
    assert fit(cli, tmp_path, loads, balance.outputs(loads), "--order", order).json["good"]
    calibration = load_calibration(tmp_path / "cal.toml")
    found = calibration.apply(balance.outputs(unseen, noise=0) / 1000)
    assert np.abs((found - unseen) / balance.capacity).max() < 1e-4
    misses = (
        np.array(calibration.linear) - balance.linear / balance.capacity / 1000
    ) / calibration.linear_uncertainty
    assert np.abs(misses).max() < 4.5


@pytest.mark.parametrize("order", [1, 2])
def test_each_load_series_has_its_own_tare(cli, tmp_path, order):
    balance, series = Balance(3, 3, order), np.repeat([0, 1, 2], 50)
    loads, tares = (
        0.8 * balance.loads(150),
        np.array([[0, 0, 0], [0.2, 0, 0.1], [0, -0.2, 0]]) * balance.capacity,
    )
    fit(
        cli,
        tmp_path,
        loads,
        balance.outputs(loads + tares[series], 1e-6),
        "--order",
        order,
        series=series,
    )
    found = load_calibration(tmp_path / "cal.toml").apply(balance.outputs(loads, 0) / 1000)
    assert np.abs((found - loads) / balance.capacity).max() < 1e-5


def test_masses_become_moments_with_local_gravity_and_buoyancy(cli, tmp_path):
    masses = np.arange(6.0)[:, None]
    assert "--gravity" in fit(cli, tmp_path, masses, 0.4 * masses, unit="kg").err
    found = fit(
        cli, tmp_path, masses, 0.4 * masses, "--latitude", 45, "--arm", "F0=0.25", unit="kg"
    ).json
    assert found["loads"][0]["unit"] == "N m"
    assert found["loads_per_output"][0][0] == pytest.approx(
        9.8062 * (1 - 1.2 / 8000) * 0.25 / 0.4e-3, rel=2e-6
    )


def test_non_linearity_hysteresis_and_an_outlier_are_measured(cli, tmp_path):
    up = np.linspace(0, 1, 11)
    share, way = np.r_[up, up[::-1]], np.repeat([-1, 1], 11)
    bulge = 4 * share * (1 - share)
    found = fit(
        cli, tmp_path, 100 * share[:, None], (share + 0.002 * bulge + 0.0005 * way * bulge)[:, None]
    ).json
    assert found["components"]["F0"]["non_linearity_pct"] == pytest.approx(0.2, rel=0.02)
    assert found["components"]["F0"]["hysteresis_pct"] == pytest.approx(0.1, rel=0.02)
    spoilt = share + 0.005 * (np.arange(22) == 4)
    assert (
        "line 6"
        in fit(cli, tmp_path, 100 * share[:, None], spoilt[:, None], "--force").json["outliers"][0]
    )


def spoil(kind):
    balance = Balance(3, 3, 1)
    loads = balance.loads(60)
    if kind == "never":
        loads[:, 1] = 0
    elif kind == "together":
        loads[:, 2] = 0.3 * loads[:, 0]
    elif kind == "alone":
        loads *= np.tile(np.eye(3), (20, 1))
    elif kind == "alike":
        balance.linear[2] = 1.5 * balance.linear[1]
    elif kind == "dead":
        balance.linear[0] = 0
    return loads, balance.outputs(loads)


@pytest.mark.parametrize(
    ("kind", "order", "message"),
    [
        ("never", 1, "F1 is never applied"),
        ("together", 1, "F0 and F2 always move together"),
        ("dead", 1, "gauge g0 is dead"),
        ("alike", 1, "g1 and g2 are too alike"),
        ("alone", 2, "F0 and F1 are never applied together"),
    ],
)
def test_what_cannot_be_a_calibration_is_refused(cli, tmp_path, kind, order, message):
    outcome = fit(cli, tmp_path, *spoil(kind), "--order", order)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "cal.toml").exists()


def test_a_poor_fit_is_never_saved_as_a_good_one(cli, tmp_path):
    loads = np.linspace(0, 1, 12)[:, None]
    assert fit(cli, tmp_path, loads, loads**1.3).status == 1
    assert not (tmp_path / "cal.toml").exists()
    fit(cli, tmp_path, loads, loads**1.3, "--accept", "only a rough check")
    applied = cli("calibrate", "apply", tmp_path / "cal.toml", tmp_path / "loadings.csv")
    assert "poor fit, accepted: only a rough check" in applied.err


def test_balance6(cli, cases, tmp_path):
    with (cases / "balance6/check_loads.csv").open() as file:
        true = np.array(list(csv.reader(file))[1:], float)[:, :6]
    misses = {}
    for order in (1, 2):
        path = tmp_path / f"{order}.toml"
        report = cli(
            "calibrate",
            "fit",
            cases / "balance6/calibration.csv",
            *SIX,
            "--order",
            order,
            "--out",
            path,
            "--json",
        ).json
        rows = cli("calibrate", "apply", path, cases / "balance6/check_loads.csv", "--json").json[
            "rows"
        ]
        assert list(rows[0]) == SIX[1].split(",")
        errors = np.array([list(row.values()) for row in rows]) - true
        misses[order] = 100 * np.abs(errors / load_calibration(path).capacities).max()
        assert any("--order 2" in text for text in report["warnings"]) == (order == 1)
        assert max(c["max_residual_pct"] for c in report["components"].values()) > misses[order] / 2
    assert misses[2] < 0.03 < 0.4 < misses[1]


def test_the_published_load_cell(cli, samples, tmp_path):
    tables = sorted((samples / "load_cell").glob("*.csv"))
    columns = ("--loads", "mean_force_newtons", "--outputs", "mean_volts_per_volt")
    found = cli(
        "calibrate", "fit", *tables, *columns, "--out", tmp_path / "cell.toml", "--json"
    ).json
    assert found["loads_per_output"][0][0] == pytest.approx(742830.3, rel=1e-4)


def test_an_edited_file_no_longer_matches_its_hash_and_is_not_overwritten(cli, tmp_path):
    loads, path = np.arange(5.0)[:, None], tmp_path / "cal.toml"
    fit(cli, tmp_path, loads, loads, "--serial", "A1")
    assert "--force" in fit(cli, tmp_path, loads, 2 * loads).err
    path.write_text(path.read_text().replace("A1", "A2"))
    with pytest.raises(InputError, match="hash"):
        load_calibration(path)


def test_a_later_calibration_corrects_an_old_run_and_shows_as_drift(cli, tmp_path):
    run = record_entry(tmp_path, faults=["gain:thrust"]).path
    before, table, later = run.read_bytes(), tmp_path / "loadings.csv", tmp_path / "later.toml"
    cli(
        "calibrate",
        "record",
        "sim:open-water",
        "--instrument",
        "dynamometer",
        "--fault",
        "gain:thrust",
        "--out",
        table,
    )
    options = (
        "--loads",
        "thrust,torque",
        "--outputs",
        "b1,b2",
        "--serial",
        "SIM-D500",
        "--date",
        "2099-01-01",
    )
    cli("calibrate", "fit", table, *options, "--out", later)
    old, new = (
        cli("reduce", run, "--json", *more).json["points"][0]["channels"]["thrust"]["mean"]
        for more in ((), ("--calibration", later))
    )
    assert old / new == pytest.approx(1.01, abs=5e-4)
    assert run.read_bytes() == before
    from towtank.hardware_sim.bench import find_rig

    first = find_rig("sim:open-water").path.parents[2] / "calibrations/records/dynamometer.toml"
    drift = cli("calibrate", "history", first, later, "--json", "--out", tmp_path).json["rows"]
    assert [row["gain_change_pct"] for row in drift[2:]] == pytest.approx([1, 0], abs=0.05)


def test_loadings_may_be_recorded_runs(cli, tmp_path):
    from towtank.acquisition.cues import Cue
    from towtank.acquisition.run_capture import Circumstances, record
    from towtank.acquisition.station import Station
    from towtank.hardware_sim.bench import Bench, find_rig

    rig = find_rig("sim:single-screw")
    with Station(rig, Bench(rig, speed=0, rps=0)) as station:
        for load in (0, 50, 100, 150):
            station.announce(Cue("load", "", POINT, instrument="tow", load=load))
            record(station, tmp_path / f"{load}.h5", 12, Circumstances())
    (tmp_path / "t.csv").write_text(
        "run,F [N]\n" + "".join(f"{n}.h5,{n}\n" for n in (0, 50, 100, 150))
    )
    found = cli(
        "calibrate",
        "fit",
        tmp_path / "t.csv",
        "--loads",
        "F",
        "--outputs",
        "gauge_f",
        "--out",
        tmp_path / "c.toml",
        "--json",
    ).json
    assert math.isclose(
        found["linear"][0][0],
        rig.converter.calibrated["tow"].calibration.linear[0][0],
        rel_tol=2e-3,
    )


ATI = """<?xml version="1.0" encoding="utf-8"?>
<FTSensor Serial="FT0001"><Calibration CalDate="3/4/2021" ForceUnits="lbf" TorqueUnits="lbf-in">
<Axis Name="Fx" values="20 2 0 " max="30" scale="2"/>
<Axis Name="Tz" values="0 4 40" max="60" scale="4"/>
{}</Calibration></FTSensor>"""
USER_AXES = (
    '<UserAxis Name="Fx" values="11 1 0" max="30"/><UserAxis Name="Tz" values="0 1 10" max="60"/>'
)


@pytest.mark.parametrize(("user_axes", "first"), [("", 10), (USER_AXES, 11)])
def test_an_ati_file(cli, tmp_path, user_axes, first):
    (tmp_path / "FT0001.cal").write_text(ATI.format(user_axes))
    assert (
        "expired"
        in cli("calibrate", "import", tmp_path / "FT0001.cal", "--out", tmp_path / "c.toml").err
    )
    calibration = load_calibration(tmp_path / "c.toml")
    expected = [(first + 2) * 4.4482216, (2 + 30) * 0.112984829]
    assert calibration.apply(np.array([[1.0, 2, 3]]))[0] == pytest.approx(expected)
    assert (calibration.load_names, str(calibration.date)) == (["Fx", "Mz"], "2021-03-04")


@pytest.mark.parametrize(
    "table",
    [
        "load,a [mV/V],b [mV/V]\nFx [kN],0.2,0.1\nFy [N],0,50\n",
        ",Fx [N],Fy [N]\na [mV/V],0.005,-0.01\nb [mV/V],0,0.02\n",
    ],
)
def test_a_makers_matrix_either_way_round(cli, tmp_path, table):
    (tmp_path / "m.csv").write_text(table)
    options = (
        "--capacity",
        "Fx=400",
        "--capacity",
        "Fy=100",
        "--date",
        "2026-01-01",
        "--out",
        tmp_path / "c.toml",
    )
    assert cli("calibrate", "import", tmp_path / "m.csv", *options).status == 0
    assert load_calibration(tmp_path / "c.toml").apply(np.array([[1e-3, 2e-3]]))[
        0
    ] == pytest.approx([400, 100])
