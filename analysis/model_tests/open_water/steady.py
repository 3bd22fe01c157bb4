"""Steady open-water points as curves: corrected, made dimensionless, grouped and fitted."""

import math
from dataclasses import replace

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet, Findings
from towtank.analysis.model_tests.open_water.curve import (
    COEFFICIENTS,
    OpenWaterCurve,
    OpenWaterSetup,
    OpenWaterTest,
    load_coefficient,
)
from towtank.analysis.model_tests.plausibility import check_coefficients
from towtank.analysis.model_tests.tares import Tares
from towtank.analysis.numerics.fitting import fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.outliers import outliers
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, SetupError

_RATE_TOLERANCE = 0.03
_FEWEST_POINTS = 3
_FEWEST_FOR_OWN_CURVE = 4
_EFFICIENCY_TOLERANCE = 0.005
_LARGEST_J = 10


def steady_open_water(data: DataSet, tares: Tares, setup: OpenWaterSetup) -> OpenWaterTest:
    points = load_points(data, ["J", *COEFFICIENTS, "eta0", "speed", "rps", *COEFFICIENTS.values()])
    rate_measured = "rps" in points
    if not rate_measured and setup.rps:
        points = points.with_columns({"rps": np.full(len(points), setup.rps)})
    if "rps" in points:
        cause = (
            "the rate of rotation must be above zero; a left-handed propeller counts as positive"
        )
        points.refuse(points["rps"] <= 0, cause)
    corrections: list[str] = []
    as_coefficients = "KQ" in points or ("J" in points and "torque" not in points)
    if as_coefficients:
        if tares.given:
            raise SetupError("corrections need measured loads, not KT and KQ", place=data.test)
        points.require("J", "KQ", "KTU" if "KTU" in points else "KT")
    else:
        points, corrections = _from_loads(points, tares, setup.diameter)
    if "KT" not in points:
        finding = f"[{data.test}] has no propeller thrust, so KT is the unit's"
        points = points.with_columns({"KT": points["KTU"]}).with_findings([finding])
    points = points.with_findings(_check_plausible(points))
    if setup.boat_wake:
        j = physics.speed_of_advance(points["J"], setup.boat_wake)
        points = points.with_columns({"J": np.asarray(j)})
        corrections.append(f"J times {1 - setup.boat_wake:.4g}, for the wake of the boat")
    groups, findings = _by_rate(points)
    curves = [_fitted_curve(points, rows, setup.degree) for rows in groups]
    for curve in curves:
        findings += _check_outliers(curve)
    provenance = points.provenance.with_findings(findings)
    return OpenWaterTest(
        provenance,
        provenance.water(),
        curves,
        corrections,
        points.reductions,
        from_loads=not as_coefficients,
        rate_measured=rate_measured,
    )


def _from_loads(
    points: Measurements, tares: Tares, diameter: float
) -> tuple[Measurements, list[str]]:
    """The points as J and coefficients, and what was taken off their loads."""
    points.require("speed", "rps", "torque", "unit_thrust" if "unit_thrust" in points else "thrust")
    density = points.provenance.water("density").density
    if math.isnan(diameter):
        raise SetupError("V, n, T and Q need the model's --diameter")
    net = tares.subtract(points.columns)
    rps = points["rps"]
    columns = {name: points[name] for name in ("rps", "eta0") if name in points}
    columns["J"] = np.asarray(physics.advance_ratio(points["speed"], rps, diameter))
    uncertainties = {}
    for name, load in COEFFICIENTS.items():
        if load in points:
            columns[name] = load_coefficient(name, net.columns[load], rps, diameter, density)
            u = points.uncertainties[load]
            uncertainties[name] = load_coefficient(name, u, rps, diameter, density)
    provenance = tares.added_to(points.provenance).with_findings(net.findings)
    points = replace(points, provenance=provenance, columns=columns, uncertainties=uncertainties)
    return points, net.corrections


