"""Bollard and towing pull: the ship's thrust, less its suction and its resistance."""

from math import pi, sqrt

import pytest

from tests.analysis import worked
from tests.analysis.test_stages import HULL, appended, rudder
from tests.analysis.test_variants import DUCT, POD, housing_gain, ktu
from tests.analysis.worked import RHO, SEA_NU, SEA_RHO, D, Model, Ship, blade_changes, kq, kt

TOWING_SPEED = 0.5
SHIP_FORCE_KN = SEA_RHO * 3**2 * 5**4 / 1000  # ρn²D⁴ at the middle rate, 15 rps on the model


def pulling(speed, t, thrusts=None, pushing=kt, drag=worked.resistance, count=1):
    rows = []
    for rps in (12, 15, 18):
        force = RHO * rps**2 * D**4
        j = speed / (rps * D)
        resistance = drag(speed) if speed else 0
        row = {"speed": speed, "rps": rps, "torque": kq(j) * force * D}
        row["tow_force"] = resistance - (1 - t) * count * pushing(j) * force
        row |= {name: curve(j) * force for name, curve in (thrusts or {"thrust": kt}).items()}
        rows.append(row)
    return rows


def pull(cli, tmp_path, rows, model=None, **changes):
    path = (model or Model()).write(tmp_path, bollard=rows, **changes)
    return cli("bollard", path, "--json").json


@pytest.mark.parametrize("count", [1, 2])
def test_every_value_at_bollard(cli, tmp_path, count):
    delta_kt, delta_kq = blade_changes(0, 15)
    thrust = count * (kt(0) + delta_kt) * SHIP_FORCE_KN
    power = count * 2 * pi * 3 * (kq(0) + delta_kq) * SHIP_FORCE_KN * 5
    rows = pulling(0, 0.04, count=count)
    result = pull(
        cli, tmp_path, rows, Model(count=count), hull=None, ship={"powers_kw": [power, 1]}
    )
    (still,) = result["speeds"]
    expected = {
        "rpm": 180,
        "delivered_power_kw": power,
        "thrust_kn": thrust,
        "pull_kn": 0.96 * thrust,
        "pull_t": 0.96 * thrust / 9.80665,
    }
    assert still["points"][1] == pytest.approx(expected)
    assert still["thrust_deduction"] == pytest.approx(0.04)
    reached, beyond = still["pull_at_power"]
    assert reached["pull_kn"] == pytest.approx(0.96 * thrust)
    assert beyond["pull_kn"] is None
    assert result["warnings"][-1].startswith("no pull at 1 kW")


def ship_ct(k=0.2, keels=1.0, more=0.0):
    ship = Ship(TOWING_SPEED)
    cr = worked.resistance(TOWING_SPEED) / worked.pressure(TOWING_SPEED) - (1 + k) * ship.cfm
    return keels * ((1 + k) * ship.cfs + ship.dcf + ship.ca) + cr + more


@pytest.mark.parametrize(
    ("changes", "drag", "ct"),
    [
        ({}, worked.resistance, ship_ct()),
        ({"method": {"extrapolation": "froude"}}, worked.resistance, ship_ct(k=0)),
        (
            {"method": {"extrapolation": "froude"}, "hull": {"form_factor": None}},
            worked.resistance,
            ship_ct(k=0),
        ),
        ({"hull": {"bilge_keel_area": 100}}, worked.resistance, ship_ct(keels=1.05)),
        (
            {"hull": {"transverse_area": 300}},
            worked.resistance,
            ship_ct(more=0.8 * 1.225 * 0.15 / SEA_RHO),
        ),
        (
            {"hull": {"appendages": HULL["appendages"]}},
            appended,
            ship_ct(more=rudder(2.5, 4, SEA_NU)),
        ),
    ],
)
def test_towing_pull_is_extrapolated_as_a_prediction_is(cli, tmp_path, changes, drag, ct):
    rows = pulling(TOWING_SPEED, 0.1, drag=drag)
    (towing,) = pull(cli, tmp_path, rows, **changes)["speeds"]
    j = TOWING_SPEED / (15 * D)
    thrust = (kt(j) + blade_changes(j, 15)[0]) * SHIP_FORCE_KN
    resistance = 0.5 * SEA_RHO * 2000 * 2.5**2 * ct / 1000
    assert towing["speed_kn"] == pytest.approx(2.5 * 3600 / 1852)
    assert towing["thrust_deduction"] == pytest.approx(0.1)
    assert towing["points"][1]["pull_kn"] == pytest.approx(0.9 * thrust - resistance, rel=1e-7)


def test_the_two_corrections_are_given_apart(cli, tmp_path):
    rows = pulling(TOWING_SPEED, 0.1)
    (towing,) = pull(cli, tmp_path, rows, hull={"transverse_area": 300})["speeds"]
    air = worked.pressure(TOWING_SPEED) * 0.8 * 1.225 * 0.15 / SEA_RHO
    assert towing["friction_correction_n"] == pytest.approx(Ship(TOWING_SPEED).friction_correction)
    assert towing["air_and_keels_n"] == pytest.approx(air)


def test_towing_pull_takes_its_form_factor_from_the_resistance_test(cli, tmp_path):
    def quartic(v):
        return worked.pressure(v) * (1.25 * worked.cf(v * 4 / worked.NU) + 1e-4 * v**4)

    rows = pulling(TOWING_SPEED, 0.1, drag=quartic)
    result = pull(cli, tmp_path, rows, Model(drag=quartic), hull={"form_factor": None})
    expected = Ship(TOWING_SPEED, k=0.25).friction_correction
    assert result["speeds"][0]["friction_correction_n"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "gain"),
    [({}, housing_gain(1e-9, 15, 3, sqrt(8 * kt(0) / pi))), ({"cfd_factor": 0.7}, 0.003)],
)
def test_a_pods_housing_drags_less_on_the_ship(cli, tmp_path, settings, gain):
    rows = pulling(0, 0.04, {"thrust": kt, "unit_thrust": ktu}, pushing=ktu)
    (still,) = pull(cli, tmp_path, rows, pod=POD | settings)["speeds"]
    thrust = (ktu(0) + blade_changes(0, 15)[0] + gain) * SHIP_FORCE_KN
    assert gain > 0.002
    assert still["points"][1]["pull_kn"] == pytest.approx(0.96 * thrust, rel=1e-6)


def test_a_duct_drags_less_on_the_ship(cli, tmp_path):
    thrusts = {"thrust": lambda j: 0.7 * kt(j), "duct_thrust": lambda j: 0.3 * kt(j)}
    duct = DUCT | {"model_drag_coefficient": 0.012, "ship_drag_coefficient": 0.005}
    (towing,) = pull(cli, tmp_path, pulling(TOWING_SPEED, 0.1, thrusts), duct=duct)["speeds"]
    j = TOWING_SPEED / (15 * D)
    gain = 0.5 * 80 * 0.007 * j**2 / 5**2
    thrust = (kt(j) + blade_changes(j, 15)[0] + gain) * SHIP_FORCE_KN
    assert towing["points"][1]["thrust_kn"] == pytest.approx(thrust, rel=1e-7)
