"""A fitted form factor is right within its interval, or a warning says why it may not be."""

import re
from dataclasses import replace

import numpy as np
import pytest

import towtank
from tests.analysis import hulls
from tests.analysis.fitted import fit
from tests.analysis.hulls import Hull
from tests.analysis.worked import K, Model, resistance

FAST = Hull(
    length=110.0,
    surface=1650.0,
    scale=20.0,
    k=0.1,
    waves=1e-4,
    froudes=np.r_[np.linspace(0.1, 0.2, 6), np.linspace(0.24, 0.5, 8)],
)
LAMINAR = Hull(laminar=(0.08, 0.025))
BULB = Hull(bulb=(2.5e-4, 0.14, 0.035))


def only_finding(hull, random=None, **particulars):
    (text,) = fit(hull, random, **particulars).findings
    assert "% in power" in text
    return text


def test_sound_hulls_get_no_warning_and_an_honest_interval():
    random = np.random.default_rng(1)
    fits = [fit(hulls.sound(random), random) for _ in range(25)]
    assert sum(bool(each.findings) for each in fits) <= 1
    assert sum(each.covered for each in fits) >= 22
    assert 0.2 < np.median([abs(each.k - each.hull.k) / each.u95 for each in fits]) < 0.5


@pytest.mark.parametrize("kind", [hulls.with_bulb, hulls.with_laminar_flow, hulls.with_transom])
def test_a_form_factor_that_spoils_the_power_is_warned_of(kind):
    random = np.random.default_rng(2)
    fits = [fit(kind(random), random) for _ in range(8)]
    spoilt = [each for each in fits if abs(each.power_error) > 0.04]
    assert spoilt
    assert all(each.findings for each in spoilt)


@pytest.mark.parametrize(
    ("hull", "cause"),
    [
        (LAMINAR, "too low: Prohaska's plot droops"),
        (BULB, "too high: Prohaska's plot has a bump"),
        (Hull(waves=8e-4, steeper=1.0), "depends on its range"),
    ],
)
def test_the_cause_is_named_and_the_doubt_is_about_the_error(hull, cause):
    fitted = fit(hull)
    (text,) = fitted.findings
    assert cause in text
    worth = float(re.search(r"worth ([\d.]+) in k", text)[1])
    assert worth == pytest.approx(abs(fitted.k - hull.k), rel=0.4)
    assert fitted.covered


@pytest.mark.parametrize(
    "hull", [LAMINAR, replace(LAMINAR, noise=0.002), Hull(waves=8e-4, steeper=1.0)]
)
def test_the_advised_settings_work(hull, tmp_path):
    table = hull.towed(np.random.default_rng(3))
    (text,) = towtank.resistance(hull.write(tmp_path, table))["warnings"]
    keys = re.findall(r"method\.(\w+ = (?:\[.*?\]|\d+))", text)
    result = towtank.resistance(hull.write(tmp_path, table, more="\n".join(["[method]", *keys])))
    assert result["warnings"] == []
    assert result["form_factor"] == pytest.approx(hull.k, abs=0.015)
    assert f"gives k = {result['form_factor']:.3f}" in text


def test_a_transom_that_leaves_the_plot_straight():
    hull = replace(FAST, transom=(9e-4, 0.9))
    assert "A wet transom does that" in only_finding(hull)
    assert fit(replace(FAST, k=0.3), transom_area=0.0).findings == []
    assert "towed up to" not in only_finding(replace(hull, froudes=FAST.froudes[:6]))


def test_a_stated_transom_is_warned_of_unless_it_is_tiny():
    assert "drag of a wet transom" in only_finding(FAST, transom_area=3.0)
    assert fit(FAST, transom_area=0.2).findings == []


def test_a_transom_that_runs_dry_takes_cr_below_zero():
    hull = replace(FAST, k=0.05, waves=0.3e-4, transom=(4e-4, 0.25))
    assert "takes CR below zero" in only_finding(hull)


def test_a_line_that_is_ill_determined():
    assert "rests on 3 low speeds" in only_finding(Hull(froudes=np.array([0.1, 0.15, 0.2, 0.3])))
    high_only = Hull(froudes=np.linspace(0.185, 0.2, 5))
    assert "times its length to zero" in only_finding(high_only)
    noisy = Hull(noise=0.04)
    assert "uncertain from scatter" in only_finding(noisy, np.random.default_rng(0))
    assert "outside 0 to 0.6" in only_finding(Hull(k=-0.05))


@pytest.mark.parametrize("hull", [LAMINAR, BULB])
def test_no_warning_where_it_is_given(hull, tmp_path):
    path = hull.write(tmp_path, hull="form_factor = 0.22\ntransom_area = 20")
    assert towtank.resistance(path)["warnings"] == []


def test_f0_serves_only_where_no_towed_test_does(tmp_path):
    model = Model(speeds=(0.7, 0.9, 1.1, 1.25), drag=lambda speed: 1.03 * resistance(speed))
    fitted = {"hull": {"form_factor": None}}
    path = model.write(tmp_path, resistance=Model().towed(), **fitted)
    by_towed = towtank.predict(path, method="ittc78")["form_factor"]
    result = towtank.predict(path, method="load-varying")
    assert result["form_factor"] == by_towed
    assert not [text for text in result["warnings"] if "rests on F0" in text]
    for towed in (None, Model().towed()[-6:]):
        path = model.write(tmp_path, resistance=towed, **fitted)
        result = towtank.predict(path, method="load-varying")
        assert result["form_factor"] > K + 0.03
        assert [text for text in result["warnings"] if "rests on F0" in text]
