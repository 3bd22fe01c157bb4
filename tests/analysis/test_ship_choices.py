"""The design propeller, stated factors, conditions and the worth of choices, worked by hand."""

import numpy as np
import pytest
from pytest import approx

import towtank
from tests.analysis import worked
from tests.analysis.worked import SPEEDS, Model, Ship, kq, kt
from towtank.tankio.errors import InputError

KNOTS = [5 * speed * 3600 / 1852 for speed in SPEEDS]
STATED = {"thrust_deduction": 0.18, "wake": 0.3, "eta_r": 1.02}


def by_hand(speed, t=0.18, w=0.3, eta_r=1.02, **curves):
    ship = Ship(speed)
    return ship.power(t, ship.wake(w, t), eta_r, **curves), ship.rpm


def powers_and_rates(result):
    return np.array([(row["delivered_power_kw"], row["rpm"]) for row in result["speeds"]])


def design_kt(j):
    return kt(j) - 0.05


def design_kq(j):
    return 0.8 * kq(j) - 0.002


DESIGN = Model(thrusts={"thrust": design_kt}, kq=design_kq).open_water()[:18]


@pytest.mark.parametrize("method", ["ittc78", "load-varying"])
def test_the_design_propeller_works_in_the_stock_propellers_wake(tmp_path, method):
    result = towtank.predict(Model().write(tmp_path, design_open_water=DESIGN), method=method)
    expected = [by_hand(speed, kt=design_kt, kq=design_kq) for speed in SPEEDS]
    assert powers_and_rates(result) == approx(np.array(expected), rel=2e-5)
    assert result["speeds"][1]["wake_model"] == approx(0.3)
    assert result["warnings"] == []


