"""A run file or an imported file as one kind of thing: channels, and what is known about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.acquisition.runfile.notes import Notes, load_notes
from towtank.acquisition.runfile.reader import HDF5_MAGIC, Run, opened_run
from towtank.analysis.data.channel_map import saved_map_for
from towtank.analysis.data.importers import first_bytes, import_file
from towtank.analysis.data.importers.series import (
    Imported,
    Series,
    applicable,
    name_channels,
    to_signals,
    with_times,
)
from towtank.calibrations.record import Calibration
from towtank.tankio.arrays import Mask
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.signals import Signals

STEP_S = 0.05  # the means that reduction works on
_FEWEST_STEPS = 200
_CLIPPED_REPEATS = 5


@dataclass(frozen=True)
class Reading:
    """How to read recordings: a column map, a rate for files with no time, later calibrations."""

    mapping: Mapping[str, str] = field(default_factory=dict)
    rate: float | None = None
    calibrations: Sequence[Calibration] = ()


@dataclass(frozen=True)
class Gain:
    """The calibration behind a channel, with its relative standard uncertainty if it states one."""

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
    path: str | Path, reading: Reading, step: float = STEP_S, *, exact: bool = False
) -> Recording:
    """As means over `step` s, or less in a short run unless `exact`. Zero is the full rate."""
    path = Path(path)
    unfinished = not path.exists() and path.suffix == ".h5"
    if unfinished or first_bytes(path).startswith(HDF5_MAGIC):
        with opened_run(path) as run:
            step = step if exact else min(step, run.duration / _FEWEST_STEPS)
            return _from_run(run, reading, step)
    imported, named, recognised = named_import(path, reading)
    timed = with_times(named, reading.rate or saved_map_for(path).rate, path, imported.notes)
    span = max(float(s.time[-1] - s.time[0]) for s in timed.values() if s.time is not None)
    signals = to_signals(timed, step if exact else min(step, span / _FEWEST_STEPS), path)
    for name, series in timed.items():
        if series.time is not None and (stuck := _stuck_at_peak(series)).any():
            marks = signals.clipped[name] = np.zeros(len(signals.time), bool)
            marks[np.minimum(np.searchsorted(signals.time, series.time[stuck]), len(marks) - 1)] = 1
    return Recording(path, signals, recognised & timed.keys(), load_notes(path), imported.notes)


def named_import(path: Path, reading: Reading) -> tuple[Imported, dict[str, Series], set[str]]:
    """The file as it is, its series under their channel names, and the recognised names."""
    saved = saved_map_for(path)
    imported = import_file(path, {**saved.map, **reading.mapping})
    mapping = {**applicable(saved.map, imported, path), **reading.mapping}
    return imported, *name_channels(imported, mapping, path)


def _stuck_at_peak(series: Series) -> Mask:
    """An import states no range. A noisy signal that dwells on its extreme value has clipped."""
    values, stuck = series.values, np.zeros(len(series.values), bool)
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


def _from_run(run: Run, reading: Reading, step: float) -> Recording:
    signals = run.read(step, reading.calibrations)
    converter = run.converter(reading.calibrations)
    gains = {
        channel: Gain(scale.calibration.label, load.uncertainty)
        for scale in converter.calibrated.values()
        for channel, load in zip(scale.channels, scale.calibration.loads, strict=True)
    }
    recognised = set(converter.units)
    for name, channel in reading.mapping.items():
        if channel not in signals.channels:
            if name in signals.channels:
                continue  # the map is for other files of the same folder
            hint = did_you_mean(channel, signals.channels)
            raise InputError(f"no channel '{channel}'; {hint}", run.path)
        tables: list[dict[str, Any]] = [
            signals.channels,
            signals.units,
            signals.zeros,
            signals.clipped,
            gains,
        ]
        for table in tables:
            if channel in table:
                table[name] = table.pop(channel)
        recognised = recognised - {channel} | {name}
    entry = Entry.model_validate(run.header.plan_entry) if run.header.plan_entry else None
    warnings = _run_warnings(run, reading)
    return Recording(
        run.path, signals, recognised, load_notes(run.path), warnings, run, entry, gains
    )


def _run_warnings(run: Run, reading: Reading) -> list[str]:
    warnings = []
    if run.status != "complete":
        warnings.append(f"the run is {run.status}: {run.reason}")
    if run.header.override:
        warnings.append(f"the operator overrode the load check: {run.header.override}")
    day = datetime.fromisoformat(run.header.start_utc).date()
    used = [scale.calibration for scale in run.converter(reading.calibrations).calibrated.values()]
    if reading.calibrations and not {c.serial for c in used} & {
        c.serial for c in reading.calibrations
    }:
        serials = ", ".join(calibration.serial for calibration in used)
        warnings.append(f"no later calibration has a serial of this run ({serials}); none is used")
    if not run.header.simulated:
        warnings += [f"calibration {c.label} comes from the simulator" for c in used if c.simulated]
    return warnings + [text for calibration in used for text in calibration.cautions(day)]
