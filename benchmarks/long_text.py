"""`towtank reduce` on long text files, against a process that only calls `pandas.read_csv`."""

import io
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import psutil

from benchmarks.measure import TOWTANK

RATE = 1000
NAMES = ["time", "speed", "resistance", "Fy", "Fz", "Mx", "My", "Mz"]
UNITS = ["s", "m/s", "N", "N", "N", "N m", "N m", "N m"]
HEADER = ",".join(f"{name} [{unit}]" for name, unit in zip(NAMES, UNITS, strict=True)) + "\n"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu: float
    megabytes: float


def readings(seconds):
    """Eight columns: at rest, one run at 1.5 m/s, at rest."""
    noise = np.random.default_rng(0)
    clock = np.arange(seconds * RATE) / RATE
    speed = 1.5 * np.clip(np.minimum(clock - 60, seconds - 60 - clock) / 20, 0, 1)
    loads = [gain * speed**2 + noise.normal(0, 0.3, len(clock)) for gain in (20, 10, 5, 2, 1, 30)]
    rows = np.column_stack([clock, speed + noise.normal(0, 0.002, len(clock)), *loads])
    out = io.StringIO()
    np.savetxt(out, rows, fmt="%.6f", delimiter=",")
    return out.getvalue()


def forms(body):
    """Each form's name, its bytes, and what pandas must be told to read it."""
    lines = body.splitlines()
    yield "plain", (HEADER + body).encode(), ""
    head = f"Prüfung 12\n\n{';'.join(NAMES)}\n{';'.join(UNITS)}\n"
    german = (head + body.replace(",", ";").replace(".", ",")).replace("\n", "\r\n")
    told = "sep=';', decimal=',', encoding='cp1252', skiprows=[0, 1, 3]"
    yield "decimal commas, cp1252, CRLF, title, units", german.encode("cp1252"), told
    tabs = (HEADER + body).replace(",", "\t")
    yield "UTF-16, tabs", tabs.encode("utf-16"), "sep='\\t', encoding='utf-16'"
    quoted = '"' + (HEADER + body).replace(",", '","').replace("\n", '"\n"')[:-1]
    yield "every cell quoted", quoted.encode(), ""
    ragged = "".join(
        line + (",\n" if row % 100 else ",\n,,,,,,,,\n") for row, line in enumerate(lines)
    )
    ragged = HEADER + ragged + "End of test\n"
    yield "trailing separators, empty rows, footer", ragged.encode(), "index_col=False"
    clocked = "".join(
        f"10:{row // 60_000:02}:{row % 60_000 / RATE:06.3f},{line.partition(',')[2]},run\n"
        for row, line in enumerate(lines)
    )
    clocked = HEADER.replace("\n", ",state\n") + clocked[:-30]
    yield "clock times, a text column, cut short", clocked.encode(), ""
    slow = "".join(
        (line.rpartition(",")[0] + "," if row % 10 else line) + "\n"
        for row, line in enumerate(lines)
    )
    yield "a slow channel", (HEADER + slow).encode(), ""


def cost(*command, status=0):
    start = time.perf_counter()
    before = psutil.Process().cpu_times()
    process = psutil.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    if process.returncode != status:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    after = psutil.Process().cpu_times()  # Windows does not count children
    cpu = after.children_user + after.children_system
    cpu -= before.children_user + before.children_system
    return Cost(time.perf_counter() - start, cpu, peak / 1e6)


def least(costs):
    return Cost(
        min(each.seconds for each in costs),
        min(each.cpu for each in costs),
        max(each.megabytes for each in costs),
    )


def compare(name, path, told="", status=0, times=3):
    peer = (sys.executable, "-c", f"import pandas; pandas.read_csv({str(path)!r}, {told})")
    # In turns, so that both meet the same load on the machine.
    turns = [(cost(*TOWTANK, "reduce", path, status=status), cost(*peer)) for _ in range(times)]
    ours = least([turn[0] for turn in turns])
    theirs = least([turn[1] for turn in turns])
    print(
        f"{name} ({path.stat().st_size / 1e6:.0f} MB): "
        f"{ours.seconds:.2f} s, {ours.seconds / theirs.seconds:.2f} times pandas; "
        f"CPU {ours.cpu:.2f} s, {ours.cpu / max(theirs.cpu, 0.01):.2f} times; "
        f"{ours.megabytes:.0f} MB against {theirs.megabytes:.0f}"
    )


def text(folder):
    path = folder / "log.csv"
    body = readings(600)
    for name, content, told in forms(body):
        path.write_bytes(content)
        compare(name, path, told)
    path.write_text(HEADER + body.replace("\n590.000000,", "\n590.000000,x"))
    compare("a bad cell near the end", path, status=2)
    path.write_text(HEADER + readings(3600))
    compare("an hour", path, times=2)
