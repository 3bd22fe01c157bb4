"""Appendages scaled from a bare and an appended resistance test."""

from dataclasses import replace

import numpy as np
import pytest

import towtank
from tests.analysis import hulls, worked
from tests.analysis.worked import SPEEDS, Model, Ship, pressure
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study

KEPT = 0.7
FACTOR = {"appendage_factor": KEPT}


def capp(speed):
    return 6e-4 - 1e-4 * speed


APPENDED = Model(drag=lambda speed: worked.resistance(speed) + capp(speed) * pressure(speed))


def campaign(folder, **changes):
    tests = {"resistance": Model().towed(), "appended_resistance": APPENDED.towed()}
    return APPENDED.write(folder, **{**tests, "hull": FACTOR, **changes})


def f_d(speed):
    return Ship(speed).friction_correction + (1 - KEPT) * capp(speed) * pressure(speed)


def about(result, word):
    return [text for text in result["warnings"] if word in text]


@pytest.mark.parametrize("method", ["ittc78", "load-varying"])
def test_the_ship_keeps_its_share_and_fd_gains_the_rest(tmp_path, method):
    result = towtank.predict(campaign(tmp_path), method=method)
    assert not about(result, "append") + about(result, "CAPP")
    for speed, row in zip(SPEEDS, result["speeds"], strict=True):
        ship = Ship(speed, extra_ct=KEPT * capp(speed))
        assert row["c_appendages_measured"] == pytest.approx(capp(speed), rel=1e-3)
        assert row["hull_friction_correction_n"] == pytest.approx(f_d(speed), rel=1e-3)
        assert row["thrust_deduction"] == pytest.approx(0.18, abs=1e-3)
        power = ship.power(0.18, ship.wake(0.3, 0.18), 1.02)
        assert row["delivered_power_kw"] == pytest.approx(power, rel=5e-3)


def test_the_planner_hangs_that_fd(cli, tmp_path):
    knots = 5 * 1.4 / hulls.KNOT
    options = ["--knots", knots, "--temperature", 16.4, "--loads", 1, "--json"]
    plan = cli("plan", "propulsion", campaign(tmp_path), *options).json
    (entry,) = next(value for value in plan.values() if isinstance(value, list))
    assert entry["tow_force"] == pytest.approx(f_d(1.4), rel=3e-3)


def test_the_towing_pull_gains_that_fd(cli, tmp_path):
    path = campaign(tmp_path, bollard=[APPENDED.point(0.8, share) for share in (2, 3, 4)])
    (speed,) = cli("bollard", path, "--json").json["speeds"]
    assert speed["friction_correction_n"] == pytest.approx(f_d(0.8), rel=1e-3)
    assert speed["air_and_keels_n"] == pytest.approx(0, abs=1e-9)


def towed_twice(folder, hull, random=None, nu=hulls.NU):
    hulls.write_table(folder / "appended_resistance.csv", hull.towed(random, 5e-4, nu))
    keys = f"form_factor = {hull.k}\nappendage_factor = {KEPT}"
    return hull.write(folder, hull.towed(random), keys, hulls.section("appended_resistance", nu))


def test_a_warmer_day_is_no_appendage(tmp_path):
    hull = hulls.Hull()
    result = towtank.resistance(towed_twice(tmp_path, hull, nu=0.95e-6))
    assert result["warnings"] == []
    frame = result.to_dataframe()
    np.testing.assert_allclose(frame["c_appendages_measured"], 5e-4, rtol=2e-3)
    power = hull.effective_power(hull.froudes, more_ct=KEPT * 5e-4)
    np.testing.assert_allclose(frame["effective_power_kw"], power, rtol=1e-3)


@pytest.mark.parametrize("noisy", ["resistance", "appended_resistance"])
def test_the_scatter_of_each_test_is_in_the_interval(tmp_path, noisy):
    hull = hulls.Hull()
    path = towed_twice(tmp_path, hull)
    exact = towtank.resistance(path, knots=[15])["speeds"][0]
    more = 5e-4 if noisy == "appended_resistance" else 0.0
    table = replace(hull, noise=0.01).towed(np.random.default_rng(0), more)
    hulls.write_table(tmp_path / f"{noisy}.csv", table)
    row = towtank.resistance(path, knots=[15])["speeds"][0]
    assert row["c_appendages_measured_u95"] > 3 * exact["c_appendages_measured_u95"]
    assert row["effective_power_kw_u95"] > 1.03 * exact["effective_power_kw_u95"]


def test_the_appended_test_is_among_the_sources(tmp_path):
    powering = predict(load_study(campaign(tmp_path)), "load-varying").powering
    assert {"resistance", "appended_resistance"} <= powering.provenances.keys()


LISTED = [{"length": 4.0, "wetted_surface": 50.0}]
POD = {"cfd_factor": 0.8}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hull": {}}, "[appended_resistance] is unused"),
        ({"hull": FACTOR | {"appendages": LISTED}}, "or they count twice"),
        ({"resistance": APPENDED.towed(), "appended_resistance": Model().towed()}, "below zero"),
        ({"appended_resistance": APPENDED.towed()[:13]}, "CAPP keeps its nearest value"),
        (
            {"appended_resistance": Model(drag=lambda v: 2 * worked.resistance(v)).towed()},
            "over 50%",
        ),
    ],
)
def test_what_is_amiss_gets_a_warning(tmp_path, changes, words):
    path = campaign(tmp_path, **changes)
    (text,) = towtank.resistance(path)["warnings"]
    assert words in text
    if "over 50%" not in words:  # with such a resistance there is no self-propulsion point
        assert about(towtank.predict(path), words)


@pytest.mark.parametrize(
    ("treatment", "hull", "words"),
    [
        ("torque-identity", FACTOR, ["hull.appendage_factor has no effect"]),
        ("torque-identity", {}, []),
        ("unit", FACTOR, ["is taken to be without the pod"]),
        ("unit", {}, ["is unused"]),
    ],
)
def test_with_a_pod(tmp_path, treatment, hull, words):
    result = towtank.resistance(campaign(tmp_path, hull=hull, pod=POD | {"treatment": treatment}))
    assert len(result["warnings"]) == len(words)
    assert all(about(result, each) for each in words)


def test_the_factor_needs_both_tests_at_the_same_speeds(tmp_path):
    with pytest.raises(towtank.InputError, match=r"appendage_factor.*add \[appended_resistance\]"):
        towtank.predict(Model().write(tmp_path, hull=FACTOR))
    with pytest.raises(towtank.InputError, match=r"appendage_factor.*add \[resistance\]"):
        towtank.predict(campaign(tmp_path, resistance=None), method="load-varying")
    apart = {"resistance": Model().towed()[10:], "appended_resistance": APPENDED.towed()[:6]}
    with pytest.raises(towtank.InputError, match="CAPP needs both at the same speeds"):
        towtank.resistance(campaign(tmp_path, **apart))
