"""Calibrations applied to other programs' volts, and volts that have none."""

import shutil

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

import towtank
from tests.analysis.recordings import (
    RUNNING,
    TIME,
    means,
    noise,
    write_calibration,
    write_csv,
    write_run,
)
from tests.conftest import ROOT
from towtank.analysis.data.measurements import load_points
from towtank.analysis.data.provenance import DataSet
from towtank.analysis.data.recording import load_recording, read_options
from towtank.tankio.errors import InputError

V1 = ROOT / "tests/formats/v1"
VOLTS = -0.75 + 0.3 * RUNNING + noise(5e-4)  # 30 N, and a tare of 5 N


@pytest.fixture
def cell(tmp_path):
    loads = {"resistance": "N"}
    return write_calibration(tmp_path / "cell.toml", loads, ["cell"], [[0.01]], offsets=[-0.8])


def load(path, calibrations=(), mapping=None, rate=None):
    return load_recording(path, read_options(mapping, rate, calibrations), 0.0, exact=True)


@pytest.mark.parametrize(
    ("header", "factor", "mapping"),
    [
        ("cell [V]", 1, {}),
        ("CELL (mV)", 1000, {}),
        ("cell_mV", 1000, {}),
        ("CH0 [V]", 1, {"cell": "CH0"}),
        ("CH0", 1000, {"cell": "CH0 [mV]"}),
        ("Drag [V]", 1, {"resistance": "Drag"}),
        ("Drag [V]", 1, {"cell": "Drag"}),
        ("cell [V]", 1, {"resistance": "cell"}),
    ],
)
def test_volts_become_newtons(tmp_path, cell, header, factor, mapping):
    path = write_run(tmp_path / "run.csv", {header: factor * VOLTS})
    result = towtank.reduce(path, calibrations=[cell], mapping=mapping)
    assert means(result) == pytest.approx({"speed": 1.5, "resistance": 30}, rel=2e-3)
    assert result["warnings"] == []


def test_a_fitted_calibration_serves_the_commands_and_a_campaign(cli, tmp_path):
    weights = np.array([0, 20, 40, 60, 80, 0.0])
    table = {"resistance [N]": weights, "cell [V]": weights / 100 - 0.8 + noise(1e-5, count=6)}
    cell = tmp_path / "cell.toml"
    fit = ("calibrate", "fit", write_csv(tmp_path / "weights.csv", table), "--out", cell)
    assert cli(*fit, "--loads", "resistance", "--outputs", "cell").status == 0
    (tmp_path / "runs").mkdir()
    path = write_run(tmp_path / "runs/run.csv", {"CH0 [V]": VOLTS})
    listed = cli("import", path, "--calibration", cell, "--map", "cell=CH0", "--save-map", "--json")
    assert [each["used_as"] for each in listed.json["channels"]][2:] == [None, "resistance"]
    reduced = cli("reduce", path, "--calibration", cell, "--json").json
    assert means(reduced)["resistance"] == pytest.approx(30, rel=2e-3)
    points = load_points(
        DataSet("resistance", [path], read_options({}, None, [cell])), ["resistance"]
    )
    assert points["resistance"] == pytest.approx([30], rel=2e-3)
    assert points.provenance.gains["resistance"].uncertainty > 0


def balance(tmp_path, name="balance"):
    linear = [[2e-5, 3e-6], [-2e-6, 1.5e-5]]
    quadratic = [[1e-8, 2e-8, 0.0], [0.0, -1e-8, 3e-8]]
    path = tmp_path / f"{name}.toml"
    loads = {"Fx": "N", "Mz": "N m"}
    more = {"offsets": [1e-4, -2e-4], "unit": "V/V", "quadratic": quadratic}
    return write_calibration(path, loads, ["b1", "b2"], linear, **more)


