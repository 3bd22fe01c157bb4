"""The one table reader: columns found by their usual names, values in SI units."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from towtank.tankio import units
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, NoSuchColumn, did_you_mean
from towtank.tankio.grid import Grid, read_grid
from towtank.tankio.numbers import MISSING, CellError, parse_clock, parse_numbers, proven_marks
from towtank.tankio.quantities import (
    QUANTITIES,
    Quantity,
    name_key,
    of_propulsor,
    readings_of,
    split_factor,
    split_header,
)
from towtank.tankio.table_layout import HEAD_ROWS, find_layout

DATE = Quantity("date", "", ("day", "datum"))
# The decimal mark is told from the first and last rows, and from lines spread over the rest.
SAMPLED_LINES = 997
LAST_ROWS = 25
# Words in brackets that belong to a column's name, and are no unit.
_QUALIFIER = re.compile(
    r"model(scale)?|ship|fullscale|port|stbd|starboard|meas(ured)?|(un)?corr(ected)?|total|mean"
    r"|exp|efd|cfd|faired|raw|bare|appended"
)
_OF_MODEL = re.compile(r"[\s_,]*\(?model(?:[ -]scale)?\)?$|^model[\s_]+", re.IGNORECASE)
_PORT = re.compile(r"port|(?<!\d)1(?!\d)", re.IGNORECASE)
_MODEL_SYMBOLS = ("vm", "rtm", "rm", "nm", "tm", "qm", "ktm", "kqm", "ctm")


@dataclass(frozen=True)
class Heading:
    """The name of a table's column or an imported channel. `unit` is as written, if it is."""

    header: str
    label: str
    unit: str | None

    @classmethod
    def parse(cls, header: str, unit: str | None = None) -> "Heading":
        label, own = split_header(header)
        is_name = own and (unit or _QUALIFIER.fullmatch(name_key(own)))
        if own and is_name and not units.is_common_unit(own):
            return cls(header, header, unit or None)  # the brackets were part of the name
        return cls(header, label, own or unit or None)


@dataclass(frozen=True)
class Match:
    """Where a quantity stands: its column, the unit to read it in, and a factor as in 10KQ."""

    index: int
    unit: str
    factor: float = 1.0


def find_quantity(
    quantity: Quantity, headings: Sequence[Heading], mapping: Mapping[str, str], path: Path
) -> Match | None:
    """The column that the user mapped to this quantity, or else the one that is named for it."""
    for name, column in mapping.items():
        key, factor = mapped_name(name)
        if key == name_key(quantity.name):
            found = _mapped_match(quantity, column, headings, path)
            return replace(found, factor=factor) if factor != 1 else found
    matches = named_matches(quantity, headings, mapping)
    if len(matches) < 2:
        return matches[0] if matches else None
    keys = {match: name_key(headings[match.index].label) for match in matches}
    own = port_beside_starboard(quantity, matches, headings)
    own = own or [m for m in matches if keys[m] == name_key(quantity.name)]
    # Rm may be the measured or the mean resistance, as well as the model's.
    plain = [m for m in matches if keys[m] != "rm" and not is_ships_unit(m.unit)]
    if not own and len(plain) == 1 and "rm" in keys.values():
        own = plain
    own = own or [m for m in matches if is_models(headings[m.index].label)]
    if len(own) != 1:
        both = " and ".join(f"'{headings[m.index].header}'" for m in matches)
        cause = f"the columns {both} could each be {quantity.name}"
        advice = f"choose with --map {quantity.name}=COLUMN, or in the test's map"
        raise InputError(f"{cause}; {advice}", path)
    return own[0]


def named_matches(
    quantity: Quantity, headings: Sequence[Heading], mapping: Mapping[str, str]
) -> list[Match]:
    """Every column that is named for the quantity, and that the map leaves free."""
    taken = {name_key(Heading.parse(column).label) for column in mapping.values()}
    return [
        match
        for index, heading in enumerate(headings)
        if name_key(heading.label) not in taken
        and (match := _named_match(quantity, heading, index))
        and not _belongs_elsewhere(quantity, heading, headings)
    ]


def port_beside_starboard(
    quantity: Quantity, matches: Sequence[Match], headings: Sequence[Heading]
) -> list[Match]:
    """Beside a column for each shaft, one that names no side is their total or their mean."""
    second = QUANTITIES.get(of_propulsor(quantity.name, 2))
    if second is None or not named_matches(second, headings, {}):
        return []
    return [match for match in matches if _PORT.search(headings[match.index].label)]


def is_ships_unit(unit: str) -> bool:
    """Kilonewtons or more, in which few write a model's loads."""
    return any(
        units.is_spelling_of(unit, inside) and units.conversion(unit, inside).factor >= 1000
        for inside in ("N", "N m")
    )


def mapped_name(name: str) -> tuple[str, float]:
    """The key of a name in a map, and the factor that a coefficient's may have, as in 100KQ."""
    label, factor = split_factor(name)
    if name_key(label) in ("j", "kt", "kq", "ktu", "ktd", "eta0", "ct"):
        return name_key(label), factor
    return name_key(name), 1.0


