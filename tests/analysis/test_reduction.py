import numpy as np
import pytest

import towtank
from tests.simulated import POINT, record_entry, true_means

TIME = np.arange(4000) / 100
SPEED = 1.5 * np.clip(np.minimum(TIME - 5, 34 - TIME) / 3, 0, 1)


def reduce_table(tmp_path, **columns):
    path = tmp_path / "run.csv"
    np.savetxt(
        path,
        np.column_stack([TIME, *columns.values()]),
        "%.6f",
        ",",
        header=",".join(["time", *columns]),
        comments="",
    )
    return towtank.reduce(path)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(TIME))


def kinds(result):
    return [flag["kind"] for each in (result, *result["points"]) for flag in each["flags"]]


def test_the_real_tow_log(cli, samples):
    columns = ("--map", "speed=Wagon Velocity", "--map", "resistance=NI 9237 Slot4 CH0 Force")
    (point,) = cli("reduce", samples / "tow_log/slepelog.csv", *columns, "--json").json["points"]
    assert point["channels"]["resistance"]["mean"] == pytest.approx(-1.51, abs=0.08)
    assert point["channels"]["speed"]["mean"] == pytest.approx(1.0, abs=0.005)


def test_intervals_cover_the_simulators_truth(tmp_path):
    truth, misses = true_means(POINT.speed, POINT.rps[0]), []
    for seed in range(10):
        result = towtank.reduce(record_entry(tmp_path, seed=seed).path)
        assert not kinds(result)
        misses += [
            abs(each["mean"] - truth[name]) / each["u95"]
            for name, each in result["points"][0]["channels"].items()
        ]
    assert np.mean(np.array(misses) <= 1) >= 0.85
    assert np.median(misses) > 0.15  # and they are not simply wide


@pytest.mark.parametrize("size", [0, 0.05, 0.5])
def test_the_window_waits_for_a_force_that_settles_late_and_the_zero_drifts(tmp_path, size):
    overshoot = 8 * np.exp(-np.maximum(TIME - 8, 0) / 1.5) * (SPEED > 0)
    result = reduce_table(
        tmp_path, speed=SPEED, resistance=10 * SPEED**2 + overshoot + 3 + 0.002 * TIME + noise(size)
    )
    (point,) = result["points"]
    assert point["channels"]["resistance"]["mean"] == pytest.approx(22.5, abs=0.005 + size / 8)
    assert point["start_s"] > 12
    assert not kinds(result)


@pytest.mark.parametrize("offset", [0, 0.02])
def test_a_clamp_that_closes_early_is_cut_off(tmp_path, offset):
    result = reduce_table(
        tmp_path, speed=SPEED + offset, resistance=10 * SPEED**2 * (TIME < 27) + 2 + noise(0.3)
    )
    (point,) = result["points"]
    assert point["channels"]["resistance"]["mean"] == pytest.approx(22.5, abs=0.05)


def test_several_plateaus_in_one_run(tmp_path):
    rps = np.interp(TIME, [3, 4, 15, 15.5, 23, 23.5, 36, 37], [0, 8, 8, 10, 10, 12, 12, 0])
    result = reduce_table(
        tmp_path, speed=SPEED, rps=rps + noise(0.01), thrust=rps**2 - 10 * SPEED + 1 + noise(0.5, 1)
    )
    moving = [p["channels"] for p in result["points"] if p["channels"]["speed"]["mean"] > 1]
    assert [point["thrust"]["mean"] for point in moving] == pytest.approx([49, 85, 129], abs=0.1)


def test_a_turning_propeller_is_never_taken_for_a_zero(tmp_path):
    result = reduce_table(tmp_path, speed=SPEED, thrust=100 - 20 * SPEED + noise(0.1))
    assert result["points"][0]["channels"]["thrust"]["mean"] == pytest.approx(70, abs=0.05)
    assert "no zero was found for thrust" in result["warnings"][0]


FORCE = 10 * SPEED**2 + noise(0.2)


@pytest.mark.parametrize(
    ("speed", "force", "kind"),
    [
        (SPEED, np.minimum(FORCE, 22.6), "clipping"),
        (SPEED, FORCE + 0.05 * (TIME - 20) * (SPEED > 0), "drift"),
        (SPEED, FORCE + 0.02 * TIME, "zero drift"),
        (SPEED, np.where(abs(TIME - 25) < 0.3, np.nan, FORCE), "dropout"),
        (np.clip(TIME - 3, 0, None) / 20, FORCE, "no steady part"),
        (1.5 + 0.3 * np.sin(TIME / 3), FORCE, "no steady part"),
    ],
)
def test_flags(tmp_path, speed, force, kind):
    assert kinds(reduce_table(tmp_path, speed=speed, resistance=force)) == [kind]


def test_a_chosen_window_is_kept_beside_the_untouched_run(cli, tmp_path):
    path = record_entry(tmp_path).path
    before, automatic = path.read_bytes(), towtank.reduce(path)["points"]
    assert "within the run" in cli("reduce", path, "--window", "5:500").err
    cli("reduce", path, "--window", "12:15")
    (point,) = towtank.reduce(path)["points"]
    assert (point["start_s"], point["end_s"]) == pytest.approx((12, 15), abs=0.06)
    assert cli("reduce", path, "--window", "auto", "--json").json["points"] == automatic
    assert path.read_bytes() == before


def test_a_free_recording_is_zeroed_on_its_own_standstills(cli, tmp_path):
    path = tmp_path / "free.h5"
    cli("record", "sim:open-water", "--seconds", 25, "--fast", "--out", path)
    info = cli("info", path, "--json").json
    assert (info["status"], info["duration_s"], info["simulated"]) == ("complete", 25, True)
    (point,) = towtank.reduce(path)["points"]
    assert point["channels"]["thrust"]["mean"] == pytest.approx(
        true_means(2, 15)["thrust"], rel=0.003
    )
