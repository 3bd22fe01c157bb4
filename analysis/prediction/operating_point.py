"""The fifth stage: where one shaft of the ship works, as predicted and as corrected for trials."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.settings import ShipSettings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.loads import AtSpeed
from towtank.analysis.prediction.resistance import ShipResistance
from towtank.analysis.prediction.ship_curves import ShipCurves
from towtank.analysis.prediction.ship_factors import ShipFactors
from towtank.analysis.prediction.steps import StageResult, Step


@dataclass(frozen=True, kw_only=True)
class OperatingPoint(StageResult):
    title = "The ship's operating point"

    thrust: Annotated[
        Values, Step("ship_thrust_kn", "ΣTs", "Thrust", "kN", "Rs / (1 − tS)", 2, adds_up=True)
    ]
    load: Annotated[
        Values, Step("load_kt_j2", "KT/J²", "Load", "", "Ts / (ρs Ds² Vs² (1 − wS)²), a shaft", 5)
    ]
    j: Annotated[
        Values, Step("j_ship", "J", "Advance ratio", "", "where the ship's curve has that load", 5)
    ]
    delta_kt: Annotated[Values, Step("delta_kt", "ΔKT", "Blade correction", decimals=6)]
    delta_kt_unit: Annotated[
        Values | None, Step("delta_kt_unit", "ΔKTU", "Housing's or duct's correction", decimals=6)
    ]
    delta_kq: Annotated[Values, Step("delta_kq", "ΔKQ", "Blade correction", decimals=6)]
    kt: Annotated[Values, Step("kt_ship", "KT", "Thrust coefficient", decimals=5)]
    kq: Annotated[Values, Step("kq_ship", "KQ", "Torque coefficient", decimals=5, times=10)]
    eta_0: Annotated[
        Values,
        Step(
            "eta_0",
            "η0",
            "Open-water efficiency",
            how="J KT / 2πKQ; over ηR for behind-hull curves",
        ),
    ]
    rps: Annotated[Values, Step("rpm", "n", "Rate", "rpm", "60 Vs (1 − wS) / J Ds", 3)]
    torque: Annotated[
        Values, Step("ship_torque_knm", "Q", "Torque a shaft", "kN m", "ρs Ds⁵ n² KQ / ηR", 2)
    ]
    delivered_power: Annotated[
        Values,
        Step(
            "delivered_power_kw",
            "PD",
            "Delivered power",
            "kW",
            "2π n Q, over all shafts",
            decimals=1,
            adds_up=True,
        ),
    ]


@dataclass(frozen=True, kw_only=True)
class TrialPoint(StageResult):
    title = "With the trial corrections"

    power: Annotated[
        Values,
        Step(
            "trial_power_kw",
            "PDT",
            "Trial power",
            "kW",
            "CP PD, with ΔCFC and ΔwC",
            1,
            adds_up=True,
        ),
    ]
    rps: Annotated[
        Values, Step("trial_rpm", "nT", "Trial rate", "rpm", "CN n, with ΔCFC and ΔwC", 2)
    ]


def operating_point(
    resistance: ShipResistance, factors: ShipFactors, ship: ShipCurves, thrust_share: float = 1.0
) -> OperatingPoint:
    """Of one propulsor, which gives this share of all the thrust."""
    curves = ship.curves
    diameter = ship.propeller.ship.diameter
    density = ship.propeller.sea.density
    all_thrust = physics.required_thrust(resistance.ship_resistance, factors.thrust_deduction)
    thrust = thrust_share * all_thrust
    advance_speed = physics.speed_of_advance(resistance.friction.ship_speed, factors.wake)
    load = physics.propeller_load(thrust, advance_speed, diameter, density)
    # ηR stands on the side that the identity did not match, unless the curves hold it already.
    in_curves: Values = 1.0
    on_thrust: Values = 1.0
    on_torque: Values = 1.0
    pre_rotation = factors.pre_rotation
    if curves.behind_hull:
        in_curves = np.nan_to_num(factors.model_eta_r, nan=1.0)
        on_torque = np.nan_to_num(factors.eta_r, nan=1.0) / in_curves
        pre_rotation = 1.0
    elif factors.identity == "torque":
        on_thrust = factors.eta_r
    else:
        on_torque = factors.eta_r
    j = curves.j_at_load(load / on_thrust)
    kt = curves.kt(j)
    kq = curves.kq(j)
    rps_in_axial_flow = physics.rate_of_rotation(j, advance_speed, diameter)
    torque = physics.propeller_torque(kq, rps_in_axial_flow, diameter, density) / on_torque
    rps = rps_in_axial_flow / pre_rotation
    power = physics.delivered_power(torque, rps)
    power, rps = physics.with_power_margin(power, rps, factors.power_allowance)
    return OperatingPoint(
        thrust=thrust,
        load=load,
        j=j,
        delta_kt=ship.at(ship.delta_kt, j),
        delta_kt_unit=None if ship.delta_kt_unit is None else ship.at(ship.delta_kt_unit, j),
        delta_kq=ship.at(ship.delta_kq, j),
        kt=kt,
        kq=kq,
        eta_0=physics.open_water_efficiency(j, kt, kq) / in_curves,
        rps=rps,
        torque=torque,
        delivered_power=power,
    )


def with_trial_allowances(
    resistance: ShipResistance, factors: ShipFactors, trial: ShipSettings
) -> tuple[ShipResistance, ShipFactors]:
    """With ΔCFC added to CTS, and ΔwC taken off the wake."""
    ct_ship = resistance.ct_ship + trial.delta_cfc
    force = resistance.ship_resistance * ct_ship / resistance.ct_ship
    corrected = replace(resistance, ct_ship=ct_ship, ship_resistance=force)
    return corrected, replace(factors, wake=factors.wake - trial.delta_wc)


def trial_point(point: OperatingPoint, trial: ShipSettings) -> TrialPoint:
    return TrialPoint(power=trial.cp * point.delivered_power, rps=trial.cn * point.rps)


def check_operating_point(at: AtSpeed, point: OperatingPoint, ship: ShipCurves) -> Findings:
    curves = ship.curves
    j = nominal(point.j)
    if math.isnan(j):
        span = f"J = {curves.low:.3f} to {curves.high:.3f}"
        raise at.error(f"the ship's operating point lies far outside the measured {span}")
    return curves.check_range(j, f"at {at.name}: the ship's operating point")
