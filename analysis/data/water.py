"""The water of a test or of the sea: as it is stated, and as it is used."""

import math
from dataclasses import dataclass

from pydantic import Field

from towtank.analysis import physics
from towtank.analysis.physics.values import Values
from towtank.tankio.toml import Number, Section

STANDARD_SEA_TEMPERATURE = 15.0
COLDEST = -2.0
WARMEST = 40.0


class WaterSpec(Section):
    """°C, kg/m³ and m²/s. A density or a viscosity wins over the temperature."""

    temperature: Number | None = Field(default=None, ge=COLDEST, le=WARMEST)
    density: Number | None = Field(default=None, ge=950, le=1100)
    viscosity: Number | None = Field(default=None, ge=5e-7, le=2.5e-6)


@dataclass(frozen=True)
class Water:
    """What nothing gives is NaN. Within a budget, the viscosity is rows of draws."""

    density: float
    viscosity: Values
    temperature: float | None = None

    def __str__(self) -> str:
        parts = []
        if self.temperature is not None:
            parts.append(f"{self.temperature:.4g} °C")
        if math.isfinite(self.density):
            parts.append(f"ρ = {self.density:.2f} kg/m³")
        if math.isfinite(self.viscosity):
            parts.append(f"ν = {self.viscosity * 1e6:.4f}·10⁻⁶ m²/s")
        return ", ".join(parts)


def fresh_water(temperature: float) -> Water:
    density = float(physics.fresh_water_density(temperature))
    viscosity = float(physics.fresh_water_viscosity(temperature))
    return Water(density, viscosity, temperature)


def sea_water(temperature: float) -> Water:
    density = float(physics.sea_water_density(temperature))
    viscosity = float(physics.sea_water_viscosity(temperature))
    return Water(density, viscosity, temperature)


def water_of(spec: WaterSpec, fallback: float | None = None, *, sea: bool = False) -> Water:
    """`fallback` is a temperature from elsewhere."""
    temperature = fallback if spec.temperature is None else spec.temperature
    derived = Water(math.nan, math.nan)
    if temperature is not None:
        derived = sea_water(temperature) if sea else fresh_water(temperature)
    return Water(spec.density or derived.density, spec.viscosity or derived.viscosity, temperature)
