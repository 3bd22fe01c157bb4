"""Each source of uncertainty, against the change that an error of that size really makes."""

from math import hypot, sqrt

import numpy as np
import pytest
from scipy import stats

import towtank
from tests.analysis import worked
from tests.analysis.worked import RHO, D, Model, Ship, kq, kt
from towtank.acquisition.plan import Entry
from towtank.analysis.data.recording import ReadOptions, load_recording
from towtank.analysis.model_tests.sweeps.coefficient import SweptShaft
from towtank.analysis.model_tests.sweeps.sweep import SweepSetup, prepare_sweep
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study
from towtank.calibrations.record import load_calibration
from towtank.hardware_sim import campaigns as sim
from towtank.hardware_sim.bench import find_rig

SOURCES = ("thrust", "torque", "force", "speed", "rps", "diameter", "wetted_surface", "temperature")
CERTAIN = dict.fromkeys(SOURCES, 0)
ERROR = 1e-4


def power(path):
    return towtank.predict(path)["speeds"][1]["delivered_power_kw"]


def power_u(folder, **stated):
    result = towtank.predict(Model().write(folder, uncertainty=CERTAIN | stated))
    return result["uncertainty"]["budgets"][1]["delivered_power_kw"]["u"]


def misread(rows, **factors):
    return [row | {key: row[key] * factor for key, factor in factors.items()} for row in rows]


def test_the_tow_gauge_errs_alike_in_both_tests(tmp_path):
    model = Model()
    true = power(model.write(tmp_path))
    behind = misread(model.behind(), tow_force=1 + ERROR)
    towed = misread(model.towed(), resistance=1 + ERROR)
    change = power(model.write(tmp_path, self_propulsion=behind, resistance=towed)) - true
    assert power_u(tmp_path, force=0.002) == pytest.approx(abs(change) * 0.002 / ERROR, rel=0.01)


@pytest.mark.parametrize(
    ("source", "in_open_water"),
    [
        ("thrust", {"KT": 1 + ERROR}),
        ("torque", {"KQ": 1 + ERROR}),
        ("rps", {"J": 1 / (1 + ERROR), "KT": (1 + ERROR) ** -2, "KQ": (1 + ERROR) ** -2}),
    ],
)
def test_the_gauges_of_the_two_tests_err_apart(tmp_path, source, in_open_water):
    model = Model()
    true = power(model.write(tmp_path))
    behind = misread(model.behind(), **{source: 1 + ERROR})
    by_behind = power(model.write(tmp_path, self_propulsion=behind)) - true
    open_water = misread(model.open_water(), **in_open_water)
    by_open_water = power(model.write(tmp_path, open_water=open_water)) - true
    expected = hypot(by_behind, by_open_water) * 0.002 / ERROR
    assert power_u(tmp_path, **{source: 0.002}) == pytest.approx(expected, rel=0.02)


def test_the_diameter_reaches_the_power_through_the_ships_curves(tmp_path):
    """One propeller serves both tests, so its error leaves the wake and ηR as they are."""
    size = 1 + ERROR
    ship = Ship(1.4)
    factors = (0.18, ship.wake(0.3, 0.18), 1.02)
    larger = ship.power(
        *factors, lambda j: kt(j * size) / size**4, lambda j: kq(j * size) / size**5
    )
    expected = abs(larger - ship.power(*factors)) * 0.002 / ERROR
    assert power_u(tmp_path, diameter=0.002) == pytest.approx(expected, rel=0.01)


def effective_power_u95(folder, **stated):
    path = Model().write(folder, uncertainty=CERTAIN | stated)
    return towtank.predict(path)["speeds"][1]["effective_power_kw_u95"]


@pytest.mark.parametrize(
    ("stated", "change_of_cr"),
    [
        ({"wetted_surface": 0.003}, 0.003 * worked.resistance(1.4) / worked.pressure(1.4)),
        ({"speed": 0.002}, 0.004 * worked.resistance(1.4) / worked.pressure(1.4)),
        # ν falls by 2.5% a kelvin.
        ({"temperature": 0.2}, 1.2 * (worked.cf(5.6 / 1.1e-6 / 1.005) - worked.cf(5.6 / 1.1e-6))),
    ],
)
def test_what_reaches_the_effective_power(tmp_path, stated, change_of_cr):
    expected = 1.96 * change_of_cr * 0.5 * worked.SEA_RHO * 2000 * 7**3 / 1000
    assert effective_power_u95(tmp_path, **stated) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("source", "in_kt", "in_kq", "in_j"),
    [
        ("diameter", 4, 5, 1),
        ("rps", 2, 2, 1),
        ("speed", 0, 0, 1),
        ("thrust", 1, 0, 0),
        ("torque", 0, 1, 0),
    ],
)
def test_the_intervals_of_an_open_water_curve(tmp_path, source, in_kt, in_kq, in_j):
    path = Model().write(tmp_path, uncertainty=CERTAIN | {source: 0.001})
    row = towtank.open_water(path)["model"][12]
    for name, curve, exponent in (("KT", kt, in_kt), ("KQ", kq, in_kq)):
        slope = (curve(0.601) - curve(0.599)) / 0.002
        expected = 1.96 * 0.001 * abs(exponent * curve(0.6) - in_j * 0.6 * slope)
        assert row[f"{name}_u95"] == pytest.approx(expected, rel=1e-3, abs=1e-9)


