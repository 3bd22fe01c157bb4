"""Version 2 of the campaign file."""

from pathlib import Path

import pytest

from towtank.analysis.workflows.campaign import load_campaign
from towtank.analysis.workflows.files import campaign_inputs
from towtank.analysis.workflows.idle_keys import given_keys
from towtank.tankio.errors import InputError

V2 = Path(__file__).parent / "v2"


def loaded(tmp_path, text):
    (tmp_path / "campaign.toml").write_text(text)
    return load_campaign(tmp_path / "campaign.toml")


def test_campaign_2():
    campaign = load_campaign(V2 / "campaign.toml")
    design = campaign.design_propeller
    assert (design.pitch_ratio, design.diameter, design.count) == (0.9, 5.5, 2)
    assert (campaign.open_water.rows, campaign.resistance.where) == ("3:20", {"appendages": "all"})
    assert campaign.self_propulsion.applied_force == "fd"
    ballast = campaign.under(campaign.conditions[1])
    assert (ballast.hull.length, ballast.hull.wetted_surface) == (135, 2700)
    assert ballast.self_propulsion.data == ["propulsion-ballast.csv"]
    assert ballast.self_propulsion.shafts == "sum"
    assert V2 / "design-blade.csv" in campaign_inputs(campaign)
    assert "propeller.chord" in given_keys(campaign)
    assert campaign.changed(propeller={"blades": 5}).propeller.blades == 5


def test_a_resistance_test_needs_no_propeller(tmp_path):
    campaign = loaded(tmp_path, "scale = 16\n[hull]\nlength = 80\nwetted_surface = 1400")
    assert not campaign.has_propeller
    assert campaign.path in campaign_inputs(campaign)
    assert "propeller" not in given_keys(campaign.changed(hull={"length": 81}))
    with pytest.raises(InputError, match=r"campaign.toml, propeller: this table is missing"):
        campaign.scaled_propeller  # noqa: B018


def test_every_missing_and_unknown_key_is_named_at_once(tmp_path):
    text = "[propeller]\ndiamter = 3\n[design_propeller]\n[hull]\ncolour = 1\n[resistance]"
    with pytest.raises(InputError) as raised:
        loaded(tmp_path, text)
    message = str(raised.value)
    for key in ("scale", "hull.length", "hull.wetted_surface", "resistance.data"):
        assert f"{key}: this key is required" in message
    assert "line 2, propeller.diamter: unknown key; did you mean 'diameter'?" in message
    assert "line 5, hull.colour: unknown key" in message
    assert "propeller.diameter" not in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[conditions]]\nname = "a"\nsea = { densty = 1 }', r"conditions\[1\].sea.densty: unkn"),
        ('[[conditions]]\nname = "a"\n[[conditions]]\nname = "a"', "two conditions are called"),
        ('[resistance]\ndata = "r.csv"\nrows = "20:3"', "holds no line"),
        ('[resistance]\ndata = "r.csv"\nrows = "3 to 9"', "first and the last line"),
        ('[resistance]\ndata = "r.csv"\nwhere = { a = [1] }', "one number or one text"),
    ],
)
def test_wrong_keys_of_version_2(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, f"scale = 16\n{text}")
