"""Columns that compete for one quantity: the ship's and the model's, or port and starboard."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.selection import as_toml
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import QUANTITIES, name_key, of_propulsor
from towtank.tankio.tables import (
    Heading,
    Table,
    is_models,
    is_ships_unit,
    mapped_name,
    named_matches,
    port_beside_starboard,
)

_SHIPS_LOAD = 5  # times the model's; even its kN, written as bare numbers, are mostly more
_SHIPS_SPEED = 1.2  # times the model's, whose rate of rotation is higher by as much
_TOGETHER = 0.9  # the correlation of a ship's column with its model's
_SAME_SIZE = 1e-4
_SYMBOLS = {"rps": "n", "thrust": "t", "torque": "q"}
# By which one shaft may exceed the other.
_SIDES_APART = {"rps": 1.2, "thrust": 1.6, "torque": 1.6}


def with_rivals_settled(table: Table, wanted: Sequence[str]) -> tuple[Table, Findings]:
    """With a map for what only the columns' values can tell."""
    if "thrust_2" in wanted:
        table = _with_lettered_sides(table)
    findings = []
    for name in wanted:
        if name in QUANTITIES and not _is_mapped(table, name):
            table, found = _with_models_column(table, name)
            findings += found
    return table, findings


def starboard_beside(table: Table, name: str, port: Heading) -> Heading | None:
    """Ts beside Tp, unless its size makes it the ship's or a stator's."""
    symbol = _SYMBOLS[name]
    starboard = _labelled(table, f"{symbol}s")
    if starboard is None or name_key(port.label) != f"{symbol}p":
        return None
    ratio = _size(table, name, starboard) / _size(table, name, port)
    return starboard if 1 / _SIDES_APART[name] < ratio < _SIDES_APART[name] else None


def _with_lettered_sides(table: Table) -> Table:
    """Tp and Ts are two shafts only together with Qp and Qs."""
    entries: dict[str, str] = {}
    for name, symbol in _SYMBOLS.items():
        port = _labelled(table, f"{symbol}p")
        second = of_propulsor(name, 2)
        if port is None or _is_mapped(table, name) or table.has(second):
            continue
        if starboard := starboard_beside(table, name, port):
            entries |= {name: port.header, second: starboard.header}
    sided = _with_entries(table, entries)
    return sided if entries and sided.has("thrust_2") and sided.has("torque_2") else table


def _with_models_column(table: Table, name: str) -> tuple[Table, Findings]:
    quantity = QUANTITIES[name]
    matches = named_matches(quantity, table.headings, table.mapping)
    rivals = [table.headings[match.index] for match in matches]
    models = [each for each in rivals if is_models(each.label)]
    if not models:
        models = [table.headings[each.index] for each in matches if not is_ships_unit(each.unit)]
    if len(rivals) < 2 or len(models) != 1:
        return table, []
    if port_beside_starboard(quantity, matches, table.headings):
        return table, []
    own = _size(table, name, models[0])
    ratios = {each: _size(table, name, each) / own for each in rivals if each not in models}
    doubtful = [
        each
        for each, ratio in ratios.items()
        if not (_is_ships(name, ratio) and _go_together(table, name, each, models[0]))
    ]
    if not doubtful:
        return _with_entries(table, {name: models[0].header}), []
    taken = table.headings[table.require(quantity).index]
    is_by_name = name_key(taken.label) == name_key(name)
    if is_by_name or all(abs(ratios[each] - 1) < _SAME_SIZE for each in doubtful):
        return table, []
    others = " and ".join(f"'{each.header}'" for each in rivals if each != taken)
    return table, [
        f"'{taken.header}' is taken for {name}, though {others} could be it too; in the test's "
        f"map (or --map), confirm {name} = {as_toml(taken.header)} or name the other"
    ]


def _is_ships(name: str, over_models: float) -> bool:
    unit = QUANTITIES[name].unit
    if unit == "m/s":
        return over_models > _SHIPS_SPEED
    if unit == "1/s":
        return over_models < 1 / _SHIPS_SPEED
    return unit in ("N", "N m") and over_models > _SHIPS_LOAD


def _go_together(table: Table, name: str, ships: Heading, models: Heading) -> bool:
    """A bare Tm may be a draught or a temperature, which does not follow the thrust."""
    if ships.unit and models.unit:
        return True
    both = np.abs([_values(table, name, ships), _values(table, name, models)])
    both = both[:, np.isfinite(both).all(axis=0)]
    return bool(both.size and np.ptp(both, axis=1).all() and np.corrcoef(both)[0, 1] > _TOGETHER)


def _values(table: Table, name: str, heading: Heading) -> Floats:
    """A column as this quantity, or NaN if it cannot be."""
    try:
        return replace(table, mapping={name: heading.header}).numbers(name, allow_missing=True)
    except InputError:
        return np.full(len(table), np.nan)


def _size(table: Table, name: str, heading: Heading) -> float:
    values = _values(table, name, heading)
    values = np.abs(values[np.isfinite(values)])
    return float(values.mean()) if values.any() else np.nan


def _labelled(table: Table, key: str) -> Heading | None:
    """Unless the user has mapped it."""
    mapped = {table.index_of(column) for column in table.mapping.values()}
    found = [
        heading
        for index, heading in enumerate(table.headings)
        if name_key(heading.label) == key and index not in mapped
    ]
    return found[0] if len(found) == 1 else None


def _is_mapped(table: Table, name: str) -> bool:
    return any(mapped_name(each)[0] == name_key(name) for each in table.mapping)


def _with_entries(table: Table, entries: Mapping[str, str]) -> Table:
    return replace(table, mapping={**table.mapping, **entries})
