import numpy as np
import pytest

from tests.simulated import record_entry
from towtank.acquisition.runfile.reader import open_run
from towtank.hardware_sim.bench import Bench, find_rig
from towtank.hardware_sim.faults import parse_fault
from towtank.hardware_sim.gauges import Gauges
from towtank.hardware_sim.noise import Noise
from towtank.hardware_sim.setup import Setup
from towtank.tankio.errors import InputError


def test_a_seed_fixes_the_signals(tmp_path):
    thrusts = [
        open_run(record_entry(tmp_path, seed=seed).path).read().channels["thrust"]
        for seed in (1, 1, 2)
    ]
    assert np.array_equal(thrusts[0], thrusts[1])
    assert not np.array_equal(thrusts[0][:1000], thrusts[2][:1000])


def test_block_size_does_not_change_a_signal():
    rig = find_rig("sim:pod")
    inputs = dict.fromkeys(rig.inputs, 0.0)
    whole, bench = Bench(rig).sample(inputs, 0, 500, 0, 300), Bench(rig)
    assert np.array_equal(
        whole, np.vstack([bench.sample(inputs, 0, 500, first, 100) for first in (0, 100, 200)])
    )


def test_signals_carry_blade_rate_vibration_and_drift(tmp_path):
    run = open_run(record_entry(tmp_path, habits=False).path)
    signals = run.read()
    thrust = signals.channels["thrust"][signals.between(10, 18)]
    amplitude, hertz = (
        np.abs(np.fft.rfft(thrust - thrust.mean())),
        np.fft.rfftfreq(len(thrust), signals.step),
    )
    assert hertz[amplitude.argmax()] == pytest.approx(4 * 15, abs=0.2)
    assert amplitude[abs(hertz - 9) < 1].mean() > 5 * amplitude[abs(hertz - 30) < 1].mean()
    before, after = signals.zeros["thrust"]
    assert 0 < abs(after.value - before.value) < 0.1 < abs(before.value)


def test_an_unknown_fault_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'overflow'"):
        parse_fault("overflw", find_rig("sim:pod"))


def test_gains_are_drawn_with_the_calibrations_stated_uncertainty():
    tow = find_rig("sim:single-screw").converter.calibrated["tow"]
    setup = Setup(noise=0, calibration_errors=True)
    states = {"speed": np.zeros(2), "tow_force": np.array([0.0, 100.0])}
    errors = []
    for seed in range(200):
        gauges = Gauges("tow", tow, setup, Noise(seed))
        unloaded, loaded = tow.calibration.apply(
            gauges.outputs(states, np.zeros(2), np.arange(2), [])
        )
        errors.append((loaded - unloaded) / 100 - 1)
    assert np.std(errors) == pytest.approx(5e-4, rel=0.2)
