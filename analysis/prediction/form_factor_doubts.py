"""Whether a fitted form factor can be trusted, what the doubt is worth, and what to do."""

import math
from itertools import combinations

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.prediction.form_factor import ProhaskaPlot, in_range, intercept_weights
from towtank.tankio.arrays import Floats

POWER_PER_K = 0.75  # 0.02 in k is about 1.5% in power

_LARGEST_USUAL = 0.6
_LARGEST_DOUBT = 0.018  # in k, from the curve's shape
_LEAST_BIAS = 0.01  # below which the points do not say which way k errs
_WIDEST_INTERVAL = 0.035  # in k, from scatter
_FEWEST_SPEEDS = 4  # to tell a curve from a line
_LONGEST_LEVER = 1.5  # from zero to the first point, over the length of the line
_WAVES_OFF_LINE = 0.3  # the share of them that a line carried far may miss
_F0_OFF = 0.03  # of the towed resistance
_SIGMAS = 3.0

# A wet transom's drag over ½ρV² times its area: the order of Holtrop's estimate at low speeds.
_TRANSOM_DRAG = 0.15
_LARGEST_TRANSOM = 0.02  # in k
_FAST_FROUDE = 0.33
_SLENDER = 2.4  # L/√S
_LARGEST_IF_BOTH = 0.22  # k of a hull that is fast and slender
_LARGEST_IF_EITHER = 0.32
_USUAL_IF_FAST = 0.15

_GIVE_IT = "give hull.form_factor, from a like hull or a calculation"
_FOR_A_TRANSOM = f"{_GIVE_IT} (fast transom hulls are usually taken with 0)"


def check_form_factor(plot: ProhaskaPlot, hull: ScaledHull, settings: MethodSettings) -> Findings:
    """One finding at most, the weightiest: each would send the user to the same few remedies."""
    doubt = (
        _from_f0(plot, settings)
        or _stated_transom(plot, hull)
        or _too_large_for_hull(plot, hull)
        or _negative_residuary(plot)
        or _not_straight(plot, hull, settings)
        or _unusual(plot)
        or _ill_determined(plot, settings)
    )
    return [f"the fitted form factor, {plot.k:.3f}, {doubt}"] if doubt else []


def _worth(k: float) -> str:
    return f"{abs(k):.3f} in k, about {POWER_PER_K * abs(k):.1%} in power"


def _from_f0(plot: ProhaskaPlot, settings: MethodSettings) -> str | None:
    if plot.points.towed:
        return None
    low, high = settings.prohaska_range
    return (
        "rests on F0, which can lie several percent from the towed resistance; "
        f"{_F0_OFF:.0%} there is {_worth(_F0_OFF * (1 + plot.k))}. "
        f"Add a [resistance] test at Fr {low:g} to {high:g}, or {_GIVE_IT}"
    )


def _stated_transom(plot: ProhaskaPlot, hull: ScaledHull) -> str | None:
    area = hull.ship.transom_area or 0.0
    in_k = _TRANSOM_DRAG * area / hull.ship.wetted_surface / float(plot.cf[plot.used].mean())
    if in_k <= _LARGEST_TRANSOM:
        return None
    return (
        f"holds the drag of a wet transom, which leaves Prohaska's plot straight: {area:g} m² "
        f"may add {_worth(in_k)} (the limit is {_LARGEST_TRANSOM} in k); {_FOR_A_TRANSOM}"
    )


def _too_large_for_hull(plot: ProhaskaPlot, hull: ScaledHull) -> str | None:
    ship = hull.ship
    if ship.transom_area is not None:
        return None
    slenderness = ship.length / math.sqrt(ship.wetted_surface)
    signs = []
    if slenderness > _SLENDER:
        signs.append(f"this slender (L/√S = {slenderness:.2f})")
    if plot.froude.max() > _FAST_FROUDE:
        signs.append(f"towed up to Fr {plot.froude.max():.2f}")
    largest = _LARGEST_IF_BOTH if len(signs) > 1 else _LARGEST_IF_EITHER
    if not signs or plot.k <= largest:
        return None
    return (
        f"is over {largest} for a hull {' and '.join(signs)}. A wet transom does that, even where "
        f"Prohaska's plot is straight; against a usual {_USUAL_IF_FAST} it is "
        f"{_worth(plot.k - _USUAL_IF_FAST)}. With no transom, set hull.transom_area = 0; "
        f"else {_FOR_A_TRANSOM}"
    )


def _negative_residuary(plot: ProhaskaPlot) -> str | None:
    """Where the waves have grown, CT/CF cannot lie under 1 + k."""
    above = plot.froude >= plot.froude[plot.used].max()
    deficits = np.where(above, 1 + plot.k - plot.y, -math.inf)
    worst = int(deficits.argmax())
    scatter = float(np.median(plot.shape.posterior.scatter))
    if deficits[worst] <= max(_LEAST_BIAS, _SIGMAS * math.hypot(scatter, plot.error.scatter)):
        return None
    return (
        f"takes CR below zero at Fr {plot.froude[worst]:.2f}, so it is too high by at least "
        f"{_worth(deficits[worst])}. A wet transom or a bulb near the surface drags at low speeds "
        f"alone; {_GIVE_IT}"
    )


