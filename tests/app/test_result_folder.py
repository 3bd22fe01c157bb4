"""A second command into the same --out."""

import pytest

PREDICTION = {"report.html", "result.json", "result-speeds.csv"}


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
