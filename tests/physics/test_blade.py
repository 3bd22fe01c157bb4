"""The published tables are those of Pérez-Sobrino et al. (2016), printed to four figures."""

import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from towtank import physics


@pytest.fixture(params=["vp1304", "clt5400", "clt2465"])
def case(request, cases):
    folder = cases / request.param
    campaign = tomllib.loads((folder / "campaign.toml").read_text(encoding="utf-8"))
    return SimpleNamespace(
        table=np.genfromtxt(folder / "published_ittc78.csv", delimiter=",", names=True),
        scale=campaign["scale"],
        rps=campaign["open_water"]["rps"],
        viscosity=campaign["open_water"]["water"]["viscosity"],
        **campaign["propeller"],
    )


def test_section_speed_is_the_hypotenuse_of_advance_and_rotation():
    assert physics.section_speed_ratio(0.9, 1.2 / np.pi) == approx(1.5)


def test_published_reynolds_numbers(case):
    diameter = case.diameter / case.scale
    chord = case.chord / case.scale
    j = case.table["J"]
    reynolds = physics.blade_reynolds_number(j, case.rps, diameter, chord, case.viscosity, x=0.7)
    assert reynolds == approx(case.table["Re"], rel=5e-4)


def test_the_reynolds_number_is_taken_at_0_75_r_by_default():
    # The pod procedure's form: V = VA √(1 + (0.75 π / J)²)
    speed = 0.6 * 15 * 0.25 * np.sqrt(1 + (0.75 * np.pi / 0.6) ** 2)
    reynolds = physics.blade_reynolds_number(0.6, 15, 0.25, 0.07, 1.1e-6)
    assert reynolds == approx(0.07 * speed / 1.1e-6)


def test_section_drag():
    assert physics.section_drag_coefficient(0.004, 0.06) == approx(0.00896)


def test_published_model_drag(case):
    drag = physics.ittc78_model_drag(case.table["Re"], case.thickness / case.chord)
    assert drag == approx(case.table["CDM"], rel=2e-4)


def test_published_ship_drag(case):
    drag = physics.ittc78_ship_drag(30e-6 / case.chord, case.thickness / case.chord)
    assert case.table["CDM"] - case.table["dCD"] == approx(drag, rel=2e-4)


def test_published_thrust_correction(case):
    chord_ratio = case.chord / case.diameter
    delta_cd = case.table["dCD"]
    delta = physics.ittc78_thrust_correction(delta_cd, case.pitch_ratio, chord_ratio, case.blades)
    assert delta == approx(case.table["dKT"], rel=1e-3)


def test_published_torque_correction(case):
    chord_ratio = case.chord / case.diameter
    delta = physics.ittc78_torque_correction(case.table["dCD"], chord_ratio, case.blades)
    assert delta == approx(case.table["dKQ"], rel=1e-3)


@pytest.mark.parametrize("x", [0.3, 0.7, 0.95])
def test_strips_equal_the_drag_of_a_blade_element_resolved_along_its_helix(x):
    # In newtons and metres. As in the paper, CD is on both sides of the strip.
    density = 1025
    rps = 3.0
    diameter = 5.0
    radius = x * diameter / 2
    width = 0.01
    chord = 1.5
    pitch = 4.5
    advance = 9.0
    circumference = 2 * np.pi * radius
    speed_squared = advance**2 + (rps * circumference) ** 2
    drag_saved = 7 * 0.0015 * 0.5 * density * speed_squared * 2 * chord * width
    helix = np.hypot(pitch, circumference)
    thrust_gained = drag_saved * pitch / helix
    torque_saved = drag_saved * circumference / helix * radius

    kt, kq = physics.strip_corrections(0.0015, 0.6, x, 0.9, 0.3, 7)

    ds = width / (diameter / 2)
    assert kt * ds * density * rps**2 * diameter**4 == approx(thrust_gained)
    assert kq * ds * density * rps**2 * diameter**5 == approx(-torque_saved)
