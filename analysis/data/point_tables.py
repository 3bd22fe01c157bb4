"""A test's table of points, as a tank's report has it, into SI columns at model scale."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from towtank.analysis.data.channel_map import ChannelMap, saved_map_for
from towtank.analysis.data.channels.summed import per_shaft
from towtank.analysis.data.importers import is_table_file
from towtank.analysis.data.importers.series import quantity_named
from towtank.analysis.data.provenance import DataSet, Findings
from towtank.analysis.data.recording import Source
from towtank.analysis.data.rival_columns import starboard_beside, with_rivals_settled
from towtank.analysis.data.table_speed import (
    FROUDE_NUMBER,
    MODEL_SPEED,
    SHIP_SPEED,
    model_speeds,
    refuse_ships_knots,
    with_speeds_told_apart,
)
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, NoSuchColumn
from towtank.tankio.grid import read_grid
from towtank.tankio.quantities import (
    ATTITUDE,
    QUANTITIES,
    Quantity,
    name_key,
    of_propulsor,
    split_factor,
)
from towtank.tankio.stacked import pick_table
from towtank.tankio.tables import (
    Heading,
    Table,
    find_quantity,
    is_ships_unit,
    mapped_name,
    table_from_grid,
)

TOTAL_COEFFICIENT = Quantity("CT", "1", ("CTM", "total_resistance_coefficient"))
# What a table may give in place of a quantity.
STAND_INS = {"speed": (MODEL_SPEED, SHIP_SPEED, FROUDE_NUMBER), "resistance": (TOTAL_COEFFICIENT,)}

_FEWEST_SAMPLES = 100  # a table with a time column and this many rows is a recording
_RESIDUE = 0.01  # of the largest load: what a gauge may read at rest
_OPTIONAL = ("eta0",)  # nothing rests on it, so it may have blanks
_PORT = re.compile(r"port|(?<![a-z])ps(?![a-z])", re.IGNORECASE)
_STARBOARD = ("sb", "stb", "sbd", "stbd", "starboard")
_MASS = re.compile(r"(kg|lb|g)s?(?![a-z])|(kg)(?=[cm]?m$)", re.IGNORECASE)


def point_table(
    source: Source,
    mapping: Mapping[str, str],
    wanted: Sequence[str] = tuple(QUANTITIES),
    lines: Sequence[range] = (),
) -> Table | None:
    """The source as a table of points, or None if it is a recording.

    Of several tables in a file, it is the one that has most of the `wanted` quantities.
    """
    if isinstance(source, Table):
        table = source.with_mapping(mapping)
        length = len(table)
    elif is_table_file(source):
        whole = read_grid(source)
        score = partial(_count_named, wanted, mapping, source)
        grid, notes = pick_table(whole, source, score, lines)
        table = table_from_grid(grid, source, mapping)
        table = replace(table, notes=[*table.notes, *notes])
        # A few lines of a recording are no points.
        length = len(whole.rows) if lines else len(table)
    else:
        return None
    if length < _FEWEST_SAMPLES:
        return table
    saved = saved_map_for(source) if isinstance(source, Path) else ChannelMap()
    timed = table.has("time") or saved.rate or "time" in saved.map
    return None if timed else table


def _count_named(
    wanted: Sequence[str], mapping: Mapping[str, str], path: Path, row: list[str]
) -> int:
    headings = [Heading.parse(cell) for cell in row]

    def worth(quantity: Quantity | None, full: int) -> int:
        try:
            match = find_quantity(quantity, headings, mapping, path) if quantity else None
        except NoSuchColumn:
            return 0
        except InputError:  # more than one column could be it
            return full
        if match is None:
            return 0
        return 1 if is_ships_unit(match.unit) else full

    # A quantity itself counts for more than what stands in for it, and a load in kN for least.
    return sum(
        worth(quantity_named(name), 4)
        or max((worth(each, 3) for each in STAND_INS.get(name, ())), default=0)
        for name in wanted
        if name not in ATTITUDE
    )


def mappable(name: str) -> str | None:
    """The quantity that a name in a map gives, itself or by standing in for it."""
    key = mapped_name(name)[0]
    for wanted, others in STAND_INS.items():
        if any(name_key(other.name) == key for other in others):
            return wanted
    quantity = quantity_named(key)
    return quantity.name if quantity else None


def table_columns(
    table: Table, wanted: Sequence[str], data: DataSet
) -> tuple[dict[str, Floats], Findings]:
    """The `wanted` quantities that it gives, but for attitude. CT may stand for resistance."""
    columns: dict[str, Floats] = {}
    if "speed" in wanted:
        table = with_speeds_told_apart(table, data.model)
    table, findings = with_rivals_settled(table, wanted)
    for name in wanted:
        if name in ATTITUDE:
            continue
        if name == "speed" and not ("J" in wanted and table.has("J")):
            speed, found = model_speeds(table, data.model)
            findings += found
            if speed is not None:
                columns[name] = speed
        else:
            _refuse_mass(table, QUANTITIES[name])
            if table.has(name):
                columns[name] = table.numbers(name, allow_missing=name in _OPTIONAL)
    if "speed" in columns and "J" not in wanted:
        refuse_ships_knots(table, columns, data.model)
    if "thrust_2" in wanted:
        findings += _check_starboard(table, columns)
    is_towed = "resistance" in wanted and "tow_force" in wanted
    if is_towed and not {"resistance", "tow_force"} & set(columns) and table.has(TOTAL_COEFFICIENT):
        columns["CT"] = table.numbers(TOTAL_COEFFICIENT)
    return per_shaft(columns, data.options.summed_shafts, table.path), findings


def _check_starboard(table: Table, columns: Mapping[str, Floats]) -> Findings:
    """With its other column unread, the port shaft would stand for both."""
    findings = []
    for name in ("rps", "thrust", "torque"):
        second = of_propulsor(name, 2)
        match = table.find(name) if name in columns and second not in columns else None
        if match is None:
            continue
        port = table.headings[match.index]
        sided = {name_key(_PORT.sub(side, port.label)) for side in _STARBOARD}
        sided.discard(name_key(port.label))
        lettered = starboard_beside(table, name, port)
        findings += [
            f"'{each.header}' is not read, so '{port.label}' stands for both shafts; "
            f'in the test\'s map, give {second} = "{each.header}" (a second shaft needs both '
            "thrust_2 and torque_2)"
            for each in table.headings
            if each == lettered or name_key(each.label) in sided
        ]
    return findings


def table_attitude(
    table: Table, wanted: Sequence[str], data: DataSet
) -> tuple[dict[str, Floats], Findings]:
    """The loads do not wait for a sinkage or a trim that cannot be read."""
    columns = {}
    unread = []
    picked_by = {name_key(key) for key in data.selection.where}
    for name in (name for name in wanted if name in ATTITUDE):
        try:
            match = table.find(ATTITUDE[name])
            if match is None:
                _refuse_factor(table, ATTITUDE[name])
                continue
            heading = table.headings[match.index]
            if not picked_by & {name, name_key(heading.label), name_key(heading.header)}:
                columns[name] = table.numbers(ATTITUDE[name], allow_missing=True)
        except InputError as error:
            unread.append(f"{name} is left out: {error.without_file}")
    return columns, unread


def _refuse_factor(table: Table, quantity: Quantity) -> None:
    """`sinkage×10^2 (m)` may have been multiplied, or be waiting for it."""
    for index, heading in enumerate(table.headings):
        label, factor = split_factor(heading.label)
        if factor != 1 and quantity.implied_unit(label):
            unit = "mrad" if quantity.unit == "rad" else "mm" if factor == 1000 else "cm"
            entry = f'{quantity.name} = "{heading.label} [{unit}]"'
            cause = f"its header holds a factor; give the true unit, as in map = {{ {entry} }}"
            raise table.error(cause, None, index)


def _refuse_mass(table: Table, quantity: Quantity) -> None:
    """Older reports write kg for kgf. Only the user knows that it is no ballast."""
    if quantity.unit not in ("N", "N m"):
        return
    match = table.find(quantity)
    named = [
        (index, heading.unit or "")
        for index, heading in enumerate(table.headings)
        if quantity.implied_unit(heading.label)
    ]
    for index, unit in [(match.index, match.unit)] if match else named:
        if mass := _MASS.match(unit):
            force = f"{(mass[1] or mass[2]).lower()}f{unit[mass.end() :]}"
            entry = f"{table.headings[index].label} [{force}]"
            advice = (
                f"if it means {force}, write that in the header, or map it with "
                f'{quantity.name} = "{entry}" (--map, or the test\'s map)'
            )
            raise table.error(f"'{unit}' is a mass, not a force; {advice}", None, index)


def rows_at_rest(columns: Mapping[str, Floats]) -> list[int]:
    """Rows of no speed, no turning and no load: the zero with which many a table begins."""
    if "speed" not in columns:
        return []
    at_rest = columns["speed"] == 0
    for name, values in columns.items():
        if name not in _OPTIONAL:
            at_rest &= np.abs(values) <= _RESIDUE * np.abs(values).max(initial=0)
    return [int(row) for row in np.flatnonzero(at_rest)]
