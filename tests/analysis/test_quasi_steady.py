import shutil
from math import pi

import numpy as np
import pytest
from scipy.optimize import brentq

import towtank
from tests.analysis import axioms, worked
from towtank.acquisition.plan import load_plan
from towtank.analysis.model_tests.rational.two_loads import (
    loss_parabola,
    propeller_advance,
    two_point,
)
from towtank.tankio.errors import InputError


def test_data_that_obeys_the_axioms_comes_back_for_model_and_ship(cli, tmp_path):
    path = axioms.write_campaign(
        tmp_path, **axioms.write_sweep(tmp_path), **axioms.write_sweep(tmp_path, ship=True)
    )
    result = cli("rational", path, "--json", "--out", tmp_path).json
    for case, size in zip(result["cases"], (1, 25**3), strict=True):
        assert {key: case[key] for key in axioms.TRUTH} == pytest.approx(
            axioms.TRUTH | {"resistance_n": 30 * size}, rel=1e-3
        )
        found = case["summary"]
        assert found["eta_total"] == pytest.approx(found["eta_configuration"] * 0.72, rel=1e-3)
    assert not result["warnings"]


def test_intervals_of_the_rational_parameters_cover_the_truth(cli, tmp_path):
    covered = []
    for seed in range(6):
        (case,) = cli(
            "rational",
            axioms.write_campaign(tmp_path, **axioms.write_sweep(tmp_path, 0.01, seed)),
            "--json",
        ).json["cases"]
        covered += [
            abs(case[key] - true) <= case["u95"][key] < 0.15 * true
            for key, true in axioms.TRUTH.items()
        ]
    assert np.mean(covered) >= 0.8


def test_data_that_breaks_the_axioms_shows_its_misfit(cli, tmp_path):
    path = axioms.write_campaign(
        tmp_path,
        **axioms.write_sweep(tmp_path, 0.001, wake=lambda jet: 0.3 + 6 * (jet - 0.72) ** 2),
    )
    assert "does not obey the axioms" in cli("rational", path, "--json").json["warnings"][0]


def test_the_two_point_form_finds_resistance_and_thrust_deduction():
    jh, thrust = np.array([1.0, 0.7]), np.array([20.0, 60.0])
    found = two_point(
        "", jh, 0.5 - 0.3 * jh, 0.07 - 0.04 * jh, thrust, 35 - thrust * (1 - 0.2 * jh)
    )
    assert found.values == pytest.approx({"t_H": 0.2, "resistance_n": 35})


def test_the_two_point_wake_solves_the_equations_as_the_report_prints_them():
    kt_0, kt_h, kp_0, kp_h = 0.45, -0.3, 0.40, -0.23
    root = (2 / pi) ** 0.5
    loss_0, loss_1 = kp_0 - root * kt_0**1.5, kp_h - root * 1.5 * kt_0**0.5 * kt_h - kt_0 / 2
    loss_t = kp_0 + kp_h * -kt_0 / kt_h
    j_t = brentq(
        lambda j: kp_h / kt_h - 2 / pi * loss_1 / j + 4 / pi * (loss_t - loss_0) / j**2 - j, 0.6, 3
    )
    loss_2 = 2 / j_t**2 * (loss_t - loss_0 - loss_1 * j_t)
    parabola = loss_parabola(kt_0, kt_h, kp_0, kp_h)
    assert parabola == pytest.approx([loss_2 / 2, loss_1, loss_0])
    kt, kp = kt_0 + kt_h * 1.3, kp_0 + kp_h * 1.3
    j = propeller_advance(parabola, kt, kp)
    jet = kp - np.polyval(parabola, j)
    assert j == pytest.approx(jet / kt - 2 / pi * kt**2 / jet)


def test_the_rational_values_stand_beside_the_traditional_ones(cli, cases, tmp_path):
    result = cli("rational", cases / "single_screw/campaign.toml", "--json", "--out", tmp_path).json
    assert [case["form"] for case in result["cases"]] == ["1991"] * 3 + ["2006"] * 3
    for case in result["cases"]:
        assert case["traditional"]["wake"] == pytest.approx(0.34, abs=1e-3)
        assert case["resistance_n"] == pytest.approx(case["traditional"]["resistance_n"], rel=0.05)
        assert case["summary"]["wake"] is not None or any(
            "not identified" in w for w in result["warnings"]
        )


