"""The campaign file: the ship, its tests and the settings of the method. docs/campaign.md."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from towtank.analysis.data.provenance import ModelSize
from towtank.analysis.data.selection import row_ranges
from towtank.analysis.data.water import STANDARD_SEA_TEMPERATURE, Water, WaterSpec, water_of
from towtank.analysis.model_tests.blockage import Blockage
from towtank.analysis.model_tests.housing import DuctHousing, Housing, PodHousing
from towtank.analysis.model_tests.open_water.conditions import BladeReynolds
from towtank.analysis.model_tests.particulars import (
    Device,
    Duct,
    Hull,
    Pod,
    Propeller,
    ScaledHull,
    ScaledPropeller,
    Tank,
)
from towtank.analysis.model_tests.settings import (
    MethodSettings,
    ShipSettings,
    StatedFactors,
    StatedUncertainty,
    Wake,
)
from towtank.analysis.model_tests.shafts import Shafting
from towtank.analysis.model_tests.sweeps.sweep import SweepSetup
from towtank.tankio.errors import SetupError, need
from towtank.tankio.toml import (
    NotNegative,
    Number,
    Positive,
    Section,
    load_toml,
    overlaid,
    validate,
)

FORMAT_VERSION = 2

# The tests that depend on the state of the hull.
HULL_TESTS = (
    "resistance",
    "appended_resistance",
    "self_propulsion",
    "opposite_rotation",
    "quasi_steady",
    "ship_sweeps",
    "bollard",
)

Paths = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


def _one_value(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError('give one number or one text, as in draught = 5.0 or load = "ballast"')
    return value


def _checked_rows(written: str) -> str:
    row_ranges(written)
    return written


Where = dict[str, Annotated[float | str, BeforeValidator(_one_value)]]
Rows = Annotated[str, AfterValidator(_checked_rows)]


class DataSection(Section):
    """A test's table. `idle` is runs of the bare shaft, whose torque is friction."""

    data: Paths = Field(min_length=1)
    water: WaterSpec = Field(default_factory=WaterSpec)
    map: dict[str, str] = Field(default_factory=dict)
    idle: Paths = Field(default_factory=list)
    where: Where = Field(default_factory=dict)
    rows: Rows | None = None
    ignore: Paths = Field(default_factory=list)
    shafts: Literal["each", "sum"] = "each"


class PropulsionSection(DataSection):
    """`applied_force` is what pulled the model, where the table has no tow force."""

    applied_force: Literal["fd", "fd-without-ca", "none"] | None = None


class SweepSection(DataSection):
    mass: Positive | None = None
    shaft_inertia: NotNegative | None = None
    delays: dict[str, Number] = Field(default_factory=dict)
    tow_stiffness: Positive | None = None

    def setup(self, uncertainty: StatedUncertainty) -> SweepSetup:
        return SweepSetup(
            mass=self.mass,
            mass_u=uncertainty.mass,
            shaft_inertia=self.shaft_inertia,
            delays=self.delays,
            tow_stiffness=self.tow_stiffness,
        )


class OpenWaterSection(SweepSection):
    rps: Positive | None = None
    immersion: NotNegative | None = None
    dummy_hub: Paths = Field(default_factory=list)
    wake: Wake = 0.0  # of the boat ahead of a reversed test
    degree: int | None = Field(default=None, ge=1, le=6)
    sweep: bool = False


class TrialSection(Section):
    data: str
    map: dict[str, str] = Field(default_factory=dict)
    current: Literal["polynomial", "tidal"] = "tidal"
    degree: int = Field(default=2, ge=0, le=4)
    corrected: bool = False


Changes = dict[str, Any]  # some keys of one of the campaign's tables


class Condition(Section):
    """One of several states of the ship, such as a draught: its rows, and the keys that differ."""

    name: str = Field(min_length=1)
    where: Where = Field(default_factory=dict)
    hull: Changes = Field(default_factory=dict)
    propeller: Changes = Field(default_factory=dict)
    method: Changes = Field(default_factory=dict)
    ship: Changes = Field(default_factory=dict)
    sea: Changes = Field(default_factory=dict)
    propulsive_factors: Changes = Field(default_factory=dict)
    open_water: Changes = Field(default_factory=dict)
    resistance: Changes = Field(default_factory=dict)
    appended_resistance: Changes = Field(default_factory=dict)
    self_propulsion: Changes = Field(default_factory=dict)
    opposite_rotation: Changes = Field(default_factory=dict)
    quasi_steady: Changes = Field(default_factory=dict)
    trial: Changes = Field(default_factory=dict)

    @property
    def changes(self) -> dict[str, Changes]:
        """By the name of the table."""
        return {key: value for key, value in self if value and key not in ("name", "where")}


