"""The propulsor as a pump: thrust and jet power from velocity surveys ahead and behind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.physics.values import Values
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.idle import idle_map
from towtank.tankio.quantities import Quantity
from towtank.tankio.tables import read_table

_RINGS = 2000
_RADIUS = Quantity("radius", "m", ("r",))
_AXIAL = Quantity("axial", "m/s", ("u", "vx", "va", "axial_velocity"))
_TANGENTIAL = Quantity("tangential", "m/s", ("vt", "tangential_velocity", "swirl"))
_RADIAL = Quantity("radial", "m/s", ("vr", "radial_velocity"))
_PRESSURE = Quantity("pressure", "Pa", ("p", "static_pressure"))
_READ = [quantity.name for quantity in (_RADIUS, _AXIAL, _TANGENTIAL, _RADIAL, _PRESSURE)]


@dataclass(frozen=True)
class Survey:
    """What passes between the innermost radius and each `radius`, in SI units."""

    path: Path
    radius: Floats
    flow: Floats
    momentum: Floats
    energy: Floats
    swirl_energy: Floats
    warnings: Findings

    def within(self, radius: float, total: Floats) -> float:
        return float(np.interp(radius, self.radius, total))


@dataclass(frozen=True)
class StreamTube:
    values: dict[str, float]
    warnings: Findings

    def as_dict(self) -> dict[str, Any]:
        return {**self.values, "warnings": self.warnings}


def read_survey(path: Path, density: float, mapping: Mapping[str, str] | None = None) -> Survey:
    """Rows at one radius are evenly spaced round the circle. Pressure is above the ambient."""
    table = read_table(path, mapping)
    radius = table.numbers(_RADIUS)
    axial = table.numbers(_AXIAL)
    wrong = (radius < 0) | (axial < 0)
    if wrong.any():
        raise table.error("radius and axial velocity cannot be negative", int(wrong.argmax()))
    radii, circle = np.unique(radius, return_inverse=True)
    if len(radii) < 2:
        raise table.error("a survey needs two radii or more")
    edges = np.linspace(radii[0], radii[-1], _RINGS + 1)

    def or_zero(quantity: Quantity) -> Floats:
        return table.numbers(quantity) if table.has(quantity) else np.zeros(len(table))

    def integrated(flux: Values) -> Floats:
        circle_means = np.bincount(circle, flux) / np.bincount(circle)
        in_rings = np.interp((edges[1:] + edges[:-1]) / 2, radii, circle_means)
        return np.append(0.0, np.cumsum(in_rings * math.pi * np.diff(edges**2)))

    across = np.hypot(or_zero(_TANGENTIAL), or_zero(_RADIAL))
    pressure = or_zero(_PRESSURE)
    warnings = idle_map(mapping or {}, _READ)
    if not table.has(_PRESSURE):
        warnings.append(f"{path.name} gives no pressure, so it is taken as ambient")
    return Survey(
        path=path,
        radius=edges,
        flow=integrated(axial),
        momentum=integrated(physics.momentum_flux(axial, pressure, density)),
        energy=integrated(physics.energy_flux(axial, np.hypot(axial, across), pressure, density)),
        swirl_energy=integrated(physics.energy_flux(axial, across, 0.0, density)),
        warnings=warnings,
    )


def stream_tube(
    ahead: Survey,
    behind: Survey,
    density: float,
    speed: float,
    power: float | None,
    jet_radius: float | None,
) -> StreamTube:
    """The tube ahead is the one that carries the jet's flow. `power` is the shaft's, in W."""
    jet_radius = float(behind.radius[-1]) if jet_radius is None else jet_radius
    if not behind.radius[0] < jet_radius <= behind.radius[-1]:
        raise InputError(f"the survey does not hold a jet radius of {jet_radius:g} m", behind.path)
    flow = behind.within(jet_radius, behind.flow)
    if not 0 < flow <= ahead.flow[-1] * (1 + 1e-6):
        cause = f"it carries {ahead.flow[-1]:.4g} m³/s, and the jet {flow:.4g}; survey further out"
        raise InputError(cause, ahead.path)
    inlet_radius = float(np.interp(flow, ahead.flow, ahead.radius))
    energy_in = ahead.within(inlet_radius, ahead.energy)
    energy_out = behind.within(jet_radius, behind.energy)
    jet_power = energy_out - energy_in
    if jet_power <= 0 or energy_in < 0:
        raise InputError("the flow gains no energy; is the survey ahead given first?", behind.path)
    momentum_in = ahead.within(inlet_radius, ahead.momentum)
    thrust = behind.within(jet_radius, behind.momentum) - momentum_in
    swirl_in = ahead.within(inlet_radius, ahead.swirl_energy)
    swirl_power = behind.within(jet_radius, behind.swirl_energy) - swirl_in
    speed_in = float(physics.energy_speed(energy_in, flow, density))
    speed_out = float(physics.energy_speed(energy_out, flow, density))
    effective_thrust = density * flow * (speed_out - speed_in)
    shaft_power = power or math.nan
    values = {
        "flow_m3_s": flow,
        "inlet_radius_m": inlet_radius,
        "jet_radius_m": jet_radius,
        "thrust_n": thrust,
        "effective_thrust_n": effective_thrust,
        "jet_power_w": jet_power,
        "swirl_power_w": swirl_power,
        "energy_wake": 1 - speed_in / speed if speed else math.nan,
        "vorticity_parameter": (speed_out - speed_in) / speed if speed else math.nan,
        "jet_efficiency": thrust * speed_in / jet_power,
        "configuration_efficiency": effective_thrust * speed / jet_power,
        "pump_efficiency": jet_power / shaft_power,
        "propulsive_efficiency": effective_thrust * speed / shaft_power,
    }
    return StreamTube(values, list(dict.fromkeys(ahead.warnings + behind.warnings)))
