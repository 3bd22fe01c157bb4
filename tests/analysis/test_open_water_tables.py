"""Open-water tables and blade tables, as tanks and papers write them."""

import re
from math import atan, degrees, pi

import numpy as np
import pytest

import towtank
from tests.analysis.worked import RHO, D, Model, blade_changes, kq, kt, write_table
from tests.reports.inputs import DUCT, DUCTED, POD, UNIT, amend
from towtank.tankio.errors import InputError

J = np.linspace(0, 0.8, 9)
SCREW = 0.3 - 0.08 * J - 0.22 * J**2
NOZZLE = 0.25 - 0.45 * J + 0.12 * J**2
TOTAL = SCREW + NOZZLE
KQ = 0.048 - 0.006 * J - 0.036 * J**2
PARTS = {"screw": SCREW, "duct": NOZZLE, "unit": TOTAL}
FORCE = RHO * 15**2 * D**4
MODEL = {"diameter": D, "density": RHO}


def column(rows, key):
    return np.array([row[key] for row in rows])


def rows_of(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def ducted_table(folder, headers, eta=None, points=9):
    """`headers` gives the part under each header; one that starts with K is a coefficient."""
    columns = {"J": J, "10KQ": 10 * KQ}
    loads = not next(iter(headers)).startswith("K")
    if loads:
        columns = {"V": J * 15 * D, "n": np.full(9, 15), "Q": KQ * FORCE * D}
    columns |= {name: PARTS[part] * (FORCE if loads else 1) for name, part in headers.items()}
    if eta:
        columns["eta0"] = (J * PARTS[eta] / (2 * pi * KQ)).round(3)
    rounded = {name: values.round(4)[:points] for name, values in columns.items()}
    return write_table(folder / "table.csv", rows_of(rounded)), MODEL if loads else {}


def assert_ducted(result):
    first = result["model"][0]
    assert [first[key] for key in ("KT", "KTD", "KTU")] == pytest.approx(
        [0.3, 0.25, 0.55], abs=2e-4
    )
    assert result["warnings"] == []


CLEAR = [
    {"KTP": "screw", "KTD": "duct"},
    {"KTU": "unit", "KTD": "duct"},
    {"KTP": "screw", "KTT": "unit"},
    {"KT": "screw", "KTT": "unit"},
    {"KT": "unit", "KTP": "screw"},
    {"KT": "unit", "KTP": "screw", "KTN": "duct"},
    {"KTP": "screw", "KTD": "duct", "KTT": "unit"},
    {"thrust": "screw", "duct_thrust": "duct"},
    {"TP": "screw", "TN": "duct"},
    {"TU": "unit", "TD": "duct"},
    {"TP": "screw", "TU": "unit"},
    {"T": "unit", "TP": "screw", "TD": "duct"},
]


@pytest.mark.parametrize("headers", CLEAR, ids="+".join)
@pytest.mark.parametrize(("eta", "points"), [(None, 9), ("unit", 9), ("unit", 5)])
def test_any_two_of_screw_duct_and_unit(tmp_path, headers, eta, points):
    path, options = ducted_table(tmp_path, headers, eta, points)
    assert_ducted(towtank.open_water(path, **options))


def test_the_efficiency_may_be_the_screws(tmp_path):
    path, _ = ducted_table(tmp_path, {"KTP": "screw", "KTD": "duct"}, "screw")
    assert_ducted(towtank.open_water(path))


@pytest.mark.parametrize("part", ["screw", "unit"])
@pytest.mark.parametrize(("bare", "duct"), [("KT", "KTN"), ("T", "TD")])
def test_the_efficiency_tells_what_a_bare_thrust_is(tmp_path, bare, duct, part):
    path, options = ducted_table(tmp_path, {bare: part, duct: "duct"}, "unit")
    assert_ducted(towtank.open_water(path, **options))


@pytest.mark.parametrize(("part", "answer"), [("screw", 0), ("unit", 1)])
@pytest.mark.parametrize(("bare", "duct"), [("KT", "KTN"), ("KT [-]", "KTN"), ("T [N]", "TD")])
def test_with_no_efficiency_it_asks_and_the_answer_works(tmp_path, bare, duct, part, answer):
    path, options = ducted_table(tmp_path, {bare: part, duct: "duct"})
    with pytest.raises(InputError, match="or the total") as refusal:
        towtank.open_water(path, **options)
    name, header = re.findall(r'--map "(\w+)=([^"]+)"', str(refusal.value))[answer]
    assert_ducted(towtank.open_water(path, mapping={name: header}, **options))


@pytest.mark.parametrize(("part", "answer"), [("screw", 0), ("unit", 1)])
def test_a_stored_campaign_opens_with_a_warning_that_can_be_answered(tmp_path, part, answer):
    rows = rows_of({"J": J, "KQ": KQ, "KT": PARTS[part], "KTN": NOZZLE})
    path = Model().write(tmp_path, open_water=rows, duct=DUCT)
    (warning,) = towtank.open_water(path)["warnings"]
    assert "TAKEN AS THE SCREW'S" in warning
    name, header = re.findall(r'(\w+) = "([^"]+)"', warning)[answer]
    assert_ducted(towtank.open_water(amend(path, open_water={"map": {name: header}})))


def test_our_own_names_still_open(tmp_path):
    path, _ = ducted_table(tmp_path, {"KT": "screw", "KTD": "duct"})
    (warning,) = towtank.open_water(path)["warnings"]
    assert "0.550 or 0.300" in warning


@pytest.mark.parametrize(("part", "answer"), [("screw", 0), ("unit", 1)])
def test_our_own_names_never_change_their_meaning_silently(tmp_path, part, answer):
    path, _ = ducted_table(tmp_path, {"KT": part, "KTD": "duct"}, part)
    result = towtank.open_water(path)
    assert result["model"][0]["KTU"] == pytest.approx(PARTS[part][0], abs=2e-4)
    (warning,) = result["warnings"]
    name, header = re.findall(r'(\w+) = "([^"]+)"', warning)[answer]
    assert_ducted(towtank.open_water(path, mapping={name: header}))


def test_three_thrusts_that_do_not_add_up(tmp_path):
    path, _ = ducted_table(tmp_path, {"KT": "unit", "KTD": "duct", "KTT": "unit"}, points=4)
    (warning,) = towtank.open_water(path)["warnings"]
    assert "add up to KT = 0.8000" in warning


def test_a_prediction_is_the_same_from_screw_and_unit(tmp_path):
    """Even of a duct that adds too little to be told from a pod's housing."""
    thrusts = {"thrust": kt, "duct_thrust": lambda j: 0.02 - 0.03 * j}
    model = Model(thrusts=thrusts, pushing=DUCTED.pushing)
    rows = [
        {"J": j, "KQ": kq(j), "KT": kt(j), "KTT": kt(j) + 0.02 - 0.03 * j}
        for j in np.linspace(0, 1, 21)
    ]
    expected = towtank.predict(model.write(tmp_path / "a", duct=DUCT))
    found = towtank.predict(model.write(tmp_path / "b", duct=DUCT, open_water=rows))
    assert powers(found) == pytest.approx(powers(expected), rel=1e-6)


def test_a_pods_efficiency_is_the_units_and_its_housing_no_duct(tmp_path):
    rows = [
        row | {"eta0": row["J"] * row["KTU"] / (2 * pi * row["KQ"])} for row in UNIT.open_water()
    ]
    result = towtank.open_water(write_table(tmp_path / "pod.csv", rows))
    assert result["warnings"] == []
    assert "KTD" not in result["model"][0]


def test_j_beside_loads(tmp_path):
    rows = [{"J": j, "n": 15, "T": kt(j) * FORCE, "Q": kq(j) * FORCE * D} for j in J]
    result = towtank.open_water(write_table(tmp_path / "t.csv", rows), **MODEL)
    assert column(result["model"], "J") == pytest.approx(J)
    assert column(result["model"], "KT") == pytest.approx(kt(J))
    assert result["warnings"] == []


def powers(prediction):
    return column(prediction["speeds"], "delivered_power_kw")


def pitched(pitches=(0.8, 1.0, 1.2)):
    return [
        {"P/D": pitch, "J": j, "KT": kt(j) * pitch, "KQ": kq(j) * pitch**2}
        for pitch in pitches
        for j in np.linspace(0, 1, 11)
    ]


def test_each_pitch_and_rate_has_a_curve_in_any_order_of_rows(tmp_path):
    random = np.random.default_rng(3)
    rows = [
        row | {"n": rps, "P/D": row["P/D"] + random.uniform(-0.002, 0.002)}
        for row in pitched()
        for rps in (12, 20)
    ]
    random.shuffle(rows)
    result = towtank.open_water(write_table(tmp_path / "t.csv", rows))
    pitches = np.repeat([0.8, 1, 1.2], 2)
    assert column(result["curves"], "pitch_ratio") == pytest.approx(pitches, abs=0.002)
    assert list(column(result["curves"], "rps")) == [12, 20] * 3
    assert column(result["model"], "KT")[::11] == pytest.approx(0.45 * pitches)
    assert column(result["model"], "pitch_ratio")[::11] == pytest.approx(pitches, abs=0.002)
    assert result["warnings"] == []


def test_a_pitch_that_is_named_once_for_its_rows(tmp_path):
    lines = [
        f"{'' if row['J'] else row['P/D']},{row['J']},{row['KT']},{row['KQ']}" for row in pitched()
    ]
    (tmp_path / "t.csv").write_text("\n".join(["P/D,J,KT,KQ", *lines]))
    result = towtank.open_water(tmp_path / "t.csv")
    assert column(result["model"], "KT")[::11] == pytest.approx([0.36, 0.45, 0.54])


def test_each_curve_is_corrected_at_its_own_pitch(tmp_path):
    path = Model().write(tmp_path, open_water=pitched(), propeller={"pitch_ratio": None})
    for row in towtank.open_water(path)["ship"]:
        assert row["dKT"] == pytest.approx(blade_changes(row["J"])[0] * row["pitch_ratio"])


def test_a_prediction_takes_the_curve_of_the_ships_pitch(tmp_path):
    expected = towtank.predict(Model().write(tmp_path / "one"))
    found = towtank.predict(Model().write(tmp_path / "all", open_water=pitched()))
    assert powers(found) == pytest.approx(powers(expected), rel=1e-6)
    assert found["warnings"] == expected["warnings"]


@pytest.mark.parametrize("pitch", [None, 0.9])
def test_a_prediction_takes_no_other_pitch(tmp_path, pitch):
    path = Model().write(tmp_path, open_water=pitched(), propeller={"pitch_ratio": pitch})
    with pytest.raises(InputError, match=r"P/D = 0\.8, 1, 1\.2"):
        towtank.predict(amend(path, method={"scaling": "none"}))


@pytest.mark.parametrize(("pitches", "stated"), [((0.8, 1.0), 1.02), ((1.0,), 1.1)])
def test_a_pitch_that_is_not_quite_the_ships_is_named(tmp_path, pitches, stated):
    path = Model().write(tmp_path, open_water=pitched(pitches), propeller={"pitch_ratio": stated})
    (warning,) = towtank.open_water(path)["warnings"]
    assert f"P/D = 1 stands for a propeller whose pitch_ratio is {stated}" in warning


def unscaled(folder, **changes):
    nothing = dict.fromkeys(("blades", "pitch_ratio", "chord", "thickness"))
    return Model().write(
        folder, propeller=nothing, open_water={"rps": None, "water": None}, **changes
    )


def test_with_no_scaling_neither_blade_nor_rate_nor_water_is_needed(tmp_path):
    path = unscaled(tmp_path, method={"scaling": "none"})
    result = towtank.open_water(path)
    assert (result["scaling"], result["warnings"]) == ("none", [])
    assert column(result["ship"], "KQ") == pytest.approx(kq(column(result["ship"], "J")))
    assert np.isfinite(powers(towtank.predict(path))).all()


def test_a_housing_is_scaled_though_the_blades_are_not(tmp_path):
    path = UNIT.write(tmp_path, pod=POD, method={"scaling": "none"}, open_water={"rps": None})
    with pytest.raises(InputError, match=r"open_water\.rps"):
        towtank.open_water(path)


def test_all_that_the_blade_correction_lacks_is_named_at_once(tmp_path):
    path = Model().write(tmp_path, propeller={"blades": None, "thickness": None})
    with pytest.raises(InputError, match=r"propeller\.blades, propeller\.thickness"):
        towtank.open_water(path)


X = np.array([0.2, 0.4, 0.6, 0.8, 0.9, 1.0])
CHORD = np.array([1.2, 1.5, 1.65, 1.5, 1.15, 0.0])
THICKNESS = CHORD * np.array([0.17, 0.1, 0.06, 0.035, 0.03, 0.03])
PITCH = 0.9 + 0.1 * X
IN_METRES = {"r/R": X, "P/D": PITCH, "chord": CHORD, "thickness": THICKNESS, "rake": 0.3 * X}
FORMS = {
    "r/R": {"r [mm]": 2500 * X, "r/R [%]": 100 * X, "x": X},
    "P/D": {
        "P [mm]": 5000 * PITCH,
        "pitch angle [deg]": np.array([degrees(atan(value)) for value in PITCH / (pi * X)]),
    },
    "chord": {"c/D": CHORD / 5, "c/R": CHORD / 2.5, "c [mm]": 1000 * CHORD},
    "thickness": {
        "t/c": np.array([0.17, 0.1, 0.06, 0.035, 0.03, np.nan]),
        "tmax/D": THICKNESS / 5,
        "t/D [%]": 20 * THICKNESS,
        "t [mm]": 1000 * THICKNESS,
    },
    "rake": {"rake/D": 0.06 * X, "rake [mm]": 300 * X},
}


def by_strips(folder, columns, **propeller):
    write_table(folder / "blade.csv", rows_of(columns))
    path = Model().write(folder, propeller={"sections": "blade.csv", "design_rpm": 120} | propeller)
    return towtank.open_water(path, scaling="strip")["ship"]


@pytest.mark.parametrize("turn", range(4))
def test_a_blade_in_ratios_and_in_millimetres(tmp_path, turn):
    chosen = [list(forms.items())[turn % len(forms)] for forms in FORMS.values()]
    from_the_tip = {header: values[::-1] for header, values in chosen}
    found = by_strips(tmp_path, from_the_tip)
    expected = by_strips(tmp_path, IN_METRES)
    for key in ("dKT", "dKQ"):
        assert column(found, key) == pytest.approx(column(expected, key), rel=1e-6)


@pytest.mark.parametrize("tip_chord", [0, 0.005])
def test_a_closed_tip_keeps_its_thickness(tmp_path, tip_chord):
    tip = {"chord": np.append(CHORD[:-1], tip_chord), "thickness": np.append(THICKNESS[:-1], 0.02)}
    found = column(by_strips(tmp_path, IN_METRES | tip), "dKQ")
    assert found == pytest.approx(column(by_strips(tmp_path, IN_METRES), "dKQ"), rel=0.05)
    with pytest.raises(InputError, match="end plate"):
        by_strips(tmp_path, IN_METRES | tip, end_plate={"width": 0.2, "thickness": 0.02})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"chord": CHORD / 25, "thickness": THICKNESS / 25}, "widest chord"),
        ({"chord": CHORD / 5, "thickness": THICKNESS / 5}, r"propeller\.chord is 1\.5"),
        ({"chord": 1000 * CHORD}, r"\[mm\]"),
        ({"thickness": 10 * THICKNESS}, "thickness < chord"),
    ],
)
def test_a_blade_of_the_wrong_size_is_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        by_strips(tmp_path, IN_METRES | change)


def test_with_no_design_rpm_the_ship_turns_at_the_froude_scaled_rate(tmp_path):
    found = by_strips(tmp_path, IN_METRES, design_rpm=None)
    expected = by_strips(tmp_path, IN_METRES, design_rpm=20 * 60 / 5)
    assert column(found, "dKQ") == pytest.approx(column(expected, "dKQ"))
    assert found[0]["assumed_rpm"] == 240


def test_the_strips_follow_the_curves_pitch(tmp_path):
    write_table(tmp_path / "blade.csv", rows_of(IN_METRES))
    propeller = {"sections": "blade.csv", "design_rpm": 120}
    path = Model().write(tmp_path, open_water=pitched((1.0, 1.2)), propeller=propeller)
    found = towtank.open_water(path, scaling="strip")["ship"][-1]
    expected = by_strips(tmp_path, IN_METRES | {"P/D": 1.2 * PITCH})[-1]
    assert found["dKT"] == pytest.approx(expected["dKT"])
