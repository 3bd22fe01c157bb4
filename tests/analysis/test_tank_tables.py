"""Tables as tanks write them give what the clean ones give, or a message whose advice works."""

import re
import tomllib
from dataclasses import replace
from math import sqrt

import numpy as np
import pytest
import tomli_w

from tests.analysis.recordings import write_csv
from tests.analysis.worked import (
    LENGTH,
    SCALE,
    Model,
    kq,
    kt,
    pressure,
    resistance,
    write_table,
)
from towtank.analysis.data.measurements import load_points
from towtank.analysis.data.provenance import DataSet
from towtank.analysis.data.recording import ReadOptions
from towtank.analysis.data.selection import Selection
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.workflows.conditions import condition_studies
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.requirements import require_for_prediction
from towtank.analysis.workflows.study import load_study
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import ATTITUDE

SPEEDS = np.array([1.0, 1.2, 1.4, 1.6, 1.8])
FORCES = np.array([resistance(v) for v in SPEEDS])
KNOTS = SPEEDS * sqrt(SCALE) * 3600 / 1852
TOWED = ["speed", "resistance", "tow_force", *ATTITUDE]
BEHIND = ["speed", "tow_force", "rps", "thrust", "torque"]
OPEN = ["J", "KT", "KQ", "speed", "rps", "thrust", "torque"]


def text_of(columns, separator=","):
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def edited(path, **tables):
    content = tomllib.loads(path.read_text())
    for name, keys in tables.items():
        content[name] = content.get(name, {}) | keys if isinstance(keys, dict) else keys
    path.write_text(tomli_w.dumps(content))
    return load_study(path)


def towed(folder, text, **keys):
    path = Model().write(folder)
    (folder / "towed.csv").write_text(text, encoding="utf-8")
    study = edited(path, resistance={"data": "towed.csv", **keys})
    return load_points(study.data("resistance"), TOWED)


def points(folder, rows, wanted, test="resistance", mapping=None, **selection):
    (folder / "t.csv").write_text(
        text_of({name: [row[name] for row in rows] for name in rows[0]}), "utf-8"
    )
    options = ReadOptions(mapping or {})
    return load_points(
        DataSet(test, [folder / "t.csv"], options, selection=Selection(**selection)), wanted
    )


def advised(raised, key):
    """The setting that a message gives, as the campaign would read it."""
    entry = re.search(rf'{key} = (\{{.*?\}}|\[".*?"\]|".*?")', str(raised.value))[0]
    return tomllib.loads(entry)


def powers(study):
    return [row["delivered_power_kw"] for row in predict(study, monte_carlo=0).speeds]


CLEAN = text_of({"V [m/s]": SPEEDS, "R [N]": FORCES})
POWER = text_of({"Speed (knots)": np.arange(9, 21), "PE (kW)": np.arange(12) * 90, "N": [9] * 12})
FROUDE = SPEEDS / sqrt(9.80665 * LENGTH)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"VS [kn]": KNOTS, "RTM [N]": FORCES}, {}),
        ({"Vs knots": KNOTS, "R [kp]": FORCES / 9.80665}, {}),
        ({"ship_speed": SPEEDS * 5, "R": FORCES}, {}),
        ({"VS [kn]": KNOTS, "R": FORCES}, {"map": {"speed": "VS [kn]"}}),
        ({"VS": KNOTS, "R": FORCES}, {"map": {"speed": "VS [kn]"}}),
        ({"Speed [kn]": KNOTS, "R": FORCES}, {"map": {"ship_speed": "Speed"}}),
        ({"V [kn]": KNOTS / 5, "R": FORCES}, {}),
        ({"VS [m/s]": SPEEDS, "R": FORCES}, {"map": {"model_speed": "VS"}}),
        ({"V [kn]": KNOTS, "V [m/s]": SPEEDS, "R": FORCES}, {}),
        ({"VS": KNOTS.round(1), "VM": SPEEDS, "RT [kN]": FORCES * 9, "RTM [N]": FORCES}, {}),
        ({"V (ship) [kn]": KNOTS, "V (model) [m/s]": SPEEDS, "R (model)": FORCES}, {}),
        ({"Fr": FROUDE, "VM": SPEEDS, "PE [kW]": FORCES * 7, "R": FORCES}, {}),
        ({"VM": SPEEDS, "CT×10³": 1000 * FORCES / pressure(SPEEDS)}, {}),
        ({"VM": SPEEDS, "10^3 CTM": 1000 * FORCES / pressure(SPEEDS)}, {}),
        ({"VM": SPEEDS, "CT [x10^-3]": 1000 * FORCES / pressure(SPEEDS)}, {}),
    ],
)
def test_speeds_and_forces_as_reports_head_them(tmp_path, columns, keys):
    found = towed(tmp_path, text_of(columns), **keys)
    assert found["speed"] == pytest.approx(SPEEDS)
    assert found["resistance"] == pytest.approx(FORCES)
    assert not found.provenance.findings


