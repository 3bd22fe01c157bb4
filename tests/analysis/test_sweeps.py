"""Sweeps of a captive model in closed form."""

from math import sqrt

import numpy as np
import pytest

import towtank
from tests.analysis import worked
from tests.analysis.test_budget import CERTAIN
from tests.analysis.worked import RHO, D, Model, kq, kt

TIME = np.arange(3600) / 50
RUNNING = np.clip((TIME - 12) / 2, 0, 1)


def captive_sweep(carriage_speed=1.4, felt_speed=1.4):
    """Twelve seconds at rest, and then the rate swings about 7 rps."""
    rps = 7 + 1.2 * np.sin(2 * np.pi * TIME / 15)
    j = felt_speed * 0.7 / (rps * D)
    force = RHO * rps**2 * D**4
    columns = {
        "speed": carriage_speed,
        "rps": rps,
        "thrust": kt(j) * force,
        "torque": kq(j) * force * D / 1.02,
        "tow_force": worked.resistance(felt_speed) - 0.82 * kt(j) * force,
    }
    return {"time": TIME} | {name: RUNNING * values for name, values in columns.items()}


def predict(folder, columns, **changes):
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    path = Model().write(folder, quasi_steady=rows, **changes)
    (row,) = towtank.predict(path, method="quasi-steady")["speeds"]
    return row


def test_blockage_raises_the_speed_of_a_sweep(tmp_path):
    speed_up = 0.67 * 0.16 / 18 * (4 / 6) ** 0.75 / (1 - 1.39**2 / 9.80665 / 3)
    felt = 1.39 * (1 + speed_up)
    tank = {"hull": {"midship_area": 100}, "tank": {"width": 6, "depth": 3}}
    row = predict(tmp_path, captive_sweep(1.39, felt), method={"blockage": "tamura"}, **tank)
    expected = {"model_speed": felt, "cr": worked.cr(felt), "wake_model": 0.3, "eta_r": 1.02}
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("channel", "share"), [("tow_force", 1.0), ("thrust", 0.82)])
def test_the_uncertainty_of_a_zero_reaches_the_resistance(tmp_path, channel, share):
    columns = captive_sweep()
    columns[channel] += np.random.default_rng(1).normal(0, 1, len(TIME)) * (RUNNING == 0)
    row = predict(tmp_path, columns, uncertainty=CERTAIN)
    zero_u = 1 / sqrt(12 * 50)
    kw_per_newton = 25**3 * worked.SEA_RHO / RHO * 7 / 1000
    expected = 2 * share * zero_u * kw_per_newton
    assert row["effective_power_kw_u95"] == pytest.approx(expected, rel=0.5)


def test_a_sweep_that_clips_is_refused(tmp_path):
    columns = captive_sweep()
    noisy = columns["thrust"] + np.random.default_rng(0).normal(0, 0.3, len(TIME))
    columns["thrust"] = np.minimum(noisy, np.quantile(noisy, 0.9))
    with pytest.raises(towtank.InputError, match="thrust clips during the sweep"):
        predict(tmp_path, columns)
