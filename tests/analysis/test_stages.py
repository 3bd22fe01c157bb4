"""Every value of a prediction, against the same ship worked by hand."""

from dataclasses import FrozenInstanceError
from math import log, pi, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq

import towtank
from tests.analysis import worked
from tests.analysis.worked import (
    NU,
    SEA_NU,
    SEA_RHO,
    D,
    Model,
    Ship,
    blade_changes,
    cf,
    kq,
    kt,
)
from towtank.analysis.prediction.results import STAGES, STEPS
from towtank.analysis.prediction.steps import steps_of
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study

V, T, W, ETA_R = 1.4, 0.18, 0.3, 1.02
HULL = {
    "transverse_area": 300,
    "bilge_keel_area": 40,
    "appendages": [{"length": 4, "wetted_surface": 50, "form_factor": 0.4}],
}
TRIAL = {"cp": 1.02, "cn": 1.01, "delta_cfc": 1e-4, "delta_wc": 0.02, "sea_margin": 0.15}


def rudder(speed, length, viscosity):
    return 1.4 * cf(speed * length / viscosity) * 50 / 2000


def appended(v):
    return worked.resistance(v) + worked.pressure(v) * rudder(v, 4 / 25, NU)


def by_hand_resistance():
    ship = Ship(V)
    on_model = rudder(V, 4 / 25, NU)
    on_ship = rudder(7, 4, SEA_NU)
    air = 0.8 * 1.225 * 300 / (SEA_RHO * 2000)
    ct_ship = 1.02 * (1.2 * ship.cfs + ship.dcf + ship.ca) + worked.cr(V) + air + on_ship
    resistance_kn = 0.5 * SEA_RHO * 2000 * 7**2 * ct_ship / 1000
    return {
        "speed_kn": 7 * 3600 / 1852,
        "ship_speed": 7,
        "model_speed": V,
        "froude": V / sqrt(9.80665 * 4),
        "form_factor": 0.2,
        "reynolds_model": V * 4 / NU,
        "cf_model": ship.cfm,
        "c_appendages_model": on_model,
        "reynolds_ship": 7 * 100 / SEA_NU,
        "cf_ship": ship.cfs,
        "c_appendages_ship": on_ship,
        "delta_cf": ship.dcf,
        "ca": ship.ca,
        "caa": air,
        "hull_friction_correction_n": (
            ship.friction_correction + worked.pressure(V) * (on_model - on_ship)
        ),
        "ct_towed": appended(V) / worked.pressure(V),
        "cf_towed": ship.cfm,
        "cr": worked.cr(V),
        "model_resistance_n": appended(V),
        "ct_ship": ct_ship,
        "ship_resistance_kn": resistance_kn,
        "effective_power_kw": resistance_kn * 7,
    }


def by_hand_model(model, f_d):
    share = 1 - f_d / appended(V)
    point = model.point(V, share)
    rps = point["rps"]
    jh = V / (rps * D)
    j = jh * (1 - W)
    j_by_torque = brentq(lambda at: kq(at) - kq(j) / ETA_R, 0.1, 1)
    return {
        "friction_correction_n": f_d,
        "f0_n": appended(V),
        "thrust_deduction_f0": T,
        "tow_force_n": f_d,
        "model_thrust_n": model.count * point["thrust"],
        "jh": jh,
        "model_rps": rps,
        "model_torque_nm": point["torque"],
        "kt_behind": kt(j),
        "kq_behind": kq(j) / ETA_R,
        "thrust_deduction": T,
        "j_model": j,
        "wake_thrust_identity": W,
        "eta_r_thrust_identity": ETA_R,
        "wake_torque_identity": 1 - j_by_torque / jh,
        "eta_r_torque_identity": kt(j) / kt(j_by_torque),
        "wake_model": W,
        "eta_r": ETA_R,
        "model_power_w": model.count * 2 * pi * rps * point["torque"],
    }


def by_hand_operating_point(resistance_kn, wake, count):
    thrust_kn = resistance_kn / (1 - T)
    advance = 7 * (1 - wake)
    load = 1000 * thrust_kn / count / (SEA_RHO * 5**2 * advance**2)
    j = brentq(lambda at: kt(at) + blade_changes(at)[0] - load * at**2, 0.1, 1.1)
    delta_kt, delta_kq = blade_changes(j)
    rps = advance / (5 * j)
    torque_knm = (kq(j) + delta_kq) * SEA_RHO * rps**2 * 5**5 / ETA_R / 1000
    return {
        "ship_thrust_kn": thrust_kn,
        "load_kt_j2": load,
        "j_ship": j,
        "delta_kt": delta_kt,
        "delta_kq": delta_kq,
        "kt_ship": kt(j) + delta_kt,
        "kq_ship": kq(j) + delta_kq,
        "eta_0": j * (kt(j) + delta_kt) / (2 * pi * (kq(j) + delta_kq)),
        "rpm": 60 * rps,
        "ship_torque_knm": torque_knm,
        "delivered_power_kw": count * 2 * pi * rps * torque_knm,
    }