def _not_straight(plot: ProhaskaPlot, hull: ScaledHull, settings: MethodSettings) -> str | None:
    error = plot.error
    if error.doubt <= _LARGEST_DOUBT or (error.doubt < 2 * error.scatter and _is_mute(plot)):
        return None
    if _is_mute(plot) or abs(error.local) < abs(error.bias) / 2:
        cause = (
            "depends on its range: Prohaska's plot bends by more than its scatter, as with a bulb "
            "near the surface, laminar flow or a wet transom"
        )
    elif error.local < 0:
        cause = "is likely too low: Prohaska's plot droops at low speeds, as with laminar flow"
    else:
        cause = "is likely too high: Prohaska's plot has a bump, as from a bulb near the surface"
    advice = _better_line(plot, settings) or _GIVE_IT
    if hull.ship.transom_area is None and plot.froude.max() > _FAST_FROUDE:
        advice += ". With a wet transom no range helps, and any fitted k is too high"
    return f"{cause}. That is worth {_worth(error.doubt)}, over {_LARGEST_DOUBT} in k; {advice}"


def _is_mute(plot: ProhaskaPlot) -> bool:
    """Whether the points leave open which way the line errs."""
    return abs(plot.error.bias) < max(_LEAST_BIAS, plot.error.bias_u / 2)


def _unusual(plot: ProhaskaPlot) -> str | None:
    beyond = max(-plot.k, plot.k - _LARGEST_USUAL)
    if beyond <= 0:
        return None
    return (
        f"lies outside 0 to {_LARGEST_USUAL}, by {_worth(beyond)}; check the wetted surface, "
        f"the zeros and the turbulence stimulation, or {_GIVE_IT}"
    )


def _ill_determined(plot: ProhaskaPlot, settings: MethodSettings) -> str | None:
    interval = 2 * plot.error.scatter
    x = plot.x[plot.used]
    speeds = distinct(plot.froude[plot.examined])
    carried = _WAVES_OFF_LINE * abs(float(plot.line(x.min()) - plot.line(0.0)))
    if _lever(x) > _LONGEST_LEVER and max(carried, interval) > _LARGEST_DOUBT:
        cause = (
            f"comes from a line carried {_lever(x):.1f} times its length to zero, over "
            f"{_LONGEST_LEVER}. That may be worth {_worth(max(carried, interval))}"
        )
    elif interval > _WIDEST_INTERVAL:
        cause = f"is uncertain from scatter by {_worth(interval)}, over {_WIDEST_INTERVAL} in k"
    elif speeds < _FEWEST_SPEEDS:
        cause = (
            f"rests on {speeds} low speeds; it takes {_FEWEST_SPEEDS} to see a droop or a bump, "
            f"which may well be worth {_worth(0.04)}"
        )
    else:
        return None
    advice = _better_line(plot, settings) or f"tow more speeds at Fr 0.1 to 0.2, or {_GIVE_IT}"
    return f"{cause}; {advice}"


def _lever(x: Floats) -> float:
    return float(x.min() / np.ptp(x))


def _better_line(plot: ProhaskaPlot, settings: MethodSettings) -> str | None:
    """The settings whose k is best known, if that would raise no doubt."""
    own = settings.prohaska_exponent
    for exponent in dict.fromkeys((own, 4.0, 5.0, 6.0)):
        if found := _best_range(plot, exponent):
            low, high, k = found
            keys = f"method.prohaska_range = [{low:g}, {high:g}]"
            if exponent != own:
                keys += f" with method.prohaska_exponent = {exponent:g}"
            return f"{keys} gives k = {k:.3f}; set that, or {_GIVE_IT}"
    return None


def _best_range(plot: ProhaskaPlot, exponent: float) -> tuple[float, float, float] | None:
    """Its two ends, and its k."""
    x = plot.froude**exponent / plot.cf
    ends = np.unique(np.round(plot.froude[plot.examined], 3)).tolist()
    best = None
    least = math.inf
    for low, high in combinations(ends, 2):
        used = in_range(plot.froude, low, high) & plot.examined
        if used.sum() < _FEWEST_SPEEDS or _lever(x[used]) > _LONGEST_LEVER:
            continue
        weights = intercept_weights(x, used)
        error = plot.shape.line_error(weights[plot.examined])
        k = float(weights @ plot.y) - 1
        is_sound = error.doubt <= _LARGEST_DOUBT and 2 * error.scatter <= _WIDEST_INTERVAL
        total = math.hypot(error.doubt, error.scatter)
        is_usable = 0 <= k <= _LARGEST_USUAL and distinct(plot.froude[used]) >= _FEWEST_SPEEDS
        if is_sound and is_usable and total < least:
            best = (low, high, k)
            least = total
    return best
