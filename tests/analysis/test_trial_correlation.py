"""Trials in wind, and the CP and CN of corrected points."""

import numpy as np
import pytest
from scipy import stats

from tests.analysis import axioms, worked
from towtank.analysis.model_tests.trial_correlation import correlate
from towtank.analysis.model_tests.trial_points import read_points
from towtank.analysis.workflows.trial import TrialOptions, analyse_trial
from towtank.tankio.errors import InputError

# Four sister ships, from appendix B1 of Pérez-Sobrino et al. (2016): knots, rpm and shaft kW.
SISTERS = np.array(
    [
        [
            [14.582, 92.8, 2789.8],
            [16.032, 103.0, 3906.1],
            [16.842, 109.0, 4675.1],
            [17.397, 113.3, 5282.0],
        ],
        [
            [14.531, 91.2, 2540.4],
            [16.162, 104.4, 3846.2],
            [16.934, 109.6, 4542.5],
            [17.390, 113.3, 5062.0],
        ],
        [
            [14.622, 93.4, 2795.1],
            [16.169, 103.9, 3902.6],
            [16.937, 110.1, 4720.4],
            [17.282, 112.7, 5073.1],
        ],
        [
            [14.006, 87.7, 2389.3],
            [15.693, 100.3, 3637.8],
            [16.448, 106.8, 4422.1],
            [17.063, 110.6, 4952.8],
        ],
    ]
)
# Its predictions of shaft power and rpm.
KNOTS = np.arange(13.5, 17.6, 0.5)
ITTC78 = (
    [2305, 2602, 2930, 3274, 3643, 4050, 4510, 5034, 5635],
    [86, 89, 92, 96, 99, 103, 106, 110, 114],
)
STRIP = (
    [2160, 2453, 2748, 3071, 3418, 3801, 4233, 4726, 5293],
    [85, 89, 92, 95, 99, 102, 106, 109, 113],
)


def sisters(folder, power="PS [kW]"):
    """As people write it: each ship's name stands once."""
    lines = [f"Ship;VS [knots];RPM;{power}"]
    for number, ship in enumerate(SISTERS, 1):
        for index, point in enumerate(ship):
            lines.append(";".join(["" if index else f"No {number}", *map(str, point)]))
    (folder / "points.csv").write_text("\n".join(lines).replace(".", ","))
    return read_points(folder / "points.csv")


def published(curves, efficiency=0.99, fastest=17.5):
    def predicted(knots):
        if knots > fastest:
            return None
        return efficiency * np.interp(knots, KNOTS, curves[0]), np.interp(knots, KNOTS, curves[1])

    return predicted


@pytest.mark.parametrize(("curves", "cp"), [(ITTC78, 0.938), (STRIP, 0.999)])
def test_sixteen_real_points_count_as_four_ships(tmp_path, curves, cp):
    result = correlate(sisters(tmp_path), published(curves), 0.99)
    of_power = (SISTERS[..., 2] / np.interp(SISTERS[..., 0], KNOTS, curves[0])).mean(axis=1)
    of_rate = (SISTERS[..., 1] / np.interp(SISTERS[..., 0], KNOTS, curves[1])).mean(axis=1)
    assert result.cp == pytest.approx(cp, abs=0.003)
    assert (result.cp, result.cn) == pytest.approx((of_power.mean(), of_rate.mean()))
    intervals = [3.1824 * stats.sem(of_power), 3.1824 * stats.sem(of_rate)]
    assert [result.cp_u95, result.cn_u95] == pytest.approx(intervals, rel=1e-4)
    assert not result.warnings


def test_points_outside_the_prediction_are_named_and_left_out(tmp_path):
    result = correlate(sisters(tmp_path), published(STRIP, fastest=17.3), 0.99)
    (warning,) = result.warnings
    assert warning.endswith("No 1 at 17.40 kn, No 2 at 17.39 kn")
    assert [ship["points"] for ship in result.ships] == [3, 3, 4, 4]
    assert len(result.rows) == 16


@pytest.mark.parametrize(
    ("header", "kind"),
    [("PS [kW]", "shaft"), ("Shaft power (kW)", "shaft"), ("PB_kW", "brake"), ("PD [kW]", "")],
)
def test_only_delivered_power_passes_without_an_efficiency(tmp_path, header, kind):
    points = sisters(tmp_path, header)
    plain = correlate(points, published(STRIP))
    assert [f"its {kind} power" in text for text in plain.warnings] == [True] * bool(kind)
    share = correlate(points, published(STRIP), 0.97).cp / plain.cp
    assert share == pytest.approx(0.97 if kind else 1)


