"""A recording as steady points: zeroed means with their intervals, and what is wrong with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from towtank.analysis.data.recording import Recording
from towtank.analysis.data.reduction.windows import SETTINGS, steady_windows
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.signals import Signals, ZeroReading
from towtank.tankio.statistics import BATCHES, batch_means, combine, student_t

DRIFT = 0.005
ZERO_DRIFT = 0.01
STILL = {"speed": 0.01, "rps": 0.1, "rps_2": 0.1}

_NEVER_STEADY = ("position", "surge")
_NOT_JUDGED = ("temperature",)
_SHAFT_LOADS = ("thrust", "torque", "unit_thrust", "duct_thrust")
_STILL_SHARE = 0.02
_SURE = 0.999  # before a trend counts as drift


class FlagKind(StrEnum):
    CLIPPING = "clipping"
    DRIFT = "drift"
    ZERO_DRIFT = "zero drift"
    DROPOUT = "dropout"
    NO_STEADY_PART = "no steady part"
    NO_ZERO = "no zero"


@dataclass(frozen=True)
class Flag:
    kind: FlagKind
    text: str


@dataclass(frozen=True)
class Mean:
    """`u` is the standard uncertainty from scatter and zeros; calibration is not in it."""

    mean: float
    u: float
    dof: float

    @property
    def u95(self) -> float:
        return self.u * student_t(self.dof)


@dataclass(frozen=True)
class Point:
    start: float
    end: float
    channels: dict[str, Mean]
    flags: list[Flag]

    @property
    def means(self) -> dict[str, float]:
        return {name: each.mean for name, each in self.channels.items()}


@dataclass
class Reduction:
    """`remarks` say how the result came about; flags say what is wrong with it."""

    recording: Recording
    points: list[Point] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    by_hand: bool = False

    @property
    def all_flags(self) -> list[Flag]:
        return [*self.flags, *(flag for point in self.points for flag in point.flags)]

    @property
    def has_no_steady_part(self) -> bool:
        return any(flag.kind is FlagKind.NO_STEADY_PART for flag in self.flags)

    def as_dict(self) -> dict[str, Any]:
        recording = self.recording
        units = self.recording.signals.units
        return {
            "file": recording.path,
            "simulated": recording.simulated,
            "rejected": recording.notes.rejected,
            "windows": "chosen by the user" if self.by_hand else "automatic",
            "points": [
                {
                    "start_s": point.start,
                    "end_s": point.end,
                    "channels": {
                        name: {"mean": each.mean, "u95": each.u95, "unit": units[name]}
                        for name, each in point.channels.items()
                    },
                    "flags": [vars(flag) for flag in point.flags],
                }
                for point in self.points
            ],
            "zeros": {
                name: [{"time_s": zero.time, "value": zero.value} for zero in zeros]
                for name, zeros in recording.signals.zeros.items()
            },
            "flags": [vars(flag) for flag in self.flags],
            "warnings": recording.warnings,
            "remarks": self.remarks,
        }


def reported_channels(recording: Recording) -> list[str]:
    """The recognised channels; or all of them, if no recognised one is a measured load."""
    names = [name for name in recording.signals.channels if name not in _NEVER_STEADY]
    known = [name for name in names if name in recording.recognised]
    return known if set(known) - set(SETTINGS) - set(_NOT_JUDGED) else names


def reduce(recording: Recording, windows: Sequence[tuple[float, float]] = ()) -> Reduction:
    """Loads that no stored zero covers are zeroed here, in place, on the run's own standstills."""
    signals = recording.signals
    names = reported_channels(recording)
    chosen = list(windows or recording.notes.windows)
    result = Reduction(recording, by_hand=bool(chosen))
    if left_out := [n for n in signals.channels if n not in (*names, *_NEVER_STEADY)]:
        result.remarks.append(f"not reported unless mapped with --map: {', '.join(left_out)}")
    judged = {name: signals.channels[name] for name in names if name not in _NOT_JUDGED}
    has_moved = not _is_still(signals, slice(None), throughout=True)
    zeroed = has_moved and all(name in signals.zeros for name in names if _is_load(signals, name))

    def wanted(part: slice) -> bool:
        return not (zeroed and _is_still(signals, part))

    found = steady_windows(judged, signals.step, wanted) if judged else []
    still = [window for window in found if _is_still(signals, window)]
    moving = [window for window in found if window not in still]
    _zero(result, names, still if has_moved else [])
    if chosen:
        parts = [_chosen_part(recording, start, end) for start, end in chosen]
    elif recording.entry and recording.entry.is_sweep:
        parts = []
        result.remarks.append("this run is a sweep, which has no steady point")
    else:
        parts = _planned(recording, moving if has_moved else found)
        if not parts:
            text = "no steady part was found; choose one with --window START:END"
            result.flags.append(Flag(FlagKind.NO_STEADY_PART, text))
    result.points = [_point(signals, names, part) for part in parts]
    return result


def _is_still(signals: Signals, part: slice, *, throughout: bool = False) -> bool:
    """False where nothing shows it."""
    motions = [(signals.channels[n], s) for n, s in STILL.items() if n in signals.channels]
    for values, least in motions:
        known = values[part][np.isfinite(values[part])]
        # An analog speed has an offset too, so rest is also judged against the run's top value.
        limit = least if throughout else max(least, _STILL_SHARE * np.fmax.reduce(np.abs(values)))
        if not len(known) or (np.abs(known).max() / 5 if throughout else abs(known.mean())) > limit:
            return False
    return bool(motions)


