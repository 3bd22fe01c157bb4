"""The propulsor's curves within the chain, and the ship's operating point on them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.analysis.numerics.fitting import Polynomial
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.open_water.curve import COEFFICIENTS, efficiency
from towtank.analysis.open_water.ship import SCALINGS, conditions, flows, reynolds_warnings
from towtank.analysis.powering.loads import Side, SpeedTest
from towtank.analysis.powering.recipe import Curves, Row
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

if TYPE_CHECKING:
    from towtank.analysis.powering.chain import Chain

_COEFFICIENT_OF = {channel: name for name, channel in COEFFICIENTS.items()}
_GRID = 60


def behind_fits(chain: "Chain", test: SpeedTest, side: Side) -> tuple[Polynomial, Polynomial]:
    """KT and KQ against JH, with their scatter and their gauges' errors."""
    origin, errors, sides = chain.behind.origin, chain.errors, side.shaft.propulsors
    key, advance = f"{origin.key}{test.name}{sides}", errors.advance(origin)
    kt = side.kt.drawn(chain.draws, "scatter, thrust behind", key)
    kq = side.kq.drawn(chain.draws, "scatter, torque behind", key)
    return (
        kt.scaled(advance, errors.coefficient(origin, chain.recipe.thrusts, sides)),
        kq.scaled(advance, errors.coefficient(origin, ["torque"], sides)),
    )


def drawn_coefficient(chain: "Chain", name: str) -> Polynomial:
    """From the curve at the highest rate of rotation, which has the least laminar flow."""
    key = chain.recipe.open_water_key
    test = chain.study.open_water(key)
    if name not in test.curves[-1].fits:
        cause = f"this method needs {name} or {COEFFICIENTS[name]}, and there is no column for it"
        raise InputError(cause, test.origin.files[0])
    fit = test.curves[-1].fits[name].drawn(chain.draws, "scatter, open water", key + name)
    error = chain.errors.coefficient(test.origin, [COEFFICIENTS[name]])
    return fit.scaled(chain.errors.advance(test.origin), error)


def open_water_curves(chain: "Chain", side: Side) -> Curves | None:
    """None where the campaign has no open-water test and the method can do without."""
    campaign, recipe, key = chain.campaign, chain.recipe, chain.recipe.open_water_key
    if recipe.behind_curves and getattr(campaign, key) is None:
        return None
    test = chain.study.open_water(key)
    curve, chain.origins[key] = test.curves[-1], test.origin
    thrusts = [drawn_coefficient(chain, _COEFFICIENT_OF[channel]) for channel in recipe.thrusts]
    curves = Curves(
        lambda j: np.asarray(sum(thrust(j) for thrust in thrusts)),
        drawn_coefficient(chain, "KQ"),
        float(curve.j.min()),
        float(curve.j.max()),
        *conditions(campaign, curve, test.water, key),
        curve.fits["KT"] if recipe.unit_gain else None,
    )
    return recipe.reshape(chain, curves, side) if recipe.reshape else curves


def _behind_curves(chain: "Chain", test: SpeedTest, side: Side, values: Row) -> Curves:
    """The behind-hull curves against J = JH (1 − wM), at the propulsion test's own Re."""
    kt, kq = behind_fits(chain, test, side)
    inflow, rps, water = 1 - values["wake_model"], nominal(values["model_rps"]), chain.behind.water
    low, high = side.kt.low * nominal(inflow), side.kt.high * nominal(inflow)
    what = f"self-propulsion at {test.name}"
    chain.warnings += reynolds_warnings(
        chain.campaign, (low + high) / 2, rps, water.viscosity, what
    )
    own = side.kt.stretched(nominal(inflow))
    blades = own.scaled(1.0, side.shaft.blades_share) if side.shaft.blades_share else None
    return Curves(
        kt.scaled(inflow, 1.0), kq.scaled(inflow, 1.0), low, high, rps, water.viscosity, blades
    )


def _on_grid(curves: Curves) -> Floats:
    low, high = curves.reach
    return np.linspace(max(low, 0.01), high, _GRID)


def _plus(curve: Callable[[Any], Floats], grid: Floats, change: Floats) -> Callable[[Any], Floats]:
    return lambda j: curve(j) + np.interp(j, grid, change)


def at_reynolds(chain: "Chain", curves: Curves, rps: float) -> Curves:
    """The curves as they would have been at the propulsion test's rate and viscosity."""
    grid, correct = _on_grid(curves), SCALINGS["ittc78"]
    own = correct(chain.campaign, grid, curves.rps, curves.viscosity, None)
    other = correct(chain.campaign, grid, rps, chain.behind.water.viscosity, None)
    return replace(
        curves,
        kt=_plus(curves.kt, grid, own["dKT"] - other["dKT"]),
        kq=_plus(curves.kq, grid, own["dKQ"] - other["dKQ"]),
    )


