"""A column that is filled in some rows only: a slower channel, or a dropout."""

import numpy as np
import pytest

from towtank.analysis.data.importers import delimited
from towtank.analysis.data.recording import ReadOptions, load_recording

ROWS = np.arange(4000)
TIME = ROWS / 40
THRUST = 8 + TIME / 10
PATTERNS = {
    "one in six": ROWS % 6 == 0,
    "one in two": ROWS % 2 == 1,
    "two in three": ROWS % 3 != 0,
    "nine in ten": ROWS % 10 != 0,
    "one in 500": ROWS % 500 == 0,
    "first value late": (ROWS % 6 == 0) & (ROWS > 900),
    "irregular": np.isin(ROWS, np.cumsum(np.random.default_rng(1).integers(3, 12, 1000))),
}


def write(path, filled, blank=",", timed=True):
    lines = ["Time (s)," * timed + "rpm,Thrust (N)"]
    for time, thrust, has in zip(TIME, THRUST, filled, strict=True):
        lines.append(f"{time:.3f}," * timed + "1200" + (f",{thrust:.4f}" if has else blank))
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("blank", [",", "", ",NaN"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_slower_channel_keeps_its_own_times(tmp_path, pattern, blank):
    filled = PATTERNS[pattern]
    imported = delimited.read(write(tmp_path / "log.csv", filled, blank), {})
    assert imported.series[2].time == pytest.approx(TIME[filled])
    assert imported.series[2].values == pytest.approx(THRUST[filled])
    assert "slower channel" in imported.notes[0]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_slower_channel_has_no_gaps_in_the_recording(tmp_path, pattern, timed):
    filled = PATTERNS[pattern]
    path = write(tmp_path / "log.csv", filled, timed=timed)
    signals = load_recording(path, ReadOptions(rate=None if timed else 40)).signals
    within = (signals.time > TIME[filled][1]) & (signals.time < TIME[filled][-2])
    expected = 8 + signals.time[within] / 10
    assert signals.channels["thrust"][within] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("every", [1, 6])
def test_a_dropout_stays_a_dropout(tmp_path, every, timed):
    filled = (ROWS % every == 0) & ((TIME < 40) | (TIME > 45))
    path = write(tmp_path / "log.csv", filled, timed=timed)
    signals = load_recording(path, ReadOptions(rate=None if timed else 40)).signals
    lost = signals.time[np.isnan(signals.channels["thrust"]) & (signals.time < 99)]
    assert (lost.min(), lost.max()) == pytest.approx((40, 45), abs=0.2)


def test_a_few_blanks_in_a_fast_channel_are_missing_samples(tmp_path):
    imported = delimited.read(write(tmp_path / "log.csv", ROWS % 100 != 50), {})
    assert np.isnan(imported.series[2].values).sum() == 40
    assert not imported.notes


@pytest.mark.parametrize(("count", "word"), [(0, "is empty"), (1, "has only one value")])
def test_a_column_with_too_few_values_is_named(tmp_path, count, word):
    imported = delimited.read(write(tmp_path / "log.csv", np.less(ROWS, count)), {})
    assert imported.notes == [f"column 'Thrust (N)' {word}"]


def test_a_bad_cell_in_a_channel_that_starts_late_is_named(tmp_path):
    path = write(tmp_path / "log.csv", PATTERNS["first value late"])
    path.write_text(path.read_text().replace(",17.0000", ",oops"))
    with pytest.raises(delimited.InputError, match="line 3602, column 'Thrust"):
        delimited.read(path, {})
