"""A towed run built from closed forms: at rest for 8 s, at speed from 11 to 31 s, stopped at 34."""

import numpy as np

TIME = np.arange(2200) / 50
SPEED = 1.5 * np.clip(np.minimum(TIME - 8, 34 - TIME) / 3, 0, 1)
DRAG = 10.0
FORCE = DRAG * (SPEED / 1.5) ** 2
STOPPED = TIME >= 34


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(TIME))


def wave(size, period, phase=0.0):
    return size * np.sin(2 * np.pi * TIME / period + phase)


def run(force, speed=SPEED):
    return {"time": TIME, "speed": speed, "resistance": force}


def save(path, columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.6f", ",", header=",".join(columns), comments="")
    return path


def only(result, name="resistance"):
    (point,) = result["points"]
    return point["channels"][name]


def flag_kinds(result):
    return [flag["kind"] for each in (result, *result["points"]) for flag in each["flags"]]
