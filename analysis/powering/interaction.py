"""The model at the ship's self-propulsion point: its wake, ηR and response to load."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.analysis.numerics.fitting import Polynomial
from towtank.analysis.numerics.roots import solve
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.open_water.curve import force_scale
from towtank.analysis.open_water.ship import flows
from towtank.analysis.powering import propulsor
from towtank.analysis.powering.loads import Side, SpeedTest
from towtank.analysis.powering.recipe import Row

if TYPE_CHECKING:
    from towtank.analysis.powering.chain import Chain

_OFF_LOAD = 0.1  # of the thrust: how far one load may be from the ship's point unremarked
_FLAT_SLOPE = 0.1  # dKT/dJ
_OVERLOAD = 0.05


def _force_line(chain: "Chain", test: SpeedTest) -> Polynomial | None:
    if test.force is None:
        return None
    errors, origin = chain.errors, chain.behind.origin
    sides = [side for each in test.sides for side in each.shaft.propulsors]
    line = test.force.drawn(chain.draws, "scatter, tow force", origin.key + test.name)
    thrust, force = (
        errors.load(origin, chain.recipe.thrusts, sides),
        errors.load(origin, ["tow_force"]),
    )
    return line.scaled(thrust / errors.speed**2, force / errors.speed**2)


def state_at(chain: "Chain", test: SpeedTest, side: Side, total_thrust: Any) -> Row:
    """One side's coefficients where all shafts together give `total_thrust`."""
    kt, kq = propulsor.behind_fits(chain, test, side)
    density, diameter = (
        chain.behind.water.density,
        chain.campaign.model_diameter * chain.errors.diameter,
    )
    if test.varied:
        load = (
            total_thrust * side.share / side.shaft.count / (density * (diameter * test.speed) ** 2)
        )
        span = side.kt.high - side.kt.low
        jh = solve(
            lambda j: kt(j) - load * j**2, max(side.kt.low - span, 0.01), side.kt.high + span
        )
    else:
        jh = side.jh.mean() * chain.errors.advance(chain.behind.origin)
    rps = test.speed / (jh * diameter)
    return {
        "jh": jh,
        "kt_behind": kt(jh),
        "kq_behind": kq(jh),
        "model_rps": rps,
        "model_torque_nm": kq(jh) * force_scale("KQ", density, rps, diameter),
    }


def propulsion_point(chain: "Chain", test: SpeedTest, row: Row) -> list[Row]:
    """Where the tow force equals the friction correction; with one load, that load."""
    line, friction = _force_line(chain, test), row["friction_correction_n"]
    target = friction
    for _ in range(3 if chain.recipe.corrects_tow_force else 1):
        if line is not None and test.varied:
            row["f0_n"], slope = line(0.0), line(0.0) - line(1.0)
            row["thrust_deduction_f0"] = 1 - slope
            thrust, row["tow_force_n"] = (row["f0_n"] - target) / slope, target
        else:
            thrust = _measured_thrust(chain, test)
            row["tow_force_n"] = target if line is None else line(thrust)
        sides = [state_at(chain, test, side, thrust) for side in test.sides]
        row["friction_correction_n"], row["model_thrust_n"] = target, thrust
        if math.isnan(sum(nominal(values["jh"]) for values in sides)):
            break
        if chain.recipe.corrects_tow_force:
            row["housing_correction_n"] = housing_correction(chain, test, sides)
            target = friction - row["housing_correction_n"]
    _check_load(chain, test, row, sides)
    return sides


def _measured_thrust(chain: "Chain", test: SpeedTest) -> Any:
    density, diameter = (
        chain.behind.water.density,
        chain.campaign.model_diameter * chain.errors.diameter,
    )
    states = [(side, state_at(chain, test, side, None)) for side in test.sides]
    return sum(
        side.shaft.count * s["kt_behind"] * force_scale("KT", density, s["model_rps"], diameter)
        for side, s in states
    )


def housing_correction(chain: "Chain", test: SpeedTest, sides: list[Row]) -> float:
    """By how much the model's housings drag more than the ship's would."""
    campaign, water, total = chain.campaign, chain.behind.water, 0.0
    assert chain.recipe.unit_gain
    for side, values in zip(test.sides, sides, strict=True):
        rps, kt, jh = (nominal(values[key]) for key in ("model_rps", "kt_behind", "jh"))
        curves = propulsor.open_water_curves(chain, side)
        j = nominal(curves.j_at_thrust(kt)) if curves else math.nan
        j = jh * (1 - (campaign.method.model_wake or 0.0)) if math.isnan(j) else j
        blades = kt * (side.shaft.blades_share or 1.0)
        both = flows(campaign, rps, water.viscosity, rps / math.sqrt(campaign.scale))
        gain = chain.recipe.unit_gain(campaign, j, blades, (blades - kt) or None, both)
        total += (
            side.shaft.count
            * float(gain)
            * force_scale("KT", water.density, rps, campaign.model_diameter)
        )
    return total


