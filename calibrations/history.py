"""How an instrument has drifted from one calibration to the next."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from towtank.calibrations.record import Calibration


def history(calibrations: Iterable[Calibration]) -> list[dict[str, Any]]:
    """A row for each load of each calibration: what the one before would now misread, in %."""
    rows, before = [], None
    for now in sorted(calibrations, key=lambda each: (each.serial, each.date)):
        misread = None
        if before and _same_instrument(before, now):
            misread = 100 * (before.inverse @ np.array(now.linear) - np.eye(len(now.loads)))
            misread *= now.capacities / now.capacities[:, None]
        for index, load in enumerate(now.loads):
            row: dict[str, Any] = {"serial": now.serial, "date": now.date, "load": load.name}
            row |= dict.fromkeys(("gain_change_pct", "u95_pct", "cross_talk_change_pct"))
            if before and misread is not None:
                stated = [load.uncertainty, before.loads[index].uncertainty]
                others = np.delete(misread[:, index], index)
                row["gain_change_pct"] = float(misread[index, index])
                row["u95_pct"] = (
                    None if None in stated else 200 * float(np.linalg.norm(np.array(stated)))
                )
                row["cross_talk_change_pct"] = float(np.abs(others).max()) if len(others) else None
            rows.append(row | {"hash": now.content_hash[:12]})
        before = now
    return rows


def _same_instrument(first: Calibration, second: Calibration) -> bool:
    def shape(each: Calibration) -> tuple[object, ...]:
        return each.serial, [load.unit for load in each.loads], [out.unit for out in each.outputs]

    return shape(first) == shape(second)
