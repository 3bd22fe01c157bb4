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
    lines = [
        ("Status", run["status"] + f": {run['reason']}" * bool(run["reason"])),
        (
            "Recorded",
            f"{run['duration_s']:.1f} s from {run['start_utc'][:19]} UTC, on {run['rig']}",
        ),
        ("Channels", ", ".join(f"{name} [{unit}]" for name, unit in run["units"].items())),
        *(
            ("Device", f"{n}: {c['identity']}; {c['samples']:,} samples at {c['rate']:g} S/s")
            for n, c in run["clocks"].items()
        ),
        *(("Gap", f"{g['clock']}: {g['start_s']:.2f} to {g['end_s']:.2f} s") for g in run["gaps"]),
        *(("Calibration", f"{name}: {label}") for name, label in run["calibrations"].items()),
        *(
            ("Load check", f"{n}: {'passed' if c['passed'] else 'FAILED'}")
            for n, c in run["checks"].items()
        ),
        ("Override", run["override"]),
        ("Plan entry", run["plan_entry"].get("name")),
        ("Water [°C]", run["water_temperature"]),
        *((key.capitalize(), value) for key, value in run["notes"].items()),
    ]
    print("\n".join(f"{name:12} {value}" for name, value in lines if value not in (None, "")))
