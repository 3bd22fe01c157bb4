"""Schmiechen's evaluation of speed trials: KP = KP0 + KPH·JH, with the current unknown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.output import rows_of
from towtank.tankio.quantities import QUANTITIES, Quantity
from towtank.tankio.statistics import student_t
from towtank.tankio.tables import Table, read_table
from towtank.tankio.units import KNOT

TIDE_PERIOD_S = 12.4206 * 3600  # the principal lunar tide
_OFF_COURSE = math.radians(15)

_GROUND_SPEED = Quantity(
    "ground_speed", "m/s", ("SOG", "VG", "speed_over_ground", "speed", "V", "knots:kn")
)
_HEADING = Quantity("heading", "rad", ("course", "COG"), "deg")
_POWER = Quantity("power", "W", ("P", "PD", "shaft_power", "delivered_power"))


@dataclass(frozen=True)
class Runs:
    """In SI units; `power` is that of all shafts."""

    path: Path
    time: Floats
    ground_speed: Floats
    heading: Floats
    rps: Floats
    power: Floats


@dataclass(frozen=True)
class TrialResult:
    """The current is positive along the first run's heading."""

    runs: Runs
    law: dict[str, float]
    rows: list[dict[str, float]]
    curve: tuple[Floats, Floats, Floats]  # time, current and its interval, to draw
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        return {**self.law, "runs": self.rows, "warnings": self.warnings}


def _with_stated_unit(table: Table, quantity: Quantity, example: str) -> Floats:
    """At sea a bare number is as likely in knots or kW as in SI units."""
    match = table.require(quantity)
    heading = table.headings[match.index]
    stated = (
        heading.unit or match.unit != quantity.unit or "[" in table.mapping.get(quantity.name, "")
    )
    if not stated and not heading.label.lower().replace(" ", "").endswith(("m/s", "ms", "_w")):
        raise table.error(f"give its unit, as in '{heading.label} [{example}]'", None, match.index)
    return table.numbers(quantity)


def read_runs(path: Path, mapping: Mapping[str, str] | None = None) -> Runs:
    table = read_table(path, mapping)
    speed, power = (
        _with_stated_unit(table, _GROUND_SPEED, "kn"),
        _with_stated_unit(table, _POWER, "kW"),
    )
    runs = Runs(
        path,
        table.numbers("time"),
        speed,
        table.numbers(_HEADING),
        table.numbers(QUANTITIES["rps"]),
        power,
    )
    if (wrong := (speed <= 0) | (power <= 0) | (runs.rps <= 0)).any():
        raise table.error("speed, rpm and power must be above zero", int(wrong.argmax()))
    if np.ptp(runs.time) < 60 * len(table):
        raise table.error(
            "the runs are under a minute apart; give the time's unit, as in 'time [h]'"
        )
    return runs


def _basis(time: Floats, runs: Runs, current: str, degree: int) -> Floats:
    centred = time - runs.time.mean()
    if current == "tidal":
        phase = math.tau * centred / TIDE_PERIOD_S
        return np.column_stack([np.ones(len(time)), np.sin(phase), np.cos(phase)])
    return np.vander(centred / np.ptp(runs.time), degree + 1)


def _least_squares(design: Floats, target: Floats, dof: int) -> tuple[Floats, Floats]:
    inverse = np.linalg.pinv(design)
    values = inverse @ target
    return values, inverse @ inverse.T * np.sum((target - design @ values) ** 2) / max(dof, 1)


def evaluate_trial(
    runs: Runs,
    diameter: float,
    density: float,
    shafts: int = 1,
    current: str = "tidal",
    degree: int = 2,
) -> TrialResult:
    along = np.cos(runs.heading - runs.heading[0])
    basis, tip_speed = _basis(runs.time, runs, current, degree), runs.rps * diameter
    dof = len(along) - basis.shape[1] - 2
    if dof < 0:
        cause = f"{len(along)} runs cannot give {basis.shape[1] + 2} unknowns"
        raise InputError(f"{cause}; use a polynomial current of lower degree", runs.path)
    if along.min() > -0.5:
        raise InputError("current and speed cannot be told apart without runs both ways", runs.path)
    kp = runs.power / (shafts * density * diameter**5 * runs.rps**3)
    if not 0.02 < np.median(kp) < 3:
        cause = (
            f"KP comes to {np.median(kp):.2g}; check the units of rpm and power, and the diameter"
        )
        raise InputError(cause, runs.path)
    # Solved for the ground speed, the current stays well defined even where KP hardly varies.
    stream = basis * (along / tip_speed)[:, None]
    if (
        np.linalg.matrix_rank(np.column_stack([np.ones(len(kp)), stream * tip_speed.mean()]), 1e-6)
        <= stream.shape[1]
    ):
        raise InputError("these times and headings cannot give a current of that form", runs.path)
    design = np.column_stack([np.ones(len(kp)), kp / kp.mean() - 1, stream])
    values, covariance = _least_squares(design, runs.ground_speed / tip_speed, dof)
    factor = student_t(dof)

    def current_at(rows: Floats) -> tuple[Floats, Floats]:
        variance = np.einsum("ij,jk,ik->i", rows, covariance[2:, 2:], rows)
        return rows @ values[2:], factor * np.sqrt(np.maximum(variance, 0))

    flow, flow_u95 = current_at(basis)
    speed = runs.ground_speed - along * flow
    jh = speed / tip_speed
    # The law's interval must allow for the current, so its terms stand in this fit as well.
    line, line_covariance = _least_squares(np.column_stack([np.ones(len(jh)), jh, stream]), kp, dof)
    line_u95 = factor * np.sqrt(np.diag(line_covariance))
    columns = {
        "time_h": (runs.time - runs.time.min()) / 3600,
        "ground_speed_kn": runs.ground_speed / KNOT,
        "current_m_s": flow,
        "current_u95_m_s": flow_u95,
        "speed_kn": speed / KNOT,
        "rpm": 60 * runs.rps,
        "power_kw": runs.power / 1000,
        "JH": jh,
        "KP": kp,
        "residual_pct": 100 * (kp / (line[0] + line[1] * jh) - 1),
    }
    warnings = []
    if not dof:
        warnings.append("there are as many unknowns as runs, so nothing checks the fit")
    elif not line[1] < -line_u95[1]:
        warnings.append("the load hardly varies, so the power law's slope is not identified")
    if np.abs(along).min() < math.cos(_OFF_COURSE):
        warnings.append(
            "a run lies over 15° off the first one's line; a cross current is not identified"
        )
    times = np.linspace(runs.time.min(), runs.time.max(), 100)
    law = {"KP0": line[0], "KP0_u95": line_u95[0], "KPH": line[1], "KPH_u95": line_u95[1]}
    curve = ((times - times[0]) / 3600, *current_at(_basis(times, runs, current, degree)))
    return TrialResult(runs, law, rows_of(columns), curve, warnings)


def campaign_trial(campaign: Campaign) -> TrialResult:
    trial = campaign.need(campaign.trial, "trial", "the evaluation of a trial")
    runs, propeller = read_runs(campaign.resolve(trial.data), trial.map), campaign.propeller
    density = campaign.sea_water.density
    return evaluate_trial(
        runs, propeller.diameter, density, propeller.count, trial.current, trial.degree
    )
