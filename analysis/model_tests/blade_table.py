"""A blade's table of sections, in lengths or in ratios, as designers and papers give it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.analysis.model_tests.particulars import Propeller
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.quantities import Quantity
from towtank.tankio.tables import Table, read_table

_TIP = 0.975  # of the radius: from here on an outline closes, while the edge keeps a thickness
_AT_THE_TIP = 0.002  # a rounded radius may miss it by this share
_NARROWEST = 0.05  # the widest chord of any blade, over the diameter
_CHORD_FACTOR = 2.0  # by which the table and propeller.chord cannot both be right

_CHORDS = ("chord", "c", "chord_length", "l")
_THICKNESSES = ("thickness", "t", "tmax", "t0", "max_thickness")
_PITCHES = ("pitch", "P")
_RAKES = ("rake", "iG", "xR")

_RADIUS_RATIO = Quantity("r/R", "1", ("x", "radius_ratio", "r_over_R"))
_RADIUS = Quantity("radius", "m", ("r",))
_PITCH_RATIO = Quantity("P/D", "1", ("pitch_ratio", "pitch/D"))
_PITCH_ANGLE = Quantity("pitch_angle", "rad", ("phi", "φ"), "deg")

# A way to give a length: its column, and what that is multiplied by.
Form = tuple[Quantity, float | Floats]


@dataclass(frozen=True)
class Sections:
    """From root to tip, at full scale and in metres."""

    x: Floats
    pitch_ratio: Floats
    chord: Floats
    thickness: Floats
    rake: Floats


def read_sections(path: Path, propeller: Propeller) -> Sections:
    table = read_table(path)
    diameter = propeller.diameter
    x = _read(table, [(_RADIUS_RATIO, 1.0), (_RADIUS, 2 / diameter)])
    if abs(x.max() - 1) <= _AT_THE_TIP:
        x = np.where(x == x.max(), 1.0, x)
    _refuse(table, (x <= 0) | (x > 1), "r/R must lie in 0 to 1, and a radius be the ship's")
    if len(set(x)) < max(3, len(x)) or x.max() < 1:
        raise table.error("three or more different sections are needed, out to r/R = 1")
    chord = _read(table, _forms(_CHORDS, diameter))
    of_chord = _ratio(_THICKNESSES, "c", "thickness_ratio", "t/l")
    thickness = _read(table, [*_forms(_THICKNESSES, diameter), (of_chord, chord)], chord == 0)
    rakes = _forms(_RAKES, diameter)
    has_rake = any(table.has(quantity) for quantity, _ in rakes)
    rake = _read(table, rakes) if has_rake else np.zeros(len(x))
    sections = Sections(x, _pitch_ratio(table, x, diameter), chord, thickness, rake)
    _check_sizes(table, sections, propeller)
    order = np.argsort(x)
    return Sections(**{name: values[order] for name, values in vars(sections).items()})


def _ratio(names: Sequence[str], over: str, *others: str) -> Quantity:
    spellings = [f"{name}/{over}" for name in names]
    return Quantity(spellings[1], "1", (*spellings, *others))


def _forms(names: Sequence[str], diameter: float) -> list[Form]:
    return [
        (Quantity(names[0], "m", tuple(names[1:])), 1.0),
        (_ratio(names, "D"), diameter),
        (_ratio(names, "R"), diameter / 2),
    ]


def _read(table: Table, forms: Sequence[Form], may_be_blank: Mask | None = None) -> Floats:
    """From the first of the forms that the table has."""
    for quantity, factor in forms:
        if table.has(quantity):
            values = factor * table.numbers(quantity, allow_missing=may_be_blank is not None)
            if may_be_blank is not None:
                values = np.where(may_be_blank & np.isnan(values), 0.0, values)
                _refuse(table, np.isnan(values), f"{quantity.name} is missing")
            return values
    names = [quantity.name for quantity, _ in forms]
    present = ", ".join(f"'{each.header}'" for each in table.headings if each.header)
    raise table.error(f"no column for {' or '.join(names)} among {present}; rename one")


def _pitch_ratio(table: Table, x: Floats, diameter: float) -> Floats:
    length = Quantity(_PITCHES[0], "m", _PITCHES[1:])
    if table.has(_PITCH_ANGLE) and not (table.has(_PITCH_RATIO) or table.has(length)):
        return np.asarray(np.pi * x * np.tan(table.numbers(_PITCH_ANGLE)))
    return _read(table, [(_PITCH_RATIO, 1.0), (length, 1 / diameter), (_PITCH_ANGLE, 1.0)])


def _refuse(table: Table, wrong: Mask, cause: str) -> None:
    if wrong.any():
        raise table.error(cause, int(wrong.argmax()))


def _check_sizes(table: Table, sections: Sections, propeller: Propeller) -> None:
    x = sections.x
    chord = sections.chord
    thickness = sections.thickness
    units = "at full scale, and in metres unless the header gives a unit, as in [mm] or [%]"
    closed = (thickness > chord) | (chord == 0)
    wrong = (chord < 0) | (chord > propeller.diameter) | (thickness < 0)
    wrong |= closed & (chord > 0) & (x < _TIP)
    _refuse(table, wrong, f"thickness < chord < diameter must hold, {units}")
    wrong = (sections.pitch_ratio <= 0) | (sections.pitch_ratio > 4)
    _refuse(table, wrong, f"P/D must lie in 0 to 4; a pitch is {units}")
    widest = chord.max() / propeller.diameter
    if widest < _NARROWEST:
        cause = f"the widest chord is {widest:.3f} D, under {_NARROWEST} D; lengths are {units}"
        raise table.error(cause)
    order = np.argsort(x)
    tabled = float(np.interp(0.75, x[order], chord[order]))
    if propeller.chord and not 1 / _CHORD_FACTOR < tabled / propeller.chord < _CHORD_FACTOR:
        found = f"the chord at 0.75 R is {tabled:.3g} m, but propeller.chord is {propeller.chord:g}"
        raise table.error(f"{found}; lengths are {units}")
    if propeller.end_plate:
        _refuse(
            table, closed & (x == 1), "an end plate continues the tip section, whose chord is zero"
        )
