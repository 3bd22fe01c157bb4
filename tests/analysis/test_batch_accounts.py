"""A batch says what became of every file."""

import html
import os

import numpy as np
import pytest

from tests.analysis.test_foreign_formats import NOISE, SLOW, kilonewtons, marin, speed, written
from towtank.analysis.workflows.batch import job, run
from towtank.analysis.workflows.batch.repeatability import repeatability


def table(speeds, forces, separator=","):
    rows = np.column_stack([SLOW, speeds, forces])
    lines = [("time[s]", "speed[m/s]", "resistance[kN]"), *rows.astype(str)]
    return "".join(separator.join(line) + "\n" for line in lines).encode()


TOW = table(speed(SLOW), kilonewtons(SLOW))
FILES = {
    "a.csv": (TOW, "reduced"),
    "b.dat": (table(speed(SLOW), kilonewtons(SLOW), " "), "reduced"),
    "day/RUN.001": (TOW, "reduced"),
    "day/no-suffix": (TOW, "reduced"),
    "ramp.csv": (table(SLOW / 20, SLOW**2), "no point"),
    "weed.csv": (TOW, "rejected"),
    "bad cell.log": (TOW.replace(b"\n20.0,", b"\n20.0,x"), "failed"),
    "noise.h5": (NOISE, "failed"),
    "empty.csv": (b"", "failed"),
    "c.h5.journal": (b"", "failed"),
    "d.dxd": (NOISE, "skipped"),
    "R&D.png": (b"\x89PNG" + NOISE, "skipped"),
    "noise.xyz": (NOISE, "skipped"),
    "README.md": (b"Calm water.\n", "skipped"),
    "points.csv": (b"J,KT\n0.1,0.4\n", "skipped"),
    "~$book.xlsx": (b"x", "skipped"),
    "gone.csv.notes.toml": (b"", "skipped"),
    "weed.csv.notes.toml": (b'rejected = "weed"', "auxiliary"),
    "channels.toml": (b"", "auxiliary"),
}


def batch(cli, folder, *options):
    return cli("batch", folder, "--workers", 1, *options)


def test_every_file_is_accounted_for_in_every_output(cli, tmp_path):
    for name in ("day", ".git"):
        (tmp_path / name).mkdir()
    for name, (content, _) in FILES.items():
        (tmp_path / name).write_bytes(content)
    written(tmp_path / "e.h5m", marin)
    expected = {name: status for name, (_, status) in FILES.items()}
    expected |= {"e.h5m": "reduced", ".git/": "skipped", "results/": "auxiliary"}
    first = batch(cli, tmp_path, "--json")
    files = first.json["files"]
    assert {row["file"]: row["status"] for row in files} == expected
    assert all(row["cause"] for row in files if row["status"] != "reduced")
    rows = first.json["runs"]
    forces = [row["resistance [N]"] for row in rows if row["status"] == "reduced"]
    assert forces == pytest.approx([40] * 5, abs=0.1)
    assert [row["file"] for row in first.json["no_point"]] == ["ramp.csv"]
    assert batch(cli, tmp_path, "--json").json["files"] == files

    shown = batch(cli, tmp_path)
    page = (tmp_path / "results/index.html").read_text(encoding="utf-8")
    assert shown.status == 1
    assert "5 reduced, 1 gave no point, 1 rejected, 4 failed, 8 skipped, 3 aux" in shown.out
    assert "1 with flags or warnings" in shown.out
    assert "d.dxd: a Dewesoft recording" in shown.err
    for name, status in expected.items():
        assert f"<th>{html.escape(name)}</th>" in page
        assert status in ("reduced", "auxiliary") or f"{status.capitalize()}: {name}" in shown.err


