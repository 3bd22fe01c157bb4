"""Schmiechen's evaluation of speed trials: KP = KP0 + KPH·JH, with the current unknown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.numerics.fitting import standard_errors
from towtank.analysis.numerics.regression import Solution, least_squares
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.output import rows_of
from towtank.tankio.quantities import Quantity
from towtank.tankio.statistics import student_t
from towtank.tankio.tables import Table, read_table
from towtank.tankio.units import KNOT

TIDE_PERIOD_S = 12.4206 * 3600  # the principal lunar tide
_OFF_COURSE = math.radians(15)
_LAW_TERMS = 2

_GROUND_SPEED = Quantity(
    "ground_speed", "m/s", ("SOG", "VG", "speed_over_ground", "speed", "V", "knots:kn")
)
_HEADING = Quantity("heading", "rad", ("course", "COG"), "deg")
_POWER = Quantity("power", "W", ("P", "PD", "shaft_power", "delivered_power"))
TRIAL_QUANTITIES = ("time", _GROUND_SPEED.name, _HEADING.name, "rps", _POWER.name)


@dataclass(frozen=True)
class TrialRuns:
    """In SI units; `power` is that of all shafts."""

    path: Path
    time: Floats
    ground_speed: Floats
    heading: Floats
    rps: Floats
    power: Floats


@dataclass(frozen=True)
class Current:
    """In m/s, positive along the first run's heading."""

    hours: Floats
    speed: Floats
    u95: Floats


@dataclass(frozen=True)
class TrialResult:
    """`current` is on a fine grid, to draw."""

    runs: TrialRuns
    law: dict[str, float]
    rows: list[dict[str, float]]
    current: Current
    warnings: Findings

    @property
    def provenance(self) -> Provenance:
        return Provenance("trial", files=(self.runs.path,))

    def as_dict(self) -> dict[str, Any]:
        return {**self.law, "runs": self.rows, "warnings": self.warnings}


@dataclass(frozen=True)
class CurrentLaw:
    """A mean and a tide, or a polynomial in time of this degree."""

    form: str = "tidal"
    degree: int = 2

    def terms(self, time: Floats, runs: TrialRuns) -> Floats:
        centred = time - runs.time.mean()
        if self.form == "tidal":
            phase = math.tau * centred / TIDE_PERIOD_S
            return np.column_stack([np.ones(len(time)), np.sin(phase), np.cos(phase)])
        return np.vander(centred / np.ptp(runs.time), self.degree + 1)


def read_runs(path: Path, mapping: Mapping[str, str] | None = None) -> TrialRuns:
    table = read_table(path, mapping)
    speed = _with_stated_unit(table, _GROUND_SPEED, "kn")
    power = _with_stated_unit(table, _POWER, "kW")
    time = table.numbers("time")
    heading = table.numbers(_HEADING)
    rps = table.numbers("rps")
    wrong = (speed <= 0) | (power <= 0) | (rps <= 0)
    if wrong.any():
        raise table.error("speed, rpm and power must be above zero", int(wrong.argmax()))
    if np.ptp(time) < 60 * len(table):
        cause = "the runs are under a minute apart; give the time's unit, as in 'time [h]'"
        raise table.error(cause)
    return TrialRuns(path, time, speed, heading, rps, power)


def _with_stated_unit(table: Table, quantity: Quantity, example: str) -> Floats:
    """At sea a bare number is as likely in knots or kW as in SI units."""
    match = table.require(quantity)
    heading = table.headings[match.index]
    in_header = heading.unit or match.unit != quantity.unit
    in_map = "[" in table.mapping.get(quantity.name, "")
    in_label = heading.label.lower().replace(" ", "").endswith(("m/s", "ms", "_w"))
    if not (in_header or in_map or in_label):
        raise table.error(f"give its unit, as in '{heading.label} [{example}]'", None, match.index)
    return table.numbers(quantity)


