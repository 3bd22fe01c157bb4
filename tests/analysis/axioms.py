"""Data made to obey Schmiechen's axioms exactly. The benchmarks use these too."""

from math import pi

import numpy as np
import tomli_w

TRUTH = {"t_TJ": 0.25, "w_TJ": 0.45, "eta_JP": 0.72, "resistance_n": 30.0}
LAW = {"KP0": 0.34, "KPH": -0.22}


def write_sweep(folder, noise=0.0, seed=0, wake=None, ship=False):
    """6,000 samples of a surging model, or of the same at 25 times the size."""
    time, omega, random = np.arange(6000) / 50, 2 * pi / 30, np.random.default_rng(seed)
    speed, acceleration = (
        1.5 + 0.03 * np.sin(omega * time - 1),
        0.03 * omega * np.cos(omega * time - 1),
    )
    jet = 0.72 + 0.09 * np.sin(omega * time)
    advance = speed * (1 - (TRUTH["w_TJ"] * jet if wake is None else wake(jet)))
    thrust = ((2 / jet - 1) ** 2 - 1) * 0.5 * 1000 * advance**2 * pi * 0.01
    power, rps = thrust * advance / (jet * TRUTH["eta_JP"]), 2 + 6 * np.sqrt(thrust / 30)
    resistance = TRUTH["resistance_n"] + 45 * (speed - 1.5) + 20 * (speed - 1.5) ** 2
    force = 700 * acceleration + resistance - thrust * (1 - TRUTH["t_TJ"] * jet)
    columns = {
        "speed": speed,
        "rps": rps,
        "thrust": thrust,
        "torque": power / (2 * pi * rps),
        "tow_force": force,
    }
    factors = (
        {"speed": 5, "rps": 0.2, "thrust": 25**3, "torque": 25**4, "tow_force": 25**3}
        if ship
        else {}
    )
    noisy = [
        values * factors.get(name, 1) * (1 + noise * random.standard_normal(6000))
        for name, values in columns.items()
    ]
    name, key = ("ship.csv", "ship_sweeps") if ship else ("model.csv", "quasi_steady")
    np.savetxt(
        folder / name,
        np.column_stack([time * (5 if ship else 1), *noisy]),
        "%.9g",
        ",",
        header=",".join(["time", *columns]),
        comments="",
    )
    return {
        key: {
            "data": name,
            "water": {"density": 1000},
            "mass": 700 * (25**3 if ship else 1),
            "shaft_inertia": 0,
        }
    }


def write_campaign(folder, **tests):
    (folder / "campaign.toml").write_text(
        tomli_w.dumps({"scale": 25, "propeller": {"diameter": 5}, **tests})
    )
    return folder / "campaign.toml"


def write_trial(path, current, noise=0.0, seed=0):
    """Eight runs, to and fro, of a 5 m propeller. Returns the true current at each."""
    hours, way, random = np.arange(8) * 0.75, np.tile([1, -1], 4), np.random.default_rng(seed)
    rps, jh = (
        np.repeat([1.4, 1.7, 2.0, 2.2], 2),
        np.repeat([0.92, 0.88, 0.8, 0.72], 2) - 0.03 * way * np.tile([1, 1, -1, -1], 2),
    )
    power = (LAW["KP0"] + LAW["KPH"] * jh) * 1026 * 5**5 * rps**3
    ground = jh * 5 * rps + way * current(hours)
    ground, power = (each * (1 + noise * random.standard_normal(8)) for each in (ground, power))
    columns = np.column_stack([hours, ground * 3600 / 1852, 130 - 90 * way, 60 * rps, power / 1000])
    np.savetxt(
        path, columns, "%.10g", ",", header="time [h],SOG [kn],heading,rpm,power [kW]", comments=""
    )
    return current(hours)


def tide(hours):
    return 0.1 + 0.6 * np.sin(2 * pi * hours / 12.4206 + 0.4)
