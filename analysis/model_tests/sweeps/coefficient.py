"""One coefficient against the advance ratio, from a sweep, with inertia and lag taken out."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.sweeps.sweep import Sweep
from towtank.analysis.numerics.fitting import Fit
from towtank.analysis.numerics.regression import Prior, Solution, regress
from towtank.analysis.physics.values import Values
from towtank.tankio.arrays import Floats

_ANY_LAG = Prior(0.0, 0.2)  # s
_KNOWN_LAG_U = 1e-4  # s


@dataclass(frozen=True)
class SweptCoefficient:
    """`inertia` is in kg for a thrust and in kg m² for a torque; `lag` is in seconds."""

    fit: Fit
    j: Floats
    values: Floats
    inertia: float
    inertia_u: float
    lag: float


@dataclass(frozen=True)
class SweptShaft:
    """Fits load = K(J) ρ n² D⁴ + inertia · acceleration − lag · d(load)/dt.

    `zero_u` is the standard uncertainty of a load's zero.
    """

    sweep: Sweep
    rps: Floats
    diameter: float
    density: float

    def thrust_coefficient(self, thrust: Floats, degree: int, zero_u: float) -> SweptCoefficient:
        per_kt = physics.propeller_thrust(1.0, self.rps, self.diameter, self.density)
        deceleration = -self.sweep.rate(self.sweep.channels["speed"])
        mass = Prior(0.0, self._vast_mass)
        return self._fit(thrust, per_kt, deceleration, degree, zero_u, mass, _ANY_LAG)

    def torque_coefficient(
        self,
        torque: Floats,
        degree: int,
        zero_u: float,
        shaft_inertia: float | None,
        lag: float | None,
    ) -> SweptCoefficient:
        """In a sweep of rpm, a lag and the shaft's inertia look alike: one must be given."""
        per_kq = physics.propeller_torque(1.0, self.rps, self.diameter, self.density)
        per_inertia = physics.inertial_torque(1.0, self.sweep.rate(self.rps))
        vast_inertia = self._vast_mass * self.diameter**2
        inertia = Prior(0.0, vast_inertia)
        if shaft_inertia is not None:
            inertia = Prior(shaft_inertia, 1e-6 * vast_inertia)
        lag_prior = _ANY_LAG if lag is None else Prior(lag, _KNOWN_LAG_U)
        return self._fit(torque, per_kq, per_inertia, degree, zero_u, inertia, lag_prior)

    @property
    def _vast_mass(self) -> float:
        """Far above any real propeller's: it only pins what the run leaves open."""
        return 5 * self.density * self.diameter**3

    def _fit(
        self,
        load: Floats,
        per_coefficient: Values,
        per_inertia: Values,
        degree: int,
        zero_u: float,
        inertia: Prior,
        lag: Prior,
    ) -> SweptCoefficient:
        sweep = self.sweep
        advance = physics.advance_ratio(sweep.channels["speed"], self.rps, self.diameter)
        j = sweep.rows(advance)
        centre, half_width = middle_and_half_width(j)
        u = (advance - centre) / half_width
        terms = [per_coefficient * u**power for power in range(degree + 1)]
        terms += [per_inertia, -sweep.rate(load)]
        unit = sweep.rows(per_coefficient)
        columns = [sweep.rows(term) / unit for term in terms]
        inertia_at = degree + 1
        lag_at = degree + 2
        found = regress(columns, sweep.rows(load) / unit, {inertia_at: inertia, lag_at: lag})
        fit = leading_polynomial(found, j, degree, zero_u / unit.mean())
        return SweptCoefficient(
            fit=fit,
            j=j,
            values=fit(j) + found.residuals,
            inertia=found.values[inertia_at],
            inertia_u=found.u(inertia_at),
            lag=found.values[lag_at],
        )


def middle_and_half_width(x: Floats) -> tuple[float, float]:
    return float(x.max() + x.min()) / 2, float(np.ptp(x)) / 2


def leading_polynomial(found: Solution, x: Floats, degree: int, offset_u: float) -> Fit:
    """The polynomial in `x` of a solution's first terms, its level uncertain by `offset_u`."""
    count = degree + 1
    covariance = found.covariance[:count, :count].copy()
    covariance[0, 0] += offset_u**2
    centre, half_width = middle_and_half_width(x)
    return Fit(
        coefficients=found.values[:count],
        centre=centre,
        half_width=half_width,
        covariance=covariance,
        dof=found.dof,
        scatter=found.scatter,
        low=float(x.min()),
        high=float(x.max()),
    )
