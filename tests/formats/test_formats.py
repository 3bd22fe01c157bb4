"""A small file of each released format version, which must open for good. All are simulated."""

import shutil
from pathlib import Path

import pytest

import towtank
from tests.simulated import true_means
from towtank.acquisition.load_check import latest_checks
from towtank.acquisition.plan import load_plan
from towtank.acquisition.rig import load_rig
from towtank.acquisition.runfile.notes import load_notes
from towtank.acquisition.runfile.reader import open_run
from towtank.acquisition.runfile.recorder import recover
from towtank.analysis.data.channel_map import saved_map_for
from towtank.analysis.workflows.campaign import load_campaign
from towtank.calibrations.record import load_calibration

V1 = Path(__file__).parent / "v1"


def test_run_and_notes_1():
    run, notes = open_run(V1 / "a.h5"), load_notes(V1 / "a.h5")
    assert (run.status, run.header.water_temperature, run.header.plan_entry["name"]) == (
        "complete",
        15,
        "a",
    )
    assert (notes.windows, notes.note, list(run.header.checks)) == (
        [(9, 12)],
        "calm",
        ["dynamometer"],
    )
    (point,) = towtank.reduce(V1 / "a.h5")["points"]
    assert {n: c["mean"] for n, c in point["channels"].items()} == pytest.approx(
        true_means(2, 15), rel=0.005
    )


def test_journal_1(tmp_path):
    shutil.copy(V1 / "died.h5.journal", tmp_path)
    recover(tmp_path)
    run = open_run(tmp_path / "died.h5")
    assert (run.status, run.samples("daq"), len(run.units)) == ("interrupted", 25, 5)


def test_calibration_check_and_rig_1():
    calibration, rig = load_calibration(V1 / "calibration.toml"), load_rig(V1 / "rig.toml")
    check = latest_checks(V1)["dynamometer"]
    assert (calibration.load_names, rig.file.limits["thrust"].max) == (["thrust", "torque"], 400)
    assert (check.passed, check.calibration_hash) == (True, calibration.hash)
    assert load_calibration(V1 / "second-order.toml").quadratic[0][0] == pytest.approx(1e-9)


@pytest.mark.parametrize("name", ["plan.toml", "plan.csv"])
def test_plan_1(name):
    (entry,) = load_plan(V1 / name)
    assert (entry.name, entry.test, entry.speed, entry.rps) == ("a", "open-water", 2, [15])


def test_campaign_and_channel_map_1():
    campaign = load_campaign(V1 / "campaign.toml")
    assert (campaign.pod.strut.chord, campaign.quasi_steady.mass) == (6, 756)
    assert saved_map_for(V1 / "a.h5").map == {"thrust": "CH0 [kN]"}