def test_a_froude_number_says_which_length_it_is_taken_on(tmp_path):
    found = towed(tmp_path, text_of({"Fn": FROUDE, "R": FORCES}))
    assert found["speed"] == pytest.approx(SPEEDS)
    assert "hull.length, 100 m" in found.provenance.findings[0]


def test_two_speeds_are_held_against_the_scale(tmp_path):
    with pytest.raises(InputError, match=r"give a scale of 30.25, but the campaign has scale = 25"):
        towed(tmp_path, text_of({"VS [kn]": KNOTS * 1.1, "VM": SPEEDS, "R": FORCES}))
    found = towed(tmp_path, text_of({"VS [kn]": KNOTS * 1.01, "VM": SPEEDS, "R": FORCES}))
    assert "differ by 1.0%, more than 0.5%" in found.provenance.findings[0]


def test_the_ships_knots_under_a_plain_name_are_asked_about(tmp_path):
    text = text_of({"Speed (knots)": KNOTS, "R": FORCES})
    with pytest.raises(InputError, match="far too small for a model") as raised:
        towed(tmp_path, text)
    assert towed(tmp_path, text, **advised(raised, "map"))["speed"] == pytest.approx(SPEEDS)


def test_advice_on_a_missing_or_a_mass_unit_works(tmp_path):
    text = text_of({"VS": KNOTS, "R [kg]": FORCES / 9.80665})
    with pytest.raises(InputError, match="knots or m/s") as speed:
        towed(tmp_path, text)
    mapping = advised(speed, "map")["map"]
    with pytest.raises(InputError, match="is a mass") as force:
        towed(tmp_path, text, map=mapping)
    found = towed(tmp_path, text, map=mapping | advised(force, "resistance"))
    assert found["resistance"] == pytest.approx(FORCES)
    with pytest.raises(InputError, match=r'torque = "Q \[kgf cm\]"'):
        points(tmp_path, [{"V": 1, "n": 9, "Q [kg cm]": 4}], BEHIND)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "page",
    [
        f"Resistance of the model\n{CLEAN}\nPower of the ship\n{POWER}",
        f"{CLEAN}{POWER}",
        f"Power\n{POWER}\nModel 1234\n{CLEAN}",
        f"Scale,25\nDraught,5.0\n\n{CLEAN}\n1) with studs\n* faired, not measured\n",
        f"{CLEAN}Mean,22.5\nWater temperature:,15.2\n",
        f"{CLEAN[: CLEAN.index('1.6,')]}\nPage 2\nV [m/s],R [N]\n{CLEAN[CLEAN.index('1.6,') :]}",
        CLEAN.replace("[N]\n", "[N]\n0,0\n"),
    ],
)
def test_what_else_a_page_holds_is_passed_over_with_a_note(tmp_path, page, separator):
    found = towed(tmp_path, page.replace(",", separator))
    assert found["resistance"] == pytest.approx(FORCES)
    assert found.provenance.findings


def test_a_spoilt_run_is_never_taken_for_a_footnote_or_a_header(tmp_path):
    for spoilt in (f"{CLEAN}2.0,4x.1\n", CLEAN.replace("1.4,", "aborted,waves\n1.4,")):
        with pytest.raises(InputError, match="is not a number"):
            towed(tmp_path, spoilt)