def test_a_curves_scatter_and_band_are_those_of_least_squares():
    j = np.linspace(0.1, 0.9, 7)
    noisy = kt(j) + np.random.default_rng(3).normal(0, 1e-3, 7)
    result = towtank.open_water({"J": j, "KT": noisy, "KQ": kq(j)}, degree=1)
    line = stats.linregress(j, noisy)
    scatter = sqrt(np.sum((noisy - line.intercept - line.slope * j) ** 2) / 5)
    assert result["curves"][0]["fits"]["KT"]["scatter"] == pytest.approx(scatter)
    assert result["model"][3]["KT_band"] == pytest.approx(2.5706 * scatter / sqrt(7), rel=1e-4)


@pytest.mark.parametrize(
    ("load", "key"),
    [("thrust", "wake_model"), ("torque", "eta_r"), ("tow_force", "thrust_deduction")],
)
def test_scatter_behind_the_hull_gives_the_spread_that_it_causes(tmp_path, load, key):
    model = Model()
    exact = model.behind()
    random = np.random.default_rng(0)
    size = 0.003 * exact[7][load]
    rows = []
    for _ in range(20):
        noisy = [row | {load: row[load] + random.normal(0, size)} for row in exact]
        path = model.write(tmp_path, self_propulsion=noisy, uncertainty=CERTAIN)
        rows.append(predict(load_study(path), monte_carlo=0).speeds[1])
    spread = np.std([row[key] for row in rows], ddof=1)
    interval = np.mean([row[f"{key}_u95"] for row in rows])
    assert interval == pytest.approx(2.1 * spread, rel=0.4)


def test_a_calibrations_own_uncertainty_replaces_the_assumed_one(tmp_path):
    plan = [
        Entry(name=f"v{speed}", test="open-water", speed=speed, rps=[15], duration=4, settle=2)
        for speed in (0.5, 1.2, 1.9)
    ]
    sim.Session("runs", "sim:open-water", plan).record(tmp_path)
    description = sim.describe(sim.setup_of("sim:open-water"), "", open_water={"data": "runs"})
    description["uncertainty"] = CERTAIN | {"thrust": 0.05}
    row = towtank.open_water(sim.write_campaign(tmp_path / "c.toml", description))["model"][0]
    records = find_rig("sim:open-water").path.parents[2] / "calibrations/records"
    thrust, _ = load_calibration(records / "dynamometer.toml").loads
    # Three points leave a parabola no scatter.
    assert row["KT_u95"] == pytest.approx(1.96 * thrust.uncertainty * row["KT"], rel=1e-3)


TIME = np.arange(1200) / 20


def test_a_means_interval_is_students_t_on_seven_waves():
    force = 20 + np.random.default_rng(0).normal(0, 0.5, len(TIME))
    result = towtank.reduce({"time": TIME, "resistance": force}, windows=[(10, 49.96)])
    (point,) = result["points"]
    place = (np.arange(800) + 0.5) / 800
    hann = np.sin(np.pi * place) ** 2 / 400
    rest = force[200:1000] - hann @ force[200:1000]
    cosines = np.cos(np.pi * np.outer(place, range(1, 8)))
    waves = hann[:, None] * (cosines - hann @ cosines)
    unexplained = np.linalg.lstsq(waves, rest)[1]
    u = sqrt((rest @ rest - unexplained[0]) / 7 * 1.5 / 800)
    assert point["channels"]["resistance"]["u95"] == pytest.approx(2.3646 * u, rel=0.002)


def test_a_noisy_zero_widens_the_interval_of_an_exact_plateau():
    """Over many runs, the interval is as wide as the zero's own error warrants."""
    speed = 1.5 * np.clip((TIME - 25) / 3, 0, 1)
    errors = []
    intervals = []
    for seed in range(40):
        noise = np.random.default_rng(seed).normal(0, 0.5, len(TIME)) * (speed == 0)
        run = {"time": TIME, "speed": speed, "resistance": 10 * speed**2 + 3 + noise}
        found = towtank.reduce(run)["points"][0]["channels"]["resistance"]
        errors.append(found["mean"] - 22.5)
        intervals.append(found["u95"])
    assert np.mean(intervals) == pytest.approx(2.3646 * np.std(errors), rel=0.3)


def test_a_sweeps_zero_widens_the_band_of_its_curve(tmp_path):
    rps = np.clip((TIME - 12) / 2, 0, 1) * (15 + 2 * np.sin(2 * np.pi * TIME / 15))
    speed = 1.5 * np.clip((TIME - 12) / 2, 0, 1)
    j = speed / (np.maximum(rps, 1) * D)
    noise = np.random.default_rng(0).normal(0, 1, len(TIME)) * (rps == 0)
    columns = {
        "time": TIME,
        "speed": speed,
        "rps": rps,
        "thrust": kt(j) * RHO * rps**2 * D**4 + noise,
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    recording = load_recording(worked.write_table(tmp_path / "sweep.csv", rows), ReadOptions())
    sweep = prepare_sweep(recording, SweepSetup(), ["speed", "rps", "thrust"], at_speed=True)
    zero_u = sweep.zero_uncertainty["thrust"]
    assert zero_u == pytest.approx(1 / sqrt(12 * 20), rel=0.5)
    shaft = SweptShaft(sweep, sweep.channels["rps"], D, RHO)
    fit = shaft.thrust_coefficient(sweep.channels["thrust"], 2, zero_u).fit
    assert fit.standard_error(0.5)[0] == pytest.approx(zero_u / (RHO * 227 * D**4), rel=0.05)
