"""Each variant against a case worked by hand, and no saving for a device that does nothing."""

from math import pi, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq

import towtank
from tests.analysis import worked
from tests.analysis.worked import NU, SEA_NU, Model, Ship, blade_changes, cf, kq, kt, nozzle_shift
from towtank.analysis.model_tests.housing import Flow, PodHousing
from towtank.analysis.model_tests.particulars import Pod, Propeller

V, T, W, ETA_R = 1.4, 0.18, 0.3, 1.02
BODY = {"length": 9.0, "diameter": 2.25, "wetted_surface": 50.0}
STRUT = {"chord": 5.0, "thickness": 1.0, "wetted_surface": 30.0, "in_slipstream": 0.5}
POD = {"body": BODY, "strut": STRUT, "outside_line": "turbulent"}
DUCT = {"chord": 2.5, "thickness": 0.25, "wetted_surface": 80.0}
BODY_AREA, STRUT_AREA, DUCT_AREA = (
    50 * (1 + 1.5 / 8 + 7 / 64),
    30 * (1 + 0.4 + 60 * 0.2**4),
    80 * (1.2 + 60e-4),
)


def row(model, tmp_path, **changes):
    return towtank.predict(model.write(tmp_path, **changes))["speeds"][1]


def power(model, tmp_path, **changes):
    return row(model, tmp_path, **changes)["delivered_power_kw"]


def ktu(j):
    return kt(j) - 0.01 - 0.02 * j**2


UNIT = Model(thrusts={"thrust": kt, "unit_thrust": ktu}, pushing=("unit_thrust",))


def test_table_5_of_the_pod_procedure():
    scale = 5.8 / 0.231
    body = {"length": 0.4563 * scale, "diameter": 0.1135 * scale, "wetted_surface": 1}
    strut = {"chord": 0.2672 * scale, "thickness": 0.1, "wetted_surface": 1}
    pod = Pod(body=body, strut=strut, outside_line="turbulent")
    housing = PodHousing(pod, Propeller(diameter=5.8))

    def ship_over_model(part):
        model = housing.part_drag_area(part, Flow(3.25, 1.1386e-6, scale), 1, in_slipstream=False)
        ship = housing.part_drag_area(part, Flow(11.83, 1.1892e-6), 1, in_slipstream=False)
        return ship / model

    assert ship_over_model(pod.body) == pytest.approx(0.467, rel=0.02)
    assert ship_over_model(pod.strut) == pytest.approx(0.450, rel=0.02)
    only_interference = pod.strut.model_copy(update={"thickness": 1, "wetted_surface": 0})
    assert ship_over_model(only_interference) == 1


def housing_gain(j, model_rps, ship_rps, jet):
    zones = ((BODY_AREA, 9, jet), (STRUT_AREA / 2, 5, jet), (STRUT_AREA / 2, 5, j))
    return sum(
        area
        / 50
        * speed**2
        * (
            cf(speed * model_rps * 0.2 * length / 25 / NU)
            - cf(speed * ship_rps * 5 * length / SEA_NU)
        )
        for area, length, speed in zones
    )


@pytest.mark.parametrize(
    ("settings", "gain"),
    [
        ({}, lambda j, *rates: housing_gain(j, *rates, j * sqrt(1 + 8 * kt(j) / (pi * j**2)))),
        (
            {"slipstream": "pitch"},
            lambda j, *rates: housing_gain(j, *rates, sqrt(0.8 + 0.2 * j**2)),
        ),
        (
            {"arrangement": "pushing"},
            lambda j, *rates: housing_gain(j, *rates, sqrt(0.25 + 0.75 * j**2)),
        ),
        ({"cfd_factor": 0.7}, lambda j, *rates: 0.3 * (kt(j) - ktu(j))),
    ],
)
def test_the_pod_as_the_propulsor(tmp_path, settings, gain):
    found, ship = row(UNIT, tmp_path, pod=POD | settings), Ship(V)
    expected = ship.power(T, ship.wake(W, T), ETA_R, ktu, gain=lambda j, rps: gain(j, 20, rps))
    assert found["delivered_power_kw"] == pytest.approx(expected, rel=3e-5)
    rps = found["model_rps"]
    in_tow_force = gain(found["j_model"], rps, rps / 5) * 1000 * rps**2 * 0.2**4
    assert found["friction_correction_n"] == pytest.approx(
        ship.friction_correction - in_tow_force, rel=2e-3
    )


