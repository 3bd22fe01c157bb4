"""The form of 2006, from a sweep: w = wTJ ηTJ, t = tTJ ηTJ, and a constant pump efficiency ηJP."""

import math
from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.rational.evaluation import Evaluation, performance
from towtank.analysis.model_tests.shafts import Shafting, shaft_loads, total_thrust
from towtank.analysis.model_tests.sweeps.hysteresis import check_tow_force
from towtank.analysis.model_tests.sweeps.sweep import SURGING, Sweep, SweepSetup
from towtank.analysis.numerics.regression import weighted_least_squares
from towtank.analysis.physics.values import Values
from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import student_t

_COSINES = 10
_NUDGE = 0.02  # of a row's weight
_TAPER = 0.15  # of the sweep, at each end
_LOOSE = 0.1  # the interval from which a parameter is hardly determined
_MISFIT_DEGREE = 3
_MISFIT_RATIO = 8  # of its variance to that of noise
_LEAST_MISFIT = 1e-4


@dataclass(frozen=True)
class _Rows:
    """`thrust` is that of all shafts, and `net_force` is m dV/dt − F."""

    relative_speed: Floats
    thrust: Floats
    net_force: Floats
    jh: Floats
    kt: Floats
    kq: Floats
    load_ratio: Values
    eta_tp: Values


@dataclass(frozen=True)
class _Identified:
    """`misfit` is what the two balances leave unexplained."""

    parameters: dict[str, float]
    jet_efficiency: Floats
    misfit: dict[str, Floats]


def evaluate_sweep(
    sweep: Sweep, setup: SweepSetup, shafting: Shafting, density: float
) -> Evaluation:
    rows = _filtered_rows(sweep, setup, shafting, density)
    undetermined = sweep.error(
        "wake and pump efficiency cannot be told apart; sweep the load wider"
    )
    try:
        with np.errstate(all="ignore"):
            evaluation = _evaluate(sweep.path.name, rows)
    except np.linalg.LinAlgError:
        raise undetermined from None
    if not np.isfinite(list(evaluation.values.values())).all():
        raise undetermined
    if "tow_force" not in sweep.channels:
        return evaluation
    thrust = total_thrust(shaft_loads(sweep.channels, shafting, sweep.path))
    findings = check_tow_force(sweep, setup, thrust)
    return replace(evaluation, warnings=[*evaluation.warnings, *findings])


def _filtered_rows(sweep: Sweep, setup: SweepSetup, shafting: Shafting, density: float) -> _Rows:
    """Filtered first: noise in these would bias the identification."""
    channels = sweep.channels
    (shaft,) = shaft_loads(channels, shafting, sweep.path)
    speed = sweep.rows(channels["speed"])
    if setup.mass is None and speed.std() > SURGING * speed.mean():
        raise sweep.error("the speed varies, so the mass (added mass included) must be given")
    inertia = (setup.mass or 0.0) * sweep.rows(sweep.rate(channels["speed"]))
    spinning_up = physics.inertial_torque(setup.shaft_inertia or 0.0, sweep.rate(shaft.rps))
    rps = sweep.rows(shaft.rps)
    thrust = sweep.rows(shaft.thrust)
    torque = sweep.rows(shaft.torque - spinning_up)
    if thrust.min() <= 0:
        raise sweep.error("the thrust must stay above zero throughout the sweep")
    return _Rows(
        relative_speed=speed / sweep.carriage_speed,
        thrust=shaft.count * thrust,
        net_force=inertia - sweep.rows(channels.get("tow_force", 0.0)),
        jh=np.asarray(physics.advance_ratio(speed, rps, shafting.diameter)),
        kt=np.asarray(physics.thrust_coefficient(thrust, rps, shafting.diameter, density)),
        kq=np.asarray(physics.torque_coefficient(torque, rps, shafting.diameter, density)),
        load_ratio=physics.apparent_load_ratio(thrust, speed, shafting.diameter, density),
        eta_tp=physics.apparent_efficiency(thrust, speed, physics.delivered_power(torque, rps)),
    )


def _evaluate(name: str, rows: _Rows) -> Evaluation:
    count = len(rows.jh)
    place = (np.arange(count) + 0.5) / count
    # The ends are tapered: there, noise in a derivative does not cancel.
    from_end = np.minimum(place, 1 - place)
    taper = np.sin(math.pi / 2 * np.minimum(from_end / _TAPER, 1)) ** 2
    found = _identify(rows, taper)
    values = dict(found.parameters)
    u95 = _intervals(rows, values, taper, place)
    wake = values["w_TJ"] * found.jet_efficiency
    thrust_deduction = values["t_TJ"] * found.jet_efficiency
    curves = performance(rows.jh, rows.kt, rows.kq, wake, thrust_deduction)
    warnings = [
        f"{name}: {key} is hardly determined, ±{u95[key]:.2g}; sweep wider"
        for key in ("t_TJ", "w_TJ", "eta_JP")
        if u95[key] > _LOOSE
    ]
    for balance, residuals in found.misfit.items():
        values[f"{balance}_misfit"], findings = _check_misfit(name, balance, rows.jh, residuals)
        warnings += findings
    order = np.argsort(rows.jh)
    return Evaluation(
        name=name,
        form="2006",
        values=values,
        curves={key: column[order] for key, column in curves.items()},
        warnings=warnings,
        u95=u95,
        misfit={key: column[order] for key, column in found.misfit.items()},
    )


