"""A propulsor's curves at full scale."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.housing import Flow, Housing
from towtank.analysis.model_tests.open_water.curve import (
    OpenWaterCurve,
    OpenWaterTest,
    with_efficiencies,
)
from towtank.analysis.model_tests.particulars import ScaledPropeller
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.blade_scaling import BladeScaling, NoScaling
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.tankio.arrays import Floats

_NO_DRAG = 1e-9  # in KT: a unit whose thrust is its propeller's was not measured twice


@dataclass(frozen=True)
class ShipCurves:
    """`curves` are the ship's. The corrections in them are given on their grid."""

    curves: PropulsorCurves
    propeller: ScaledPropeller
    delta_kt: Values
    delta_kq: Values
    delta_kt_unit: Values | None

    def at(self, correction: Values, j: Values) -> Values:
        return np.interp(j, self.curves.grid, correction)


@dataclass(frozen=True)
class PropulsorScaling:
    """`housing` is given where it is part of the propulsor."""

    propeller: ScaledPropeller
    blades: BladeScaling
    housing: Housing | None = None

    @property
    def needs_reynolds(self) -> bool:
        """Whether the test's rate of rotation and viscosity enter at all."""
        return self.housing is not None or not isinstance(self.blades, NoScaling)

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        housing = self.housing and self.housing.at_pitch(pitch_ratio)
        return replace(self, blades=self.blades.at_pitch(pitch_ratio), housing=housing)

    def delta_kt_unit(
        self,
        j: Values,
        blades_kt: Values,
        unit_kt: Values,
        rps: Values,
        water: Water,
        ship_rps: Values | None = None,
    ) -> Values:
        """Zero with no housing. With no `ship_rps`, the ship turns at the Froude-scaled rate."""
        if self.housing is None:
            return 0.0
        propeller = self.propeller
        if ship_rps is None:
            ship_rps = physics.ship_rps(rps, propeller.scale)
        model = Flow(rps * propeller.model_diameter, water.viscosity, propeller.scale)
        ship = Flow(ship_rps * propeller.ship.diameter, propeller.sea.viscosity)
        drag = blades_kt - unit_kt
        measured_drag = drag if np.max(np.abs(drag)) > _NO_DRAG else None
        return self.housing.delta_kt_unit(j, blades_kt, measured_drag, model, ship)

    def at_speed(self, model: PropulsorCurves, advance_speed: float) -> ShipCurves:
        """For a ship whose propulsor advances at this speed, so that each J means one rate."""
        grid = model.grid
        ship_rps = physics.rate_of_rotation(grid, advance_speed, self.propeller.ship.diameter)
        blades = self.blades.correction(grid, model.rps, model.water, ship_rps)
        delta_kt = blades.delta_kt
        delta_kt_unit = None
        if self.housing is not None:
            unit_kt = np.array([nominal(model.kt(j)) for j in grid])
            blades_kt = np.ravel(model.blades_kt(grid)) if model.blades_kt else unit_kt
            delta_kt_unit = self.delta_kt_unit(
                grid, blades_kt, unit_kt, model.rps, model.water, ship_rps
            )
            delta_kt = delta_kt + delta_kt_unit
        curves = model.corrected(delta_kt, blades.delta_kq)
        return ShipCurves(curves, self.propeller, blades.delta_kt, blades.delta_kq, delta_kt_unit)

    def open_water_table(
        self, test: OpenWaterTest, curve: OpenWaterCurve, j: Floats
    ) -> dict[str, Values]:
        """Every coefficient and correction, by JSON key. A housing is scaled at `design_rpm`."""
        rps = test.rate_to_scale(curve, needed=self.needs_reynolds)
        at_pitch = self.at_pitch(curve.pitch_ratio)
        blades = at_pitch.blades.correction(j, rps, test.water)
        model = {name: fit(j) for name, fit in curve.fits.items()}
        ship = dict(model)
        ship["KT"] = model["KT"] + blades.delta_kt
        ship["KQ"] = model["KQ"] + blades.delta_kq
        if "KTU" in model:
            ship["KTU"] = model["KTU"] + blades.delta_kt
        corrections = {"dKT": blades.delta_kt, "dKQ": blades.delta_kq, **blades.steps}
        if self.housing is not None and self.housing.coefficient in model:
            name = self.housing.coefficient
            design_rpm = self.propeller.ship.design_rpm
            ship_rps = design_rpm / 60 if design_rpm else None
            unit_kt = model.get("KTU", model["KT"])
            gain = at_pitch.delta_kt_unit(j, model["KT"], unit_kt, rps, test.water, ship_rps)
            ship[name] = ship[name] + gain
            corrections[f"d{name}"] = gain
        return {**with_efficiencies(j, ship), **corrections}