@pytest.mark.parametrize(
    ("options", "current"),
    [((), axioms.tide), (("--current", "polynomial"), lambda h: 0.3 - 0.2 * h + 0.03 * h**2)],
)
def test_a_trial_gives_the_law_and_the_current(cli, tmp_path, options, current):
    true = axioms.write_trial(tmp_path / "trial.csv", current)
    found = cli(
        "trial", tmp_path / "trial.csv", "--diameter", 5, *options, "--json", "--out", tmp_path
    ).json
    assert [run["current_m_s"] for run in found["runs"]] == pytest.approx(true, abs=1e-6)
    assert {key: found[key] for key in axioms.LAW} == pytest.approx(axioms.LAW)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(" [kn]", "", "give its unit"), (" [h]", "", "time's unit"), (",220,", ",40,", "both ways")],
)
def test_a_trial_that_cannot_answer(cli, tmp_path, old, new, message):
    axioms.write_trial(path := tmp_path / "trial.csv", axioms.tide)
    path.write_text(path.read_text().replace(old, new))
    assert message in cli("trial", path, "--diameter", 5).err


def test_a_trial_is_laid_over_the_prediction(cli, tmp_path):
    axioms.write_trial(tmp_path / "trial.csv", axioms.tide)
    cli("predict", worked.Model().write(tmp_path, trial={"data": "trial.csv"}), "--out", tmp_path)
    assert "sea trial" in (tmp_path / "report.html").read_text(encoding="utf-8")


def spoilt_sweeps(cases, tmp_path, spoil, drop=""):
    shutil.copytree(cases / "single_screw", tmp_path, dirs_exist_ok=True)
    for path in tmp_path.glob("quasi_steady_*.csv"):
        header, data = (
            path.read_text().partition("\n")[0],
            np.loadtxt(path, delimiter=",", skiprows=1),
        )
        np.savetxt(path, spoil(data), "%.6f", ",", header=header, comments="")
    path = tmp_path / "campaign.toml"
    path.write_text(path.read_text().replace(drop or "\0", "#"))
    return towtank.predict(path, method="quasi-steady")


def surge_in_step_with_thrust(data):
    data[:, 2] = 0.01 * np.polyval(
        np.polyfit([5, 9], [-10, 10], 1),
        np.convolve(np.pad(data[:, 3], 50, "edge"), np.ones(101) / 101, "valid"),
    )
    return data


@pytest.mark.parametrize(
    ("spoil", "drop", "message"),
    [
        (
            lambda data: data * [1, 1, 0, 0, 1, 1, 1] + [0, 0, 0, 7, 0, 0, 0],
            "",
            "too little variation",
        ),
        (lambda data: data * [0.2, 1, 0.2, 1, 1, 1, 1], "", "too fast"),
        (lambda data: data[:400], "", "thrust and speed cannot be told apart"),
        (lambda data: data[:90], "", "long enough"),
        (surge_in_step_with_thrust, "mass =", "cannot be told apart"),
        (lambda data: data * [1, 1, 1, 1, 1, -1, 1], "", "as no propeller does"),
        (lambda data: data * [1, 1, 1, 1, 1, 0.102, 1], "", "far too small"),
        (lambda data: data * [1, 1, 1, 1, -1, 1, 1], "", "check signs"),
        (lambda data: np.delete(data, slice(900, 1500), axis=0), "", "has a gap"),
        (
            lambda data: data * np.where(data[:, :1] > 30, [1, 1.08, 1, 1, 1, 1, 1], 1),
            "",
            "one speed",
        ),
        (
            lambda data: np.where(
                np.arange(3000)[:, None] == 900, data * [1, 1, 1, 1, np.nan, 1, 1], data
            ),
            "",
            "thrust has a gap at 18.0 s",
        ),
    ],
)
def test_a_run_that_cannot_answer_says_so(cases, tmp_path, spoil, drop, message):
    with pytest.raises(InputError, match=message):
        spoilt_sweeps(cases, tmp_path, spoil, drop)


