"""How an instrument has drifted from one calibration to the next."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from towtank.calibrations.record import Calibration, load_calibration
from towtank.tankio.errors import InputError

_COVERAGE_FACTOR = 2


def read_history(paths: Sequence[Path]) -> list[dict[str, Any]]:
    """The `history` of calibration files, or of folders of them."""
    files = []
    for path in paths:
        files += sorted(path.glob("*.toml")) if path.is_dir() else [path]
    if not files:
        raise InputError("no calibration file (.toml) here", paths[0])
    return history(load_calibration(file) for file in files)


def history(calibrations: Iterable[Calibration]) -> list[dict[str, Any]]:
    """A row for each load of each calibration: what the one before would now misread, in %."""
    rows = []
    before = None
    for now in sorted(calibrations, key=lambda each: (each.serial, each.date)):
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
            if before and _same_instrument(before, now):
                row |= _change(before, now, index)
            rows.append(row)
        before = now
    return rows


def _change(before: Calibration, now: Calibration, index: int) -> dict[str, float]:
    """What `before` misreads when one component is loaded, capacity for capacity."""
    misread = before.inverse @ np.array(now.linear)[:, index]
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


def _same_instrument(first: Calibration, second: Calibration) -> bool:
    def shape(each: Calibration) -> tuple[object, ...]:
        return each.serial, [load.unit for load in each.loads], [out.unit for out in each.outputs]

    return shape(first) == shape(second)