def is_models(label: str) -> bool:
    """Beside the ship's column, the model's is the one that a test means."""
    return bool(_OF_MODEL.search(label)) or name_key(split_factor(label)[0]) in _MODEL_SYMBOLS


def _named_match(quantity: Quantity, heading: Heading, index: int) -> Match | None:
    plain = replace(heading, label=_OF_MODEL.sub("", heading.label))
    found = _literal_match(quantity, heading, index)
    return found or (_literal_match(quantity, plain, index) if plain != heading else None)


def _literal_match(quantity: Quantity, heading: Heading, index: int) -> Match | None:
    label, factor = split_factor(heading.label) if quantity.unit == "1" else (heading.label, 1.0)
    if quantity.unit == "1" and heading.unit and split_factor(f"K{heading.unit}")[0] == "K":
        heading, factor = Heading(label, label, None), split_factor(f"K{heading.unit}")[1]
    if (implied := quantity.implied_unit(label)) is not None:
        written = None if heading.unit == "-" and quantity.unit != "1" else heading.unit
        return Match(index, written or implied, factor)
    for name, unit in readings_of(label):
        if quantity.implied_unit(name) and units.is_spelling_of(unit, quantity.unit):
            return Match(index, heading.unit or unit)
    return None


def _belongs_elsewhere(quantity: Quantity, heading: Heading, headings: Sequence[Heading]) -> bool:
    """A letter is shared: T is time, thrust or temperature, as its unit or its neighbours say."""
    if quantity.name == "pitch_ratio" and heading.label.upper() == "PD":
        return True  # the delivered power
    if len(name_key(heading.label)) > 2 or quantity.unit == "1":
        return False
    if heading.unit and units.is_common_unit(heading.unit) and heading.unit != "-":
        return not units.is_spelling_of(heading.unit, quantity.unit)
    if name_key(heading.label) != "t":
        return False
    labels = [other.label for other in headings if other is not heading]
    if any(name_key(label) == "t" for label in labels):
        is_time = heading.label == "t"
    else:
        timed = any(QUANTITIES["time"].implied_unit(label) for label in labels)
        is_time = heading is headings[0] and not timed and heading.label == "t"
    return is_time != (quantity.name == "time")


def _mapped_match(
    quantity: Quantity, wanted: str, headings: Sequence[Heading], path: Path
) -> Match:
    index = find_heading(wanted, headings, path)
    heading = headings[index]
    # `--map thrust="CH0 [kN]"` gives a unit to a column that has none.
    given = split_header(wanted)[1]
    if name_key(wanted) == name_key(heading.header) and given not in ("%", "°"):
        given = None
    if _is_tag(quantity, heading, headings):
        heading = replace(heading, unit=None)
    if given and quantity.unit == "1" and (stated := split_factor(f"K{given}"))[0] == "K":
        return Match(index, "1", stated[1])
    named = _named_match(quantity, heading, index)
    trailing = [u for _, u in readings_of(heading.label) if units.is_spelling_of(u, quantity.unit)]
    unit = given or (named.unit if named else heading.unit or next(iter(trailing), None))
    hidden = split_factor(heading.label)[1] if heading.label[:1].isdigit() else 1.0
    factor = named.factor if named else hidden if quantity.unit == "1" else 1.0
    return Match(index, unit or quantity.bare_unit or quantity.unit, factor)


def _is_tag(quantity: Quantity, heading: Heading, headings: Sequence[Heading]) -> bool:
    """Whether brackets only tell a column from its namesakes, as in KT (A) and KT (B)."""
    unit = heading.unit
    if not unit or split_factor(f"K{unit}")[0] == "K" or units.is_spelling_of(unit, quantity.unit):
        return False
    if quantity.unit == "1" and not units.is_common_unit(unit):
        return True
    has_namesake = sum(other.label == heading.label for other in headings) > 1
    is_no_unit = not units.is_common_unit(unit) and units.kind_of(unit) is units.Kind.OTHER
    return has_namesake and (quantity.unit == "1" or is_no_unit)


def find_heading(wanted: str, headings: Sequence[Heading], path: Path) -> int:
    """The index of the column that the user names, with or without its unit."""
    label = split_header(wanted.strip())[0]
    for found in (
        [at for at, each in enumerate(headings) if wanted in (each.header, each.label)],
        [at for at, each in enumerate(headings) if name_key(each.header) == name_key(wanted)],
        [at for at, each in enumerate(headings) if name_key(each.label) == name_key(label)],
        [at for at, each in enumerate(headings) if name_key(each.header) == name_key(label)],
    ):
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are called '{wanted}'", path)
        if found:
            return found[0]
    hint = did_you_mean(wanted, [each.header for each in headings if each.header])
    raise NoSuchColumn(f"no column '{wanted}'; {hint}", path)


