"""Parts of a hull that scale on a Reynolds number of their own, or by a factor."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.housing import Flow
from towtank.analysis.model_tests.particulars import Appendage, ScaledHull
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.measured_appendages import MeasuredAppendages

# A part's drag over ½ρV², in m² at full scale, in a flow at the hull's speed.
DragArea = Callable[[Flow], Values]


@dataclass(frozen=True)
class Appendages:
    """Their drag as a coefficient on the hull's wetted surface."""

    hull: ScaledHull
    parts: tuple[DragArea, ...]
    measured: MeasuredAppendages | None = None

    def on_model(self, speed: float, water: Water) -> Values:
        parts = self.parts_on_model(speed, water)
        return parts + self.measured.coefficient(speed) if self.measured else parts

    def on_ship(self, model_speed: float) -> Values:
        """At the ship's speed that corresponds to this one."""
        ship_speed = physics.ship_speed(model_speed, self.hull.scale)
        parts = self._coefficient(Flow(ship_speed, self.hull.sea.viscosity))
        if not self.measured:
            return parts
        return parts + self.measured.factor * self.measured.coefficient(model_speed)

    def parts_on_model(self, speed: Values, water: Water) -> Values:
        return self._coefficient(Flow(speed, water.viscosity, self.hull.scale))

    def _coefficient(self, flow: Flow) -> Values:
        return sum(part(flow) for part in self.parts) / self.hull.ship.wetted_surface


def appendages_of(
    hull: ScaledHull, settings: MethodSettings, housings: tuple[DragArea, ...] = ()
) -> Appendages:
    """The hull's own, which are on the model in every test, and any `housings`."""
    own = [partial(_drag_area, appendage, settings) for appendage in hull.ship.appendages]
    return Appendages(hull, (*own, *housings))


def _drag_area(appendage: Appendage, settings: MethodSettings, flow: Flow) -> Values:
    cf = settings.cf(flow.reynolds(appendage.length))
    cv = physics.viscous_resistance_coefficient(cf, appendage.form_factor)
    return appendage.wetted_surface * cv
