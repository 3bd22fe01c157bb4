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
from towtank.analysis.model_tests.open_water.efficiency import check_given_efficiency, efficiency_of
from towtank.analysis.model_tests.open_water.layout import read_layout
from towtank.analysis.model_tests.open_water.pitches import by_pitch
from towtank.analysis.model_tests.open_water.thrusts import complete_thrusts
from towtank.analysis.model_tests.plausibility import check_coefficients, refuse_lone_peak
from towtank.analysis.model_tests.tares import Tares
from towtank.analysis.numerics.fitting import fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct, groups_of
from towtank.analysis.numerics.outliers import outliers
from towtank.tankio.errors import InputError, SetupError

_RATE_TOLERANCE = 0.03
_FEWEST_POINTS = 3
_FEWEST_FOR_OWN_CURVE = 4
_LARGEST_J = 10
_WANTED = ["J", *COEFFICIENTS, "eta0", "pitch_ratio", "speed", "rps", *COEFFICIENTS.values()]


def steady_open_water(data: DataSet, tares: Tares, setup: OpenWaterSetup) -> OpenWaterTest:
    data, bare_thrust = read_layout(data)
    points = load_points(data, _WANTED)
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
    thrusts = complete_thrusts(points, bare_thrust, ducted=setup.ducted)
    corrections += thrusts.notes
    points = thrusts.points.with_findings(_check_plausible(thrusts.points))
    if thrusts.doubt:
        points = points.with_findings([f"{points.file.name}: {thrusts.doubt.warning}"])
    if setup.boat_wake:
        j = physics.speed_of_advance(points["J"], setup.boat_wake)
        points = points.with_columns({"J": np.asarray(j)})
        corrections.append(f"J times {1 - setup.boat_wake:.4g}, for the wake of the boat")
    curves = []
    findings = []
    for pitch_ratio, at_pitch in by_pitch(points):
        groups, found = _by_rate(at_pitch)
        curves += [_fitted_curve(at_pitch, rows, setup.degree, pitch_ratio) for rows in groups]
        findings += found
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
        ship_pitch=setup.pitch_ratio,
        doubt=thrusts.doubt,
    )


def _from_loads(
    points: Measurements, tares: Tares, diameter: float
) -> tuple[Measurements, list[str]]:
    """The points as J and coefficients, and what was taken off their loads."""
    points.require("J" if "J" in points else "speed", "rps")
    points.require("torque", "unit_thrust" if "unit_thrust" in points else "thrust")
    density = points.provenance.water("density").density
    if math.isnan(diameter):
        raise SetupError("V, n, T and Q need the model's --diameter")
    rps = points["rps"]
    if "speed" not in points:
        points = points.with_columns({"speed": points["J"] * rps * diameter})
    net = tares.subtract(points.columns)
    columns = {name: points[name] for name in ("rps", "eta0", "pitch_ratio") if name in points}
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
    refuse_lone_peak(kt, kq, points.labels)
    # A screw in a duct does not work at the unit's J, so its own η0 has no bound.
    bounded = kt + points["KTD"] if "KTD" in points else kt
    efficiency = efficiency_of(points, bounded)
    findings = check_given_efficiency(points, [bounded, kt, points.columns.get("KTU", kt)])
    check_coefficients(kt, kq, points.file)
    if np.abs(j).max() > _LARGEST_J:
        raise InputError(f"J reaches {np.abs(j).max():.3g}", points.file)
    # Near zero thrust, scatter alone can put η0 over 1.
    impossible = (bounded > 0.2 * bounded.max()) & (efficiency > 1)
    if impossible.any():
        first = int(impossible.argmax())
        raise points.error(f"η0 comes to {efficiency[first]:.3g}, which is over 1", first)
    return findings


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


def _fitted_curve(
    points: Measurements, rows: list[int], degree: int | None, pitch_ratio: float | None
) -> OpenWaterCurve:
    rows = sorted(rows, key=lambda row: points["J"][row])
    j = points["J"][rows]
    fewest = max(_FEWEST_POINTS, (degree or 0) + 1)
    if distinct(j) < fewest:
        cause = f"a curve needs {fewest} different J, and there are {distinct(j)}"
        if pitch_ratio is not None:
            cause += f" at P/D = {pitch_ratio:g}"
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
    return OpenWaterCurve(rps, j, measured, fits, labels, off_curve, pitch_ratio=pitch_ratio)


def _check_outliers(curve: OpenWaterCurve) -> Findings:
    return [
        f"{curve.labels[index]}: an outlier in {' and '.join(names)} at J = {curve.j[index]:.3f}; "
        "it stays in the fit until you reject the run or remove the row"
        for index, names in curve.outliers.items()
    ]
