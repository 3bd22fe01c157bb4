"""A sweep's usable stretch, filtered alike in every channel into nearly independent rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.analysis.data.recording import Recording, load_recording
from towtank.analysis.data.reduction.points import reduce, zero_uncertainties
from towtank.analysis.measurements import subtract_friction
from towtank.analysis.sources import Origin, data_files, reading_for
from towtank.analysis.workflows.campaign import Campaign, Sweeps
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.signals import bridged, moving_mean, stretches
from towtank.tankio.statistics import combine

STEP_S = 0.02
LEAST_VARIATION = 0.03  # the standard deviation of the advance ratio, over its mean
FEWEST_REVOLUTIONS = 40  # in a period; our own limit for taking the flow as steady
ROWS_PER_PERIOD = 24

_KERNEL_ROWS = 3  # half the filter's length
_FEWEST_ROWS = 15
_ONE_SPEED = 0.02
_HELD = 0.12  # wide, since the speed recorded may be that of the surging model
_LONGEST_HOP_S = 1.0


@dataclass(frozen=True)
class Sweep:
    """Unfiltered `channels` on an even time step. `speed` is the model's, surge included."""

    recording: Recording
    time: Floats
    channels: dict[str, Floats]
    period: float
    zero_uncertainty: dict[str, float]
    corrections: list[str]

    @property
    def step(self) -> float:
        return float(self.time[1] - self.time[0])

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.recording.path)

    def rate(self, values: Floats) -> Floats:
        return np.asarray(np.gradient(values, self.step))

    def rows(self, values: Floats) -> Floats:
        """Low-pass with zero phase, at the spacing where the filter leaves rows independent.

        Form products first, and filter them: the model's equations then hold row by row.
        """
        hop = max(1, round(min(self.period / ROWS_PER_PERIOD, _LONGEST_HOP_S) / self.step))
        offsets = np.arange(-_KERNEL_ROWS * hop, _KERNEL_ROWS * hop + 1)
        kernel = np.sinc(offsets / hop) * np.kaiser(len(offsets), 6.5)
        kernel[[0, -1]] = 0
        inner = values[2:-2]  # differences are one-sided at the ends
        if len(inner) < len(kernel) + _FEWEST_ROWS * hop:
            raise self.error("the sweep is too short: it must last a period or more")
        windows = np.lib.stride_tricks.sliding_window_view(inner, len(kernel))[::hop]
        return np.asarray(windows @ (kernel / kernel.sum()))


def load_sweeps(
    campaign: Campaign, test: Sweeps, origin: Origin, needed: Sequence[str], *, at_speed: bool
) -> Iterator[Sweep]:
    """`at_speed` keeps to where the carriage holds its speed."""
    reading = reading_for(campaign, test)
    for path in filter(origin.admits, data_files(campaign, test.data, f"{origin.key}.data")):
        recording = load_recording(path, reading, STEP_S)
        origin.add(recording)
        yield prepare(campaign, test, recording, origin, needed, at_speed=at_speed)
    if not origin.files:
        raise InputError("every run has been rejected", campaign.path, f"{origin.key}.data")