def _check_plausible(points: Measurements) -> Findings:
    j = points["J"]
    kt = points["KT"]
    kq = points["KQ"]
    efficiency = np.asarray(physics.open_water_efficiency(j, kt, kq))
    findings = _check_given_efficiency(points, efficiency) if "eta0" in points else []
    check_coefficients(kt, kq, points.file)
    if np.abs(j).max() > _LARGEST_J:
        raise InputError(f"J reaches {np.abs(j).max():.3g}", points.file)
    # Near zero thrust, scatter alone can put η0 over 1.
    impossible = (kt > 0.2 * kt.max()) & (efficiency > 1)
    if impossible.any():
        first = int(impossible.argmax())
        raise points.error(f"η0 comes to {efficiency[first]:.3g}, which is over 1", first)
    return findings


def _check_given_efficiency(points: Measurements, efficiency: Floats) -> Findings:
    given = points["eta0"]
    usable = np.isfinite(given) & (efficiency > 0.02) & (given > 0)
    if not usable.any():
        return []
    factor = float(np.median(given[usable] / efficiency[usable]))
    in_per_cent = abs(factor / 100 - 1) < 0.05 and given[usable].max() > 1
    if in_per_cent:
        given = given / 100
    elif not 0.7 < factor < 1.4:
        cause = f"its η0 is {factor:.3g} times J·KT/(2π·KQ); a header hides a factor, as in 10KQ"
        raise InputError(cause, points.file)
    return [
        f"{points.labels[row]}: η0 is given as {given[row]:.4f}, "
        f"but J, KT and KQ make it {efficiency[row]:.4f}"
        for row in np.flatnonzero(usable & (np.abs(given - efficiency) > _EFFICIENCY_TOLERANCE))
    ]


def _by_rate(points: Measurements) -> tuple[list[list[int]], Findings]:
    """The rows of each curve."""
    everything = [list(range(len(points)))]
    if "rps" not in points:
        return everything, []
    rps = points["rps"]
    groups = groups_of(np.log(rps), _RATE_TOLERANCE)
    if len(groups) == 1:
        return groups, []
    full = [rows for rows in groups if distinct(points["J"][rows]) >= _FEWEST_FOR_OWN_CURVE]
    if sum(map(len, full)) <= len(points) / 2:
        span = f"{rps.min():.3g} to {rps.max():.3g} rps"
        return everything, [f"points from {span} share one curve: no rate has enough"]
    findings = []
    for rows in [rows for rows in groups if rows not in full]:
        rate = rps[rows].mean()
        distances = [abs(rps[own[0]] - rate) for own in full]
        full[int(np.argmin(distances))].extend(rows)
        findings.append(
            f"too few points at {rate:.3g} rps for a curve; they join the nearest rate's"
        )
    return full, findings


def _fitted_curve(points: Measurements, rows: list[int], degree: int | None) -> OpenWaterCurve:
    rows = sorted(rows, key=lambda row: points["J"][row])
    j = points["J"][rows]
    fewest = max(_FEWEST_POINTS, (degree or 0) + 1)
    if distinct(j) < fewest:
        cause = f"a curve needs {fewest} different J, and there are {distinct(j)}"
        raise InputError(cause, points.file)
    measured = {name: points[name][rows] for name in COEFFICIENTS if name in points}
    fits = {}
    off_curve: dict[int, list[str]] = {}
    for name, values in measured.items():
        fits[name] = fit_polynomial(j, values, degree) if degree else fit_best(j, values)
        known_to = points.uncertainties[name][rows] if name in points.uncertainties else None
        for index in np.flatnonzero(outliers(j, values, uncertainties=known_to)):
            off_curve.setdefault(int(index), []).append(name)
    rps = float(points["rps"][rows].mean()) if "rps" in points else None
    labels = [points.labels[row] for row in rows]
    return OpenWaterCurve(rps, j, measured, fits, labels, off_curve)


def _check_outliers(curve: OpenWaterCurve) -> Findings:
    return [
        f"{curve.labels[index]}: an outlier in {' and '.join(names)} at J = {curve.j[index]:.3f}; "
        "it stays in the fit until you reject the run or remove the row"
        for index, names in curve.outliers.items()
    ]
