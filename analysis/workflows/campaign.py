"""The campaign file: the ship, its tests and the settings of the method. docs/campaign.md."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from towtank.analysis.water import STANDARD_SEA_TEMPERATURE, Water, WaterSpec, water_of
from towtank.tankio.errors import InputError
from towtank.tankio.toml import NotNegative, Number, Positive, Section, load_toml

FORMAT_VERSION = 1

Fraction = Annotated[Number, Field(ge=0, le=1)]
Wake = Annotated[Number, Field(ge=-0.5, le=0.9)]
Paths = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Given = TypeVar("Given")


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


class Tank(Section):
    width: Positive
    depth: Positive


class Test(Section):
    """`idle` is runs of the bare shaft, whose torque is friction."""

    data: Paths = Field(min_length=1)
    water: WaterSpec = Field(default_factory=WaterSpec)
    map: dict[str, str] = Field(default_factory=dict)
    idle: Paths = Field(default_factory=list)


class Sweeps(Test):
    mass: Positive | None = None
    shaft_inertia: NotNegative | None = None
    delays: dict[str, Number] = Field(default_factory=dict)


class OpenWaterTest(Sweeps):
    rps: Positive | None = None
    immersion: NotNegative | None = None
    dummy_hub: Paths = Field(default_factory=list)
    wake: Wake = 0.0  # of the boat ahead of a reversed test
    degree: int | None = Field(default=None, ge=1, le=6)
    sweep: bool = False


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


PodTreatment = Literal["unit", "appendage", "estimated", "torque-identity"]
DuctTreatment = Literal["unit", "appendage", "interacting"]
DeviceMethod = Literal["standard", "stator-a", "stator-b", "maric"]
Scaling = Literal["ittc78", "strip"]


class Pod(Section):
    treatment: PodTreatment = "unit"
    arrangement: Literal["pulling", "pushing"] = "pulling"
    slipstream: Literal["momentum", "pitch", "none"] | None = None
    outside_line: Literal["transitional", "turbulent"] = "transitional"
    body: PodBody | None = None
    strut: Foil | None = None
    fin: Foil | None = None
    cfd_factor: Number | None = Field(default=None, gt=0, le=1.5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cfd_factor is None and not (self.body and self.strut):
            raise ValueError("give body and strut, or a cfd_factor")
        if self.slipstream == "momentum" and self.arrangement == "pushing":
            raise ValueError("the momentum slipstream holds for a pulling pod only; use 'pitch'")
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


class Method(Section):
    """Unset allowances follow the preset."""

    preset: Literal["current", "1978"] = "current"
    extrapolation: Literal["form-factor", "froude"] = "form-factor"
    friction_line: Literal["ittc57", "schoenherr"] = "ittc57"
    roughness_allowance: Literal["townsin", "bowden", "maric"] | Number | None = None
    correlation_allowance: Literal["reynolds"] | Number | None = None
    air_coefficient: NotNegative | None = None
    blockage: Literal["none", "schuster", "tamura"] = "none"
    prohaska_range: tuple[Positive, Positive] = (0.1, 0.2)
    prohaska_exponent: Number = Field(default=4.0, ge=2, le=8)
    identity: Literal["thrust", "torque"] = "thrust"
    sides: Literal["mean", "each"] = "mean"
    rudder_wake: Number = Field(default=0.04, ge=0, le=0.2)
    wake_scaling: Literal["ittc78", "none"] = "ittc78"
    model_wake: Wake | None = None
    ship_wake: Wake | None = None
    scaling: Scaling = "ittc78"
    reynolds_radius: Number = Field(default=0.75, ge=0.5, le=0.9)
    blade_roughness: Positive = Field(default=30e-6, le=0.001)
    speed_tolerance: Number = Field(default=0.015, gt=0, le=0.1)

    @model_validator(mode="after")
    def _check_allowances(self) -> Self:
        for name in ("roughness_allowance", "correlation_allowance"):
            if isinstance(value := getattr(self, name), float) and abs(value) > 0.005:
                raise ValueError(f"{name} is a plain coefficient, such as 0.0004")
        return self


class Ship(Section):
    """Trial corrections, the sea margin, and the powers in kW at which the speed is wanted."""

    cp: Number = Field(default=1.0, ge=0.7, le=1.3)
    cn: Number = Field(default=1.0, ge=0.7, le=1.3)
    delta_cfc: Number = Field(default=0.0, ge=-0.005, le=0.005)
    delta_wc: Number = Field(default=0.0, ge=-0.3, le=0.3)
    sea_margin: Fraction = 0.0
    powers_kw: list[Positive] = Field(default_factory=list)


class Trial(Section):
    data: str
    map: dict[str, str] = Field(default_factory=dict)
    current: Literal["polynomial", "tidal"] = "tidal"
    degree: int = Field(default=2, ge=0, le=4)


Relative = Annotated[Number, Field(ge=0, le=0.05)]


class Uncertainty(Section):
    """Relative standard uncertainties, and that of the temperature in K.

    A load's value serves where no calibration states one.
    """

    thrust: Relative = 0.001
    torque: Relative = 0.001
    force: Relative = 0.001
    speed: Relative = 0.0005
    rps: Relative = 0.0002
    diameter: Relative = 0.0002
    wetted_surface: Relative = 0.001
    mass: Relative = 0.005
    temperature: NotNegative = 0.1


class Campaign(Section):
    format_version: int = FORMAT_VERSION
    name: str = ""
    scale: Number = Field(ge=1, le=200)
    calibrations: Paths = Field(default_factory=list)
    propeller: Propeller
    hull: Hull | None = None
    pod: Pod | None = None
    duct: Duct | None = None
    device: Device = Field(default_factory=Device)
    tank: Tank | None = None
    open_water: OpenWaterTest | None = None
    propeller_alone: OpenWaterTest | None = None
    pod_resistance: Test | None = None
    azimuth: Test | None = None
    resistance: Test | None = None
    appended_resistance: Test | None = None
    self_propulsion: Test | None = None
    opposite_rotation: Test | None = None
    quasi_steady: Sweeps | None = None
    ship_sweeps: Sweeps | None = None
    bollard: Test | None = None
    trial: Trial | None = None
    sea: WaterSpec = Field(default_factory=WaterSpec)
    method: Method = Field(default_factory=Method)
    ship: Ship = Field(default_factory=Ship)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)

    _path: Path = PrivateAttr(default=Path("campaign.toml"))

    @model_validator(mode="after")
    def _check_propulsor(self) -> Self:
        if self.pod and self.duct:
            raise ValueError("a pod with a duct is outside the pod procedure; describe one of them")
        return self

    @property
    def path(self) -> Path:
        return self._path

    @property
    def title(self) -> str:
        return self.name or self._path.absolute().parent.name

    @property
    def model_diameter(self) -> float:
        return self.propeller.diameter / self.scale

    @property
    def sea_water(self) -> Water:
        return water_of(self.sea, STANDARD_SEA_TEMPERATURE, sea=True)

    def at(self, path: Path) -> "Campaign":
        """This campaign as if it stood in that file."""
        self._path = path
        return self

    def resolve(self, written: str) -> Path:
        return self._path.parent / written.strip().replace("\\", "/")

    def need(self, value: Given | None, key: str, purpose: str) -> Given:
        if value is None:
            raise InputError(f"this is missing, and {purpose} needs it", self._path, key)
        return value

    def changed(self, **sections: Any) -> "Campaign":
        """A copy with other sections; a dict changes only those keys of its section."""
        for name, value in sections.items():
            if isinstance(value, dict):
                sections[name] = getattr(self, name).model_copy(update=value)
        return self.model_copy(update=sections)


def load_campaign(path: str | Path) -> Campaign:
    return load_toml(path, Campaign, FORMAT_VERSION).at(Path(path))