def housing_ct(speed, scale, viscosity):
    friction = BODY_AREA * cf(speed * 9 / scale / viscosity) + STRUT_AREA * cf(
        speed * 5 / scale / viscosity
    )
    return (friction + 17 * 0.2**2 - 0.05) / 2000


def with_drag(coefficient):
    return lambda v: worked.resistance(v) + worked.pressure(v) * coefficient(v, 25, NU)


@pytest.mark.parametrize("treatment", ["appendage", "estimated"])
def test_the_housing_as_part_of_the_hull(tmp_path, treatment):
    model, ship = Model(drag=with_drag(housing_ct)), Ship(V, extra_ct=housing_ct(5 * V, 1, SEA_NU))
    tests = {"resistance": Model().towed()}
    if treatment == "appendage":
        tests |= {
            "appended_resistance": model.towed(),
            "propeller_alone": model.open_water(),
            "open_water": None,
        }
    found = power(model, tmp_path, pod=POD | {"treatment": treatment}, **tests)
    assert found == pytest.approx(ship.power(T, ship.wake(W, T), ETA_R), rel=3e-5)


def test_a_pod_by_torque_identity(tmp_path):
    ship, appended = Ship(V), Model(drag=with_drag(housing_ct))
    found = row(
        UNIT,
        tmp_path,
        pod=POD | {"treatment": "torque-identity"},
        appended_resistance=appended.towed(),
    )
    point = UNIT.point(V, 1 - ship.friction_correction / worked.resistance(V))
    rps, force = point["rps"], 1000 * point["rps"] ** 2 * 0.2**4

    def moved(curve, j, part):
        return curve(j) + blade_changes(j)[part] - blade_changes(j, rps)[part]

    j = brentq(lambda j: moved(kq, j, 1) - point["torque"] / force / 0.2, 0.1, 1)
    eta_r, ship.extra_ct = point["unit_thrust"] / force / moved(ktu, j, 0), housing_ct(V, 25, NU)
    t = 1 - (appended.drag(V) - ship.friction_correction) / point["unit_thrust"]
    expected = ship.power(1 - (1 - t) * eta_r, 1 - j * rps * 0.2 / V, 1, ktu)
    assert found["thrust_deduction"] == pytest.approx(t, abs=1e-4)
    assert found["delivered_power_kw"] == pytest.approx(expected, rel=1e-4)


def duct_ct(speed, scale, viscosity):
    return DUCT_AREA * cf(speed * 2.5 / scale / viscosity) / 2000


@pytest.mark.parametrize(
    "given", [{}, {"model_drag_coefficient": 0.012, "ship_drag_coefficient": 0.005}]
)
def test_the_duct_as_part_of_the_unit(tmp_path, given):
    def gain(j, rps):
        change = (
            80 * 0.007
            if given
            else 2000 * (duct_ct(j * 4, 25, NU) - duct_ct(j * rps * 5, 1, SEA_NU))
        )
        return change * j**2 / 50

    model, ship = (
        Model(
            thrusts={"thrust": lambda j: 0.8 * kt(j), "duct_thrust": lambda j: 0.2 * kt(j)},
            pushing=("thrust", "duct_thrust"),
        ),
        Ship(V),
    )
    assert power(model, tmp_path, duct=DUCT | given) == pytest.approx(
        ship.power(T, ship.wake(W, T), ETA_R, gain=gain), rel=3e-5
    )


