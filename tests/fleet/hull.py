"""A hull's size at full scale, and its resistance coefficients against the Froude number."""

from dataclasses import dataclass

import numpy as np


def friction_line(reynolds):
    return 0.075 / (np.log10(reynolds) - 2) ** 2


@dataclass(frozen=True)
class Hump:
    """A bell in the residuary coefficient."""

    height: float
    froude: float
    width: float

    def shape(self, froude):
        return np.exp(-(((froude - self.froude) / self.width) ** 2))


@dataclass(frozen=True)
class Hull:
    kind: str  # "full" or "fast"
    length: float
    wetted_surface: float
    transverse_area: float
    form_factor: float
    design_froude: float
    waves: float  # the wave coefficient at the design speed
    hump: Hump | None = None
    bulb: float = 0.0  # the coefficient of a bulb's own wave, at low speeds
    transom: float = 0.0  # the coefficient of a wet transom, which runs dry with speed
    laminar: float = 0.0  # the share of the model's friction that is missing at Fr 0.1
    brackets: float = 0.0  # the model's appendage coefficient at the design speed
    appendage_factor: float = 0.7  # the share of it that the ship keeps
    bilge_keel_area: float = 0.0

    def residuary(self, froude):
        ratio = froude / self.design_froude
        if self.kind == "full":
            total = self.waves * (0.85 * ratio**4 + 0.15 * ratio**10)
        else:
            total = self.waves * 1.6 * ratio**4 / (1 + 0.6 * ratio**6)
        if self.hump:
            total = total + self.hump.height * self.hump.shape(froude)
        total = total + self.bulb * np.exp(-(((froude - 0.125) / 0.04) ** 2))
        return total + self.transom / (1 + (froude / 0.33) ** 6)

    def turbulent_share(self, froude):
        """The flow is fully turbulent from Fr 0.15, below every propulsion test."""
        return 1 - self.laminar * (np.maximum(0.15 - froude, 0) / 0.05) ** 2

    def appendages(self, froude):
        # Partly friction, so it falls slowly with speed.
        return self.brackets * (froude / self.design_froude) ** -0.15
