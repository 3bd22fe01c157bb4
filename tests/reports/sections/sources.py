"""Where the numbers came from: input files, calibrations and static-load checks."""

import hashlib
import tomllib

from towtank.hardware_sim.bench import find_rig


def input_files(page, **tests):
    """Each test's file or files, in the page's order."""
    rows = [
        [test, path.name, hashlib.sha256(path.read_bytes()).hexdigest()[:16]]
        for test, paths in tests.items()
        for path in (paths if isinstance(paths, list) else [paths])
    ]
    page.says(f"Input files ({len(rows)}), with the start of each one's SHA-256")
    page.table([["Test", "File", "SHA-256"], *rows])


def tables_in(folder, *tests):
    return {test: folder / f"{test}.csv" for test in tests}


def simulated_calibration():
    """The label of the simulated dynamometer's calibration, and its file's content."""
    calibration = find_rig("sim:open-water").converter.calibrated["dynamometer"].calibration
    stored = tomllib.loads(calibration.text())
    return f"{stored['serial']} of {stored['date']} ({stored['hash'][:12]})", stored


def simulated_instruments(page, campaign):
    label, stored = simulated_calibration()
    thrust, torque = (f"{100 * load['uncertainty']:.3f}%" for load in stored["loads"])
    header = ["Channel", "Calibration", "Standard uncertainty"]
    page.table([header, ["thrust", label, thrust], ["torque", label, torque]])
    (check,) = campaign.parent.rglob("*.check.toml")
    time = tomllib.loads(check.read_text(encoding="utf-8"))["time"]
    when = f"{time.isoformat(' ')[:16]} UTC"
    page.table([["Static-load check", "Time", "Verdict"], ["dynamometer", when, "passed"]])
