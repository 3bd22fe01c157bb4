"""A ship, the way in which it is tested, and the noise."""

from dataclasses import dataclass, field

import numpy as np

from tests.fleet.noise import Noise
from tests.fleet.ship import Ship

# Loads, as (FD - F)/(R - FD). USUAL has no run at FD itself.
NARROW = (-0.1, 0.0, 0.1, 0.2)
USUAL = (-0.35, -0.12, 0.1, 0.35)
WIDE = (-0.6, -0.3, 0.0, 0.3, 0.6)


@dataclass(frozen=True)
class Programme:
    method: str = "ittc78"  # or "load-varying"; "quasi-steady" sweeps the rate at each speed
    speeds: int = 5
    varied: str = "all"  # the speeds at which the load is varied: "all", "one" or "none"
    loads: tuple[float, ...] = WIDE
    single_load: float = 0.0  # at the other speeds
    load_setting: float = 0.0  # the standard deviation by which a run misses its load
    repeats: int = 1
    resistance_speeds: int = 16  # around the propulsion test's; 0 tows at just those speeds
    resistance_repeats: int = 1
    open_water_points: int = 15
    open_water_as_loads: bool = False
    fit_form_factor: bool = False  # the hull is then towed at eight low speeds as well
    surge: str = "measured"  # in sweeps; or "unmeasured", or "none" on a rigid post


@dataclass(frozen=True)
class Case:
    ship: Ship
    programme: Programme = Programme()
    noise: Noise = field(default_factory=Noise)
    seed: int = 0

    @property
    def froude_range(self):
        design = self.ship.hull.design_froude
        if self.ship.hull.kind == "full":
            return 0.15, 1.12 * design
        return 0.62 * design, 1.12 * design

    @property
    def speeds(self):
        """The model's speeds that the propulsion test asks for."""
        if self.programme.speeds == 1:
            return self.ship.model_speed(np.array([self.ship.hull.design_froude]))
        return self.ship.model_speed(np.linspace(*self.froude_range, self.programme.speeds))

    @property
    def knots(self):
        return self.ship.knots(self.speeds)

    @property
    def towed_speeds(self):
        programme = self.programme
        lowest, highest = self.froude_range
        if programme.resistance_speeds:
            froudes = np.linspace(0.94 * lowest, 1.03 * highest, programme.resistance_speeds)
        else:
            froudes = self.ship.froude(self.speeds)
        if programme.fit_form_factor:
            low = np.linspace(0.102, min(0.198, 0.97 * froudes[0]), 8)
            froudes = np.concatenate([low, froudes])
        return self.ship.model_speed(froudes)

    @property
    def planned_runs(self):
        """The speed and the load of each steady propulsion run."""
        programme = self.programme
        middle = len(self.speeds) // 2
        runs = []
        for index, speed in enumerate(self.speeds):
            varied = programme.varied == "all" or (programme.varied == "one" and index == middle)
            loads = programme.loads if varied else (programme.single_load,)
            runs += [(speed, load) for load in loads] * programme.repeats
        return runs

    @property
    def way(self):
        """A name for the way of testing."""
        programme = self.programme
        if programme.method == "quasi-steady":
            return f"quasi-steady, surge {programme.surge}"
        names = {"none": "one load a speed", "one": "one speed varied", "all": "all speeds varied"}
        return f"{programme.method}, {names[programme.varied]}"
