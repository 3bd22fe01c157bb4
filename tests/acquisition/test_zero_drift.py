"""A run file's loads count from a zero that runs straight from one reading to the next."""

import math

import numpy as np
import pytest

from tests.simulated import record_entry, true_means
from towtank.acquisition.converter import Zero
from towtank.acquisition.runfile.reader import open_run
from towtank.hardware_sim.bench import find_rig
from towtank.hardware_sim.gauges import Gauges


def test_a_steady_drift_leaves_no_trace_in_a_run(tmp_path, monkeypatch):
    usual = Gauges._errors

    def drifting(gauges, speed, time, index):
        return usual(gauges, speed, time, index) + np.outer(time, [1.0, -0.02])  # each second

    monkeypatch.setattr(Gauges, "_errors", drifting)
    run = open_run(record_entry(tmp_path).path)
    signals = run.read()
    times = {event.kind: event.time for event in run.events}
    start = times["measure"]
    end = times["measured"]
    true = true_means(2.0, 15)
    # Each half alone, so that the mean of the two zeros cannot pass either.
    for low, high in ((start, start + 5), (end - 5, end)):
        inside = (signals.time > low) & (signals.time < high)
        assert signals.channels["thrust"][inside].mean() == pytest.approx(true["thrust"], abs=0.5)
        assert signals.channels["torque"][inside].mean() == pytest.approx(true["torque"], abs=0.02)


def test_the_zero_is_interpolated_between_readings_and_held_beyond_them():
    converter = find_rig("sim:single-screw").converter
    per_newton = converter.calibrated["tow"].calibration.linear[0][0]
    time = np.array([0.0, 10, 15, 30, 35, 50])
    raw = {name: np.zeros(6) for inputs in converter.inputs_of.values() for name in inputs}
    raw["gauge_f"] = np.full(6, 100 * per_newton)
    batches = np.array([-0.3, -0.1, 0.1, 0.3])
    zeros = [
        Zero(when, {"gauge_f": (level + batches) * per_newton})
        for when, level in ((10, 2), (30, 6), (40, 4))
    ]
    channels, readings = converter.load_channels(raw, time, zeros, {})
    assert channels["tow_force"] == pytest.approx([98, 98, 97, 94, 95, 96])
    # Hann weights cost a mean 1.5 times the variance.
    for reading in readings["tow_force"]:
        assert reading.uncertainty == pytest.approx(math.sqrt(0.2 / 3 * 1.5 / 4))
