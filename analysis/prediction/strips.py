"""The strip method of Pérez-Sobrino et al. (2016): the blade's drag, section by section."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.blade import Strips
from towtank.analysis.model_tests.open_water.conditions import BladeReynolds
from towtank.analysis.model_tests.particulars import ScaledPropeller
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.blade_scaling import BladeCorrection
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import need

MODEL_ROUGHNESS = 20e-6


@dataclass(frozen=True)
class SectionFlow:
    """At one scale: a row for each J, and a column for each strip."""

    cf: Floats
    turbulence: Floats


@dataclass(frozen=True)
class StripScaling:
    propeller: ScaledPropeller
    settings: MethodSettings
    strips: Strips

    def correction(
        self, j: Floats, rps: Values, water: Water, ship_rps: Values | None = None
    ) -> BladeCorrection:
        """Its steps hold the end plate's part of each correction."""
        ship = self.propeller.ship
        strips = self.strips
        blades = need(ship.blades, "propeller.blades", "the strip method")
        delta_cf = self.model_flow(j, rps, water).cf - self.ship_flow(j, rps, ship_rps).cf
        delta_cd = physics.section_drag_coefficient(delta_cf, strips.thickness / strips.chord)
        thrust, torque = physics.strip_corrections(
            delta_cd, j[:, None], strips.x, strips.pitch_ratio, strips.chord / ship.diameter, blades
        )
        plate_width = strips.width * strips.on_plate
        chord = ship.chord or float(np.interp(0.75, strips.x, strips.chord))
        blade = BladeReynolds(self.propeller, self.settings.reynolds_radius)
        steps = {
            "Re": blade.at(j, rps, water.viscosity, chord),
            "dKT_plate": np.dot(thrust, plate_width),
            "dKQ_plate": np.dot(torque, plate_width),
        }
        return BladeCorrection(np.dot(thrust, strips.width), np.dot(torque, strips.width), steps)

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        """Every section's pitch changes in proportion."""
        if pitch_ratio is None:
            return self
        strips = self.strips
        drawn = self.propeller.ship.pitch_ratio or np.interp(0.75, strips.x, strips.pitch_ratio)
        pitches = strips.pitch_ratio * pitch_ratio / drawn
        return replace(self, strips=replace(strips, pitch_ratio=pitches))

    def model_flow(self, j: Floats, rps: Values, water: Water) -> SectionFlow:
        return self._flow(j, rps, water, self.propeller.scale, MODEL_ROUGHNESS)

    def ship_flow(
        self, j: Floats, model_rps: Values, ship_rps: Values | None = None
    ) -> SectionFlow:
        """At the design rpm, or else at `ship_rps`, or else at the Froude-scaled rate."""
        if design_rpm := self.propeller.ship.design_rpm:
            ship_rps = design_rpm / 60
        elif ship_rps is None:
            ship_rps = physics.ship_rps(model_rps, self.propeller.scale)
        return self._flow(j, ship_rps, self.propeller.sea, 1.0, self.settings.blade_roughness)

    def _flow(
        self, j: Floats, rps: Values, water: Water, scale: float, roughness: float
    ) -> SectionFlow:
        chord = self.strips.chord / scale
        diameter = self.propeller.ship.diameter / scale
        reynolds = physics.blade_reynolds_number(
            j[:, None], np.reshape(rps, (-1, 1)), diameter, chord, water.viscosity, self.strips.x
        )
        cf = physics.section_friction(reynolds, roughness / chord)
        turbulence = physics.section_turbulence(reynolds, roughness / chord)
        return SectionFlow(np.asarray(cf), np.asarray(turbulence))
