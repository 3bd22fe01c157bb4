"""A long file must read exactly as it does through the tolerant reader alone."""

import random

import numpy as np
import pytest

from towtank.analysis.data.importers import delimited
from towtank.tankio import table_layout, tables, text
from towtank.tankio.errors import InputError
from towtank.tankio.long import body, lines, scan
from towtank.tankio.long.table import LongTable

ODD_CELLS = [
    *("", " ", "NA", "nan", "-nan", "-", "inf", "-Infinity", "1e999", "True", "oops", "1_0"),
    *(
        "1,234",
        "1.234",
        "1,5",
        "1.5",
        "1.234,5",
        "1,234.5",
        "1 234",
        "0x10",
        "nan(1)",
        "1e",
        ".",
        "+-1",
        "1e-999",
        ' "4"',
        "1d3",
        "5%",
    ),
    *("(2)", "2-", "−3", "１", "+.5", "5.", "#7", '"', '"4"', '"4"5', '"a\nb"', '""', "ü", "\t"),
    *("10:00:61", "10:00:05.", "9:59:59.1234567", "10:00:01.5 and a long tail", "-1000000"),
]
STAMPS = [
    lambda s: (
        f"{(23 + (3590 + int(s)) // 3600) % 24}:{(3590 + int(s)) // 60 % 60:02}:"
        f"{(50 + s) % 60:06.3f}"
    ),
    lambda s: f"2026-03-13T10:{int(s) // 60:02}:{s % 60:09.6f}+01:00",
    lambda s: f"13.03.2026 10:{int(s) // 60:02}:{s % 60:05.2f}".rstrip("0").rstrip(".") + "0",
]


def as_saved(seed, rows, odd=True):
    """A logger's file in one of many dialects, with a few faults if `odd`."""
    pick = random.Random(seed)
    separator = pick.choice(",;;\t| ")
    spaced = separator == " "
    quoted = not spaced and pick.random() < 0.25
    mark = pick.choice(".,") if quoted or separator != "," else "."
    form = pick.choice(["{:.3f}", "{:.6f}", "{:.4e}", "{!r}"])
    stamp = pick.choice([None, None, *STAMPS[: 1 if spaced else 3]])
    blank = "nan" if spaced else pick.choice(["", "", "NA", "-"])
    extra = pick.choice([None, None, "state", "date", "label"])
    slow = pick.choice([1, 1, 5])
    ending = "" if spaced else pick.choice(["", "", separator])
    short = pick.random() < 0.3
    changes_at = pick.randrange(rows) if odd and pick.random() < 0.1 else rows

    def line(cells):
        joined = separator.join(f'"{cell}"' if quoted else cell for cell in cells)
        return (joined.rstrip(separator) if short else joined) + ending

    def with_extra(cells, cell):
        if extra is None:
            return cells
        return [*cells[:2], cell, *cells[2:]] if extra == "state" else [cell, *cells]

    header = line(with_extra(["time", "speed", "Fx", "Fy"], extra))
    units = line(with_extra(["s", "m/s", "N", "1"], "m"))
    lines = [*pick.choice([[], ["Prüfung 12", ""]]), header, *pick.choice([[], [units]])]
    gap = pick.choice([None, None, "", separator * 3])
    for row in range(rows):
        own = mark if row < changes_at else ".,"[mark == "."]
        cells = [form.format(pick.gauss(0, size)).replace(".", own) for size in (1, 50, 900)]
        cells[2] = blank if row % slow else cells[2]
        time = stamp(row / 8) if stamp else f"{row / 8:.3f}".replace(".", own)
        word = f"2026-03-{13 + (row >= 85)}" if extra == "date" else "run"
        cells = with_extra([time, *cells], word)
        if odd and pick.random() < 1 / rows:
            cells[pick.randrange(len(cells))] = pick.choice(ODD_CELLS)
        lines.append(line(cells))
        if odd and pick.random() < 1 / rows:
            others = [header, units, "# paused", "-----", line(cells[:2]), line([*cells, "7"])]
            lines.append(pick.choice([*others, line(["#" + cells[0], *cells[1:]])]))
        if gap is not None and row % 7 == 0:
            lines.append(gap)
    content = "\n".join(lines) + pick.choice(["\n", "", "\nEnd of test\n", "\n" * 30])
    content = content[: -pick.choice([1, 3, 12])] if odd and pick.random() < 0.3 else content
    content = content.replace("\n", pick.choice(["\n", "\r\n", "\r"]))
    return content.encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")


