"""Gaps that are no slower channel, and words among a column's numbers."""

import numpy as np
import pytest

from towtank.analysis.data.importers import delimited
from towtank.tankio.errors import InputError

ROWS = np.arange(3000)
TOWING = (ROWS > 500) & (ROWS < 2700)
CHANCE = np.random.default_rng(3).random(len(ROWS))
OVER_RANGE = {
    "peaks of noise": TOWING & (CHANCE < 0.16),
    "peaks of noise throughout": CHANCE < 0.16,
    "peaks of a vibration": TOWING & (np.sin(0.82 * ROWS) > 0.5),
    "every fourth while towing": TOWING & (ROWS % 4 == 0),
    "most of the tow": TOWING & (CHANCE < 0.85),
    "most of the file": CHANCE < 0.7,
}


def read(tmp_path, header, cells, mapping=None):
    lines = [f"{row / 100},1.5,{cell}\n" for row, cell in zip(ROWS, cells, strict=True)]
    path = tmp_path / "log.csv"
    path.write_text(f"time [s],speed [m/s],{header}\n" + "".join(lines))
    return delimited.read(path, mapping or {})


@pytest.mark.parametrize("pattern", OVER_RANGE)
def test_samples_over_range_are_missing(tmp_path, pattern):
    lost = OVER_RANGE[pattern]
    imported = read(tmp_path, "resistance [N]", np.where(lost, "NaN", "40"))
    assert np.array_equal(np.isnan(imported.series[2].values), lost)


@pytest.mark.parametrize("pattern", ["peaks of noise", "most of the tow"])
def test_so_are_blanks_in_a_channel_that_fills_every_row_at_rest(tmp_path, pattern):
    lost = OVER_RANGE[pattern]
    imported = read(tmp_path, "resistance [N]", np.where(lost, "", "40"))
    assert np.array_equal(np.isnan(imported.series[2].values), lost)


def test_a_source_that_reports_when_it_likes_is_slower(tmp_path):
    imported = read(tmp_path, "resistance [N]", np.where(CHANCE < 0.7, "", "40"))
    assert "slower channel" in imported.notes[0]


def remarks():
    return [{900: "12", 1000: "weed", 1100: "2"}.get(row, "") for row in ROWS]


def test_a_few_remarks_are_passed_over_though_some_are_numbers(tmp_path):
    imported = read(tmp_path, "comment", remarks())
    assert len(imported.series) == 2
    assert "line 1002, column 'comment'" in imported.notes[0]


@pytest.mark.parametrize(
    ("header", "mapping"), [("thrust", {}), ("probe [mm]", {}), ("CH3", {"thrust": "ch3 [N]"})]
)
def test_a_word_in_a_sparse_channel_is_refused(tmp_path, header, mapping):
    with pytest.raises(InputError, match="line 1002"):
        read(tmp_path, header, remarks(), mapping)


def test_a_word_among_many_numbers_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 1002"):
        read(tmp_path, "CH3", np.where(ROWS == 1000, "weed", "2"))
