"""Columns that pass for others must not give a quiet wrong number, nor close a stored campaign."""

import tomllib

import numpy as np
import openpyxl
import pytest

from tests.analysis.test_tank_tables import (
    BEHIND,
    FORCES,
    KNOTS,
    SPEEDS,
    advised,
    edited,
    points,
    powers,
    text_of,
    towed,
)
from tests.analysis.worked import Model, kq, kt, pressure
from towtank.analysis.data.channels.naming import name_channels
from towtank.analysis.data.importers.series import Series
from towtank.analysis.model_tests.shafts import SHAFT_CHANNELS
from towtank.analysis.workflows.study import load_study
from towtank.tankio.errors import InputError
from towtank.tankio.tables import Heading


def warnings_of(folder, columns, **keys):
    path = Model().write(folder)
    (folder / "towed.csv").write_text(text_of(columns), encoding="utf-8")
    study = edited(path, resistance={"data": "towed.csv", **keys})
    return " ".join(study.resistance().provenance.warnings)


@pytest.mark.parametrize("header", ["Vs", "Vs [m/s]"])
def test_a_models_speed_that_is_mapped_from_vs_stays_the_models(tmp_path, header):
    found = towed(tmp_path, text_of({header: SPEEDS, "R": FORCES}), map={"speed": "Vs"})
    assert found["speed"] == pytest.approx(SPEEDS)


def test_a_set_speed_headed_vs_is_no_ships(tmp_path):
    found = towed(tmp_path, text_of({"VS": SPEEDS, "V": SPEEDS, "R": FORCES}))
    assert found["speed"] == pytest.approx(SPEEDS)


def test_a_ships_ct_does_not_pass_for_the_models(tmp_path):
    assert "friction alone" in warnings_of(tmp_path, {"VS [kn]": KNOTS, "CT": [0.002] * 5})


def test_ct_may_be_written_times_a_hundred_thousand(tmp_path):
    found = towed(tmp_path, text_of({"V": SPEEDS, "CTM*10^5": 1e5 * FORCES / pressure(SPEEDS)}))
    assert found["resistance"] == pytest.approx(FORCES, rel=1e-3)


def test_millimetres_of_sinkage_do_not_pass_for_metres(tmp_path):
    columns = {"V": SPEEDS, "R": FORCES, "sinkage": 3 * SPEEDS**2}
    assert 'sinkage = "COLUMN [mm]"' in warnings_of(tmp_path, columns)
    assert not warnings_of(tmp_path, columns, map={"sinkage": "sinkage [mm]"})


def test_draughts_by_their_symbol_are_two_ships(tmp_path):
    with pytest.raises(InputError, match="not one state"):
        towed(tmp_path, text_of({"TA [m]": [5, 5, 5, 4, 4], "V": SPEEDS, "R": FORCES}))


def test_two_numbered_tests_that_differ_are_not_pooled(tmp_path):
    columns = {"Test No": [101] * 5 + [102] * 5, "V": np.tile(SPEEDS, 2)}
    with pytest.raises(InputError, match="Test No"):
        towed(tmp_path, text_of(columns | {"R": [*FORCES, *0.9 * FORCES]}))
    towed(tmp_path, text_of(columns | {"R": [*FORCES, *0.985 * FORCES]}))


def test_the_port_shaft_does_not_quietly_stand_for_both(tmp_path):
    rows = [{"V": v, "n": 5 * v, "T port": 9 * v, "T SB": 8 * v} for v in SPEEDS]
    found = points(tmp_path, rows, [*BEHIND, "thrust_2"], "self_propulsion")
    assert 'thrust_2 = "T SB"' in " ".join(found.provenance.warnings)
    found = points(tmp_path, rows, [*BEHIND, "thrust_2"], "self_propulsion", {"thrust_2": "T SB"})
    assert not found.provenance.warnings


def test_titled_series_that_differ_a_little_are_named_as_pooled(tmp_path):
    first = text_of({"V": SPEEDS, "R": FORCES})
    text = f"Level\n{first}\nTrimmed\n" + text_of({"V": SPEEDS, "R": 0.975 * FORCES})
    assert 'rows = "3:7"' in " ".join(towed(tmp_path, text).provenance.warnings)
    assert towed(tmp_path, text, rows="3:7")["resistance"] == pytest.approx(FORCES)


def behind(folder, columns, mapping=None):
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return points(folder, rows, ["speed", *SHAFT_CHANNELS], "self_propulsion", mapping)


RATES = 5 * SPEEDS
THRUSTS = 6 * SPEEDS**2
TORQUES = 0.2 * SPEEDS**2


