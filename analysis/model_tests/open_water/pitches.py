"""A table that holds several pitch settings."""

from dataclasses import replace

import numpy as np

from towtank.analysis.data.measurements import Measurements
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.open_water.curve import PITCH_TOLERANCE, OpenWaterTest
from towtank.analysis.numerics.grouping import groups_of

_SAME_SETTING = 0.009  # in P/D: a pitch that is read off wanders by less
_LARGEST = 4.0


def by_pitch(points: Measurements) -> list[tuple[float | None, Measurements]]:
    """Each pitch ratio with its points, in rising order."""
    if "pitch_ratio" not in points:
        return [(None, points)]
    pitch = points["pitch_ratio"]
    groups = groups_of(pitch, _SAME_SETTING)
    no_ratio = np.abs(pitch) > _LARGEST
    if len(groups) == 1 and no_ratio.any():
        return [(None, points)]
    points.refuse(no_ratio, f"the pitch must be given as P/D, which is under {_LARGEST:g}")
    return [(round(float(np.median(pitch[rows])), 4), _rows(points, rows)) for rows in groups]


def _rows(points: Measurements, rows: list[int]) -> Measurements:
    return replace(
        points,
        columns={name: values[rows] for name, values in points.columns.items()},
        uncertainties={name: values[rows] for name, values in points.uncertainties.items()},
        labels=[points.labels[row] for row in rows],
    )


def check_pitch(test: OpenWaterTest) -> Findings:
    """Whether the curve that stands for the ship's propeller is of its pitch."""
    curve = test.of_the_ship
    stated = test.ship_pitch
    if curve is None or curve.pitch_ratio is None or stated is None:
        return []
    # One pitch may be quoted at another radius; among several, the choice must be certain.
    limit = _SAME_SETTING if len(test.pitches) > 1 else PITCH_TOLERANCE * stated
    if abs(curve.pitch_ratio - stated) <= limit:
        return []
    return [
        f"[{test.provenance.test}]: the curve of P/D = {curve.pitch_ratio:g} stands for a "
        f"propeller whose pitch_ratio is {stated:g}, over {limit:.2g} away"
    ]
