"""An open-water test as model curves: corrected, made dimensionless, grouped and fitted."""

import math
from dataclasses import dataclass, field

import numpy as np

from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.measurements import Measurements, load_points, subtract_friction, warn_outside
from towtank.analysis.numerics.fitting import fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.outliers import outliers
from towtank.analysis.open_water.curve import (
    COEFFICIENTS,
    Curve,
    efficiency,
    force_scale,
    why_no_propeller,
)
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign, OpenWaterTest
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_RATE_TOLERANCE = 0.03
_FEWEST_POINTS = 3
_FEWEST_FOR_OWN_CURVE = 4
_EFFICIENCY_TOLERANCE = 0.005


@dataclass
class OpenWater:
    """`curves` rise in rate of rotation. Warnings are in `origin`."""

    origin: Origin
    water: Water
    curves: list[Curve]
    corrections: list[str] = field(default_factory=list)
    reductions: list[Reduction] = field(default_factory=list)


def analyse_points(campaign: Campaign, test: OpenWaterTest, key: str) -> OpenWater:
    wanted = ["J", *COEFFICIENTS, "eta0", "speed", "rps", *COEFFICIENTS.values()]
    points = load_points(campaign, test, key, wanted)
    origin, corrections = points.origin, []
    if "rps" not in points and test.rps:
        points.columns["rps"] = np.full(len(points), test.rps)
    if "rps" in points and (points["rps"] <= 0).any():
        cause = (
            "the rate of rotation must be above zero; a left-handed propeller counts as positive"
        )
        raise points.error(cause, int(points["rps"].argmin()))
    if "KQ" in points or ("J" in points and "torque" not in points):
        if test.idle or test.dummy_hub:
            raise InputError("corrections need measured loads, not KT and KQ", campaign.path, key)
        water = origin.water(campaign, test)
        j, values = points["J"], {name: points[name] for name in COEFFICIENTS if name in points}
        values["KQ"] = points["KQ"]
    else:
        for name in ("speed", "rps", "torque"):
            points[name]  # a missing column is the first thing to report
        water = origin.water(campaign, test, "density")
        corrections = correct_loads(campaign, test, points.columns, origin)
        j, values = coefficients(campaign, points.columns, water)
    if "KT" not in values:
        values["KT"] = (
            values["KTU"] if "KTU" in values else points["KT" if "J" in points else "thrust"]
        )
        origin.warnings.append(f"[{key}] has no propeller thrust, so KT is the unit's")
    _check_plausible(points, j, values)
    if test.wake:
        j = j * (1 - test.wake)
        corrections.append(f"J times {1 - test.wake:.4g}, for the wake of the boat")
    curves = [_curve(points, j, values, rows, test) for rows in _by_rate(points, j)]
    return OpenWater(origin, water, curves, corrections, points.reductions)


def coefficients(
    campaign: Campaign, columns: dict[str, Floats], water: Water
) -> tuple[Floats, dict[str, Floats]]:
    if math.isnan(diameter := campaign.model_diameter):
        raise InputError("V, n, T and Q need the model's --diameter", campaign.path)
    return columns["speed"] / (columns["rps"] * diameter), {
        name: columns[load] / force_scale(name, water.density, columns["rps"], diameter)
        for name, load in COEFFICIENTS.items()
        if load in columns
    }


def correct_loads(
    campaign: Campaign, test: OpenWaterTest, columns: dict[str, Floats], origin: Origin
) -> list[str]:
    """Take off what shaft and hub give with no blades. Says what it did."""
    done = [subtract_friction(campaign, test, origin.key, columns, origin)]
    if test.dummy_hub:
        hub = load_points(
            campaign, test, origin.key, ["speed", "rps", "thrust", "torque"], "dummy_hub"
        )
        origin.files += hub.origin.files
        origin.warnings += hub.origin.warnings
        warn_outside(origin, "hub's drag", "m/s", columns["speed"], np.r_[0.0, hub["speed"]])
        pressure = hub["speed"] ** 2
        drag = float(pressure @ hub["thrust"] / (pressure @ pressure)) if pressure.any() else 0.0
        columns["thrust"] = columns["thrust"] - drag * columns["speed"] ** 2
        done.append(f"dummy hub: thrust {-drag:+.4g}·V² N")
        if "torque" in hub:
            done.append(_subtract_hub_torque(campaign, test, hub, columns, origin))
    return [text for text in done if text]