def test_the_design_propeller_has_its_own_size_and_blade(tmp_path):
    design = {"diameter": 5.4, "chord": 1.9}
    stock_and_design = Model().write(
        tmp_path / "both", design_open_water=DESIGN, design_propeller=design
    )
    design_alone = Model().write(
        tmp_path / "alone",
        open_water=DESIGN,
        propeller=design,
        self_propulsion=None,
        propulsive_factors=STATED,
    )
    found = powers_and_rates(towtank.predict(stock_and_design))
    assert found == approx(powers_and_rates(towtank.predict(design_alone, knots=KNOTS)), rel=2e-5)
    assert found[1, 1] < 0.95 * by_hand(1.4, kt=design_kt, kq=design_kq)[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design_propeller": {"chord": 1.9}}, "design_open_water"),
        ({"design_open_water": DESIGN, "design_propeller": {"count": 2}}, "as many propellers"),
        ({"design_open_water": DESIGN, "open_water": None}, "open_water"),
    ],
)
def test_a_design_propeller_needs_both_curves(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        towtank.predict(Model().write(tmp_path, **changes))


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("curves", ["open_water", "design_open_water"])
def test_stated_factors_stand_for_the_test(tmp_path, count, curves):
    model = Model(count=count)
    tested = towtank.predict(model.write(tmp_path))["speeds"][1]
    tests = {"self_propulsion": None, "open_water": None} | {curves: model.open_water()}
    path = model.write(tmp_path, propulsive_factors=STATED, **tests)
    result = towtank.predict(path, knots=KNOTS[1:2])
    (row,) = result["speeds"]
    same = [key for key in row if not key.endswith("_u95")]
    assert {key: row[key] for key in same} == approx({key: tested[key] for key in same}, rel=2e-5)
    assert result["warnings"] == []
    assert "the intervals take them as exact" in " ".join(result["notes"])
    assert len(towtank.predict(path)["speeds"]) == len(model.towed())


def test_stated_factors_may_change_with_speed(tmp_path):
    stated = STATED | {"speeds_kn": [KNOTS[0], KNOTS[2]], "wake": [0.32, 0.28]}
    path = Model().write(tmp_path, propulsive_factors=stated)
    result = towtank.predict(path)
    assert powers_and_rates(result)[0] == approx(by_hand(1.2, w=0.32), rel=2e-5)
    assert "the self-propulsion test is not used" in result["warnings"][0]
    between = towtank.predict(path, knots=[KNOTS[1], 16.3])
    assert powers_and_rates(between)[0] == approx(by_hand(1.4), rel=2e-5)
    assert between["warnings"][0].startswith("EXTRAPOLATED: 16.30 kn")
    other = towtank.predict(path, method="load-varying")
    assert any("[propulsive_factors] has no effect" in text for text in other["warnings"])
    with pytest.raises(InputError, match="one for each of speeds_kn"):
        towtank.predict(Model().write(tmp_path, propulsive_factors=STATED | {"wake": [0.3, 0.2]}))


def worth(result):
    return {row["choice"]: row["power_change_pct"] for row in result["choices"]}


def test_the_choices_are_worth_what_the_chain_gives_by_hand(tmp_path):
    result = towtank.predict(Model().write(tmp_path))
    base, _ = by_hand(1.4)

    def change(ship, rudder=0.04, **curves):
        return 100 * (ship.power(0.18, ship.wake(0.3, 0.18, rudder), 1.02, **curves) / base - 1)

    more_ca = Ship(1.4)
    more_ca.ca += 1e-4
    of_1978 = Ship(1.4)
    of_1978.ca = 0
    of_1978.dcf = (105 * 1.5e-6 ** (1 / 3) - 0.64) / 1000
    unscaled = {
        "kt": lambda j: kt(j) - worked.blade_changes(j)[0],
        "kq": lambda j: kq(j) - worked.blade_changes(j)[1],
    }
    other = towtank.predict(tmp_path / "campaign.toml", method="load-varying")
    expected = {
        "k + 0.02": change(Ship(1.4, 0.22)),
        "k - 0.02": change(Ship(1.4, 0.18)),
        "CA + 0.0001": change(more_ca),
        "The allowances of 1978": change(of_1978),
        "Rudder's wake 0": change(Ship(1.4), rudder=0),
        "Blades not scaled": change(Ship(1.4), **unscaled),
        "Method load-varying: F0 and behind-hull curves": (
            100 * (other["speeds"][1]["delivered_power_kw"] / base - 1)
        ),
    }
    assert worth(result) == approx(expected, abs=2e-3)
    assert {row["speed_kn"] for row in result["choices"]} == {result["speeds"][1]["speed_kn"]}
    assert other["choices"][-1]["delivered_power_kw"] == approx(base, rel=2e-5)


def hung(force):
    """One run a speed, pulled by `force` of the ship, in a table that does not say so."""
    rows = [Model().point(v, 1 - force(Ship(v)) / worked.resistance(v)) for v in SPEEDS]
    return [{key: value for key, value in row.items() if key != "tow_force"} for row in rows]


APPLIED = {
    "fd": lambda ship: ship.friction_correction,
    "fd-without-ca": lambda ship: ship.friction_correction + worked.pressure(ship.v) * ship.ca,
    "none": lambda ship: 0.0,
}


@pytest.mark.parametrize("applied", APPLIED)
def test_the_user_states_the_force_that_was_hung(tmp_path, applied):
    path = Model().write(tmp_path, self_propulsion=hung(APPLIED[applied]))
    key = f'[self_propulsion]\napplied_force = "{applied}"'
    path.write_text(path.read_text().replace("[self_propulsion]", key))
    result = towtank.predict(path)
    assert powers_and_rates(result) == approx(np.array([by_hand(v) for v in SPEEDS]), rel=2e-5)
    assert not any("no tow force" in text for text in result["warnings"])


def test_a_measured_force_overrules_a_stated_one(tmp_path):
    result = towtank.predict(Model().write(tmp_path, self_propulsion={"applied_force": "none"}))
    assert powers_and_rates(result)[1] == approx(by_hand(1.4), rel=2e-5)
    assert "applied_force has no effect" in result["warnings"][0]


def test_a_force_that_is_assumed_is_printed_with_its_worth(tmp_path):
    result = towtank.predict(
        Model().write(tmp_path, self_propulsion=hung(APPLIED["fd-without-ca"]))
    )
    assert f"{Ship(1.4).friction_correction:.4g} N at 1.400 m/s" in result["warnings"][0]
    rows = {row["choice"]: row["delivered_power_kw"] for row in result["choices"]}
    assert rows["FD hung without CA"] == approx(by_hand(1.4)[0], rel=2e-5)
    assert worth(result)["k + 0.02"] < -1  # the force that was hung does not follow k


@pytest.mark.parametrize(
    ("count", "times", "advice"), [(2, 2, 'shafts = "sum"'), (1, 0.5, "propeller.count = 2")]
)
def test_a_miscount_of_shafts_is_named(tmp_path, count, times, advice):
    model = Model(count=count, t=0.12, loads=(0.65,))
    rows = [row | {key: times * row[key] for key in ("thrust", "torque")} for row in model.behind()]
    try:
        said = towtank.predict(model.write(tmp_path, self_propulsion=rows))["warnings"][0]
    except InputError as error:
        said = str(error)
    assert advice in said


def test_an_end_plate_is_not_scaled_by_ittc78_in_silence(cases, tmp_path):
    blade = {"sections": str(cases / "clt5400/blade.csv"), "diameter": 5.0}
    end_plate = {"end_plate": {"width": 0.2, "thickness": 0.02}}
    path = Model().write(tmp_path, propeller=blade | end_plate)
    result = towtank.predict(path)
    by_strips = towtank.predict(path, scaling="strip")
    change = powers_and_rates(by_strips)[1, 0] / powers_and_rates(result)[1, 0] - 1
    assert any("end plate" in text and f"{change:+.1%}" in text for text in result["warnings"])
    assert not any("end plate" in text for text in by_strips["warnings"])
    (warning,) = towtank.predict(Model().write(tmp_path, propeller=end_plate))["warnings"]
    assert "give the blade's sections" in warning


def test_a_test_that_the_method_does_not_use_is_named(cli, cases):
    path = cases / "single_screw/campaign.toml"
    assert towtank.predict(path, method="load-varying")["unused_tests"] == [
        "resistance",
        "quasi_steady",
    ]
    assert "takes no number from [quasi_steady]" in cli("predict", path).out


def test_each_condition_gets_a_result(cli, tmp_path):
    light = Model(drag=lambda v: 0.9 * worked.resistance(v), w=0.34)

    def both(table):
        models = ((5.0, Model()), (4.0, light))
        return [{"draught": draught} | row for draught, model in models for row in table(model)]

    path = Model().write(tmp_path, resistance=both(Model.towed), self_propulsion=both(Model.behind))
    conditions = """
        [[conditions]]
        name = "design"
        where = { draught = 5.0 }
        [[conditions]]
        name = "<b>ballast"
        where = { draught = 4.0 }
        hull = { wetted_surface = 1800.0, form_factor = 0.18 }
        ship = { powers_kw = [1e5] }
    """
    path.write_text(path.read_text() + conditions)
    result = cli("predict", path, "--knots", "13,15", "--json", "--out", tmp_path / "out").json
    assert [row["condition"] for row in result["speeds"]] == ["design"] * 2 + ["<b>ballast"] * 2
    hull = {"wetted_surface": 1800.0, "form_factor": 0.18}
    alone = [Model().write(tmp_path / "a"), light.write(tmp_path / "b", hull=hull)]
    expected = [powers_and_rates(towtank.predict(each, knots=[13, 15])) for each in alone]
    assert powers_and_rates(result) == approx(np.vstack(expected))
    assert result["form_factor"] is None
    assert [each["form_factor"] for each in result["conditions"]] == [0.2, 0.18]
    assert result["warnings"][0].startswith("<b>ballast: no trial speed")
    assert "<b>ballast" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert len(towtank.predict(path).plot().get_legend().get_texts()) == 2


def test_corrected_trial_points_give_cp_and_cn(tmp_path):
    rows = []
    for speed in (1.25, 1.5, 1.7):
        power, rpm = by_hand(speed)
        rows.append({"speed [kn]": 5 * speed * 3600 / 1852, "power [kW]": 1.03 * power, "rpm": rpm})
    worked.write_table(tmp_path / "points.csv", rows)
    trial = {"data": "points.csv", "corrected": True}
    result = towtank.predict(Model().write(tmp_path, trial=trial, ship={"cp": 1.1}), knots=[13])
    found = result["correlation"]
    assert (found["cp"], found["cn"]) == approx((1.03, 1.0), rel=5e-5)
    assert found["points"][2]["cp"] is None
    assert "left out of CP and CN: 16.52 kn" in result["warnings"][0]


def test_stated_factors_are_compared_by_their_power(cli, tmp_path):
    paths = [
        Model().write(tmp_path / name, self_propulsion=None, propulsive_factors=STATED | own)
        for name, own in (("a", {"speeds_kn": KNOTS}), ("b", {"speeds_kn": KNOTS, "wake": 0.33}))
    ]
    saving = cli("compare", *paths, "--json").json["speeds"][1]["saving_pct"]
    assert saving == approx(100 * (1 - by_hand(1.4, w=0.33)[0] / by_hand(1.4)[0]), abs=1e-3)


def test_with_measured_appendages_the_thrust_leans_on_the_appended_test(tmp_path):
    model = Model(drag=lambda v: 1.1 * worked.resistance(v), speeds=(1.2, 1.6))
    path = model.write(
        tmp_path,
        resistance=Model().towed(),
        appended_resistance=[{"speed": v, "resistance": model.drag(v)} for v in model.speeds],
        hull={"appendage_factor": 1.0},
    )
    tested, between = towtank.predict(path, knots=KNOTS[:2])["speeds"]
    assert tested["delivered_power_kw_u95"] < 0.015 * tested["delivered_power_kw"]
    assert between["delivered_power_kw_u95"] > between["effective_power_kw_u95"] / between["eta_d"]


def test_a_resistance_test_alone_is_sent_to_its_own_command(tmp_path):
    path = Model().write(tmp_path, propeller=None, open_water=None, self_propulsion=None)
    with pytest.raises(InputError, match="towtank resistance"):
        towtank.predict(path)
    assert towtank.resistance(path)["warnings"] == []
