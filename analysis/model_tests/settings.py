"""The choices that an analysis is made with."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from towtank.analysis import physics
from towtank.analysis.model_tests.particulars import Fraction
from towtank.analysis.physics.values import Values
from towtank.tankio.toml import NotNegative, Number, Positive, Section

Wake = Annotated[Number, Field(ge=-0.5, le=0.9)]
Relative = Annotated[Number, Field(ge=0, le=0.05)]
Efficiency = Annotated[Number, Field(ge=0.7, le=1)]
Scaling = Literal["ittc78", "strip", "none"]

_LARGEST_ALLOWANCE = 0.005


@dataclass(frozen=True)
class FrictionLine:
    cf: Callable[[Values], Values]
    formula: str


FRICTION_LINES = {
    "ittc57": FrictionLine(physics.ittc57_friction, "CF = 0.075 / (log10 Re − 2)²"),
    "schoenherr": FrictionLine(physics.schoenherr_friction, "0.242 / √CF = log10(Re·CF)"),
}


class MethodSettings(Section):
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
    fairing: Literal["auto", "none"] = "auto"
    speed_tolerance: Number = Field(default=0.015, gt=0, le=0.1)

    @model_validator(mode="after")
    def _check_allowances(self) -> Self:
        for name in ("roughness_allowance", "correlation_allowance"):
            value = getattr(self, name)
            if isinstance(value, float) and abs(value) > _LARGEST_ALLOWANCE:
                raise ValueError(f"{name} is a plain coefficient, such as 0.0004")
        return self

    @property
    def stated_speed_tolerance(self) -> float | None:
        return self.speed_tolerance if "speed_tolerance" in self.model_fields_set else None

    def cf(self, reynolds: Values) -> Values:
        return FRICTION_LINES[self.friction_line].cf(reynolds)


class ShipSettings(Section):
    """Trial corrections, the sea margin and the losses from the engine to the propeller.

    The speed is wanted at the delivered `powers_kw`, and at the brake powers `engine_powers_kw`.
    """

    cp: Number = Field(default=1.0, ge=0.7, le=1.3)
    cn: Number = Field(default=1.0, ge=0.7, le=1.3)
    delta_cfc: Number = Field(default=0.0, ge=-0.005, le=0.005)
    delta_wc: Number = Field(default=0.0, ge=-0.3, le=0.3)
    sea_margin: Fraction = 0.0
    shaft_efficiency: Efficiency | None = None
    gear_efficiency: Efficiency | None = None
    powers_kw: list[Positive] = Field(default_factory=list)
    engine_powers_kw: list[Positive] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_losses(self) -> Self:
        if self.shaft_efficiency is None and (self.engine_powers_kw or self.gear_efficiency):
            raise ValueError("brake power needs shaft_efficiency, which is usually 0.98 to 0.99")
        return self

    @property
    def transmission_efficiency(self) -> float:
        """Delivered over brake power."""
        return (self.shaft_efficiency or 1.0) * (self.gear_efficiency or 1.0)


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


ThrustDeduction = Annotated[Number, Field(ge=-0.1, le=0.5)]
RotativeEfficiency = Annotated[Number, Field(ge=0.8, le=1.2)]


class StatedFactors(Section):
    """The model's t, wM and ηR, in place of a test: each one number, or one for each speed."""

    speeds_kn: list[Positive] = Field(default_factory=list)
    thrust_deduction: Annotated[list[ThrustDeduction], BeforeValidator(_as_list)]
    wake: Annotated[list[Wake], BeforeValidator(_as_list)]
    eta_r: Annotated[list[RotativeEfficiency], BeforeValidator(_as_list)]

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        if any(low >= high for low, high in pairwise(self.speeds_kn)):
            raise ValueError("speeds_kn must rise")
        for name in ("thrust_deduction", "wake", "eta_r"):
            values = getattr(self, name)
            if not values or len(values) not in (1, len(self.speeds_kn)):
                raise ValueError(f"{name} needs one number, or one for each of speeds_kn")
        return self


class StatedUncertainty(Section):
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
