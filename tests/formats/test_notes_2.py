import shutil
from pathlib import Path

from towtank.acquisition.runfile.notes import load_notes, update_notes

FORMATS = Path(__file__).parent


def test_notes_2():
    notes = load_notes(FORMATS / "v2/run.csv")
    assert (notes.windows, notes.zero) == ([(9, 12)], "./zero.csv")


def test_notes_1_gain_a_zero_and_lose_nothing(tmp_path):
    shutil.copy(FORMATS / "v1/a.h5.notes.toml", tmp_path)
    assert load_notes(tmp_path / "a.h5").zero == "auto"
    update_notes(tmp_path / "a.h5", zero="before")
    notes = load_notes(tmp_path / "a.h5")
    assert (notes.format_version, notes.zero) == (2, "before")
    assert (notes.windows, notes.note) == ([(9, 12)], "calm")
