"""What is set and changes nothing gets a warning; what changes the result gets none."""

import numpy as np
import pytest

import towtank
from tests.analysis import axioms
from tests.analysis.worked import RHO, D, Model, kq, kt, write_table
from tests.simulated import POINT
from towtank.acquisition.plan import save_plan
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study

J = np.linspace(0.1, 0.9, 9)
COEFFICIENTS = [{"J": j, "KT": kt(j), "KQ": kq(j)} for j in J]
FORCE = RHO * 20**2 * D**4
LOADS = [{"speed": j * 20 * D, "thrust": kt(j) * FORCE, "torque": kq(j) * FORCE * D} for j in J]
LOADS_AND_RATE = [row | {"rps": 20} for row in LOADS]

MARIC = {"device": {"method": "maric"}}
FROUDE = {"method": {"extrapolation": "froude"}}
NO_CURVES = {"open_water": None, "resistance": None}
FITTED = {"hull": {"form_factor": None}}
WINDAGE = {"hull": {"transverse_area": 400}}
BLOCKED = {"hull": {"midship_area": 100}, "tank": {"width": 6, "depth": 3}}


def idle(document):
    parts = [text.partition(" has no effect: ") for text in document["warnings"]]
    return [name for name, found, _ in parts if found]


def predicted(folder, changes, key=None, value=None):
    if key:
        section, name = key.split(".")
        changes = changes | {section: changes.get(section, {}) | {name: value}}
    result = predict(load_study(Model().write(folder, **changes)), monte_carlo=0).as_dict()
    return [row["delivered_power_kw"] for row in result["speeds"]], idle(result)


@pytest.mark.parametrize(
    ("key", "value", "where_idle", "where_used"),
    [
        ("method.rudder_wake", 0.0, {"method": {"ship_wake": 0.2}}, {}),
        ("method.rudder_wake", 0.0, {"method": {"wake_scaling": "none"}}, None),
        ("method.rudder_wake", 0.1, MARIC, None),
        ("method.wake_scaling", "none", NO_CURVES, {}),
        ("method.model_wake", 0.25, {}, NO_CURVES),
        ("method.identity", "torque", NO_CURVES, {}),
        ("method.prohaska_exponent", 6, FROUDE | FITTED, FITTED),
        ("hull.form_factor", 0.3, FROUDE | FITTED, {}),
        ("method.air_coefficient", 1.2, {}, WINDAGE),
        ("method.preset", "1978", MARIC, {}),
        ("hull.roughness", 3e-4, {"method": {"roughness_allowance": 4e-4}}, {}),
        ("hull.bilge_keel_area", 50, MARIC, {}),
        ("device.power_allowance", 0.1, {}, MARIC),
        ("method.sides", "each", {}, None),
        ("resistance.idle", "open_water.csv", {}, None),
        ("open_water.shaft_inertia", 0.01, {}, None),
    ],
)
def test_a_key_is_named_just_where_the_power_ignores_it(
    tmp_path, key, value, where_idle, where_used
):
    power, named = predicted(tmp_path, where_idle)
    assert named == []
    assert predicted(tmp_path, where_idle, key, value) == (power, [key])
    if where_used is not None:
        power, _ = predicted(tmp_path, where_used)
        changed, named = predicted(tmp_path, where_used, key, value)
        assert changed != power
        assert named == []


def test_a_tank_needs_a_blockage_method(tmp_path):
    assert predicted(tmp_path, BLOCKED)[1] == ["tank"]
    assert predicted(tmp_path, BLOCKED, "method.blockage", "tamura")[1] == []


@pytest.mark.parametrize(
    ("name", "line", "key", "other"),
    [
        ("pod", "cfd_factor = 0.8", "pod.cfd_factor", {"appendage": True, "unit": False}),
        ("ducted", "thrust_ratio = 0.8", "duct.thrust_ratio", {"appendage": False, "unit": True}),
    ],
)
def test_a_housings_key_goes_with_its_treatment(cases, tmp_path, name, line, key, other):
    text = (cases / "variants" / f"{name}.toml").read_text(encoding="utf-8")
    text = text.replace('"data/', f'"{(cases / "variants").as_posix()}/data/')
    path = tmp_path / "campaign.toml"
    for treatment, is_idle in other.items():
        path.write_text(text.replace('"unit"', f'"{treatment}"\n{line}'), encoding="utf-8")
        assert idle(predict(load_study(path), monte_carlo=0).as_dict()) == [key] * is_idle


@pytest.mark.parametrize(
    ("rows", "options", "named"),
    [
        (COEFFICIENTS, {}, []),
        (COEFFICIENTS, {"diameter": D, "density": RHO}, ["--diameter", "--density"]),
        (COEFFICIENTS, {"temperature": 15, "rps": 20, "degree": 2}, ["--temperature"]),
        (LOADS, {"diameter": D, "temperature": 15, "density": RHO, "rps": 20}, []),
        (LOADS_AND_RATE, {"diameter": D, "density": RHO, "rps": 15}, ["--rps"]),
    ],
)
def test_open_water_in_the_command_and_the_api(cli, tmp_path, rows, options, named):
    table = write_table(tmp_path / "table.csv", rows)
    flags = [f"--{name}={value}" for name, value in options.items()]
    outcome = cli("open-water", table, *flags, "--json")
    assert idle(outcome.json) == named
    assert outcome.err.count("has no effect") == len(named)
    assert towtank.open_water(table, **options)["warnings"] == outcome.json["warnings"]