def _scale_effects(chain: "Chain", curves: Curves, advance_speed: float) -> dict[str, Floats]:
    """On a grid of J; each J means a rate of rotation at this speed of advance."""
    campaign, grid = chain.campaign, _on_grid(curves)
    ship_rps = advance_speed / (grid * campaign.propeller.diameter)
    change = SCALINGS[campaign.method.scaling](
        campaign, grid, curves.rps, curves.viscosity, ship_rps
    )
    effects = {"j": grid, "delta_kt": change["dKT"], "delta_kq": change["dKQ"]}
    if gain := chain.recipe.unit_gain:
        unit = np.array([nominal(curves.kt(j)) for j in grid])
        blades = np.ravel(curves.blades_kt(grid)) if curves.blades_kt else unit
        measured = blades - unit if np.abs(blades - unit).max() > 1e-9 else None
        both = flows(campaign, curves.rps, curves.viscosity, ship_rps)
        effects["delta_kt_unit"] = gain(campaign, grid, blades, measured, both)
    return effects


def warn_outside(chain: "Chain", curves: Curves, j: float, what: str) -> None:
    if not curves.low <= j <= curves.high:
        span = f"{curves.low:.3f} to {curves.high:.3f}"
        chain.warnings.append(
            f"EXTRAPOLATED {what} lies at J = {j:.3f}, outside the measured {span}"
        )


def operate(chain: "Chain", test: SpeedTest, side: Side, row: Row, values: Row) -> None:
    """One shaft of the ship: as predicted, and with the trial corrections."""
    recipe, trial = chain.recipe, chain.campaign.ship
    curves = (
        _behind_curves(chain, test, side, values)
        if recipe.behind_curves
        else open_water_curves(chain, side)
    )
    assert curves
    if (
        recipe.behind_curves
        and "j_model" not in values
        and chain.campaign.method.model_wake is None
    ):
        values["wake_ship"] = values["wake_model"]
    effects = _scale_effects(chain, curves, row["ship_speed"] * (1 - nominal(values["wake_ship"])))
    point = _operating_point(chain, side, row, values, curves, effects, 0.0, 0.0)
    if math.isnan(j := nominal(point["j_ship"])):
        span = f"J = {curves.low:.3f} to {curves.high:.3f}"
        raise chain.error(f"the ship's operating point lies far outside the measured {span}", test)
    warn_outside(chain, curves, j, f"at {test.name}: the ship's operating point")
    corrected = point
    if trial.delta_cfc or trial.delta_wc:
        corrected = _operating_point(
            chain, side, row, values, curves, effects, trial.delta_cfc, trial.delta_wc
        )
        warn_outside(
            chain, curves, nominal(corrected["j_ship"]), f"at {test.name}: the trial point"
        )
    values |= point
    values["trial_power_kw"] = trial.cp * corrected["delivered_power_kw"]
    values["trial_rpm"] = trial.cn * corrected["rpm"]


def _operating_point(
    chain: "Chain",
    side: Side,
    row: Row,
    values: Row,
    curves: Curves,
    effects: dict[str, Floats],
    delta_cfc: float,
    delta_wc: float,
) -> Row:
    campaign, recipe = chain.campaign, chain.recipe
    density, diameter = campaign.sea_water.density, campaign.propeller.diameter
    resistance = 1000 * row["ship_resistance_kn"] * (1 + delta_cfc / row["ct_ship"])
    thrust = resistance / (1 - values["thrust_deduction_ship"]) * side.share / side.shaft.count
    advance_speed = row["ship_speed"] * (1 - values["wake_ship"] + delta_wc)
    load = thrust / (density * (diameter * advance_speed) ** 2)
    # Behind-hull curves hold ηR already. Otherwise it stands on the side that was not matched.
    rotative = 1.0 if recipe.behind_curves else values["eta_r_ship"]
    on_thrust, on_torque = (
        (1.0, rotative) if campaign.method.identity == "thrust" else (rotative, 1.0)
    )
    included = np.nan_to_num(values["eta_r"], nan=1.0) if recipe.behind_curves else 1.0
    grid = effects["j"]
    kt = _plus(curves.kt, grid, effects["delta_kt"] + effects.get("delta_kt_unit", 0.0))
    j = curves.crossing(lambda j: on_thrust * kt(j) - load * j**2)
    kq = _plus(curves.kq, grid, effects["delta_kq"])(j)
    rps = advance_speed / (j * diameter)
    torque = density * diameter**5 * rps**2 * kq / on_torque
    rps, allowance = rps / values.get("eta_n", 1.0), 1 + recipe.power_allowance
    return {
        "ship_thrust_kn": thrust / 1000,
        "load_kt_j2": load,
        "j_ship": j,
        **{name: np.interp(j, grid, change) for name, change in effects.items() if name != "j"},
        "kt_ship": kt(j),
        "kq_ship": kq,
        "eta_0": efficiency(j, kt(j), kq) / included,
        "ship_torque_knm": torque / 1000,
        "rpm": 60 * rps * allowance ** (1 / 3),
        "delivered_power_kw": math.tau * rps * torque * allowance / 1000,
    }
