"""A model on a spring, swept in rate. Its motion is solved in time, apart from the analysis."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from tests.analysis import worked
from tests.analysis.worked import RHO, D, Model, kq, kt

SPEED = 1.4
MASS = 700.0
STEP = 0.04


def thrust_at(speed, rps):
    return kt(0.7 * speed / (rps * D)) * RHO * rps**2 * D**4


@dataclass
class Sprung:
    """With no `stiffness` it is held rigidly. `bend` is the fall of t for each 20 N of thrust."""

    stiffness: float | None = None
    period: float = 20.0
    swing: float = 1.4
    bend: float = 0.0
    noise: float = 0.01
    gauged: bool = False
    late: dict = field(default_factory=dict)

    def pushing(self, thrust):
        return thrust * (0.82 + self.bend * (thrust / 20 - 1))

    def thrust_for(self, force):
        return brentq(lambda thrust: worked.resistance(SPEED) - self.pushing(thrust) - force, 0, 80)

    def needed(self, speed, rps):
        return worked.resistance(speed) - self.pushing(thrust_at(speed, rps))

    def columns(self, seed=0):
        """Three periods, after one to settle in."""
        time = np.arange(-self.period, 3 * self.period, STEP)
        rps = 7.5 + self.swing * np.sin(2 * np.pi * time / self.period)
        surge, speed = self._motion(rps)
        j = 0.7 * speed / (rps * D)
        loads = {
            "thrust": thrust_at(speed, rps),
            "torque": kq(j) * RHO * rps**2 * D**5 / 1.02,
            "tow_force": -self.stiffness * surge if self.stiffness else self.needed(SPEED, rps),
        }
        random = np.random.default_rng(seed)
        columns = {"time": time, "speed": SPEED + random.normal(0, 4e-4, len(time)), "rps": rps}
        for name, values in loads.items():
            size = worked.resistance(SPEED) if name == "tow_force" else values.mean()
            late = np.interp(time - self.late.get(name, 0.0), time, values)
            columns[name] = late + random.normal(0, self.noise * size, len(time))
        if self.gauged:
            columns["surge"] = surge
        return {name: values[time >= 0] for name, values in columns.items()}

    def _motion(self, rps):
        if not self.stiffness:
            return np.zeros(len(rps)), np.full(len(rps), SPEED)
        surge = [-self.needed(SPEED, rps[0]) / self.stiffness]
        rates = [0.0]

        def acceleration(rate, turning):
            return (-self.stiffness * surge[-1] - self.needed(SPEED + rate, turning)) / MASS

        for before, after in zip(rps[:-1].tolist(), rps[1:].tolist(), strict=True):
            halfway = rates[-1] + STEP / 2 * acceleration(rates[-1], before)
            surge.append(surge[-1] + STEP * halfway)
            rates.append(halfway + STEP / 2 * acceleration(halfway, after))
        return np.array(surge), SPEED + np.array(rates)

    def write(self, folder, seed=0, **keys):
        columns = self.columns(seed)
        table = np.column_stack(list(columns.values()))
        np.savetxt(folder / "sweep.csv", table, "%.7g", ",", header=",".join(columns), comments="")
        section = {
            "data": "sweep.csv",
            "water": {"density": RHO, "viscosity": worked.NU},
            "mass": MASS,
            "shaft_inertia": 0,
        }
        return Model().write(folder, self_propulsion=None, quasi_steady=section | keys)
