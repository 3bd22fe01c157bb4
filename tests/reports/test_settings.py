"""The numbers that a prediction's settings show when they are not the defaults."""

import pytest

from tests.analysis.worked import Model, write_table
from tests.reports import inputs
from tests.reports.reading import ReadPage
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study
from towtank.reports.page import Page
from towtank.reports.prediction.settings import add_settings

ITTC57 = "CF = 0.075 / (log10 Re − 2)²"
BOWDEN = "ΔCF = (105 (ks/L)^(1/3) − 0.64)·10⁻³"


def settings_of(path):
    page = Page("Settings")
    add_settings(page, predict(load_study(path), monte_carlo=0))
    return ReadPage(page.html())


@pytest.mark.parametrize(
    ("method", "formulas"),
    [
        ({"preset": "1978"}, [ITTC57, BOWDEN, "CA = 0.0", "CAA = 0.001 A/S"]),
        (
            {"friction_line": "schoenherr", "roughness_allowance": "maric"},
            ["0.242 / √CF = log10(Re·CF)", "ΔCF = (0.75 − 0.00352 L)·10⁻³"],
        ),
        (
            {"roughness_allowance": 2e-4, "correlation_allowance": 3e-4, "air_coefficient": 0.6},
            [ITTC57, "ΔCF = 0.0002", "CA = 0.0003", "CAA = 0.6 · 1.225 A/(ρs S)"],
        ),
    ],
)
def test_the_formulas_follow_the_method(tmp_path, method, formulas):
    lines = settings_of(Model().write(tmp_path, method=method)).lines
    assert lines[: len(formulas)] == formulas


def test_marics_allowance(tmp_path):
    device = {"method": "maric", "power_allowance": 0.035}
    lines = settings_of(Model().write(tmp_path, device=device)).lines
    assert BOWDEN in lines
    assert "Bilge keels and air are 3.5% of the power; t and ηR are corrected by length." in lines


def test_the_shafts_friction(tmp_path):
    idle = [{"rps": rps, "torque": 0.002 + 0.0003 * rps} for rps in (3, 6, 9)]
    path = Model().write(tmp_path, self_propulsion={"idle": "idle.csv"})
    write_table(tmp_path / "idle.csv", idle)
    assert "idle runs: torque -0.002 -0.0003·n N m" in settings_of(path).lines


def test_nested_particulars_and_each_tests_own_water(tmp_path):
    path = inputs.UNIT.write(
        tmp_path,
        pod=inputs.POD,
        tank={"width": 10.0, "depth": 5.0},
        resistance={"water": {"density": 998.0, "viscosity": 1.05e-6}},
    )
    facts = dict(settings_of(path).tables[0])
    assert facts["[pod]"] == (
        "treatment = unit, arrangement = pulling, outside_line = transitional, "
        "body = {length = 9.0, diameter = 2.25, wetted_surface = 50.0, in_slipstream = 1.0}, "
        "strut = {chord = 5.0, thickness = 1.0, wetted_surface = 30.0, in_slipstream = 0.5, "
        "fairing = 1.0}"
    )
    assert facts["[tank]"] == "width = 10.0, depth = 5.0"
    assert facts["Resistance test"] == "ρ = 998.00 kg/m³, ν = 1.0500·10⁻⁶ m²/s"
    assert facts["Propulsion test"] == "ρ = 1000.00 kg/m³, ν = 1.1000·10⁻⁶ m²/s"
