"""One run outside any plan: a zero where one is due, then a set time."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from towtank.acquisition.run_capture import Circumstances, record
from towtank.acquisition.runfile.reader import Run, open_run
from towtank.acquisition.runfile.summary import summary
from towtank.acquisition.station import Station
from towtank.acquisition.zeroing import take_zero
from towtank.tankio.errors import TowtankError

_ZERO_FOR_LIMITS_S = 1.0


@dataclass(frozen=True)
class TimedRun:
    run: Run

    def as_dict(self) -> dict[str, Any]:
        return summary(self.run)

    def raise_if_faulted(self) -> None:
        run = self.run
        if run.status == "faulted":
            kept = f"the {run.duration:.1f} s that were read are kept"
            raise TowtankError(f"{run.reason}. The run is marked faulted, and {kept}", run.path)


def record_timed_run(
    station: Station,
    path: Path,
    circumstances: Circumstances,
    *,
    seconds: float,
    rps: float,
    zero_seconds: float,
) -> TimedRun:
    """Limits on loads count from a zero, so a driven run under such limits always takes one."""
    rig = station.rig
    loads_are_limited = any(channel in rig.converter.capacities for channel in rig.file.limits)
    if zero_seconds:
        take_zero(station, zero_seconds)
    elif rps and loads_are_limited:
        take_zero(station, _ZERO_FOR_LIMITS_S)
    record(station, path, seconds, circumstances, rps)
    return TimedRun(open_run(path))
