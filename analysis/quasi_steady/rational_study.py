"""Schmiechen's evaluations for a campaign's model and ship data, beside the traditional values."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from towtank.analysis.open_water.curve import force_scale
from towtank.analysis.powering.loads import shafts_of
from towtank.analysis.powering.prediction import default_method, nominal_rows, recipe_for
from towtank.analysis.quasi_steady.rational import Evaluation, quasi_steady, two_point
from towtank.analysis.quasi_steady.sweep import Sweep, load_sweeps
from towtank.analysis.sources import Origin
from towtank.analysis.water import water_of
from towtank.analysis.workflows.campaign import Campaign, Sweeps
from towtank.analysis.workflows.study import Study
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_TRADITIONAL = {
    "wake": "wake_model",
    "thrust_deduction": "thrust_deduction",
    "resistance_n": "model_resistance_n",
}


@dataclass(frozen=True)
class Case:
    """`traditional` is at the self-propulsion point, whose JH it holds."""

    scale: str
    speed: float
    evaluation: Evaluation
    traditional: dict[str, float]

    @property
    def summary(self) -> dict[str, float]:
        """The curves at the traditional point if it lies on them, else in their middle."""
        curves = self.evaluation.curves
        low, high = curves["JH"][0], curves["JH"][-1]
        jh = self.traditional.get("JH", math.nan)
        jh = jh if low <= jh <= high else (low + high) / 2
        summary = {}
        for key, values in curves.items():
            known = np.isfinite(values)
            whole = np.isfinite(np.interp(jh, curves["JH"], values))
            fit = (
                np.polyfit(curves["JH"][known], values[known], min(3, known.sum() - 1))
                if whole
                else [math.nan]
            )
            summary[key] = float(np.polyval(fit, jh))
        return summary

    def as_dict(self) -> dict[str, Any]:
        found = self.evaluation
        return {
            "name": found.name,
            "scale": self.scale,
            "form": found.form,
            "speed": self.speed,
            **found.values,
            "u95": found.u95,
            "summary": self.summary,
            "traditional": self.traditional,
            "curves": found.curves,
        }


@dataclass
class Rational:
    cases: list[Case] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        own = [text for case in self.cases for text in case.evaluation.warnings]
        return [*own, *self.notes, *(text for origin in self.origins for text in origin.warnings)]


def sweep_rows(
    campaign: Campaign,
    test: Sweeps,
    sweep: Sweep,
    thrusts: tuple[str, ...],
    density: float,
    diameter: float,
) -> dict[str, Floats]:
    """Filtered first: noise in these would bias the identification."""
    channels = sweep.channels
    (shaft,) = shafts_of(
        campaign.changed(method={"sides": "mean"}),
        channels,
        thrusts,
        sweep.recording.path,
        diameter,
    )
    speed = sweep.rows(channels["speed"])
    if test.mass is None and speed.std() > 0.002 * speed.mean():
        raise sweep.error("the speed varies, so the mass (added mass included) must be given")
    inertia = (test.mass or 0.0) * sweep.rows(sweep.rate(channels["speed"]))
    rps, thrust = sweep.rows(shaft.rps), sweep.rows(shaft.thrust)
    torque = sweep.rows(
        shaft.torque - math.tau * (test.shaft_inertia or 0.0) * sweep.rate(shaft.rps)
    )
    if thrust.min() <= 0:
        raise sweep.error("the thrust must stay above zero throughout the sweep")
    return {
        "speed": speed,
        "thrust": shaft.count * thrust,
        "power": shaft.count * math.tau * rps * torque,
        "net": inertia - sweep.rows(channels.get("tow_force", 0 * sweep.time)),
        "load": 8 * thrust / (math.pi * density * (speed * diameter) ** 2),
        "JH": speed / (rps * diameter),
        "KT": thrust / force_scale("KT", density, rps, diameter),
        "KP": math.tau * torque / force_scale("KQ", density, rps, diameter),
    }


def _traditional(study: Study, result: Rational) -> list[dict[str, float]]:
    if not (
        study.campaign.hull and (study.campaign.self_propulsion or study.campaign.quasi_steady)
    ):
        return []
    try:
        rows = nominal_rows(study, recipe_for(study, default_method(study)))
    except InputError as error:
        result.notes.append(f"no traditional values: {error}")
        return []
    for row in rows:
        row["wake_model"] = row["wake_model"] if "j_model" in row else math.nan
    return [
        {"speed": row["model_speed"], "JH": row["jh"]}
        | {key: row[own] for key, own in _TRADITIONAL.items()}
        for row in rows
    ]


def evaluate(study: Study, form: str | None = None) -> Rational:
    """`form` is "1991", "2006", or None for each that the data allows."""
    campaign, result = study.campaign, Rational()
    thrusts = (
        ("unit_thrust",)
        if campaign.pod
        else ("thrust", "duct_thrust")
        if campaign.duct
        else ("thrust",)
    )
    known = _traditional(study, result)

    def add(scale: str, speed: float, evaluation: Evaluation) -> None:
        near = [row for row in known if scale == "model" and abs(row["speed"] / speed - 1) < 0.02]
        result.cases.append(Case(scale, speed, evaluation, near[0] if near else {}))

    if form != "2006" and campaign.self_propulsion:
        behind = study.behind("self_propulsion", thrusts)
        result.origins.append(behind.origin)
        for test in behind.speeds:
            if not test.varied:
                result.notes.append(f"{test.name} is left out: it has one load, and two are needed")
                continue
            ends = [test.thrust_points.argmin(), test.thrust_points.argmax()]
            jh, kt, kq = (
                np.mean([getattr(s, k)[ends] for s in test.sides], axis=0)
                for k in ("jh", "kt_points", "kq_points")
            )
            add(
                "model",
                test.speed,
                two_point(test.name, jh, kt, kq, test.thrust_points[ends], test.force_points[ends]),
            )
    for key, scale in (
        (("quasi_steady", "model"), ("ship_sweeps", "ship")) if form != "1991" else ()
    ):
        if (sweeps := getattr(campaign, key)) is not None:
            for speed, evaluation in _from_sweeps(campaign, sweeps, key, thrusts, result):
                add(scale, speed, evaluation)
    if not result.cases:
        cause = (
            "it needs two loads a speed in [self_propulsion], or [quasi_steady] or [ship_sweeps]"
        )
        raise InputError(cause, campaign.path)
    return result


def _from_sweeps(
    campaign: Campaign, test: Sweeps, key: str, thrusts: tuple[str, ...], result: Rational
) -> list[tuple[float, Evaluation]]:
    origin, at_sea, found = Origin(key), key == "ship_sweeps", []
    result.origins.append(origin)
    needed = ("speed", "rps", "torque", *thrusts, *(() if at_sea else ("tow_force",)))
    sweeps = list(load_sweeps(campaign, test, origin, needed, at_speed=not at_sea))
    if test.shaft_inertia is None:
        origin.warnings.append(f"[{key}] gives no shaft_inertia, so none is taken off the torque")
    if at_sea:
        density = water_of(test.water, sea=True).density
        density = campaign.sea_water.density if math.isnan(density) else density
    else:
        density = origin.water(campaign, test, "density").density
    for sweep in sweeps:
        diameter = campaign.propeller.diameter if at_sea else campaign.model_diameter
        rows = sweep_rows(campaign, test, sweep, thrusts, density, diameter)
        speed = float(sweep.channels["carriage_speed"].mean())
        with np.errstate(all="ignore"):
            try:
                evaluation = quasi_steady(sweep.recording.path.name, rows, speed)
            except np.linalg.LinAlgError:
                evaluation = None
        if evaluation is None or not np.isfinite(list(evaluation.values.values())).all():
            raise sweep.error("wake and pump efficiency cannot be told apart; sweep the load wider")
        found.append((speed, evaluation))
    return found
