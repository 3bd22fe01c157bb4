"""How an instrument has drifted from one calibration to the next."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from towtank.calibrations import spellings
from towtank.calibrations.record import Calibration, Load, Output, load_calibration
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.units import UnitError

_COVERAGE_FACTOR = 2


def read_history(paths: Sequence[Path], warnings: list[str] | None = None) -> list[dict[str, Any]]:
    """The `history` of calibration files, or of folders of them."""
    files = []
    for path in paths:
        files += sorted(path.glob("*.toml")) if path.is_dir() else [path]
    if not files:
        raise InputError("no calibration file (.toml) here", paths[0])
    return history((load_calibration(file) for file in files), warnings)


def history(
    calibrations: Iterable[Calibration], warnings: list[str] | None = None
) -> list[dict[str, Any]]:
    """A row for each load of each calibration: what the one before would now misread, in %."""
    rows = []
    before = None
    for now in sorted(calibrations, key=lambda each: (each.serial, each.date)):
        readings = None
        if before and before.serial == now.serial:
            try:
                readings = _readings(before, now)
            except UnitError as error:
                if warnings is not None:
                    pair = f"of {now.date} is not compared with that of {before.date}"
                    warnings.append(f"{now.serial}: the calibration {pair}: {error}")
        for index, load in enumerate(now.loads):
            row: dict[str, Any] = {
                "serial": now.serial,
                "date": now.date,
                "load": load.name,
                "gain_change_pct": None,
                "u95_pct": None,
                "cross_talk_change_pct": None,
                "hash": now.content_hash[:12],
            }
            if before and readings is not None:
                row |= _change(before, now, readings, index)
            rows.append(row)
        before = now
    return rows


def _change(
    before: Calibration, now: Calibration, readings: Floats, index: int
) -> dict[str, float]:
    """What `before` misreads when one component is loaded, capacity for capacity."""
    misread = readings[:, index].copy()
    misread[index] -= 1
    misread_pct = 100 * misread * now.capacities[index] / now.capacities
    change = {"gain_change_pct": float(misread_pct[index])}
    u_before = before.loads[index].uncertainty
    u_now = now.loads[index].uncertainty
    if u_before is not None and u_now is not None:
        change["u95_pct"] = 100 * _COVERAGE_FACTOR * math.hypot(u_before, u_now)
    others = np.delete(misread_pct, index)
    if len(others):
        change["cross_talk_change_pct"] = float(np.abs(others).max())
    return change


def _readings(before: Calibration, now: Calibration) -> Floats:
    """What `before` reads for a unit of each load of `now`, in the units of `now`."""
    outputs = _factors(now.outputs, before.outputs)[:, None] * np.array(now.linear)
    readings: Floats = before.inverse @ outputs
    return _factors(before.loads, now.loads)[:, None] * readings


def _factors(given: Sequence[Load | Output], wanted: Sequence[Load | Output]) -> Floats:
    if len(given) != len(wanted):
        raise UnitError("they differ in their number of loads or outputs")
    pairs = zip(given, wanted, strict=True)
    return np.array([spellings.conversion(one.unit, other.unit).factor for one, other in pairs])