def prepare(
    campaign: Campaign,
    test: Sweeps,
    recording: Recording,
    origin: Origin,
    needed: Sequence[str],
    *,
    at_speed: bool,
) -> Sweep:
    signals, path = recording.signals, recording.path
    for name in (*needed, *test.delays):
        if name not in signals.channels:
            hint = f"map a column to it, or {did_you_mean(name, signals.channels)}"
            raise InputError(f"no channel {name}; {hint}", path)
    if not signals.zeros and (np.abs(signals.channels["rps"]) < 0.1).any():
        reduce(recording)  # zeroes the loads on the standstills that the run has
    part = _usable(recording, at_speed, origin)
    used = {"surge", *needed, *(f"{name}_2" for name in needed)}
    raw_time = signals.time[part]
    time = np.linspace(raw_time[0], raw_time[-1], len(raw_time))
    channels = {}
    for name in recording.recognised - {"temperature", "position"}:
        values, own = signals.channels[name], signals.time - test.delays.get(name, 0.0)
        if name in used and np.isnan(values[part]).any():
            at = raw_time[np.isnan(values[part]).argmax()]
            raise InputError(f"{name} has a gap at {at:.1f} s; choose a window beside it", path)
        if name in used and name in signals.clipped and signals.clipped[name][part].any():
            raise InputError(f"{name} clips during the sweep", path)
        channels[name] = np.interp(time, own, values)
    channels["carriage_speed"] = channels["speed"]
    if "surge" in channels:
        channels["speed"] = channels["speed"] + np.gradient(channels["surge"], time)
    if channels["rps"].min() <= 0:
        raise InputError("the shaft must turn ahead throughout the sweep", path)
    friction = subtract_friction(campaign, test, origin.key, channels, origin)
    period = _period(recording, time, channels["speed"] / channels["rps"])
    if (turns := period * channels["rps"].mean()) < FEWEST_REVOLUTIONS:
        cause = (
            f"the sweep is too fast: {turns:.0f} revolutions a period, under {FEWEST_REVOLUTIONS}"
        )
        raise InputError(cause, path)
    if at_speed and "tow_force" in needed:
        _check_one_speed(channels["carriage_speed"], round(period / (time[1] - time[0])), path)
    notes = [friction] if friction else []
    notes += [f"{path.name} holds no zero: its loads are taken as recorded"] * (not signals.zeros)
    zeros = {n: combine(zero_uncertainties(signals, n, float(time.mean())))[0] for n in channels}
    return Sweep(recording, time, channels, period, zeros, notes)


def _check_one_speed(speed: Floats, period: int, path: Path) -> None:
    first, last = speed[:period].mean(), speed[-period:].mean()
    if abs(last / first - 1) > _ONE_SPEED:
        cause = f"the speed goes from {first:.3f} to {last:.3f} m/s; choose a window at one speed"
        raise InputError(cause, path)


def _usable(recording: Recording, at_speed: bool, origin: Origin) -> slice:
    signals = recording.signals
    if chosen := recording.notes.windows or recording.measuring:
        part = signals.between(chosen[0][0], chosen[-1][1])
    else:
        half = max(1, round(0.25 / signals.step))
        whole = bridged([signals.channels["speed"], signals.channels["rps"]])
        speed, rps = (moving_mean(column, half) for column in whole.T)
        good = rps > 0.3 * rps.max()
        under_way = np.sum(good & (speed > 0.1 * speed.max()))
        if at_speed:
            held = np.median(speed[speed >= 0.8 * speed.max()]) if speed.max() > 0 else 0.0
            good &= np.abs(speed - held) <= _HELD * held
        part = max(stretches(good), key=lambda s: s.stop - s.start, default=slice(0, 0))
        if part.stop - part.start < 0.7 * under_way:
            span = f"{signals.time[part.start]:.0f} to {signals.time[part.stop - 1]:.0f} s"
            origin.warn(recording.path, f"only its longest sweep at one speed is used, {span}")
        # Next to a ramp the flow has not settled, and the model may still be clamped.
        margin = round(3.0 / signals.step)
        start = part.start + margin * (part.start > half)
        part = slice(
            start, max(start, part.stop - 2 * margin // 3 * (part.stop < len(good) - half))
        )
    if part.stop - part.start < 100:
        raise InputError("no stretch of it is long enough for a sweep", recording.path)
    return part


def _period(recording: Recording, time: Floats, advance: Floats) -> float:
    """Of the strongest swing in the advance ratio."""
    smooth = moving_mean(advance, max(1, len(advance) // 400))
    if not (variation := float(smooth.std() / abs(smooth.mean()))) >= LEAST_VARIATION:
        cause = f"too little variation: V/n varies by {variation:.1%}, under {LEAST_VARIATION:.0%}"
        raise InputError(cause, recording.path)
    length = 2 ** math.ceil(math.log2(8 * len(advance)))
    peak = np.abs(np.fft.rfft(advance - advance.mean(), length))[1:].argmax() + 1
    return float(min(length * (time[1] - time[0]) / peak, time[-1] - time[0]))
