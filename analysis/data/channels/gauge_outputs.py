"""Which of another program's channels are the outputs of a calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from towtank.analysis.data.channels.naming import column_of, raw_ending
from towtank.analysis.data.importers.series import Series
from towtank.calibrations.record import Calibration, Output
from towtank.tankio import units
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import CHANNELS, name_key, split_header
from towtank.tankio.tables import Heading, find_heading


@dataclass(frozen=True)
class Source:
    """The place of an output's series, and the factor that brings it to the output's unit."""

    index: int
    factor: float


@dataclass
class Wiring:
    """`entries` are the keys of the map that served to find the outputs."""

    sources: dict[str, Source] = field(default_factory=dict)
    entries: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def find_outputs(
    calibration: Calibration, series: Sequence[Series], mapping: Mapping[str, str], path: Path
) -> Wiring:
    """Those outputs that the map gives a column, or whose name a column bears."""
    wiring = Wiring()
    headings = [each.heading for each in series]
    entries = {name_key(name): name for name in mapping}
    for output in calibration.outputs:
        column = None
        if entry := entries.get(name_key(output.name)):
            column = mapping[entry]
            index: int | None = find_heading(column, headings, path)
            wiring.entries.add(entry)
        else:
            index = _namesake(output, headings, path)
        if index is None and (column := _column_of_load(calibration, series, mapping, path)):
            index = column_of(column, series, path)
        if index is None:
            continue
        heading = headings[index]
        if any(index == source.index for source in wiring.sources.values()):
            cause = f"it cannot be two outputs of calibration {calibration.serial}"
            raise InputError(cause, path, f"'{heading.header}'")
        factor = _factor(calibration, output, heading, column, path, wiring.notes)
        wiring.sources[output.name] = Source(index, factor)
    return wiring


def _namesake(output: Output, headings: Sequence[Heading], path: Path) -> int | None:
    """A namesake in newtons has been calibrated already."""
    key = name_key(output.name)
    found = []
    for index, heading in enumerate(headings):
        ending = raw_ending(heading)
        names = [heading.label, *(ending[:1] if ending else ())]
        if key in map(name_key, names) and _may_be(output, heading.unit):
            found.append(index)
    if len(found) > 1:
        both = " and ".join(f"'{headings[index].header}'" for index in found)
        cause = f"the columns {both} could each be the output {output.name}"
        raise InputError(f"{cause}; choose with --map {output.name}=COLUMN", path)
    return found[0] if found else None


def _may_be(output: Output, unit: str | None) -> bool:
    if not unit or unit == "-" or units.is_raw(unit):
        return True
    return units.to_si(unit).unit == units.to_si(output.unit).unit


def _column_of_load(
    calibration: Calibration, series: Sequence[Series], mapping: Mapping[str, str], path: Path
) -> str | None:
    """For a single gauge, `resistance=CH0` says as much as `cell=CH0`, if CH0 is in volts."""
    if len(calibration.outputs) > 1:
        return None
    load = calibration.loads[0].name
    meant = [name for name, quantity in CHANNELS.items() if quantity.implied_unit(load)]
    for name, column in mapping.items():
        if name_key(name) in map(name_key, (load, *meant)):
            index = column_of(column, series, path)
            if index is not None and units.is_raw(_written(series[index].heading, column)):
                return column
    return None


def _written(heading: Heading, column: str | None) -> str:
    """The unit as the map adds it, or in the header, or ending the name."""
    own = (name_key(heading.header), name_key(heading.label))
    if column and name_key(column) not in own and (added := split_header(column)[1]):
        return added
    if heading.unit and heading.unit != "-":
        return heading.unit
    ending = raw_ending(heading)
    return ending[1] if ending else ""


def _factor(
    calibration: Calibration,
    output: Output,
    heading: Heading,
    column: str | None,
    path: Path,
    notes: list[str],
) -> float:
    written = _written(heading, column)
    if not output.unit:
        if written:
            cause = f"calibration {calibration.serial} gives no unit for {output.name}"
            notes.append(f"{cause}; it is taken to be {written}")
        return 1.0
    if not written:
        written = output.table_unit or output.unit
        notes.append(f"'{heading.header}' has no unit, and is taken to be in {written}")
    have = units.to_si(written)
    need = units.to_si(output.unit)
    if have.unit != need.unit:
        cause = f"it is in {written}, but calibration {calibration.serial} takes {output.name}"
        raise InputError(
            f"{cause} in {output.table_unit or output.unit}", path, f"'{heading.header}'"
        )
    return have.factor / need.factor
