"""Speed and memory of the analysis, on generated runs. `batch` needs 5 GB of disk.

python -m benchmarks.analysis_speed batch|sweep|commands|text
"""

import os
import shutil
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from benchmarks.generated_runs import write_run
from benchmarks.long_text import text
from benchmarks.measure import TOWTANK, best, run
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study
from towtank.hardware_sim import campaigns as sim


def batch(folder):
    for name in ("100", "1000"):
        (folder / name).mkdir()
    for number in range(1000):
        write_run(path := folder / f"1000/{number}.h5", 60, 1000, 8, number)
        if number < 100:
            os.link(path, folder / "100" / path.name)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    def table(runs, workers, fresh=True):
        if fresh:
            shutil.rmtree(folder / runs / "results", ignore_errors=True)
        return run(*TOWTANK, "batch", folder / runs, "--no-reports", "--workers", workers)

    plain = best(sys.executable, "-m", "benchmarks.plain_batch", folder / "1000")[0]
    few, one, two = (
        min(table(*each) for _ in range(3)) for each in (("100", 1), ("1000", 1), ("1000", 2))
    )
    print(f"plain script {plain:.1f} s; one core {one[0]:.1f} s, {one[0] / plain:.2f} times that")
    print(
        f"two cores {one[0] / two[0]:.2f} times faster; unchanged second call "
        f"{table('1000', 2, False)[0]:.2f} s"
    )
    print(f"100 runs: {few[0]:.1f} s, {few[1]:.0f} MB; 1,000 runs: {one[0]:.1f} s, {one[1]:.0f} MB")
    write_run(folder / "hour.h5", 3600, 2000, 16)
    print(
        "one hour, 16 channels, 2 kS/s: {:.1f} s, {:.0f} MB".format(
            *run(*TOWTANK, "reduce", folder / "hour.h5")
        )
    )


def sweep(folder):
    test, measured = {"data": "sweep.h5", "water": {"temperature": 15}, "shaft_inertia": 0}, []
    content = sim.describe(sim.setup_of("sim:single-screw"), "", quasi_steady=test)
    content["hull"]["form_factor"] = 0.2
    path = sim.write_campaign(folder / "campaign.toml", content)
    for seconds in (120, 1200):
        (folder / "sweep.h5").unlink(missing_ok=True)
        write_run(folder / "sweep.h5", seconds, 2000, 16, sweep=True)
        times = []
        for _ in range(4):
            start = time.perf_counter()
            predict(load_study(path))
            times.append(time.perf_counter() - start)
        tracemalloc.start()
        predict(load_study(path))
        measured.append((min(times), tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
        print(
            f"{seconds} s, 16 channels, 2 kS/s, from file to power: {measured[-1][0]:.2f} s, "
            f"{measured[-1][1]:.0f} MB"
        )
    print(
        "ten times the length: {:.1f} times the time, {:.1f} times the memory".format(
            *(b / a for a, b in zip(*measured, strict=True))
        )
    )


def commands(folder):
    campaign = Path(__file__).parents[1] / "examples/single_screw/campaign.toml"
    start = best(sys.executable, "-c", "import numpy, scipy.special, h5py")[0]
    for name, command in (
        ("predict", ("predict", campaign, "--json")),
        ("demo", ("demo", "--out", folder)),
    ):
        seconds = best(*TOWTANK, *command, times=2)[0]
        print(
            f"{name}: {seconds:.2f} s, {seconds / start:.1f} times importing NumPy, SciPy and h5py"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        parts = {"batch": batch, "sweep": sweep, "commands": commands, "text": text}
        parts[sys.argv[1]](Path(temporary))
