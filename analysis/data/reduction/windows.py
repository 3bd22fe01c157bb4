"""Finds the stretches of a run in which every channel is steady."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.analysis.data.reduction.means import FEWEST_SAMPLES
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.signals import Signals, bridged, moving_mean, stretches
from towtank.tankio.statistics import batch_means

SHORTEST_S = 1.0

# What the operator sets, each with the least full scale that its changes are judged against.
SETTINGS = {"speed": 0.2, "rps": 1.0, "rps_2": 1.0, "azimuth": 0.3, "azimuth_2": 0.3}

_SCRAP_S = 3.0
_SCRAP_SHARE = 0.4
_LAG_S = 0.5
_SMOOTH_S = 0.15
_BRIDGE_S = 1.5
_LEAST_CHANGE = 0.004
_MOST_CHANGE = 0.03
_FLAT = 0.01
_SETTLED_SIGMAS = 5.0
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Windows:
    """`scraps` are plateaus that are too brief, or never settle, and so give no point."""

    steady: list[slice]
    scraps: list[slice]


def steady_windows(
    channels: Mapping[str, Floats], step: float, wanted: Callable[[slice], bool]
) -> Windows:
    """The `wanted` plateaus of the settings, each cut down to where every channel has settled.

    A run whose settings never leave zero, such as a static loading, is divided by its loads.
    """
    matrix = bridged(list(channels.values()))
    peaks = np.abs(matrix).max(axis=0)
    floors = np.array([SETTINGS.get(name, np.inf) for name in channels])
    settings = peaks > 0.1 * floors
    if settings.any():
        plateaus = _plateaus(matrix[:, settings], np.maximum(peaks, floors)[settings], step, True)
    else:
        scale = np.maximum(peaks, np.nan_to_num(floors, posinf=0))
        plateaus = _plateaus(matrix, scale, step, False)
    plateaus = [plateau for plateau in plateaus if wanted(plateau)]
    longest = max((plateau.stop - plateau.start for plateau in plateaus), default=0)
    # Beside a long plateau, a brief one is a pause in the run-up. By itself, it is the run.
    least = min(_SCRAP_S / step, longest * _SCRAP_SHARE) if settings.any() else 0
    found = Windows([], [])
    for plateau in plateaus:
        calm = settled(matrix[plateau], peaks, step)
        is_brief = plateau.stop - plateau.start < least
        if is_brief or calm.stop - calm.start < _shortest(len(matrix), step):
            found.scraps.append(plateau)
        else:
            found.steady.append(slice(plateau.start + calm.start, plateau.start + calm.stop))
    return found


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


def _shortest(count: int, step: float) -> int:
    return max(FEWEST_SAMPLES, min(round(SHORTEST_S / step), count // 3))


def _plateaus(values: Floats, scale: Floats, step: float, are_settings: bool) -> list[slice]:
    half = max(1, min(round(_LAG_S / 2 / step), len(values) // 20))
    smooth = moving_mean(values, min(round(_SMOOTH_S / step), half))
    padded = np.concatenate([smooth[[0] * half], smooth, smooth[[-1] * half]])
    change = np.abs(padded[2 * half :] - padded[: -2 * half])
    noise = _noise(smooth, scale, 2 * half)
    most = _MOST_CHANGE * scale if are_settings else np.inf
    tolerance = np.clip(6 * noise, _LEAST_CHANGE * scale, most)
    even = stretches(np.asarray((change <= tolerance).all(axis=1)))
    shortest = _shortest(len(values), step)
    pieces = _joined(even, smooth, tolerance, lambda gap: gap.stop - gap.start < _BRIDGE_S / step)
    long_pieces = [part for part in pieces if part.stop - part.start >= shortest]

    def stays_near(gap: slice) -> bool:
        wander = np.abs(smooth[gap.start - 1 : gap.stop] - smooth[gap.start - 1])
        return are_settings and bool((wander <= 2 * tolerance).all())

    merged = _joined(long_pieces, smooth, tolerance / 2, stays_near)
    flat = np.maximum(_FLAT * scale, 5 * noise) * (1 if are_settings else 3)
    return [p for p in merged if (np.ptp(batch_means(values[p])[2:], axis=0) <= flat).all()]


def _joined(
    parts: list[slice], smooth: Floats, tolerance: Floats, is_blip: Callable[[slice], bool]
) -> list[slice]:
    """Neighbours at one level are one plateau, if what parts them is a blip."""
    joined: list[slice] = []
    for part in parts:
        if joined and is_blip(slice(joined[-1].stop, part.start)):
            apart = np.abs(smooth[part].mean(axis=0) - smooth[joined[-1]].mean(axis=0))
            if (apart <= tolerance).all():
                part = slice(joined.pop().start, part.stop)
        joined.append(part)
    return joined


def _noise(smooth: Floats, scale: Floats, lag: int) -> Floats:
    """From second differences, which a ramp does not enter, taken where the channel is in use."""
    if len(smooth) <= 2 * lag:
        return np.zeros(len(scale))
    bend = np.abs(smooth[2 * lag :] - 2 * smooth[lag:-lag] + smooth[: -2 * lag])
    active = np.abs(smooth[lag:-lag]) > 0.2 * scale
    typical = [np.median(b[a] if a.any() else b) for b, a in zip(bend.T, active.T, strict=True)]
    return np.asarray(np.array(typical) * _MAD_TO_SIGMA / 6**0.5)


def settled(values: Floats, peaks: Floats, step: float) -> slice:
    """The longest stretch in which no channel stands clear of the level that it holds later on."""
    count = len(values)
    half = max(1, min(round(0.25 / step), count // 10))
    smooth = moving_mean(values, half)
    # Medians, since a disturbance may reach into the stretch that sets level and scatter.
    late = slice(round(0.4 * count), round(0.9 * count), max(1, half // 2))
    away = np.abs(smooth - np.median(smooth[late], axis=0))
    typical, overall = (
        _MAD_TO_SIGMA * np.median(part, axis=0) for part in (away[late], away[:: late.step])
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
    calm = np.asarray((away <= _SETTLED_SIGMAS * scatter + 1e-4 * peaks).all(axis=1))
    part = max(stretches(calm), key=lambda each: each.stop - each.start, default=slice(0, 0))
    # What has sunk below the noise is not yet gone, so the tail gets as long again by half.
    first = part.start + min(part.start // 2, (part.stop - part.start) // 3)
    last = part.stop
    if part.start > 0:
        first += half
    if part.stop < count:
        last -= half
    return slice(first, max(first, last))
