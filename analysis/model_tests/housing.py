"""The drag of a pod's housing (ITTC 7.5-02-03-01.3) and of a duct, at any scale."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

from towtank.analysis import physics
from towtank.analysis.model_tests.particulars import Duct, Foil, Pod, PodBody, Propeller
from towtank.analysis.physics.values import Values
from towtank.tankio.errors import need

_PITCH_SHARE = {"pulling": 0.8, "pushing": 0.25}


@dataclass(frozen=True)
class Flow:
    """The flow at one scale. Speeds are given as multiples of `reference_speed`, such as n·D."""

    reference_speed: Values
    viscosity: Values
    scale: float = 1.0  # 1 for the ship

    def reynolds(self, ship_length: float, speed_ratio: Values = 1.0) -> Values:
        speed = speed_ratio * self.reference_speed
        return physics.reynolds_number(speed, ship_length / self.scale, self.viscosity)


class Housing(Protocol):
    """What surrounds a propeller, and drags less on the ship than on the model."""

    coefficient: ClassVar[str]  # the open-water coefficient that its drag stands in

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        """Around a propeller that is set to this pitch, if one is given."""

    def drag_area(self, flow: Flow) -> Values:
        """The drag over ½ρV² when it is towed with no propeller, in m² at full scale."""

    def delta_kt_unit(
        self, j: Values, blades_kt: Values, measured_drag: Values | None, model: Flow, ship: Flow
    ) -> Values:
        """What the ship's unit gains in KT. `measured_drag` is KT − KTU, where that is known."""


@dataclass(frozen=True)
class PodHousing:
    coefficient: ClassVar[str] = "KTU"

    pod: Pod
    propeller: Propeller

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        return replace(self, propeller=self.propeller.at_pitch(pitch_ratio))

    @property
    def body(self) -> PodBody:
        return need(self.pod.body, "pod.body", "the housing's drag")

    @property
    def parts(self) -> list[PodBody | Foil]:
        return [part for part in (self.body, self.pod.strut, self.pod.fin) if part]

    def drag_area(self, flow: Flow) -> Values:
        return sum(self.part_drag_area(part, flow, 1.0, in_slipstream=False) for part in self.parts)

    def part_drag_area(
        self, part: PodBody | Foil, flow: Flow, speed_ratio: Values, *, in_slipstream: bool
    ) -> Values:
        """As if all of the part stood in that flow. The slipstream is always turbulent."""
        if isinstance(part, Foil):
            length = part.chord
            k = physics.foil_form_factor(part.thickness / part.chord)
            interference = physics.interference_drag_area(part.thickness, part.chord, part.fairing)
        else:
            length = part.length
            k = physics.body_form_factor(part.diameter / part.length)
            interference = 0.0
        turbulent = in_slipstream or self.pod.outside_line == "turbulent"
        line = physics.ittc57_friction if turbulent else physics.transitional_friction
        cf = line(flow.reynolds(length, speed_ratio))
        return part.wetted_surface * physics.viscous_resistance_coefficient(cf, k) + interference

    def slipstream(self, j: Values, blades_kt: Values) -> Values:
        """The speed of the flow that the propeller has passed or draws, over n·D."""
        usual = "momentum" if self.pod.arrangement == "pulling" else "pitch"
        formula = self.pod.slipstream or usual
        if formula == "none":
            return j
        if formula == "momentum":
            return physics.momentum_slipstream_ratio(j, blades_kt)
        pitch_ratio = need(self.propeller.pitch_ratio, "propeller.pitch_ratio", "the slipstream")
        return physics.pitch_slipstream_ratio(j, pitch_ratio, _PITCH_SHARE[self.pod.arrangement])

    def drag_kt(self, j: Values, blades_kt: Values, flow: Flow) -> Values:
        """The drag with the propeller at work, as a thrust coefficient."""
        jet = self.slipstream(j, blades_kt)
        inside: Values = 0.0
        outside: Values = 0.0
        for part in self.parts:
            share = part.in_slipstream
            inside = inside + share * self.part_drag_area(part, flow, jet, in_slipstream=True)
            outside = outside + (1 - share) * self.part_drag_area(
                part, flow, j, in_slipstream=False
            )
        inside_kt = physics.drag_thrust_coefficient(inside, jet, self.propeller.diameter)
        outside_kt = physics.drag_thrust_coefficient(outside, j, self.propeller.diameter)
        return inside_kt + outside_kt

    def delta_kt_unit(
        self, j: Values, blades_kt: Values, measured_drag: Values | None, model: Flow, ship: Flow
    ) -> Values:
        """ΔKTU. A factor from CFD applies to the measured drag, or else to our estimate."""
        if self.pod.cfd_factor is None:
            return self.drag_kt(j, blades_kt, model) - self.drag_kt(j, blades_kt, ship)
        model_drag = self.drag_kt(j, blades_kt, model) if measured_drag is None else measured_drag
        return physics.cfd_housing_correction(model_drag, self.pod.cfd_factor)


@dataclass(frozen=True)
class DuctHousing:
    coefficient: ClassVar[str] = "KTD"

    duct: Duct
    propeller: Propeller

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        return self

    def drag_area(self, flow: Flow, speed_ratio: Values = 1.0) -> Values:
        """As the user gives it, or else as a ring-shaped strut in the flow that meets the duct."""
        duct = self.duct
        given = duct.ship_drag_coefficient if flow.scale == 1 else duct.model_drag_coefficient
        if given is not None:
            return duct.wetted_surface * given
        k = physics.foil_form_factor(duct.thickness / duct.chord)
        cf = physics.ittc57_friction(flow.reynolds(duct.chord, speed_ratio))
        return duct.wetted_surface * physics.viscous_resistance_coefficient(cf, k)

    def delta_kt_unit(
        self, j: Values, blades_kt: Values, measured_drag: Values | None, model: Flow, ship: Flow
    ) -> Values:
        """ΔKTN."""
        excess_area = self.drag_area(model, j) - self.drag_area(ship, j)
        return physics.drag_thrust_coefficient(excess_area, j, self.propeller.diameter)
