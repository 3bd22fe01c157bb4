"""A ship, its model's scale and the tank's waters; and two stock ships."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tests.fleet.hull import Hull
from tests.fleet.interaction import Interaction
from tests.fleet.propeller import Propeller
from tests.fleet.water import GRAVITY, KNOT, fresh


@dataclass(frozen=True)
class Ship:
    """It holds what ITTC-78's answer depends on: that includes the conditions of two tests."""

    hull: Hull
    propeller: Propeller
    interaction: Interaction
    scale: float
    open_water_rps: float = 18.0
    open_water_celsius: float = 15.0
    resistance_celsius: float = 15.0
    propulsion_celsius: float = 15.0

    @cached_property
    def water(self):
        """That of the propulsion test."""
        return fresh(self.propulsion_celsius)

    @property
    def model_diameter(self):
        return self.propeller.diameter / self.scale

    def model_speed(self, froude):
        return froude * np.sqrt(GRAVITY * self.hull.length / self.scale)

    def froude(self, model_speed):
        return model_speed / self.model_speed(1.0)

    def knots(self, model_speed):
        return model_speed * np.sqrt(self.scale) / KNOT


def full_ship(**hull_changes):
    """A single-screw bulk carrier of 16.3 kn."""
    hull = Hull("full", 180.0, 7600.0, 600.0, form_factor=0.22, design_froude=0.2, waves=3.3e-4)
    propeller = Propeller(6.2, 1, 4, pitch_ratio=0.85, chord=1.77, thickness=0.084)
    return Ship(replace(hull, **hull_changes), propeller, Interaction(0.2, 0.36, 1.02), 28.0)


def fast_ship(**hull_changes):
    """A twin-screw patrol ship of 25.5 kn."""
    hull = Hull("fast", 110.0, 1650.0, 220.0, form_factor=0.1, design_froude=0.4, waves=2e-3)
    propeller = Propeller(3.6, 2, 5, pitch_ratio=1.25, chord=1.19, thickness=0.044)
    return Ship(replace(hull, **hull_changes), propeller, Interaction(0.085, 0.07, 0.99), 20.0)