def _planned(recording: Recording, windows: list[slice]) -> list[slice]:
    """In a planned run, only what lies in its measuring times: spinning up is no test point."""
    if not recording.entry:
        return windows
    parts = []
    for start, end in recording.measuring:
        during = recording.signals.between(start, end)
        cuts = [slice(max(w.start, during.start), min(w.stop, during.stop)) for w in windows]
        parts += [cut for cut in cuts if cut.stop - cut.start >= 2 * BATCHES]
    return parts


def _chosen_part(recording: Recording, start: float, end: float) -> slice:
    signals = recording.signals
    place = f"window {start:g}:{end:g}"
    first = signals.time[0] - signals.step
    last = signals.time[-1] + 2 * signals.step
    if not first <= start < end <= last:
        span = f"{signals.time[0]:.1f} to {signals.time[-1]:.1f} s"
        raise InputError(f"it must lie within the run, {span}", recording.path, place)
    part = signals.between(start, end)
    if part.stop - part.start < BATCHES:
        raise InputError("it is too short to give an interval", recording.path, place)
    return part


def _is_load(signals: Signals, name: str) -> bool:
    return signals.units[name] in ("N", "N m") or "force" in name.lower()


def _zero(result: Reduction, names: list[str], still: list[slice]) -> None:
    signals = result.recording.signals
    unzeroed = []
    for name in names:
        if name in signals.zeros or not _is_load(signals, name):
            continue
        # A propeller may turn while the carriage stands, and a hull is towed with its shaft still.
        shows_rest = "rps" if name.removesuffix("_2") in _SHAFT_LOADS else "speed"
        rests = [_at_rest(signals, name, part) for part in still if shows_rest in signals.channels]
        if zeros := [zero for zero in rests if math.isfinite(zero.uncertainty)]:
            level = np.interp(signals.time, [z.time for z in zeros], [z.value for z in zeros])
            signals.channels[name] = signals.channels[name] - level
            signals.zeros[name] = zeros
        else:
            unzeroed.append(name)
    if unzeroed:
        text = f"no zero was found for {', '.join(unzeroed)}, so the values are as recorded"
        if result.recording.run:
            result.flags.append(Flag(FlagKind.NO_ZERO, text))
        else:
            result.recording.warnings.append(text)


def _at_rest(signals: Signals, name: str, part: slice) -> ZeroReading:
    mean, u, _ = _statistics(signals.channels[name][part])
    return ZeroReading(float(signals.time[part].mean()), mean, u)


def _statistics(values: Floats) -> tuple[float, float, float]:
    """The mean, its standard uncertainty, and the change over the window if that is no noise."""
    values = values[np.isfinite(values)]
    if len(values) < BATCHES:
        return math.nan, math.nan, 0.0
    mean = float(values.sum()) / len(values)
    batches = batch_means(values) - mean
    squares = float(batches @ batches)
    place = np.arange(BATCHES) - (BATCHES - 1) / 2
    slope = float(batches @ place / (place @ place))
    explained = slope**2 * float(place @ place)
    sure = explained > student_t(BATCHES - 2, _SURE) ** 2 * (squares - explained) / (BATCHES - 2)
    return mean, math.sqrt(squares / (BATCHES - 1) / BATCHES), slope * BATCHES * sure


def zero_uncertainties(signals: Signals, name: str, at: float) -> list[tuple[float, float]]:
    """What each zero reading adds to a mean centred on `at`, with its degrees of freedom."""
    zeros = signals.zeros.get(name, [])
    times = [zero.time for zero in zeros]
    weights = [float(np.interp(at, times, unit)) for unit in np.eye(len(zeros))]
    return [(w * zero.uncertainty, BATCHES - 1) for w, zero in zip(weights, zeros, strict=True)]


def _point(signals: Signals, names: list[str], part: slice) -> Point:
    start = float(signals.time[part.start])
    end = float(signals.time[part.stop - 1])
    channels = {}
    flags = []
    for name in names:
        values = signals.channels[name]
        unit = signals.units[name]
        mean, u, change = _statistics(values[part])
        parts = [(u, BATCHES - 1.0), *zero_uncertainties(signals, name, (start + end) / 2)]
        channels[name] = Mean(mean, *combine(parts))
        if missing := int(np.isnan(values[part]).sum()):
            flags.append(
                Flag(FlagKind.DROPOUT, f"{name} is missing for {missing * signals.step:.2g} s")
            )
        if name in signals.clipped and signals.clipped[name][part].any():
            flags.append(Flag(FlagKind.CLIPPING, f"{name} clips, so its mean is wrong"))
        level = _level(signals, name, part, mean)
        if abs(change) > DRIFT * level and name not in _NOT_JUDGED:
            text = f"{name} drifts by {change:+.3g} {unit} in the window, over {DRIFT:.1%}"
            flags.append(Flag(FlagKind.DRIFT, text))
        if len(zeros := signals.zeros.get(name, [])) > 1:
            shift = zeros[-1].value - zeros[0].value
            noise = 4 * math.hypot(zeros[0].uncertainty, zeros[-1].uncertainty)
            if abs(shift) > max(ZERO_DRIFT * level, noise):
                text = f"the zero of {name} moved by {shift:+.3g} {unit}, over {ZERO_DRIFT:.0%}"
                flags.append(Flag(FlagKind.ZERO_DRIFT, text))
    return Point(start, end, channels, flags)


def _level(signals: Signals, name: str, part: slice, mean: float) -> float:
    """A load that happens to be near zero is judged against the largest load of its kind."""
    unit = signals.units[name]
    if unit not in ("N", "N m"):
        return max(abs(mean), SETTINGS.get(name, 0.0))
    alike = [signals.channels[other][part] for other, u in signals.units.items() if u == unit]
    largest = float(np.fmax.reduce([abs(values[len(values) // 2]) for values in alike]))
    return max(abs(mean), largest / 2, signals.capacities.get(name, 0.0) / 20)
