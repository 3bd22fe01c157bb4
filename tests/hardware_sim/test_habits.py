"""The simulator's habits, against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.simulated import record_entry
from towtank.acquisition.cues import Cue
from towtank.acquisition.plan import Entry
from towtank.acquisition.runfile.reader import open_run
from towtank.hardware_sim import habits, physics
from towtank.hardware_sim.bench import Bench, find_rig
from towtank.hardware_sim.tow_log import tow_log
from towtank.tankio.signals import stretches

TOWED = Entry(name="towed", test="resistance", speed=1.5, duration=15)


def band_share(values, step, low, high):
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    hertz = np.fft.rfftfreq(len(values), step)
    return power[(hertz > low) & (hertz < high)].sum() / power.sum()


def test_the_oscillator_solves_the_equation_of_a_damped_mass_on_a_spring():
    decay = 2.0
    stiffness = (math.tau / 1.2) ** 2 + decay**-2

    def motion(time, state):
        load = 3.0 * (time < 2)
        return [state[1], stiffness * (load - state[0]) - 2 / decay * state[1]]

    time = np.arange(1, 401) * 0.02
    exact = solve_ivp(motion, (0, 8.1), [0, 0], t_eval=time, rtol=1e-9, atol=1e-9).y[0]
    oscillator = habits.Oscillator(1.2, 0.02)
    found = [oscillator.advance(3.0 * (step < 100), decay) for step in range(400)]
    assert found == pytest.approx(exact, abs=1e-5)


def test_the_seiche_starts_at_the_stop_and_dies_away():
    seiche = habits.Seiche(0.05, habits.Periods(seiche=10, seiche_decay=20), 0.01)
    assert not any(seiche.force(40.0, braking=False) for _ in range(100))
    force = [seiche.force(0.0, braking=True) for _ in range(2000)]
    assert force[499] == pytest.approx(-2 * math.exp(-5 / 20))
    assert force[1999] == pytest.approx(2 * math.exp(-20 / 20))


@pytest.mark.parametrize("seed", range(5))
def test_a_log_rattles_scatters_and_freezes_about_its_truth(seed):
    log = tow_log(seed, plateaus=1, plateau_s=60, drift=0)
    (plateau,) = log.plateaus
    steady = (log.time > plateau.start + 8) & (log.time < plateau.end)
    force = log.resistance[steady] - log.offset
    mean = np.average(force, weights=np.hanning(len(force)))
    assert mean == pytest.approx(plateau.resistance, rel=0.003)
    assert force.std() == pytest.approx(0.5 * plateau.resistance, rel=0.12)
    assert band_share(force, 0.02, 2.9, 6.1) > 0.99
    assert log.speed[steady].std() == pytest.approx(0.015 * plateau.speed, rel=0.1)
    first, *later = stretches((np.diff(log.speed) == 0) & (log.speed[1:] > 0))
    assert log.speed[first.start] == pytest.approx(0.9 * plateau.speed, rel=0.03)
    assert (first.stop - first.start) * 0.02 == pytest.approx(1.5, abs=0.25)
    assert later
    assert all(each.stop - each.start < 40 for each in later)


def test_a_log_carries_the_models_momentum_and_swings_after_the_stop():
    log = tow_log(1, speed=1, resistance=3, mass=60, acceleration=0.5, period=1.2, plateaus=1)
    (plateau,) = log.plateaus
    force = log.resistance - log.offset
    until = plateau.start + 7
    # The drag of a 2 s ramp is a third of the plateau's.
    impulse = force[log.time < until].sum() * 0.02
    assert impulse == pytest.approx(60 * 1 + 3 * (2 / 3 + 7), rel=0.01)
    after = force[log.time > log.stop]
    assert after.max() > 3 * plateau.resistance
    assert band_share(after, 0.02, 0.3, 1.4) > 0.9


def test_logs_vary_as_promised_and_mostly_end_early():
    logs = [tow_log(seed) for seed in range(40)]
    assert {len(log.plateaus) for log in logs} == {1, 2, 3}
    assert all(8 <= each.end - each.start <= 25 for log in logs for each in log.plateaus)
    rests = np.array([log.time[-1] - log.stop for log in logs])
    assert 0.6 < np.mean((rests > 2.9) & (rests < 6)) < 1
    assert np.array_equal(tow_log(3).resistance, logs[3].resistance)
    assert tow_log(3, rest_after=50).plateaus == logs[3].plateaus


@pytest.mark.parametrize("unkind", [True, False])
def test_a_rig_has_the_habits_unless_they_are_turned_off(tmp_path, unkind):
    setup = {} if unkind else {"habits": False}
    run = open_run(record_entry(tmp_path, TOWED, "sim:single-screw", **setup).path)
    signals = run.read()
    times = {event.kind: event.time for event in run.events}
    steady = signals.between(times["measure"], times["measured"])
    force = signals.channels["tow_force"]
    speed = signals.channels["speed"]
    true = physics.hull_resistance(1.5, *physics.fresh_water(15))
    weights = np.hanning(len(force[steady]))
    assert np.average(force[steady], weights=weights) == pytest.approx(true, rel=0.005)
    assert (force[steady].std() > 0.4 * true) == unkind
    assert (speed[steady].std() > 0.01 * 1.5) == unkind
    assert (np.sum(abs(speed - 0.9 * 1.5) < 0.01) * signals.step > 1) == unkind
    stop = signals.time[speed > 0.01][-1]
    assert (force[signals.between(stop + 2, stop + 4)].std() > 0.1 * true) == unkind


def test_a_run_without_a_plan_ends_soon_after_the_stop():
    rests = []
    for seed in range(6):
        bench = Bench(find_rig("sim:single-screw"), seed=seed)
        bench.follow(Cue("free", "", seconds=30))
        time = np.arange(3000) / 100
        rests.append(30 - time[bench.tank.states(time)["speed"] > 0.1][-1])
    assert 2.7 < min(rests) < max(rests) - 1 < 5


def test_the_tank_still_sloshes_when_the_swing_has_died():
    tank = Bench(find_rig("sim:single-screw"), noise=0).tank
    tank.carriage = lambda time: 1.5 * (time < 5)
    force = tank.states(np.arange(3000, 4600) / 100)["tow_force"]
    at_the_stop = 0.02 * physics.hull_resistance(1.5, *physics.fresh_water(15))
    assert abs(force).max() == pytest.approx(at_the_stop * math.exp(-25 / 12), rel=0.2)
    assert band_share(force, 0.01, 0.05, 0.2) > 0.9