def reading(path):
    try:
        imported = delimited.read(path, {})
    except InputError as error:
        return str(error)
    arrays = [(s.heading, s.values, [] if s.time is None else s.time) for s in imported.series]
    return imported.notes, [(h, repr(v.tolist()), repr(list(t))) for h, v, t in arrays]


@pytest.fixture
def in_miniature(monkeypatch):
    """Heads, blocks and pieces so small that a short file has many of each."""
    for module in (table_layout, tables, scan):
        monkeypatch.setattr(module, "HEAD_ROWS", 12)
    for module in (tables, scan):
        monkeypatch.setattr(module, "SAMPLED_LINES", 37)
    for module in (body, delimited):
        monkeypatch.setattr(module, "TELLING_CELLS", 8)
    monkeypatch.setattr(text, "BLOCK_LETTERS", 900)
    monkeypatch.setattr(scan, "PIECE_LETTERS", 100)


def both_ways(path, monkeypatch):
    monkeypatch.setattr(scan, "LONG_BYTES", 10**9)
    tolerant = reading(path)
    monkeypatch.setattr(scan, "LONG_BYTES", 0)
    return reading(path), tolerant


def test_both_ways_give_the_same_table_or_the_same_error(tmp_path, monkeypatch, in_miniature):
    path = tmp_path / "log.csv"
    errors = 0
    for seed in range(100):
        path.write_bytes(as_saved(seed, 120))
        fast, tolerant = both_ways(path, monkeypatch)
        assert fast == tolerant, seed
        errors += isinstance(fast, str)
    assert 10 < errors < 70


@pytest.mark.parametrize("dialect", [",.", ";,", "\t."])
def test_no_odd_cell_is_read_differently(tmp_path, monkeypatch, in_miniature, dialect):
    separator, mark = dialect
    path = tmp_path / "log.csv"
    # Fx never shows which its mark is, and has none in the head.
    forces = ["0"] * 28 + [f"1{mark}125"] * 62
    lines = ["time|Fx|Fy", *(f"{row}|{force}|0{mark}5" for row, force in enumerate(forces))]
    for cell in ODD_CELLS:
        lines[45] = f"44|{cell}|2"
        path.write_text("\n".join(lines).replace("|", separator) + "\n", "utf-8")
        fast, tolerant = both_ways(path, monkeypatch)
        assert fast == tolerant, cell


def test_files_as_people_save_them_go_the_fast_way(tmp_path, monkeypatch, in_miniature):
    monkeypatch.setattr(scan, "LONG_BYTES", 0)
    monkeypatch.setattr(LongTable, "cells", None)  # which reads the file again
    path = tmp_path / "log.csv"
    for seed in range(40):
        path.write_bytes(as_saved(seed, 200, odd=False))
        assert scan.scan_file(path)[1].is_plain.sum() > 160, seed
        reading(path)


def test_a_long_file_gives_its_numbers_and_names_a_bad_cell(tmp_path):
    values = np.random.default_rng(0).normal(size=25_000)
    lines = ["time [s];Fx [N]", *(f"{row};{value}" for row, value in enumerate(values))]
    path = tmp_path / "log.csv"
    path.write_text("\n".join(lines).replace(".", ",") + "\n")
    assert np.array_equal(delimited.read(path, {}).series[1].values, values)
    lines[15_000] = "14999;inf"
    path.write_text("\n".join(lines).replace(".", ",") + "\n")
    with pytest.raises(InputError, match=r"line 15001, column 'Fx \[N\]': 'inf' is not a number"):
        delimited.read(path, {})


@pytest.mark.parametrize("limit", ["MAX_RECORDING_BYTES", "MAX_CELLS", "MAX_ODD_CELLS"])
def test_a_long_file_over_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(scan if hasattr(scan, limit) else lines, limit, 5000)
    path = tmp_path / "log.csv"
    path.write_text("time;Fx\n" + "1;1 234,5\n" * 50_000)
    with pytest.raises(InputError, match="over"):
        delimited.read(path, {})
