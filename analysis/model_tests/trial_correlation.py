"""The CP and CN that trial points imply: trial over prediction, at the same speed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.model_tests.trial_points import TrialPoints
from towtank.tankio.statistics import student_t

# From a speed in knots, the delivered kW and the rpm with no trial correction; None if untested.
Predicted = Callable[[float], tuple[float, float] | None]
Row = dict[str, Any]

_PLAUSIBLE = {"cp": 0.3, "cn": 0.15}  # from 1


@dataclass(frozen=True)
class Correlation:
    """`rows` holds every point, with its delivered power; `ships` the means of those predicted."""

    points: TrialPoints
    efficiency: float
    rows: list[Row]
    ships: list[Row]
    cp: float
    cp_u95: float
    cn: float
    cn_u95: float
    warnings: Findings

    @property
    def provenance(self) -> Provenance:
        return Provenance("trial", files=(self.points.path,))

    @property
    def covers(self) -> str:
        if len(self.ships) > 1:
            return (
                "Each ship counts once, and the 95% intervals are from the scatter between ships."
            )
        if math.isnan(self.cp_u95):
            return "It takes two points to give an interval."
        return (
            "The 95% intervals are from the scatter of one ship's points: they leave out what "
            "those share, such as the torque meter's error."
        )

    def as_dict(self) -> dict[str, Any]:
        return {
            "corrected": self.points.corrected,
            "measured_power": self.points.power_kind,
            "efficiency": self.efficiency,
            "cp": self.cp,
            "cp_u95": self.cp_u95,
            "cn": self.cn,
            "cn_u95": self.cn_u95,
            "covers": self.covers,
            "points": self.rows,
            "ships": self.ships,
            "warnings": self.warnings,
        }


def correlate(
    points: TrialPoints, predicted: Predicted, efficiency: float | None = None
) -> Correlation:
    """`efficiency` is delivered over measured power, for points of shaft or brake power."""
    share = 1.0 if points.power_kind == "delivered" else efficiency or 1.0
    rows = [_compare(points, index, predicted, share) for index in range(len(points.ships))]
    inside = [row for row in rows if math.isfinite(row["cp"])]
    names = dict.fromkeys(row["ship"] for row in inside)
    ships = [_ship_means(name, inside) for name in names]
    # One ship's points share its hull, its weather and its torque meter.
    samples = ships if len(ships) > 1 else inside
    cp, cp_u95 = _mean_and_interval([row["cp"] for row in samples])
    cn, cn_u95 = _mean_and_interval([row["cn"] for row in samples])
    findings = _check_power(points, efficiency) + _check_outside(rows) + _check_plausible(inside)
    if not points.corrected:
        findings.append("CP and CN hold the trial's wind and waves, which are not corrected for")
    warnings = points.warnings + [f"{points.path.name}: {text}" for text in findings]
    return Correlation(points, share, rows, ships, cp, cp_u95, cn, cn_u95, warnings)


def _compare(points: TrialPoints, index: int, predicted: Predicted, share: float) -> Row:
    speed = float(points.speed_kn[index])
    power = share * float(points.power_kw[index])
    rpm = float(points.rpm[index])
    predicted_power, predicted_rpm = predicted(speed) or (math.nan, math.nan)
    return {
        "ship": points.ships[index],
        "speed_kn": speed,
        "power_kw": power,
        "rpm": rpm,
        "predicted_power_kw": predicted_power,
        "predicted_rpm": predicted_rpm,
        "cp": power / predicted_power,
        "cn": rpm / predicted_rpm,
    }


def _ship_means(name: str, rows: list[Row]) -> Row:
    own = [row for row in rows if row["ship"] == name]
    means = {key: float(np.mean([row[key] for row in own])) for key in ("cp", "cn")}
    return {"ship": name, "points": len(own), **means}


def _mean_and_interval(values: list[float]) -> tuple[float, float]:
    if len(values) < 2:
        return (values[0] if values else math.nan), math.nan
    standard_error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return float(np.mean(values)), student_t(len(values) - 1) * standard_error


def _check_power(points: TrialPoints, efficiency: float | None) -> Findings:
    if points.power_kind == "delivered" or efficiency is not None:
        return []
    keys = "shaft_efficiency" + (" and gear_efficiency" if points.power_kind == "brake" else "")
    return [
        f"its {points.power_kind} power is taken for delivered power, so CP holds the losses "
        f"between the two; give {keys} in [ship]"
    ]


def _check_outside(rows: list[Row]) -> Findings:
    outside = [_name(row) for row in rows if not math.isfinite(row["cp"])]
    if not outside:
        return []
    return [f"outside the predicted speeds, and so left out of CP and CN: {', '.join(outside)}"]


def _check_plausible(rows: list[Row]) -> Findings:
    findings = []
    for key, limit in _PLAUSIBLE.items():
        worst = max(rows, key=lambda row: abs(row[key] - 1), default=None)
        if worst and abs(worst[key] - 1) > limit:
            findings.append(
                f"{key.upper()} is {worst[key]:.3g} for {_name(worst)}, over {limit:.0%} from 1; "
                "check the units, the draught, and that the power is that of all shafts"
            )
    return findings


def _name(row: Row) -> str:
    speed = f"{row['speed_kn']:.2f} kn"
    return f"{row['ship']} at {speed}" if row["ship"] else speed
