"""A propeller's open-water curves, which are no polynomials, and the ITTC-78 blade correction."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Propeller:
    diameter: float
    count: int
    blades: int
    pitch_ratio: float
    chord: float
    thickness: float
    bend: float = 0.25  # how far KT bulges above a straight line
    drag: float = 0.008  # KQ at zero thrust

    @property
    def last_j(self):
        """Where the thrust vanishes."""
        return 1.08 * self.pitch_ratio

    def kt(self, j):
        x = j / self.last_j
        return 0.44 * self.pitch_ratio * (1 - x + self.bend * np.sin(np.pi * x) / np.pi)

    def kq(self, j):
        x = j / self.last_j
        return self.drag + 0.125 * self.pitch_ratio * self.kt(j) * (1 + 0.1 * x**2)

    def reynolds(self, j, rps, scale, water):
        """Of the model's blade, at 0.75 R."""
        speed = rps * self.diameter / scale * np.hypot(j, 0.75 * np.pi)
        return speed * self.chord / scale / water.viscosity

    def ship_coefficients(self, j, reynolds):
        """KT and KQ at full scale, from a test at that Reynolds number."""
        form = 2 * (1 + 2 * self.thickness / self.chord)
        model = form * (0.044 * reynolds ** (-1 / 6) - 5 * reynolds ** (-2 / 3))
        ship = form * (1.89 + 1.62 * np.log10(self.chord / 30e-6)) ** -2.5
        change = (model - ship) * self.chord * self.blades / self.diameter
        return self.kt(j) + 0.3 * self.pitch_ratio * change, self.kq(j) - 0.25 * change
