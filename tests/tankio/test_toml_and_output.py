import json

import numpy as np
import pytest

from towtank.analysis.workflows.campaign import load_campaign
from towtank.reports.page import Page
from towtank.tankio.errors import InputError
from towtank.tankio.output import json_text, replacing, safe_name, write_csv

CAMPAIGN = "scale = 25\n[propeller]\ndiameter = 5\n[method]\nfriction_line = 'schoenherr'\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    return load_campaign(tmp_path / "c.toml")


def test_letter_case_and_encoding_do_not_matter(tmp_path):
    assert load(tmp_path, CAMPAIGN.upper(), "utf-16").method.friction_line == "schoenherr"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("diameter", "diamter", "line 3, propeller.diamter: unknown key; did you mean 'diameter'"),
        ("= 5", "= 5,5", "line 3: not valid TOML: write decimals with a point"),
        ("= 5", "= -5", "line 3, propeller.diameter: should be greater than 0"),
        ("= 5", "= nan", "finite"),
        ("= 5", "= true", "a number is needed"),
        ("scale = 25", "", "scale: this key is required"),
        ("scale", "format_version = 3\nscale", "from a later towtank"),
    ],
)
def test_a_wrong_key_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CAMPAIGN.replace(old, new))


def test_words_in_a_code_page_that_must_be_guessed_are_refused(tmp_path):
    assert load(tmp_path, f"name = 'Prüfung'\n{CAMPAIGN}", "cp1252").name == "Prüfung"
    with pytest.raises(InputError, match="line 1: its code page cannot be told"):
        load(tmp_path, f"name = 'Модель'\n{CAMPAIGN}", "cp1251")


def test_users_text_stays_text(tmp_path):
    write_csv(tmp_path / "a.csv", [{"note": "=1+1", "value": -2.0}])
    assert (tmp_path / "a.csv").read_text() == "note,value\n'=1+1,-2.0\n"
    page, hostile = Page("<script>"), "<script>$x^{$"
    page.table([hostile], [[hostile]])
    with page.figure(hostile) as figure:
        figure.subplots().set_title(hostile)
    assert "<script>" not in page.html()
    assert [safe_name(name) for name in ("../../x", "CON", "a:b")] == ["x", "_CON", "a-b"]


def test_json_has_null_for_what_is_no_number():
    assert json.loads(json_text({"a": [float("nan")]})) == {"a": [None]}


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(InputError, match="cannot be written"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("kind", [float, np.float64, np.float32, np.array])
@pytest.mark.parametrize("word", ["nan", "inf", "-inf"])
def test_a_number_that_json_lacks_becomes_null(kind, word):
    assert json.loads(json_text({"rows": [{"w": kind(float(word))}]})) == {"rows": [{"w": None}]}
