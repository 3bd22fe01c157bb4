"""The terms of a sweep's momentum balance: F = R(V) − (1 − t) ΣT + (m + ma) dV/dt."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis.model_tests.sweeps.coefficient import middle_and_half_width
from towtank.analysis.model_tests.sweeps.sweep import SURGING, Sweep
from towtank.analysis.numerics.regression import Prior
from towtank.tankio.arrays import Floats

_ROUGH_THRUST_DEDUCTION = 0.15


@dataclass(frozen=True)
class BalanceRows:
    """`load` is the thrust of all shafts, brought to run from −1 to 1."""

    thrust: Floats
    force: Floats
    load: Floats
    load_squared: Floats
    thrust_rate: Floats
    relative_speed: Floats  # V / carriage speed − 1
    acceleration: Floats
    surge_acceleration: Floats | None  # where a gauge reads the surge

    @property
    def surges(self) -> bool:
        return bool(self.relative_speed.std() > SURGING)

    @property
    def rough_resistance(self) -> float:
        return abs(float(np.mean(self.force + (1 - _ROUGH_THRUST_DEDUCTION) * self.thrust)))

    def steady_terms(self, degree: int) -> list[Floats]:
        """The powers of the load up to this degree, and then the speed."""
        powers = [np.ones(len(self.load)), self.load, self.load_squared]
        return [*powers[: degree + 1], self.relative_speed]

    def speed_prior(self, exponent: Prior) -> Prior:
        """Of the speed's term, from that of d ln R / d ln V."""
        return Prior(self.rough_resistance * exponent.value, self.rough_resistance * exponent.u)


def balance_rows(sweep: Sweep, all_thrust: Floats) -> BalanceRows:
    speed = sweep.channels["speed"]
    thrust = sweep.rows(all_thrust)
    centre, half_width = middle_and_half_width(thrust)
    surge = sweep.channels.get("surge")
    load = (thrust - centre) / half_width
    return BalanceRows(
        thrust=thrust,
        force=sweep.rows(sweep.channels["tow_force"]),
        load=load,
        load_squared=load**2,
        thrust_rate=sweep.rows(sweep.rate(all_thrust)),
        relative_speed=sweep.rows(speed) / sweep.carriage_speed - 1,
        acceleration=sweep.rows(sweep.rate(speed)),
        surge_acceleration=None if surge is None else sweep.rows(sweep.rate(sweep.rate(surge))),
    )
