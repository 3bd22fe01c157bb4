import csv
import shutil

import numpy as np
import pytest

import towtank
from tests.analysis import worked
from tests.analysis.worked import SPEEDS, Model, Ship
from towtank.acquisition.plan import load_plan
from towtank.tankio.errors import InputError


def single_screw(cases, tmp_path, *without):
    shutil.copytree(cases / "single_screw", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "campaign.toml"
    blocks = [b for b in path.read_text().split("\n\n") if not b.startswith(without)]
    path.write_text(
        "\n".join(line for b in blocks for line in b.split("\n") if not line.startswith(without))
    )
    with (tmp_path / "expected.csv").open() as file:
        return path, [
            {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)
        ]


def speeds(path, **options):
    return towtank.predict(path, **options)["speeds"]


def powers(path, **options):
    return [row["delivered_power_kw"] for row in speeds(path, **options)]


def standard(v, model=None, **options):
    model, ship = model or Model(), Ship(v, **options)
    return ship.power(model.t, ship.wake(model.w, model.t), model.eta_r, count=model.count)


@pytest.mark.parametrize(
    ("method", "without", "power", "rpm", "factor"),
    [
        ("ittc78", ("form_factor",), 0.002, 0.001, 0.002),
        ("load-varying", ("[resistance]",), 0.005, 0.002, 0.002),
        ("quasi-steady", ("[resistance]", "[self_propulsion]"), 0.005, 0.002, 0.005),
        (
            "quasi-steady",
            ("[resistance]", "[self_propulsion]", "mass", "shaft_inertia"),
            0.005,
            0.002,
            0.005,
        ),
    ],
)
def test_single_screw(cli, cases, tmp_path, method, without, power, rpm, factor):
    path, expected = single_screw(cases, tmp_path, *without)
    result = cli("predict", path, "--method", method, "--json", "--out", tmp_path / "out").json
    assert result["form_factor"] == pytest.approx(0.22, abs=0.005)
    for found, true in zip(result["speeds"], expected, strict=True):
        assert found["delivered_power_kw"] == pytest.approx(true["delivered_power_kw"], rel=power)
        assert found["rpm"] == pytest.approx(true["rpm"], rel=rpm)
        for key in ("thrust_deduction", "wake_model", "wake_ship", "eta_r"):
            assert found[key] == pytest.approx(true[key], abs=factor)
        assert {key: found[key] for key in true} == pytest.approx(true, rel=0.02)
    assert "method&#x27;s own error" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("loads", [Model().loads, (0.5, 0.9), (0.65,)])
def test_the_chain_worked_by_hand(tmp_path, count, loads):
    model = Model(count=count, loads=loads)
    tolerance = 0.006 if len(loads) == 2 else 2e-5  # two loads give only a line for KT
    assert powers(model.write(tmp_path)) == pytest.approx(
        [standard(v, model) for v in SPEEDS], rel=tolerance
    )


def test_real_speeds_scatter(tmp_path):
    model, random = Model(), np.random.default_rng(0)
    rows = [
        model.point(v * (1 + random.uniform(-0.002, 0.002)), share)
        for share in model.loads
        for v in SPEEDS
    ]
    found = speeds(model.write(tmp_path, self_propulsion=rows))
    assert [row["delivered_power_kw"] for row in found] == pytest.approx(
        [standard(row["model_speed"]) for row in found], rel=5e-4
    )


def test_repeats_of_two_loads_are_not_taken_for_a_curve(tmp_path):
    model, error = Model(), np.random.default_rng(1).normal
    exact = [
        model.point(v * error(1, 0.002), share) for v in SPEEDS for share in (0.5, 0.5, 0.85, 0.85)
    ]
    rows = [
        row | {key: row[key] * error(1, 0.004) for key in ("thrust", "torque")} for row in exact
    ]
    for row in speeds(model.write(tmp_path, self_propulsion=rows)):
        assert row["delivered_power_kw"] == pytest.approx(standard(row["model_speed"]), rel=0.012)


@pytest.mark.parametrize("key", ["thrust", "torque", "tow_force", "resistance"])
def test_a_slip_in_one_row_is_named(tmp_path, key):
    table, rows = (
        ("resistance", Model().towed())
        if key == "resistance"
        else ("self_propulsion", Model().behind())
    )
    rows[7][key] *= 1.2
    assert (
        f"{table}.csv, line 9: an outlier"
        in towtank.predict(Model().write(tmp_path, **{table: rows}))["warnings"][0]
    )


def test_each_side_on_its_own(tmp_path):
    port, starboard = Model(count=2, w=0.3), Model(count=2, w=0.34)
    second = [
        {f"{key}_stbd": row[key] for key in ("rps", "thrust", "torque")}
        for row in starboard.behind()
    ]
    rows = [first | other for first, other in zip(port.behind(), second, strict=True)]
    row = speeds(port.write(tmp_path, self_propulsion=rows, method={"sides": "each"}))[1]
    assert [side["wake_model"] for side in row["sides"]] == pytest.approx([0.3, 0.34], abs=1e-5)
    assert row["delivered_power_kw"] == pytest.approx(
        (standard(1.4, port) + standard(1.4, starboard)) / 2, rel=2e-5
    )
    assert speeds(port.write(tmp_path, self_propulsion=rows))[1]["wake_model"] == pytest.approx(
        0.32, abs=1e-3
    )


def test_torque_identity(tmp_path):
    row = speeds(Model().write(tmp_path, method={"identity": "torque"}))[1]
    j = row["jh"] * (1 - row["wake_model"])
    assert worked.kq(j) == pytest.approx(row["kq_behind"], rel=1e-6)
    assert row["eta_r"] == pytest.approx(row["kt_behind"] / worked.kt(j), rel=1e-6)
    ship = Ship(1.4)
    by_hand = ship.power(1 - 0.82 * row["eta_r"], ship.wake(row["wake_model"], 0.18), 1)
    assert row["delivered_power_kw"] == pytest.approx(by_hand, rel=2e-5)


def test_the_1978_preset_with_keels_air_and_an_appendage(tmp_path):
    def rudder(v, length, viscosity):
        return 1.4 * worked.cf(v * length / viscosity) * 50 / 2000

    model = Model(
        drag=lambda v: worked.resistance(v) + worked.pressure(v) * rudder(v, 4 / 25, worked.NU)
    )
    hull = {
        "transverse_area": 300,
        "bilge_keel_area": 40,
        "appendages": [{"length": 4, "wetted_surface": 50, "form_factor": 0.4}],
    }
    row, ship = speeds(model.write(tmp_path, hull=hull, method={"preset": "1978"}))[1], Ship(1.4)
    bowden = (105 * 1.5e-6 ** (1 / 3) - 0.64) / 1000
    expected = (
        1.02 * (1.2 * ship.cfs + bowden)
        + worked.cr(1.4)
        + 0.001 * 300 / 2000
        + rudder(7, 4, worked.SEA_NU)
    )
    assert row["ct_ship"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("formula", ["schuster", "tamura"])
def test_blockage(tmp_path, formula):
    path = Model().write(
        tmp_path,
        hull={"midship_area": 100},
        tank={"width": 6, "depth": 3},
        method={"blockage": formula},
    )
    ratio, depth_froude = 0.16 / 18, 1.4**2 / 9.80665 / 3
    expected = {
        "schuster": ratio / (1 - ratio - depth_froude),
        "tamura": 0.67 * ratio * (4 / 6) ** 0.75 / (1 - depth_froude),
    }
    assert speeds(path)[1]["model_speed"] / 1.4 - 1 == pytest.approx(expected[formula], rel=1e-4)


def test_trial_corrections_sea_margin_and_speed_at_power(tmp_path):
    ship, wanted = Ship(1.4, extra_ct=1e-4), 1.15 * 1.02
    trial = ship.power(0.18, ship.wake(0.3, 0.18) - 0.02, 1.02)
    settings = {
        "cp": 1.02,
        "cn": 1.01,
        "delta_cfc": 1e-4,
        "delta_wc": 0.02,
        "sea_margin": 0.15,
        "powers_kw": [wanted * trial, 9e4],
    }
    result = towtank.predict(Model().write(tmp_path, ship=settings))
    row, (reached, beyond) = result["speeds"][1], result["speed_at_power"]
    assert (row["service_power_kw"], row["trial_rpm"]) == pytest.approx(
        (wanted * trial, 1.01 * ship.rpm), rel=2e-5
    )
    assert reached["service_speed_kn"] == pytest.approx(row["speed_kn"], rel=1e-5)
    assert beyond["trial_speed_kn"] is None
    assert "no trial speed at 90000 kW" in result["warnings"][0]


def test_load_varying_alone(tmp_path):
    def predict(model=None, **changes):
        return towtank.predict((model or Model()).write(tmp_path, resistance=None, **changes))

    full, given = (
        predict()["speeds"][1],
        predict(open_water=None, method={"model_wake": 0.3})["speeds"][1],
    )
    assert given["delivered_power_kw"] == pytest.approx(full["delivered_power_kw"], rel=1e-6)
    blind = predict(open_water=None)
    assert (blind["speeds"][1]["wake_ship"], "wake is not scaled" in blind["warnings"][0]) == (
        None,
        True,
    )
    with pytest.raises(InputError, match=r"hull\.form_factor"):
        predict(Model(speeds=(1.3, 1.4, 1.6)), hull={"form_factor": None})
    quartic = Model(
        speeds=(0.7, 0.9, 1.1, 1.4),
        drag=lambda v: worked.pressure(v) * (1.25 * worked.cf(v * 4 / worked.NU) + 1e-4 * v**4),
    )
    assert predict(quartic, hull={"form_factor": None})["form_factor"] == pytest.approx(
        0.25, abs=1e-5
    )


def test_f0_and_the_towed_resistance_are_never_mixed(cli, tmp_path):
    path = Model(drag=lambda v: 1.04 * worked.resistance(v)).write(
        tmp_path, resistance=Model().towed()
    )
    towed, varied = speeds(path)[1], speeds(path, method="load-varying")[1]
    assert (towed["model_resistance_n"], varied["model_resistance_n"]) == pytest.approx(
        np.array([1, 1.04]) * worked.resistance(1.4)
    )
    assert (towed["thrust_deduction_f0"], varied["thrust_deduction"]) == pytest.approx((0.18, 0.18))
    assert towed["thrust_deduction"] > 0.21
    assert towed["ship_thrust_kn"] == pytest.approx(varied["ship_thrust_kn"])


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        (Model(loads=(0.8, 0.9, 1.0, 1.1)), {}, "outside the loads tested"),
        (Model(), {"open_water": Model().open_water()[:15]}, "outside the measured"),
        (Model(speeds=(1.4, 1.8)), {}, "outside the resistance test"),
    ],
)
def test_extrapolation_is_loud(tmp_path, model, changes, message):
    warnings = towtank.predict(model.write(tmp_path, **changes))["warnings"]
    assert any(text.startswith("EXTRAPOLATED") and message in text for text in warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"open_water": Model().open_water()[:6]}, "no meaning"),
        (
            {
                "self_propulsion": [
                    row | {"tow_force": -row["tow_force"]} for row in Model().behind()
                ]
            },
            "sign",
        ),
        (
            {"self_propulsion": [row | {"rps": 60 * row["rps"]} for row in Model().behind()]},
            "rpm or 1/s",
        ),
        ({"propeller": {"count": 2}}, "propeller.count"),
        (
            {"self_propulsion": [row | {"torque": row["torque"] / 2} for row in Model().behind()]},
            "no ship has",
        ),
        (
            {
                "propeller": {"count": 2},
                "self_propulsion": [
                    r | {"thrust_2": r["thrust"], "torque_2": 0} for r in Model(count=2).behind()
                ],
            },
            "shaft 2",
        ),
        ({"resistance": {"water": {}}}, "temperature"),
    ],
)
def test_a_plausible_wrong_number_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        towtank.predict(Model().write(tmp_path, **changes))


