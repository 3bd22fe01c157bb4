"""The propulsor as a pump: thrust and jet power from velocity surveys ahead and behind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import Quantity
from towtank.tankio.tables import read_table

_RINGS = 2000
_RADIUS = Quantity("radius", "m", ("r",))
_AXIAL = Quantity("axial", "m/s", ("u", "vx", "va", "axial_velocity"))
_ACROSS = (
    Quantity("tangential", "m/s", ("vt", "tangential_velocity", "swirl")),
    Quantity("radial", "m/s", ("vr", "radial_velocity")),
)
_PRESSURE = Quantity("pressure", "Pa", ("p", "static_pressure"))


@dataclass(frozen=True)
class Survey:
    """What has passed between the innermost radius and each `radius`, in SI units."""

    path: Path
    radius: Floats
    axial: Floats
    totals: dict[str, Floats]
    has_pressure: bool

    def within(self, radius: float) -> dict[str, float]:
        return {
            key: float(np.interp(radius, self.radius, total)) for key, total in self.totals.items()
        }


def read_survey(path: Path, density: float, mapping: Mapping[str, str] | None = None) -> Survey:
    """Rows at one radius are evenly spaced round the circle. Pressure is above the ambient."""
    table = read_table(path, mapping)
    radius, axial = table.numbers(_RADIUS), table.numbers(_AXIAL)
    if (wrong := (radius < 0) | (axial < 0)).any():
        raise table.error("radius and axial velocity cannot be negative", int(wrong.argmax()))
    radii, ring = np.unique(radius, return_inverse=True)
    if len(radii) < 2:
        raise table.error("a survey needs two radii or more")
    across = sum((table.numbers(each) ** 2 for each in _ACROSS if table.has(each)), 0 * axial)
    pressure = table.numbers(_PRESSURE) if table.has(_PRESSURE) else 0 * axial
    fluxes = {
        "flow": axial,
        "momentum": density * axial**2 + pressure,
        "energy": axial * (pressure + density * (axial**2 + across) / 2),
        "swirl": axial * density * across / 2,
    }
    edges = np.linspace(radii[0], radii[-1], _RINGS + 1)
    middles, areas = (edges[1:] + edges[:-1]) / 2, math.pi * np.diff(edges**2)
    means = {key: np.bincount(ring, flux) / np.bincount(ring) for key, flux in fluxes.items()}
    totals = {
        key: np.r_[0, np.cumsum(np.interp(middles, radii, m) * areas)] for key, m in means.items()
    }
    return Survey(path, edges, np.interp(edges, radii, means["flow"]), totals, table.has(_PRESSURE))


def stream_tube(
    ahead: Survey,
    behind: Survey,
    density: float,
    speed: float,
    power: float | None,
    jet_radius: float | None,
) -> dict[str, float]:
    """The tube ahead is the one that carries the jet's flow. `power` is the shaft's, in W."""
    jet_radius = float(behind.radius[-1]) if jet_radius is None else jet_radius
    if not behind.radius[0] < jet_radius <= behind.radius[-1]:
        raise InputError(f"the survey does not hold a jet radius of {jet_radius:g} m", behind.path)
    out = behind.within(jet_radius)
    flow, surveyed = out["flow"], ahead.totals["flow"][-1]
    if not 0 < flow <= surveyed * (1 + 1e-6):
        cause = f"it carries {surveyed:.4g} m³/s, and the jet {flow:.4g}; survey further out"
        raise InputError(cause, ahead.path)
    inlet_radius = float(np.interp(flow, ahead.totals["flow"], ahead.radius))
    entering = ahead.within(inlet_radius)
    jet_power = out["energy"] - entering["energy"]
    if jet_power <= 0 or entering["energy"] < 0:
        raise InputError("the flow gains no energy; is the survey ahead given first?", behind.path)
    entry, jet = (math.sqrt(2 * each["energy"] / (density * flow)) for each in (entering, out))
    effective, power = density * flow * (jet - entry), power or math.nan
    thrust = out["momentum"] - entering["momentum"]
    return {
        "flow_m3_s": flow,
        "inlet_radius_m": inlet_radius,
        "jet_radius_m": jet_radius,
        "thrust_n": thrust,
        "effective_thrust_n": effective,
        "jet_power_w": jet_power,
        "swirl_power_w": out["swirl"] - entering["swirl"],
        "energy_wake": 1 - entry / speed if speed else math.nan,
        "vorticity_parameter": (jet - entry) / speed if speed else math.nan,
        "jet_efficiency": thrust * entry / jet_power,
        "configuration_efficiency": effective * speed / jet_power,
        "pump_efficiency": jet_power / power,
        "propulsive_efficiency": effective * speed / power,
    }
