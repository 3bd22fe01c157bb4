import numpy as np
import pytest
from pytest import approx

import towtank
from tests.analysis.towed import DRAG, FORCE, SPEED, TIME, flag_kinds, noise, only, run, save, wave
from tests.analysis.worked import Model, resistance
from towtank.analysis.data.reduction.means import average
from towtank.hardware_sim.tow_log import tow_log

MOVING = SPEED > 0


def test_the_habits_of_real_runs():
    misses = []
    for seed in range(40):
        log = tow_log(seed)
        result = towtank.reduce(
            {"time": log.time, "speed": log.speed, "resistance": log.resistance}
        )
        for point, true in zip(result["points"], log.plateaus, strict=True):
            found = point["channels"]["resistance"]
            assert found["mean"] == approx(true.resistance, rel=0.015)
            assert point["channels"]["speed"]["mean"] == approx(true.speed, rel=0.004)
            misses.append(abs(found["mean"] - true.resistance) / found["u95"])
    assert np.mean(np.array(misses) <= 1) > 0.87
    assert np.median(misses) > 0.15


@pytest.mark.parametrize("end", [25.0, 25.3, 25.6, 25.9])
def test_a_mean_does_not_depend_on_where_in_a_swing_its_window_ends(end):
    swinging = run(FORCE + wave(DRAG, 1.2) * MOVING + noise(0.01))
    found = only(towtank.reduce(swinging, windows=[(15, end)]))
    assert found["mean"] == approx(DRAG, rel=0.001)  # a plain mean misses by up to 3.7%


def test_white_noise_gives_the_closed_form():
    random = np.random.default_rng(0)
    averages = [average(random.normal(0, 1, 150)) for _ in range(2000)]
    # Hann's weights leave two thirds of the samples' worth.
    assert np.sqrt(np.mean([each.u**2 for each in averages])) == approx(0.1, rel=0.03)
    assert np.mean([abs(each.mean) <= each.u95 for each in averages]) == approx(0.95, abs=0.015)


def test_a_swing_in_a_short_window_does_not_widen_its_interval():
    swing = np.sin(2 * np.pi * 4.6 * np.linspace(0, 1, 120))
    assert average(swing).u < 0.02
    assert abs(average(swing).mean) < average(swing).u95


def test_a_trend_is_the_change_from_end_to_end():
    assert average(np.linspace(2, 5, len(TIME)) + noise(0.01)).trend == approx(3, rel=0.005)
    assert average(noise(1)).trend == 0


@pytest.mark.parametrize("pause", [2.0, 2.8])
def test_a_pause_in_the_run_up_is_named_and_gives_no_point(pause):
    speed = np.interp(TIME, [5, 7, 7 + pause, 8 + pause, 31, 34], [0, 1.2, 1.2, 1.5, 1.5, 0])
    result = towtank.reduce(run(DRAG * (speed / 1.5) ** 2 + noise(0.05), speed))
    assert only(result)["mean"] == approx(DRAG, abs=0.01)
    assert any("too brief or unsettled" in remark for remark in result["remarks"])


def test_a_brief_plateau_by_itself_is_the_run():
    speed = np.interp(TIME, [8, 11, 13.8, 17], [0, 1.5, 1.5, 0])
    result = towtank.reduce(run(DRAG * (speed / 1.5) ** 2 + noise(0.05), speed))
    assert only(result)["mean"] == approx(DRAG, abs=0.03)


@pytest.mark.parametrize(("start", "reading"), [(10.7, 1.35), (19, 1.56)])
def test_a_long_freeze_of_the_speed_neither_adds_a_point_nor_moves_one(start, reading):
    speed = SPEED * (1 + noise(0.015, 1))
    speed[(start <= TIME) & (start + 4 > TIME)] = reading
    result = towtank.reduce(run(FORCE + noise(0.05), speed))
    assert only(result, "speed")["mean"] == approx(1.5, abs=0.004)
    (point,) = result["points"]
    assert point["end_s"] - point["start_s"] > 13
    assert not flag_kinds(result)


def test_a_slow_wobble_of_the_speed_does_not_split_its_plateau():
    wobble = 0.008 * np.interp(TIME, [19, 19.3, 19.9, 20.5, 20.8], [0, 1, -1, 1, 0])
    assert len(towtank.reduce(run(FORCE + noise(0.05), SPEED + wobble))["points"]) == 1


