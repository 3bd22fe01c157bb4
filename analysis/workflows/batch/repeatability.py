"""Repeatability, from the points that different runs took at the same settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from towtank.analysis.data.reduction.windows import SETTINGS
from towtank.analysis.numerics.grouping import groups_of
from towtank.tankio.statistics import student_t

_SAME_SETTING = 0.005  # of the setting's largest value
_UNUSABLE = ("clipping", "too uncertain")  # the kinds of flag that campaigns leave out too


def repeatability(runs: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A row for each channel of each repeated setting; `u95` is that of the repeats' mean."""
    points = [
        (name, point["channels"])
        for name, run in runs.items()
        for point in run["points"]
        if not any(flag["kind"] in _UNUSABLE for flag in point["flags"])
    ]
    shared = [
        n
        for n in SETTINGS
        if points and all(c.get(n, {}).get("mean") is not None for _, c in points)
    ]
    clusters = [list(range(len(points)))] if shared else []
    for setting in shared:
        values = np.array([channels[setting]["mean"] for _, channels in points])
        reach = _SAME_SETTING * max(np.abs(values).max(), SETTINGS[setting])
        parts = [
            [rows[at] for at in part]
            for rows in clusters
            for part in groups_of(values[rows], reach)
        ]
        clusters = [rows for rows in parts if np.ptp(values[rows]) <= 2 * reach]
    found = []
    for rows in (rows for rows in clusters if len({points[row][0] for row in rows}) > 1):
        repeats = [points[row][1] for row in rows]
        at = ", ".join(
            f"{n} {round(np.mean([c[n]['mean'] for c in repeats]), 3) + 0:.4g}" for n in shared
        )
        for name in (name for name in repeats[0] if name not in SETTINGS):
            means = [c[name]["mean"] for c in repeats if c.get(name, {}).get("mean") is not None]
            if len(means) > 1:
                deviation = float(np.std(means, ddof=1))
                found.append(
                    {
                        "setting": at,
                        "channel": name,
                        "unit": repeats[0][name]["unit"],
                        "repeats": len(means),
                        "mean": float(np.mean(means)),
                        "standard_deviation": deviation,
                        "u95": student_t(len(means) - 1) * deviation / len(means) ** 0.5,
                    }
                )
    return found
