"""Each test's table, as the instruments read it."""

import numpy as np

from tests.fleet import model
from tests.fleet.sweep import sweep
from tests.fleet.water import fresh

# A sample of a recording scatters more than the mean of a run.
SAMPLE_NOISE = 4


def open_water_js(case):
    return np.linspace(0.1, 0.95, case.programme.open_water_points) * case.ship.propeller.last_j


def open_water(case, instruments):
    ship = case.ship
    j = open_water_js(case)
    density = fresh(ship.open_water_celsius).density
    unit_thrust = density * ship.open_water_rps**2 * ship.model_diameter**4
    unit_torque = unit_thrust * ship.model_diameter
    share = case.noise.open_water
    speed = instruments.speed(j * ship.open_water_rps * ship.model_diameter)
    rps = np.full(j.shape, ship.open_water_rps * instruments.rps_gain)
    thrust = instruments.load("thrust", ship.propeller.kt(j) * unit_thrust, share)
    torque = instruments.load("torque", ship.propeller.kq(j) * unit_torque, share)
    if case.programme.open_water_as_loads:
        return {
            "speed [m/s]": speed,
            "rps [1/s]": rps,
            "thrust [N]": thrust,
            "torque [N m]": torque,
        }
    diameter = ship.model_diameter * instruments.diameter_gain
    return {
        "J": speed / (rps * diameter),
        "KT": thrust / (density * rps**2 * diameter**4),
        "10KQ": 10 * torque / (density * rps**2 * diameter**5),
    }


def resistance(case, instruments, appended):
    speeds = instruments.set_speeds(np.repeat(case.towed_speeds, case.programme.resistance_repeats))
    force = model.resistance(case.ship, speeds, fresh(case.ship.resistance_celsius), appended)
    return {
        "speed [m/s]": instruments.speed(speeds),
        "resistance [N]": instruments.load("force", force, case.noise.loads),
    }


def self_propulsion(case, instruments):
    speeds, loads = np.transpose(case.planned_runs)
    speeds = instruments.set_speeds(speeds)
    loads = loads + case.programme.load_setting * instruments.random.normal(size=loads.shape)
    runs = [model.run_at_load(case.ship, *point) for point in zip(speeds, loads, strict=True)]
    share = case.noise.loads
    return {
        "speed [m/s]": instruments.speed(speeds),
        "rps [1/s]": instruments.rps([run.rps for run in runs]),
        "thrust [N]": instruments.load("thrust", [run.thrust for run in runs], share),
        "torque [N m]": instruments.load("torque", [run.torque for run in runs], share),
        "tow_force [N]": instruments.load("force", [run.tow_force for run in runs], share),
    }


def sweeps(case, instruments):
    """A table for each speed. They are read together, as they share their gauges."""
    speeds = instruments.set_speeds(case.speeds)
    runs = [sweep(case.ship, speed, rigid=case.programme.surge == "none") for speed in speeds]
    share = SAMPLE_NOISE * case.noise.loads
    carriage = np.outer(speeds, np.ones_like(runs[0].time))
    columns = {
        "time [s]": [run.time for run in runs],
        "speed [m/s]": instruments.speed(instruments.scatter(carriage, share / 40)),
        "rps [1/s]": instruments.rps([run.rps for run in runs]),
        "thrust [N]": instruments.load("thrust", [run.thrust for run in runs], share),
        "torque [N m]": instruments.load("torque", [run.torque for run in runs], share),
        "tow_force [N]": instruments.load("force", [run.tow_force for run in runs], share),
    }
    if case.programme.surge == "measured":
        jitter = 0.002 * share * instruments.random.normal(size=carriage.shape)
        columns["surge [m]"] = np.array([run.surge for run in runs]) + jitter
    return [{name: rows[index] for name, rows in columns.items()} for index in range(len(runs))]
