"""The recorder's write rate beside its peers, and a long fast stream through the nidaqmx client.

python -m benchmarks.recorder write|stream [SECONDS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import psutil
from nptdms import ChannelObject, TdmsWriter

from benchmarks.measure import TOWTANK
from towtank.acquisition.device import Clock
from towtank.acquisition.rig import load_rig
from towtank.acquisition.run_capture import Circumstances, recording
from towtank.acquisition.runfile.header import Header
from towtank.acquisition.runfile.journal import StampedBlock
from towtank.acquisition.runfile.recorder import Recorder
from towtank.acquisition.station import Station
from towtank.hardware_sim.bench import Bench

CHANNELS, BLOCKS = 32, 1500
BLOCK = np.random.default_rng(0).standard_normal((1000, CHANNELS))


def raw_file(path, sync=False):
    with path.open("wb") as file:
        for _ in range(BLOCKS):
            file.write(BLOCK.data)
        if sync:
            file.flush()
            os.fsync(file.fileno())


def nptdms(path):
    columns = np.ascontiguousarray(BLOCK.T)
    with TdmsWriter(path) as writer:
        for _ in range(BLOCKS):
            writer.write_segment(
                [ChannelObject("g", f"c{n}", each) for n, each in enumerate(columns)]
            )


def towtank(path):
    names = [f"c{n}" for n in range(CHANNELS)]
    clock = Clock(
        identity="",
        paced=True,
        rate=5e4,
        names=names,
        units=names,
        delays=[0] * CHANNELS,
        ranges=[None] * CHANNELS,
    )
    recorder = Recorder(
        path,
        Header(software_version="", start_utc="", rig_name="", rig="", clocks={"daq": clock}),
        1,
    )
    for n in range(BLOCKS):
        recorder.add(StampedBlock(0, 1000 * n, n / 50, BLOCK))
    recorder.finish(0, "complete")


def write_rates(folder):
    writers = {
        "raw file": raw_file,
        "raw file, synced": lambda path: raw_file(path, True),
        "npTDMS": nptdms,
        "towtank": towtank,
    }
    seconds = {name: [] for name in writers}
    for _ in range(5):
        for name, write in writers.items():
            start = time.perf_counter()
            write(folder / "data")
            seconds[name].append(time.perf_counter() - start)
            (folder / "data").unlink()
    rates = {name: BLOCKS * BLOCK.size / np.median(times) / 1e6 for name, times in seconds.items()}
    for name, rate in rates.items():
        print(
            f"{name}: {rate:.0f} million samples a second, {rate / rates['npTDMS']:.2f} "
            "times npTDMS"
        )


def stream(folder, seconds):
    inputs = "".join(
        f'inputs.c{n} = {{ kind = "bridge", address = "Mod{n // 4}/ai{n % 4}" }}\n'
        for n in range(CHANNELS)
    )
    (folder / "rig.toml").write_text(f'[devices.daq]\ndriver = "nidaqmx"\nrate = 50000\n{inputs}')
    command = [
        *TOWTANK,
        "sim",
        folder / "rig.toml",
        "--out",
        folder / "bench.toml",
        "--seconds",
        seconds + 60,
    ]
    server, memory = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE), []
    try:
        server.stdout.readline()
        with (
            Station(load_rig(folder / "bench.toml")) as station,
            recording(station, folder / "run.h5", Circumstances(), seconds) as take,
        ):
            while not station.wait(1, lambda: take.is_full):
                memory.append(psutil.Process().memory_info().rss / 1e6)
            stopping = time.perf_counter()
        stopping = time.perf_counter() - stopping
    finally:
        server.terminate()
    bench = Bench(load_rig(folder / "rig.toml"))
    with h5py.File(folder / "run.h5") as file:
        raw, stamps = file["clocks/daq/raw"], file["clocks/daq/stamps"][0]
        first, names = int(stamps[1] - stamps[0]), dict.fromkeys(bench.rig.inputs, 0.0)
        same = all(
            np.array_equal(raw[at : at + 50_000], bench.sample(names, 0, 5e4, first + at, 50_000))
            for at in range(0, len(raw), 50_000)
        )
        print(
            f"{take.outcome.status}: {len(raw):,} of {50_000 * seconds:,} rows, all as sent: {same}"
        )
    print(
        f"memory {memory[len(memory) // 10]:.0f} MB early, {memory[-1]:.0f} MB last, "
        f"{max(memory):.0f} MB peak; stopped in {stopping:.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        if sys.argv[1] == "write":
            write_rates(Path(temporary))
        else:
            stream(Path(temporary), int(sys.argv[2]) if sys.argv[2:] else 120)
