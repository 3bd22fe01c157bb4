"""Every number on the page of a resistance test, and in the command's tables."""

from dataclasses import replace

import numpy as np
import pytest

import towtank
from tests.analysis import hulls
from tests.reports.proof import cell, column, plus_minus
from tests.reports.sections.sources import input_files, tables_in
from towtank.analysis.workflows.resistance import COVERAGE

HULL = hulls.Hull(froudes=np.linspace(0.1, 0.24, 8))
SPEED = ("Vs [kn]", "speed_kn", "z.2f")
FROUDE = ("Fr", "froude", "z.3f")


def with_interval(heading, key, *how):
    return [(heading, key, *how), ("±", f"{key}_u95", *how)]


def summary(*more):
    return [
        SPEED,
        FROUDE,
        *with_interval("1000 CT", "ct_towed", "z.3f", 1000),
        *with_interval("1000 CR", "cr", "z.3f", 1000),
        *more,
        ("1000 CTS", "ct_ship", "z.3f", 1000),
        ("Rs [kN]", "ship_resistance_kn", "z.1f"),
        *with_interval("PE [kW]", "effective_power_kw", ".1f"),
    ]


SINKAGE = ("Sinkage [m]", "sinkage_m", "z.3f")
TRIM = ("Trim [°]", "trim_deg", "z.3f")
ATTITUDE = [SPEED, *with_interval(*SINKAGE), *with_interval(*TRIM)]
POINTS = [
    ("Point", "source"),
    ("V [m/s]", "model_speed", ".3f"),
    FROUDE,
    ("R [N]", "resistance_n", ".3f"),
    ("1000 CT", "ct", ".4f", 1000),
    ("Faired", "ct_faired", ".4f", 1000),
    ("Departure", "departure", "+z.2%"),
]
SHOWN_STEPS = {
    "Vs [kn]": ("speed_kn", 3, 1),
    "Vs [m/s]": ("ship_speed", 4, 1),
    "V [m/s]": ("model_speed", 4, 1),
    "Fr": ("froude", 4, 1),
    "k": ("form_factor", 4, 1),
    "10⁻⁶ ReM": ("reynolds_model", 4, 1e-6),
    "1000 CFM": ("cf_model", 4, 1000),
    "1000 CAPP": ("c_appendages_measured", 4, 1000),
    "1 − β": ("appendage_factor", 2, 1),
    "1000 CAPPM": ("c_appendages_model", 4, 1000),
    "10⁻⁶ ReS": ("reynolds_ship", 2, 1e-6),
    "1000 CFS": ("cf_ship", 4, 1000),
    "1000 CAPPS": ("c_appendages_ship", 4, 1000),
    "1000 ΔCF": ("delta_cf", 4, 1000),
    "1000 CA": ("ca", 4, 1000),
    "1000 CAA": ("caa", 4, 1000),
    "FD [N]": ("hull_friction_correction_n", 4, 1),
    "1000 CT": ("ct_towed", 4, 1000),
    "1000 CF": ("cf_towed", 4, 1000),
    "1000 CR": ("cr", 4, 1000),
    "R [N]": ("model_resistance_n", 4, 1),
    "1000 CTS": ("ct_ship", 4, 1000),
    "Rs [kN]": ("ship_resistance_kn", 2, 1),
    "PE [kW]": ("effective_power_kw", 1, 1),
}


def sinkage_mm(froude):
    return 200 * froude**2


def trim_deg(froude):
    return -2 * froude**2


def with_attitude(hull, random=None):
    froude = hull.froudes
    attitude = {"sinkage [mm]": sinkage_mm(froude), "trim [deg]": trim_deg(froude)}
    return hull.towed(random) | attitude


def steps(page, speeds):
    """The two stages' tables. A prediction's page pins their names and formulas."""
    for _ in range(2):
        header, *rows = page.read.tables[-len(page._tables)]
        assert header[2:-1] == [f"{row['speed_kn']:.2f} kn" for row in speeds]
        wanted = []
        for name, symbol, *_, how in rows:
            assert "propulsion" not in how
            key, decimals, times = SHOWN_STEPS[symbol]
            cells = [cell(row[key], f"z.{decimals}f", times) for row in speeds]
            wanted.append([name, symbol, *cells, how])
        page.table([header, *wanted])


