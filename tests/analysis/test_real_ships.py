"""Ships whose wake and suction change with load and speed, against ITTC-78 on the exact model."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import towtank
from tests.fleet import (
    NARROW,
    NO_ERRORS,
    USUAL,
    Case,
    Hump,
    Interaction,
    Noise,
    Programme,
    draw_case,
    fast_ship,
    full_ship,
    load_variation,
    one_run_case,
    service_rpm,
    truth,
    write_campaign,
)
from tests.fleet.score import score
from towtank.tankio.errors import InputError

BY_SPEED = {"suction_by_speed": -0.01, "wake_by_speed": -0.04, "eta_r_by_speed": 0.01}
BY_LOAD = {"suction_by_load": -0.04, "wake_by_load": -0.025, "eta_r_by_load": 0.005}
FULL = replace(full_ship(), interaction=Interaction(0.2, 0.36, 1.02, **BY_SPEED, **BY_LOAD))
HUMPED = replace(
    fast_ship(hump=Hump(6e-4, 0.32, 0.04)),
    interaction=Interaction(0.1, 0.12, 0.99, **BY_SPEED, **BY_LOAD, wake_at_hump=0.01),
    propulsion_celsius=20.0,
)


def predict(folder, ship=FULL, knots=None, changes=None, **programme):
    case = Case(ship, Programme(**programme))
    path = write_campaign(case, folder, **(changes or {}))
    return towtank.predict(path, method=case.programme.method, knots=knots)


def assert_true(result, ship=FULL, power=1e-3, rpm=4e-4):
    for row in result["speeds"]:
        right = truth(ship, row["speed_kn"])
        assert row["delivered_power_kw"] == approx(right.delivered_power_kw, rel=power)
        assert row["rpm"] == approx(right.rpm, rel=rpm)


def edit(path, change):
    """`change` takes and gives the table's lines."""
    path.write_text("\n".join(change(path.read_text().splitlines())) + "\n")


def times(line, column, factor):
    def change(lines):
        cells = lines[line - 1].split(",")
        cells[column] = str(factor * float(cells[column]))
        return [*lines[: line - 1], ",".join(cells), *lines[line:]]

    return change


@pytest.mark.parametrize("ship", [FULL, HUMPED], ids=["full", "humped"])
@pytest.mark.parametrize(
    "programme",
    [
        {"varied": "none", "speeds": 9},
        {"varied": "one", "speeds": 9, "single_load": 0.08},
        {"varied": "all", "speeds": 8, "loads": USUAL},
    ],
    ids=["one load", "one speed varied", "all varied"],
)
def test_each_way_of_testing_gives_the_ship_at_round_speeds(tmp_path, ship, programme):
    case = Case(ship, Programme(**programme))
    knots = np.arange(np.ceil(case.knots[0]), case.knots[-1], 3)
    result = predict(tmp_path, ship, knots[::-1], resistance_speeds=24, **programme)
    assert [row["speed_kn"] for row in result["speeds"]] == approx(knots)
    assert_true(result, ship, power=3e-3, rpm=1e-3)
    assert result["warnings"] == []


def test_a_curved_force_line_is_followed(tmp_path):
    result = predict(tmp_path, speeds=1, loads=(-0.9, -0.45, 0.0, 0.45, 0.9))
    assert_true(result)
    assert result["warnings"] == []


def test_narrow_loads_serve_the_load_varying_method_with_a_warning(tmp_path):
    result = predict(tmp_path, method="load-varying", speeds=1, loads=NARROW)
    assert_true(result, power=0.012, rpm=0.01)
    assert any(text.startswith("EXTRAPOLATED") for text in result["warnings"])


def test_the_load_varied_at_one_speed_serves_the_load_varying_method(tmp_path):
    varied_at_one = predict(tmp_path / "one", method="load-varying", varied="one")
    varied_at_all = predict(tmp_path / "all", method="load-varying")
    for one, every in zip(varied_at_one["speeds"], varied_at_all["speeds"], strict=True):
        assert one["delivered_power_kw"] == approx(every["delivered_power_kw"], rel=2e-3)
        assert one["f0_n"] == approx(every["f0_n"], rel=3e-3)
    assert any("is taken from" in note for note in varied_at_one["notes"])