def by_hand(model):
    values = by_hand_resistance()
    values |= by_hand_model(model, values["hull_friction_correction_n"])
    wake = Ship(V).wake(W, T)
    values |= {"wake_ship": wake, "thrust_deduction_ship": T, "eta_r_ship": ETA_R}
    values |= by_hand_operating_point(values["ship_resistance_kn"], wake, model.count)
    values["eta_h"] = (1 - T) / (1 - wake)
    values["eta_d"] = values["eta_0"] * values["eta_h"] * ETA_R
    on_trial_kn = values["ship_resistance_kn"] + 0.5 * SEA_RHO * 2000 * 7**2 * 1e-4 / 1000
    trial = by_hand_operating_point(on_trial_kn, wake - 0.02, model.count)
    values["trial_power_kw"] = 1.02 * trial["delivered_power_kw"]
    values["trial_rpm"] = 1.01 * trial["rpm"]
    values["service_power_kw"] = 1.15 * values["trial_power_kw"]
    return values


def by_hand_with_more_resistance(values, count, overload):
    """The power and the rate, each over its value with none."""
    resistance_kn = (1 + overload) * values["ship_resistance_kn"]
    point = by_hand_operating_point(resistance_kn, values["wake_ship"], count)
    return point["delivered_power_kw"] / values["delivered_power_kw"], point["rpm"] / values["rpm"]


def by_hand_rate_at(values, count, power):
    def excess(overload):
        return by_hand_with_more_resistance(values, count, overload)[0] - power

    return by_hand_with_more_resistance(values, count, brentq(excess, -0.3, 0.5))[1]


def by_hand_load_response(values, count):
    overloads = np.array([-0.1, 0.1, 0.2])
    power, rate = np.transpose([by_hand_with_more_resistance(values, count, x) for x in overloads])
    return {
        "xi_p": np.linalg.lstsq(overloads[:, None], (1 + overloads) / power - 1)[0][0],
        "xi_n": np.linalg.lstsq(power[:, None] - 1, rate - 1)[0][0],
        "service_rpm": values["trial_rpm"] * by_hand_rate_at(values, count, 1.15),
    }


@pytest.mark.parametrize("count", [1, 2])
def test_every_value_of_a_speed(tmp_path, count):
    model = Model(count=count, drag=appended)
    found = towtank.predict(model.write(tmp_path, hull=HULL, ship=TRIAL))["speeds"][1]
    values = {key: value for key, value in found.items() if not key.endswith("_u95")}
    expected = by_hand(model)
    response = by_hand_load_response(expected, count)
    assert {key: values.pop(key) for key in response} == pytest.approx(response, rel=2e-4)
    values.pop("xi_v")  # test_load_response.py has it
    assert values == pytest.approx(expected, rel=3e-5)


def test_with_one_load_the_sea_margin_is_met_at_unchanged_factors(tmp_path):
    path = Model(loads=(0.65,)).write(tmp_path, ship={"sea_margin": 0.2})
    result = towtank.predict(path)
    row = result["speeds"][1]
    assert "xi_n" not in row
    assert row["service_rpm"] / row["rpm"] == pytest.approx(by_hand_rate_at(row, 1, 1.2), rel=2e-4)
    assert any("unchanged t, w and ηR" in note for note in result["notes"])


def test_the_efficiencies_multiply_up_on_behind_hull_curves_too(tmp_path):
    row = towtank.predict(Model().write(tmp_path), method="load-varying")["speeds"][1]
    assert row["eta_r"] == pytest.approx(ETA_R, abs=1e-5)
    assert row["eta_0"] * row["eta_h"] * ETA_R == pytest.approx(row["eta_d"], rel=1e-5)
    assert row["eta_d"] == pytest.approx(row["effective_power_kw"] / row["delivered_power_kw"])


def test_the_towed_resistance_goes_to_the_propulsion_tests_water(tmp_path):
    def warm(v):
        return worked.pressure(v) * (1.2 * cf(v * 4 / 0.9e-6) + worked.cr(v))

    path = Model().write(tmp_path, resistance=Model(drag=warm).towed())
    before, after = path.read_text().split("[resistance.water]")
    path.write_text(before + "[resistance.water]" + after.replace("1.1e-06", "0.9e-06", 1))
    row = towtank.predict(path)["speeds"][1]
    assert row["cf_towed"] == pytest.approx(cf(V * 4 / 0.9e-6))
    assert row["model_resistance_n"] == pytest.approx(worked.resistance(V), rel=1e-5)


