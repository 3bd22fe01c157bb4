"""A resistance test alone, against ITTC-78 on the exact hull."""

from dataclasses import replace

import numpy as np
import pytest

import towtank
from tests.analysis import hulls
from tests.analysis.hulls import Hull

GIVEN = "form_factor = 0.22"
HUMPED = Hull(humps=((3e-4, 0.3, 0.06), (1.5e-3, 0.48, 0.08)), froudes=np.linspace(0.1, 0.6, 21))


@pytest.mark.parametrize(
    "hull",
    [
        Hull(),
        HUMPED,
        replace(HUMPED, froudes=np.linspace(0.12, 0.38, 4)),
        Hull(froudes=np.array([0.2])),
    ],
)
def test_each_towed_speed_with_no_propeller(hull, tmp_path):
    result = towtank.resistance(hull.write(tmp_path, hull=GIVEN))
    assert (result["form_factor"], result["warnings"]) == (0.22, [])
    frame = result.to_dataframe()
    np.testing.assert_allclose(frame["speed_kn"], hull.knots(hull.froudes), 1e-6)
    np.testing.assert_allclose(frame["ct_towed"], hull.ct(hull.froudes), 3e-3)
    np.testing.assert_allclose(frame["cr"], hull.cr(hull.froudes), atol=2e-5)
    np.testing.assert_allclose(
        frame["effective_power_kw"], hull.effective_power(hull.froudes), 5e-3
    )
    assert (frame[["speed_kn_u95", "effective_power_kw_u95"]] > 0).all(axis=None)
    assert result.plot().get_ylabel() == "Effective power [kW]"


def test_repeats_in_any_order_are_one_speed(tmp_path):
    random = np.random.default_rng(0)
    froudes = random.permutation(np.repeat(np.linspace(0.1, 0.25, 6), 3))
    hull = Hull(froudes=froudes * random.uniform(0.999, 1.001, 18), noise=0.003)
    result = towtank.resistance(hull.write(tmp_path, hull.towed(random)))
    knots = [row["speed_kn"] for row in result["speeds"]]
    assert knots == pytest.approx(hull.knots(np.linspace(0.1, 0.25, 6)), rel=1e-3)
    assert len(result["points"]) == 18
    for point in result["points"]:
        assert point["ct"] == pytest.approx(point["ct_faired"] * (1 + point["departure"]))


def test_intervals_cover_the_effective_power(tmp_path):
    random = np.random.default_rng(5)
    exact_rig = "[uncertainty]\nforce = 0\nspeed = 0\nwetted_surface = 0\ntemperature = 0"
    covered = []
    for _ in range(6):
        hull = hulls.sound(random)
        path = hull.write(tmp_path, hull.towed(random), more=exact_rig)
        frame = towtank.resistance(path).to_dataframe()
        errors = frame["effective_power_kw"] - hull.effective_power(hull.froudes)
        covered += list(errors.abs() < frame["effective_power_kw_u95"])
    assert np.mean(covered) > 0.9


def test_at_given_speeds(cli, tmp_path):
    hull = Hull()
    path = hull.write(tmp_path)
    document = cli("resistance", path, "--knots", "15,12.5,15", "--json").json
    assert document == towtank.resistance(path, knots=np.array([12.5, 15]))
    assert document["form_factor"] == pytest.approx(0.22, abs=1e-3)
    for knots, row in zip((12.5, 15), document["speeds"], strict=True):
        assert row["speed_kn"] == pytest.approx(knots)
        power = hull.effective_power(knots / hull.knots(1.0))
        assert row["effective_power_kw"] == pytest.approx(power, rel=1e-3)
    (warning,) = towtank.resistance(path, knots=[21])["warnings"]
    assert warning.startswith("EXTRAPOLATED")


@pytest.mark.parametrize(
    ("knots", "words"),
    [
        ("30", "30 kn lies far outside the resistance test, 8.17 to 20.42 kn"),
        ("12;13", "between commas"),
        ("", "between commas"),
        ("0", "above zero"),
        ("nan", "above zero"),
    ],
)
def test_speeds_that_cannot_be_given(cli, tmp_path, knots, words):
    outcome = cli("resistance", Hull().write(tmp_path), "--knots", knots)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert words in outcome.err


@pytest.mark.parametrize("knots", [[], "12,13", [None], [[12, 13]]])
def test_the_function_refuses_them_too(tmp_path, knots):
    with pytest.raises(towtank.InputError, match="knots"):
        towtank.resistance(Hull().write(tmp_path), knots=knots)


@pytest.mark.parametrize(
    ("content", "key"),
    [
        ("scale = 20", "hull"),
        ("scale = 20\n[hull]\nlength = 80\nwetted_surface = 900", "resistance"),
    ],
)
def test_a_missing_table_is_named(cli, tmp_path, content, key):
    (tmp_path / "campaign.toml").write_text(content)
    outcome = cli("resistance", tmp_path / "campaign.toml")
    assert "campaign.toml" in outcome.err
    assert f"{key}: this is missing" in outcome.err


def test_a_setting_with_no_effect_is_named(tmp_path):
    path = Hull().write(tmp_path, hull=GIVEN, more='[method]\nextrapolation = "froude"')
    result = towtank.resistance(path)
    assert result["form_factor"] == 0
    assert [text.split(":")[0] for text in result["warnings"]] == ["hull.form_factor has no effect"]


@pytest.mark.parametrize("name", ["single_screw/campaign", "variants/pod", "variants/ducted"])
def test_the_effective_power_is_that_of_a_prediction(cases, name):
    predicted = towtank.predict(cases / f"{name}.toml").to_dataframe()
    alone = towtank.resistance(cases / f"{name}.toml", knots=predicted["speed_kn"]).to_dataframe()
    np.testing.assert_allclose(alone["effective_power_kw"], predicted["effective_power_kw"], 1e-6)


def test_a_trim_that_cannot_be_read_is_named(tmp_path):
    table = Hull().towed()
    table["Trim [mm]"] = np.full(len(table["speed"]), 2.0)
    (warning,) = towtank.resistance(Hull().write(tmp_path, table, hull=GIVEN))["warnings"]
    assert "trim is left out" in warning
