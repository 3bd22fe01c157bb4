"""Time and memory of a whole process."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil

TOWTANK = (sys.executable, "-m", "towtank")


def run(*command):
    """Seconds, and the peak resident MB of the main process."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def best(*command, times=3):
    return min(run(*command) for _ in range(times))
