"""A whole open-water curve from one sweep of speed or rpm, up and down."""

import math
from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import DataSet, Findings
from towtank.analysis.model_tests.open_water.curve import (
    COEFFICIENTS,
    OpenWaterCurve,
    OpenWaterSetup,
    OpenWaterTest,
)
from towtank.analysis.model_tests.plausibility import check_coefficients
from towtank.analysis.model_tests.sweeps.coefficient import SweptCoefficient, SweptShaft
from towtank.analysis.model_tests.sweeps.sweep import Sweep, SweepSetup, load_sweeps
from towtank.analysis.numerics.fitting import fit_polynomial
from towtank.tankio.arrays import Mask
from towtank.tankio.errors import SetupError

CHANNELS = ("speed", "rps", "thrust", "torque")
HYSTERESIS_LIMIT = 0.005  # of the coefficient's largest value

_DEGREES = (2, 3, 4, 5)
_RATE_SWEPT = 0.01  # the standard deviation of the rate, over its mean


@dataclass(frozen=True)
class SweptCurve:
    curve: OpenWaterCurve
    correction: str
    findings: Findings


def swept_open_water(data: DataSet, sweeping: SweepSetup, setup: OpenWaterSetup) -> OpenWaterTest:
    if math.isnan(setup.diameter):
        raise SetupError("a sweep needs the model's --diameter")
    sweeps, provenance = load_sweeps(data, sweeping, CHANNELS, at_speed=False)
    water = provenance.water("density")
    curves = []
    corrections = []
    for sweep in sweeps:
        swept = swept_curve(sweep, setup, water.density, sweeping.shaft_inertia)
        curves.append(swept.curve)
        corrections += [*sweep.corrections, swept.correction]
        provenance = provenance.with_findings(swept.findings)
    curves.sort(key=lambda curve: curve.rps or 0.0)
    return OpenWaterTest(provenance, water, curves, list(dict.fromkeys(corrections)))


def swept_curve(
    sweep: Sweep, setup: OpenWaterSetup, density: float, shaft_inertia: float | None = None
) -> SweptCurve:
    speed = np.asarray(physics.speed_of_advance(sweep.channels["speed"], setup.boat_wake))
    sweep = replace(sweep, channels={**sweep.channels, "speed": speed})
    rps = sweep.channels["rps"]
    rising = sweep.rows(sweep.rate(speed / rps)) > 0
    if not 0.2 < rising.mean() < 0.8:
        raise sweep.error("the sweep must go up and down, or inertia cannot be told from the curve")
    shaft = SweptShaft(sweep, rps, setup.diameter, density)
    swept = _coefficients(shaft, (setup.degree,) if setup.degree else _DEGREES, shaft_inertia)
    check_coefficients(swept["KT"].values, swept["KQ"].values, sweep.path)
    name = sweep.path.name
    curve = OpenWaterCurve(
        rps=float(rps.mean()),
        j=swept["KT"].j,
        measured={key: each.values for key, each in swept.items()},
        fits={key: each.fit for key, each in swept.items()},
        labels=[f"{name}, {time:.1f} s" for time in sweep.rows(sweep.time)],
        hysteresis={key: _hysteresis(each, rising) for key, each in swept.items()},
        rising=rising,
    )
    correction = f"{name}: inertia and a lag of {1000 * swept['KT'].lag:.0f} ms removed"
    findings = [
        f"{name}: up and down still differ by {share:.1%} in {key}, over {HYSTERESIS_LIMIT:.1%}; "
        "sweep more slowly"
        for key, share in curve.hysteresis.items()
        if share > HYSTERESIS_LIMIT
    ]
    return SweptCurve(curve, correction, findings)


def _coefficients(
    shaft: SweptShaft, degrees: tuple[int, ...], shaft_inertia: float | None
) -> dict[str, SweptCoefficient]:
    """Each at the degree that suits it best."""
    sweep = shaft.sweep
    rate_is_swept = shaft.rps.std() > _RATE_SWEPT * shaft.rps.mean()
    swept: dict[str, SweptCoefficient] = {}
    for name, channel in COEFFICIENTS.items():
        if channel not in sweep.channels:
            continue
        load = sweep.channels[channel]
        zero_u = sweep.zero_uncertainty[channel]
        if name == "KQ":
            lag = swept["KT"].lag if rate_is_swept and shaft_inertia is None else None
            candidates = [
                shaft.torque_coefficient(load, degree, zero_u, shaft_inertia, lag)
                for degree in degrees
            ]
        else:
            candidates = [shaft.thrust_coefficient(load, degree, zero_u) for degree in degrees]
        swept[name] = min(candidates, key=_information_criterion)
    return swept


def _information_criterion(swept: SweptCoefficient) -> float:
    """Schwarz's, with twice its penalty, since the rows are not quite independent."""
    rows = len(swept.j)
    return rows * math.log(swept.fit.scatter + 1e-9) + swept.fit.degree * math.log(rows)


def _hysteresis(swept: SweptCoefficient, rising: Mask) -> float:
    """The widest gap between the way up and the way down."""
    residuals = swept.values - swept.fit(swept.j)
    up = fit_polynomial(swept.j[rising], residuals[rising], 2)
    down = fit_polynomial(swept.j[~rising], residuals[~rising], 2)
    shared = np.linspace(max(up.low, down.low), min(up.high, down.high), 20)
    return float(np.abs(up(shared) - down(shared)).max() / np.abs(swept.values).max())
