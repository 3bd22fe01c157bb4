"""An option that has no effect gets a warning, and one that has an effect gets none."""

import numpy as np
import pytest

from tests.calibrations.worked import fit_table

STEPS = np.arange(5.0)


@pytest.fixture(autouse=True)
def no_pages(monkeypatch):
    monkeypatch.setattr("towtank.reports.calibration._add_residuals", lambda *_: None)


def unused(outcome):
    return [text.split(" has no effect")[0] for text in outcome.json["warnings"]]


@pytest.mark.parametrize(
    ("unit", "options", "expected"),
    [
        (
            "N",
            "--latitude 50 --weight-density 7000",
            ["--gravity or --latitude", "--weight-density"],
        ),
        ("kg", "--latitude 50 --weight-density 7000 --arm F=2 --capacity F=99", []),
        ("kg", "--latitude 50 --gravity 9.81", ["--latitude"]),
        ("N", "--accept rough --series none", ["--series none", "--accept"]),
        ("N", "--capacity F=5 --capacity F=6 --arm F=1 --arm F=2", ["--capacity F=5", "--arm F=1"]),
    ],
)
def test_fit(cli, tmp_path, unit, options, expected):
    outcome = fit_table(cli, tmp_path, {f"F [{unit}]": STEPS}, {"a [V]": STEPS}, *options.split())
    assert unused(outcome) == expected


def test_import(cli, tmp_path):
    (tmp_path / "m.csv").write_text("load,a [microV/V],b [microV/V]\nF [lbs],2,0\nM [in-lbs],0,1\n")
    options = ("--capacity=F=1", "--capacity=F=2", "--capacity=M=3", "--date=2099-01-01", "--json")
    outcome = cli("calibrate", "import", tmp_path / "m.csv", "--out", tmp_path / "c.toml", *options)
    assert unused(outcome) == ["--capacity F=1"]
    assert np.diag(outcome.json["loads_per_output"]) == pytest.approx([8.896443e6, 0.1129848e6])


@pytest.mark.parametrize("command", ["check", "record"])
def test_on_a_rig(cli, tmp_path, command):
    options = ("--instrument", "tow", "--simulate", "--fault", "gain:thrust", "--json")
    outcome = cli("calibrate", command, "sim:single-screw", *options, "--out", tmp_path / "out")
    assert unused(outcome) == ["--simulate", "--fault gain:thrust"]