def test_close_speeds_stay_apart_unless_a_tolerance_joins_them(tmp_path):
    class Close(Case):
        speeds = 1.6 * 1.012 ** np.arange(3)

    path = write_campaign(Close(FULL, Programme(varied="none")), tmp_path)
    result = towtank.predict(path)
    assert [row["model_speed"] for row in result["speeds"]] == approx(Close.speeds, rel=1e-5)
    assert_true(result)
    path.write_text(path.read_text() + "[method]\nspeed_tolerance = 0.015\n")
    assert len(towtank.predict(path)["speeds"]) == 1


def test_a_load_variation_whose_speed_scatters_is_one_speed(tmp_path):
    case = Case(FULL, Programme(speeds=1), Noise(speed_setting=0.009), seed=3)
    path = write_campaign(case, tmp_path)
    speeds = np.loadtxt(tmp_path / "self_propulsion.csv", delimiter=",", skiprows=1)[:, 0]
    assert np.diff(np.log(np.sort(speeds))).max() > 0.006
    result = towtank.predict(path)
    assert len(result["speeds"]) == 1
    assert_true(result)


@pytest.mark.parametrize("varied", ["one", "all"])
def test_the_response_to_load_is_the_ships(tmp_path, varied):
    result = predict(tmp_path, varied=varied, changes={"ship": {"sea_margin": 0.15}})
    for row in result["speeds"][::2]:
        knots = row["speed_kn"]
        right = load_variation(FULL, knots)
        assert (row["xi_p"], row["xi_n"]) == approx((right.xi_p, right.xi_n), abs=0.006)
        assert row["service_rpm"] == approx(service_rpm(FULL, knots, 0.15), rel=5e-4)
        # 1% faster at the same power.
        power = truth(FULL, knots).delivered_power_kw / truth(FULL, 1.01 * knots).delivered_power_kw
        rate = service_rpm(FULL, 1.01 * knots, power - 1) / truth(FULL, knots).rpm
        assert row["xi_v"] == approx((rate - 1) / 0.01, abs=0.01)


def test_from_one_speed_the_assumption_behind_xi_v_is_stated(tmp_path):
    result = predict(tmp_path, speeds=1)
    assert any("ξV assumes" in note for note in result["notes"])
    assert 0.15 < result["speeds"][0]["xi_v"] < 0.3


def test_sweeps_give_the_speeds_between_them(tmp_path):
    result = predict(tmp_path, method="quasi-steady", speeds=3, knots=[13.5, 16])
    assert_true(result, power=0.02, rpm=0.01)
    own = towtank.predict(tmp_path / "campaign.toml")["speeds"][1]
    (joined,) = towtank.predict(tmp_path / "campaign.toml", knots=[own["speed_kn"]])["speeds"]
    assert joined["delivered_power_kw"] == approx(own["delivered_power_kw"], rel=1e-3)


def test_a_speed_outside_the_test_is_loud_or_refused(tmp_path):
    slowest = Case(FULL).knots[0]
    (warning,) = predict(tmp_path, knots=[0.96 * slowest])["warnings"]
    assert warning.startswith("EXTRAPOLATED")
    assert "outside the propulsion test" in warning
    with pytest.raises(InputError, match=f"kn lies over 10% .* tested, {slowest:.2f}"):
        predict(tmp_path, knots=[0.88 * slowest], fit_form_factor=True)


def test_shaft_and_brake_power_and_the_speed_at_an_engines_power(tmp_path):
    right = truth(HUMPED, 21.0)
    brake_kw = right.delivered_power_kw / 0.98 / 0.97
    ship = {"shaft_efficiency": 0.98, "gear_efficiency": 0.97, "engine_powers_kw": [brake_kw, 9e5]}
    result = predict(tmp_path, HUMPED, [21], {"ship": ship}, speeds=8, resistance_speeds=24)
    (row,) = result["speeds"]
    assert row["shaft_power_kw"] == approx(right.delivered_power_kw / 0.98, rel=3e-3)
    assert row["brake_power_kw"] == approx(brake_kw, rel=3e-3)
    reached, beyond = result["speed_at_power"]
    assert reached["brake_power_kw"] == brake_kw
    assert (reached["trial_speed_kn"], reached["trial_rpm"]) == approx((21, right.rpm), rel=1e-3)
    faster = truth(HUMPED, 21 + reached["trial_speed_kn_u95"]).delivered_power_kw
    assert faster - right.delivered_power_kw == approx(row["delivered_power_kw_u95"], rel=0.1)
    assert beyond["trial_speed_kn"] is None
    assert "no trial speed at 900000 kW" in result["warnings"][0]
    with pytest.raises(InputError, match="needs shaft_efficiency"):
        predict(tmp_path, changes={"ship": {"engine_powers_kw": [5000]}})


