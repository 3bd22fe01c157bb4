"""The model's pull and thrust deduction, at rest and at towing speeds."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis.data.measurements import Measurements
from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.plausibility import check_force_slope
from towtank.analysis.model_tests.shafts import Shafting, ShaftLoads, shaft_loads, total_thrust
from towtank.analysis.model_tests.speed_groups import load_is_varied
from towtank.analysis.numerics.grouping import groups_of
from towtank.tankio.arrays import Floats
from towtank.tankio.calm import STILL


@dataclass(frozen=True)
class ModelPull:
    """The points of one speed, by rising rate. One load under way gives no thrust deduction."""

    speed: float
    shaft: ShaftLoads
    pull: Floats
    thrust_deduction: float | None


@dataclass(frozen=True)
class BollardTest:
    provenance: Provenance
    water: Water
    speeds: list[ModelPull]
    reductions: list[Reduction]


def bollard_test(points: Measurements, shafting: Shafting, speed_tolerance: float) -> BollardTest:
    water = points.provenance.water("density", "viscosity")
    speed = points.columns.get("speed", np.zeros(len(points)))
    speed = np.where(np.abs(speed) < STILL["speed"], 0.0, speed)
    pushed = (points["tow_force"] > 0) & (speed == 0)
    cause = "a pulling model has a negative tow force, and a speed of zero or more"
    points.refuse(pushed | (speed < 0), cause)
    speeds = []
    for rows in groups_of(speed, speed_tolerance * max(speed.max(), 1.0)):
        by_rate = sorted(rows, key=lambda row: points["rps"][row])
        speeds.append(_model_pull(points, by_rate, float(speed[rows].mean()), shafting))
    findings = [
        f"at {each.speed:.3f} m/s one load cannot give t; the thrust's gain counts in full"
        for each in speeds
        if each.thrust_deduction is None
    ]
    return BollardTest(points.provenance.with_findings(findings), water, speeds, points.reductions)


def _model_pull(
    points: Measurements, rows: list[int], speed: float, shafting: Shafting
) -> ModelPull:
    columns = {name: values[rows] for name, values in points.columns.items()}
    (shaft,) = shaft_loads(columns, shafting, points.file)
    thrust = total_thrust([shaft])
    pull = -columns["tow_force"]
    if not speed:
        effective_share = float(pull @ thrust / (thrust @ thrust))  # at rest there is no resistance
    elif load_is_varied(thrust):
        effective_share = float(np.polyfit(thrust, pull, 1)[0])
    else:
        return ModelPull(speed, shaft, pull, None)
    check_force_slope(effective_share, points.file, f"{speed:.3f} m/s")
    return ModelPull(speed, shaft, pull, 1 - effective_share)
