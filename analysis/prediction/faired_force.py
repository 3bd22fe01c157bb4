"""The tow force of a self-propulsion test, at any speed and thrust.

With a towed resistance R, what is faired is t in F = R − (1 − t) ΣT, so the humps come from the
resistance test, and its scatter with them. With none, F0 itself is faired.
"""

from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis.model_tests.faired_resistance import FairedResistance
from towtank.analysis.numerics.fairing import Fairing, Limits, Places, Scatter, fair
from towtank.analysis.numerics.fitting import Polynomial, fit_polynomial
from towtank.analysis.prediction.layout import Layout
from towtank.tankio.arrays import Floats

USUAL_SHARE = 0.85  # 1 − t
# What the powers of the change in thrust may add to F/R, as suction changes with load.
_BY_LOAD = (0.15, 0.06, 0.03)
# The steepest usual change with speed, of t and of F0/V².
_T_BY_SPEED = 0.12
_F0_BY_SPEED = 0.7
_SLOPE_PER_HUMP = 0.1  # how much 1 − t may change with speed, over how much F0/V² does


@dataclass(frozen=True)
class ForceRuns:
    """`thrust` is the faired one, and `thrust_misses` what that leaves over, as shares."""

    force: Floats
    force_u: Floats
    thrust: Floats
    thrust_misses: Floats


@dataclass(frozen=True)
class _Terms:
    """Forces are in units of the towed resistance, or else of `per_speed_squared` times V²."""

    towed: FairedResistance | None
    per_speed_squared: float
    trend: Polynomial  # of ln F0 in those units, roughly
    mean_load: float
    varied: bool

    def places(self, speed: Floats, load: Floats) -> Places:
        f0 = np.exp(self.trend(speed))
        change = load / f0 - self.mean_load
        by_load = [f0 * size * change**power for power, size in enumerate(_BY_LOAD, 1)]
        if self.towed is None:
            return Places(speed, 1.0, _SLOPE_PER_HUMP * f0 * change, by_load)
        others = list(self.towed.errors(speed).T)
        if self.varied:
            return Places(speed, load, load * change, [*others, *by_load], len(others))
        return Places(speed, load, 0.0, others, len(others))


@dataclass(frozen=True)
class FairedForce:
    terms: _Terms
    fairing: Fairing

    def unit(self, speed: float, resistance: float | None) -> float:
        return resistance or self.terms.per_speed_squared * speed**2

    def at(self, speed: float, thrust: Floats, resistance: float | None) -> tuple[Floats, Floats]:
        """The force at each thrust, and a column for each way in which it may be wrong."""
        unit = self.unit(speed, resistance)
        load = thrust / unit
        places = self.terms.places(np.full(len(load), speed), load)
        force = unit * (1 - USUAL_SHARE * load + self.fairing(places))
        return force, unit * self.fairing.errors(places)


def fair_force(
    runs: ForceRuns, layout: Layout, towed: FairedResistance | None, resistance: Floats | None
) -> FairedForce:
    """`resistance` is the model's at each run, from `towed`."""
    speed = layout.speed
    rough_f0 = runs.force + USUAL_SHARE * runs.thrust
    per_speed_squared = float(np.median(rough_f0 / speed**2))
    unit = per_speed_squared * speed**2 if resistance is None else resistance
    load = runs.thrust / unit
    sizes = rough_f0 / unit
    degree = 0 if towed else min(2, len(layout.tested) - 1)
    trend = fit_polynomial(speed, np.zeros_like(sizes) if towed else np.log(sizes), degree)
    mean_load = float(np.mean(load / np.exp(trend(speed))))
    terms = _Terms(towed, per_speed_squared, trend, mean_load, layout.varied)
    scatter = Scatter([sizes, 1 / unit], float(np.median(runs.force_u / unit)))
    places = replace(terms.places(speed, load), other_misses=runs.thrust_misses)
    steepest = _T_BY_SPEED if towed else _F0_BY_SPEED
    limits = Limits(sizes, layout.negligible(steepest))
    return FairedForce(terms, fair(places, sizes - 1, scatter, layout.freedom(steepest), limits))
