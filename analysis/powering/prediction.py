"""A prediction: the chain run under a method, with its intervals and what follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from towtank.analysis.numerics.grouping import groups_of
from towtank.analysis.numerics.uncertainty import (
    MONTE_CARLO_DRAWS,
    Budget,
    Draws,
    nominal,
    propagate,
)
from towtank.analysis.powering.chain import Chain
from towtank.analysis.powering.recipe import Recipe, Row
from towtank.analysis.powering.variants import VARIANTS, chosen_variant
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError, did_you_mean

COVERAGE = (
    "Intervals are 95% and cover measurement only: scatter, calibration and model dimensions. "
    "They do not cover the extrapolation method's own error, which is usually larger."
)
WITH_INTERVAL = (
    "delivered_power_kw",
    "rpm",
    "effective_power_kw",
    "thrust_deduction",
    "wake_model",
    "eta_r",
    "form_factor",
)
_MONTE_CARLO_AGREES = 0.15
_SAME_SPEED = 0.005


def _from_load_variation(recipe: Recipe) -> Recipe:
    return replace(recipe, resistance_key=None, behind_curves=True)


METHODS: dict[str, Callable[[Recipe], Recipe]] = {
    "ittc78": lambda recipe: recipe,
    "load-varying": _from_load_variation,
    "quasi-steady": lambda recipe: replace(_from_load_variation(recipe), behind_key="quasi_steady"),
}


def recipe_for(study: Study, method: str, variant: str | None = None) -> Recipe:
    if method not in METHODS:
        raise InputError(f"no method '{method}'; {did_you_mean(method, METHODS)}")
    variant = variant or chosen_variant(study)
    if method != "ittc78" and variant not in ("standard", "pod unit", "duct unit", "stator-a"):
        raise InputError(f"'{variant}' is defined for --method ittc78 only", study.campaign.path)
    return METHODS[method](VARIANTS[variant](study))


def default_method(study: Study) -> str:
    """The fullest that the campaign's tests allow."""
    campaign = study.campaign
    if not campaign.self_propulsion and campaign.quasi_steady:
        return "quasi-steady"
    towed = campaign.resistance or campaign.appended_resistance
    return (
        "ittc78" if towed and (campaign.open_water or campaign.propeller_alone) else "load-varying"
    )


@dataclass
class Prediction:
    """`speeds` hold plain numbers; `budgets` are for each speed's power and rpm."""

    method: str
    chain: Chain
    speeds: list[Row]
    budgets: list[dict[str, Budget]]
    at_power: list[dict[str, float]]
    warnings: list[str]

    @property
    def simulated(self) -> bool:
        return any(origin.simulated for origin in self.chain.origins.values())

    def as_dict(self) -> dict[str, Any]:
        prohaska = self.chain.prohaska
        return {
            "method": self.method,
            "propulsor": self.chain.recipe.name,
            "simulated": self.simulated,
            "form_factor": self.speeds[0]["form_factor"],
            "fitted_form_factor": prohaska.k if prohaska else None,
            "speeds": self.speeds,
            "speed_at_power": self.at_power,
            "uncertainty": {
                "covers": COVERAGE,
                "budgets": [{key: vars(b) for key, b in each.items()} for each in self.budgets],
            },
            "settings": self.chain.campaign.method.model_dump(),
            "warnings": self.warnings,
        }


def _plain(row: Row) -> Row:
    return {k: [_plain(s) for s in v] if k == "sides" else nominal(v) for k, v in row.items()}


def _finished(chain: Chain) -> Chain:
    _ = chain.rows
    return chain