def test_rows_counts_the_files_lines(tmp_path):
    ballast = text_of({"V [m/s]": SPEEDS, "R [N]": 0.8 * FORCES})
    page = f"Design\n{CLEAN}\nBallast\n{ballast}"
    with pytest.raises(InputError, match="separate series") as raised:
        towed(tmp_path, page)
    assert towed(tmp_path, page, **advised(raised, "rows"))["resistance"] == pytest.approx(FORCES)
    found = towed(tmp_path, page, rows="11, 13:")
    assert found["resistance"] == pytest.approx(0.8 * FORCES[[0, 2, 3, 4]])
    assert not found.provenance.findings
    with pytest.raises(InputError, match="lines 3 to 7 and lines 11 to 15"):
        towed(tmp_path, page, rows="40:50")


def test_a_zero_row_is_a_point_in_open_water_and_at_the_bollard(tmp_path):
    rows = [dict.fromkeys(BEHIND, 0.0), *Model().behind()]
    for test, more in {"self_propulsion": 0, "bollard": 1, "open_water": 1}.items():
        assert len(points(tmp_path, rows, BEHIND, test)) == 15 + more
    rows[0]["thrust"] = 20.0
    assert len(points(tmp_path, rows, BEHIND, "self_propulsion")) == 16


@pytest.mark.parametrize(
    ("headers", "factors", "mapping"),
    [
        (("KT (model)", "KQ (model)"), (1, 1), {"KT": "KT (model)", "KQ": "KQ (model)"}),
        (("KT (model)", "10KQ (model)"), (1, 10), {}),
        (("KT (A)", "KQ (A)"), (1, 1), {"KT": "KT (A)", "KQ": "KQ (A)"}),
        (("KT", "KQ"), (10, 100), {"10KT": "KT", "100KQ": "KQ"}),
        (("KT", "KQ"), (1, 100), {"KQ": "KQ [%]"}),
        (("KT", "KQ"), (1, 10), {"KQ": "KQ [x10]"}),
        (("KT", "10KQ"), (1, 10), {"10KQ": "10KQ"}),
        (("KT", "KQ·10²"), (1, 100), {}),
    ],
)
def test_brackets_and_factors(tmp_path, headers, factors, mapping):
    j = np.arange(8) / 10
    rows = [
        {"J": each, headers[0]: factors[0] * kt(each), headers[1]: factors[1] * kq(each)}
        | {"KT (ship)": each}
        for each in j
    ]
    found = points(tmp_path, rows, OPEN, "open_water", mapping)
    assert found["KT"] == pytest.approx(kt(j))
    assert found["KQ"] == pytest.approx(kq(j))
    assert not found.provenance.findings


def test_delivered_power_is_no_pitch_ratio(tmp_path):
    assert "pitch_ratio" not in points(tmp_path, [{"J": 0, "PD [W]": 9}], ["J", "pitch_ratio"])
    assert "pitch_ratio" in points(tmp_path, [{"J": 0, "P/D": 1}], ["J", "pitch_ratio"])


def series_of(test, factor, rng, noise):
    """One state of the model, with real speeds that miss the nominal ones."""
    if test == "resistance":
        speeds = np.linspace(0.8, 2, rng.integers(4, 14))
        speeds *= 1 + 0.002 * rng.standard_normal(len(speeds))
        rows = [{"speed": v, "resistance": factor * resistance(v)} for v in speeds]
    elif test == "open_water":
        places = np.linspace(0, 0.9, rng.integers(6, 14))
        rows = [{"J": j, "KT": factor * kt(j), "KQ": factor * kq(j)} for j in places]
    else:
        loads = (0.7,) if test == "opposite_rotation" else (0.55, 0.7, 0.85)
        model = Model(drag=lambda v: factor * resistance(v), speeds=SPEEDS, loads=loads)
        rows = model.behind()
    for row in rows:
        for name in {"resistance", "KT", "KQ", "thrust", "torque", "tow_force"} & set(row):
            row[name] *= 1 + noise * rng.standard_normal()
    return rows


WANTED = {
    "resistance": TOWED,
    "open_water": OPEN,
    "self_propulsion": BEHIND,
    "opposite_rotation": BEHIND,
}