def _check_load(chain: "Chain", test: SpeedTest, row: Row, sides: list[Row]) -> None:
    thrust, tested = nominal(row["model_thrust_n"]), test.thrust_points
    if test.varied and not tested.min() <= thrust <= tested.max():
        text = (
            f"the self-propulsion point, {thrust:.4g} N of thrust, lies outside the loads tested, "
            f"{tested.min():.4g} to {tested.max():.4g} N"
        )
        if math.isnan(sum(nominal(values["jh"]) for values in sides)):
            raise chain.error(text, test)
        chain.warnings.append(f"EXTRAPOLATED at {test.name}: {text}")
    elif test.force is None:
        chain.warnings.append(
            "no tow force is given: it is taken to have been the friction correction"
        )
    elif (
        abs(off := nominal(row["tow_force_n"] - row["friction_correction_n"])) > _OFF_LOAD * thrust
    ):
        chain.warnings.append(
            f"at {test.name} the only load is {off:+.3g} N off the self-propulsion point, "
            f"over {_OFF_LOAD:.0%} of the thrust; w, t and ηR are those of the load tested"
        )


def identities(chain: "Chain", test: SpeedTest, side: Side, row: Row, values: Row) -> None:
    """Wake and ηR by thrust and by torque identity; `wake_model` and `eta_r` are the method's."""
    method, curves = chain.campaign.method, propulsor.open_water_curves(chain, side)
    if curves is None:
        values |= {
            "wake_model": np.array([method.model_wake or 0.0]),
            "eta_r": np.array([math.nan]),
        }
        if method.model_wake is None:
            if method.ship_wake is not None:
                raise chain.error("ship_wake needs model_wake, or an open-water test", test)
            chain.warnings.append("no open-water test and no model_wake: the wake is not scaled")
        return
    if chain.recipe.at_test_reynolds:
        curves = propulsor.at_reynolds(chain, curves, nominal(values["model_rps"]))
    turning = (
        chain.recipe.pre_rotation(chain, row, values["model_rps"])
        if chain.recipe.pre_rotation
        else 1.0
    )
    jh, kt, kq = (
        values["jh"] / turning,
        values["kt_behind"] / turning**2,
        values["kq_behind"] / turning**2,
    )
    by_thrust = curves.j_at_thrust(kt)
    by_torque = curves.crossing(lambda j: curves.kq(j) - kq)
    values |= {
        "wake_thrust_identity": 1 - by_thrust / jh,
        "eta_r_thrust_identity": curves.kq(by_thrust) / kq,
        "wake_torque_identity": 1 - by_torque / jh,
        "eta_r_torque_identity": kt / curves.kt(by_torque),
        "j_model": by_thrust if method.identity == "thrust" else by_torque,
    }
    if chain.recipe.pre_rotation:
        values["eta_n"] = turning
    values["wake_model"] = values[f"wake_{method.identity}_identity"]
    values["eta_r"] = values[f"eta_r_{method.identity}_identity"]
    j = nominal(values["j_model"])
    what = f"{method.identity} identity"
    if math.isnan(j):
        name, level = ("KT", kt) if method.identity == "thrust" else ("KQ", kq)
        cause = (
            f"{what} has no meaning here: the open-water curve never has {name} = "
            f"{nominal(level):.4g}"
        )
        raise chain.error(
            f"{cause}. Extend the curve, or use --method load-varying without it", test
        )
    propulsor.warn_outside(chain, curves, j, f"at {test.name}: {what}")
    slope = nominal(curves.kt(j - 0.01) - curves.kt(j + 0.01)) / 0.02
    if slope < _FLAT_SLOPE or (chain.campaign.duct and nominal(values["wake_model"]) < 0):
        chain.warnings.append(
            f"at {test.name}, {what} has little meaning: dKT/dJ is {-slope:.2f} "
            f"(above -{_FLAT_SLOPE} is too flat) and w = {nominal(values['wake_model']):.3f}"
        )


def load_variation(chain: "Chain", test: SpeedTest, row: Row) -> Row:
    """ηD/ηD0 = 1 + ξP ΔR/R and Δn/n = ξn ΔP/P, from the model's own response to load."""
    if not test.varied:
        return {}
    powers, rates = [], []
    for load in (1 - _OVERLOAD, 1.0, 1 + _OVERLOAD):
        states = [state_at(chain, test, side, load * row["model_thrust_n"]) for side in test.sides]
        powers.append(sum(s["model_rps"] * s["model_torque_nm"] for s in states))
        rates.append(sum(s["model_rps"] for s in states))
    power, rate = ((each[2] - each[0]) / each[1] for each in (powers, rates))
    return {"xi_p": 1 - power / (2 * _OVERLOAD), "xi_n": rate / power}
