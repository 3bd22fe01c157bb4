"""The ship as its designer describes it: at full scale, in metres."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.physics.values import Values
from towtank.tankio.toml import NotNegative, Number, Positive, Section
from towtank.tankio.units import KNOT

Fraction = Annotated[Number, Field(ge=0, le=1)]

PodTreatment = Literal["unit", "appendage", "estimated", "torque-identity"]
DuctTreatment = Literal["unit", "appendage", "interacting"]
DeviceMethod = Literal["standard", "stator-a", "stator-b", "maric"]


class EndPlate(Section):
    width: Positive
    thickness: Positive
    chord: Positive | None = None  # at its outer edge, where a tip fin tapers


class Propeller(Section):
    """At full scale, in metres; pitch, chord and thickness at 0.75 R."""

    count: Literal[1, 2] = 1
    diameter: Positive = Field(le=20)
    blades: int | None = Field(default=None, ge=2, le=12)
    pitch_ratio: Positive | None = Field(default=None, le=4)
    chord: Positive | None = None
    thickness: Positive | None = None
    design_rpm: Positive | None = None
    sections: str | None = None
    end_plate: EndPlate | None = None
    surface_piercing: bool = False

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.chord and not (self.thickness or 0) < self.chord < self.diameter:
            raise ValueError("thickness < chord < diameter must hold, all in metres at full scale")
        return self

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        """With its blades set to this pitch, if one is given."""
        return self if pitch_ratio is None else self.model_copy(update={"pitch_ratio": pitch_ratio})


class Appendage(Section):
    name: str = "appendage"
    length: Positive
    wetted_surface: Positive
    form_factor: NotNegative = 0.0


class Hull(Section):
    length: Positive = Field(le=600)
    wetted_surface: Positive
    transverse_area: NotNegative = 0.0
    form_factor: Number | None = Field(default=None, ge=0, lt=1)
    bilge_keel_area: NotNegative = 0.0
    midship_area: Positive | None = None
    roughness: Positive = Field(default=150e-6, le=0.01)
    appendages: list[Appendage] = Field(default_factory=list)
    appendage_factor: Fraction | None = None
    transom_area: NotNegative | None = None  # immersed at rest


class Tank(Section):
    width: Positive
    depth: Positive


class PodBody(Section):
    length: Positive
    diameter: Positive
    wetted_surface: Positive
    in_slipstream: Fraction = 1.0


class Foil(Section):
    chord: Positive
    thickness: Positive
    wetted_surface: Positive
    in_slipstream: Fraction = 0.0
    fairing: Number = Field(default=1.0, ge=0.6, le=1.0)


class Pod(Section):
    treatment: PodTreatment = "unit"
    arrangement: Literal["pulling", "pushing"] = "pulling"
    slipstream: Literal["momentum", "pitch", "none"] | None = None
    outside_line: Literal["transitional", "turbulent"] = "transitional"
    body: PodBody | None = None
    strut: Foil | None = None
    fin: Foil | None = None
    cfd_factor: Number | None = Field(default=None, gt=0, le=1.5)
    blunt: bool | None = None  # unset, its proportions decide

    # The model as it was set up.
    propeller_gap_mm: Positive | None = Field(default=None, le=50)
    strut_gap_mm: Positive | None = Field(default=None, le=50)
    tilt_deg: Number | None = Field(default=None, ge=-20, le=20)
    turbulence_stimulation: bool | Literal["slipstream"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cfd_factor is None and not (self.body and self.strut):
            raise ValueError("give body and strut, or a cfd_factor")
        if self.slipstream == "momentum" and self.arrangement == "pushing":
            raise ValueError("the momentum slipstream holds for a pulling pod only; use 'pitch'")
        if self.turbulence_stimulation == "slipstream" and self.arrangement == "pushing":
            raise ValueError("a pushing pod lies ahead of its slipstream, which cannot trip it")
        return self


class Duct(Section):
    """The drag coefficients are on the wetted surface, and replace our estimate."""

    treatment: DuctTreatment = "unit"
    chord: Positive
    thickness: Positive
    wetted_surface: Positive
    model_drag_coefficient: Positive | None = None
    ship_drag_coefficient: Positive | None = None
    thrust_ratio: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.model_drag_coefficient is None) != (self.ship_drag_coefficient is None):
            raise ValueError("give both drag coefficients, or neither")
        return self


class Device(Section):
    kind: Literal["stator", "boss-cap-fins", "other"] = "other"
    method: DeviceMethod = "standard"
    without: str | None = None  # the campaign of the same model without the device
    stern: Literal["brackets", "twin-skeg"] = "brackets"
    power_allowance: Number = Field(default=0.05, ge=0, le=0.2)
    ship_gain_factor: Positive | None = None


def model_speed_at(speed_kn: float, scale: float) -> float:
    return speed_kn * KNOT / float(physics.ship_speed(1.0, scale))


@dataclass(frozen=True)
class ScaledHull:
    """The ship's hull in its sea, and its model."""

    ship: Hull
    scale: float
    sea: Water

    @property
    def model_length(self) -> float:
        return self.ship.length / self.scale

    @property
    def model_wetted_surface(self) -> float:
        return self.ship.wetted_surface / self.scale**2

    def knots(self, model_speed: Values) -> Values:
        """The ship's speed."""
        return physics.ship_speed(model_speed, self.scale) / KNOT

    def froude_number(self, model_speed: Values) -> Values:
        return physics.froude_number(model_speed, self.model_length)

    def model_reynolds(self, model_speed: Values, water: Water) -> Values:
        return physics.reynolds_number(model_speed, self.model_length, water.viscosity)


@dataclass(frozen=True)
class ScaledPropeller:
    """The ship's propeller in its sea, and its model."""

    ship: Propeller
    scale: float
    sea: Water

    @property
    def model_diameter(self) -> float:
        return self.ship.diameter / self.scale