def bridges(force, moment):
    """In mV/V."""
    first = 0.1 + 0.02 * force + 0.003 * moment + 1e-5 * force**2 + 2e-5 * force * moment
    second = -0.2 - 0.002 * force + 0.015 * moment - 1e-5 * force * moment + 3e-5 * moment**2
    return first, second


def test_cross_talk_and_second_order_are_undone_before_any_mean(tmp_path):
    time = np.arange(8000) / 200
    force = 40 + 35 * np.sin(2 * np.pi * 20 * time)
    first, second = bridges(force, 20 + 0 * time)
    columns = {"t [s]": time, "b2 [µV/V]": 1000 * second, "b1 [mV/V]": first}
    path = write_csv(tmp_path / "run.csv", columns)
    options = read_options({"resistance": "Fx"}, None, [balance(tmp_path)])
    recording = load_recording(path, options)
    assert recording.signals.channels["resistance"] == pytest.approx(40, abs=1e-5)
    assert recording.signals.channels["Mz"] == pytest.approx(20, abs=1e-5)
    assert set(recording.gains) == recording.recognised == {"resistance", "Mz"}


@pytest.mark.parametrize(("tare", "warned"), [(0, False), (25, True)])
def test_a_tare_on_a_curved_calibration_is_taken_off_as_a_load(tmp_path, tare, warned):
    first, second = bridges(tare + 60 * RUNNING + noise(0.01), 10 * RUNNING + noise(0.01, 1))
    path = write_run(tmp_path / "run.csv", {"b1 [mV/V]": first, "b2 [mV/V]": second})
    result = towtank.reduce(path, calibrations=[balance(tmp_path)])
    assert means(result) == pytest.approx({"speed": 1.5, "Fx": 60, "Mz": 10}, rel=1e-3)
    assert any("amplifier" in text for text in result["warnings"]) == warned


def test_outputs_of_two_rates(tmp_path):
    fast = np.arange(2001) / 100
    slow = fast[::10]
    channels = [
        ChannelObject("rig", name, values, {"wf_increment": step, "unit_string": "mV/V"})
        for name, values, step in (
            ("b1", bridges(2 * fast, fast)[0], 0.01),
            ("b2", bridges(2 * slow, slow)[1], 0.1),
        )
    ]
    with TdmsWriter(tmp_path / "run.tdms") as writer:
        writer.write_segment(channels)
    run = towtank.read_run(tmp_path / "run.tdms", calibrations=[balance(tmp_path)])
    assert run["Fx"] == pytest.approx(2 * fast, abs=1e-3)


def test_every_unused_calibration_is_named(tmp_path, cell):
    path = write_run(tmp_path / "run.csv", {"cell [V]": VOLTS, "b1 [mV/V]": VOLTS})
    other = write_calibration(tmp_path / "other.toml", {"thrust": "N"}, ["u"], [[1.0]])
    recording = load(path, [cell, balance(tmp_path), other])
    partly, wholly = recording.warnings
    assert "balance" in partly and "output b2;" in partly and "other" in wholly
    assert set(recording.gains) == {"resistance"}


def test_what_has_no_effect_on_an_own_run_is_named(tmp_path, cell):
    run = shutil.copy(V1 / "a.h5", tmp_path / "a.h5")
    plain = load(run).warnings
    recording = load(run, [V1 / "calibration.toml", cell], {"thrust": "CH0"}, 50.0)
    added = [text for text in recording.warnings if text not in plain]
    for word in ("--rate", "calibration cell", "--map thrust=CH0"):
        assert sum(word in text for text in added) == 1


def test_what_has_no_effect_on_an_import_is_named(tmp_path):
    path = write_run(tmp_path / "run.csv", {"Fx [N]": VOLTS})
    rate, entry = load(path, mapping={"KT": "Fx"}, rate=50.0).warnings
    assert "--rate has no effect" in rate and "--map KT=Fx has no effect" in entry
    assert not load(write_csv(tmp_path / "bare.csv", {"Fx [N]": VOLTS}), rate=50.0).warnings