def test_with_no_fairing_the_result_is_that_of_each_run_alone(tmp_path):
    case = replace(one_run_case(0, "full", False), programme=Programme(varied="none", speeds=9))
    path = write_campaign(case, tmp_path, method={"fairing": "none"})
    result = towtank.predict(path)
    runs = np.loadtxt(tmp_path / "self_propulsion.csv", delimiter=",", skiprows=1)
    keys = ("model_speed", "model_rps", "model_thrust_n", "model_torque_nm", "tow_force_n")
    found = np.array([[row[key] for key in keys] for row in result["speeds"]])
    found[:, 2] /= case.ship.propeller.count
    assert found == approx(runs, rel=1e-4)
    assert [run["torque_pct"] for run in result["departures"]] == approx([0] * 9, abs=1e-6)


def test_fairing_cuts_the_error_and_its_interval_holds(tmp_path):
    cases = [one_run_case(seed, "full", False) for seed in range(6)]
    faired = [score(case, tmp_path / "auto") for case in cases]
    plain = [score(case, tmp_path / "none", method={"fairing": "none"}) for case in cases]
    errors = [np.sqrt(np.mean([each.errors**2 for each in way])) for way in (faired, plain)]
    assert errors[0] < 0.6 * errors[1]
    assert np.mean([each.covered for each in faired]) > 0.88
    assert np.median([each.intervals for each in faired]) < 3 * errors[0]
    assert [each.warnings for each in faired] == [[]] * 6


def test_the_departures_are_the_scatter_that_was_added(tmp_path):
    path = write_campaign(Case(FULL), tmp_path)
    edit(tmp_path / "self_propulsion.csv", times(9, 3, 1.015))
    worst = max(towtank.predict(path)["departures"], key=lambda run: abs(run["torque_pct"]))
    assert worst["source"] == "self_propulsion.csv, line 9"
    assert 1.1 < worst["torque_pct"] < 1.5


@pytest.mark.parametrize(("speeds", "line"), [(3, 3), (5, 4), (5, 6)])
@pytest.mark.parametrize(("column", "name"), [(2, "thrust"), (3, "torque")])
def test_a_slip_in_one_of_a_few_runs_is_named(tmp_path, speeds, line, column, name):
    path = write_campaign(Case(FULL, Programme(varied="none", speeds=speeds)), tmp_path)
    edit(tmp_path / "self_propulsion.csv", times(line, column, 1.12))
    warnings = towtank.predict(path)["warnings"]
    assert f"line {line}: an outlier in" in warnings[0]
    assert name in warnings[0]
    assert not any("leaves this point" in text for text in warnings)


def test_a_round_speed_beside_the_only_one_tested_is_as_certain(tmp_path):
    (tested,) = predict(tmp_path, speeds=1)["speeds"]
    (beside,) = predict(tmp_path, speeds=1, knots=[0.992 * tested["speed_kn"]])["speeds"]
    assert beside["delivered_power_kw_u95"] < 1.2 * tested["delivered_power_kw_u95"]


def test_a_long_chain_of_close_speeds_is_not_one_speed(tmp_path):
    class Creeping(Case):
        speeds = 1.4 * 1.004 ** np.arange(20)

    result = towtank.predict(write_campaign(Creeping(FULL, Programme(varied="none")), tmp_path))
    assert len(result["speeds"]) > 10
    assert_true(result)