@pytest.mark.parametrize("test", WANTED)
@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Draught [m]", (5.0, 4.2)),
        ("T [m]", (5.0, 4.2)),
        ("trim [deg]", (0, 1)),
        ("Load case", ("Design", "Heavy ballast")),
        ("Ruderwinkel", (0, 15)),
    ],
)
def test_a_column_that_splits_the_rows_is_named_and_its_advice_works(
    tmp_path, test, header, values
):
    rng = np.random.default_rng(len(header))
    first, second = (
        [row | {header: value} for row in series_of(test, factor, rng, 0.003)]
        for value, factor in zip(values, (1, 0.92), strict=True)
    )
    with pytest.raises(InputError, match=re.escape(f"column '{header}'")) as raised:
        points(tmp_path, first + second, WANTED[test], test)
    found = points(tmp_path, first + second, WANTED[test], test, **advised(raised, "where"))
    assert len(found) == len(first)
    assert "trim" not in found
    pooled = points(tmp_path, first + second, WANTED[test], test, **advised(raised, "ignore"))
    assert len(pooled) == len(first + second)


@pytest.mark.parametrize("test", WANTED)
def test_sound_columns_never_split_the_rows(tmp_path, test):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        rows = [
            row | {"Series": repeat, "Date": f"2024-05-0{repeat}", "Draught": 5.0}
            for repeat in (1, 2)
            for row in series_of(test, 1, rng, 0.005)
        ]
        for run, row in enumerate(rows):
            x = row.get("speed", row.get("J"))
            row |= {"Run": run, "trim": round(0.2 * np.sin(3 * x), 1), "Gear": rng.integers(3)}
            row |= {"Nominal": round(x, 1), "temp": 15 + rng.integers(2) / 10}
            if "tow_force" in row:
                row["Load"] = round(row["tow_force"] / resistance(x) / 0.15)
        assert len(points(tmp_path, rows, WANTED[test], test)) == len(rows)


def test_trims_whose_curves_cross_and_values_written_once(tmp_path):
    rows = [
        {"Case": "" if at else name, "V": v, "R": resistance(v) * (1 + slope * (v - 1.4))}
        for name, slope in (("even keel", 0), ("by the stern", 0.15))
        for at, v in enumerate(np.linspace(1, 1.8, 9))
    ]
    with pytest.raises(InputError, match="column 'Case'"):
        points(tmp_path, rows, TOWED)
    assert len(points(tmp_path, rows, TOWED, where={"case": "By the Stern"})) == 9
    with pytest.raises(InputError, match=r'no row has Case = 3; in t.csv, Case is "even keel"'):
        points(tmp_path, rows, TOWED, where={"Case": 3})
    with pytest.raises(InputError, match="did you mean 'Case'"):
        points(tmp_path, rows, TOWED, where={"Kase": 3})


def test_a_row_whose_draught_is_unknown_is_not_dropped_silently(tmp_path):
    text = text_of({"draught": [5, 5, "n/a", 4, 4], "V": SPEEDS, "R": FORCES})
    found = towed(tmp_path, text, where={"draught": 5})
    assert found.provenance.findings == ('towed.csv: line 4 is left out, as its draught is "n/a"',)


def test_sinkage_and_trim_are_delivered_and_never_stop_the_loads(tmp_path):
    columns = {"V": SPEEDS, "R": FORCES, "sinkage [mm]": [1, "", 3, 4, 5], "trim": SPEEDS}
    found = towed(tmp_path, text_of(columns))
    assert found["sinkage"] == pytest.approx([0.001, np.nan, 0.003, 0.004, 0.005], nan_ok=True)
    assert found["trim"] == pytest.approx(np.radians(SPEEDS))
    found = towed(tmp_path, text_of({"V": SPEEDS, "R": FORCES, "trim [m]": SPEEDS}))
    assert "trim is left out" in found.provenance.unread_attitude[0]


