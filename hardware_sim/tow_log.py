"""A small model's resistance run as another program would log it, with its truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from towtank.hardware_sim import habits
from towtank.tankio.arrays import Floats, Mask

_FEWEST_SAMPLES_A_SECOND = 15.0  # the rattle must lie below half of the rate
_CALM_SHARE = 0.2  # of the runs: those that are logged on until the swing has died
_CALM_REST_S = (20.0, 40.0)
_GAUGE_NOISE = 0.02  # as shares of the first plateau's resistance
_OFFSET = 0.2
_DRIFT_A_MINUTE = 0.001


@dataclass(frozen=True)
class Plateau:
    """From `start` to `end` the carriage truly holds `speed`; the model still swings at first."""

    start: float
    end: float
    speed: float
    resistance: float


@dataclass(frozen=True)
class TowLog:
    """In s, m/s and N. `resistance` holds the gauge's `offset`, and its `drift` in N/s."""

    time: Floats
    speed: Floats
    resistance: Floats
    plateaus: tuple[Plateau, ...]
    stop: float
    offset: float
    drift: float


def tow_log(
    seed: int,
    *,
    speed: float | None = None,
    resistance: float | None = None,
    mass: float | None = None,
    period: float | None = None,
    acceleration: float | None = None,
    plateau_s: float | None = None,
    plateaus: int | None = None,
    rest_before: float | None = None,
    rest_after: float | None = None,
    seiche: float | None = None,
    drift: float | None = None,
    rate: float = 50.0,
) -> TowLog:
    """Whatever is not given is drawn from the seed; giving one value leaves the others as drawn.

    `speed` and `resistance` are the first plateau's, and resistance grows with the speed squared.
    `period` is the swing's, `seiche` a share of the last resistance, and `drift` is in N/s.
    """
    if rate < _FEWEST_SAMPLES_A_SECOND:
        raise ValueError(f"the rate must be {_FEWEST_SAMPLES_A_SECOND:g} Hz or more")
    generator = np.random.default_rng(seed)

    def drawn(given: float | None, low: float, high: float) -> float:
        value = generator.uniform(low, high)
        return value if given is None else given

    speed = drawn(speed, 0.6, 1.4)
    resistance = drawn(resistance, 2 * speed**2, 5 * speed**2)
    acceleration = drawn(acceleration, 0.35, 0.65)
    # The run-up takes about ten times the resistance.
    mass = drawn(mass, 5 * resistance / acceleration, 15 * resistance / acceleration)
    periods = habits.Periods(
        swing=drawn(period, 1.05, 1.45),
        swing_decay_under_way=generator.uniform(0.9, 1.4),
        swing_decay_at_rest=generator.uniform(2.0, 3.0),
        seiche=generator.uniform(6, 16),
        seiche_decay=generator.uniform(12, 30),
    )
    seiche = drawn(seiche, 0.02, 0.08)
    offset = _OFFSET * resistance * generator.uniform(-1, 1)
    most_drift = _DRIFT_A_MINUTE * resistance / 60
    drift = drawn(drift, -most_drift, most_drift)
    rest_before = drawn(rest_before, 3, 8)
    ends_calm = generator.random() < _CALM_SHARE
    rest_after = drawn(rest_after, *(_CALM_REST_S if ends_calm else habits.EARLY_END_S))
    count = int(drawn(plateaus, 1, 4))

    steady = []
    reached = 0.0
    end = rest_before
    for number in range(count):
        target = reached + generator.uniform(0.2, 0.4) * speed if number else speed
        start = end + (target - reached) / acceleration
        end = start + drawn(plateau_s, 8, 25)
        steady.append(Plateau(start, end, target, resistance * (target / speed) ** 2))
        reached = target
    stop = end + reached / acceleration

    step = 1 / rate
    time: Floats = np.arange(round((stop + rest_after) * rate), dtype=np.float64) * step
    true_speed = _carriage_speed(time, rest_before, steady, stop)
    drag = resistance * (true_speed / speed) ** 2
    inertia = mass * np.diff(true_speed, prepend=0.0) / step
    force = drag + _swing(inertia, true_speed, periods, step)
    force += _seiche(drag, time > end, habits.Seiche(seiche, periods, step))
    force += habits.RATTLE * drag * habits.rattle_from(generator.standard_normal(len(time)), step)
    force += _GAUGE_NOISE * resistance * generator.standard_normal(len(time))
    force += offset + drift * time
    heading_for = np.where((time > rest_before) & (time < end), speed, 0.0)
    reading = _speed_reading(time, true_speed, heading_for, generator)
    return TowLog(time, reading, force, tuple(steady), stop, offset, drift)


def _carriage_speed(time: Floats, start: float, steady: Sequence[Plateau], stop: float) -> Floats:
    times = [start]
    speeds = [0.0]
    for plateau in steady:
        times += [plateau.start, plateau.end]
        speeds += [plateau.speed, plateau.speed]
    return np.asarray(np.interp(time, [*times, stop], [*speeds, 0.0]))


def _swing(inertia: Floats, speed: Floats, periods: habits.Periods, step: float) -> Floats:
    post = habits.TowPost(periods, step)
    return np.array(list(map(post.force, inertia.tolist(), speed.tolist())))


def _seiche(drag: Floats, braking: Mask, seiche: habits.Seiche) -> Floats:
    samples = zip(drag.tolist(), braking.tolist(), strict=True)
    return np.array([seiche.force(load, braking=brakes) for load, brakes in samples])


def _speed_reading(
    time: Floats, speed: Floats, heading_for: Floats, generator: np.random.Generator
) -> Floats:
    scatter = generator.standard_normal(len(time))
    read = habits.SpeedReading(generator).read
    readings = map(read, time.tolist(), speed.tolist(), heading_for.tolist(), scatter.tolist())
    return np.array(list(readings))
