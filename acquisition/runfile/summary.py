"""What a run says about itself, as plain data."""

from typing import Any

from towtank.acquisition.runfile.notes import load_notes
from towtank.acquisition.runfile.reader import Run
from towtank.calibrations.check import parse_check


def summary(run: Run) -> dict[str, Any]:
    header = run.header
    checks = {name: parse_check(text, run.path) for name, text in header.checks.items()}
    return {
        "file": run.path,
        "status": run.status,
        "reason": run.reason,
        "duration_s": run.duration,
        "channels": list(run.units),
        "units": run.units,
        "simulated": header.simulated,
        "start_utc": header.start_utc,
        "rig": header.rig_name,
        "format_version": header.format_version,
        "software_version": header.software_version,
        "water_temperature": header.water_temperature,
        "clocks": {
            name: {
                "identity": clock.identity,
                "rate": clock.rate,
                "samples": run.samples(name),
                "inputs": clock.names,
            }
            for name, clock in header.clocks.items()
        },
        "gaps": [
            {"clock": clock, "start_s": start, "end_s": end} for clock, start, end in run.gaps
        ],
        "calibrations": {
            name: each.calibration.label for name, each in run.converter().calibrated.items()
        },
        "checks": {name: {"time": c.time, "passed": c.passed} for name, c in checks.items()},
        "override": header.override,
        "plan_entry": header.plan_entry,
        "events": [{"time_s": e.time, "kind": e.kind, "text": e.text} for e in run.events],
        "notes": load_notes(run.path).model_dump(exclude_defaults=True),
    }
