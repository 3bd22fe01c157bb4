"""A blade's table of sections, cut into narrow strips."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from towtank.analysis.model_tests.blade_table import read_sections
from towtank.analysis.model_tests.particulars import EndPlate, Propeller
from towtank.tankio.arrays import Floats, Mask

_BLADE_STRIPS = 200
_PLATE_STRIPS = 20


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
    sections = read_sections(path, propeller)
    x = sections.x
    radius = propeller.diameter / 2
    edges = np.linspace(x.min(), 1, _BLADE_STRIPS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    rake_at_edges = np.interp(edges, x, sections.rake)
    blade = Strips(
        x=middles,
        width=np.hypot(np.diff(edges), np.diff(rake_at_edges) / radius),
        pitch_ratio=np.interp(middles, x, sections.pitch_ratio),
        chord=np.interp(middles, x, sections.chord),
        thickness=np.interp(middles, x, sections.thickness),
        on_plate=np.zeros(_BLADE_STRIPS, bool),
    )
    if propeller.end_plate is None:
        return _joined([blade])
    plate = _plate_strips(propeller.end_plate, sections.chord[-1], sections.pitch_ratio[-1], radius)
    return _joined([blade, plate])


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
