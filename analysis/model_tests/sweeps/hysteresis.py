"""A sweep's tow force against itself: once inertia is out, the way up must be the way down."""

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.sweeps.balance import BalanceRows, balance_rows
from towtank.analysis.model_tests.sweeps.sweep import Sweep, SweepSetup
from towtank.analysis.numerics.regression import Prior, regress
from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import student_t

# Of the resistance. An unseen surge harms the slope some seven times more than it opens the loop.
_LOOP_LIMIT = 0.005
_LOOP_LIMIT_SURGE_UNKNOWN = 0.002
_MASS_LIMIT = 0.05
_CONFIDENCE = 0.995
_ANY_EXPONENT = Prior(3.5, 1.2)  # d ln R / d ln V; wide, so that a hump is not taken for a fault

_DEGREE = 2  # so that a bend is not taken for one either
_SPEED = 3
_ADDED = 4


def check_tow_force(sweep: Sweep, setup: SweepSetup, all_thrust: Floats) -> Findings:
    rows = balance_rows(sweep, all_thrust)
    findings = _check_mass(sweep, setup, rows) or _check_loop(sweep, setup, rows)
    return [f"{sweep.path.name}: {text}" for text in findings]


def _check_mass(sweep: Sweep, setup: SweepSetup, rows: BalanceRows) -> Findings:
    """A surge that comes from the tow force cannot vouch for that force."""
    if setup.mass is None or sweep.surge_from_force or not rows.surges:
        return []
    terms = [*rows.steady_terms(_DEGREE), rows.acceleration, rows.thrust_rate]
    found = regress(terms, rows.force, {_SPEED: rows.speed_prior(_ANY_EXPONENT)})
    mass = float(found.values[_ADDED])
    margin = student_t(found.dof, _CONFIDENCE) * found.u(_ADDED)
    if not mass > 2 * margin:
        return []
    # Noise in the acceleration pulls the fitted mass down, at most from the reverse regression's.
    highest = mass + len(rows.force) * found.u(_ADDED) ** 2 / mass
    margin = max(margin, _MASS_LIMIT * setup.mass)
    if mass - margin <= setup.mass <= highest + margin:
        return []
    return [
        f"the tow force shows a mass of {mass:.0f} kg, over {_MASS_LIMIT:.0%} from the "
        f"{setup.mass:g} kg given, which puts R and t off; correct mass, with the added mass in "
        "it, or leave it out to have it identified"
    ]


def _check_loop(sweep: Sweep, setup: SweepSetup, rows: BalanceRows) -> Findings:
    terms = [*rows.steady_terms(_DEGREE), rows.thrust_rate]
    if setup.mass is None and rows.surges:
        terms.append(rows.acceleration)
    force = rows.force - (setup.mass or 0.0) * rows.acceleration
    found = regress(terms, force, {_SPEED: rows.speed_prior(_ANY_EXPONENT)})
    per_rate = float(found.values[_ADDED])
    if not abs(per_rate) > student_t(found.dof, _CONFIDENCE) * found.u(_ADDED):
        return []
    lag = -per_rate * float(np.ptp(rows.thrust)) / 2 / float(found.values[1])
    surge_known = "surge" in sweep.channels or sweep.surge_from_force
    may_surge = lag > 0 and not surge_known
    limit = _LOOP_LIMIT_SURGE_UNKNOWN if may_surge else _LOOP_LIMIT
    gap = abs(per_rate) * float(np.ptp(rows.thrust_rate)) / rows.rough_resistance
    if not gap > limit:
        return []
    loop = (
        f"the tow force shows hysteresis: up and down differ by {gap:.1%} of the resistance, "
        f"over {limit:.1%}"
    )
    delay = _delay_advice(setup, lag)
    if may_surge:
        keys = "tow_stiffness, in N/m" + (", and mass" if setup.mass is None else "")
        return [
            f"{loop}. The model probably surges unmeasured, and its inertia then puts F0, t and "
            f"the power off; record the surge, or give {keys}. Only if the model is held rigidly "
            f"is it a delay: {delay}"
        ]
    if surge_known:
        keys = "mass and tow_stiffness" if sweep.surge_from_force else "mass and the surge's sign"
        return [f"{loop}. Check {keys}; if they are right, it is a delay: {delay}"]
    return [f"{loop}. The thrust comes late: {delay}"]


def _delay_advice(setup: SweepSetup, lag: float) -> str:
    """`lag` is that of the tow force behind the thrust, beyond the delays given."""
    delay = setup.delays.get("tow_force", 0.0) + lag
    return f"set tow_force = {delay:.3f} in delays"
