"""Propulsor variants from the 22nd ITTC's report. Each swaps steps of the one chain."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from towtank.analysis.numerics.fitting import fit_best
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.open_water import housing
from towtank.analysis.powering.chain import Chain
from towtank.analysis.powering.extrapolation import Drag
from towtank.analysis.powering.interaction import propulsion_point
from towtank.analysis.powering.loads import Side
from towtank.analysis.powering.propulsor import drawn_coefficient
from towtank.analysis.powering.recipe import Curves, Recipe, Row, scaled_wake
from towtank.analysis.powering.resistance import model_size
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError

WITHOUT = "without"  # the scope of the reference campaign's draws
_MARIC_LENGTHS = (3.5, 4.5)  # m: the models that its regressions come from
_SAME_SPEED = 0.01


def _housing(study: Study, *, towed: bool) -> Drag:
    campaign = study.campaign
    area = 2 * campaign.propeller.count * campaign.propeller.diameter**2
    if campaign.duct:
        return Drag("duct", lambda flow: area * housing.duct_drag(campaign, 1.0, flow), towed)
    return Drag(
        "housing",
        lambda flow: area * sum(housing.pod_drag(campaign, 1.0, None, flow).values()),
        towed,
    )


def pod_unit(study: Study) -> Recipe:
    note = (
        "The pod is the propulsor: unit thrust throughout, ΔKTU in its curve and in the tow force."
    )
    return Recipe(
        "pod as the propulsor",
        (note,),
        thrusts=("unit_thrust",),
        unit_gain=housing.pod_gain,
        corrects_tow_force=True,
    )


def pod_appendage(study: Study) -> Recipe:
    return Recipe(
        "housing as an appendage",
        ("The hull is towed with the housing, whose drag scales on its own Reynolds number.",),
        resistance_key="appended_resistance",
        open_water_key="propeller_alone",
        appendages=(_housing(study, towed=True),),
    )


def pod_estimated(study: Study) -> Recipe:
    note = "The bare hull is towed; the housing's drag is estimated at both scales and added."
    return Recipe("housing drag estimated", (note,), appendages=(_housing(study, towed=False),))


def pod_torque_identity(study: Study) -> Recipe:
    return Recipe(
        "pod by torque identity",
        ("Neither the housing's drag nor the wake is scaled.",),
        {"method": {"identity": "torque", "wake_scaling": "none"}},
        thrusts=("unit_thrust",),
        resistance_key="appended_resistance",
        at_test_reynolds=True,
    )


def duct_unit(study: Study) -> Recipe:
    note = "Screw and duct are one propulsor; ΔKTN scales the duct's drag."
    return Recipe(
        "duct as part of the unit",
        (note,),
        thrusts=("thrust", "duct_thrust"),
        unit_gain=housing.duct_gain,
    )


def _thrust_ratio(chain: Chain, measured: float | None) -> float:
    given = chain.campaign.need(chain.campaign.duct, "duct", "this treatment").thrust_ratio
    return chain.campaign.need(given or measured, "duct.thrust_ratio", "ΔJ, with no duct thrust,")


def _hull_wake(chain: Chain, row: Row, side: Row) -> Row:
    """The hull's wake goes with the hull's own suction: t on the thrust of screw and duct."""
    suction = 1 - _thrust_ratio(chain, side.get("blades_share")) * (1 - row["thrust_deduction"])
    return {"wake_ship": scaled_wake(chain, row, side["wake_model"], suction)}


def _into_duct(chain: Chain, screw: Curves, side: Side) -> Curves:
    """The screw's curve against the hull's own J: the duct speeds its inflow up by ΔJ."""
    ratio = _thrust_ratio(chain, side.shaft.blades_share)

    def at_screw(j: Any) -> Any:
        shifted = j
        for _ in range(12):
            shifted = j + housing.nozzle_shift(j, screw.kt(np.clip(shifted, *screw.reach)), ratio)
        return shifted

    hull = np.linspace(0, 1.5 * screw.high, 100)
    shifted = [nominal(at_screw(j)) for j in hull]
    low, high = np.interp([screw.low, screw.high], shifted, hull)
    return replace(
        screw,
        kt=lambda j: screw.kt(at_screw(j)),
        kq=lambda j: screw.kq(at_screw(j)),
        low=low,
        high=high,
    )


def _out_of_duct(chain: Chain, ducted: Curves, side: Side) -> Curves:
    """The ducted screw's curve moved by its own ΔJ, as if the duct were not there."""
    j, duct = np.linspace(ducted.low, ducted.high, 40), drawn_coefficient(chain, "KTD")
    kt, ktd = (np.array([nominal(curve(each)) for each in j]) for curve in (ducted.kt, duct))
    loaded = (kt > 0.1 * kt.max()) & (kt + ktd > 0.5 * kt)
    j, kt, ktd = j[loaded], kt[loaded], ktd[loaded]
    shifted = j + housing.nozzle_shift(j, kt, kt / (kt + ktd))
    if (np.diff(shifted) <= 0).any():
        raise InputError(
            "J + ΔJ does not rise with J: no screw curve exists", chain.campaign.path, "duct"
        )
    back = fit_best(shifted, j)
    screw = replace(
        ducted,
        kt=lambda s: ducted.kt(back(s)),
        kq=lambda s: ducted.kq(back(s)),
        low=back.low,
        high=back.high,
    )
    return _into_duct(chain, screw, side)