def test_the_budget_against_a_closed_form(tmp_path):
    nothing = dict.fromkeys(
        ("thrust", "force", "speed", "rps", "diameter", "wetted_surface", "temperature"), 0
    )
    path = Model().write(
        tmp_path, open_water=None, resistance=None, uncertainty=nothing | {"torque": 0.01}
    )
    result = towtank.predict(path)
    row, budget = result["speeds"][1], result["uncertainty"]["budgets"][1]["delivered_power_kw"]
    measured_share = 1 - row["delta_kq"] / row["kq_ship"]
    assert row["delivered_power_kw_u95"] == pytest.approx(
        1.96 * 0.01 * measured_share * row["delivered_power_kw"], rel=1e-3
    )
    assert budget["monte_carlo_u"] == pytest.approx(budget["u"], rel=0.05)
    assert next(iter(budget["shares"])).startswith("torque gauge")


def test_the_plan_before_the_test(cli, cases, tmp_path):
    path, expected = single_screw(cases, tmp_path, "[self_propulsion]", "[quasi_steady]")
    guess = ("--temperature", 15, "--wake", 0.34, "--thrust-deduction", 0.19)
    assert (
        cli(
            "plan",
            "propulsion",
            path,
            "--knots",
            "13.5,15.5",
            *guess,
            "--out",
            tmp_path / "plan.csv",
        ).status
        == 0
    )
    middle = load_plan(tmp_path / "plan.csv")[7]
    assert (middle.speed, middle.tow_force) == pytest.approx(
        (1.59325, expected[1]["friction_correction_n"]), rel=2e-4
    )
    assert middle.rps[0] == pytest.approx(
        speeds(cases / "single_screw/campaign.toml")[1]["model_rps"], abs=0.01
    )