def test_a_hump_that_f0_misses_between_its_speeds_is_warned_of(tmp_path):
    slowest, _, fastest = Case(FULL, Programme(speeds=3)).knots
    knots = [slowest + 0.25 * (fastest - slowest), fastest - 1, fastest]
    hump = Hump(3e-4, 0.1685, 0.008)
    ship = replace(full_ship(hump=hump), interaction=Interaction(0.2, 0.36, 1.02))
    result = predict(tmp_path, ship, knots, method="load-varying", speeds=3, resistance_speeds=30)
    row = result["speeds"][0]
    error = truth(ship, knots[0]).delivered_power_kw / row["delivered_power_kw"] - 1
    assert error > 0.05
    said = re.match(r"at (\S+) m/s, ITTC-78 gives (\S+)%", result["warnings"][-1])
    assert (float(said[1]), float(said[2])) == approx((row["model_speed"], 100 * error), rel=0.02)


def test_a_hump_that_only_one_speed_shows_is_followed(tmp_path):
    ship = fast_ship(hump=Hump(3.5e-4, 0.29, 0.024))
    result = predict(tmp_path, ship, varied="none", speeds=9, resistance_speeds=0)
    assert_true(result, ship, power=5e-3, rpm=2e-3)
    for row in towtank.resistance(tmp_path / "campaign.toml")["speeds"]:
        right = truth(ship, row["speed_kn"]).effective_power_kw
        assert row["effective_power_kw"] == approx(right, rel=5e-3)


def test_runs_that_scatter_widely_are_warned_of(tmp_path):
    case = Case(FULL, Programme(), Noise(loads=0.03), seed=1)
    warnings = towtank.predict(write_campaign(case, tmp_path))["warnings"]
    assert any("the torque scatters by" in text for text in warnings)


def test_at_a_kink_the_interval_is_as_wide_as_the_draws(tmp_path):
    """Just past where wS is held to wM, t has no slope in the power, though it has a spread."""
    ship = replace(fast_ship(), interaction=Interaction(0.085, 0.1249, 0.99))
    changes = {"uncertainty": vars(NO_ERRORS) | {"wetted_surface": 0.0, "force": 0.01}}
    result = predict(tmp_path, ship, speeds=1, changes=changes)
    budget = result["uncertainty"]["budgets"][0]["delivered_power_kw"]
    assert budget["monte_carlo_u"] > 1.15 * budget["u"]
    assert result["speeds"][0]["delivered_power_kw_u95"] == approx(
        1.96 * budget["monte_carlo_u"], 0.01
    )


def test_between_speeds_the_thrust_leans_on_the_towed_curve_and_has_its_error(tmp_path):
    """Where only the resistance test knows the shape, its error is in R and in ΣT alike."""
    case = Case(FULL, Programme(speeds=2, resistance_speeds=0))
    path = write_campaign(case, tmp_path, uncertainty=vars(NO_ERRORS))
    (row,) = towtank.predict(path, knots=[case.knots.mean()])["speeds"]
    of_resistance = row["effective_power_kw_u95"] / row["effective_power_kw"]
    assert of_resistance > 0.02
    assert row["delivered_power_kw_u95"] / row["delivered_power_kw"] > of_resistance
    assert row["thrust_deduction_u95"] < of_resistance / 2


def test_two_runs_cannot_show_their_scatter(tmp_path):
    changes = {"uncertainty": vars(NO_ERRORS)}
    result = predict(tmp_path, varied="none", speeds=2, changes=changes)
    assert "a usual one is assumed" in result["warnings"][0]
    assert result["speeds"][0]["delivered_power_kw_u95"] > 0


@pytest.mark.parametrize("method", ["ittc78", "load-varying"])
def test_f0_is_held_against_the_towed_resistance(tmp_path, method):
    path = write_campaign(Case(FULL, Programme(speeds=1)), tmp_path)

    def of_a_lighter_hull(lines):
        rows = [line.split(",") for line in lines[1:]]
        return [lines[0], *(f"{speed},{0.93 * float(force)}" for speed, force in rows)]

    assert not any("F0 is" in text for text in towtank.predict(path, method=method)["warnings"])
    edit(tmp_path / "resistance.csv", of_a_lighter_hull)
    warnings = towtank.predict(path, method=method)["warnings"]
    assert any("off the towed resistance" in text for text in warnings)
    assert any("ITTC-78 gives" in text for text in warnings) == (method == "load-varying")


def test_a_dozen_ships_of_the_fleet(tmp_path):
    scores = [score(draw_case(seed), tmp_path / str(seed)) for seed in range(12)]
    assert sum(each.passed[each.chosen] for each in scores) >= 11
    assert [each.warnings for each in scores if not each.causes and each.warnings] == []