def test_open_water_of_a_campaign(tmp_path):
    assert idle(towtank.open_water(Model().write(tmp_path), temperature=15, rps=18)) == []
    path = Model().write(tmp_path, propeller={"chord": None}, method={"scaling": "strip"})
    assert idle(towtank.open_water(path)) == ["method.scaling"]
    path = Model().write(tmp_path, open_water={"rps": 15})
    write_table(tmp_path / "open_water.csv", LOADS_AND_RATE)
    assert idle(towtank.open_water(path)) == ["open_water.rps"]


def test_later_calibrations_cannot_change_a_table(cli, tmp_path):
    loadings = write_table(tmp_path / "l.csv", [{"load": x, "out": 0.1 * x} for x in range(9)])
    loadings.write_text(loadings.read_text().replace("load,out", "thrust [N],out [V]"))
    names = ("--loads", "thrust", "--outputs", "out")
    assert cli("calibrate", "fit", loadings, *names, "--out", tmp_path / "later.toml").status == 0
    path = Model().write(tmp_path)
    path.write_text('calibrations = "later.toml"\n' + path.read_text())
    assert idle(towtank.open_water(path)) == ["calibrations"]


def test_a_comparison_names_only_what_no_method_reads(cli, tmp_path):
    first = Model().write(tmp_path / "first", **FROUDE)
    second = Model().write(tmp_path / "second", method={"scaling": "strip", "identity": "torque"})
    found = cli("compare", first, second, "--json").json
    assert idle(found) == ["first: method.extrapolation", "second: method.scaling"]


def test_a_pull_is_never_scaled_by_strips(cli, tmp_path):
    rows = [
        {
            "speed": 0,
            "rps": n,
            "thrust": 0.72 * n**2,
            "torque": 0.02 * n**2,
            "tow_force": -0.7 * n**2,
        }
        for n in (10, 12, 15)
    ]
    for scaling, named in (("ittc78", []), ("strip", ["method.scaling"])):
        path = Model().write(tmp_path, bollard=rows, method={"scaling": scaling})
        assert idle(cli("bollard", path, "--json").json) == named


def test_a_trials_options(cli, tmp_path):
    table = tmp_path / "trial.csv"
    axioms.write_trial(table, axioms.tide)
    header, *rows = table.read_text().splitlines()
    table.write_text("\n".join([f"{header},gauge", *(f"{row},0" for row in rows)]))

    def named(*arguments):
        return idle(cli("trial", *arguments, "--json").json)

    assert named(table, "--diameter", 5) == []
    assert named(table, "--diameter", 5, "--degree", 2) == ["--degree"]
    assert named(table, "--diameter", 5, "--degree", 2, "--current", "polynomial") == []
    assert named(table, "--diameter", 5, "--map", "tide=gauge") == ["--map tide"]
    campaign = Model().write(tmp_path, trial={"data": "trial.csv", "degree": 1})
    assert named(campaign) == ["trial.degree"]
    assert named(campaign, "--shafts", 1) == ["trial.degree", "--shafts"]


def test_a_surveys_map(cli, tmp_path):
    surveys = [
        write_table(tmp_path / f"{u}.csv", [{"r": r, "u": u, "extra": 0} for r in (0, radius)])
        for u, radius in ((1, 0.3), (2, 0.1))
    ]
    command = ("momentum", *surveys, "--speed", 1, "--density", 1000, "--json", "--map")
    assert idle(cli(*command, "pressure=extra").json) == []
    assert idle(cli(*command, "presure=extra").json) == ["--map presure"]


def test_a_result_is_not_averaged(cli, tmp_path):
    result = tmp_path / "result.json"
    result.write_text('{"runs": [{"T": 2.5}]}')
    command = ("export", result, "--out", tmp_path / "out.csv", "--json")
    assert idle(cli(*command).json) == []
    assert idle(cli(*command, "--step", 1, "--rate", 50).json) == ["--rate", "--step"]


def test_only_a_rejection_can_be_withdrawn(cli, tmp_path):
    table = write_table(tmp_path / "run.csv", LOADS)
    assert idle(cli("note", table, "--accept", "--json").json) == ["--accept"]
    cli("note", table, "--reject", "a wave")
    assert idle(cli("note", table, "--accept", "--json").json) == []


def test_an_override_that_nothing_needed(cli, tmp_path):
    save_plan([POINT], tmp_path / "plan.toml")

    def named(folder):
        options = ("--out", tmp_path / folder, "--fast", "--override", "wet weights", "--json")
        return idle(cli("plan", "run", "sim:open-water", tmp_path / "plan.toml", *options).json)

    assert named("unchecked") == []
    assert named("unchecked") == ["--override"]  # no run is left to record
    cli("calibrate", "check", "sim:open-water", "--out", tmp_path / "checked")
    assert named("checked") == ["--override"]


def test_a_map_of_a_quantity_that_the_test_does_not_read(tmp_path):
    table = write_table(tmp_path / "table.csv", [row | {"extra": 20} for row in COEFFICIENTS])
    assert idle(towtank.open_water(table, mapping={"rps": "extra"})) == []
    found = towtank.open_water(table, mapping={"tow_force": "extra"})
    assert idle(found) == ["table.csv: the map of tow_force"]