def test_a_point_that_is_too_uncertain_is_flagged_and_left_out_of_a_campaign(tmp_path):
    model = Model()
    speeds = [row["speed"] for row in model.towed()]
    for number, speed in enumerate(speeds):
        force = resistance(speed) * (SPEED / 1.5) ** 2 + noise(0.001)
        save(tmp_path / f"r{number}.csv", run(force, SPEED * speed / 1.5))
    section = {"data": "r*[0-9].csv", "water": {"temperature": 15}}
    campaign = model.write(tmp_path, resistance=section)
    sound = towtank.predict(campaign)
    assert set(sound["zeros_used"].values()) == {"before and after"}
    wild = run(FORCE + noise(8 * DRAG) * MOVING + noise(0.01, 1), SPEED * speeds[2] / 1.5)
    assert flag_kinds(towtank.reduce(save(tmp_path / "r99.csv", wild))) == ["too uncertain"]
    result = towtank.predict(campaign)
    assert result["speeds"][0]["rpm"] == sound["speeds"][0]["rpm"]
    assert any("r99.csv" in text and "left out" in text for text in result["warnings"])


def test_no_thrust_at_the_end_of_a_curve_is_still_a_point():
    rps = 10.0 * (np.abs(TIME - 21) < 15)
    shaft = {"rps": rps, "thrust": noise(0.3), "torque": 0.02 * rps + noise(0.001, 1)}
    result = towtank.reduce({"time": TIME, "speed": SPEED} | shaft)
    assert result["points"]
    assert not flag_kinds(result)


def speeds_of(result):
    return [point["channels"]["speed"]["mean"] for point in result["points"]]


def test_small_steps_are_found_in_a_noisy_speed():
    speed = np.interp(
        TIME, [2, 4, 15, 15.3, 27, 27.3, 39, 42], [0, 1.5, 1.5, 1.54, 1.54, 1.58, 1.58, 0]
    )
    result = towtank.reduce(run(DRAG * speed**2 + noise(0.1), speed * (1 + noise(0.015, 1))))
    assert speeds_of(result) == approx([1.5, 1.54, 1.58], abs=0.004)


def test_a_noisy_ramp_gives_no_point():
    time = np.arange(6000) / 50
    speed = np.interp(time, [8, 108, 112], [0, 2, 0])
    for seed in range(3):
        reading = speed * np.random.default_rng(seed).normal(1, 0.015, len(time))
        assert not towtank.reduce(run(DRAG * speed**2, reading) | {"time": time})["points"]


def test_a_brief_plateau_at_the_top_speed_counts():
    speed = np.interp(TIME, [4, 6, 26, 28, 30.8, 35], [0, 1, 1, 3, 3, 0])
    assert speeds_of(towtank.reduce(run(speed**2 + noise(0.01), speed))) == approx([1, 3])


def test_a_coarse_gauge_that_steps_by_its_last_digit_does_not_cut_the_window():
    flicker = 0.1 * (np.abs(TIME - 20) < 1)
    (point,) = towtank.reduce(run(FORCE + noise(0.05)) | {"thrust": 20 * MOVING + flicker})[
        "points"
    ]
    assert point["end_s"] - point["start_s"] > 17


def test_an_idle_component_is_judged_by_the_others_in_whatever_unit():
    forces = {"Fx [N]": FORCE + noise(0.05), "Fy [kN]": noise(1e-4, 1)}
    assert not flag_kinds(towtank.reduce({"time": TIME, "speed": SPEED} | forces))


def test_a_gauge_with_an_offset_clips_at_its_smaller_extreme():
    volts = np.minimum(-0.8 + 0.03 * FORCE + noise(0.01), -0.5)
    assert flag_kinds(towtank.reduce({"time": TIME, "speed": SPEED, "cell [V]": volts})) == [
        "clipping"
    ]


def test_a_blip_in_a_noisy_speed_does_not_split_its_plateau():
    for seed in range(5):
        speed = SPEED * (1 + noise(0.015, seed) + 0.025 * (np.abs(TIME - 21) < 0.6))
        assert len(towtank.reduce(run(FORCE + noise(0.05), speed))["points"]) == 1
