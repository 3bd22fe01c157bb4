"""Loads that are given as the sum over a ship's shafts, back to those of one."""

from collections.abc import Collection, Mapping
from pathlib import Path

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import of_propulsor
from towtank.tankio.signals import Signals, ZeroReading

SHAFT_LOADS = ("thrust", "torque", "unit_thrust", "duct_thrust")


def per_shaft(columns: Mapping[str, Floats], shafts: int, path: Path) -> dict[str, Floats]:
    summed = _summed(columns.keys(), shafts, path)
    return {name: each / shafts if name in summed else each for name, each in columns.items()}


def share_among_shafts(signals: Signals, shafts: int, path: Path) -> None:
    for name in _summed(signals.channels.keys(), shafts, path):
        signals.channels[name] = signals.channels[name] / shafts
        if name in signals.zeros:
            signals.zeros[name] = [
                ZeroReading(zero.time, zero.value / shafts, zero.uncertainty / shafts)
                for zero in signals.zeros[name]
            ]


def _summed(names: Collection[str], shafts: int, path: Path) -> list[str]:
    if shafts == 1:
        return []
    for second in (of_propulsor(name, 2) for name in SHAFT_LOADS):
        if second in names:
            cause = f'it has {second}, so its loads are each shaft\'s own; leave shafts = "sum" out'
            raise InputError(cause, path)
    return [name for name in SHAFT_LOADS if name in names]