def evaluate_trial(
    runs: TrialRuns, diameter: float, density: float, shafts: int, current_law: CurrentLaw
) -> TrialResult:
    along = np.cos(runs.heading - runs.heading[0])
    ones = np.ones(len(along))
    kp = np.asarray(physics.power_coefficient(runs.power / shafts, runs.rps, diameter, density))
    # What each of the current's terms adds to the advance ratio over the ground.
    j_per_speed = np.asarray(physics.advance_ratio(along, runs.rps, diameter))
    stream = current_law.terms(runs.time, runs) * j_per_speed[:, None]
    _check_identifiable(runs, along, kp, stream * diameter * runs.rps.mean())
    # Solved for the ground speed, the current stays well defined even where KP hardly varies.
    ground_j = np.asarray(physics.advance_ratio(runs.ground_speed, runs.rps, diameter))
    by_ground_speed = least_squares(np.column_stack([ones, kp / kp.mean() - 1, stream]), ground_j)
    current = _current_at(runs.time, runs, current_law, by_ground_speed)
    speed = runs.ground_speed - along * current.speed
    jh = physics.advance_ratio(speed, runs.rps, diameter)
    # The law's interval must allow for the current, so its terms stand in this fit as well.
    by_power = least_squares(np.column_stack([ones, jh, stream]), kp)
    coverage = student_t(by_power.dof)
    law = {
        "KP0": by_power.values[0],
        "KP0_u95": coverage * by_power.u(0),
        "KPH": by_power.values[1],
        "KPH_u95": coverage * by_power.u(1),
    }
    columns = {
        "time_h": current.hours,
        "ground_speed_kn": runs.ground_speed / KNOT,
        "current_m_s": current.speed,
        "current_u95_m_s": current.u95,
        "speed_kn": speed / KNOT,
        "rpm": 60 * runs.rps,
        "power_kw": runs.power / 1000,
        "JH": jh,
        "KP": kp,
        "residual_pct": 100 * (kp / (law["KP0"] + law["KPH"] * jh) - 1),
    }
    fine_time = np.linspace(runs.time.min(), runs.time.max(), 100)
    fine_current = _current_at(fine_time, runs, current_law, by_ground_speed)
    warnings = _check_fit(law, by_power.dof, along)
    return TrialResult(runs, law, rows_of(columns), fine_current, warnings)


def _current_at(time: Floats, runs: TrialRuns, law: CurrentLaw, found: Solution) -> Current:
    terms = law.terms(time, runs)
    own = slice(_LAW_TERMS, None)
    u95 = student_t(found.dof) * standard_errors(terms, found.covariance[own, own])
    return Current((time - runs.time.min()) / 3600, terms @ found.values[own], u95)


def _check_identifiable(runs: TrialRuns, along: Floats, kp: Floats, stream: Floats) -> None:
    count, current_terms = stream.shape
    unknowns = current_terms + _LAW_TERMS
    if count < unknowns:
        cause = f"{count} runs cannot give {unknowns} unknowns"
        raise InputError(f"{cause}; use a polynomial current of lower degree", runs.path)
    if along.min() > -0.5:
        raise InputError("current and speed cannot be told apart without runs both ways", runs.path)
    if not 0.02 < np.median(kp) < 3:
        advice = "check the units of rpm and power, and the diameter"
        raise InputError(f"KP comes to {np.median(kp):.2g}; {advice}", runs.path)
    if np.linalg.matrix_rank(np.column_stack([np.ones(count), stream]), 1e-6) <= current_terms:
        raise InputError("these times and headings cannot give a current of that form", runs.path)


def _check_fit(law: dict[str, float], dof: float, along: Floats) -> Findings:
    findings = []
    if not dof:
        findings.append("there are as many unknowns as runs, so nothing checks the fit")
    elif not law["KPH"] < -law["KPH_u95"]:
        findings.append("the load hardly varies, so the power law's slope is not identified")
    if np.abs(along).min() < math.cos(_OFF_COURSE):
        cause = "a run lies over 15° off the first one's line"
        findings.append(f"{cause}; a cross current is not identified")
    return findings
