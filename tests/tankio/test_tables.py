import contextlib
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from towtank.tankio import grid, units
from towtank.tankio.errors import InputError
from towtank.tankio.tables import read_table

CLEAN = "V [m/s],n [1/s],T [N],Q [N m]\n1.5,10,120.5,4.25\n2,10,-1250.25,3.5\n"
TRUE = {"speed": [1.5, 2], "rps": [10, 10], "thrust": [120.5, -1250.25], "torque": [4.25, 3.5]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
AS_SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page and title": ("Prüfung 12; 20 °C\n\n" + GERMAN).encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "grouped digits": GERMAN.replace("1250", "1.250").encode(),
    "quoted decimal commas": ('"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1]).encode(),
    "declared separator": ("sep=;\n" + GERMAN).encode(),
    "empty rows and a remark": CLEAN.replace("\n", ",,\n,,,\n").encode() + b"End of test\n",
    "negative in brackets": CLEAN.replace("-1250.25", "(1250.25)").encode(),
    "trailing minus": CLEAN.replace("-1250.25", "1250.25-").encode(),
    "true minus": CLEAN.replace("-", "−").encode(),
    "lower case": CLEAN.lower().encode(),
    "bare letters": b"v,n,t,q" + CLEAN[CLEAN.index("\n") :].encode(),
    "aligned with spaces": CLEAN.replace(",", "   ").encode(),
    "settings above": ("Diameter,0.25\nDate,2026-01-02\n" + CLEAN).encode(),
    "units in a row": b"Velocity,RPM,Thrust,Torque\nm/s,1/min,kN,Ncm\n1.5,600,0.1205,425\n"
    b"2,600,-1.25025,350\n",
    "units in names": b"speed_m_s,rpm,thrust_kN,torque_Nm\n1.5,600,0.1205,4.25\n"
    b"2,600,-1.25025,3.5\n",
}


def table_of(tmp_path, content, mapping=None):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, mapping)


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, form):
    table = table_of(tmp_path, AS_SAVED[form])
    for name, values in TRUE.items():
        assert table.numbers(name) == pytest.approx(values)


@pytest.mark.parametrize("header", ["10KQ", "10*KQ", "10 K_Q", "KQ x 10", "10·kq [-]", "KQ [x10]"])
def test_a_factor_in_the_header_is_taken_out(tmp_path, header):
    assert table_of(tmp_path, f"J,{header}\n0.5,0.34\n").numbers("KQ") == pytest.approx([0.034])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("V,T\n", "no rows"),
        ("1,2\n3,4\n", "no row of column names"),
        ("V,T\n1,2\n3,oops\n", "line 3, column 'T': 'oops' is not a number"),
        ("V,T\n1,n/a\n3,4\n5,6\n", "line 2, column 'T': the value is missing"),
        ("V,T\n1,5,2,5\n", "line 2"),
        ("V\tT\n1.5\t1,250\n2.5\t2,500\n", "ambiguous"),
        ("V,thrust [kg]\n1,2\n", "mass"),
        ("V,thrust [m]\n1,2\n", "cannot be converted"),
        ("V,T,TP\n1,2,3\n", "could each be thrust"),
        ("V,CH0\n1,2\n", "--map thrust=COLUMN"),
        ("V,T\n1,1e999\n", "too large"),
        ('V,T\n1,"2\n3,4\n', "never closed"),
        (b"\x00\x01\x02\x03\x00\x00\x07", "binary"),
    ],
)
def test_bad_input_names_file_place_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        table_of(tmp_path, content).numbers("thrust")
    assert "table.csv" in str(error.value)


def test_many_columns_in_newtons_are_a_row_of_units(tmp_path):
    table = table_of(tmp_path, "time;Fx;Fy;Fz;Mx\ns;N;N;N;N m\n0;1;2;3;4\n")
    assert [heading.unit for heading in table.headings] == ["s", "N", "N", "N", "N m"]


def test_a_mapped_column_may_be_given_a_unit(tmp_path):
    table = table_of(tmp_path, "V,CH0\n1,2\n", {"thrust": "ch0 [kN]"})
    assert table.numbers("thrust") == [2000]


def test_t_is_time_or_thrust_by_its_unit_or_its_neighbour(tmp_path):
    for header in ("t,T", "T [s],t [N]"):
        table = table_of(tmp_path, f"{header}\n1,50\n")
        assert (table.numbers("time"), table.numbers("thrust")) == ([1], [50])


def test_clock_times_run_on_past_midnight(tmp_path):
    table = table_of(tmp_path, "Time;V\n23:59:59,5;1\n00:00:00,5;1\n")
    assert table.numbers("time") == pytest.approx([0, 1])


@pytest.mark.parametrize(
    "days", [("2026-03-13", "2026-03-14"), ("13/03/2026", "14/03/2026"), ("3/13/2026", "3/14/2026")]
)
def test_a_date_column_counts_in_the_time(tmp_path, days):
    table = table_of(tmp_path, f"date,time,V\n{days[0]},10:00,1\n{days[1]},9:00,1\n")
    assert table.numbers("time") == pytest.approx([0, 23 * 3600])


def test_a_workbook_reads_like_text_and_asks_which_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in (["Test 4"], [], ["V", "T"], [1.5, 120.125], [2, 80]):
        book.active.append(row)
    book.save(path)
    assert read_table(path).numbers("thrust") == pytest.approx([120.125, 80])
    book.copy_worksheet(book.active).title = "Second"
    book.save(path)
    with pytest.raises(InputError, match="name one"):
        read_table(path)
    assert read_table(f"{path}#second").lines == [4, 5]


def test_a_sheet_names_a_column_of_numbers_that_has_no_header(tmp_path):
    book = openpyxl.Workbook()
    for row in (["V", "T"], [1, 2, 3], [4, 5, 6, 9], [7, 8, 9]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    notes = read_table(tmp_path / "book.xlsx").notes
    assert notes == ["column 3 has numbers but no name, and is passed over"]


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MAX_TABLE_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        table_of(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("written", "unit", "factor"),
    [
        ("kn", "m/s", 1852 / 3600),
        ("kN", "N", 1000),
        ("rad/s", "1/s", 1 / math.tau),
        ("N·mm", "N m", 1e-3),
        ("lbf-in", "N m", 0.112984829),
        ("mN", "N", 1e-3),
        ("MW", "W", 1e6),
        ("mile/hour", "m/s", 0.44704),
    ],
)
def test_units(written, unit, factor):
    assert units.conversion(written, unit).factor == pytest.approx(factor)


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=1, max_size=20),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_numbers_survive_any_dialect(tmp_path_factory, rows, dialect, encoding):
    separator, mark = dialect
    lines = [separator.join(f"{value:.6e}".replace(".", mark) for value in row) for row in rows]
    content = "\n".join([f"speed{separator}thrust", *lines]).encode(encoding)
    table = table_of(tmp_path_factory.getbasetemp(), content)
    assert table.numbers("thrust") == pytest.approx(np.array(rows)[:, 1], rel=1e-6)


@given(st.text('VT[]()"\n\t;,.-e#1205 :', max_size=80) | st.binary(max_size=80))
def test_any_content_gives_finite_numbers_or_a_message(tmp_path_factory, content):
    with contextlib.suppress(InputError):
        table = table_of(tmp_path_factory.getbasetemp(), content)
        assert np.isfinite(table.numbers("speed")).all()