@pytest.mark.parametrize(("other", "taken"), [("Rm", "R"), ("R model", "R model")])
def test_a_choice_between_two_columns_of_the_models_size_is_said(tmp_path, other, taken):
    columns = {"V": SPEEDS, "R": FORCES, other: 1.04 * FORCES}
    found = towed(tmp_path, text_of(columns))
    assert found["resistance"] == pytest.approx(columns[taken])
    assert f'resistance = "{taken}"' in found.provenance.warnings[0]
    assert not warnings_of(tmp_path, columns, map={"resistance": taken})


def test_a_recording_keeps_its_column_or_says_which_it_takes(tmp_path):
    def named(*headers):
        series = [Series(Heading.parse(each), np.ones(3)) for each in headers]
        return name_channels(series, {}, tmp_path)

    assert named("Rm [N]", "R [N]").series["resistance"].heading.label == "R"
    assert "'R model [N]' is taken" in named("R model [N]", "R [N]").notes[0]


@pytest.mark.parametrize("models", ["Rm [N]", "RTM [N]"])
@pytest.mark.parametrize(("ships", "size"), [("R [N]", 2e4), ("R [kN]", 20), ("Resistance", 20)])
def test_a_ships_resistance_yields_to_the_models_quietly(tmp_path, models, ships, size):
    found = towed(tmp_path, text_of({"V": SPEEDS, ships: size * FORCES, models: FORCES}))
    assert found["resistance"] == pytest.approx(FORCES)
    assert not found.provenance.warnings


@pytest.mark.parametrize("models", ["TM [N]", "T [N]"])
def test_a_ships_thrust_yields_to_the_models(tmp_path, models):
    found = behind(tmp_path, {"V": SPEEDS, "Thrust [kN]": 16 * THRUSTS, models: THRUSTS})
    assert found["thrust"] == pytest.approx(THRUSTS)
    assert not found.provenance.warnings


@pytest.mark.parametrize(
    ("title", "speed", "force"), [("", "V [kn]", "R [kN]"), ("Full scale\n", "V [m/s]", "RT [N]")]
)
def test_a_ships_table_above_the_models_is_passed_over(tmp_path, title, speed, force):
    ships = title + text_of({speed: KNOTS, force: 14 * FORCES})
    found = towed(tmp_path, f"{ships}\n" + text_of({"V [m/s]": SPEEDS, "R [N]": FORCES}))
    assert found["resistance"] == pytest.approx(FORCES)


@pytest.mark.parametrize(("port", "starboard"), [("p", "s"), (" port", " stbd")])
@pytest.mark.parametrize("totals", [{}, {"Thrust": 1.9 * THRUSTS, "Torque": 1.9 * TORQUES}])
def test_a_sided_pair_is_both_shafts_even_beside_its_total(tmp_path, port, starboard, totals):
    columns = {"V": SPEEDS, **totals}
    for symbol, values in {"n": RATES, "T": THRUSTS, "Q": TORQUES}.items():
        columns |= {symbol + port: values, symbol + starboard: 0.9 * values}
    found = behind(tmp_path, columns)
    for name, values in {"rps": RATES, "thrust": THRUSTS, "torque": TORQUES}.items():
        assert found[name] == pytest.approx(values)
        assert found[f"{name}_2"] == pytest.approx(0.9 * values)
    assert not found.provenance.warnings


def test_ts_is_the_starboard_thrust_only_if_it_is_of_that_size(tmp_path):
    columns = {"V": SPEEDS, "n": RATES, "Q": TORQUES, "Tp": THRUSTS}
    (warning,) = behind(tmp_path, columns | {"Ts": 0.9 * THRUSTS}).provenance.warnings
    assert 'thrust_2 = "Ts"' in warning
    assert "torque_2" in warning
    for other in ({"Ts [kN]": THRUSTS}, {"Ts": 0.1 * THRUSTS}):  # the ship's, and a stator's
        assert not behind(tmp_path, columns | other).provenance.warnings


@pytest.mark.parametrize("header", ["Trim [mm]", "Trim [%]", "Trim [min]", "sinkage×10^2 (m)"])
def test_an_unread_attitude_is_noted_only_for_those_who_report_it(tmp_path, header):
    provenance = towed(tmp_path, text_of({"V": SPEEDS, "R": FORCES, header: SPEEDS})).provenance
    assert not provenance.warnings
    assert "is left out" in provenance.unread_attitude[0]


def test_a_sinkage_with_a_factor_is_read_as_advised(tmp_path):
    text = text_of({"V": SPEEDS, "R": FORCES, "sinkage×10^2 (m)": SPEEDS})
    entry = 'sinkage = "sinkage×10^2 [cm]"'
    assert entry in towed(tmp_path, text).provenance.unread_attitude[0]
    assert towed(tmp_path, text, map=tomllib.loads(entry))["sinkage"] == pytest.approx(SPEEDS / 100)


