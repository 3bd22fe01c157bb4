"""Which series of an import is which quantity."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from towtank.analysis.data.importers.series import Series, quantity_named
from towtank.tankio import units
from towtank.tankio.errors import InputError, NoSuchColumn
from towtank.tankio.idle import no_effect
from towtank.tankio.quantities import ATTITUDE, CHANNELS, QUANTITIES, Quantity, readings_of
from towtank.tankio.tables import (
    Heading,
    Match,
    find_heading,
    find_quantity,
    is_models,
    named_matches,
)

_HIDDEN = Heading("", "", None)
_SMALL_UNITS = ("A", "m/m")  # nobody reads a current loop in A, or a strain in m/m


@dataclass
class Named:
    """Series by channel name. `unconverted` says why a quantity's namesake cannot serve as it."""

    series: dict[str, Series] = field(default_factory=dict)
    recognised: set[str] = field(default_factory=set)
    unconverted: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def name_channels(series: Sequence[Series], mapping: Mapping[str, str], path: Path) -> Named:
    """Every series under its channel name. Only those of a known meaning are made SI."""
    named = Named()
    headings = [each.heading for each in series]
    wanted = _wanted(mapping, named.notes)
    in_force = {quantity.name: column for quantity, column in wanted.items() if column}
    # Volts do not compete for a name with the newtons that were made from them.
    converted = [_HIDDEN if units.is_raw(each.unit or "") else each for each in headings]
    used = set()
    misfits = {}
    for quantity, column in wanted.items():
        if column:
            match = find_quantity(quantity, headings, in_force, path)
        else:
            match = _find(quantity, converted, in_force, path, named.notes)
            match = match or _first_named(quantity, headings, in_force, path)
        if match is None:
            continue
        heading = headings[match.index]
        unit = _unit_of(heading, match, quantity)
        try:
            how = _conversion(unit, quantity)
        except units.UnitError as error:
            if column and not units.is_raw(unit):
                raise InputError(str(error), path, f"'{heading.header}'") from None
            named.unconverted[quantity.name] = misfit(heading.header, unit, quantity, error)
            misfits[match.index] = (quantity.name, unit)
            continue
        named.notes += _check_unit(heading, unit, quantity)
        named.series[quantity.name] = in_unit(series[match.index], how)
        used.add(match.index)
    named.recognised = set(named.series)
    # Once a load is recognised, only recognised channels are reported; a speed must not do that.
    meant_as = [*named.series, *named.unconverted]
    has_load = any(CHANNELS[name].unit in ("N", "N m") for name in meant_as if name in CHANNELS)
    for index, each in enumerate(series):
        if index in misfits:
            meant, unit = misfits[index]
            name = _keep(named, each, index, unit, "_raw")
            if has_load:
                named.recognised.add(name)
            named.notes.append(f"{named.unconverted[meant]}; it is reported as it was recorded")
        elif index not in used:
            _keep(named, each, index, each.heading.unit or "", f" ({index + 1})")
    return named


def _wanted(mapping: Mapping[str, str], notes: list[str]) -> dict[Quantity, str | None]:
    """Each channel to look for, with the column that the user gave for it."""
    wanted: dict[Quantity, str | None] = dict.fromkeys(CHANNELS.values())
    for name, column in mapping.items():
        quantity = quantity_named(name) or Quantity(name, "")
        if quantity.unit == "1":
            notes.append(no_effect(f"--map {name}={column}", f"{name} is no measured channel"))
        else:
            wanted[quantity] = column
    del wanted[CHANNELS["time"]]
    return wanted


def _find(
    quantity: Quantity,
    headings: Sequence[Heading],
    mapping: Mapping[str, str],
    path: Path,
    notes: list[str],
) -> Match | None:
    try:
        match = find_quantity(quantity, headings, mapping, path)
    except InputError as error:
        if quantity.name not in ATTITUDE:
            raise
        notes.append(error.cause)  # the loads do not wait for this choice
        return None
    rivals = [headings[each.index] for each in named_matches(quantity, headings, mapping)]
    if match and len(rivals) > 1 and is_models(headings[match.index].label):
        both = " and ".join(f"'{each.header}'" for each in rivals)
        notes.append(
            f"of {both}, '{headings[match.index].header}' is taken for {quantity.name}; "
            f"choose with --map {quantity.name}=COLUMN, or in the test's map"
        )
    return match


def _first_named(
    quantity: Quantity, headings: Sequence[Heading], mapping: Mapping[str, str], path: Path
) -> Match | None:
    """The first gauge output that bears the quantity's name."""
    for index, heading in enumerate(headings):
        if units.is_raw(heading.unit or "") and find_quantity(quantity, [heading], mapping, path):
            return Match(index, heading.unit or "")
    return None


def quantity_of(heading: Heading, path: Path) -> Quantity | None:
    """The channel that a heading names."""
    return next((q for q in CHANNELS.values() if find_quantity(q, [heading], {}, path)), None)


def raw_ending(heading: Heading) -> tuple[str, str] | None:
    """`cell_mV` as its name and its unit."""
    return next((each for each in readings_of(heading.label) if units.is_raw(each[1])), None)


def _unit_of(heading: Heading, match: Match, quantity: Quantity) -> str:
    """`Drag_V` is in volts too, though V after a speed is its symbol."""
    is_assumed = not heading.unit and match.unit == (quantity.bare_unit or quantity.unit)
    ending = raw_ending(heading) if is_assumed and quantity.name != "speed" else None
    return ending[1] if ending else match.unit


def _conversion(unit: str, quantity: Quantity) -> units.Conversion:
    if not quantity.unit:
        how = units.to_si(unit)
        return units.Conversion(units.canonical(unit)) if how.unit in _SMALL_UNITS else how
    if units.is_raw(unit):
        raise units.UnitError("it needs a calibration")
    return units.conversion(unit, quantity.unit)


def misfit(header: str, unit: str, quantity: Quantity, error: units.UnitError) -> str:
    return f"'{header}' is in {unit}, and cannot serve as {quantity.name}: {error}"


def _check_unit(heading: Heading, unit: str, quantity: Quantity) -> list[str]:
    if quantity.unit and units.is_raw(heading.unit or ""):
        return [f"'{heading.header}' is taken to be in {unit}, as the map says"]
    is_assumed = not heading.unit and unit == (quantity.bare_unit or quantity.unit)
    if quantity.name in ATTITUDE and is_assumed and not readings_of(heading.label):
        return [f"'{heading.header}' has no unit, and is taken to be in {unit}"]
    return []


def _keep(named: Named, series: Series, index: int, unit: str, suffix: str) -> str:
    """Add a series as it was recorded, under a name that no analysis asks for."""
    name = series.heading.label or f"column {index + 1}"
    while name in named.series or name in QUANTITIES or name in ATTITUDE:
        name += suffix
    heading = replace(series.heading, unit=units.canonical(unit))
    named.series[name] = replace(series, heading=heading)
    return name


def in_unit(series: Series, how: units.Conversion) -> Series:
    values = series.values
    if how.factor != 1 or how.offset:
        values = values * how.factor
        values += how.offset
    return replace(series, heading=replace(series.heading, unit=how.unit), values=values)


def column_of(wanted: str, series: Sequence[Series], path: Path) -> int | None:
    """The place of the column that the user names, if the file has it."""
    with suppress(NoSuchColumn):
        return find_heading(wanted, [each.heading for each in series], path)
    return None
