"""Campaigns for the pages. Their scatter makes measured and fitted values differ in print."""

import tomllib
from math import pi

import numpy as np
import tomli_w

from tests.analysis import worked
from tests.analysis.worked import NU, RHO, D, Model, kq, kt
from towtank.acquisition.plan import Entry
from towtank.hardware_sim import campaigns

WATER = {"density": RHO, "viscosity": NU}
POD = {
    "body": {"length": 9.0, "diameter": 2.25, "wetted_surface": 50.0},
    "strut": {"chord": 5.0, "thickness": 1.0, "wetted_surface": 30.0, "in_slipstream": 0.5},
}
DUCT = {"chord": 2.5, "thickness": 0.25, "wetted_surface": 80.0}
UNIT = Model(
    thrusts={"thrust": kt, "unit_thrust": lambda j: kt(j) - 0.01 - 0.015 * j**2},
    pushing=("unit_thrust",),
)
DUCTED = Model(
    thrusts={
        "thrust": lambda j: 0.8 * kt(j),
        "duct_thrust": lambda j: 0.1 - 0.07 * j - 0.04 * j**2,
    },
    pushing=("thrust", "duct_thrust"),
)

SIMULATED_RPS = 15
SIMULATED_SPEEDS = (0.6, 1.2, 1.8, 1.8, 2.4)

RUN_SECONDS = 24
SWEEP_SECONDS = 90
SWEEP_PERIOD = 30
SWEEP_LAG = 0.08
MASS = 700
SHAFT_INERTIA = 0.02
RESISTANCE_EXPONENT = 2.2


def amend(path, **sections):
    content = tomllib.loads(path.read_text(encoding="utf-8"))
    for name, value in sections.items():
        content[name] = content.get(name, {}) | value if isinstance(value, dict) else value
    path.write_text(tomli_w.dumps(content), encoding="utf-8")
    return path


def scattered(rows, **sizes):
    """By no more than each column's size, so that no point is an outlier."""
    return [
        row | {key: row[key] + size * np.sin(2.4 * number) for key, size in sizes.items()}
        for number, row in enumerate(rows, 1)
    ]


def write_columns(path, columns):
    path.parent.mkdir(exist_ok=True)
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.9g", ",", header=",".join(columns), comments="", encoding="utf-8")
    return path


def write_run(path, *points):
    """A recording that stands still for 6 s, holds each point for 12 s, and stands again."""
    time = np.arange(240 + 240 * len(points) + 1) / 20
    stage = np.clip((time + 6) // 12, 0, len(points) + 1).astype(int)
    random = np.random.default_rng(2)
    columns = {"time": time}
    for name in points[0]:
        levels = np.array([0, *(point[name] for point in points), 0])
        noise = 1e-3 * np.abs(levels).max() * random.standard_normal(len(time))
        columns[name] = levels[stage] + noise
    return write_columns(path, columns)


def write_runs(folder, prefix, points):
    """The campaign's section for these, one a run."""
    for number, point in enumerate(points, 1):
        write_run(folder / f"{prefix}-{number}.csv", point)
    return {"data": f"{prefix}-*.csv", "water": WATER}


def write_open_water_sweep(path, rps=SIMULATED_RPS):
    time = np.arange(2000) / 50
    force = RHO * rps**2 * D**4
    random = np.random.default_rng(3)

    def j(time):
        return 0.5 + 0.35 * np.sin(2 * pi * time / SWEEP_PERIOD)

    columns = {
        "time": time,
        "speed": j(time) * rps * D,
        "rps": rps + 0 * time,
        "thrust": force * (kt(j(time - SWEEP_LAG)) + random.normal(0, 0.003, 2000)),
        "torque": force * D * (kq(j(time - SWEEP_LAG)) + random.normal(0, 0.0006, 2000)),
    }
    return write_columns(path, columns)


class PropulsionSweep:
    """The worked model, surging at another period than its rate swings. The gauges lag."""

    force_noise = 1.0
    torque_noise = 0.02

    def __init__(self, speed):
        model = Model()
        self.speed = speed
        self.time = np.arange(50 * SWEEP_SECONDS + 1) / 50
        self.mean_rps = model.point(speed, 0.7)["rps"]
        self.acceleration = np.gradient(self._speed(self.time), self.time)
        self.spin_up = 2 * pi * np.gradient(self._rps(self.time), self.time)
        earlier = self.time - SWEEP_LAG
        j = self._speed(earlier) * (1 - model.w) / (self._rps(earlier) * D)
        force = RHO * self._rps(earlier) ** 2 * D**4
        self.thrust = kt(j) * force
        self.torque = kq(j) * force * D / model.eta_r + SHAFT_INERTIA * self.spin_up
        resistance = (
            worked.resistance(speed) * (self._speed(self.time) / speed) ** RESISTANCE_EXPONENT
        )
        self.force = resistance - (1 - model.t) * self.thrust + MASS * self.acceleration

    def _speed(self, time):
        return self.speed * (1 + 0.02 * np.sin(2 * pi * time / 18))

    def _rps(self, time):
        return self.mean_rps * (1 + 0.15 * np.sin(2 * pi * time / SWEEP_PERIOD))

    def write(self, path):
        random = np.random.default_rng(4)
        columns = {
            "time": self.time,
            "speed": self._speed(self.time),
            "rps": self._rps(self.time),
            "thrust": self.thrust,
            "torque": random.normal(self.torque, self.torque_noise),
            "tow_force": random.normal(self.force, self.force_noise),
        }
        return write_columns(path, columns)


RECORDED = Model(speeds=(1.2, 1.6), loads=(0.4, 0.7, 0.9))


def write_recorded_ship(folder):
    """Six steady runs and two sweeps."""
    runs = write_runs(folder, "sp", RECORDED.behind())
    for number, speed in enumerate(RECORDED.speeds, 1):
        PropulsionSweep(speed).write(folder / f"qs-{number}.csv")
    sweeps = {"data": "qs-*.csv", "water": WATER}
    return RECORDED.write(folder, self_propulsion=runs, quasi_steady=sweeps)


def record_propeller(folder):
    plan = [
        Entry(
            name=f"ow-{number}",
            test="open-water",
            model="<b>P1",
            speed=speed,
            rps=[SIMULATED_RPS],
            duration=4,
            settle=2,
        )
        for number, speed in enumerate(SIMULATED_SPEEDS, 1)
    ]
    campaigns.Session("runs", "sim:open-water", plan, check=True).record(folder)
    setup = campaigns.setup_of("sim:open-water")
    content = campaigns.describe(setup, "Simulated", open_water={"data": "runs/ow-*.h5"})
    return campaigns.write_campaign(folder / "campaign.toml", content)
