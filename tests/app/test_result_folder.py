"""A second command into the same --out."""

import pytest

from towtank import InputError
from towtank.hardware_sim.campaigns import Session, idle_plan

BESIDE = ("result-choices.csv", "result-departures.csv")
PREDICTION = {"report.html", "result.json", "result-speeds.csv", *BESIDE}


@pytest.fixture
def second(cli, cases, tmp_path):
    """After open-water has written into the folder, call this to predict into it."""
    cli("open-water", cases / "vp1304/campaign.toml", "--out", tmp_path)
    return lambda: cli("predict", cases / "variants/bare.toml", "--out", tmp_path)


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_the_first_commands_tables_go(second, tmp_path):
    assert "result-model.csv" in names(tmp_path)
    outcome = second()
    assert outcome.status == 0
    assert names(tmp_path) == PREDICTION
    assert "Warning" not in outcome.err


def test_the_users_files_stay_even_under_names_like_ours(second, tmp_path):
    own = {"notes.csv", "result-mine.csv", "result-runs.csv"}
    for name in own:
        (tmp_path / name).write_text("mine")
    outcome = second()
    assert names(tmp_path) == PREDICTION | own
    assert "result-mine.csv is not part of this result" in outcome.err


def test_a_table_that_was_edited_is_the_users(second, tmp_path):
    edited = tmp_path / "result-ship.csv"
    edited.write_bytes(edited.read_bytes() + b"checked by the office\n")
    outcome = second()
    assert names(tmp_path) == PREDICTION | {"result-ship.csv"}
    assert "result-ship.csv is not part of this result" in outcome.err


@pytest.mark.parametrize("damage", [b"", b"[1]", b'{"../x": [{"a": 1}]}', b"\xff\xfe\x00"])
def test_without_its_result_nothing_is_known_to_be_ours(second, tmp_path, damage):
    (tmp_path / "result.json").write_bytes(damage)
    assert second().status == 0
    assert {"result-model.csv", "result-ship.csv"} < names(tmp_path)


def test_a_table_that_is_now_an_input_stays(cli, second, tmp_path):
    outcome = cli("open-water", tmp_path / "result-ship.csv", "--out", tmp_path)
    assert outcome.status == 0
    assert "result-ship.csv" in names(tmp_path)


def test_tables_with_nulls_and_greek_letters_go_too(cli, cases, tmp_path):
    cli("open-water", cases / "variants/pod.toml", "--out", tmp_path)
    cli("rational", cases / "single_screw/campaign.toml", "--out", tmp_path)
    assert names(tmp_path) == {"report.html", "result.json", "result-cases.csv"}


def test_a_batch_clears_them_as_well(cli, cases, second, tmp_path):
    cli("batch", cases / "vp1304", "--out", tmp_path, "--no-reports", "--workers", 1)
    assert not list(tmp_path.glob("result-*.csv"))


def test_an_edited_table_whose_name_is_needed_is_moved_aside(cli, cases, second, tmp_path):
    for edit in ("first", "second"):
        (tmp_path / "result-model.csv").write_text(edit)
        outcome = cli("open-water", cases / "clt2465/campaign.toml", "--out", tmp_path)
    assert (tmp_path / "result-model.kept-1.csv").read_text() == "first"
    assert (tmp_path / "result-model.kept-2.csv").read_text() == "second"
    assert "KT" in (tmp_path / "result-model.csv").read_text(encoding="utf-8")
    assert "result-model.kept-2.csv is not part of this result" in outcome.err


def test_a_batch_and_a_result_name_each_others_leftovers(cli, cases, second, tmp_path):
    outcome = cli("batch", cases / "vp1304", "--out", tmp_path, "--no-reports", "--workers", 1)
    assert "report.html is not part of this result" in outcome.err
    assert "runs.csv is not part of this result" in second().err


def test_a_second_demo_replaces_its_runs_and_nothing_else(cli, tmp_path, monkeypatch):
    def stop(*_):
        raise InputError("far enough")

    session = Session("pod", "sim:pod", idle_plan(10))
    monkeypatch.setattr("towtank.demo._sessions", lambda _: [session])
    monkeypatch.setattr("towtank.demo._write_campaigns", stop)
    cli("demo", "--out", tmp_path)
    (tmp_path / "pod/mine.txt").write_text("mine")
    before = names(tmp_path / "pod")
    assert "far enough" in cli("demo", "--out", tmp_path).err
    assert names(tmp_path / "pod") == before