def test_a_recording_gives_its_sinkage_and_one_shafts_loads(tmp_path):
    time = np.arange(0, 60, 0.05)
    on = np.interp(time, [10, 15, 45, 50], [0, 1, 1, 0])
    noise = np.random.default_rng(1).normal(0, 0.01, len(time))
    columns = {"time": time, "speed": 1.5 * on, "rps": 9 * on, "thrust": 40 * on + 3 + noise}
    write_csv(tmp_path / "run.csv", columns | {"sinkage [mm]": 6 * on + noise})
    options = ReadOptions(summed_shafts=2)
    data = DataSet("bollard", [tmp_path / "run.csv"], options, selection=Selection(rows="3:9"))
    found = load_points(data, [*BEHIND, *ATTITUDE])
    assert found["thrust"] == pytest.approx([20], rel=1e-3)
    assert found["sinkage"] == pytest.approx([0.006], rel=1e-2)
    assert "bollard.rows has no effect" in found.provenance.findings[-1]


def test_sums_over_two_shafts(tmp_path):
    model = Model(count=2)
    path = model.write(tmp_path)
    expected = powers(load_study(path))
    sums = [
        row | {"thrust": 2 * row["thrust"], "torque": 2 * row["torque"]} for row in model.behind()
    ]
    write_table(tmp_path / "sums.csv", sums)
    with pytest.raises(InputError) as raised:
        powers(edited(path, self_propulsion={"data": "sums.csv"}))
    study = edited(path, self_propulsion=advised(raised, "shafts"))
    assert powers(study) == pytest.approx(expected)
    write_table(tmp_path / "sums.csv", [row | {"thrust_2": 1} for row in sums])
    with pytest.raises(InputError, match="each shaft's own"):
        powers(load_study(path))
    study = edited(path, open_water={"shafts": "sum"}, resistance={"shafts": "sum"})
    assert "resistance.shafts has no effect" in study.resistance().provenance.findings[0]
    with pytest.raises(InputError, match="no sum over shafts"):
        study.open_water()


def test_a_result_for_each_condition(tmp_path):
    light = Model(w=0.35, drag=lambda v: 0.8 * resistance(v))
    (tmp_path / "light").mkdir()
    apart = light.write(tmp_path / "light", hull={"wetted_surface": 1600})
    path = Model().write(tmp_path)
    expected = [powers(load_study(each).with_scaling("none")) for each in (path, apart)]
    models = {5.0: Model(), 4.2: light}
    both = [{"draught": d} | row for d, model in models.items() for row in model.behind()]
    write_table(tmp_path / "both.csv", both)
    conditions = [
        {"name": "design", "where": {"draught": 5}},
        {"name": "light", "where": {"draught": 4.2}, "hull": {"wetted_surface": 1600}},
    ]
    study = edited(path, self_propulsion={"data": "both.csv"}, conditions=conditions)
    shared = condition_studies(study)[1][1].resistance()
    assert "serves every condition alike" in shared.provenance.findings[0]
    conditions[1]["resistance"] = {"data": f"light/{study.campaign.resistance.data[0]}"}
    conditions[0]["method"] = {"scaling": "strip"}  # which the caller overrules
    study = edited(path, conditions=conditions)
    found = dict(condition_studies(study.with_scaling("none")))
    assert [powers(each) for each in found.values()] == expected
    assert not any(each.notes for each in found.values())
    assert study.open_water()
    with pytest.raises(InputError, match="conditions: only `predict` and `resistance`"):
        study.behind_hull("self_propulsion")
    with pytest.raises(InputError, match="no test's table has a column 'draft'"):
        condition_studies(edited(path, conditions=[{"name": "a", "where": {"draft": 5}}]))


def test_all_that_a_prediction_lacks_is_named_at_once(tmp_path):
    blade = dict.fromkeys(("blades", "pitch_ratio", "chord", "thickness"))
    path = Model().write(tmp_path, propeller=blade, open_water={"rps": None, "water": None})
    study = load_study(path)
    method = PredictionMethod(study.campaign.method)
    with pytest.raises(InputError) as raised:
        require_for_prediction(study, replace(method, resistance_test="appended_resistance"))
    for key in (*blade, "open_water.rps", "open_water.water", "appended_resistance"):
        assert key in str(raised.value)
    stated = {"rps": 20, "water": {"temperature": 15}}
    study = edited(path, method=advised(raised, "scaling"), open_water=stated)
    require_for_prediction(study, method)
    assert predict(study, monte_carlo=0).speeds[0]["wake_model"] == pytest.approx(0.3, abs=1e-3)