@dataclass(frozen=True)
class Table:
    """Ask for a quantity by name, or with a `Quantity` of your own; or for a column as written.

    `lines` holds each row's line in the file, and `notes` what was passed over.
    """

    path: Path
    headings: list[Heading]
    rows: list[list[str]]
    lines: Sequence[int]
    notes: list[str]
    decimal_mark: str | None
    mapping: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def with_mapping(self, mapping: Mapping[str, str]) -> Self:
        """`mapping` is {quantity: column}, as from --map. Each column must exist."""
        for column in mapping.values():
            self.index_of(column)
        return replace(self, mapping=mapping)

    def find(self, quantity: str | Quantity) -> Match | None:
        return find_quantity(_as_quantity(quantity), self.headings, self.mapping, self.path)

    def has(self, quantity: str | Quantity) -> bool:
        return self.find(quantity) is not None

    def numbers(self, quantity: str | Quantity, *, allow_missing: bool = False) -> Floats:
        """A quantity in its inside unit. A missing value is an error, or NaN if allowed."""
        wanted = _as_quantity(quantity)
        match = self.require(wanted)
        try:
            if wanted.unit == "s" and (clock := self.clock(match.index)) is not None:
                return clock
            conversion = units.conversion(match.unit, wanted.unit)
        except units.UnitError as error:
            raise self.error(str(error), None, match.index) from None
        values = self.as_written(match.index, allow_missing=allow_missing)
        return values * (conversion.factor / match.factor) + conversion.offset

    def clock(self, index: int) -> Floats | None:
        """Seconds from the first row, if the column holds times of day or dates."""
        try:
            return parse_clock(self._times(index))
        except CellError as error:
            raise self.error(str(error), error.row, index) from None

    def _times(self, index: int) -> list[str]:
        """Times of day, behind their dates where those have a column of their own."""
        cells = self.cells(index)
        if re.fullmatch(r"\d\d?:[\d:.,]+", cells[0]) and self.has(DATE):
            days = [day.removesuffix(" 00:00:00") for day in self.texts(DATE)]
            if len(set(days)) > 1:
                return [f"{day} {time}" for day, time in zip(days, cells, strict=True)]
        return cells

    def texts(self, quantity: str | Quantity) -> list[str]:
        return self.cells(self.require(_as_quantity(quantity)).index)

    def index_of(self, column: str) -> int:
        """The column that the user names."""
        return find_heading(column, self.headings, self.path)

    def cells(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def first_filled(self, index: int, count: int) -> list[str]:
        """The first cells of a column that hold something."""
        filled = (cell for cell in self.cells(index) if cell.lower() not in MISSING)
        return list(itertools.islice(filled, count))

    def as_written(self, index: int, *, allow_missing: bool = False) -> Floats:
        """A column's numbers with no unit converted."""
        try:
            values = parse_numbers(self.cells(index), self.decimal_mark)
        except CellError as error:
            raise self.error(str(error), error.row, index) from None
        if not allow_missing and np.isnan(values).any():
            raise self.error("the value is missing", int(np.isnan(values).argmax()), index)
        return values

    def place_of(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def error(self, cause: str, row: int | None = None, index: int | None = None) -> InputError:
        """An error that names this file and a row's line, a column, or both."""
        line = [] if row is None else [self.place_of(row)]
        column = [] if index is None else [f"column '{self.headings[index].header}'"]
        return InputError(cause, self.path, ", ".join(line + column) or None)

    def require(self, quantity: Quantity) -> Match:
        if match := self.find(quantity):
            return match
        present = ", ".join(f"'{each.header}'" for each in self.headings[:20] if each.header)
        raise self.error(
            f"no column for {quantity.name} among {present}; "
            f"rename one, or map it with --map {quantity.name}=COLUMN"
        )


def _as_quantity(quantity: str | Quantity) -> Quantity:
    return QUANTITIES[quantity] if isinstance(quantity, str) else quantity


def read_table(path: str | Path, mapping: Mapping[str, str] | None = None) -> Table:
    """Read delimited text or a spreadsheet. `mapping` is {quantity: column}, as from --map."""
    return table_from_grid(read_grid(Path(path)), Path(path), mapping)


def table_from_grid(grid: Grid, path: Path, mapping: Mapping[str, str] | None = None) -> Table:
    layout = find_layout(grid, path)
    headings = list(map(Heading.parse, layout.headers, layout.units))
    last = len(layout.rows) - LAST_ROWS // 2
    sample = (
        row
        for at, (row, line) in enumerate(zip(layout.rows, layout.lines, strict=True))
        if line <= layout.lines[0] + HEAD_ROWS or at >= last or line % SAMPLED_LINES == 0
    )
    mark = _decimal_mark(sample, grid.separator)
    table = Table(path, headings, layout.rows, layout.lines, layout.notes, mark)
    return table.with_mapping(mapping or {})


def _decimal_mark(rows: Iterable[list[str]], separator: str | None) -> str | None:
    cells = set(itertools.chain.from_iterable(rows))
    marks = proven_marks(cells)
    if not marks:
        return "," if separator == ";" and any("," in cell for cell in cells) else "."
    return marks.pop() if len(marks) == 1 else None
