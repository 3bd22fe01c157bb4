"""The second stage: the model at the ship's self-propulsion point."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.loads import AtSpeed, DrawnLoads, ShaftState, is_found
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.steps import StageResult, Step

_OFF_LOAD = 0.1  # of the thrust: how far one load may be from the ship's point unremarked
_OVERHANG = 0.02  # of the thrust, by which the loads tested may be left unremarked
_LARGEST_F0_EXCESS = 0.07  # suction that falls with load puts F0 a few per cent over
_HOUSING_PASSES = 3


@dataclass(frozen=True, kw_only=True)
class SelfPropulsionPoint(StageResult):
    title = "Self-propulsion point"

    housing_correction: Annotated[
        float | None,
        Step("housing_correction_n", "ΔR", "Housings' correction", "N", "N ΔKTU ρn²D⁴"),
    ] = None
    f_d: Annotated[
        Values,
        Step("friction_correction_n", "FD", "Friction correction", "N", "the hull's, less any ΔR"),
    ]
    f0: Annotated[
        Values | None, Step("f0_n", "F0", "Tow force at no thrust", "N", "F = F0 − (1 − t0) ΣT")
    ] = None
    thrust_deduction_f0: Annotated[
        Values | None,
        Step("thrust_deduction_f0", "t0", "Thrust deduction with F0", how="from that line's slope"),
    ] = None
    tow_force: Annotated[
        Values, Step("tow_force_n", "F", "Tow force", "N", "FD, or as measured at a single load")
    ]
    thrust: Annotated[
        Values, Step("model_thrust_n", "ΣT", "Thrust", "N", "faired, at that tow force")
    ]
    shafts: list[ShaftState]


def self_propulsion_point(loads: DrawnLoads, f_d: Values) -> SelfPropulsionPoint:
    """Where the tow force equals the friction correction; with one load, that load."""
    if not loads.varied:
        thrust = loads.thrust_at(loads.hung_force)
        shafts = loads.at_thrust(thrust)
        tow_force = loads.hung_force
        return SelfPropulsionPoint(f_d=f_d, tow_force=tow_force, thrust=thrust, shafts=shafts)
    f0, t0 = loads.force_line()
    needed = loads.thrust_at(f_d)
    return SelfPropulsionPoint(
        f_d=f_d,
        f0=f0,
        thrust_deduction_f0=t0,
        tow_force=f_d,
        thrust=needed,
        shafts=loads.at_thrust(needed),
    )


def with_housing_correction(
    loads: DrawnLoads, f_d: Values, excess_drag: Callable[[ShaftState], float]
) -> SelfPropulsionPoint:
    """A pod's excess drag comes off the tow force. It depends on the point, so it is iterated."""
    correction = 0.0
    for _ in range(_HOUSING_PASSES):
        point = self_propulsion_point(loads, f_d - correction)
        if not is_found(point.shafts):
            return point
        correction = sum(shaft.count * excess_drag(shaft) for shaft in point.shafts)
    if loads.assumed:
        point = replace(point, tow_force=point.tow_force - correction)
    return replace(point, housing_correction=correction)


def housing_excess_drag(
    scaling: PropulsorScaling, water: Water, j: float, rps: float, unit_kt: float, blades_kt: float
) -> float:
    """By how much one housing of the model drags more than the ship's would, in N."""
    gain = scaling.delta_kt_unit(j, blades_kt, unit_kt, rps, water)
    diameter = scaling.propeller.model_diameter
    return float(physics.propeller_thrust(gain, rps, diameter, water.density))


def excess_drag_behind(
    scaling: PropulsorScaling,
    water: Water,
    open_water: PropulsorCurves | None,
    model_wake: float,
    shaft: ShaftState,
) -> float:
    """The same for a shaft behind the hull. `model_wake` serves where no curve gives its J."""
    kt = nominal(shaft.kt)
    j = nominal(open_water.j_at_thrust(kt)) if open_water else math.nan
    if math.isnan(j):
        j = nominal(physics.speed_of_advance(shaft.jh, model_wake))
    blades_kt = kt * (shaft.blades_share or 1.0)
    return housing_excess_drag(scaling, water, j, nominal(shaft.rps), kt, blades_kt)


def check_load(loads: DrawnLoads, point: SelfPropulsionPoint) -> Findings:
    thrust = nominal(point.thrust)
    low, high = loads.thrust_span
    tested = f"the loads tested, {low:.4g} to {high:.4g} N of thrust"
    if loads.borrowed_span:
        tested += " (as wide about the runs here as where the load was varied)"
    if not is_found(point.shafts):
        raise loads.at.error(f"the self-propulsion point lies far outside {tested}")
    if loads.varied and not (1 - _OVERHANG) * low <= thrust <= (1 + _OVERHANG) * high:
        text = f"the self-propulsion point, {thrust:.4g} N, lies outside {tested}"
        return [f"EXTRAPOLATED at {loads.at.name}: {text}"]
    off = nominal(point.tow_force - point.f_d)
    if abs(off) > _OFF_LOAD * thrust:
        return [
            f"at {loads.at.name} the only load is {off:+.3g} N off the self-propulsion point, "
            f"over {_OFF_LOAD:.0%} of the thrust; w, t and ηR are those of the load tested"
        ]
    return []


def check_f0(at: AtSpeed, f0: Values, towed: Values) -> Findings:
    """`towed` is the model's resistance in the propulsion test's water."""
    excess = nominal(f0) / nominal(towed) - 1
    if abs(excess) <= _LARGEST_F0_EXCESS:
        return []
    return [
        f"at {at.name}, F0 is {excess:+.1%} off the towed resistance, over "
        f"{_LARGEST_F0_EXCESS:.0%}: check that both tests had the same draught and appendages, "
        "the tow gauge's zero, and in a sweep the model's surge"
    ]