def test_the_page(report, tmp_path):
    random = np.random.default_rng(0)
    hull = replace(HULL, noise=0.001)
    table = with_attitude(hull, random)
    hulls.write_table(tmp_path / "appended_resistance.csv", hull.towed(random, 5e-4))
    path = hull.write(
        tmp_path, table, "appendage_factor = 0.7", hulls.section("appended_resistance")
    )
    document, page = report("resistance", path, "--knots", "12,15,18")
    speeds = document["speeds"]
    bare = document["points"][:8]
    appended = document["points"][8:]
    knots = column(speeds, "speed_kn")
    froude = hull.froudes
    k = document["form_factor"]
    assert document["warnings"] == []
    np.testing.assert_allclose(column(bare, "resistance_n"), table["resistance"], 1e-6)
    with page:
        page.says(tmp_path.name, COVERAGE)
        (panel,) = page.figure("The ship's effective power. Bars are 95% intervals.")
        panel.labelled("Ship speed [kn]", "Effective power [kW]")
        power = column(speeds, "effective_power_kw")
        panel.bars(knots, power, y_error=column(speeds, "effective_power_kw_u95"))
        panel.passes(knots, power, within=1)
        fitted = plus_minus(k, document["form_factor_u95"])
        capp = with_interval("1000 CAPP", "c_appendages_measured", "z.3f", 1000)
        page.rows(speeds, summary(*capp), f"k = {fitted}, by Prohaska's method at Fr 0.1 to 0.2")

        total, residuary, departures = page.figure(
            "The model's CT and CR, measured and faired, and what the fairing leaves over. "
            "The band is the fairing's 95% interval. The appended hull's CR holds CAPP."
        )
        total.labelled("Fr", "1000 CT", ["bare", "(1+k) CF", "appended"])
        viscous = 1000 * (1 + k) * hull.cf_model(froude)
        total.passes(froude, viscous, "(1+k) CF", 1e-3)
        for number, points in enumerate((bare, appended)):
            ct = column(points, "ct", 1000)
            faired = column(points, "ct_faired", 1000)
            total.draws(froude, ct)
            total.passes(froude, faired, within=1e-3)
            lower, upper = total.band(number, froude)
            assert (upper - lower) / faired == pytest.approx(0.008, abs=0.0075)
            np.testing.assert_allclose((lower + upper) / 2, faired, atol=1e-3)
            residuary.draws(froude, ct - viscous)
            residuary.passes(froude, faired - viscous, within=1e-3)
            departures.draws(froude, 100 * (ct / faired - 1))
        rows = [{"sinkage_m": None, "trim_deg": None} | row for row in document["points"]]
        caption = "As measured; sinkage at full scale"
        page.rows(rows, [*POINTS, SINKAGE, TRIM], caption)

        (panel,) = page.figure(f"Prohaska's plot gives k = {k:.4f}.")
        x = froude**4 / hull.cf_model(froude)
        y = column(bare, "ct") / hull.cf_model(froude)
        panel.draws(x[:6], y[:6], "in the fit")
        panel.draws(x[6:], y[6:], "outside its range")
        panel.draws([0, x[-1]], np.polyval(np.polyfit(x[:6], y[:6], 1), [0, x[-1]]))

        sinkage, trim = page.figure("Under way, at full scale.")
        for panel, values in ((sinkage, 0.028 * sinkage_mm(froude)), (trim, trim_deg(froude))):
            panel.draws(hull.knots(froude), values)
            panel.passes(hull.knots(froude), values, within=1e-3)
        page.rows(speeds, ATTITUDE, "Faired; intervals are from scatter")

        steps(page, speeds)
        water = "ρ = 1000.00 kg/m³, ν = 1.1000·10⁻⁶ m²/s"
        page.says(
            "CF = 0.075 / (log10 Re − 2)²",
            "ΔCF = 0.044 ((ks/L)^(1/3) − 10 Re^(−1/3)) + 0.000125",
            "CA = (5.68 − 0.6 log10 Re)·10⁻³",
            "CAA = 0.8 · 1.225 A/(ρs S)",
            "CAPP = CT(appended) − CT(bare); the ship keeps 1 − β = 0.7 of it",
            "Scale 28, L = 180 m, Ss = 7600 m²",
            f"[resistance]: {water}",
            f"[appended_resistance]: {water}",
            "Sea: 15 °C, ρ = 1025.00 kg/m³, ν = 1.2000·10⁻⁶ m²/s",
        )
        shares = document["uncertainty"]["budgets"][1]["effective_power_kw"]["shares"]
        rows = [[source, cell(share, ".1%")] for source, share in shares.items() if share >= 5e-4]
        caption = "Shares of the effective power's variance at 15.00 kn"
        page.table([["Source", "Share"], *rows], caption)
        input_files(page, campaign=path, **tables_in(tmp_path, "resistance", "appended_resistance"))


