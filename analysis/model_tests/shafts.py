"""The loads of a model's one or two shafts, from the columns of a test behind the hull."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.plausibility import check_coefficients
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import of_propulsor

SHAFT_CHANNELS = [
    of_propulsor(name, propulsor)
    for propulsor in (1, 2)
    for name in ("rps", "thrust", "torque", "unit_thrust", "duct_thrust")
]
_ROUGH_DENSITY = 1000.0


@dataclass(frozen=True)
class Shafting:
    """`thrusts` are the channels whose sum a method takes for a shaft's thrust.

    Two shafts are taken as their mean, unless `each_side`.
    """

    count: int
    diameter: float
    thrusts: tuple[str, ...] = ("thrust",)
    each_side: bool = False


@dataclass(frozen=True)
class ShaftLoads:
    """The mean of the measured `propulsors`, standing for `count` of the ship's.

    `blades_share` is the propeller's own thrust over the unit's, where both are known.
    """

    propulsors: tuple[int, ...]
    count: int
    rps: Floats
    thrust: Floats
    torque: Floats
    blades_share: float | None


def shaft_loads(columns: Mapping[str, Floats], shafting: Shafting, file: Path) -> list[ShaftLoads]:
    measured = _measured_propulsors(columns, shafting, file)
    for propulsor in measured:
        place = f"shaft {propulsor}" if len(measured) > 1 else None
        _check_shaft(_mean_loads(columns, shafting, (propulsor,), 1), shafting, file, place)
    if shafting.each_side:
        return [_mean_loads(columns, shafting, (propulsor,), 1) for propulsor in measured]
    return [_mean_loads(columns, shafting, measured, shafting.count)]


def total_thrust(shafts: Sequence[ShaftLoads]) -> Floats:
    return np.asarray(np.sum([shaft.count * shaft.thrust for shaft in shafts], axis=0))


def _measured_propulsors(
    columns: Mapping[str, Floats], shafting: Shafting, file: Path
) -> tuple[int, ...]:
    needed = ["rps", "torque", *shafting.thrusts]
    second = [of_propulsor(name, 2) for name in (*shafting.thrusts, "torque")]
    has_second = any(name in columns for name in second)
    if has_second and shafting.count == 1:
        raise InputError("it has a second shaft, but the campaign has propeller.count = 1", file)
    if has_second:
        needed += second
    for name in needed:
        if name not in columns:
            raise InputError(f"no column for {name}; rename one, or map it in the campaign", file)
    if shafting.each_side and shafting.count == 2 and not has_second:
        raise InputError(f"sides = 'each' needs the columns {' and '.join(second)}", file)
    return (1, 2) if has_second else (1,)


def _mean_loads(
    columns: Mapping[str, Floats], shafting: Shafting, propulsors: tuple[int, ...], count: int
) -> ShaftLoads:
    def mean(*names: str) -> Floats:
        """Of the channels' sum. One that the second shaft lacks is taken from the first."""
        total = sum(
            columns.get(of_propulsor(name, propulsor), columns[name])
            for name in names
            for propulsor in propulsors
        )
        return np.asarray(total / len(propulsors))

    blades_share = None
    if "thrust" in columns and "unit_thrust" in columns:
        blades_share = float(mean("thrust").sum() / mean("unit_thrust").sum())
    elif "thrust" in columns and "duct_thrust" in columns:
        blades_share = float(mean("thrust").sum() / mean("thrust", "duct_thrust").sum())
    thrust = mean(*shafting.thrusts)
    return ShaftLoads(propulsors, count, mean("rps"), thrust, mean("torque"), blades_share)


def _check_shaft(shaft: ShaftLoads, shafting: Shafting, file: Path, place: str | None) -> None:
    if not shaft.rps.min() > 0:
        raise InputError("the rate of rotation must be above zero, for either hand", file, place)
    kt = physics.thrust_coefficient(shaft.thrust, shaft.rps, shafting.diameter, _ROUGH_DENSITY)
    kq = physics.torque_coefficient(shaft.torque, shaft.rps, shafting.diameter, _ROUGH_DENSITY)
    check_coefficients(np.asarray(kt), np.asarray(kq), file, place)