def predict(
    study: Study, method: str | None = None, monte_carlo: int = MONTE_CARLO_DRAWS
) -> Prediction:
    method = method or default_method(study)
    recipe = recipe_for(study, method)
    chain, draws = propagate(lambda draws: _finished(Chain(study, recipe, draws)), monte_carlo)
    warnings = [*chain.warnings, *(w for o in chain.origins.values() for w in o.warnings)]
    speeds, budgets = [], []
    for row in chain.rows:
        own = {key: draws.budget(np.atleast_1d(row[key])) for key in WITH_INTERVAL}
        speed = _plain(row) | {f"{key}_u95": budget.u95 for key, budget in own.items()}
        if "j_model" not in row and chain.campaign.method.model_wake is None:
            speed |= dict.fromkeys(("wake_model", "wake_ship", "eta_h", "eta_0"), math.nan)
        speeds.append(speed)
        budgets.append({key: own[key] for key in WITH_INTERVAL[:2]})
        power = own["delivered_power_kw"]
        if (
            monte_carlo
            and power.u
            and not abs(power.monte_carlo_u / power.u - 1) < _MONTE_CARLO_AGREES
        ):
            text = "Monte Carlo does not confirm the linear budget; treat the interval with care"
            warnings.append(f"at {speed['speed_kn']:.2f} kn, {text}")
    at_power = [_speed_at(speeds, kw, warnings) for kw in chain.campaign.ship.powers_kw]
    return Prediction(method, chain, speeds, budgets, at_power, list(dict.fromkeys(warnings)))


def by_speed(speeds: list[Row], key: str) -> list[float]:
    """A value at each tested speed, with repeated sweeps averaged."""
    groups = groups_of(np.log([row["speed_kn"] for row in speeds]), _SAME_SPEED)
    return [float(np.mean([speeds[at][key] for at in group])) for group in groups]


def faired(x: list[float], y: list[float], at: Any) -> Any:
    """Between tested speeds: a monotone cubic in the logarithms. NaN outside them."""
    from scipy.interpolate import PchipInterpolator

    if len(x) < 2 or (np.diff(x) <= 0).any():
        return np.full(np.shape(at), np.nan)
    return np.exp(PchipInterpolator(np.log(x), np.log(y), extrapolate=False)(np.log(at)))


def _speed_at(speeds: list[Row], power: float, warnings: list[str]) -> dict[str, float]:
    found = {"power_kw": power}
    for state in ("trial", "service"):
        powers = by_speed(speeds, f"{state}_power_kw")
        for key, column in ((f"{state}_speed_kn", "speed_kn"), (f"{state}_rpm", f"{state}_rpm")):
            found[key] = float(faired(powers, by_speed(speeds, column), power))
        if math.isnan(found[f"{state}_speed_kn"]):
            span = f"{min(powers):.0f} to {max(powers):.0f} kW"
            warnings.append(f"no {state} speed at {power:g} kW: the tested speeds take {span}")
    return found


def nominal_rows(study: Study, recipe: Recipe) -> list[Row]:
    with np.errstate(all="ignore"):
        return [_plain(row) for row in Chain(study, recipe, Draws()).rows]


@dataclass(frozen=True)
class SideBySide:
    """Each method that the data allows, and the way from ITTC-78 to the load-varying method."""

    methods: dict[str, list[Row]]
    tank_time: dict[str, tuple[int, float]]  # runs, and their seconds
    refused: dict[str, str]
    steps: list[tuple[str, list[float]]]


def side_by_side(study: Study) -> SideBySide:
    result = SideBySide({}, {}, {}, [])
    for method in METHODS:
        try:
            recipe = recipe_for(study, method)
            result.methods[method] = nominal_rows(study, recipe)
        except InputError as error:
            result.refused[method] = f"{error.place}: {error.cause}" if error.place else error.cause
            continue
        origin = study.behind(recipe.behind_key, recipe.thrusts).origin
        result.tank_time[method] = (origin.runs, origin.tank_time)
    if {"ittc78", "load-varying"} <= result.methods.keys():
        halfway = nominal_rows(study, replace(recipe_for(study, "ittc78"), resistance_key=None))
        first, middle, last = (
            np.array([row["delivered_power_kw"] for row in rows])
            for rows in (result.methods["ittc78"], halfway, result.methods["load-varying"])
        )
        result.steps.append(
            (
                "F0 and its t, in place of the towed resistance and its t",
                (middle / first - 1).tolist(),
            )
        )
        result.steps.append(
            (
                "Behind-hull curves at their own Re, in place of open water and ηR",
                (last / middle - 1).tolist(),
            )
        )
    return result
