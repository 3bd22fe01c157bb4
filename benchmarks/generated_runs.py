"""Run files of any size, written quickly through the real writer."""

from datetime import date

import numpy as np

from towtank.acquisition.device import Clock
from towtank.acquisition.runfile.header import Event, Header
from towtank.acquisition.runfile.journal import StampedBlock
from towtank.acquisition.runfile.writer import RunWriter
from towtank.calibrations.record import Calibration

CAPACITY = 500.0


def _calibration(names, units):
    matrix = (np.eye(len(names)) + 0.02 * np.tri(len(names), k=-1)) * 2e-3 / CAPACITY
    loads = [
        {"name": name, "unit": unit, "capacity": CAPACITY}
        for name, unit in zip(names, units, strict=True)
    ]
    outputs = [{"name": name, "unit": "V/V"} for name in names]
    return Calibration(
        serial=names[0],
        date=date(2026, 1, 1),
        expires=date(2099, 1, 1),
        loads=loads,
        outputs=outputs,
        linear=matrix.tolist(),
    )


def write_run(path, seconds, rate, channels, seed=0, sweep=False):
    """Two encoders, a dynamometer, a tow gauge, a three-component frame, and further gauges."""
    scales = {
        "dynamometer": ({"kind": "dynamometer"}, _calibration(["t", "q"], ["N", "N m"])),
        "tow": ({"kind": "gauge", "channel": "tow_force"}, _calibration(["f"], ["N"])),
        "frame": ({"kind": "pod_balance"}, _calibration(["Fx", "Fy", "Mz"], ["N", "N", "N m"])),
        **{
            f"g{n}": ({"kind": "gauge", "channel": f"g{n}"}, _calibration([f"b{n}"], ["N"]))
            for n in range(channels - 8)
        },
    }
    gauges = [name for _, calibration in scales.values() for name in calibration.load_names]
    instruments = {
        name: kind | {"inputs": c.load_names, "calibration": ""}
        for name, (kind, c) in scales.items()
    }
    instruments["carriage"] = {
        "kind": "carriage_encoder",
        "inputs": ["wheel"],
        "counts_per_metre": 20000,
    }
    instruments["tachometer"] = {
        "kind": "shaft_encoder",
        "inputs": ["shaft"],
        "counts_per_turn": 4000,
    }
    count = len(gauges)
    clock = Clock(
        identity="generated",
        simulated=True,
        paced=True,
        rate=rate,
        names=[*gauges, "wheel", "shaft"],
        units=["V/V"] * count + ["counts"] * 2,
        delays=[0.02] * count + [0, 0],
        ranges=[0.025] * count + [None] * 2,
    )
    texts = {name: calibration.text() for name, (_, calibration) in scales.items()}
    header = Header(
        software_version="",
        start_utc="2026-01-02T00:00:00",
        rig_name="",
        rig="",
        clocks={"daq": clock},
        instruments=instruments,
        calibrations=texts,
    )
    writer, random, counts = (
        RunWriter(path.with_suffix(".part"), header),
        np.random.default_rng(seed),
        np.zeros(2),
    )
    for first in range(0, seconds * rate, 10 * rate):
        time = (first + np.arange(10 * rate)) / rate
        level = (
            np.ones(len(time))
            if sweep
            else np.clip(np.minimum(time - 5, seconds - 5 - time) / 3, 0, 1)
        )
        speed, rps = 1.55 * level, level * (7.4 + 1.2 * np.sin(time / 3.2) * sweep)
        thrust = 1.03 * rps**2 - 3.6 * rps * speed + 3 * speed**2
        loads = np.column_stack(
            [thrust, thrust / 30 + 0.1, 12 * speed**2 - 0.82 * thrust, *[thrust] * (count - 3)]
        )
        turned = counts + np.cumsum(np.column_stack([20000 * speed, 4000 * rps]), axis=0) / rate
        counts = turned[-1]
        loads[:, 1] += 0.02 * thrust
        raw = np.hstack(
            [(loads + random.normal(0, 0.05, loads.shape)) * 2e-3 / CAPACITY, np.floor(turned)]
        )
        for at in range(0, len(raw), rate // 10):
            writer.add(StampedBlock(0, first + at, time[at] + 0.1, raw[at : at + rate // 10]))
    for when in (2, seconds - 2):
        writer.add(
            Event(
                time=when,
                kind="zero",
                data={"batches": {name: random.normal(0, 1e-8, 8).tolist() for name in gauges}},
            )
        )
    writer.finish(path, "complete", "")