def test_a_power_that_cannot_be_this_ships_is_named(tmp_path):
    (warning,) = correlate(sisters(tmp_path), published(STRIP, 2.0), 0.99).warnings
    assert "that of all shafts" in warning


def test_the_advice_for_a_table_with_no_time_works(cli, tmp_path):
    row = cli("predict", worked.Model().write(tmp_path), "--json").json["speeds"][1]
    point = f"{row['speed_kn']},{0.96 * row['delivered_power_kw']},{1.02 * row['rpm']}"
    (tmp_path / "points.csv").write_text(f"speed [kn],power [kW],rpm\n{point}\n30,9000,200\n")
    trial = {"data": "points.csv"}
    assert "corrected = true" in cli("trial", worked.Model().write(tmp_path, trial=trial)).err
    trial |= {"corrected": True, "current": "tidal"}
    found = cli("trial", worked.Model().write(tmp_path, trial=trial), "--json").json
    assert (found["cp"], found["cn"]) == pytest.approx((0.96, 1.02))
    assert found["cp_u95"] is None
    assert "30.00 kn" in " ".join(found["warnings"])
    assert "trial.current has no effect" in " ".join(found["warnings"])
    listed = cli("trial", axioms.write_campaign(tmp_path, trial=trial), "--json").json
    assert len(listed["points"]) == 2
    assert "need a prediction" in listed["warnings"][0]


def test_a_point_must_be_above_zero(tmp_path):
    (tmp_path / "points.csv").write_text("speed [kn],power [kW],rpm\n14,3000,90\n15,0,95\n")
    with pytest.raises(InputError, match="line 3"):
        read_points(tmp_path / "points.csv")


def test_one_ship_has_one_name_and_a_mean_is_no_ship(tmp_path):
    path = tmp_path / "points.csv"
    text = "ship,speed [kn],power [kW],rpm\nAnna,14,3000,90\nANNA.,15,3600,95\n"
    path.write_text(text)
    assert read_points(path).ships == ["Anna", "Anna"]
    path.write_text(text + "Mean,14.5,3300,92.5\n")
    with pytest.raises(InputError, match="'Mean' is no ship"):
        read_points(path)


def windy_trial(path, wind, seed=0, count=10):
    """Pairs of runs at one power. `wind` is the change of JH by heading. Gives the true knots."""
    random = np.random.default_rng(seed)
    hours = 0.75 * np.arange(count)
    way = (-1) ** np.arange(count)
    power = 3e6 + 8e5 * (np.arange(count) // 2)
    jh = 0.8 - wind * way
    rps = np.cbrt(power / ((axioms.LAW["KP0"] + axioms.LAW["KPH"] * jh) * 1026 * 5**5))
    knots = jh * 5 * rps * 3600 / 1852
    ground = knots + way * axioms.tide(hours) * 3600 / 1852 + random.normal(0, 0.03, count)
    power = power * random.normal(1, 0.004, count)
    columns = np.column_stack([hours, ground, 90 - 90 * way, 60 * rps, power / 1000])
    header = "time [h],SOG [kn],heading,rpm,power [kW]"
    np.savetxt(path, columns, "%.8g", ",", header=header, comments="")
    return knots


@pytest.mark.parametrize(("wind", "count"), [(0.01, 10), (-0.02, 8), (0.04, 9)])
def test_in_wind_only_double_run_means_are_identified(tmp_path, wind, count):
    for seed in range(10):
        knots = windy_trial(tmp_path / "trial.csv", wind, seed, count)
        result = analyse_trial(tmp_path / "trial.csv", TrialOptions(5.0))
        (warning,) = result.warnings
        assert "only double-run means are identified" in warning
        assert "load" not in warning
        assert len(result.points.speed_kn) == (count + 1) // 2
        assert result.points.speed_kn[:4] == pytest.approx(knots[:8].reshape(4, 2).mean(1), abs=0.1)


def test_a_calm_trial_is_not_said_to_be_windy(tmp_path):
    for seed in range(10):
        windy_trial(tmp_path / "trial.csv", 0.0, seed)
        assert not analyse_trial(tmp_path / "trial.csv", TrialOptions(5.0)).double_runs
