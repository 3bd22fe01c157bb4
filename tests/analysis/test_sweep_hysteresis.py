"""What a sweep's tow force betrays, and the remedies that its warnings name."""

import re

import numpy as np
import pytest

import towtank
from tests.analysis import worked
from tests.analysis.sprung import MASS, SPEED, Sprung
from towtank.analysis.workflows.study import load_study

RESISTANCE = worked.resistance(SPEED)


def analysed(folder, model, seed=0, **keys):
    test = load_study(model.write(folder, seed, **keys)).self_propulsion(
        "quasi_steady", ("thrust",)
    )
    return test.speeds[0].tow_force, " ".join(test.provenance.warnings)


def f0(curve):
    thrust = np.linspace(curve.low, curve.high, 20)
    return np.polyfit(thrust, curve(thrust), 1)[1]


@pytest.mark.parametrize(("stiffness", "period"), [(300, 30), (770, 20), (1500, 15)])
def test_an_unmeasured_surge_is_named_and_the_stiffness_mends_it(tmp_path, stiffness, period):
    model = Sprung(stiffness, period)
    curve, warnings = analysed(tmp_path, model)
    assert f0(curve) > 1.04 * RESISTANCE
    assert "surges unmeasured" in warnings
    assert "tow_stiffness" in warnings
    curve, warnings = analysed(tmp_path, model, tow_stiffness=stiffness)
    assert f0(curve) == pytest.approx(RESISTANCE, rel=0.005)
    assert not warnings


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (Sprung(), {}),
        (Sprung(bend=0.03, noise=0.001), {"mass": None}),
        (Sprung(770, gauged=True, bend=0.02), {}),
        (Sprung(200, gauged=True, noise=0.03), {"mass": None}),
    ],
)
def test_a_sound_sweep_gets_no_warning(tmp_path, model, keys):
    assert not any(analysed(tmp_path, model, seed, **keys)[1] for seed in range(2))


@pytest.mark.parametrize(("channel", "expected"), [("tow_force", 0.1), ("thrust", -0.1)])
def test_the_delay_that_is_advised_closes_the_loop(tmp_path, channel, expected):
    model = Sprung(late={channel: 0.1})
    _, warnings = analysed(tmp_path, model, delays={"tow_force": 0.03})
    delay = float(re.search(r"tow_force = (\S+) in delays", warnings)[1])
    assert delay == pytest.approx(expected, abs=0.015)
    assert ("surges" in warnings) == (channel == "tow_force")
    assert not analysed(tmp_path, model, delays={"tow_force": delay})[1]


@pytest.mark.parametrize("factor", [0.7, 1.15])
def test_a_wrong_mass_is_named(tmp_path, factor):
    _, warnings = analysed(tmp_path, Sprung(200, gauged=True), mass=factor * MASS)
    assert float(re.search(r"a mass of (\d+) kg", warnings)[1]) == pytest.approx(MASS, rel=0.05)


def test_ringing_betrays_a_surge_whose_loop_is_lost_in_noise(tmp_path):
    _, warnings = analysed(tmp_path, Sprung(1500, 15, noise=0.03))
    period = float(re.search(r"a period of its own, (\S+) s", warnings)[1])
    assert period == pytest.approx(2 * np.pi * np.sqrt(MASS / 1500), abs=0.2)


def test_a_stiffness_far_too_high_is_named(tmp_path):
    assert (
        "Check mass and tow_stiffness" in analysed(tmp_path, Sprung(500, 30), tow_stiffness=5000)[1]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tow_stiffness": 0.77}, "it is in N/m"),
        ({"tow_stiffness": 770, "mass": None}, "needs mass"),
    ],
)
def test_a_stiffness_that_cannot_serve(tmp_path, keys, message):
    with pytest.raises(towtank.InputError, match=message):
        analysed(tmp_path, Sprung(770), **keys)


def test_a_stiffness_is_idle_where_the_surge_is_measured(tmp_path):
    model = Sprung(770, gauged=True)
    curve, warnings = analysed(tmp_path, model, tow_stiffness=100)
    assert warnings == "quasi_steady.tow_stiffness has no effect: the surge is measured"
    assert f0(curve) == f0(analysed(tmp_path, model)[0])


def test_a_stiffness_is_idle_in_open_water(tmp_path):
    Sprung().write(tmp_path)
    section = {"data": "sweep.csv", "sweep": True, "rps": None, "tow_stiffness": 770}
    test = load_study(worked.Model().write(tmp_path, open_water=section)).open_water()
    idle = "open_water.tow_stiffness has no effect: this test has no tow force"
    assert idle in test.provenance.warnings


def test_the_tow_force_bends_only_where_the_suction_does(tmp_path):
    model = Sprung(swing=2.0, bend=0.04)
    curve, _ = analysed(tmp_path, model)
    for force in (-5, 3, 10):
        assert curve(model.thrust_for(force)) == pytest.approx(force, abs=0.002 * RESISTANCE)
    assert analysed(tmp_path, Sprung(noise=0.0))[0].degree == 1


def test_the_rational_evaluation_gains_too(cli, tmp_path):
    def evaluated(model, **keys):
        result = cli("rational", model.write(tmp_path, **keys), "--json").json
        return result["cases"][0]["resistance_n"], " ".join(result["warnings"])

    measured, _ = evaluated(Sprung(770, noise=0.001, gauged=True))
    assert "surges unmeasured" in evaluated(Sprung(770, noise=0.001))[1]
    resistance, warnings = evaluated(Sprung(770, noise=0.001), tow_stiffness=770)
    assert resistance == pytest.approx(measured, rel=0.01)
    assert "hysteresis" not in warnings


def test_noise_in_the_carriage_speed_does_not_tilt_the_force_where_the_mass_is_sought(tmp_path):
    model = Sprung(450, 34, noise=0.001, gauged=True)
    curves = [analysed(tmp_path, model, seed, mass=None)[0] for seed in range(4)]
    assert np.mean([f0(curve) for curve in curves]) == pytest.approx(RESISTANCE, rel=0.003)
