"""Every number on the page of a speed trial, and in the command's table."""

import numpy as np
import pytest

from tests.analysis import axioms, worked
from tests.analysis.test_trial_correlation import windy_trial
from tests.reports.proof import column, plus_minus
from tests.reports.sections.sources import input_files

POINTS = [
    ("Ship", "ship", ""),
    ("Speed [kn]", "speed_kn", ".2f"),
    ("PD on trial [kW]", "power_kw", ".0f"),
    ("PD predicted [kW]", "predicted_power_kw", ".0f"),
    ("CP", "cp", ".3f"),
    ("n on trial [rpm]", "rpm", ".1f"),
    ("n predicted [rpm]", "predicted_rpm", ".1f"),
    ("CN", "cn", ".3f"),
]
RUNS = [
    ("Time [h]", "time_h", ".2f"),
    ("Over ground [kn]", "ground_speed_kn", ".2f"),
    ("Current [m/s]", "current_m_s", "z.3f"),
    ("±", "current_u95_m_s", ".3f"),
    ("Through water [kn]", "speed_kn", ".2f"),
    ("rpm", "rpm", ".1f"),
    ("Power [kW]", "power_kw", ".0f"),
    ("JH", "JH", ".4f"),
    ("KP", "KP", ".4f"),
    ("Misfit [%]", "residual_pct", "+z.2f"),
]


@pytest.fixture
def path(tmp_path):
    axioms.write_trial(tmp_path / "trial.csv", axioms.tide, 0.004)
    return tmp_path / "trial.csv"


def test_the_page(report, path):
    document, page = report("trial", path, "--diameter", 5)
    runs = document["runs"]
    constant = plus_minus(document["KP0"], document["KP0_u95"])
    slope = plus_minus(document["KPH"], document["KPH_u95"])
    with page:
        page.says(f"KP = P/(ρD⁵n³) = ({constant}) + ({slope}) JH")
        caption = "The current with its 95% band, the power law, and power against speed."
        tide, law, power = page.figure(caption)

        hours = column(runs, "time_h")
        current = column(runs, "current_m_s")
        interval = column(runs, "current_u95_m_s")
        tide.labelled("Time [h]", "Current [m/s]")
        tide.draws(hours, current)
        tide.passes(hours, current)
        assert np.allclose(tide.band(0, hours), [current - interval, current + interval], 0, 1e-4)

        jh = column(runs, "JH")
        ends = np.array([jh.min(), jh.max()])
        law.labelled("JH", "KP")
        law.draws(jh, column(runs, "KP"))
        law.draws(ends, document["KP0"] + document["KPH"] * ends)

        speeds = {"over ground": "ground_speed_kn", "through water": "speed_kn"}
        power.labelled("Speed [kn]", "Power [kW]", speeds)
        for label, key in speeds.items():
            power.draws(column(runs, key), column(runs, "power_kw"), label)
        page.rows(runs, RUNS)
        input_files(page, trial=path)


def test_the_terminal(terminal, path):
    document, printed = terminal("trial", path, "--diameter", 5)
    with printed:
        printed.says(f"KP = {document['KP0']:.4f} {document['KPH']:+.4f} JH")
        printed.rows(document["runs"], RUNS)


def test_the_double_runs_of_a_trial_in_wind(terminal, tmp_path):
    windy_trial(tmp_path / "trial.csv", 0.02)
    document, printed = terminal("trial", tmp_path / "trial.csv", "--diameter", 5)
    assert len(document["double_runs"]) == 5
    with printed:
        printed.says(f"KP = {document['KP0']:.4f} {document['KPH']:+.4f} JH")
        printed.rows(document["runs"], RUNS)
        printed.rows(document["double_runs"], [RUNS[0], *RUNS[4:7]])


def test_the_page_of_corrected_points(report, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("ship,VS [kn],PD [kW],rpm\nA,12,1000,72\nA,14,1700,85\n<b>,13,1400,80\n")
    campaign = worked.Model().write(tmp_path, trial={"data": points.name, "corrected": True})
    document, page = report("trial", campaign)
    cp = plus_minus(document["cp"], document["cp_u95"])
    cn = plus_minus(document["cn"], document["cn_u95"])
    ratios = [("CP", "cp", ".3f"), ("CN", "cn", ".3f")]
    with page:
        page.says(f"The trials imply CP = {cp} and CN = {cn}. {document['covers']}")
        page.rows(document["points"], POINTS)
        page.rows(document["ships"], [POINTS[0], ("Points", "points", ".0f"), *ratios])
        input_files(page, trial=points)
