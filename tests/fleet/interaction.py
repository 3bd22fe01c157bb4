"""Suction, wake and ηR against speed and load."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Interaction:
    """Values at the design speed and the ship's load, and their changes.

    A change `by_speed` is for a unit of V/V(design) - 1, one `by_load` for a unit of
    T/T(ship's load) - 1, and one `at_hump` is reached on the crest of the hull's hump.
    """

    suction: float
    wake: float
    eta_r: float
    suction_by_speed: float = 0.0
    wake_by_speed: float = 0.0
    eta_r_by_speed: float = 0.0
    suction_by_load: float = 0.0
    wake_by_load: float = 0.0
    eta_r_by_load: float = 0.0
    suction_at_hump: float = 0.0
    wake_at_hump: float = 0.0

    def at(self, hull, froude, overload):
        """t, wM and ηR."""
        faster = froude / hull.design_froude - 1
        crest = hull.hump.shape(froude) if hull.hump else 0.0
        suction = self.suction + self.suction_by_speed * faster + self.suction_at_hump * crest
        wake = self.wake + self.wake_by_speed * faster + self.wake_at_hump * crest
        eta_r = self.eta_r + self.eta_r_by_speed * faster
        return (
            suction + self.suction_by_load * overload,
            wake + self.wake_by_load * overload,
            eta_r + self.eta_r_by_load * overload,
        )
