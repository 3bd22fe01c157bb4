"""Rows above a repeated header, and calibrations that a history finds in other units."""

from datetime import date

import pytest

from towtank.calibrations.balance_table import read_balance_table
from towtank.calibrations.history import history
from towtank.calibrations.record import Calibration, Load, Output
from towtank.tankio.errors import InputError


def table(tmp_path, text, *names):
    (tmp_path / "t.csv").write_text(text)
    return read_balance_table(tmp_path / "t.csv", names)


@pytest.mark.parametrize("cell", ["OVER", "NaN", "OVER RANGE"])
@pytest.mark.parametrize("before", ["", "x,"])
def test_a_reading_above_a_repeated_header_stays_a_row(tmp_path, cell, before):
    text = "".join(f"{before}{each}\n" for each in ("b [mA]", "0.5", cell, "b [mA]", "0.9"))
    with pytest.raises(InputError, match="line 3"):
        read = table(tmp_path, text, "b")
        read.as_written(read.index_of("b"))


def test_so_is_one_above_the_first_number_named(tmp_path):
    read = table(tmp_path, "b [mA]\nOVER\nb [mA]\n0.9\n", "b")
    assert "line 2" in read.notes[0]


def test_only_the_first_title_goes_without_a_word(tmp_path):
    block = "Fx [N],b [V]\n0,0.1\n10,0.3\n"
    read = table(tmp_path, f"Balance two\n{block}Check loads: do not fit\n{block}", "Fx", "b")
    assert len(read) == 4
    assert "line 5 ('Check loads: do not fit')" in read.notes[0]
    assert "Balance" not in " ".join(read.notes)


def gauge(year, load_unit, output_unit, gain):
    return Calibration(
        serial="x",
        date=date(year, 1, 1),
        expires=date(year + 1, 1, 1),
        loads=[Load(name="Fx", unit=load_unit, capacity=50)],
        outputs=[Output(name="b", unit=output_unit)],
        linear=[[gain]],
    )


@pytest.mark.parametrize(("load", "output", "gain"), [("N", "mA", 0.02), ("kN", "mA", 20)])
def test_a_history_compares_across_units(load, output, gain):
    rows = history([gauge(2025, load, output, gain), gauge(2026, "N", "A", 2.02e-5)])
    assert rows[1]["gain_change_pct"] == pytest.approx(1)


def test_a_history_says_what_it_cannot_compare():
    warnings = []
    rows = history([gauge(2025, "N", "V", 1), gauge(2026, "N", "A", 1)], warnings)
    assert rows[1]["gain_change_pct"] is None
    assert "2026-01-01 is not compared with that of 2025-01-01" in warnings[0]
