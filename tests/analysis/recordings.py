"""Small recordings as another program writes them: rest, a run at one speed, rest."""

import datetime

import numpy as np

from towtank.calibrations.record import Calibration, save_calibration

TIME = np.arange(800) / 20
RUNNING = np.interp(TIME, [8, 10, 30, 32], [0, 1, 1, 0])


def noise(size, seed=0, count=None):
    return np.random.default_rng(seed).normal(0, size, count or len(TIME))


def write_csv(path, columns):
    """NaN is a blank cell."""
    rows = np.column_stack(list(columns.values())).tolist()
    lines = [",".join("" if cell != cell else f"{cell:.15g}" for cell in row) for row in rows]
    path.write_text("\n".join([",".join(columns), *lines, ""]), encoding="utf-8")
    return path


def write_run(path, columns):
    return write_csv(
        path, {"time [s]": TIME, "speed [m/s]": 1.5 * RUNNING + noise(1e-3), **columns}
    )


def write_calibration(path, loads, outputs, linear, *, offsets=None, unit="V", **more):
    """`loads` is {name: unit}. Each has a capacity of 100."""
    offsets = offsets or [0.0] * len(outputs)
    calibration = Calibration(
        serial=path.stem,
        date=datetime.date(2020, 1, 1),
        expires=datetime.date(2200, 1, 1),
        loads=[
            {"name": name, "unit": each, "capacity": 100.0, "uncertainty": 0.001}
            for name, each in loads.items()
        ],
        outputs=[
            {"name": name, "unit": unit, "offset": offset}
            for name, offset in zip(outputs, offsets, strict=True)
        ],
        linear=linear,
        **more,
    )
    save_calibration(calibration, path)
    return path


def means(result):
    (point,) = result["points"]
    return {name: each["mean"] for name, each in point["channels"].items()}
