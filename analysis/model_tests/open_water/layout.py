"""What the headers and the layout of an open-water table say, beyond its numbers."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from towtank.analysis.data.point_tables import point_table
from towtank.analysis.data.provenance import DataSet
from towtank.analysis.data.recording import Source
from towtank.tankio.quantities import Quantity, name_key, split_factor
from towtank.tankio.tables import Heading, Table, named_matches

_LARGEST_TABLE = 200_000  # bytes; a larger file is a recording, and is not read twice
_OF_THE_SCREW = re.compile(r"tp|prop|screw|rotor")
# Only in open water: behind a twin-screw hull, a total is the sum over its shafts.
_TOTAL = Quantity("total_thrust", "N", ("TT", "T_total", "T_tot", "thrust_total"))
_UNIT_OF = {"KT": "KTU", "thrust": "unit_thrust"}
_DUCT_OF = {"KT": "KTD", "thrust": "duct_thrust"}


@dataclass(frozen=True)
class BareThrust:
    """A column whose header does not say if it is the screw's or the total, beside a duct's.

    `quantity` is KT or thrust. With `own_names`, both headers are those of our manual.
    """

    header: str
    quantity: str
    own_names: bool

    @property
    def unit_quantity(self) -> str:
        return _UNIT_OF[self.quantity]


def read_layout(data: DataSet) -> tuple[DataSet, BareThrust | None]:
    """The data as it is to be read, and the column that is still in doubt."""
    mapping = dict(data.options.mapping)
    sources = []
    tables = []
    for source in data.sources:
        table = (
            None if _is_long(source) else point_table(source, mapping, lines=data.selection.lines)
        )
        if table is not None:
            tables.append(table)
        filled = None if table is None else _with_pitch_in_every_row(table)
        sources.append(source if filled is None else filled)
    if tables and all(table.headings == tables[0].headings for table in tables):
        mapping |= _total_as_unit(tables[0])
        mapping |= _screw_beside_total(tables[0].with_mapping(mapping))
    bare = [_bare_thrust(table.with_mapping(mapping)) for table in tables]
    data = replace(data, sources=sources, options=replace(data.options, mapping=mapping))
    return data, next(filter(None, bare), None)


def _is_long(source: Source) -> bool:
    return isinstance(source, Path) and source.is_file() and source.stat().st_size > _LARGEST_TABLE


def _with_pitch_in_every_row(table: Table) -> Table | None:
    """For a table that names each pitch once, at the head of its rows. None for any other."""
    match = table.find("pitch_ratio")
    if match is None:
        return None
    cells = table.cells(match.index)
    if all(cells) or not cells[0]:
        return None
    rows = []
    pitch = cells[0]
    for row in table.rows:
        pitch = row[match.index] or pitch
        rows.append([*row[: match.index], pitch, *row[match.index + 1 :]])
    return replace(table, rows=rows)


def _names_the_screw(heading: Heading) -> bool:
    return bool(_OF_THE_SCREW.search(name_key(heading.header)))


def _is_mapped(table: Table, quantity: str) -> bool:
    return any(name_key(split_factor(name)[0]) == name_key(quantity) for name in table.mapping)


def _bare_heading(table: Table, quantity: str) -> Heading | None:
    """The quantity's column, unless its header or the user's map says that it is the screw's."""
    if _is_mapped(table, quantity):
        return None
    match = table.find(quantity)
    if match is None or _names_the_screw(table.headings[match.index]):
        return None
    return table.headings[match.index]


def _total_as_unit(table: Table) -> dict[str, str]:
    totals = named_matches(_TOTAL, table.headings, table.mapping)
    if len(totals) != 1 or table.has("unit_thrust"):
        return {}
    return {"unit_thrust": table.headings[totals[0].index].header}


def _screw_beside_total(table: Table) -> dict[str, str]:
    """The map for a table with both KT and KTP, where KT can only be the total."""
    for quantity, unit in _UNIT_OF.items():
        if _is_mapped(table, quantity):
            continue
        named = [each for each in table.headings if _alone(table, each).has(quantity)]
        screws = [each for each in named if _names_the_screw(each)]
        others = [each for each in named if each not in screws]
        if len(screws) == 1 and len(others) == 1:
            total = {} if table.has(unit) else {unit: others[0].header}
            return {quantity: screws[0].header, **total}
    return {}


def _alone(table: Table, heading: Heading) -> Table:
    """To ask what one header names. A column that the user has mapped names nothing."""
    mapped = [table.headings[table.index_of(column)] for column in table.mapping.values()]
    is_time = heading.label == "t"
    return replace(table, headings=[] if heading in mapped or is_time else [heading], mapping={})


def _bare_thrust(table: Table) -> BareThrust | None:
    quantity = "KT" if table.has("KQ") else "thrust"
    duct = table.find(_DUCT_OF[quantity])
    heading = None if duct is None else _bare_heading(table, quantity)
    if duct is None or heading is None:
        return None
    labels = [name_key(heading.label), name_key(table.headings[duct.index].label)]
    own_names = labels == [name_key(quantity), name_key(_DUCT_OF[quantity])]
    return BareThrust(heading.header, quantity, own_names)
