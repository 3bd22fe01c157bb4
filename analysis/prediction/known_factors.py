"""t, wM and ηR that are known beforehand, in place of a self-propulsion test."""

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.particulars import ScaledPropeller
from towtank.analysis.model_tests.settings import StatedFactors
from towtank.analysis.model_tests.speed_groups import OVERHANG, beyond
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.factors import PropulsiveFactors
from towtank.analysis.prediction.loads import AtSpeed, ShaftState
from towtank.analysis.prediction.resistance import ShipResistance
from towtank.analysis.prediction.self_propulsion import SelfPropulsionPoint
from towtank.tankio.units import KNOT


def known_factors(stated: StatedFactors, ship_speed: float) -> PropulsiveFactors:
    def at_speed(values: list[float]) -> float:
        if len(values) == 1:
            return values[0]
        return float(np.interp(ship_speed / KNOT, stated.speeds_kn, values))

    return PropulsiveFactors(
        thrust_deduction=at_speed(stated.thrust_deduction),
        wake=at_speed(stated.wake),
        eta_r=at_speed(stated.eta_r),
        identity="thrust",
    )


def check_known_speed(stated: StatedFactors, at: AtSpeed, ship_speed: float) -> Findings:
    known = stated.speeds_kn
    knots = ship_speed / KNOT
    if not known or beyond(knots, known[0], known[-1]) <= OVERHANG:
        return []
    span = " to ".join(dict.fromkeys(f"{each:g}" for each in (known[0], known[-1]))) + " kn"
    return [f"EXTRAPOLATED: {knots:.2f} kn lies outside [{at.test}], {span}; the nearest serve"]


def known_point(
    resistance: ShipResistance,
    f_d: Values,
    factors: PropulsiveFactors,
    open_water: PropulsorCurves,
    propeller: ScaledPropeller,
    water: Water,
) -> SelfPropulsionPoint:
    """What a test would have shown."""
    count = propeller.ship.count
    diameter = propeller.model_diameter
    speed = resistance.friction.model_speed
    thrust = physics.required_thrust(resistance.model_resistance, factors.thrust_deduction, f_d)
    inflow = physics.speed_of_advance(speed, factors.wake)
    j = open_water.j_at_load(
        physics.propeller_load(thrust / count, inflow, diameter, water.density)
    )
    rps = physics.rate_of_rotation(j, inflow, diameter)
    kq = open_water.kq(j) / factors.eta_r
    shaft = ShaftState(
        jh=physics.advance_ratio(speed, rps, diameter),
        rps=rps,
        torque=physics.propeller_torque(kq, rps, diameter, water.density),
        kt=open_water.kt(j),
        kq=kq,
        blades_share=None,
        thrust=thrust / count,
        count=count,
    )
    return SelfPropulsionPoint(f_d=f_d, tow_force=f_d, thrust=thrust, shafts=[shaft])
