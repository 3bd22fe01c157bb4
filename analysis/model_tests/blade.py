"""A blade's table of sections, cut into narrow strips."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from towtank.analysis.model_tests.particulars import EndPlate, Propeller
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.quantities import Quantity
from towtank.tankio.tables import read_table

_BLADE_STRIPS = 200
_PLATE_STRIPS = 20

_RADIUS = Quantity("r/R", "1", ("x", "radius_ratio", "r_over_R"))
_PITCH = Quantity("P/D", "1", ("pitch_ratio",))
_CHORD = Quantity("chord", "m", ("c", "chord_length"))
_THICKNESS = Quantity("thickness", "m", ("tmax", "max_thickness"))
_RAKE = Quantity("rake", "m")


@dataclass(frozen=True)
class Strips:
    """At full scale. `width` is along the rake line, and like `x` a share of the radius."""

    x: Floats
    width: Floats
    pitch_ratio: Floats
    chord: Floats
    thickness: Floats
    on_plate: Mask


def read_strips(path: Path, propeller: Propeller) -> Strips:
    table = read_table(path)
    x = table.numbers(_RADIUS)
    pitch_ratio = table.numbers(_PITCH)
    chord = table.numbers(_CHORD)
    thickness = table.numbers(_THICKNESS)
    rake = table.numbers(_RAKE) if table.has(_RAKE) else np.zeros(len(x))
    wrong = (x <= 0) | (x > 1) | (pitch_ratio <= 0)
    wrong |= (chord < 0) | (chord > propeller.diameter)
    wrong |= (thickness < 0) | ((thickness > chord) & (chord > 0))
    if wrong.any():
        cause = "r/R must lie in 0 to 1, and thickness < chord < diameter, in metres at full scale"
        raise table.error(cause, int(wrong.argmax()))
    if len(set(x)) < max(3, len(x)) or x.max() < 1:
        raise table.error("three or more different sections are needed, out to r/R = 1")
    radius = propeller.diameter / 2
    order = np.argsort(x)
    edges = np.linspace(x.min(), 1, _BLADE_STRIPS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    rake_at_edges = np.interp(edges, x[order], rake[order])
    blade = Strips(
        x=middles,
        width=np.hypot(np.diff(edges), np.diff(rake_at_edges) / radius),
        pitch_ratio=np.interp(middles, x[order], pitch_ratio[order]),
        chord=np.interp(middles, x[order], chord[order]),
        thickness=np.interp(middles, x[order], thickness[order]),
        on_plate=np.zeros(_BLADE_STRIPS, bool),
    )
    if propeller.end_plate is None:
        return _joined([blade])
    tip = order[-1]
    if not chord[tip]:
        raise table.error("an end plate continues the tip section, whose chord is zero", tip)
    return _joined(
        [blade, _plate_strips(propeller.end_plate, chord[tip], pitch_ratio[tip], radius)]
    )


def _plate_strips(plate: EndPlate, tip_chord: float, pitch_ratio: float, radius: float) -> Strips:
    """The tip section, continued over the plate's width."""
    along = (np.arange(_PLATE_STRIPS) + 0.5) / _PLATE_STRIPS
    outer_chord = plate.chord or tip_chord
    return Strips(
        x=np.ones(_PLATE_STRIPS),
        width=np.full(_PLATE_STRIPS, plate.width / radius / _PLATE_STRIPS),
        pitch_ratio=np.full(_PLATE_STRIPS, pitch_ratio),
        chord=tip_chord + along * (outer_chord - tip_chord),
        thickness=np.full(_PLATE_STRIPS, plate.thickness),
        on_plate=np.ones(_PLATE_STRIPS, bool),
    )


def _joined(parts: list[Strips]) -> Strips:
    """One after the other, less the strips that have no chord."""
    columns = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Strips)
    }
    has_chord = columns["chord"] > 0
    return Strips(**{name: values[has_chord] for name, values in columns.items()})
