"""Stierman's three treatments of a ducted propeller (22nd ITTC, section 5.4)."""

from dataclasses import replace
from functools import partial

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.housing import DuctHousing
from towtank.analysis.model_tests.particulars import Duct
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.numerics.fitting import Fit, fit_best
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.factors import PropulsiveFactors
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import SkinFriction
from towtank.analysis.prediction.ship_factors import ShipFactors, scaled_wake, with_wake
from towtank.tankio.errors import SetupError, need

_SHIFT_ITERATIONS = 12


def unit(housing: DuctHousing, settings: MethodSettings) -> PredictionMethod:
    return PredictionMethod(
        settings,
        name="duct as part of the unit",
        notes=("Screw and duct are one propulsor; ΔKTN scales the duct's drag.",),
        thrusts=("thrust", "duct_thrust"),
        unit_housing=housing,
        ducted=True,
    )


def appendage(housing: DuctHousing, settings: MethodSettings) -> PredictionMethod:
    note = "The hull is towed with the duct, and the screw is tested alone. Wakes are net of ΔJ."
    return PredictionMethod(
        settings,
        name="duct as an appendage",
        notes=(note,),
        resistance_test="appended_resistance",
        open_water_test="propeller_alone",
        appended_housings=(housing.drag_area,) * housing.propeller.count,
        reshape=partial(_into_duct, housing.duct),
        ducted=True,
        least_thrust_deduction=-1.0,  # t on a screw's thrust hides its duct's
        to_ship=partial(_to_ship, housing.duct),
    )


def interacting(housing: DuctHousing, settings: MethodSettings, duct_kt: Fit) -> PredictionMethod:
    """`duct_kt` is the duct's thrust in the open-water test."""
    return replace(
        appendage(housing, settings),
        name="screw, duct and hull interacting",
        notes=("The hull is towed with the duct; the ducted screw's curve is shifted by ΔJ.",),
        open_water_test="open_water",
        reshape=partial(_out_of_duct_and_back, housing.duct, duct_kt),
    )


def _thrust_ratio(duct: Duct, measured: float | None) -> float:
    return need(duct.thrust_ratio or measured, "duct.thrust_ratio", "ΔJ, with no duct thrust,")


def _to_ship(
    duct: Duct, model: PropulsiveFactors, friction: SkinFriction, settings: MethodSettings
) -> ShipFactors:
    """The hull's wake goes with the hull's own suction: t on the thrust of screw and duct."""
    if not model.wake_known:
        return with_wake(model, model.wake)
    suction = 1 - _thrust_ratio(duct, model.blades_share) * (1 - model.thrust_deduction)
    return with_wake(model, scaled_wake(model.wake, suction, friction, settings))


def _into_duct(duct: Duct, screw: PropulsorCurves, blades_share: float | None) -> PropulsorCurves:
    """The screw's curves against the hull's own J: the duct speeds its inflow up by ΔJ."""
    thrust_ratio = _thrust_ratio(duct, blades_share)

    def at_screw(j: Values) -> Values:
        shifted = j
        for _ in range(_SHIFT_ITERATIONS):
            kt = screw.kt(np.clip(shifted, *screw.reach))
            shifted = j + physics.duct_advance_shift(j, kt, thrust_ratio)
        return shifted

    hull_j = np.linspace(0, 1.5 * screw.high, 100)
    screw_j = [nominal(at_screw(j)) for j in hull_j]
    return replace(
        screw,
        kt=lambda j: screw.kt(at_screw(j)),
        kq=lambda j: screw.kq(at_screw(j)),
        low=float(np.interp(screw.low, screw_j, hull_j)),
        high=float(np.interp(screw.high, screw_j, hull_j)),
    )


def _out_of_duct_and_back(
    duct: Duct, duct_kt: Fit, ducted: PropulsorCurves, blades_share: float | None
) -> PropulsorCurves:
    """The ducted screw's curves less the ΔJ of open water, and then with that behind the hull."""
    j = np.linspace(ducted.low, ducted.high, 40)
    kt = np.array([nominal(ducted.kt(each)) for each in j])
    unit_kt = kt + duct_kt(j)
    loaded = (kt > 0.1 * kt.max()) & (unit_kt > 0.5 * kt)
    shift = physics.duct_advance_shift(j[loaded], kt[loaded], kt[loaded] / unit_kt[loaded])
    screw_j = j[loaded] + shift
    if (np.diff(screw_j) <= 0).any():
        raise SetupError("J + ΔJ does not rise with J: no screw curve exists", place="duct")
    to_unit_j = fit_best(screw_j, j[loaded])
    screw = replace(
        ducted,
        kt=lambda at: ducted.kt(to_unit_j(at)),
        kq=lambda at: ducted.kq(to_unit_j(at)),
        low=to_unit_j.low,
        high=to_unit_j.high,
    )
    return _into_duct(duct, screw, blades_share)
