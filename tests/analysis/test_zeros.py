import numpy as np
import pytest
from pytest import approx

import towtank
from tests.analysis.towed import (
    DRAG,
    FORCE,
    SPEED,
    STOPPED,
    TIME,
    flag_kinds,
    noise,
    only,
    run,
    save,
    wave,
)
from tests.simulated import record_entry
from towtank.analysis.data.reduction.zero_line import ZeroLine
from towtank.tankio.signals import ZeroReading

# The gauge reads 2 N before the run and at speed, and 3 N after it.
STEPPED = run(FORCE + 2 + STOPPED + noise(0.01))


@pytest.mark.parametrize("phase", [0, 1.5, 3, 4.5])
@pytest.mark.parametrize(("size", "period"), [(30, 1.2), (1, 9), (8, 0.37)])
def test_a_swing_a_seiche_or_a_shaking_is_no_zero(size, period, phase):
    shaking = wave(size, period, phase) + noise(size / 3 * (period < 1), 1)
    result = towtank.reduce(run(FORCE + 2 + shaking * STOPPED + noise(0.02)))
    assert only(result)["mean"] == approx(DRAG, rel=0.001)
    assert only(result)["u95"] < 0.01
    assert result["zero"] == {"chosen": "auto", "used": "before"}
    assert "a reading after it is not still" in result["remarks"][0]
    assert not flag_kinds(result)


def test_the_calm_end_of_a_rest_counts():
    dying = wave(30, 1.2) * np.exp(-np.abs(TIME - 34) / 0.6) * STOPPED
    result = towtank.reduce(run(FORCE + 0.002 * TIME + dying + noise(0.005)))
    assert result["zero"]["used"] == "before and after"
    assert result["zeros"]["resistance"][1]["start_s"] > 37
    assert only(result)["mean"] == approx(DRAG, abs=0.003)


def test_with_no_still_zero_the_best_is_used_and_flagged():
    swing = wave(1, 1.2) * (SPEED == 0) * (1 + 5 * STOPPED)
    result = towtank.reduce(run(FORCE + 0.5 + swing + noise(0.01)))
    assert (result["zero"]["used"], flag_kinds(result)) == ("before", ["restless zero"])
    assert only(result)["mean"] == approx(DRAG, abs=min(0.02, only(result)["u95"]))


def test_a_short_rest_is_less_sure_for_the_wave_that_it_hardly_sees():
    seiche = wave(0.3, 20, phase=2.2) * STOPPED
    short = {name: each[:1850] for name, each in run(FORCE + seiche + noise(0.01)).items()}
    found = only(towtank.reduce(short))
    assert found["mean"] == approx(DRAG, abs=found["u95"])


def test_a_zero_that_drifts_through_a_long_wait_is_followed():
    time = np.arange(12000) / 20
    speed = np.interp(time, [8, 11, 31, 34], [0, 1.5, 1.5, 0])
    drift = 8 * (1 - np.exp(-time / 300)) + np.random.default_rng(0).normal(0, 0.01, len(time))
    result = towtank.reduce(run(DRAG * (speed / 1.5) ** 2 + drift, speed) | {"time": time})
    assert only(result)["mean"] == approx(DRAG, abs=0.03)
    assert "zero drift" in flag_kinds(result)


def test_a_crawl_beside_a_fast_run_is_a_point_and_no_zero():
    speed = np.interp(TIME, [4, 5, 18, 22, 36, 40], [0, 0.08, 0.08, 6, 6, 0])
    points = towtank.reduce(run(100 * speed + 3 + noise(0.01), speed))["points"]
    assert [p["channels"]["resistance"]["mean"] for p in points] == approx([8, 600], abs=0.01)


def line(*readings):
    return ZeroLine([ZeroReading(*reading) for reading in readings])


def test_a_plain_drift_runs_straight():
    drifting = line((0, 1.0, 0.003), (10, 3.0, 0.004), (30, 2.0, 0.003))
    assert drifting.level(np.array([2.5, 20])) == approx([1.5, 2.5], abs=1e-4)
    parts = [u for u, _ in drifting.uncertainties(5)]
    assert np.linalg.norm(parts) == approx(0.0025, rel=0.001)


def test_of_two_zeros_that_agree_the_better_weighs_more():
    # A drift as large as the better one's error could hide: (1 + 1/2) / (1 + 100 + 1).
    both = line((0, 0.0, 1.0), (10, 5.0, 10.0))
    weight = 1.5 / 102
    assert both.level(np.array([5.0])) == approx(5 * weight)
    expected = np.linalg.norm([1 - weight, 10 * weight, 0.5 - weight])
    assert np.linalg.norm([u for u, _ in both.uncertainties(5)]) == approx(expected)


