"""Two propulsors in open water, at equal thrust and speed of advance."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve, OpenWaterTest
from towtank.analysis.numerics.fitting import Polynomial
from towtank.analysis.numerics.roots import solve
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.tankio.arrays import Floats

_ROWS = 7
_WORKING = 0.15  # of the largest J and of the largest KT


@dataclass(frozen=True)
class DrawnUnit:
    """A whole propulsor of the ship's `diameter`, tested from J = `low` to `high`."""

    thrusts: list[Polynomial]
    kq: Polynomial
    diameter: float
    low: float
    high: float

    def kt(self, j: Values) -> Values:
        return sum(part(j) for part in self.thrusts)

    def power(self, j: Values) -> Values:
        """At a unit speed of advance and a unit density."""
        rps = physics.rate_of_rotation(j, 1.0, self.diameter)
        torque = physics.propeller_torque(self.kq(j), rps, self.diameter, 1.0)
        return physics.delivered_power(torque, rps)


def draw_unit(test: OpenWaterTest, diameter: float, errors: SystematicErrors) -> DrawnUnit:
    curve = test.fastest
    drawn = {
        name: errors.open_water_curve(test.provenance, name, fit)
        for name, fit in curve.fits.items()
    }
    names = ["KTU"] if "KTU" in drawn else ["KT", "KTD"]
    thrusts = [drawn[name] for name in names if name in drawn]
    return DrawnUnit(thrusts, drawn["KQ"], diameter, curve.j.min(), curve.j.max())


def working_range(curve: OpenWaterCurve) -> Floats:
    """Some J between bollard and zero thrust, clear of both."""
    grid = curve.grid(200)
    kt = curve.fits["KT"](grid)
    working = grid[(grid > _WORKING * grid[-1]) & (kt > _WORKING * kt.max())]
    return np.linspace(working[0], working[-1], _ROWS + 2)[1:-1]


def efficiency_gain(first: DrawnUnit, second: DrawnUnit, j: float) -> Values:
    """The second's, as a share, where the first works at this J. NaN beyond the second's test."""
    load = first.kt(j) / j**2 * (first.diameter / second.diameter) ** 2
    second_j = solve(lambda at: second.kt(at) - load * at**2, max(second.low, 0.01), second.high)
    return first.power(j) / second.power(second_j) - 1
