"""The model's speed, from a table that may give the ship's, or a Froude number."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from towtank.analysis.data.provenance import Findings, ModelSize
from towtank.analysis.data.selection import as_toml
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import QUANTITIES, Quantity, name_key
from towtank.tankio.tables import Match, Table, find_quantity
from towtank.tankio.units import KNOT, STANDARD_GRAVITY, conversion, is_spelling_of

MODEL_SPEED = Quantity("model_speed", "m/s")  # in a map, for a column that only looks the ship's
SHIP_SPEED = Quantity(
    "ship_speed", "m/s", ("VS", "V_ship", "speed_ship", "full_scale_speed", "VK:kn", "V_full_scale")
)
FROUDE_NUMBER = Quantity("Fr", "1", ("Fn", "FrL", "FnL", "Froude", "Froude_number", "Froude_no"))

_AGREE = 0.005  # the ship's speeds with the model's, as a whole
_AGREE_EACH = 0.02  # a run's speed with the round one that it was meant for
_CONTRADICT = 0.03
_FORCES = ("resistance", "tow_force", "thrust", "unit_thrust")
_ROUGH_DENSITY = 1000.0
_LEAST_COEFFICIENT = 7e-4  # a quarter of a smooth plate's friction
_USUAL_COEFFICIENT = 3e-3
_LEAST_SPEED_RATIO = 1.2  # of a ship to its model


def with_speeds_told_apart(table: Table, model: ModelSize) -> Table:
    """With a map that says which speed is the model's and which the ship's, where that is clear."""
    mapping = {name_key(name): name for name in table.mapping}
    entries = dict(table.mapping)
    if "modelspeed" in mapping:
        entries["speed"] = entries.pop(mapping["modelspeed"])
    elif "speed" in mapping and model.scale > 1:
        heading = table.headings[table.index_of(entries[mapping["speed"]])]
        is_ships = find_quantity(SHIP_SPEED, [heading], {}, table.path)
        if is_ships and not _loads_fit_the_model(table, model):
            entries["ship_speed"] = entries.pop(mapping["speed"])
    elif model.scale > 1 and "shipspeed" not in mapping:
        # Beside a speed in m/s, one of the same name in knots is the ship's.
        in_knots = {
            heading.header: _is_knots(match.unit)
            for heading in table.headings
            if (match := find_quantity(QUANTITIES["speed"], [heading], {}, table.path))
        }
        if sorted(in_knots.values()) == [False, True]:
            entries |= {
                "ship_speed" if knots else "speed": name for name, knots in in_knots.items()
            }
    return replace(table, mapping=entries)


def _loads_fit_the_model(table: Table, model: ModelSize) -> bool:
    """Taken for the model's, the ship's speed makes a coefficient `scale` times too small."""
    match = table.find("speed")
    if not (match and model.wetted_surface) or _is_knots(match.unit):
        return False
    speed = np.nanmax(table.numbers("speed", allow_missing=True), initial=0)
    pressure = 0.5 * _ROUGH_DENSITY * model.wetted_surface * speed**2
    least = _USUAL_COEFFICIENT * pressure / math.sqrt(model.scale)
    for name in _FORCES:
        with suppress(InputError):  # no such column, or a fault that its reading will name
            if (np.abs(table.numbers(name, allow_missing=True)) > least).any():
                return True
    return False


def _is_knots(unit: str) -> bool:
    return is_spelling_of(unit, "m/s") and conversion(unit, "m/s").factor == KNOT


def model_speeds(table: Table, model: ModelSize) -> tuple[Floats | None, Findings]:
    """The model's own column wins, then the ship's speed, then the Froude number."""
    ship = table.find(SHIP_SPEED) if model.scale > 1 else None
    if table.has("speed"):
        speed = table.numbers("speed")
        return speed, _check_scale(table, speed, ship, model.scale) if ship else []
    if ship:
        if _lacks_unit(table, ship) and name_key(table.headings[ship.index].label) != "shipspeed":
            entry = f'ship_speed = "{table.headings[ship.index].label} [kn]"'
            cause = f"the ship's speed may be in knots or m/s; say which, as in map = {{ {entry} }}"
            raise table.error(cause, None, ship.index)
        return table.numbers(SHIP_SPEED) / math.sqrt(model.scale), []
    if model.length and table.has(FROUDE_NUMBER):
        speed = table.numbers(FROUDE_NUMBER) * math.sqrt(STANDARD_GRAVITY * model.length)
        length = f"hull.length, {model.length * model.scale:g} m"
        return speed, [f"the speeds are from Froude numbers, taken to be on {length}"]
    return None, []


def refuse_ships_knots(table: Table, columns: Mapping[str, Floats], model: ModelSize) -> None:
    """A plain speed in knots is the model's, unless the loads are far too small for that."""
    match = table.find("speed")
    forces = [columns[name] for name in _FORCES if name in columns]
    if not (match and _is_knots(match.unit) and forces and model.wetted_surface):
        return
    pressure = 0.5 * _ROUGH_DENSITY * model.wetted_surface * columns["speed"].max() ** 2
    if model.scale > 1 and np.abs(forces).max() < _LEAST_COEFFICIENT * pressure:
        entry = f"ship_speed = {as_toml(table.headings[match.index].header)}"
        cause = (
            "the loads are far too small for a model at these speeds; "
            f"if they are the ship's, set map = {{ {entry} }}"
        )
        raise table.error(cause, None, match.index)


def _lacks_unit(table: Table, match: Match) -> bool:
    written = [table.headings[match.index].header, table.headings[match.index].unit or ""]
    stated = any(match.unit in text for text in (*written, *table.mapping.values()))
    return match.unit == SHIP_SPEED.unit and not stated


def _check_scale(table: Table, speed: Floats, ship: Match, scale: float) -> Findings:
    """Two columns of speed tell the scale, on whose 3.5th power the ship's power rests."""
    try:
        given = table.numbers(SHIP_SPEED, allow_missing=True)
    except InputError:
        return []  # no speeds after all, and nothing rests on them
    rows = np.flatnonzero((given > 0) & (speed > 0))
    if not len(rows):
        return []
    if np.median(given[rows] / speed[rows]) < _LEAST_SPEED_RATIO:
        return []  # such as the carriage's set speed
    ratios = given[rows] / speed[rows] / math.sqrt(scale)
    if _lacks_unit(table, ship) and np.median(ratios) > KNOT**-0.5:
        ratios = ratios * KNOT
    whole = float(np.median(ratios))
    header = table.headings[ship.index].header
    text = (
        f"'{header}' and the model's speed give a scale of {scale * whole**2:.4g}, "
        f"but the campaign has scale = {scale:g}"
    )
    if abs(whole - 1) > _CONTRADICT:
        raise table.error(text)
    if abs(whole - 1) > _AGREE:
        return [f"{text}: the speeds differ by {abs(whole - 1):.1%}, more than {_AGREE:.1%}"]
    return [
        f"{table.place_of(row)}: '{header}' and the model's speed differ by {abs(ratio - 1):.1%}, "
        f"more than {_AGREE_EACH:.0%}; the model's is taken"
        for row, ratio in zip(rows.tolist(), ratios, strict=True)
        if abs(ratio - 1) > _AGREE_EACH
    ]