def duct_appendage(study: Study) -> Recipe:
    return Recipe(
        "duct as an appendage",
        ("The hull is towed with the duct, and the screw is tested alone. Wakes are net of ΔJ.",),
        resistance_key="appended_resistance",
        open_water_key="propeller_alone",
        appendages=(_housing(study, towed=True),),
        reshape=_into_duct,
        ship_factors=_hull_wake,
    )


def duct_interacting(study: Study) -> Recipe:
    return replace(
        duct_appendage(study),
        name="screw, duct and hull interacting",
        notes=("The hull is towed with the duct; the ducted screw's curve is shifted by ΔJ.",),
        open_water_key="open_water",
        reshape=_out_of_duct,
    )


def stator_a(study: Study) -> Recipe:
    separate = "duct_thrust" in study.behind_points("self_propulsion")[0]
    how = "their thrusts are added" if separate else "the thrust given is taken as their sum"
    note = f"Propeller and stator are one propulsor, and {how}. The stator is not scaled."
    return Recipe("stator, method A", (note,), thrusts=("thrust", "duct_thrust")[: 1 + separate])


def across_speeds(rows: list[Row], key: str, speed: float) -> Any:
    """A value at another model speed, on the line between its neighbours; None outside them."""
    speeds = np.array([row["model_speed"] for row in rows])
    if not speeds[0] * (1 - _SAME_SPEED) <= speed <= speeds[-1] * (1 + _SAME_SPEED):
        return None
    weights = [np.interp(speed, speeds, unit) for unit in np.eye(len(rows))]
    return sum(weight * row[key] for weight, row in zip(weights, rows, strict=True) if weight)


def _stator_wake(chain: Chain, row: Row, side: Row) -> Row:
    """The wake that the stator adds is potential, so it goes to the ship unscaled."""
    campaign = chain.campaign
    other = chain.study.other(campaign.need(campaign.device.without, "device.without", "method B"))
    with chain.draws.scope(WITHOUT):
        settings = {"method": {"extrapolation": campaign.method.extrapolation}}
        reference = Chain(
            other, Recipe(settings=settings), chain.draws, same_rig=chain.errors.same_rig
        )
        wake, deduction = (
            across_speeds(reference.rows, key, row["model_speed"])
            for key in ("wake_model", "thrust_deduction")
        )
    if wake is None:
        raise InputError(f"it was not tested at {row['model_speed']:.3f} m/s", other.campaign.path)
    chain.origins |= {f"{key}, without": origin for key, origin in reference.origins.items()}
    return {"wake_ship": scaled_wake(chain, row, wake, deduction) + side["wake_model"] - wake}


def _propeller_alone(study: Study) -> str:
    return "propeller_alone" if study.campaign.propeller_alone else "open_water"