def test_an_unknown_lag_is_identified_and_removed(cases, tmp_path):
    def lagging(data):
        data[3:, 4:6] = data[:-3, 4:6].copy()
        return data[3:]

    plain = towtank.predict(cases / "single_screw/campaign.toml", method="quasi-steady")["speeds"][
        1
    ]
    assert spoilt_sweeps(cases, tmp_path, lagging)["speeds"][1]["rpm"] == pytest.approx(
        plain["rpm"], rel=1e-3
    )


@pytest.mark.parametrize("swept", ["speed", "rps"])
def test_an_open_water_sweep_loses_its_inertia_and_lag(cli, tmp_path, swept):
    def loads(time):
        wave, rate = np.sin(2 * pi * time / 30), 2 * pi / 30 * np.cos(2 * pi * time / 30)
        speed, rps = (
            (1.6 + 1.2 * wave, 16 + 0 * wave)
            if swept == "speed"
            else (1.8 + 0 * wave, 16 + 5 * wave)
        )
        force, j = 1000 * rps**2 * 0.2**4, speed / (0.2 * rps)
        thrust = worked.kt(j) * force - 3 * 1.2 * rate * (swept == "speed")
        return (
            speed,
            rps,
            thrust,
            worked.kq(j) * force * 0.2 + 2 * pi * 0.01 * 5 * rate * (swept == "rps"),
        )

    time = np.arange(3300) / 100
    columns = np.column_stack([time, *loads(time)[:2], *loads(time - 0.08)[2:]])
    np.savetxt(
        tmp_path / "sweep.csv",
        columns,
        "%.7f",
        ",",
        header="time,speed,rps,thrust,torque",
        comments="",
    )
    result = cli(
        "open-water",
        tmp_path / "sweep.csv",
        "--sweep",
        "--diameter",
        0.2,
        "--density",
        1000,
        "--json",
        "--out",
        tmp_path,
    ).json
    for each in result["model"]:
        assert (each["KT"], 10 * each["KQ"]) == pytest.approx(
            (worked.kt(each["J"]), 10 * worked.kq(each["J"])), abs=2e-4
        )
    assert "lag of 80 ms" in result["corrections"][0]
    assert max(result["curves"][0]["hysteresis"].values()) < 5e-4


def test_the_planner_fits_the_sweep_to_the_tank(cli, tmp_path):
    cli(
        "plan",
        "sweep",
        "--length",
        120,
        "--speeds",
        "1.5",
        "--rps",
        "7",
        "--out",
        tmp_path / "plan.toml",
    )
    (entry,) = load_plan(tmp_path / "plan.toml")
    assert 110 < 1.5 * entry.time_at_speed + 1.5**2 / 0.5 <= 120
    assert entry.duration / entry.period == pytest.approx(3, abs=0.1)
    assert (
        "needs 33 m of tank"
        in cli("plan", "sweep", "--length", 25, "--speeds", "1.5", "--rps", "7").err
    )


def test_a_trials_intervals_are_students_t_on_its_few_runs(cli, tmp_path):
    axioms.write_trial(tmp_path / "trial.csv", axioms.tide, noise=0.005)
    options = ("--diameter", 5, "--current", "polynomial", "--degree", 0, "--json")
    found = cli("trial", tmp_path / "trial.csv", *options).json
    runs = {key: np.array([run[key] for run in found["runs"]]) for key in found["runs"][0]}
    nd = runs["rpm"] / 60 * 5
    stream = np.tile([1, -1], 4) / nd

    def intervals(column, target):
        design = np.column_stack([np.ones(8), column, stream])
        (squares,) = np.linalg.lstsq(design, target)[1]
        return 2.5706 * np.sqrt(squares / 5 * np.diag(np.linalg.inv(design.T @ design)))

    of_law = intervals(runs["JH"], runs["KP"])
    of_current = intervals(runs["KP"], runs["ground_speed_kn"] * 1852 / 3600 / nd)
    assert [found["KP0_u95"], found["KPH_u95"]] == pytest.approx(of_law[:2], rel=1e-4)
    assert runs["current_u95_m_s"] == pytest.approx(of_current[2], rel=1e-4)
