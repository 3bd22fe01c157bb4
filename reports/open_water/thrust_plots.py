"""KT against KQ, and duct against screw (22nd ITTC, section 4.6).

Neither has J on an axis, so points from behind a hull can be laid over them with no wake known.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from towtank.analysis.model_tests.open_water.curve import (
    COEFFICIENTS,
    OpenWaterCurve,
    load_coefficient,
)
from towtank.reports.page import Page
from towtank.reports.style import colour, marker
from towtank.tankio.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 120
_TIMES = {"KT": 1, "KQ": 10, "KTD": 1}


@dataclass(frozen=True)
class BehindHull:
    """One propulsor's points, by coefficient: KT of the screw alone, KQ, and a duct's KTD."""

    label: str
    coefficients: Mapping[str, Floats]

    @classmethod
    def of_loads(
        cls, label: str, loads: Mapping[str, Floats], diameter: float, density: float
    ) -> Self:
        """`loads` are by channel, with rps. `diameter` is the model's."""
        coefficients = {
            name: load_coefficient(name, loads[channel], loads["rps"], diameter, density)
            for name, channel in COEFFICIENTS.items()
            if channel in loads
        }
        return cls(label, coefficients)


def add_thrust_plots(
    page: Page, curves: Sequence[OpenWaterCurve], behind: Sequence[BehindHull] = ()
) -> None:
    ducted = all("KTD" in curve.fits for curve in curves)
    caption = "The screw's thrust against its torque"
    caption += ", and the duct's thrust against the screw's." if ducted else "."
    if behind:
        caption += " A point behind the hull lies off the curve where the hull alters more than J."
    with page.figure(caption, 9 if ducted else 6, 3.8) as figure:
        panels = figure.subplots(1, 2 if ducted else 1, squeeze=False)[0]
        _draw(panels[0], "KQ", "KT", curves, behind)
        panels[0].set(xlabel="10KQ", ylabel="KT screw" if ducted else "KT")
        panels[0].legend()
        if ducted:
            _draw(panels[1], "KT", "KTD", curves, behind)
            panels[1].set(xlabel="KT screw", ylabel="KT duct")


def _draw(
    axes: "Axes", x: str, y: str, curves: Sequence[OpenWaterCurve], behind: Sequence[BehindHull]
) -> None:
    def pair(values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        return _TIMES[x] * values[x], _TIMES[y] * values[y]

    for number, curve in enumerate(curves):
        label = f"open water, {curve.name}" if behind and curve.rps else curve.name
        size = 2 if curve.swept else 4.5
        axes.plot(*pair(curve.at(curve.grid(_POINTS))), color=colour(number), label=label)
        axes.plot(*pair(curve.measured), marker(number), color=colour(number), mfc="white", ms=size)
    for number, points in enumerate(behind, len(curves)):
        if x in points.coefficients and y in points.coefficients:
            along, values = pair(points.coefficients)
            axes.plot(along, values, marker(number), color=colour(number), label=points.label)
