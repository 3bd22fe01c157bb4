"""The speed in open water that a speed in the tank stands for."""

from dataclasses import dataclass, field

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.particulars import ScaledHull, Tank
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.physics.values import Values
from towtank.tankio.errors import SetupError, need

_NEAR_CRITICAL = 0.8  # of m + Fh², at 1 of which Schuster's formula has its pole


@dataclass(frozen=True)
class Blockage:
    """With no arguments, it corrects nothing."""

    settings: MethodSettings = field(default_factory=MethodSettings)
    tank: Tank | None = None
    hull: ScaledHull | None = None

    def speed_factor(self, speed: Values, resistance: Values, water: Water) -> Values:
        """1 + ΔV/V."""
        if self.settings.blockage == "none":
            return 1.0
        tank = need(self.tank, "tank", "blockage")
        hull = need(self.hull, "hull", "blockage")
        section = need(hull.ship.midship_area, "hull.midship_area", "blockage") / hull.scale**2
        area_ratio = section / (tank.width * tank.depth)
        depth_froude = physics.froude_number(speed, tank.depth)
        if np.max(area_ratio + depth_froude**2) > _NEAR_CRITICAL:
            raise SetupError("the speed is too near the tank's critical one", place="tank")
        if self.settings.blockage == "tamura":
            length_ratio = hull.model_length / tank.width
            return 1 + physics.tamura_blockage(area_ratio, depth_froude, length_ratio)
        cf = self.settings.cf(hull.model_reynolds(speed, water))
        cv = physics.viscous_resistance_coefficient(cf, hull.ship.form_factor or 0.0)
        viscous = physics.resistance_force(cv, water.density, hull.model_wetted_surface, speed)
        return 1 + physics.schuster_blockage(area_ratio, depth_froude, viscous / resistance)