def test_a_batch_that_finds_no_run_does_not_succeed(cli, tmp_path):
    (tmp_path / "a.dxd").write_bytes(NOISE)
    assert batch(cli, tmp_path).status == 1
    (tmp_path / "a.csv").write_bytes(TOW)
    assert batch(cli, tmp_path, "--no-reports").status == 0


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs pipes and links")
def test_what_cannot_be_opened_is_named(cli, tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "broken.csv").symlink_to("gone")
    (tmp_path / "loop").symlink_to(".")
    files = batch(cli, tmp_path, "--json").json["files"]
    assert [row["status"] for row in files] == ["failed", "skipped", "skipped", "auxiliary"]


def test_remarks_reach_the_table_and_the_page(cli, tmp_path, monkeypatch):
    def reduce(recording, reduce=job.reduce):
        reduction = reduce(recording)
        reduction.remarks.append("the zero is the one before")
        return reduction

    monkeypatch.setattr(job, "reduce", reduce)
    (tmp_path / "a.csv").write_bytes(TOW)
    assert "the one before" in batch(cli, tmp_path, "--json").json["runs"][0]["remarks"]
    (page,) = (tmp_path / "results/groups").iterdir()
    assert "the one before" in page.read_text(encoding="utf-8")


def test_a_spoilt_point_is_no_repeat():
    def towed(force, *kinds):
        channels = {"speed": {"mean": 1.5}, "resistance": {"mean": force, "unit": "N"}}
        return {"points": [{"channels": channels, "flags": [{"kind": kind} for kind in kinds]}]}

    runs = [towed(39), towed(41, "drift"), towed(30, "clipping"), towed(60, "too uncertain")]
    (row,) = repeatability(dict(zip("abcd", runs, strict=True)))
    assert (row["repeats"], row["mean"]) == (2, 40)


def redone(cli, folder):
    return batch(cli, folder, "--no-reports", "--json").json["redone"]


def test_results_of_other_code_are_redone(cli, tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes(TOW)
    assert [redone(cli, tmp_path), redone(cli, tmp_path)] == [1, 0]
    content = run._content

    def edited(path):
        return content(path) + (b"#" if path and path.name == "windows.py" else b"")

    monkeypatch.setattr(run, "_content", edited)
    monkeypatch.setattr(run, "code_digest", run.code_digest.__wrapped__)
    assert redone(cli, tmp_path) == 1


def test_a_run_is_redone_when_its_zero_file_changes(cli, tmp_path):
    folder = tmp_path / "runs"
    folder.mkdir()
    (folder / "a.csv").write_bytes(TOW)
    (folder / "a.csv.notes.toml").write_text('zero = "../zero.csv"')
    (tmp_path / "zero.csv").write_bytes(table(0 * SLOW, kilonewtons(0 * SLOW)))
    assert [redone(cli, folder), redone(cli, folder)] == [1, 0]
    (tmp_path / "zero.csv").write_bytes(table(0 * SLOW, kilonewtons(0 * SLOW) + 0.001))
    assert redone(cli, folder) == 1


def test_tables_of_points_alone_are_no_failure(cli, tmp_path):
    (tmp_path / "points.csv").write_text("V [m/s],R [N]\n1,2\n2,8\n")
    shown = batch(cli, tmp_path, "--no-reports")
    assert shown.status == 0
    assert "no run was reduced" in shown.err


@pytest.mark.parametrize(
    ("name", "content", "status"),
    [
        ("notes.dat", b"hello there\n", "skipped"),
        ("empty.dat", b"", "skipped"),
        ("noise.dat", NOISE, "skipped"),
        ("events.log", b"when,what\n" + b"1,the pump was started,2\n" * 200, "skipped"),
        ("long row.log", TOW.replace(b"\n20.0,", b"\n20.0,4,"), "failed"),
        ("no names.dat", TOW.partition(b"\n")[2], "failed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_under_a_vague_name_only_a_recording_fails(cli, tmp_path, name, content, status):
    (tmp_path / "a.csv").write_bytes(TOW)
    (tmp_path / name).write_bytes(content)
    shown = batch(cli, tmp_path, "--no-reports", "--json")
    assert shown.json["files"][1]["status"] == status
    assert shown.status == (status == "failed")
