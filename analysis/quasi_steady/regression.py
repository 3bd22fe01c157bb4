"""Least squares on a sweep's rows, with intervals that allow for correlated residuals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from towtank.analysis.numerics.fitting import Fit
from towtank.analysis.open_water.curve import force_scale
from towtank.analysis.quasi_steady.sweep import Sweep
from towtank.tankio.arrays import Floats

_FILTER_CORRELATION = 0.1  # what the filter itself leaves between neighbouring rows


@dataclass(frozen=True)
class Solution:
    values: Floats
    covariance: Floats
    dof: float
    residuals: Floats

    def u(self, index: int) -> float:
        return math.sqrt(self.covariance[index, index])

    @property
    def scatter(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


def regress(
    columns: list[Floats], target: Floats, priors: Mapping[int, tuple[float, float]] | None = None
) -> Solution:
    """`priors` give a parameter a value and an uncertainty, which count where the data is mute."""
    design = np.column_stack(columns)
    norms = np.linalg.norm(design, axis=0)
    norms = np.maximum(norms, 1e-12 * norms.max())  # a column may be all zeros
    design = design / norms
    residuals = target - design @ np.linalg.lstsq(design, target)[0]
    free = len(target) - len(columns)
    squares = float(residuals @ residuals) + 1e-24 * float(target @ target) + 1e-300
    # Fitting takes out the slow part of the residuals, and so biases their correlation low.
    correlation = float(residuals[1:] @ residuals[:-1]) / squares + len(columns) / len(target)
    correlation = min(max(correlation, _FILTER_CORRELATION), 0.8)
    inflation = (1 + correlation) / (1 - correlation)
    variance = squares / free * inflation
    information, pull = design.T @ design / variance, design.T @ target / variance
    for index, (value, u) in (priors or {}).items():
        information[index, index] += (u * norms[index]) ** -2
        pull[index] += value / (u**2 * norms[index])
    scale = np.sqrt(np.diag(information)) + 1e-300
    covariance = np.linalg.inv(information / np.outer(scale, scale) + 1e-13 * np.eye(len(scale)))
    covariance /= np.outer(scale, scale)
    values = covariance @ pull
    return Solution(
        values / norms,
        covariance / np.outer(norms, norms),
        free / inflation,
        target - design @ values,
    )


@dataclass(frozen=True)
class SweptCurve:
    """A coefficient against the advance ratio, and its rows with inertia and lag taken out.

    `inertia` is in kg for a thrust and in kg m² for a torque; `lag` is in seconds.
    """

    fit: Fit
    j: Floats
    values: Floats
    inertia: float
    inertia_u: float
    lag: float


def swept_curve(
    sweep: Sweep,
    name: str,
    load: Floats,
    rps: Floats,
    scales: tuple[float, float],
    degree: int,
    *,
    zero_u: float = 0.0,
    shaft_inertia: float | None = None,
    lag: float | None = None,
) -> SweptCurve:
    """load = K(J) ρ n² D⁴ + inertia · acceleration − lag · d(load)/dt; `scales` are ρ and D.

    In a sweep of rpm, a lag and the shaft's inertia look alike: one of them must be given.
    """
    speed = sweep.channels["speed"]
    advance, divisor = speed / (rps * scales[1]), force_scale(name, scales[0], rps, scales[1])
    unit, j = sweep.rows(divisor), sweep.rows(advance)
    centre, half = float(j.max() + j.min()) / 2, float(np.ptp(j)) / 2
    powers = [
        sweep.rows(divisor * ((advance - centre) / half) ** k) / unit for k in range(degree + 1)
    ]
    is_torque = name == "KQ"
    inertial = sweep.rows(sweep.rate(math.tau * rps if is_torque else -speed)) / unit
    delayed = -sweep.rows(sweep.rate(load)) / unit
    # Far above any real propeller's mass or inertia: this only pins what the run leaves open.
    loose = 5 * scales[0] * scales[1] ** (5 if is_torque else 3)
    known = shaft_inertia if is_torque else None
    priors = {
        degree + 1: (known, 1e-6 * loose) if known is not None else (0.0, loose),
        degree + 2: (lag, 1e-4) if lag is not None else (0.0, 0.2),
    }
    target = sweep.rows(load) / unit
    found = regress([*powers, inertial, delayed], target, priors)
    count = degree + 1
    covariance = found.covariance[:count, :count].copy()
    covariance[0, 0] += (zero_u / unit.mean()) ** 2
    shape = found.values[:count]
    fit = Fit(
        shape, centre, half, covariance, found.dof, found.scatter, centre - half, centre + half
    )
    inertia, delay = found.values[count:]
    return SweptCurve(fit, j, fit(j) + found.residuals, inertia, found.u(count), delay)
