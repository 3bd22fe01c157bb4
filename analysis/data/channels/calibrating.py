"""Calibrations applied to an import: its gauge outputs give way to the loads they stand for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from towtank.analysis.data.channels.gauge_loads import loads_from
from towtank.analysis.data.channels.gauge_outputs import Wiring, find_outputs
from towtank.analysis.data.channels.naming import column_of, quantity_of
from towtank.analysis.data.importers.series import Series, quantity_named
from towtank.calibrations.record import Calibration, Load
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import name_key
from towtank.tankio.tables import Heading


@dataclass
class Calibrated:
    """`mapping` is what remains to be mapped. `origins` are by the header of each load."""

    series: list[Series]
    mapping: dict[str, str]
    origins: dict[str, tuple[Calibration, Load]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def calibrate(
    series: Sequence[Series],
    calibrations: Sequence[Calibration],
    mapping: Mapping[str, str],
    path: Path,
) -> Calibrated:
    """A calibration is used whole or not at all: without one output, no load is known."""
    result = Calibrated([], dict(mapping))
    wired = _wired(series, calibrations, mapping, path, result.notes)
    spent = _spent(series, wired, path)
    repeated = Counter(name_key(name) for each, _ in wired for name in each.load_names)
    loads = []
    for calibration, wiring in wired:
        outputs = [series[source.index] for source in wiring.sources.values()]
        factors = [source.factor for source in wiring.sources.values()]
        found = loads_from(calibration, outputs, factors, path, result.notes)
        for load, each in zip(calibration.loads, found, strict=True):
            label = load.name
            if repeated[name_key(label)] > 1:
                label = f"{label} {calibration.serial}"
                result.notes.append(f"two calibrations give {load.name}; one is named '{label}'")
            elif len(outputs) == 1 and not quantity_of(each.heading, path):
                label = _telling_label(outputs[0], load, path)
            header = f"{label} (calibration {calibration.serial})"
            loads.append(replace(each, heading=Heading(header, label, load.unit or None)))
            result.origins[header] = (calibration, load)
        _remap(result.mapping, series, wiring, loads[-1] if len(found) == 1 else None, path)
    chosen = {column_of(column, series, path) for column in mapping.values()}
    for index, each in enumerate(series):
        if index not in spent:
            rivals = [] if index in chosen else loads
            result.series.append(_giving_way(each, rivals, path, result.notes))
    result.series += loads
    return result


def _wired(
    series: Sequence[Series],
    calibrations: Sequence[Calibration],
    mapping: Mapping[str, str],
    path: Path,
    notes: list[str],
) -> list[tuple[Calibration, Wiring]]:
    wired = []
    for calibration in calibrations:
        wiring = find_outputs(calibration, series, mapping, path)
        if lacking := [o.name for o in calibration.outputs if o.name not in wiring.sources]:
            notes.append(
                f"calibration {calibration.label} is not used: no channel holds its output "
                f"{', '.join(lacking)}; name one with --map {lacking[0]}=COLUMN"
            )
        else:
            notes += wiring.notes
            wired.append((calibration, wiring))
    return wired


def _spent(
    series: Sequence[Series], wired: Sequence[tuple[Calibration, Wiring]], path: Path
) -> set[int]:
    users: dict[int, Calibration] = {}
    for calibration, wiring in wired:
        for source in wiring.sources.values():
            other = users.setdefault(source.index, calibration)
            if other is not calibration:
                cause = f"calibrations {other.label} and {calibration.label} both take it; give one"
                raise InputError(cause, path, f"'{series[source.index].heading.header}'")
    return set(users)


def _telling_label(output: Series, load: Load, path: Path) -> str:
    """`Drag [V]`, calibrated against `weight [N]`, is the drag."""
    label = output.heading.label
    quantity = quantity_of(Heading(label, label, load.unit), path)
    return label if quantity and quantity.unit == load.unit else load.name


def _remap(
    mapping: dict[str, str],
    series: Sequence[Series],
    wiring: Wiring,
    only_load: Series | None,
    path: Path,
) -> None:
    """An entry that names a single gauge's column now means its load."""
    places = {source.index for source in wiring.sources.values()}
    for name, column in list(mapping.items()):
        if column_of(column, series, path) not in places:
            continue
        if name in wiring.entries and not (only_load and quantity_named(name)):
            del mapping[name]
        elif only_load:
            mapping[name] = only_load.heading.header
        else:
            cause = f"'{column}' is one output of several; map {name} to a load of the calibration"
            raise InputError(cause, path, f"--map {name}={column}")


def _giving_way(series: Series, loads: Sequence[Series], path: Path, notes: list[str]) -> Series:
    """The file's own version of a calibrated load stays, under another name."""
    heading = series.heading
    meaning = quantity_of(heading, path) if loads else None
    for load in loads:
        is_namesake = name_key(load.heading.label) == name_key(heading.label)
        if is_namesake or (meaning and meaning is quantity_of(load.heading, path)):
            label = f"{heading.label} as recorded"
            notes.append(f"{load.heading.header} takes the place of the file's '{heading.header}'")
            return replace(series, heading=replace(heading, label=label))
    return series