@pytest.mark.parametrize("name", ["thrust", "torque"])
@pytest.mark.parametrize("factor", [0.01, 0.1, 10])
def test_a_slipped_decimal_point_is_named_by_line_and_channel(tmp_path, name, factor):
    columns = {"V": SPEEDS, "n": RATES, "thrust": THRUSTS, "torque": TORQUES}
    columns[name] = columns[name] * [1, 1, factor, 1, 1]
    with pytest.raises(InputError, match=f"line 4: its {name} is {factor:g} times"):
        behind(tmp_path, columns)


def test_a_load_varied_down_to_no_thrust_is_no_slip(tmp_path):
    shares = np.array([0.02, 0.1, 1, 1.2, 1.5])
    torques = TORQUES * (0.4 + 0.6 * shares)
    behind(tmp_path, {"V": SPEEDS, "n": RATES, "T": THRUSTS * shares, "Q": torques})


J = np.linspace(0, 0.7, 8)


def open_water(folder, columns):
    (folder / "open.csv").write_text(text_of(columns), encoding="utf-8")
    return edited(Model().write(folder), open_water={"data": "open.csv"}).open_water()


def test_one_slipped_kq_in_open_water_is_not_blamed_on_its_column(tmp_path):
    slip = np.where(J[1] == J, 10, 1)
    with pytest.raises(InputError, match="line 3: its KQ"):
        open_water(tmp_path, {"J": J, "KT": kt(J), "KQ": kq(J) * slip})


@pytest.mark.parametrize("header", ["TT", "T_total [N]", "total_thrust"])
def test_a_total_thrust_is_the_units_in_open_water_alone(tmp_path, header):
    loads = {"J": J, "n": [15] * 8, "Q": 72 * kq(J), "TD": 90 * kt(J)}
    (clean,) = open_water(tmp_path, loads | {"TP": 360 * kt(J)}).curves
    (curve,) = open_water(tmp_path, loads | {header: 450 * kt(J)}).curves
    assert curve.measured["KT"] == pytest.approx(clean.measured["KT"])
    assert "unit_thrust" not in behind(tmp_path, {"V": SPEEDS, "T": THRUSTS, header: 2 * THRUSTS})


def test_two_tow_forces_may_be_told_apart_in_the_campaign(tmp_path):
    with pytest.raises(InputError, match="test's map"):
        towed(tmp_path, text_of({"V": SPEEDS, "F": FORCES, "FD": FORCES}))


def test_conditions_that_only_a_remark_names_are_not_pooled(tmp_path):
    def table(first, share):
        remarks = [first] * 5 + ["ballast"] * 5
        return text_of({"V": [*SPEEDS] * 2, "R": [*FORCES, *share * FORCES], "Remark": remarks})

    with pytest.raises(InputError, match="Remark") as raised:
        towed(tmp_path, table("design", 0.9))
    picked = towed(tmp_path, table("design", 0.9), **advised(raised, "where"))
    assert picked["resistance"] == pytest.approx(FORCES)
    assert "'Remark'" in towed(tmp_path, table("design", 0.98)).provenance.warnings[0]
    assert "'Remark'" in towed(tmp_path, table("", 0.9)).provenance.warnings[0]
    assert not towed(tmp_path, table("design", 0.998)).provenance.warnings


def test_a_column_that_only_shares_the_models_symbol_does_not_displace_the_thrust(tmp_path):
    draughts = [0.3] * 5
    found = behind(tmp_path, {"V": SPEEDS, "thrust": THRUSTS, "Tm": draughts})
    assert found["thrust"] == pytest.approx(THRUSTS)


def test_a_campaign_reads_a_workbooks_sheets_as_it_reads_text(tmp_path):
    path = Model().write(tmp_path)
    expected = powers(load_study(path))
    content = tomllib.loads(path.read_text())
    book = openpyxl.Workbook()
    tests = {}
    for test in ("resistance", "self_propulsion", "open_water"):
        header, *lines = (tmp_path / content[test]["data"]).read_text().splitlines()
        rows = [[float(cell) for cell in line.split(",")] for line in lines]
        sheet = book.create_sheet(f"The {test}")
        sheet.append(["Model 1234"])
        sheet.append([])
        sheet.append(["Draught [m]", *header.split(",")])
        for row in rows:
            sheet.append([6.5, *row])
        for first, *rest in rows:
            sheet.append([5, first, *(0.8 * each for each in rest)])
        for row in ([], ["Speed (knots)", "PE (kW)"], [12, 900], [14, 1500]):
            sheet.append(row)
        pick = {"rows": f"4:{3 + len(rows)}"}
        if test != "open_water":
            pick = {"where": {"Draught": 6.5}}
        tests[test] = {"data": f"book.xlsx#The {test}", **pick}
    book.save(tmp_path / "book.xlsx")
    assert powers(edited(path, **tests)) == pytest.approx(expected)