def stator_b(study: Study) -> Recipe:
    note = "The stator is part of the hull; the wake that it adds is not scaled."
    return Recipe(
        "stator, method B",
        (note,),
        open_water_key=_propeller_alone(study),
        ship_factors=_stator_wake,
    )


def _maric_factors(chain: Chain, row: Row, side: Row) -> Row:
    campaign, length = chain.campaign, model_size(chain.campaign)[0]
    if campaign.propeller.count == 2 and campaign.device.stern == "brackets":
        return {"wake_ship": side["wake_model"]}
    if campaign.propeller.count == 2:
        campaign.need(
            campaign.method.ship_wake, "method.ship_wake", "MARIC's method for a twin skeg"
        )
    if not _MARIC_LENGTHS[0] <= length <= _MARIC_LENGTHS[1]:
        span = f"{_MARIC_LENGTHS[0]} to {_MARIC_LENGTHS[1]} m"
        chain.warnings.append(f"MARIC's formulas are for models of {span}, not {length:.2f} m")
    return {
        "wake_ship": scaled_wake(chain, row, side["wake_model"], row["thrust_deduction"]),
        "thrust_deduction_ship": row["thrust_deduction"] - 0.08834 + 0.01262 * length,
        "eta_r_ship": side["eta_r"] + 0.08645 - 0.01236 * length,
    }


def _pre_rotation(chain: Chain, row: Row, rps: Any) -> Any:
    """ηn = n0/n, with n0 the mean rate of a right- and a left-handed propeller."""
    other = Chain(chain.study, replace(chain.recipe, behind_key="opposite_rotation"), chain.draws)
    chain.origins |= other.origins
    test = min(other.behind.speeds, key=lambda each: abs(each.speed - row["model_speed"]))
    if abs(test.speed / row["model_speed"] - 1) > chain.campaign.method.speed_tolerance:
        raise other.error(f"it was not tested at {row['model_speed']:.3f} m/s", test)
    sides = propulsion_point(other, test, {"friction_correction_n": row["friction_correction_n"]})
    chain.warnings += other.warnings
    opposite = (
        sum(side["model_rps"] for side in sides) / len(sides) * row["model_speed"] / test.speed
    )
    return (rps + opposite) / (2 * rps)


def maric(study: Study) -> Recipe:
    campaign = study.campaign
    campaign.need(campaign.hull, "hull", "a prediction")
    roughness = "maric" if campaign.method.extrapolation == "froude" else "bowden"
    method = {"roughness_allowance": roughness, "correlation_allowance": 0.0, "rudder_wake": 0.0}
    allowance = campaign.device.power_allowance
    return Recipe(
        "MARIC",
        (
            f"Bilge keels and air are {allowance:.1%} of the power; t and ηR are "
            "corrected by length.",
        ),
        {
            "method": method | {"air_coefficient": 0.0, "identity": "thrust"},
            "hull": {"bilge_keel_area": 0.0},
        },
        open_water_key=_propeller_alone(study),
        at_test_reynolds=True,
        pre_rotation=_pre_rotation if campaign.opposite_rotation else None,
        ship_factors=_maric_factors,
        power_allowance=allowance,
    )


VARIANTS: dict[str, Callable[[Study], Recipe]] = {
    "standard": lambda study: Recipe(),
    "pod unit": pod_unit,
    "pod appendage": pod_appendage,
    "pod estimated": pod_estimated,
    "pod torque-identity": pod_torque_identity,
    "duct unit": duct_unit,
    "duct appendage": duct_appendage,
    "duct interacting": duct_interacting,
    "stator-a": stator_a,
    "stator-b": stator_b,
    "maric": maric,
}


def chosen_variant(study: Study) -> str:
    campaign = study.campaign
    if campaign.device.method != "standard":
        if campaign.pod or campaign.duct:
            raise InputError("this method is for open propellers", campaign.path, "device.method")
        return campaign.device.method
    if campaign.pod:
        return f"pod {campaign.pod.treatment}"
    return f"duct {campaign.duct.treatment}" if campaign.duct else "standard"