@pytest.mark.parametrize(
    ("zero", "mean", "used"),
    [
        ("before", 10, "before"),
        ("AFTER", 9, "after"),
        ("none", 12, "none"),
        ("38:43", 9, "38–43 s"),
        ((1, 5), 10, "1–5 s"),
    ],
)
def test_the_user_chooses(zero, mean, used):
    result = towtank.reduce(STEPPED, zero=zero)
    assert only(result)["mean"] == approx(mean, abs=0.005)
    assert result["zero"]["used"] == used
    assert "as chosen" in result["remarks"][0]
    assert not result["warnings"]


def test_before_means_before_each_run_of_a_file():
    twice = {
        "time": np.append(TIME, TIME + 44),
        "speed": np.tile(SPEED, 2),
        "resistance": np.append(FORCE + STOPPED + noise(0.01), FORCE + 1 + noise(0.01, 1)),
    }
    points = towtank.reduce(twice, zero="before")["points"]
    assert [p["channels"]["resistance"]["mean"] for p in points] == approx([10, 10], abs=0.005)


def test_a_zero_file_is_kept_in_the_notes_and_moves_with_its_run(cli, tmp_path):
    day = tmp_path / "day"
    day.mkdir()
    path = save(day / "run.csv", STEPPED)
    zero = save(day / "none", run(1.5 + noise(0.01), speed=0 * SPEED))
    assert "is from none, as chosen" in cli("reduce", path, "--zero", zero).err
    moved = day.rename(tmp_path / "moved") / "run.csv"
    assert only(towtank.reduce(moved))["mean"] == approx(10.5, abs=0.005)
    (moved.parent / "none").unlink()
    assert "zero file" in cli("reduce", moved).err
    assert cli("reduce", moved, "--zero", "auto", "--json").json["zero"]["used"] != "none"


@pytest.mark.parametrize(
    ("zero", "message"),
    [
        ("after", "no zero after the run"),
        ("50:60", "zero 50:60: it must lie within the run"),
        ("1:nan", "write START:END"),
        ("befor", "give auto, before, after"),
    ],
)
def test_a_zero_that_cannot_be_had_is_refused_and_not_kept(cli, tmp_path, zero, message):
    path = save(tmp_path / "run.csv", {name: each[:1600] for name, each in STEPPED.items()})
    outcome = cli("reduce", path, "--zero", zero)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"speed": 1 + 0 * TIME, "resistance": TIME}, "never stands"),
        ({"thrust": noise(1)}, "none of the run's channels"),
    ],
)
def test_a_file_that_is_no_zero(tmp_path, columns, message):
    with pytest.raises(towtank.InputError, match=message):
        towtank.reduce(STEPPED, zero=save(tmp_path / "zero.csv", {"time": TIME} | columns))


def test_a_zero_taken_under_way_is_warned_of():
    assert "moves in the window" in towtank.reduce(STEPPED, zero="15:20")["warnings"][0]


def test_a_run_files_stored_zeros_can_be_chosen_from(tmp_path):
    path = record_entry(tmp_path).path
    before, after = (zero["value"] for zero in towtank.reduce(path)["zeros"]["thrust"])
    raw = only(towtank.reduce(path, zero="none"), "thrust")["mean"]
    for zero, value in (("before", before), ("after", after)):
        assert only(towtank.reduce(path, zero=zero), "thrust")["mean"] == approx(raw - value)


@pytest.mark.parametrize("unit", ["N", "kN", "Nm", "N.m", "kgf", "lbf", "V", "mV/V", "mm", "kPa"])
def test_every_channel_gets_its_zero_whatever_its_unit(unit):
    columns = {"time": TIME, "speed": SPEED, f"gauge [{unit}]": FORCE + noise(0.01)}
    offset = columns | {f"gauge [{unit}]": FORCE + noise(0.01) + 4}
    assert only(towtank.reduce(offset), "gauge") == approx(only(towtank.reduce(columns), "gauge"))


def test_what_is_measured_from_no_zero_gets_none():
    others = {"rudder [deg]": 10 + noise(0.01), "x [m]": np.cumsum(SPEED) / 50}
    for name in ("run", "depth [m]", "p [kPa]", "Supply [V]"):
        others[name] = 7 + noise(0.001)
    result = towtank.reduce(STEPPED | others)
    assert list(result["zeros"]) == ["resistance"]


def test_a_towed_run_with_no_speed_is_no_still_zero(tmp_path):
    zero = save(tmp_path / "zero.csv", {"time": TIME, "resistance": FORCE + noise(0.01)})
    assert "restless zero" in flag_kinds(towtank.reduce(STEPPED, zero=zero))
