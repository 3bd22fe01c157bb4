"""A run file or an imported file as one kind of thing: channels, and what is known about them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.acquisition.runfile.notes import Notes, load_notes
from towtank.acquisition.runfile.reader import Run, opened_run
from towtank.analysis.data.channel_map import saved_map_for
from towtank.analysis.data.importers import delimited, import_file, is_run_file
from towtank.analysis.data.importers.series import (
    Imported,
    Series,
    applicable,
    name_channels,
    to_signals,
    with_times,
)
from towtank.calibrations.record import Calibration, load_calibration
from towtank.tankio.arrays import Mask
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.signals import Signals
from towtank.tankio.tables import Table

Source = Path | Table  # a file, or a table that is in memory already

STEP_S = 0.05  # the means that reduction works on
_FEWEST_STEPS = 200
_CLIPPED_REPEATS = 5


@dataclass(frozen=True)
class ReadOptions:
    """How to read recordings: a column map, a rate for files with no time, later calibrations."""

    mapping: Mapping[str, str] = field(default_factory=dict)
    rate: float | None = None
    calibrations: Sequence[Calibration] = ()


def read_options(
    mapping: Mapping[str, str] | None, rate: float | None, calibrations: Iterable[Path]
) -> ReadOptions:
    """With the calibrations read from their files."""
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"the rate must be above zero, not {rate:g}")
    return ReadOptions(mapping or {}, rate, [load_calibration(path) for path in calibrations])


@dataclass(frozen=True)
class Gain:
    """The calibration behind a channel, with its relative standard uncertainty if it states one."""

    serial: str
    label: str
    uncertainty: float | None


@dataclass
class Recording:
    """`recognised` names the channels whose meaning is known; `run` is None for an import."""

    path: Path
    signals: Signals
    recognised: set[str]
    notes: Notes
    warnings: list[str] = field(default_factory=list)
    run: Run | None = None
    entry: Entry | None = None
    gains: dict[str, Gain] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)

    @property
    def simulated(self) -> bool:
        return bool(self.run and self.run.header.simulated)

    @property
    def water_temperature(self) -> float | None:
        """From the notes, else as entered for the run, else as measured."""
        entered = self.run.header.water_temperature if self.run else None
        for value in (self.notes.water_temperature, entered):
            if value is not None:
                return value
        measured = self.signals.channels.get("temperature", np.empty(0))
        return float(np.nanmean(measured)) if np.isfinite(measured).any() else None

    @property
    def measuring(self) -> list[tuple[float, float]]:
        """When a test plan said that it was measuring."""
        events = self.run.events if self.run else []
        starts = [event.time for event in events if event.kind == "measure"]
        ends = [event.time for event in events if event.kind == "measured"]
        return list(zip(starts, [*ends, float(self.signals.time[-1])], strict=False))


def load_recording(
    source: Source, options: ReadOptions, step: float = STEP_S, *, exact: bool = False
) -> Recording:
    """As means over `step` s, or less in a short run unless `exact`. Zero is the full rate."""
    recording = _load(source, options, step, exact)
    recording.options = options
    return recording


def _load(source: Source, options: ReadOptions, step: float, exact: bool) -> Recording:
    if isinstance(source, Table):
        imported = delimited.from_table(source.with_mapping(delimited.time_entry(options.mapping)))
        named, recognised = name_channels(imported, options.mapping, source.path)
        timed = with_times(named, options.rate, source.path, imported.notes)
        signals = _signals(timed, step, exact, source.path)
        return Recording(source.path, signals, recognised & timed.keys(), Notes(), imported.notes)
    if is_run_file(source):
        with opened_run(source) as run:
            step = step if exact else min(step, run.duration / _FEWEST_STEPS)
            return _from_run(run, options, step)
    imported, named, recognised = named_import(source, options)
    timed = with_times(named, options.rate or saved_map_for(source).rate, source, imported.notes)
    signals = _signals(timed, step, exact, source)
    return Recording(source, signals, recognised & timed.keys(), load_notes(source), imported.notes)


def named_import(path: Path, options: ReadOptions) -> tuple[Imported, dict[str, Series], set[str]]:
    """The file as it is, its series under their channel names, and the recognised names."""
    saved = saved_map_for(path)
    imported = import_file(path, {**saved.map, **options.mapping})
    mapping = {**applicable(saved.map, imported, path), **options.mapping}
    named, recognised = name_channels(imported, mapping, path)
    return imported, named, recognised


def _signals(timed: Mapping[str, Series], step: float, exact: bool, path: Path) -> Signals:
    times = {name: series.time for name, series in timed.items() if series.time is not None}
    span = max(float(time[-1] - time[0]) for time in times.values())
    signals = to_signals(timed, step if exact else min(step, span / _FEWEST_STEPS), path)
    for name, time in times.items():
        stuck = _stuck_at_peak(timed[name])
        if stuck.any():
            clipped = np.zeros(len(signals.time), bool)
            clipped[np.minimum(np.searchsorted(signals.time, time[stuck]), len(clipped) - 1)] = True
            signals.clipped[name] = clipped
    return signals


def _stuck_at_peak(series: Series) -> Mask:
    """An import states no range. A noisy signal that dwells on its extreme value has clipped."""
    values = series.values
    stuck = np.zeros(len(series.values), bool)
    finite = values[np.isfinite(values)]
    if series.heading.unit not in ("N", "N m", "V", "V/V", "") or len(finite) < 100:
        return stuck
    peak = finite[np.abs(finite).argmax()]
    rest = finite[finite != peak]
    noisy = len(rest) > 50 and np.mean(np.diff(np.sign(np.diff(rest))) != 0) > 0.1
    if noisy and len(finite) - len(rest) >= max(_CLIPPED_REPEATS, len(finite) / 200):
        runner_up = rest[np.abs(rest - peak).argmin()]
        if len(finite) - len(rest) > 3 * np.sum(rest == runner_up):
            return np.asarray(values == peak)
    return stuck


def _from_run(run: Run, options: ReadOptions, step: float) -> Recording:
    signals = run.read(step, options.calibrations)
    converter = run.converter(options.calibrations)
    gains = {}
    for instrument in converter.calibrated.values():
        calibration = instrument.calibration
        for channel, load in zip(instrument.channels, calibration.loads, strict=True):
            gains[channel] = Gain(calibration.serial, calibration.label, load.uncertainty)
    recognised = set(converter.units)
    by_channel: list[dict[str, Any]] = [
        signals.channels,
        signals.units,
        signals.zeros,
        signals.clipped,
        gains,
    ]
    for name, channel in options.mapping.items():
        if channel not in signals.channels:
            if name in signals.channels:
                continue  # the map is for other files of the same folder
            hint = did_you_mean(channel, signals.channels)
            raise InputError(f"no channel '{channel}'; {hint}", run.path)
        for table in by_channel:
            if channel in table:
                table[name] = table.pop(channel)
        recognised = recognised - {channel} | {name}
    entry = Entry.model_validate(run.header.plan_entry) if run.header.plan_entry else None
    used = [instrument.calibration for instrument in converter.calibrated.values()]
    warnings = _check_run(run, used, options.calibrations)
    notes = load_notes(run.path)
    return Recording(run.path, signals, recognised, notes, warnings, run, entry, gains)


def _check_run(run: Run, used: Sequence[Calibration], later: Sequence[Calibration]) -> list[str]:
    warnings = []
    if run.status != "complete":
        warnings.append(f"the run is {run.status}: {run.reason}")
    if run.header.override:
        warnings.append(f"the operator overrode the load check: {run.header.override}")
    serials = [calibration.serial for calibration in used]
    if later and not any(calibration.serial in serials for calibration in later):
        own = ", ".join(serials)
        warnings.append(f"no later calibration has a serial of this run ({own}); none is used")
    if not run.header.simulated:
        warnings += [
            f"calibration {calibration.label} comes from the simulator"
            for calibration in used
            if calibration.simulated
        ]
    day = datetime.fromisoformat(run.header.start_utc).date()
    return warnings + [text for calibration in used for text in calibration.cautions(day)]
