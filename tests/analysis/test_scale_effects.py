"""An open-water test's ship curves and further columns, against formulas worked by hand."""

from math import atan, cos, hypot, log10, pi, sin, sqrt

import numpy as np
import pytest
from scipy.integrate import quad

import towtank
from tests.analysis import worked
from tests.analysis.test_variants import DUCT, POD, UNIT, duct_ct, housing_gain, ktu
from tests.analysis.worked import NU, RHO, SEA_NU, D, Model, blade_changes, kq, kt

J = 0.6
ROW = 12  # of Model.open_water, at that J


def ship_row(model, tmp_path, scaling=None, **changes):
    return towtank.open_water(model.write(tmp_path, **changes), scaling=scaling)["ship"][ROW]


@pytest.mark.parametrize(("design_rpm", "ship_rps"), [(None, 4), (120, 2)])
def test_a_pods_housing_drags_less_on_the_ship(tmp_path, design_rpm, ship_rps):
    row = ship_row(UNIT, tmp_path, pod=POD, propeller={"design_rpm": design_rpm})
    gain = housing_gain(J, 20, ship_rps, sqrt(J**2 + 8 * kt(J) / pi))
    delta_kt, delta_kq = blade_changes(J)
    unit_kt = ktu(J) + delta_kt + gain
    assert gain > 0
    assert row["dKTU"] == pytest.approx(gain, rel=1e-6)
    assert row["KT"] == pytest.approx(kt(J) + delta_kt)
    assert row["KTU"] == pytest.approx(unit_kt)
    assert row["eta0_unit"] == pytest.approx(J * unit_kt / (2 * pi * (kq(J) + delta_kq)))


def test_a_factor_from_cfd_applies_to_the_measured_drag(tmp_path):
    row = ship_row(UNIT, tmp_path, pod={"cfd_factor": 0.7})
    assert row["dKTU"] == pytest.approx(0.3 * (kt(J) - ktu(J)))


def test_a_duct_drags_less_on_the_ship(tmp_path):
    model = Model(thrusts={"thrust": kt, "duct_thrust": lambda j: 0.2 * kt(j)})
    row = ship_row(model, tmp_path, duct=DUCT)
    gain = 2000 * (duct_ct(J * 4, 25, NU) - duct_ct(J * 20, 1, SEA_NU)) * J**2 / 50
    assert row["dKTD"] == pytest.approx(gain, rel=1e-6)
    assert row["KTU"] == pytest.approx(1.2 * kt(J) + blade_changes(J)[0] + gain)


def section_cf(reynolds, chord, roughness):
    lower = 90 * chord / roughness
    upper = 415 * chord / roughness
    if reynolds <= lower:
        return 1.328 / sqrt(reynolds)
    if reynolds >= upper:
        return 0.455 / log10(reynolds) ** 2.58
    return np.interp(reynolds, [lower, upper], [1.328 / sqrt(lower), 0.455 / log10(upper) ** 2.58])


def strip(x, chord, thickness):
    """The integrands of section 2.3.1 of the paper, for KT and for KQ."""
    speed = hypot(J, pi * x)
    model = section_cf(20 * D * speed * chord / 25 / NU, chord / 25, 20e-6)
    ship = section_cf(2 * 5 * speed * chord / SEA_NU, chord, 30e-6)
    drag = 2 * (1 + 2 * thickness / chord) * (ship - model) * speed**2 * chord / 5
    angle = atan(0.9 / (pi * x))
    return -4 / 2 * drag * sin(angle), 4 / 4 * drag * cos(angle) * x


@pytest.mark.parametrize("plate", [None, {"width": 0.25, "thickness": 0.02}])
def test_the_strips_against_quadrature(tmp_path, plate):
    def chord(x):
        return 1.8 - 0.6 * x

    def thickness(x):
        return 0.2 - 0.18 * x

    sections = [
        {"r/R": x, "P/D": 0.9, "chord": chord(x), "thickness": thickness(x)} for x in (0.2, 0.6, 1)
    ]
    worked.write_table(tmp_path / "blade.csv", sections)
    propeller = {"sections": "blade.csv", "design_rpm": 120, "end_plate": plate}
    row = ship_row(Model(), tmp_path, "strip", propeller=propeller)
    for part, key in enumerate(("dKT", "dKQ")):
        blade, _ = quad(lambda x, at=part: strip(x, chord(x), thickness(x))[at], 0.2, 1)
        on_plate = strip(1, chord(1), 0.02)[part] * 0.25 / 2.5 if plate else 0
        assert row[key] == pytest.approx(blade + on_plate, rel=1e-4)
        assert row[f"{key}_plate"] == pytest.approx(on_plate)


def test_the_numbers_of_a_surface_piercing_propeller(tmp_path):
    path = Model().write(tmp_path, propeller={"surface_piercing": True})
    row = towtank.open_water(path)["model"][ROW]
    assert row["weber"] == pytest.approx(20 * D * sqrt(RHO * D / 0.073))
    assert row["froude_n"] == pytest.approx(20 * D / sqrt(9.80665 * D))
    assert row["froude_v"] == pytest.approx(J * 20 * D / sqrt(9.80665 * D))


HUB_DRAG = 0.3  # N at 1 m/s
HUB_TORQUE = 0.02


def with_dummy_hub(tmp_path, gauges, hub_gauges):
    force = RHO * 20**2 * D**4
    loads = {
        "thrust": lambda j: kt(j) * force - HUB_DRAG * (j * 20 * D) ** 2,
        "unit_thrust": lambda j: ktu(j) * force,
    }
    rows = [
        {"speed": j * 20 * D, "rps": 20, "torque": kq(j) * force * D + HUB_TORQUE}
        | {name: loads[name](j) for name in gauges}
        for j in np.linspace(0, 1, 21)
    ]
    hub = [
        {"speed": v, "rps": 20, "torque": HUB_TORQUE} | dict.fromkeys(hub_gauges, -HUB_DRAG * v**2)
        for v in (1, 2.5, 4)
    ]
    path = Model().write(tmp_path, open_water=rows, pod=POD)
    worked.write_table(tmp_path / "hub.csv", hub)
    path.write_text(path.read_text().replace("[open_water]", '[open_water]\ndummy_hub = "hub.csv"'))
    return path


def test_a_dummy_hub_corrects_the_propellers_thrust_and_not_the_units(tmp_path):
    result = towtank.open_water(with_dummy_hub(tmp_path, ["thrust", "unit_thrust"], ["thrust"]))
    row = result["model"][ROW]
    assert [row["KT"], row["KQ"], row["KTU"]] == pytest.approx([kt(J), kq(J), ktu(J)])


@pytest.mark.parametrize("hub_gauges", [["thrust"], ["unit_thrust"], []])
def test_a_dummy_hub_with_unit_thrust_alone(tmp_path, hub_gauges):
    result = towtank.open_water(with_dummy_hub(tmp_path, ["unit_thrust"], hub_gauges))
    row = result["model"][ROW]
    assert [row["KQ"], row["KTU"]] == pytest.approx([kq(J), ktu(J)])
    assert "the dummy hub's drag is not taken off" in result["warnings"][0]


@pytest.mark.parametrize(("gauges", "file"), [([], "open_water.csv"), (["thrust"], "hub.csv")])
def test_a_missing_thrust_is_named_with_its_file(tmp_path, gauges, file):
    with pytest.raises(towtank.InputError, match=f"{file}: no column for thrust"):
        towtank.open_water(with_dummy_hub(tmp_path, gauges, []))