def _intervals(
    rows: _Rows, values: dict[str, float], weights: Floats, place: Floats
) -> dict[str, float]:
    """From how the answer moves as the weights follow slow cosines: true for correlated rows."""
    moves = []
    for waves in range(1, _COSINES + 1):
        nudged = weights * (1 + _NUDGE * np.cos(math.pi * waves * place))
        moved = _identify(rows, nudged).parameters
        moves.append([moved[key] - value for key, value in values.items()])
    u = np.sqrt(2 * np.mean(np.square(moves), axis=0)) / _NUDGE
    return dict(zip(values, (student_t(_COSINES - 2) * u).tolist(), strict=True))


def _check_misfit(name: str, balance: str, jh: Floats, residuals: Floats) -> tuple[float, Findings]:
    """The size of the residuals' smooth part, and a finding if that is more than noise."""
    shape = np.polyval(np.polyfit(jh, residuals, _MISFIT_DEGREE), jh)
    terms = _MISFIT_DEGREE + 1
    noise = np.sum((residuals - shape) ** 2) / (len(jh) - terms)
    size = float(np.sqrt(np.mean(shape**2)))
    if np.sum(shape**2) / terms > _MISFIT_RATIO * noise and size > _LEAST_MISFIT:
        miss = f"the {balance} balance misses by {size:.2g}"
        return size, [f"{name}: the data does not obey the axioms; {miss}"]
    return size, []


def _identify(rows: _Rows, weights: Floats) -> _Identified:
    eta_jp, w_tj = _wake_parameters(rows, weights)
    jet_efficiency = np.asarray(physics.axiomatic_jet_efficiency(rows.eta_tp, eta_jp, w_tj))
    # ΣT − (m dV/dt − F) = tTJ ηTJ ΣT + R(V)
    speed = rows.relative_speed
    if speed.std() > SURGING:
        resistance_law = [np.ones(len(speed)), speed - 1, (speed - 1) ** 2]
    else:
        resistance_law = [speed**2]
    design = np.column_stack([rows.thrust * jet_efficiency, *resistance_law])
    target = rows.thrust - rows.net_force
    terms = np.full(design.shape[1], np.nan)
    if np.isfinite(design).all():
        terms = weighted_least_squares(design, target, weights)
    t_tj = float(terms[0])
    resistance = float(terms[1])
    parameters = {"t_TJ": t_tj, "w_TJ": w_tj, "eta_JP": eta_jp, "resistance_n": resistance}
    misfit = {
        "wake": _wake_gap(rows, eta_jp, w_tj),
        "momentum": (target - design @ terms) / resistance,
    }
    return _Identified(parameters, jet_efficiency, misfit)


def _wake_gap(rows: _Rows, eta_jp: Values, w_tj: Values) -> Floats:
    by_momentum = physics.momentum_wake_fraction(rows.load_ratio, rows.eta_tp, eta_jp)
    by_axiom = physics.axiomatic_wake_fraction(rows.eta_tp, eta_jp, w_tj)
    return np.asarray(by_momentum - by_axiom)


def _wake_parameters(rows: _Rows, weights: Floats) -> tuple[float, float]:
    """ηJP and wTJ that make the two wake functions agree best, or NaN."""

    def gap(point: Floats) -> Floats:
        return _wake_gap(rows, point[0], point[1])

    # Gauss-Newton from the best of a coarse grid, since the valley is long and curved.
    grid = np.meshgrid(np.linspace(0.3, 1.2, 46), np.linspace(-0.1, 1.2, 27))
    starts = np.reshape(grid, (2, -1, 1))
    point = starts[:, np.sum(gap(starts) ** 2, axis=1).argmin(), 0]
    for _ in range(50):
        misfit = gap(point)
        slopes = np.column_stack([(gap(point + 1e-7 * unit) - misfit) / 1e-7 for unit in np.eye(2)])
        if not np.isfinite(slopes).all():
            break
        step = np.clip(weighted_least_squares(slopes, -misfit, weights), -0.1, 0.1)
        point = point + step
        if np.abs(step).max() < 1e-9:
            return float(point[0]), float(point[1])
    return math.nan, math.nan