@pytest.mark.parametrize("treatment", ["appendage", "interacting"])
def test_the_duct_by_the_shift_in_j(tmp_path, treatment):
    """A screw whose inflow the duct raises by exactly Stierman's ΔJ, at τ = 0.85."""

    def inside(j):
        return brentq(
            lambda s: s - max(j, 1e-9) - nozzle_shift(max(j, 1e-9), max(kt(s), 0), 0.85), 0, 2
        )

    thrusts = {
        "thrust": lambda j: kt(inside(j)),
        "duct_thrust": lambda j: kt(inside(j)) * 0.15 / 0.85,
    }
    model = Model(thrusts=thrusts, kq=lambda j: kq(inside(j)), drag=with_drag(duct_ct))
    tests = {
        "resistance": Model().towed(),
        "appended_resistance": model.towed(),
        "propeller_alone": Model().open_water(),
    }
    found = row(
        model,
        tmp_path,
        duct=DUCT | {"treatment": treatment},
        open_water=model.open_water()[:17],
        **tests,
    )
    ship = Ship(V, extra_ct=duct_ct(5 * V, 1, SEA_NU))
    assert found["wake_model"] == pytest.approx(W, abs=2e-4)
    assert found["delivered_power_kw"] == pytest.approx(
        ship.power(T, ship.wake(W, 1 - 0.85 * (1 - T)), ETA_R, thrusts["thrust"], model.kq),
        rel=2e-4,
    )


def test_thrust_identity_on_a_flat_curve_says_that_it_means_little(tmp_path):
    model = Model(
        thrusts={"thrust": lambda j: 0.25 - 0.05 * j, "duct_thrust": lambda j: 0 * j},
        kq=lambda j: 0.045 - 0.004 * j,
    )
    assert "little meaning" in towtank.predict(model.write(tmp_path, duct=DUCT))["warnings"][0]


@pytest.mark.parametrize(("extrapolation", "k"), [("form-factor", 0.2), ("froude", 0)])
def test_stator_methods(tmp_path, extrapolation, k):
    ship, method = Ship(V, k), {"extrapolation": extrapolation}
    summed = Model(
        thrusts={"thrust": lambda j: kt(j) + 0.01, "duct_thrust": lambda j: -0.01},
        pushing=("thrust", "duct_thrust"),
    )
    found = power(summed, tmp_path, device={"method": "stator-a"}, method=method)
    assert found == pytest.approx(ship.power(T, ship.wake(W, T), ETA_R), rel=3e-5)
    Model().write(tmp_path / "bare")
    found = power(
        Model(w=0.36, t=0.19),
        tmp_path,
        device={"method": "stator-b", "without": "bare/campaign.toml"},
        method=method,
    )
    assert found == pytest.approx(ship.power(0.19, ship.wake(W, T) + 0.06, ETA_R), rel=3e-5)


@pytest.mark.parametrize(("count", "other_hand"), [(1, 1.0), (1, 1.04), (2, 1.0)])
def test_the_maric_method(tmp_path, count, other_hand):
    model, ship = Model(count=count), Ship(V)
    ship.dcf, ship.ca = (105 * 1.5e-6 ** (1 / 3) - 0.64) / 1000, 0
    point, eta_n = (
        model.point(V, 1 - ship.friction_correction / worked.resistance(V)),
        (1 + other_hand) / 2,
    )
    nominal = eta_n * point["rps"]
    force = 1000 * nominal**2 * 0.2**4

    def moved(curve, j, part):
        return curve(j) + blade_changes(j)[part] - blade_changes(j, point["rps"])[part]

    j = brentq(lambda j: moved(kt, j, 0) - point["thrust"] / force, 0.1, 1)
    wake, eta_r = 1 - j * nominal * 0.2 / V, moved(kq, j, 1) * force * 0.2 / point["torque"]
    factors = (
        (T, wake, eta_r)
        if count == 2
        else (T - 0.08834 + 0.01262 * 4, ship.wake(wake, T, 0), eta_r + 0.08645 - 0.01236 * 4)
    )
    expected = 1.05 * ship.power(*factors, count=count) / eta_n
    opposite = {
        "opposite_rotation": [each | {"rps": other_hand * each["rps"]} for each in model.behind()]
    }
    found = row(
        model, tmp_path, device={"method": "maric"}, **(opposite if other_hand != 1 else {})
    )
    assert (found["delivered_power_kw"], found["rpm"]) == pytest.approx(
        (expected, ship.rpm / eta_n * 1.05 ** (1 / 3)), rel=5e-5
    )