class Campaign(Section):
    format_version: int = FORMAT_VERSION
    name: str = ""
    scale: Number = Field(ge=1, le=200)
    calibrations: Paths = Field(default_factory=list)
    stated_propeller: Propeller | None = Field(default=None, alias="propeller")
    hull: Hull | None = None
    pod: Pod | None = None
    duct: Duct | None = None
    device: Device = Field(default_factory=Device)
    tank: Tank | None = None
    open_water: OpenWaterSection | None = None
    propeller_alone: OpenWaterSection | None = None
    pod_resistance: DataSection | None = None
    azimuth: DataSection | None = None
    resistance: DataSection | None = None
    appended_resistance: DataSection | None = None
    self_propulsion: PropulsionSection | None = None
    opposite_rotation: PropulsionSection | None = None
    quasi_steady: SweepSection | None = None
    ship_sweeps: SweepSection | None = None
    propulsive_factors: StatedFactors | None = None
    design_propeller: Propeller | None = None
    design_open_water: OpenWaterSection | None = None
    bollard: DataSection | None = None
    trial: TrialSection | None = None
    sea: WaterSpec = Field(default_factory=WaterSpec)
    method: MethodSettings = Field(default_factory=MethodSettings)
    ship: ShipSettings = Field(default_factory=ShipSettings)
    uncertainty: StatedUncertainty = Field(default_factory=StatedUncertainty)
    conditions: list[Condition] = Field(default_factory=list)

    _path: Path = PrivateAttr(default=Path("campaign.toml"))

    @field_validator("design_propeller", mode="before")
    @classmethod
    def _default_to_stock(cls, design: Any, info: ValidationInfo) -> Any:
        if "stated_propeller" not in info.data:
            return None  # [propeller] is at fault, and its keys are not to be asked for twice
        stock = info.data["stated_propeller"]
        if stock is None or not isinstance(design, Mapping):
            return design
        return overlaid(stock.model_dump(exclude_unset=True), design)

    @field_validator("conditions")
    @classmethod
    def _check_names(cls, conditions: list[Condition]) -> list[Condition]:
        names = [condition.name for condition in conditions]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two conditions are called '{name}'")
        return conditions

    @model_validator(mode="after")
    def _check_propulsor(self) -> Self:
        if self.pod and self.duct:
            raise ValueError("a pod with a duct is outside the pod procedure; describe one of them")
        return self

    @property
    def has_propulsion(self) -> bool:
        """Whether anything gives t, w and ηR."""
        return bool(self.self_propulsion or self.quasi_steady or self.propulsive_factors)

    @property
    def has_propeller(self) -> bool:
        return self.stated_propeller is not None

    @property
    def propeller(self) -> Propeller:
        """Only a resistance test does without."""
        if self.stated_propeller is None:
            cause = "this table is missing, and only `towtank resistance` does without it"
            raise SetupError(cause, self._path, "propeller")
        return self.stated_propeller

    @property
    def tests(self) -> dict[str, DataSection]:
        return {key: section for key, section in self if isinstance(section, DataSection)}

    @property
    def path(self) -> Path:
        return self._path

    @property
    def title(self) -> str:
        return self.name or self._path.absolute().parent.name

    @property
    def sea_water(self) -> Water:
        return water_of(self.sea, STANDARD_SEA_TEMPERATURE, sea=True)

    @property
    def scaled_propeller(self) -> ScaledPropeller:
        return ScaledPropeller(self.propeller, self.scale, self.sea_water)

    @property
    def model_diameter(self) -> float:
        return self.scaled_propeller.model_diameter

    @property
    def model_size(self) -> ModelSize:
        if self.hull is None:
            return ModelSize(self.scale)
        hull = self.scaled_hull()
        return ModelSize(self.scale, hull.model_length, hull.model_wetted_surface)

    @property
    def blade_reynolds(self) -> BladeReynolds:
        return BladeReynolds(self.scaled_propeller, self.method.reynolds_radius, bool(self.pod))

    @property
    def housing(self) -> Housing | None:
        if self.pod:
            return PodHousing(self.pod, self.propeller)
        return DuctHousing(self.duct, self.propeller) if self.duct else None

    @property
    def unit_thrusts(self) -> tuple[str, ...]:
        """The channels whose sum is the whole propulsor's thrust."""
        if self.pod:
            return ("unit_thrust",)
        return ("thrust", "duct_thrust") if self.duct else ("thrust",)

    @property
    def blockage(self) -> Blockage:
        return Blockage(self.method, self.tank, self.scaled_hull() if self.hull else None)

    def scaled_hull(self, purpose: str = "a prediction") -> ScaledHull:
        return ScaledHull(need(self.hull, "hull", purpose), self.scale, self.sea_water)

    def shafting(self, thrusts: tuple[str, ...]) -> Shafting:
        each_side = self.method.sides == "each"
        return Shafting(self.propeller.count, self.model_diameter, thrusts, each_side)

    def at(self, path: Path) -> Self:
        """This campaign as if it stood in that file."""
        self._path = path
        return self

    def resolve(self, written: str) -> Path:
        return self._path.parent / written.strip().replace("\\", "/")

    def changed(self, **sections: Any) -> Self:
        """A copy with other sections; a dict changes only those keys of its section."""
        if "propeller" in sections:
            sections["stated_propeller"] = sections.pop("propeller")
        for name, value in sections.items():
            if isinstance(value, dict):
                sections[name] = getattr(self, name).model_copy(update=value)
        return self.model_copy(update=sections)

    def under(self, condition: Condition) -> "Campaign":
        """With this condition's keys, and no conditions. Its `where` is left to the caller."""
        tables = self.model_dump(by_alias=True, exclude_unset=True, exclude={"conditions"})
        for name, changes in condition.changes.items():
            tables[name] = overlaid(tables.get(name, {}), changes)
        within = f"conditions[{self.conditions.index(condition) + 1}]"
        return validate(tables, Campaign, self._path, within=within).at(self._path)


def load_campaign(path: str | Path) -> Campaign:
    campaign = load_toml(path, Campaign, FORMAT_VERSION).at(Path(path))
    for condition in campaign.conditions:
        campaign.under(condition)  # a wrong key is refused at once, as anywhere else
    return campaign


def model_only(name: str, path: Path, diameter: float | None, shafts: int = 1) -> Campaign:
    """For data with no campaign file: there is no ship, and perhaps not even a diameter."""
    propeller = Propeller.model_construct(
        diameter=diameter or math.nan, count=2 if shafts > 1 else 1
    )
    return Campaign.model_construct(name=name, scale=1.0, stated_propeller=propeller).at(path)