def _subtract_hub_torque(
    campaign: Campaign,
    test: OpenWaterTest,
    hub: Measurements,
    columns: dict[str, Floats],
    origin: Origin,
) -> str:
    """The hub's runs hold the shaft's friction too, which must not come off twice."""
    if "rps" not in hub:
        hub.columns["rps"] = np.full(len(hub), columns["rps"].mean())
    subtract_friction(campaign, test, origin.key, hub.columns, origin)
    if not test.idle:
        warn_outside(origin, "hub's torque", "rps", columns["rps"], hub["rps"])
    varies = np.ptp(hub["rps"]) > 0.05 * hub["rps"].max()
    line = np.polyfit(hub["rps"], hub["torque"], 1 if varies else 0)
    columns["torque"] = columns["torque"] - np.polyval(line, columns["rps"])
    return f"dummy hub: torque {-np.polyval(line, columns['rps'].mean()):+z.5f} N m"


def _check_plausible(points: Measurements, j: Floats, values: dict[str, Floats]) -> None:
    kt, kq = values["KT"], values["KQ"]
    eta = efficiency(j, kt, kq)
    if "eta0" in points:
        _check_efficiency(points, eta)
    if cause := why_no_propeller(kt, kq) or (
        np.abs(j).max() > 10 and f"J reaches {np.abs(j).max():.3g}"
    ):
        raise InputError(cause, points.origin.files[0])
    loaded = (kt > 0.2 * kt.max()) & (eta > 1)
    if loaded.any():
        raise points.error(
            f"η0 comes to {eta[loaded][0]:.3g}, which is over 1", int(loaded.argmax())
        )


def _check_efficiency(points: Measurements, eta: Floats) -> None:
    given = points["eta0"]
    usable = np.isfinite(given) & (eta > 0.02) & (given > 0)
    if not usable.any():
        return
    factor = float(np.median(given[usable] / eta[usable]))
    if abs(factor / 100 - 1) < 0.05 and given[usable].max() > 1:  # given in per cent
        given, factor = given / 100, factor / 100
    if not 0.7 < factor < 1.4:
        cause = f"its η0 is {factor:.3g} times J·KT/(2π·KQ); a header hides a factor, as in 10KQ"
        raise InputError(cause, points.origin.files[0])
    for at in np.flatnonzero(usable & (np.abs(given - eta) > _EFFICIENCY_TOLERANCE)):
        text = f"η0 is given as {given[at]:.4f}, but J, KT and KQ make it {eta[at]:.4f}"
        points.origin.warnings.append(f"{points.labels[at]}: {text}")


def _by_rate(points: Measurements, j: Floats) -> list[list[int]]:
    everything = [list(range(len(points)))]
    if "rps" not in points:
        return everything
    groups = groups_of(np.log(points["rps"]), _RATE_TOLERANCE)
    full = [rows for rows in groups if distinct(j[rows]) >= _FEWEST_FOR_OWN_CURVE]
    if len(groups) > 1 and sum(map(len, full)) <= len(points) / 2:
        span = f"{points['rps'].min():.3g} to {points['rps'].max():.3g} rps"
        points.origin.warnings.append(f"points from {span} share one curve: no rate has enough")
        return everything
    for rows in (rows for rows in groups if rows not in full and full):
        rps = points["rps"][rows].mean()
        min(full, key=lambda own: abs(points["rps"][own[0]] - rps)).extend(rows)
        text = f"too few points at {rps:.3g} rps for a curve; they join the nearest rate's"
        points.origin.warnings.append(text)
    return full or everything


def _curve(
    points: Measurements, j: Floats, values: dict[str, Floats], rows: list[int], test: OpenWaterTest
) -> Curve:
    rows = sorted(rows, key=lambda row: j[row])
    j, measured = j[rows], {name: column[rows] for name, column in values.items()}
    fewest = max(_FEWEST_POINTS, (test.degree or 0) + 1)
    if distinct(j) < fewest:
        cause = f"a curve needs {fewest} different J, and there are {distinct(j)}"
        raise InputError(cause, points.origin.files[0])
    fits = {
        name: fit_polynomial(j, y, test.degree) if test.degree else fit_best(j, y)
        for name, y in measured.items()
    }
    rps = float(points["rps"][rows].mean()) if "rps" in points else None
    curve = Curve(rps, j, measured, fits, [points.labels[row] for row in rows])
    for name, y in measured.items():
        for at in np.flatnonzero(outliers(j, y)):
            curve.outliers.setdefault(int(at), []).append(name)
    for index, names in curve.outliers.items():
        points.origin.warnings.append(
            f"{curve.labels[index]}: an outlier in {' and '.join(names)} at J = {j[index]:.3f}; "
            "it stays in the fit until you reject the run or remove the row"
        )
    return curve