def test_the_terminal(terminal, tmp_path):
    path = HULL.write(tmp_path, with_attitude(HULL), "form_factor = 0.22")
    document, printed = terminal("resistance", path)
    worst = max(document["points"], key=lambda point: abs(point["departure"]))
    with printed:
        printed.says("k = 0.2200, as given", COVERAGE)
        printed.rows(document["speeds"], summary())
        printed.rows(document["speeds"], ATTITUDE)
        printed.says(f"The fairing leaves the points by at most 0.00% ({worst['source']}).")


def test_sinkage_and_trim_are_faired_where_they_were_read(tmp_path):
    hull = hulls.Hull()
    table = with_attitude(hull)
    table["sinkage [mm]"] += 0.1 * np.random.default_rng(0).standard_normal(16)
    table["trim [deg]"][:3] = np.nan
    path = hull.write(tmp_path, table)
    data = tmp_path / "resistance.csv"
    data.write_text(data.read_text().replace("nan", ""))
    result = towtank.resistance(path)
    frame = result.to_dataframe()
    assert result["warnings"] == []
    errors = np.abs(frame["sinkage_m"] - 0.028 * sinkage_mm(hull.froudes))
    assert (errors < 1.5 * frame["sinkage_m_u95"]).all()
    assert frame["sinkage_m_u95"].max() < 0.028 * 0.2
    np.testing.assert_allclose(frame["trim_deg"], table["trim [deg]"], atol=1e-4)


def test_a_result_for_each_condition(cli, tmp_path):
    ballast = replace(HULL, surface=6000.0, k=0.3, laminar=(0.08, 0.025))
    tables = [each.towed() | {"draught": np.full(8, t)} for each, t in ((HULL, 10), (ballast, 6))]
    table = {key: np.r_[tables[0][key], tables[1][key]] for key in tables[0]}
    conditions = (
        '[[conditions]]\nname = "laden"\nwhere = { draught = 10 }\n'
        '[[conditions]]\nname = "_<ballast>"\nwhere = { draught = 6 }\n'
        "hull = { wetted_surface = 6000 }"
    )
    path = HULL.write(tmp_path, table, more=conditions)
    result = towtank.resistance(path, knots=[15])
    assert [row["condition"] for row in result["speeds"]] == ["laden", "_<ballast>"]
    assert result["form_factor"] is None
    for hull, row, named in zip(
        (HULL, ballast), result["speeds"], result["conditions"], strict=True
    ):
        power = hull.effective_power(15 / hull.knots(1.0), named["form_factor"])
        assert row["effective_power_kw"] == pytest.approx(power, rel=3e-3)
    (warning,) = result["warnings"]
    assert warning.startswith("_<ballast>: the fitted form factor")
    legend = result.plot().get_legend().get_texts()
    assert [text.get_text() for text in legend] == ["laden", "_<ballast>"]
    with pytest.raises(towtank.InputError, match=r"far outside.*\(in 'laden'\)"):
        towtank.resistance(path, knots=[40])
    assert "Condition laden" in cli("resistance", path).out
