"""A whole open-water curve from one sweep of speed or rpm, up and down."""

import numpy as np

from towtank.analysis.numerics.fitting import fit_polynomial
from towtank.analysis.open_water.curve import COEFFICIENTS, Curve, why_no_propeller
from towtank.analysis.open_water.model import OpenWater, correct_loads
from towtank.analysis.quasi_steady.regression import SweptCurve, swept_curve
from towtank.analysis.quasi_steady.sweep import Sweep, load_sweeps
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign, OpenWaterTest
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError

HYSTERESIS_LIMIT = 0.005  # of the coefficient's largest value
_NEEDED = ("speed", "rps", "thrust", "torque")
_HIGHEST_DEGREE = 5


def analyse_sweeps(campaign: Campaign, test: OpenWaterTest, key: str) -> OpenWater:
    if np.isnan(campaign.model_diameter):
        raise InputError("a sweep needs the model's --diameter", campaign.path)
    origin, corrections = Origin(key), []
    uncorrected = test.model_copy(update={"idle": []})
    sweeps = list(load_sweeps(campaign, uncorrected, origin, _NEEDED, at_speed=False))
    water = origin.water(campaign, test, "density")
    curves = []
    for sweep in sweeps:
        corrections += correct_loads(campaign, test, sweep.channels, origin)
        curves.append(sweep_curve(campaign, test, sweep, water, corrections, origin))
    curves.sort(key=lambda curve: curve.rps or 0.0)
    return OpenWater(origin, water, curves, list(dict.fromkeys(corrections)))


def sweep_curve(
    campaign: Campaign,
    test: OpenWaterTest,
    sweep: Sweep,
    water: Water,
    corrections: list[str],
    origin: Origin,
) -> Curve:
    sweep.channels["speed"] = sweep.channels["speed"] * (1 - test.wake)
    rps, path = sweep.channels["rps"], sweep.recording.path
    rising = sweep.rows(sweep.rate(sweep.channels["speed"] / rps)) > 0
    if not 0.2 < rising.mean() < 0.8:
        raise sweep.error("the sweep must go up and down, or inertia cannot be told from the curve")
    swept: dict[str, SweptCurve] = {}
    for name, load in COEFFICIENTS.items():
        if load in sweep.channels:
            shares_lag = name == "KQ" and test.shaft_inertia is None
            candidates = [
                swept_curve(
                    sweep,
                    name,
                    sweep.channels[load],
                    rps,
                    (water.density, campaign.model_diameter),
                    degree,
                    zero_u=sweep.zero_uncertainty[load],
                    shaft_inertia=test.shaft_inertia,
                    lag=swept["KT"].lag if shares_lag and rps.std() > 0.01 * rps.mean() else None,
                )
                for degree in ([test.degree] if test.degree else range(2, _HIGHEST_DEGREE + 1))
            ]
            swept[name] = min(candidates, key=_information_criterion)
    if cause := why_no_propeller(swept["KT"].values, swept["KQ"].values):
        raise sweep.error(cause)
    j = swept["KT"].j
    corrections.append(f"{path.name}: inertia and a lag of {1000 * swept['KT'].lag:.0f} ms removed")
    curve = Curve(
        float(rps.mean()),
        j,
        {name: each.values for name, each in swept.items()},
        {name: each.fit for name, each in swept.items()},
        [f"{path.name}, {time:.1f} s" for time in sweep.rows(sweep.time)],
        hysteresis={name: _hysteresis(j, each, rising) for name, each in swept.items()},
        rising=rising.astype(float),
    )
    for name, share in curve.hysteresis.items():
        if share > HYSTERESIS_LIMIT:
            text = f"up and down still differ by {share:.1%} in {name}, over {HYSTERESIS_LIMIT:.1%}"
            origin.warn(path, f"{text}; sweep more slowly")
    return curve


def _information_criterion(curve: SweptCurve) -> float:
    rows = len(curve.j)
    return float(2 * rows * np.log(curve.fit.scatter + 1e-9) + 2 * curve.fit.degree * np.log(rows))


def _hysteresis(j: Floats, curve: SweptCurve, rising: Mask) -> float:
    """The widest gap between the way up and the way down."""
    residuals = curve.values - curve.fit(j)
    up, down = (fit_polynomial(j[way], residuals[way], 2) for way in (rising, ~rising))
    shared = np.linspace(max(up.low, down.low), min(up.high, down.high), 20)
    return float(np.abs(up(shared) - down(shared)).max() / np.abs(curve.values).max())