EVERY_TEST = {"appended_resistance": Model().towed(), "propeller_alone": Model().open_water()}
IDLE_DUCT = Model(thrusts={"thrust": kt, "duct_thrust": lambda j: 0 * j})


@pytest.mark.parametrize(
    ("model", "first", "second", "methods"),
    [
        (Model(), {}, {"device": {"kind": "stator"}}, 7),
        (Model(), {}, {"device": {"kind": "other"}}, 4),
        (UNIT, {"pod": POD, **EVERY_TEST}, {"pod": POD, **EVERY_TEST}, 5),
        (IDLE_DUCT, {}, {"duct": DUCT | {"wetted_surface": 1e-9}, **EVERY_TEST}, 4),
    ],
)
def test_a_device_that_does_nothing_saves_nothing(cli, tmp_path, model, first, second, methods):
    result = cli(
        "compare",
        model.write(tmp_path / "a", **first),
        model.write(tmp_path / "b", **second),
        "--json",
    ).json
    assert len(result["methods"]) == methods, result["refused"]
    assert (
        max(abs(each["saving_pct"]) for rows in result["methods"].values() for each in rows) < 1e-4
    )
    assert not any(speed["stands_out"] for speed in result["speeds"])


@pytest.mark.parametrize(
    ("eta_r", "options", "stands_out"),
    [(1.06, (), True), (1.025, (), False), (1.025, ("--same-rig",), True)],
)
def test_a_saving_must_stand_out_from_its_interval(cli, tmp_path, eta_r, options, stands_out):
    paths = (
        Model().write(tmp_path / "a"),
        Model(eta_r=eta_r, speeds=(1.15, 1.3, 1.45, 1.6)).write(tmp_path / "b"),
    )
    speed = cli("compare", *paths, *options, "--json", "--out", tmp_path).json["speeds"][1]
    assert speed["saving_pct"] == pytest.approx(100 * (1 - 1.02 / eta_r), abs=0.08)
    assert speed["stands_out"] == stands_out


@pytest.mark.parametrize("gain", [0.0, 0.02])
def test_boss_cap_fins_at_equal_thrust(cli, tmp_path, gain):
    def reversed_test(folder, torque, wake, **more):
        rows = [
            each | {"J": each["J"] / (1 - wake), "KQ": each["KQ"] / torque}
            for each in Model().open_water()
        ]
        path = Model().write(tmp_path / folder, open_water=rows, self_propulsion=None, **more)
        path.write_text(path.read_text().replace("[open_water]", f"[open_water]\nwake = {wake}"))
        return path

    paths = (
        reversed_test("a", 1, 0.04),
        reversed_test(
            "b", 1 + gain, 0.07, device={"kind": "boss-cap-fins", "ship_gain_factor": 2.5}
        ),
    )
    rows = cli("compare", *paths, "--json", "--out", tmp_path).json["open_water"]
    assert [each["ship_gain_pct"] for each in rows] == pytest.approx([250 * gain] * 7, abs=1e-5)


