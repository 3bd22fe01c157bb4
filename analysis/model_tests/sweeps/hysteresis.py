"""A sweep's tow force against itself: once inertia is out, the way up must be the way down."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.sweeps.balance import BalanceRows, balance_rows
from towtank.analysis.model_tests.sweeps.sweep import Sweep, SweepSetup
from towtank.analysis.numerics.filtering import strongest_period
from towtank.analysis.numerics.regression import Prior, Solution, regress
from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import student_t

# Of the resistance. An unseen surge harms the slope some seven times more than it opens the loop.
_LOOP_LIMIT = 0.005
_LOOP_LIMIT_SURGE_UNKNOWN = 0.002
_MASS_LIMIT = 0.05
_LEAST_MISFIT = 0.002  # of the resistance; a parabola in the load is no truer than this
_RINGING = 0.6  # the share of the scatter that is left without it
_FEWEST_ROWS = 36  # with fewer, noise alone can pass for ringing
_RINGING_LIMIT = 0.005  # of the resistance
_HARMLESS_RINGING = 0.14  # of the sweep's period: the slope is then 2% off
_CONFIDENCE = 0.995
_CONFIDENCE_SURGE_UNKNOWN = 0.98
_ANY_EXPONENT = Prior(3.5, 1.2)  # d ln R / d ln V; wide, so that a hump is not taken for a fault

_DEGREE = 2  # so that a bend is not taken for one either
_SPEED = 3
_LOOP = 4
_MASS = 5


@dataclass(frozen=True)
class _Ringing:
    """A swing of the tow force that the thrust does not explain, in s and N."""

    period: float
    amplitude: float


def check_tow_force(sweep: Sweep, setup: SweepSetup, all_thrust: Floats) -> Findings:
    rows = balance_rows(sweep, all_thrust)
    found, ringing = _fit_loop(sweep, setup, rows)
    findings = (
        _check_mass(sweep, setup, rows)
        or _check_loop(sweep, setup, rows, found)
        or _check_ringing(sweep, setup, rows, ringing)
    )
    return [f"{sweep.path.name}: {text}" for text in findings]


def _check_mass(sweep: Sweep, setup: SweepSetup, rows: BalanceRows) -> Findings:
    """A surge that comes from the tow force cannot vouch for that force."""
    if setup.mass is None or sweep.surge_from_force or not rows.surges:
        return []
    terms = [*rows.steady_terms(_DEGREE), rows.thrust_rate]
    priors = {_SPEED: rows.speed_prior(_ANY_EXPONENT)}
    given = regress(terms, rows.force - setup.mass * rows.acceleration, priors)
    found = regress([*terms, rows.acceleration], rows.force, priors)
    if given.scatter**2 - found.scatter**2 < (_LEAST_MISFIT * rows.rough_resistance) ** 2:
        return []
    mass = float(found.values[_MASS])
    margin = student_t(found.dof, _CONFIDENCE) * found.u(_MASS)
    if not mass > 2 * margin:
        return []
    # Noise in the acceleration pulls the fitted mass down, at most from the reverse regression's.
    highest = mass + len(rows.force) * found.u(_MASS) ** 2 / mass
    margin = max(margin, _MASS_LIMIT * setup.mass)
    if mass - margin <= setup.mass <= highest + margin:
        return []
    return [
        f"the tow force shows a mass of {mass:.0f} kg, over {_MASS_LIMIT:.0%} from the "
        f"{setup.mass:g} kg given, which puts R and t off; correct mass, with the added mass in "
        "it, or leave it out to have it identified"
    ]


def _check_loop(sweep: Sweep, setup: SweepSetup, rows: BalanceRows, found: Solution) -> Findings:
    per_rate = float(found.values[_LOOP])
    lag = -per_rate * float(np.ptp(rows.thrust)) / 2 / float(found.values[1])
    surge_known = _surge_known(sweep, rows)
    may_surge = lag > 0 and not surge_known
    confidence = _CONFIDENCE_SURGE_UNKNOWN if may_surge else _CONFIDENCE
    if not abs(per_rate) > student_t(found.dof, confidence) * found.u(_LOOP):
        return []
    limit = _LOOP_LIMIT_SURGE_UNKNOWN if may_surge else _LOOP_LIMIT
    gap = abs(per_rate) * float(np.ptp(rows.thrust_rate)) / rows.rough_resistance
    if not gap > limit:
        return []
    loop = (
        f"the tow force shows hysteresis: up and down differ by {gap:.2%} of the resistance, "
        f"over {limit:.1%}"
    )
    delay = _delay_advice(setup, lag)
    if may_surge:
        rigid = f"Only if the model is held rigidly is it a delay: {delay}"
        return [f"{loop}. {_surge_advice(setup)}. {rigid}"]
    if surge_known:
        keys = "mass and tow_stiffness" if sweep.surge_from_force else "mass and the surge's sign"
        return [f"{loop}. Check {keys}; if they are right, it is a delay: {delay}"]
    return [f"{loop}. The thrust comes late: {delay}"]


def _check_ringing(
    sweep: Sweep, setup: SweepSetup, rows: BalanceRows, ringing: _Ringing | None
) -> Findings:
    if ringing is None or _surge_known(sweep, rows):
        return []
    share = ringing.amplitude / rows.rough_resistance
    if share < _RINGING_LIMIT or ringing.period < _HARMLESS_RINGING * sweep.period:
        return []
    return [
        f"the tow force swings at a period of its own, {ringing.period:.1f} s, by {share:.2%} of "
        f"the resistance, over {_RINGING_LIMIT:.1%}. {_surge_advice(setup)}"
    ]


def _fit_loop(
    sweep: Sweep, setup: SweepSetup, rows: BalanceRows
) -> tuple[Solution, _Ringing | None]:
    """A model on a spring also swings at its own period, which would drown the loop."""
    terms = [*rows.steady_terms(_DEGREE), rows.thrust_rate]
    if setup.mass is None and rows.surges:
        terms.append(rows.acceleration)
    force = rows.force - (setup.mass or 0.0) * rows.acceleration
    priors = {_SPEED: rows.speed_prior(_ANY_EXPONENT)}
    plain = regress(terms, force, priors)
    time = sweep.rows(sweep.time)
    period = strongest_period(plain.residuals, float(time[1] - time[0]))
    if period > sweep.period / 1.5 or len(time) < _FEWEST_ROWS:
        return plain, None
    phase = 2 * np.pi * time / period
    place = np.linspace(-1, 1, len(time))
    waves = [wave(phase) * place**power for wave in (np.sin, np.cos) for power in range(3)]
    calm = regress([*terms, *waves], force, priors)
    if not calm.scatter < _RINGING * plain.scatter:
        return plain, None
    return calm, _Ringing(period, float(np.sqrt(2 * (plain.scatter**2 - calm.scatter**2))))


def _surge_known(sweep: Sweep, rows: BalanceRows) -> bool:
    """A speed that follows the load is the model's own, and not the carriage's."""
    if "surge" in sweep.channels or sweep.surge_from_force:
        return True
    by_load = regress([np.ones(len(rows.load)), rows.load, rows.thrust_rate], rows.relative_speed)
    return rows.surges and by_load.scatter < 0.5 * float(rows.relative_speed.std())


def _surge_advice(setup: SweepSetup) -> str:
    keys = "tow_stiffness, in N/m" + (", and mass" if setup.mass is None else "")
    return (
        "The model probably surges unmeasured, and its inertia then puts F0, t and the power off; "
        f"record the surge, or give {keys}"
    )


def _delay_advice(setup: SweepSetup, lag: float) -> str:
    """`lag` is that of the tow force behind the thrust, beyond the delays given."""
    delay = setup.delays.get("tow_force", 0.0) + lag
    return f"set tow_force = {delay:.3f} in delays"
