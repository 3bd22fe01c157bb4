"""Divides a run into the stretches over which some channels hold their level."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from towtank.analysis.data.reduction.means import FEWEST_SAMPLES
from towtank.tankio.arrays import Floats
from towtank.tankio.signals import moving_mean, stretches
from towtank.tankio.statistics import batch_means

SHORTEST_S = 1.0
MAD_TO_SIGMA = 1.4826

_LAG_S = 0.5
_SMOOTH_S = 0.15
_BRIDGE_S = 1.5
_AROUND_S = 6.0
_STEP_S = 2.0  # to each side of a step that noise hides from a shorter look
# Shares of a channel's largest value.
_LEAST_CHANGE = 0.004
_LEAST_STEP = 0.008
_MOST_CHANGE = 0.03
_FLAT = 0.01


@dataclass(frozen=True)
class Plateaus:
    """`sloping` stretches change too slowly to be a run-up, and too much to be level."""

    level: list[slice]
    sloping: list[slice]


def shortest(count: int, step: float) -> int:
    """The fewest samples of a point, in a run of `count`."""
    return max(FEWEST_SAMPLES, min(round(SHORTEST_S / step), count // 3))


def find_plateaus(
    values: Floats,
    scale: Floats,
    step: float,
    wanted: Callable[[slice], bool],
    *,
    are_settings: bool,
) -> Plateaus:
    """`values` has a column for each channel, and `scale` the size of each."""
    half = max(1, min(round(_LAG_S / 2 / step), len(values) // 20))
    smooth = moving_mean(values, min(round(_SMOOTH_S / step), half))
    padded = np.concatenate([smooth[[0] * half], smooth, smooth[[-1] * half]])
    change = np.abs(padded[2 * half :] - padded[: -2 * half])
    noise = _noise(smooth, scale, 2 * half)
    most = _MOST_CHANGE * scale if are_settings else np.inf
    tolerance = np.clip(6 * noise, _LEAST_CHANGE * scale, most)
    even = stretches(np.asarray((change <= tolerance).all(axis=1)))
    pieces = _joined(even, smooth, tolerance, lambda gap: gap.stop - gap.start < _BRIDGE_S / step)
    pieces = [part for part in pieces if part.stop - part.start >= shortest(len(values), step)]

    def stays_near(gap: slice) -> bool:
        wander = np.abs(smooth[gap.start - 1 : gap.stop] - smooth[gap.start - 1])
        is_brief = gap.stop - gap.start < 2 * _STEP_S / step
        return are_settings and (is_brief or bool((wander <= 2 * tolerance).all()))

    pieces = _without_blips(pieces, smooth, scale, step) if are_settings else pieces
    pieces = _joined(pieces, smooth, tolerance / 2, stays_near)
    if are_settings:
        pieces = [each for part in pieces for each in _split_at_steps(values, part, scale, step)]
        pieces = _without_blips(pieces, smooth, scale, step)
        pieces = _joined(pieces, smooth, 0.75 * _LEAST_STEP * scale, stays_near)  # a step and back
    flat = np.maximum(_FLAT * scale, 5 * noise) * (1 if are_settings else 3)
    found = Plateaus([], [])
    for part in filter(wanted, pieces):
        is_flat = _is_flat(values[part], flat)
        is_level = is_flat and not (are_settings and _is_on_ramp(values, part, scale, noise, step))
        (found.level if is_level else found.sloping).append(part)
    return found


def _is_flat(values: Floats, tolerance: Floats) -> bool:
    """After its first quarter, in which it may settle. One blip within it is no slope."""
    means = batch_means(values)[2:]
    if (np.ptp(means, axis=0) <= tolerance).all():
        return True
    without_one = (np.delete(means, inner, axis=0) for inner in range(1, len(means) - 1))
    return any((np.ptp(rest, axis=0) <= tolerance / 2).all() for rest in without_one)


def _without_blips(parts: list[slice], smooth: Floats, scale: Floats, step: float) -> list[slice]:
    """A brief level close to two equal neighbours is a fault of the reading."""
    levels = [smooth[part].mean(axis=0) for part in parts]

    def is_blip(index: int) -> bool:
        if not 0 < index < len(parts) - 1:
            return False
        is_brief = parts[index].stop - parts[index].start < 2 * _BRIDGE_S / step
        returns = np.abs(levels[index + 1] - levels[index - 1]) <= _LEAST_STEP * scale
        is_close = np.abs(levels[index] - levels[index - 1]) <= 2 * _MOST_CHANGE * scale
        return bool(is_brief and (returns & is_close).all())

    return [part for index, part in enumerate(parts) if not is_blip(index)]


def _split_at_steps(values: Floats, part: slice, scale: Floats, step: float) -> list[slice]:
    side = max(FEWEST_SAMPLES, round(_STEP_S / step))
    if part.stop - part.start < 4 * side:
        return [part]
    sums = np.cumsum(values[part], axis=0)
    rise = np.abs(sums[2 * side :] - 2 * sums[side:-side] + sums[: -2 * side]) / side
    if (rise <= _LEAST_STEP * scale).all():
        return [part]
    limit = np.maximum(_LEAST_STEP * scale, 5 * MAD_TO_SIGMA * np.median(rise, axis=0))
    excess = (rise / limit).max(axis=1)
    margin = side // 8
    parts = []
    start = part.start
    for above in stretches(excess > 1):
        middle = part.start + side + above.start + int(excess[above].argmax())
        # At either end it is the tail of a ramp, and the window settles by itself.
        if middle - start > side + margin and part.stop - middle > side + margin:
            parts.append(slice(start, middle - margin))
            start = middle + margin
    return [*parts, slice(start, part.stop)]


def _is_on_ramp(values: Floats, part: slice, scale: Floats, noise: Floats, step: float) -> bool:
    """Whether one slope runs through it and what lies beside it, so that it is level by chance."""
    reach = round(_AROUND_S / step)
    if part.stop - part.start > reach:
        return False
    before = slice(max(0, part.start - reach), part.stop)
    after = slice(part.start, part.stop + reach)
    return any(_is_straight_slope(values[side], scale, noise) for side in (before, after))


def _is_straight_slope(values: Floats, scale: Floats, noise: Floats) -> bool:
    means = batch_means(values)
    place = np.arange(len(means)) - (len(means) - 1) / 2
    slope = place @ means / (place @ place)
    misfit = (means - means.mean(axis=0) - np.outer(place, slope)).std(axis=0)
    rise = np.abs(slope) * len(means)
    climbs = rise > np.maximum(_FLAT * scale, 2 * noise)
    return bool((climbs & (misfit <= np.minimum(noise, rise / 12))).any())


def _joined(
    parts: list[slice], smooth: Floats, tolerance: Floats, is_blip: Callable[[slice], bool]
) -> list[slice]:
    """Neighbours at one level are one plateau, if what parts them is a blip."""
    joined: list[slice] = []
    for part in parts:
        if joined and is_blip(slice(joined[-1].stop, part.start)):
            apart = np.abs(np.median(smooth[part], axis=0) - np.median(smooth[joined[-1]], axis=0))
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
    return np.asarray(np.array(typical) * MAD_TO_SIGMA / 6**0.5)
