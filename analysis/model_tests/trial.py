"""Schmiechen's evaluation of speed trials: KP = KP0 + KPH·JH, with the current unknown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.model_tests.trial_points import (
    POWER,
    PowerKind,
    TrialPoints,
    read_power,
    with_stated_unit,
)
from towtank.analysis.numerics.fitting import standard_errors
from towtank.analysis.numerics.regression import Solution, least_squares
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.output import rows_of
from towtank.tankio.quantities import Quantity
from towtank.tankio.statistics import student_t
from towtank.tankio.tables import read_table
from towtank.tankio.units import KNOT

TIDE_PERIOD_S = 12.4206 * 3600  # the principal lunar tide
_OFF_COURSE = math.radians(15)
_LAW_TERMS = 2
_WINDY = 0.01  # of KP, between the two headings
_LOOSE_SLOPE = 0.5  # its interval, over the slope

_GROUND_SPEED = Quantity(
    "ground_speed", "m/s", ("SOG", "VG", "speed_over_ground", "speed", "V", "knots:kn")
)
_HEADING = Quantity("heading", "rad", ("course", "COG"), "deg")
TRIAL_QUANTITIES = ("time", _GROUND_SPEED.name, _HEADING.name, "rps", POWER.name)


@dataclass(frozen=True)
class TrialRuns:
    """In SI units; `power` is that of all shafts."""

    path: Path
    time: Floats
    ground_speed: Floats
    heading: Floats
    rps: Floats
    power: Floats
    power_kind: PowerKind = "delivered"


@dataclass(frozen=True)
class Current:
    """In m/s, positive along the first run's heading."""

    hours: Floats
    speed: Floats
    u95: Floats


@dataclass(frozen=True)
class TrialResult:
    """`current` is on a fine grid, to draw. `double_runs` is filled where only they are known."""

    runs: TrialRuns
    law: dict[str, float]
    rows: list[dict[str, float]]
    current: Current
    warnings: Findings
    double_runs: list[dict[str, float]] = field(default_factory=list)

    @property
    def provenance(self) -> Provenance:
        return Provenance("trial", files=(self.runs.path,))

    @property
    def points(self) -> TrialPoints:
        """For a correlation: the runs, or their means where only those are identified."""
        rows = self.double_runs or self.rows
        return TrialPoints(
            path=self.runs.path,
            ships=[""] * len(rows),
            speed_kn=np.array([row["speed_kn"] for row in rows]),
            power_kw=np.array([row["power_kw"] for row in rows]),
            rpm=np.array([row["rpm"] for row in rows]),
            power_kind=self.runs.power_kind,
            corrected=False,
        )

    def as_dict(self) -> dict[str, Any]:
        means = {"double_runs": self.double_runs} if self.double_runs else {}
        return {**self.law, "runs": self.rows, **means, "warnings": self.warnings}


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
    if not (table.has("time") or table.has(_HEADING)):
        raise table.error(
            "it has no time and no heading, so no current can be found; if these points are "
            "already corrected, name the table in a campaign's [trial], with corrected = true"
        )
    speed = with_stated_unit(table, _GROUND_SPEED, "kn")
    power, power_kind = read_power(table)
    time = table.numbers("time")
    heading = table.numbers(_HEADING)
    rps = table.numbers("rps")
    wrong = (speed <= 0) | (power <= 0) | (rps <= 0)
    if wrong.any():
        raise table.error("speed, rpm and power must be above zero", int(wrong.argmax()))
    if np.ptp(time) < 60 * len(table):
        cause = "the runs are under a minute apart; give the time's unit, as in 'time [h]'"
        raise table.error(cause)
    return TrialRuns(path, time, speed, heading, rps, power, power_kind)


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
    rows = rows_of(columns)
    wind = _check_wind(law, kp, along)
    warnings = wind + _check_fit(law, by_power.dof, along, windy=bool(wind))
    double_runs = _double_runs(rows, along) if wind else []
    return TrialResult(runs, law, rows, fine_current, warnings, double_runs)


def _check_wind(law: dict[str, float], kp: Floats, along: Floats) -> Findings:
    """Wind and a mean current both change sign with the heading; the law's slope parts them."""
    if law["KPH_u95"] < -_LOOSE_SLOPE * law["KPH"]:
        return []
    out = along > 0
    difference = abs(float(kp[out].mean() - kp[~out].mean()))
    rest = np.where(out, kp - kp[out].mean(), kp - kp[~out].mean())
    if difference < max(_WINDY * kp.mean(), float(rest.std())):
        return []
    return [
        f"KP differs by {difference / kp.mean():.1%} between the two headings, over {_WINDY:.0%}, "
        "as in wind or waves, and these runs cannot tell that from a mean current: only "
        "double-run means are identified, not the current, the power law or a single run's speed "
        "through the water. Use those means, or correct each run's power for wind first"
    ]


def _double_runs(rows: list[dict[str, float]], along: Floats) -> list[dict[str, float]]:
    """Each run with the next one the other way. A run left over shares its neighbour."""
    order = np.argsort([row["time_h"] for row in rows]).tolist()
    pairs = []
    unpaired: list[int] = []
    for run in order:
        if unpaired and along[unpaired[0]] * along[run] < 0:
            pairs.append((unpaired.pop(0), run))
        else:
            unpaired.append(run)
    for run in unpaired:
        opposite = [other for other in order if along[other] * along[run] < 0]
        gaps = [abs(rows[other]["time_h"] - rows[run]["time_h"]) for other in opposite]
        pairs.append((run, opposite[int(np.argmin(gaps))]))
    keys = ("time_h", "speed_kn", "rpm", "power_kw")
    return [{key: (rows[one][key] + rows[other][key]) / 2 for key in keys} for one, other in pairs]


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


def _check_fit(law: dict[str, float], dof: float, along: Floats, *, windy: bool) -> Findings:
    findings = []
    if not dof:
        findings.append("there are as many unknowns as runs, so nothing checks the fit")
    elif not windy and not law["KPH"] < -law["KPH_u95"]:
        findings.append("the load hardly varies, so the power law's slope is not identified")
    if np.abs(along).min() < math.cos(_OFF_COURSE):
        cause = "a run lies over 15° off the first one's line"
        findings.append(f"{cause}; a cross current is not identified")
    return findings