def test_a_calibration_that_does_not_fit_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"in mV/V, but calibration cell takes cell in V"):
        load(write_run(tmp_path / "bridge.csv", {"cell [mV/V]": VOLTS}), [cell])
    rival = write_calibration(tmp_path / "rival.toml", {"thrust": "N"}, ["cell"], [[1.0]])
    with pytest.raises(InputError, match="both take it"):
        load(write_run(tmp_path / "run.csv", {"cell [V]": VOLTS}), [cell, rival])


def test_a_calibrated_load_takes_the_place_of_the_files_own(tmp_path, cell):
    path = write_run(tmp_path / "run.csv", {"resistance [N]": 33 * RUNNING, "cell [V]": VOLTS})
    result = towtank.reduce(path, calibrations=[cell])
    assert means(result)["resistance"] == pytest.approx(30, rel=2e-3)
    assert "takes the place" in result["warnings"][0]


def test_twin_dynamometers_stay_apart(tmp_path):
    port = write_calibration(tmp_path / "P.toml", {"thrust": "N"}, ["a"], [[0.1]])
    starboard = write_calibration(tmp_path / "S.toml", {"thrust": "N"}, ["b"], [[0.2]])
    path = write_run(tmp_path / "run.csv", {"a [V]": RUNNING, "b [V]": RUNNING})
    recording = load(path, [port, starboard], {"thrust": "a", "thrust_2": "b"})
    assert {name: gain.serial for name, gain in recording.gains.items()} == {
        "thrust": "P",
        "thrust_2": "S",
    }
    assert recording.signals.channels["thrust_2"] == pytest.approx(5 * RUNNING)


def test_a_gauge_keeps_its_meaning_when_the_load_has_none(tmp_path):
    cell = write_calibration(tmp_path / "c.toml", {"weight": "N"}, ["Drag"], [[0.01]])
    assert "resistance" in load(write_run(tmp_path / "r.csv", {"Drag [V]": VOLTS}), [cell]).gains


def test_clipped_volts_and_overloads_show_in_the_load(tmp_path, cell):
    volts = np.minimum(-0.8 + 1.8 * RUNNING + noise(0.01), 1.0)
    recording = load(write_run(tmp_path / "run.csv", {"cell [V]": volts}), [cell])
    assert recording.signals.clipped["resistance"][(TIME > 10) & (TIME < 30)].mean() > 0.3
    assert "beyond the 100 N" in recording.warnings[0]


@pytest.mark.parametrize(
    ("header", "mapping", "unit"),
    [
        ("Drag [V]", {}, "V"),
        ("resistance [mV/V]", {}, "mV/V"),
        ("Resistance (mA)", {}, "mA"),
        ("drag [kg]", {}, "kg"),
        ("CH0 [Volts]", {"resistance": "CH0"}, "V"),
        ("Drag_V", {"resistance": "Drag_V"}, "V"),
    ],
)
def test_a_known_name_in_volts_is_reduced_but_is_no_force(cli, tmp_path, header, mapping, unit):
    path = write_run(tmp_path / "run.csv", {header: VOLTS, "thrust [N]": RUNNING + noise(1e-3)})
    assert len(cli("import", path, "--json").json["channels"]) == 4
    result = towtank.reduce(path, mapping=mapping)
    (point,) = result["points"]
    assert [each["unit"] for each in point["channels"].values()] == ["m/s", "N", unit]
    assert "cannot serve as resistance" in result["warnings"][0]
    data = DataSet("resistance", [path], read_options(mapping, None, []))
    with pytest.raises(InputError):
        load_points(data, ["speed", "resistance"]).require("resistance")


def test_newtons_win_over_their_volts(tmp_path):
    path = write_run(tmp_path / "run.csv", {"resistance [V]": VOLTS, "Drag [N]": 30 * RUNNING})
    assert load(path).signals.channels["resistance"] == pytest.approx(30 * RUNNING)