@pytest.mark.parametrize(("jet", "swirl"), [(3.0, 0.0), (3.0, 4.0)])
def test_momentum_and_energy_of_an_actuator_disc(cli, tmp_path, jet, swirl):
    ahead = worked.write_table(tmp_path / "a.csv", [{"r": r, "u": 1.6} for r in (0, 0.1, 0.2)])
    behind = worked.write_table(
        tmp_path / "b.csv", [{"r": r, "u": jet, "vt": swirl * r} for r in np.linspace(0, 0.1, 101)]
    )
    found = cli(
        "momentum", ahead, behind, "--speed", 2, "--density", 1000, "--power", 400, "--json"
    ).json
    mass_flow = 1000 * pi * 0.01 * jet
    jet_power = mass_flow * (jet**2 - 1.6**2 + (0.1 * swirl) ** 2 / 2) / 2
    expected = {
        "thrust_n": mass_flow * (jet - 1.6),
        "jet_power_w": jet_power,
        "pump_efficiency": jet_power / 400,
        "energy_wake": 0.2,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    if not swirl:
        assert found["jet_efficiency"] == pytest.approx(2 / (1 + jet / 1.6))
        assert found["configuration_efficiency"] == pytest.approx(2 / (1.6 + 0.7))
    assert (
        "survey further out" in cli("momentum", behind, ahead, "--speed", 2, "--density", 1000).err
    )


NO_OTHER_TEST = {"resistance": None, "open_water": None}


@pytest.mark.parametrize(
    ("treatment", "tests"),
    [
        ("unit", NO_OTHER_TEST),
        ("appendage", NO_OTHER_TEST),
        ("appendage", EVERY_TEST),
        ("interacting", EVERY_TEST),
    ],
)
def test_an_idle_duct_leaves_the_load_varying_method_as_it_is(tmp_path, treatment, tests):
    duct = DUCT | {"wetted_surface": 1e-9, "treatment": treatment}
    paths = [
        IDLE_DUCT.write(tmp_path / "ducted", duct=duct, **tests),
        Model().write(tmp_path / "open", **tests),
    ]
    ducted, plain = (towtank.predict(path, method="load-varying")["speeds"][1] for path in paths)
    assert ducted["delivered_power_kw"] == pytest.approx(plain["delivered_power_kw"], rel=1e-5)


def test_stator_b_by_load_varying_leaves_the_stators_wake_unscaled(tmp_path):
    Model().write(tmp_path / "without", resistance=None)
    device = {"method": "stator-b", "without": "../without/campaign.toml"}
    path = Model(w=0.35).write(tmp_path / "with", resistance=None, device=device)
    found = towtank.predict(path)["speeds"][1]
    assert found["wake_ship"] == pytest.approx(Ship(V).wake(0.3, 0.18) + 0.05, rel=1e-5)


def test_maric_by_load_varying_still_corrects_the_rotative_efficiency(tmp_path):
    path = Model().write(tmp_path, device={"method": "maric"})
    by_ittc78, by_loads = (
        towtank.predict(path, method=method)["speeds"][1] for method in ("ittc78", "load-varying")
    )
    assert abs(by_loads["eta_r_ship"] / by_loads["eta_r"] - 1) > 0.005
    assert by_loads["delivered_power_kw"] == pytest.approx(by_ittc78["delivered_power_kw"], 2e-3)


def test_a_duct_as_an_appendage_takes_no_ducted_curve_for_its_design_propeller(tmp_path):
    duct = DUCT | {"treatment": "appendage"}
    design = IDLE_DUCT.open_water()
    path = IDLE_DUCT.write(tmp_path, duct=duct, design_open_water=design, **EVERY_TEST)
    with pytest.raises(towtank.InputError, match="takes the propeller alone"):
        towtank.predict(path)


def test_f0_is_not_held_against_a_hull_that_was_towed_with_its_housing(tmp_path):
    towed = Model(drag=lambda v: 1.12 * worked.resistance(v)).towed()
    pod = POD | {"treatment": "torque-identity"}
    warnings = towtank.predict(UNIT.write(tmp_path, pod=pod, appended_resistance=towed))["warnings"]
    assert not any("F0" in text for text in warnings)


def test_a_pod_with_no_tow_force_is_taken_to_have_run_at_its_own_fd(tmp_path):
    rows = [UNIT.point(v, 0.65) for v in UNIT.speeds]
    unmeasured = [{key: each[key] for key in each if key != "tow_force"} for each in rows]
    found = row(UNIT, tmp_path, pod=POD, self_propulsion=unmeasured)
    assert found["housing_correction_n"] > 0.01
    assert found["tow_force_n"] == pytest.approx(found["friction_correction_n"], rel=1e-5)


def test_maric_by_load_varying_counts_the_pre_rotation_once(tmp_path):
    opposite = [each | {"rps": 1.04 * each["rps"]} for each in Model().behind()]
    path = Model().write(tmp_path, device={"method": "maric"}, opposite_rotation=opposite)
    by_ittc78, by_loads = (
        towtank.predict(path, method=method)["speeds"][1] for method in ("ittc78", "load-varying")
    )
    assert by_loads["eta_n"] == pytest.approx(1.02, abs=1e-3)
    assert by_loads["rpm"] == pytest.approx(by_ittc78["rpm"], rel=3e-3)
