"""The invented model: its propulsors and hull, as steady forces. Nothing here was measured."""

import math
from dataclasses import dataclass

import numpy as np

SCALE = 25.0
GRAVITY = 9.80665

# At full scale, in metres; pitch, chord and thickness at 0.75 R.
PROPELLER = {"blades": 4, "diameter": 5.5, "pitch_ratio": 1.0, "chord": 1.6, "thickness": 0.07}
HULL = {"length": 135.0, "wetted_surface": 3400.0, "transverse_area": 500.0}
POD = {
    "body": {"length": 10.0, "diameter": 2.6, "wetted_surface": 68.0, "in_slipstream": 1.0},
    "strut": {"chord": 6.0, "thickness": 1.2, "wetted_surface": 42.0, "in_slipstream": 0.4},
}
DUCT = {"chord": 2.75, "thickness": 0.41, "wetted_surface": 105.0}

DIAMETER = PROPELLER["diameter"] / SCALE
FORM_FACTOR = 0.2
MASS = 720.0  # kg
ADDED_MASS = 36.0  # kg
SHAFT_INERTIA = 0.004  # kg m², beyond the torque gauge
NEUTRAL_AZIMUTH = math.radians(1.5)
RELATIVE_ROTATIVE = 1.015

_LAST_J = 1.25  # the cubic terms are held here, so that a locked propeller stays finite

# ITTC 7.5-02-01-03: °C, density, viscosity.
_FRESH_WATER = np.array(
    [
        [10, 999.7025, 1.3063e-6],
        [15, 999.1026, 1.1386e-6],
        [20, 998.2072, 1.0034e-6],
        [25, 997.0476, 0.8927e-6],
    ]
)

Cubic = tuple[float, float, float, float]


def fresh_water(temperature: float) -> tuple[float, float]:
    """Density and kinematic viscosity."""
    fits = np.polyfit(_FRESH_WATER[:, 0], _FRESH_WATER[:, 1:], 3)
    return float(np.polyval(fits[:, 0], temperature)), float(np.polyval(fits[:, 1], temperature))


def coefficient(cubic: Cubic, j: float) -> float:
    return cubic[0] + j * (cubic[1] + j * (cubic[2] + j * cubic[3]))


def times_n_squared(cubic: Cubic, rps: float, advance: float) -> float:
    """K(J) n², with `advance` = V/D, in a form that holds at n = 0 too."""
    j = min(abs(advance / rps), _LAST_J) if rps else _LAST_J
    turning = abs(rps) * (cubic[0] * rps + cubic[1] * advance)
    return turning + advance * advance * (cubic[2] + cubic[3] * j)


@dataclass(frozen=True)
class Propulsor:
    """Coefficients against J. `extra` is the duct's thrust or, negative, the housing's drag."""

    kt: Cubic
    kq: Cubic
    extra: Cubic = (0.0, 0.0, 0.0, 0.0)

    def unit_kt(self, j: float) -> float:
        return coefficient(self.kt, j) + coefficient(self.extra, j)


PROPULSORS = {
    "propeller": Propulsor((0.44, -0.30, -0.14, 0.02), (0.062, -0.036, -0.017, 0.0005)),
    "pod": Propulsor(
        (0.45, -0.29, -0.14, 0.02), (0.063, -0.035, -0.017, 0.0005), (-0.014, 0.006, -0.016, 0.0)
    ),
    "ducted": Propulsor(
        (0.27, -0.05, -0.21, 0.01), (0.045, -0.006, -0.030, 0.001), (0.24, -0.44, 0.12, 0.0)
    ),
}


def hub_drag(density: float, speed: float) -> float:
    return 0.5 * density * 0.25 * math.pi * (0.1 * DIAMETER) ** 2 * speed * abs(speed)


def shaft_friction(rps: float) -> float:
    return 0.02 * math.tanh(rps / 0.3) + 0.0012 * rps


def wake_and_thrust_deduction(propulsors: int) -> tuple[float, float]:
    return (0.30, 0.18) if propulsors == 1 else (0.12, 0.10)


def friction_line(reynolds: float) -> float:
    return 0.075 / (math.log10(max(reynolds, 1e4)) - 2) ** 2


def wave_coefficient(speed: float) -> float:
    return 0.30 * (speed / math.sqrt(GRAVITY * HULL["length"] / SCALE)) ** 4


def hull_resistance(speed: float, density: float, viscosity: float) -> float:
    viscous = (1 + FORM_FACTOR) * friction_line(abs(speed) * HULL["length"] / SCALE / viscosity)
    area = HULL["wetted_surface"] / SCALE**2
    return 0.5 * density * area * speed * abs(speed) * (viscous + wave_coefficient(speed))