@pytest.mark.parametrize("formula", ["schuster", "tamura"])
def test_blockage_raises_the_speed_of_both_tests(tmp_path, formula):
    """The model feels a faster flow than the carriage's. Corrected, it is the same ship."""

    def speed_up(v):
        ratio = 0.16 / 18
        depth_froude_squared = v**2 / 9.80665 / 3
        if formula == "tamura":
            return 0.67 * ratio * (4 / 6) ** 0.75 / (1 - depth_froude_squared)
        return ratio / (1 - ratio - depth_froude_squared)

    def in_the_tank(rows):
        def carriage(felt):
            return brentq(lambda v: v * (1 + speed_up(v)) - felt, 0.1, 3)

        return [row | {"speed": carriage(row["speed"])} for row in rows]

    model = Model()
    path = model.write(
        tmp_path,
        resistance=in_the_tank(model.towed()),
        self_propulsion=in_the_tank(model.behind()),
        hull={"midship_area": 100},
        tank={"width": 6, "depth": 3},
        method={"blockage": formula},
    )
    row = towtank.predict(path)["speeds"][1]
    ship = Ship(V)
    expected = {
        "model_speed": V,
        "cr": worked.cr(V),
        "wake_model": W,
        "delivered_power_kw": ship.power(T, ship.wake(W, T), ETA_R),
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "key", "expected"),
    [
        ({"method": {"roughness_allowance": "maric"}}, "delta_cf", 0.398e-3),
        (
            {"device": {"method": "maric"}, "method": {"extrapolation": "froude"}},
            "delta_cf",
            0.398e-3,
        ),
        ({"method": {"roughness_allowance": "bowden"}}, "delta_cf", 0.56195e-3),
        ({"method": {"roughness_allowance": 0.0002}}, "delta_cf", 0.0002),
        ({"method": {"correlation_allowance": 0.0003}}, "ca", 0.0003),
        ({"method": {"preset": "1978"}}, "ca", 0),
        ({"method": {"air_coefficient": 0.5}}, "caa", 0.5 * 1.225 * 0.15 / SEA_RHO),
        ({"method": {"ship_wake": 0.21}}, "wake_ship", 0.21),
        ({"method": {"wake_scaling": "none"}}, "wake_ship", W),
        ({"method": {"rudder_wake": 0.0}}, "wake_ship", Ship(V).wake(W, T, rudder=0)),
    ],
)
def test_a_setting_reaches_its_step(tmp_path, settings, key, expected):
    path = Model().write(tmp_path, hull={"transverse_area": 300}, **settings)
    assert towtank.predict(path)["speeds"][1][key] == pytest.approx(expected, rel=1e-4)


def test_schoenherrs_line_serves_both_scales(tmp_path):
    path = Model().write(tmp_path, method={"friction_line": "schoenherr"})
    row = towtank.predict(path)["speeds"][1]
    for friction, reynolds in (("cf_model", V * 4 / NU), ("cf_ship", 700 / SEA_NU)):
        assert 0.242 / sqrt(row[friction]) == pytest.approx(log(reynolds * row[friction], 10))


def test_a_trial_point_far_off_the_curves_is_null_and_said_to_be(tmp_path):
    trial = {"delta_cfc": 0.005, "delta_wc": -0.3, "powers_kw": [2000]}
    path = Model().write(tmp_path, ship=trial, open_water=Model().open_water()[12:])
    result = towtank.predict(path)
    assert result["speeds"][1]["trial_power_kw"] is None
    assert result["speed_at_power"][0]["trial_speed_kn"] is None
    assert any("the trial point lies far outside" in text for text in result["warnings"])


def test_a_wake_that_nothing_gives_is_null_on_each_side_too(tmp_path):
    model = Model(count=2)
    rows = [row | {"thrust_2": row["thrust"], "torque_2": row["torque"]} for row in model.behind()]
    path = model.write(tmp_path, self_propulsion=rows, open_water=None, method={"sides": "each"})
    row = towtank.predict(path)["speeds"][1]
    assert [each["wake_model"] for each in (row, *row["sides"])] == [None, None, None]


def test_a_key_belongs_to_one_step():
    keys = [step.key for stage in STAGES for _, step in steps_of(stage)]
    assert sorted(keys) == sorted(STEPS)


def test_a_stages_result_is_frozen_and_in_si_units(tmp_path):
    speed = predict(load_study(Model().write(tmp_path)), monte_carlo=0).powering.speeds[1]
    assert speed.resistance.ship_resistance[0] == pytest.approx(Ship(V).resistance, rel=1e-5)
    with pytest.raises(FrozenInstanceError):
        speed.resistance.cr = 0
