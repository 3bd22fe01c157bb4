"""Which points of a test's runs count."""

import numpy as np
import pytest

from tests.analysis.worked import write_table
from towtank.analysis.data.measurements import load_points
from towtank.analysis.data.provenance import DataSet
from towtank.analysis.workflows.batch.job import Settings, reduce_files

TIME = np.arange(4000) / 100


def towed(path, top_speed, spoil=lambda force: force):
    speed = top_speed * np.clip(np.minimum(TIME - 5, 34 - TIME) / 3, 0, 1)
    force = spoil(10 * speed**2 + np.random.default_rng(0).normal(0, 0.2, len(TIME)))
    rows = zip(TIME, speed, force, strict=True)
    return write_table(path, [{"time": t, "speed": v, "resistance": f} for t, v, f in rows])


def test_a_clipped_point_is_left_out_and_named(tmp_path):
    sound = towed(tmp_path / "sound.csv", 1.0)
    clipped = towed(tmp_path / "clipped.csv", 1.5, lambda force: np.minimum(force, 22.6))
    points = load_points(DataSet("resistance", [sound, clipped]), ["speed", "resistance"])
    assert points["resistance"] == pytest.approx([10], abs=0.05)
    assert points.provenance.warnings[0] == "clipped.csv: resistance clips, so its mean is wrong"
    assert "is left out" in points.provenance.warnings[1]


def test_a_text_that_is_no_table_is_skipped_but_a_broken_table_fails(tmp_path):
    (tmp_path / "notes.txt").write_text("Calm water today.\nNo rows here.\n")
    (tmp_path / "broken.txt").write_text("time,speed\n0,1\n1,2,3\n")
    outcomes = reduce_files([str(tmp_path / "notes.txt"), str(tmp_path / "broken.txt")], Settings())
    assert [outcome["status"] for outcome in outcomes] == ["skipped", "failed"]
