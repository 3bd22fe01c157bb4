"""The channels of another program's recording: timed, calibrated, named, on one time base."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from towtank.analysis.data.channel_map import ChannelMap
from towtank.analysis.data.channels.calibrating import calibrate
from towtank.analysis.data.channels.clocks import is_clock
from towtank.analysis.data.channels.gauge_outputs import find_outputs
from towtank.analysis.data.channels.naming import Named, column_of, in_unit, name_channels
from towtank.analysis.data.channels.options import ReadOptions
from towtank.analysis.data.channels.result import Channels, Gain
from towtank.analysis.data.channels.timebase import to_signals
from towtank.analysis.data.channels.timing import on_clocks, with_times
from towtank.analysis.data.importers.series import Imported, Series
from towtank.calibrations.record import Calibration, Load
from towtank.tankio import units
from towtank.tankio.errors import InputError
from towtank.tankio.idle import no_effect
from towtank.tankio.quantities import CHANNELS, name_key
from towtank.tankio.tables import find_quantity


@dataclass(frozen=True)
class Identified:
    """What each series of an import is. `clock` is its time column; `origins` are by channel."""

    named: Named
    clock: Series | None
    loads: list[Series]
    origins: dict[str, tuple[Calibration, Load]]
    notes: list[str]


def identify(imported: Imported, options: ReadOptions, saved: ChannelMap, path: Path) -> Identified:
    notes = list(imported.notes)
    mapping = {**_applicable(saved, imported, options, path), **options.mapping}
    clock, series = _without_clocks(imported.series, mapping, path, notes)
    if options.rate and all(each.time is not None for each in series):
        notes.append(no_effect("--rate", "the file gives its own time"))
    mapping = {name: column for name, column in mapping.items() if name_key(name) != "time"}
    calibrated = calibrate(series, options.calibrations, mapping, path)
    named = name_channels(calibrated.series, calibrated.mapping, path)
    origins = {
        name: calibrated.origins[each.heading.header]
        for name, each in named.series.items()
        if each.heading.header in calibrated.origins
    }
    named.recognised |= origins.keys()
    loads = [each for each in calibrated.series if each.heading.header in calibrated.origins]
    return Identified(named, clock, loads, origins, notes + calibrated.notes + named.notes)


def _applicable(
    saved: ChannelMap, imported: Imported, options: ReadOptions, path: Path
) -> dict[str, str]:
    """The entries of a folder's map whose column this file has, or a calibration gives it."""
    given = {name_key(name) for name in options.mapping}
    entries = {name: column for name, column in saved.map.items() if name_key(name) not in given}
    present = {
        name: column
        for name, column in entries.items()
        if column_of(column, imported.series, path) is not None
    }
    loads: set[str] = set()
    for calibration in options.calibrations if len(present) < len(entries) else ():
        wiring = find_outputs(calibration, imported.series, {**present, **options.mapping}, path)
        if len(wiring.sources) == len(calibration.outputs):
            loads.update(map(name_key, calibration.load_names))
    return present | {name: column for name, column in entries.items() if name_key(column) in loads}


def _without_clocks(
    series: Sequence[Series], mapping: Mapping[str, str], path: Path, notes: list[str]
) -> tuple[Series | None, list[Series]]:
    """The time column, and the signals with their times. What the user maps is a signal."""
    match = find_quantity(CHANNELS["time"], [each.heading for each in series], mapping, path)
    mapped = {column_of(column, series, path) for column in mapping.values()}
    clock = None
    if match:
        try:
            clock = in_unit(series[match.index], units.conversion(match.unit, "s"))
        except units.UnitError as error:
            raise InputError(str(error), path, f"'{series[match.index].heading.header}'") from None
        if timeless := np.count_nonzero(~np.isfinite(clock.values)):
            notes.append(f"{timeless} rows have no time, and are taken as missing")
        mapped.add(match.index)
    others = {at: each for at, each in enumerate(series) if at not in mapped and is_clock(each)}
    if others:
        names = ", ".join(f"'{each.heading.header}'" for each in others.values())
        notes.append(f"left out as a clock or a counter, unless mapped with --map: {names}")
    timed = on_clocks(series, clock, others)
    return clock, [each for at, each in timed.items() if not (match and at == match.index)]


def listed(imported: Imported, found: Identified) -> tuple[Imported, dict[str, Series], set[str]]:
    """The file's series and the calibrated loads, these by channel name, and the recognised."""
    clock = {"time": found.clock} if found.clock else {}
    whole = replace(imported, series=[*imported.series, *found.loads], notes=found.notes)
    return whole, clock | found.named.series, found.named.recognised | clock.keys()


def channels_of(
    found: Identified, rate: float | None, step: float, fewest_steps: int | None, path: Path
) -> Channels:
    """As means over `step` s, or less if that gives fewer than `fewest_steps`."""
    notes = list(found.notes)
    timed = with_times(found.named.series, rate, path, notes)
    if fewest_steps:
        times = [each.time for each in timed.values() if each.time is not None]
        step = min(step, max(float(time[-1] - time[0]) for time in times) / fewest_steps)
    signals = to_signals(timed, step, path, notes)
    recognised = found.named.recognised & timed.keys()
    channels = Channels(signals, recognised, notes, unconverted=found.named.unconverted)
    for name, (calibration, load) in found.origins.items():
        channels.gains[name] = Gain.of(calibration, load)
        signals.capacities[name] = load.capacity * units.to_si(load.unit).factor
    return channels
