"""Density and viscosity of fresh and sea water, held against ITTC 7.5-02-01-03."""

import math
from dataclasses import dataclass

from pydantic import Field

from towtank.tankio.toml import Number, Section

STANDARD_SALINITY = 0.03516504  # kg/kg
STANDARD_SEA_TEMPERATURE = 15.0

# IAPWS 2008, table 2: (i, j, H) of the residual viscosity.
_RESIDUAL = (
    *((0, 0, 0.520094), (1, 0, 0.0850895), (2, 0, -1.08374), (3, 0, -0.289555)),
    *((0, 1, 0.222531), (1, 1, 0.999115), (2, 1, 1.88797), (3, 1, 1.26613), (5, 1, 0.120573)),
    *((0, 2, -0.281378), (1, 2, -0.906851), (2, 2, -0.772479), (3, 2, -0.489837)),
    *((4, 2, -0.257040), (0, 3, 0.161913), (1, 3, 0.257399), (0, 4, -0.0325372)),
    *((3, 4, 0.0698452), (4, 5, 0.00872102), (3, 6, -0.00435673), (5, 6, -0.000593264)),
)


class WaterSpec(Section):
    """°C, kg/m³ and m²/s. A density or a viscosity wins over the temperature."""

    temperature: Number | None = Field(default=None, ge=-2, le=40)
    density: Number | None = Field(default=None, ge=950, le=1100)
    viscosity: Number | None = Field(default=None, ge=5e-7, le=2.5e-6)


@dataclass(frozen=True)
class Water:
    density: float
    viscosity: float
    temperature: float | None = None

    def __str__(self) -> str:
        degrees = "" if self.temperature is None else f"{self.temperature:.4g} °C, "
        return f"{degrees}ρ = {self.density:.2f} kg/m³, ν = {self.viscosity * 1e6:.4f}·10⁻⁶ m²/s"


def fresh_density(t: float) -> float:
    """Tanaka et al. (2001)."""
    return 999.97495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def fresh_dynamic_viscosity(t: float) -> float:
    """IAPWS (2008), without the term for the critical point."""
    heat, packing = (t + 273.15) / 647.096, fresh_density(t) / 322.0
    dilute = 100 * math.sqrt(heat)
    dilute /= 1.67752 + 2.20462 / heat + 0.6366564 / heat**2 - 0.241605 / heat**3
    residual = sum(h * (1 / heat - 1) ** i * (packing - 1) ** j for i, j, h in _RESIDUAL)
    return 1e-6 * dilute * math.exp(packing * residual)


def sea_density(t: float) -> float:
    """Sharqawy et al. (2010), equation 8."""
    s = STANDARD_SALINITY
    pure = 999.9 + 2.034e-2 * t - 6.162e-3 * t**2 + 2.261e-5 * t**3 - 4.657e-8 * t**4
    return pure + s * (802.0 - 2.001 * t + 1.677e-2 * t**2 - 3.06e-5 * t**3 - 1.613e-5 * s * t**2)


def sea_dynamic_viscosity(t: float) -> float:
    """Sharqawy et al. (2010), equation 22."""
    s = STANDARD_SALINITY
    first, second = 1.541 + 1.998e-2 * t - 9.52e-5 * t**2, 7.974 - 7.561e-2 * t + 4.724e-4 * t**2
    return fresh_dynamic_viscosity(t) * (1 + first * s + second * s**2)


def fresh_water(temperature: float) -> Water:
    density = fresh_density(temperature)
    return Water(density, fresh_dynamic_viscosity(temperature) / density, temperature)


def sea_water(temperature: float) -> Water:
    density = sea_density(temperature)
    return Water(density, sea_dynamic_viscosity(temperature) / density, temperature)


def water_of(spec: WaterSpec, fallback: float | None = None, *, sea: bool = False) -> Water:
    """`fallback` is a temperature from elsewhere. What nothing gives is NaN."""
    temperature = fallback if spec.temperature is None else spec.temperature
    derived = Water(math.nan, math.nan)
    if temperature is not None:
        derived = sea_water(temperature) if sea else fresh_water(temperature)
    return Water(spec.density or derived.density, spec.viscosity or derived.viscosity, temperature)
