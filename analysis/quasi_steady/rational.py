"""Schmiechen's evaluation of propulsion without resistance or open-water tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import student_t

_COSINES, _NUDGE, _TAPER = 10, 0.02, 0.15
_LOOSE = 0.1
_VARIES = 0.002  # the standard deviation of the speed, over its mean
_ROOT_2_OVER_PI = math.sqrt(2 / math.pi)


@dataclass(frozen=True)
class Evaluation:
    """`values` are single numbers, `u95` their intervals, and `curves` run against JH."""

    name: str
    form: str
    values: dict[str, float]
    u95: dict[str, float]
    curves: dict[str, Floats]
    warnings: list[str]
    misfit: dict[str, Floats]


def performance(
    jh: Floats, kt: Floats, kp: Floats, wake: Floats, deduction: Floats
) -> dict[str, Floats]:
    """Everything that follows once w and t are known. KP is 2π KQ."""
    advance = jh * (1 - wake)
    acceleration = np.sqrt(1 + 8 * kt / (math.pi * advance**2)) - 1  # τ
    displacement = ((1 + acceleration) * deduction - acceleration * deduction**2 / 2) / (
        1 - deduction
    )
    jet, propeller, hull = 2 / (2 + acceleration), kt * advance / kp, (1 - deduction) / (1 - wake)
    return {
        "JH": jh,
        "JP": advance,
        "KT": kt,
        "KQ": kp / math.tau,
        "wake": wake,
        "thrust_deduction": deduction,
        "energy_wake": wake - displacement * (1 - wake),
        "eta_propeller": propeller,
        "eta_jet": jet,
        "eta_pump": propeller / jet,
        "eta_hull": hull,
        "eta_configuration": hull * jet,
        "eta_total": hull * propeller,
    }


def two_point(
    name: str, jh: Floats, kt: Floats, kq: Floats, thrust: Floats, force: Floats
) -> Evaluation:
    """The form of 1991, from two steady loads at one speed. `thrust` is that of all shafts."""
    (kt_h, kt_0), (kp_h, kp_0) = np.polyfit(jh, kt, 1), np.polyfit(jh, math.tau * kq, 1)
    t_h = float(np.diff(thrust + force)[0] / np.diff(thrust * jh)[0])
    values = {"t_H": t_h, "resistance_n": float(thrust[0] * (1 - t_h * jh[0]) + force[0])}
    grid = np.linspace(jh.min(), jh.max(), 9)
    kt_grid, kp_grid = kt_0 + kt_h * grid, kp_0 + kp_h * grid
    with np.errstate(all="ignore"):
        loss = _loss_parabola(kt_0, kt_h, kp_0, kp_h)
        advance = np.array([_advance(loss, *each) for each in zip(kt_grid, kp_grid, strict=True)])
        curves = performance(grid, kt_grid, kp_grid, 1 - advance / grid, t_h * grid)
    lost = np.isnan(advance)
    where = "at some loads" if not lost.all() else "at all"
    warnings = [f"{name}: the loss parabola has no solution, so the wake is not identified {where}"]
    return Evaluation(name, "1991", values, {}, curves, warnings * bool(lost.any()), {})


def _largest_root(coefficients: Any) -> float:
    if not np.isfinite(coefficients).all():
        return math.nan
    roots = [r.real for r in np.roots(coefficients) if abs(r.imag) < 1e-9 and r.real > 0]
    return float(max(roots, default=math.nan))


def _loss_parabola(kt_0: float, kt_h: float, kp_0: float, kp_h: float) -> Floats:
    """KPL against JP, highest power first: fixed at bollard and at zero thrust."""
    constant = kp_0 - _ROOT_2_OVER_PI * np.sqrt(kt_0) ** 3
    slope = kp_h - _ROOT_2_OVER_PI * 1.5 * np.sqrt(kt_0) * kt_h - kt_0 / 2
    at_zero_thrust = kp_0 - kp_h * kt_0 / kt_h - constant
    j = _largest_root([1, -kp_h / kt_h, 2 / math.pi * slope, -4 / math.pi * at_zero_thrust])
    return np.array([(at_zero_thrust - slope * j) / j**2, slope, constant])


def _advance(loss: Floats, kt: float, kp: float) -> float:
    """JP = KPJ/KT − (2/π) KT²/KPJ, with KPJ = KP − KPL(JP) above zero."""
    jet = np.polysub([kp], loss)
    equation = np.polysub(np.polymul(jet, np.polysub(jet, [kt, 0])), [2 / math.pi * kt**3])
    if not np.isfinite(equation).all():
        return math.nan
    roots = [r.real for r in np.roots(equation) if abs(r.imag) < 1e-9 and r.real > 0]
    return float(max((r for r in roots if np.polyval(jet, r) > 0), default=math.nan))


def _weighted(design: Floats, target: Floats, weights: Floats) -> Floats:
    root = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(design * root[:, None], target * root)[0])


def _wake_axioms(load: Floats, efficiency: Floats, weights: Floats) -> tuple[float, float, Floats]:
    """ηJP and wTJ that make the two wake functions agree best, and what is left between them."""

    def gap(pump: Any, ratio: Any) -> Floats:
        first = load * efficiency / (4 * pump) - pump / efficiency + 1
        return np.asarray(first - efficiency * ratio / (efficiency * ratio + pump))

    # Gauss-Newton from the best of a coarse grid, since the valley is long and curved.
    pumps, ratios = np.meshgrid(np.linspace(0.3, 1.2, 46), np.linspace(-0.1, 1.2, 27))
    best = (gap(pumps.reshape(-1, 1), ratios.reshape(-1, 1)) ** 2).sum(axis=1).argmin()
    point = np.array([pumps.ravel()[best], ratios.ravel()[best]])
    for _ in range(50):
        misfit = gap(*point)
        slopes = np.column_stack(
            [(gap(*(point + 1e-7 * unit)) - misfit) / 1e-7 for unit in np.eye(2)]
        )
        if not np.isfinite(slopes).all():
            break
        step = np.clip(_weighted(slopes, -misfit, weights), -0.1, 0.1)
        point += step
        if np.abs(step).max() < 1e-9:
            return float(point[0]), float(point[1]), gap(*point)
    return math.nan, math.nan, misfit


def _identify(
    rows: Mapping[str, Floats], mean_speed: float, weights: Floats
) -> tuple[dict[str, float], dict[str, Floats]]:
    """`rows` hold thrust and power of all shafts, their load c, speed, and `net` = m·a − F."""
    thrust, speed = rows["thrust"], rows["speed"]
    efficiency = thrust * speed / rows["power"]
    pump, ratio, wake_gap = _wake_axioms(rows["load"], efficiency, weights)
    jet = efficiency / (pump + efficiency * ratio)
    relative = speed / mean_speed
    varies = relative.std() > _VARIES
    law = [relative**0, relative - 1, (relative - 1) ** 2] if varies else [relative**2]
    design, target = np.column_stack([thrust * jet, *law]), thrust - rows["net"]
    found = _weighted(design, target, weights) if np.isfinite(design).all() else np.full(4, np.nan)
    values = {
        "t_TJ": float(found[0]),
        "w_TJ": ratio,
        "eta_JP": pump,
        "resistance_n": float(found[1]),
    }
    return values, {
        "jet": jet,
        "wake": wake_gap,
        "momentum": target - design @ found[: design.shape[1]],
    }


def quasi_steady(name: str, rows: Mapping[str, Floats], mean_speed: float) -> Evaluation:
    """The form of 2006.

    Intervals come from how the answer moves when the rows' weights follow slow cosines, which
    holds for correlated residuals. The ends are tapered: there, noise in a derivative does not
    cancel.
    """
    count = len(rows["speed"])
    place = (np.arange(count) + 0.5) / count
    taper = np.sin(math.pi / 2 * np.minimum(np.minimum(place, 1 - place) / _TAPER, 1)) ** 2
    values, left = _identify(rows, mean_speed, taper)
    moved = [
        list(
            _identify(rows, mean_speed, taper * (1 + _NUDGE * np.cos(math.pi * k * place)))[
                0
            ].values()
        )
        for k in range(1, _COSINES + 1)
    ]
    spread = np.sqrt(2 * np.mean((moved - np.array(list(values.values()))) ** 2, axis=0)) / _NUDGE
    u95 = dict(zip(values, (student_t(_COSINES - 2) * spread).tolist(), strict=True))
    order, jet = np.argsort(rows["JH"]), left["jet"]
    curves = performance(
        rows["JH"], rows["KT"], rows["KP"], values["w_TJ"] * jet, values["t_TJ"] * jet
    )
    misfit = {"wake": left["wake"], "momentum": left["momentum"] / values["resistance_n"]}
    loose = [key for key in ("t_TJ", "w_TJ", "eta_JP") if u95[key] > _LOOSE]
    warnings = [
        f"{name}: {key} is hardly determined, ±{u95[key]:.2g}; sweep wider" for key in loose
    ]
    for key, residuals in misfit.items():
        shape = np.polyval(np.polyfit(rows["JH"], residuals, 3), rows["JH"])
        noise = np.sum((residuals - shape) ** 2) / (count - 4)
        values[f"{key}_misfit"] = float(np.sqrt(np.mean(shape**2)))
        if np.sum(shape**2) / 4 > 8 * noise and values[f"{key}_misfit"] > 1e-4:
            size = f"{values[f'{key}_misfit']:.2g}"
            warnings.append(
                f"{name}: the data does not obey the axioms; the {key} balance misses by {size}"
            )
    return Evaluation(
        name,
        "2006",
        values,
        u95,
        {key: column[order] for key, column in curves.items()},
        warnings,
        {key: column[order] for key, column in misfit.items()},
    )
