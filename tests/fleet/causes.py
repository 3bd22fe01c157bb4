"""What truly justifies a warning on a case, and the words by which a warning names it."""

import re

import numpy as np

from tests.fleet import model, tables
from tests.fleet.water import fresh

KEYWORDS = {
    "bulb": r"bulb",
    "transom": r"transom",
    "laminar flow": r"laminar",
    "F0 is not the towed resistance": r"\bF0\b.*towed|towed.*\bF0\b",
    "narrow loads": r"narrow|\bF0\b.*extrapolat|extrapolat.*\bF0\b",
    "unmeasured surge": r"surge",
    "loads miss the point": r"\bFD\b|tested loads|self-propulsion point",
    "low blade Reynolds number": r"blade.*Reynolds|Reynolds.*blade",
    "hump between the speeds": r"hump|resistance.*(fairing|faired)|(fairing|faired).*resistance",
    "too few runs to show scatter": r"cannot show their scatter",
}


def names_a_cause(warning, true_causes):
    return any(re.search(KEYWORDS[cause], warning, re.IGNORECASE) for cause in true_causes)


def causes(case):
    """The keys of KEYWORDS that hold. A case with none is sound."""
    hull = case.ship.hull
    programme = case.programme
    fitted = programme.fit_form_factor
    swept = programme.method == "quasi-steady"
    f0_serves = programme.method != "ittc78"
    holds = {
        "bulb": fitted and hull.bulb > 0,
        "transom": fitted and hull.transom > 0,
        "laminar flow": fitted and hull.laminar > 0,
        "F0 is not the towed resistance": f0_serves and abs(f0_excess(case)) > 0.005,
        "narrow loads": programme.method == "load-varying" and np.ptp(programme.loads) < 0.5,
        "unmeasured surge": swept and programme.surge == "unmeasured",
        "loads miss the point": not swept and _loads_miss(programme),
        "low blade Reynolds number": _least_reynolds(case) < 2e5,
        "hump between the speeds": _hump_unresolved(case),
        "too few runs to show scatter": programme.varied == "none" and len(case.planned_runs) < 5,
    }
    return [cause for cause in KEYWORDS if holds[cause]]


def f0_excess(case):
    """F0/R - 1 at the middle speed, F0 being where the tangent at the ship's load meets T = 0."""
    ship = case.ship
    speed = np.median(case.speeds)
    excess = -ship.interaction.suction_by_load * model.design_thrust(ship, speed)
    return excess / model.resistance(ship, speed, ship.water)


def _loads_miss(programme):
    # Where one speed is varied, its slopes carry the others to the point.
    if programme.varied == "none":
        return abs(programme.single_load) > 0.03
    return not min(programme.loads) <= 0 <= max(programme.loads)


def _least_reynolds(case):
    """Of the test whose curves are scaled."""
    ship = case.ship
    if case.programme.method == "ittc78":
        water = fresh(ship.open_water_celsius)
        j = tables.open_water_js(case)[0]
        return ship.propeller.reynolds(j, ship.open_water_rps, ship.scale, water)
    run = model.run_at_load(ship, case.speeds[0], 0.0)
    j = run.speed * (1 - run.wake) / (run.rps * ship.model_diameter)
    return ship.propeller.reynolds(j, run.rps, ship.scale, ship.water)


def _hump_unresolved(case):
    hump = case.ship.hull.hump
    if hump is None:
        return False
    froudes = case.ship.froude(case.towed_speeds)
    # Steps this long put at most two speeds on the hump, too few to show its shape.
    reached = hump.froude - 2 * hump.width < froudes[-1]
    return reached and froudes[-1] - froudes[-2] > 1.25 * hump.width
