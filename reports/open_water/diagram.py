"""The open-water diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve, with_efficiencies
from towtank.analysis.physics.values import Values
from towtank.analysis.workflows.open_water import OpenWaterAnalysis
from towtank.reports.style import COLOURS, marker

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 120
_STYLES = ("-", "--", ":", "-.")
_LEGEND_COLUMNS = 5
_DARK = "#333333"


@dataclass(frozen=True)
class _Line:
    """Its label stands by the curve's point number `label_at`, this many points to the side."""

    label: str
    colour: str
    times: float = 1.0
    label_at: int = 8
    label_offset: tuple[float, float] = (2, 9)


_LINES = {
    "KT": _Line("KT", COLOURS[0]),
    "KQ": _Line("10KQ", COLOURS[1], times=10),
    "eta0": _Line("η0", COLOURS[2], label_at=112, label_offset=(-8, -21)),
    "KTU": _Line("KT unit", COLOURS[5], label_offset=(0, -21)),
    "KTD": _Line("KT duct", COLOURS[4], label_at=40),
    "eta0_unit": _Line("η0 unit", COLOURS[3], label_at=80, label_offset=(0, -21)),
}
# A duct adds thrust, so there the unit's curve is the upper one.
_DUCTED_LINES = _LINES | {
    "KT": _Line("KT", COLOURS[0], label_offset=(0, -18)),
    "KQ": _Line("10KQ", COLOURS[1], times=10, label_at=80),
    "KTU": _Line("KT unit", COLOURS[5]),
    "eta0": _Line("η0", COLOURS[2], label_at=80, label_offset=(0, -21)),
}
_EFFICIENCIES = ("eta0", "eta0_unit")


def ship_lines(result: OpenWaterAnalysis) -> dict[str, Values] | None:
    """The fastest curve at full scale, finely enough to draw."""
    curve = result.test.of_the_ship
    if result.propulsor is None or curve is None or not result.propulsor.needs_reynolds:
        return None
    return result.propulsor.open_water_table(result.test, curve, curve.grid(_POINTS))


def draw_diagram(
    axes: "Axes",
    curves: Sequence[OpenWaterCurve],
    names: Sequence[str] = (),
    ship: Mapping[str, Values] | None = None,
) -> None:
    from matplotlib.lines import Line2D

    legend = []
    for number, curve in enumerate(curves):
        style = _STYLES[number % len(_STYLES)]
        _draw_curve(axes, curve, style, marker(number), labelled=number == 0)
        label = names[number] if names else curve.name
        key = Line2D([], [], color=_DARK, ls=style, marker=marker(number), mfc="white", label=label)
        legend.append(key)
    if ship:
        for name in [name for name in _LINES if name in ship]:
            axes.plot(ship["J"], _shown(ship, name), color=_DARK, lw=0.7)
        legend.append(Line2D([], [], color=_DARK, lw=0.7, label="full scale"))
    if any(curve.outliers for curve in curves):
        legend.append(Line2D([], [], color="k", marker="x", ls="", label="outlier"))
    lowest = min(np.min(_shown(each.measured, name)) for each in curves for name in each.measured)
    axes.set(xlabel="Advance ratio J", ylabel="KT, 10KQ, η0")
    axes.set_xlim(left=min(0, *(round(curve.j.min(), 2) for curve in curves)))
    axes.set_ylim(min(0.0, 1.2 * lowest), 1.05 * axes.get_ylim()[1])
    axes.minorticks_on()
    axes.grid(which="minor", color="#f1f1f1")
    axes.legend(handles=legend, loc="upper center", ncols=min(len(legend), _LEGEND_COLUMNS))


def _shown(values: Mapping[str, Values], name: str) -> Values:
    """Efficiency is drawn only as far as there is thrust."""
    if name in _EFFICIENCIES:
        return np.where(values[name] >= 0, values[name], np.nan)
    return _LINES[name].times * values[name]


def _draw_curve(
    axes: "Axes", curve: OpenWaterCurve, style: str, mark: str, *, labelled: bool
) -> None:
    j = curve.grid(_POINTS)
    fitted = curve.at(j)
    points = with_efficiencies(curve.j, curve.measured)
    size = 2 if curve.swept else 4.5
    for name in [name for name in _LINES if name in fitted]:
        line = _DUCTED_LINES[name] if "KTD" in fitted else _LINES[name]
        values = np.asarray(_shown(fitted, name))
        axes.plot(j, values, style, color=line.colour)
        axes.plot(curve.j, _shown(points, name), mark, color=line.colour, mfc="white", ms=size)
        if name in curve.fits and curve.fits[name].dof:
            band = line.times * curve.fits[name].band(j)
            axes.fill_between(j, values - band, values + band, color=line.colour, alpha=0.2, lw=0)
        if labelled:
            # An efficiency ends at zero thrust, and its label must not go with it.
            drawn = np.flatnonzero(np.isfinite(values))
            at = min(line.label_at, drawn[-1]) if len(drawn) else 0
            axes.annotate(
                line.label,
                (j[at], values[at]),
                xytext=line.label_offset,
                textcoords="offset points",
                color=line.colour,
                weight="bold",
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
            )
    for index, names in curve.outliers.items():
        for name in names:
            value = _LINES[name].times * curve.measured[name][index]
            axes.plot(curve.j[index], value, "x", color="k", ms=11)
