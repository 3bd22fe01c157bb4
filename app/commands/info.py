"""`towtank info`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from towtank.terminal import AsJson, finish


def command(
    run: Annotated[Path, typer.Argument(help="A run file (.h5).")], as_json: AsJson = False
) -> None:
    """Say what a run file holds."""
    from towtank.acquisition.runfile.reader import open_run
    from towtank.acquisition.runfile.summary import summary

    document = summary(open_run(run))
    finish(document, as_json, lambda: _show(document))


def _show(run: dict[str, Any]) -> None:
    status = f"{run['status']}: {run['reason']}" if run["reason"] else run["status"]
    start = run["start_utc"][:19]
    lines = [
        ("Status", status),
        ("Recorded", f"{run['duration_s']:.1f} s from {start} UTC, on {run['rig']}"),
        ("Channels", ", ".join(f"{name} [{unit}]" for name, unit in run["units"].items())),
    ]
    for name, clock in run["clocks"].items():
        samples = f"{clock['samples']:,} samples at {clock['rate']:g} S/s"
        lines.append(("Device", f"{name}: {clock['identity']}; {samples}"))
    for gap in run["gaps"]:
        lines.append(("Gap", f"{gap['clock']}: {gap['start_s']:.2f} to {gap['end_s']:.2f} s"))
    for name, label in run["calibrations"].items():
        lines.append(("Calibration", f"{name}: {label}"))
    for name, check in run["checks"].items():
        lines.append(("Load check", f"{name}: {'passed' if check['passed'] else 'FAILED'}"))
    lines.append(("Override", run["override"]))
    lines.append(("Plan entry", run["plan_entry"].get("name")))
    lines.append(("Water [°C]", run["water_temperature"]))
    for key, value in run["notes"].items():
        lines.append((key.capitalize(), value))
    print("\n".join(f"{name:12} {value}" for name, value in lines if value not in (None, "")))
