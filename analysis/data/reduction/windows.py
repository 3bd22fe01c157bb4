"""Finds the stretches of a run in which every channel is steady."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.analysis.data.reduction.means import FEWEST_SAMPLES, average
from towtank.analysis.data.reduction.plateaus import MAD_TO_SIGMA, find_plateaus, shortest
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.signals import Signals, bridged, moving_mean, stretches

# What the operator sets, each with the least full scale that its changes are judged against.
SETTINGS = {"speed": 0.2, "rps": 1.0, "rps_2": 1.0, "azimuth": 0.3, "azimuth_2": 0.3}

_SCRAP_S = 3.0
_SCRAP_SHARE = 0.4
_SETTLED_SIGMAS = 5.0
_SETTLED_SHARE = 1e-4  # of a load's peak
_LOOSE_SHARE = 0.01  # of any other channel's: sinkage need not be known as well as a force
_SLOPING = 0.01
_LONG_S = 10.0


@dataclass(frozen=True)
class Windows:
    """`scraps` are the stretches that give no point, as they are too brief or never settle."""

    steady: list[slice]
    scraps: list[slice]


def steady_windows(
    channels: Mapping[str, Floats],
    step: float,
    wanted: Callable[[slice], bool],
    loose: Collection[str] = (),
) -> Windows:
    """The `wanted` plateaus of the settings, each cut down to where every channel has settled.

    A run whose settings never leave zero, such as a static loading, is divided by its loads. The
    `loose` channels need only settle roughly.
    """
    matrix = bridged(list(channels.values()))
    peaks = np.abs(matrix).max(axis=0)
    floors = np.array([SETTINGS.get(name, np.inf) for name in channels])
    settings = peaks > 0.1 * floors
    if settings.any():
        scale = np.maximum(peaks, floors)[settings]
        plateaus = find_plateaus(matrix[:, settings], scale, step, wanted, are_settings=True)
    else:
        scale = np.maximum(peaks, np.nan_to_num(floors, posinf=0))
        plateaus = find_plateaus(matrix, scale, step, wanted, are_settings=False)
    level = plateaus.level
    slack = peaks * [_LOOSE_SHARE if name in loose else _SETTLED_SHARE for name in channels]
    steady = []
    scraps = list(plateaus.sloping)
    for plateau in level:
        calm = settled(matrix[plateau], slack, step)
        length = calm.stop - calm.start
        if length < shortest(len(matrix), step) or _is_pause(
            matrix, settings, plateau, level, step
        ):
            scraps.append(plateau)
            continue
        window = slice(plateau.start + calm.start, plateau.start + calm.stop)
        if length < _SCRAP_S / step and _slopes(matrix[window], peaks):
            scraps.append(plateau)
            continue
        steady += [window] if wanted(window) else []
        unused = (slice(plateau.start, window.start), slice(window.stop, plateau.stop))
        scraps += [part for part in unused if _length(part) > max(1.5 * length, _LONG_S / step)]
    return Windows(steady, sorted(scraps, key=lambda part: part.start))


def _length(part: slice) -> int:
    return int(part.stop - part.start)


def _slopes(values: Floats, peaks: Floats) -> bool:
    """A noisy setting may look level on a ramp for a moment. The loads then give it away."""
    trends = np.array([average(column).trend for column in values.T])
    return bool((np.abs(trends) > _SLOPING * peaks).any())


def _is_pause(matrix: Floats, settings: Mask, part: slice, level: list[slice], step: float) -> bool:
    """A brief plateau on the way to or from a long one. By itself, it is the run."""
    if _length(part) >= _SCRAP_S / step or not settings.any():
        return False

    def setting(plateau: slice) -> Floats:
        return np.asarray(np.abs(matrix[plateau, settings].mean(axis=0)))

    longer = [other for other in level if _length(other) * _SCRAP_SHARE > _length(part)]
    return any((setting(other) >= 0.98 * setting(part)).all() for other in longer)


def chosen_part(signals: Signals, window: tuple[float, float], path: Path, kind: str) -> slice:
    """`kind` names the user's window in a message."""
    start, end = window
    place = f"{kind} {start:g}:{end:g}"
    first = signals.time[0] - signals.step
    last = signals.time[-1] + 2 * signals.step
    if not first <= start < end <= last:
        span = f"{signals.time[0]:.1f} to {signals.time[-1]:.1f} s"
        raise InputError(f"it must lie within the run, {span}", path, place)
    part = signals.between(start, end)
    if part.stop - part.start < FEWEST_SAMPLES:
        raise InputError("it is too short to give an interval", path, place)
    return part


def settled(values: Floats, slack: Floats, step: float) -> slice:
    """The longest stretch in which no channel stands clear of the level that it holds later on.

    Each may differ by its `slack`, however quiet it is.
    """
    count = len(values)
    half = max(1, min(round(0.25 / step), count // 10))
    smooth = moving_mean(values, half)
    # Medians, since a disturbance may reach into the stretch that sets level and scatter.
    late = slice(round(0.4 * count), round(0.9 * count), max(1, half // 2))
    away = np.abs(smooth - np.median(smooth[late], axis=0))
    typical, overall = (
        MAD_TO_SIGMA * np.median(part, axis=0) for part in (away[late], away[:: late.step])
    )
    index = np.arange(count)
    widths = 2 * np.minimum(half, np.minimum(index, index[::-1])) + 1
    jitter = (
        np.diff(values[late.start : late.stop], axis=0).std(axis=0) / np.sqrt(2 * widths)[:, None]
    )
    # The late part is short, so chance can make it look calmer than the plateau is.
    scatter = np.maximum(
        np.clip(overall, typical, 1.6 * typical) * np.sqrt(widths.max() / widths)[:, None], jitter
    )
    calm = np.asarray((away <= _SETTLED_SIGMAS * scatter + slack + _last_digit(values)).all(axis=1))
    part = max(stretches(calm), key=lambda each: each.stop - each.start, default=slice(0, 0))
    # What has sunk below the noise is not yet gone, so the tail gets as long again by half.
    first = part.start + min(part.start // 2, (part.stop - part.start) // 3)
    last = part.stop
    if part.start > 0:
        first += half
    if part.stop < count:
        last -= half
    return slice(first, max(first, last))


def _last_digit(values: Floats) -> Floats:
    """A coarse reading shows no scatter until it steps, and a step or two is no disturbance."""
    steps = np.abs(values[1:] - values[:-1])
    moves = steps > 1e-9 * np.abs(values[1:])
    allowed = np.zeros(values.shape[1])
    for column in np.flatnonzero(2 * moves.sum(axis=0) < len(moves)):
        if moves[:, column].any():
            digit = np.median(steps[moves[:, column], column])
            allowed[column] = min(3 * digit, _LOOSE_SHARE * np.abs(values[:, column]).max())
    return allowed
