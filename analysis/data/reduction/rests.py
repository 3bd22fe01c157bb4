"""What a recording's channels read while the rig stood, and whether they were still."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis.data.reduction.means import FEWEST_SAMPLES, average
from towtank.analysis.data.reduction.motion import standing
from towtank.analysis.data.reduction.windows import settled
from towtank.tankio.calm import SHORTEST_S, TOLERANCE, swing
from towtank.tankio.signals import Signals, ZeroReading, bridged, stretches

_MUCH_WORSE = 5.0
_MARGIN_S = 0.25  # a force answers before the speed has left zero


@dataclass(frozen=True)
class Rest:
    reading: ZeroReading
    is_still: bool


def standstills(signals: Signals) -> list[slice]:
    count = len(signals.time)
    margin = round(_MARGIN_S / signals.step)
    parts = [
        slice(part.start + margin * (part.start > 0), part.stop - margin * (part.stop < count))
        for part in stretches(standing(signals))
    ]
    return [part for part in parts if part.stop - part.start >= _shortest(signals)]


def _shortest(signals: Signals) -> int:
    return max(FEWEST_SAMPLES, round((SHORTEST_S - _MARGIN_S) / signals.step))


def calmest_rest(signals: Signals, name: str, standstill: slice, load: float) -> Rest | None:
    """From as much of the standstill as is still. None if the channel is missing there."""
    values = signals.channels[name]
    calm = settled(bridged([values[standstill]]), np.array([load]), signals.step)
    part = slice(standstill.start + calm.start, standstill.start + calm.stop)
    while part.stop - part.start >= _shortest(signals):
        rest = rest_in(signals, name, part, load)
        if rest and rest.is_still:
            return rest
        # A short piece of a slow wave looks still, so half of a standstill is the least.
        if 2 * (part.stop - part.start) <= standstill.stop - standstill.start:
            break
        part = slice((3 * part.start + part.stop) // 4, part.stop)
    return rest_in(signals, name, standstill, load)


def rest_in(signals: Signals, name: str, part: slice, load: float) -> Rest | None:
    """A movement that the mean cannot average out adds to its uncertainty."""
    values = signals.channels[name][part]
    level = average(values)
    if math.isnan(level.mean):
        return None
    time = signals.time[part]
    span = (float(time[0]), float(time[-1]))
    reading = ZeroReading(sum(span) / 2, level.mean, level.u, level.dof, span)
    movement = swing(values, signals.step)
    if movement <= TOLERANCE * load:
        return Rest(reading, is_still=True)
    return Rest(replace(reading, uncertainty=max(level.u, movement / 4)), is_still=False)


def stored_rests(readings: Sequence[ZeroReading], load: float) -> list[Rest]:
    """Of a stored zero's movement, only its uncertainty is left to judge by."""
    return [Rest(reading, reading.uncertainty <= TOLERANCE * load) for reading in readings]


def against_the_best(rests: Sequence[Rest], load: float) -> list[Rest]:
    """A quick shaking passes for noise, unless another rest shows how quiet the gauge can be."""
    best = min((rest.reading.uncertainty for rest in rests if rest.is_still), default=math.inf)
    most = max(_MUCH_WORSE * best, TOLERANCE * load / 2)
    return [Rest(r.reading, r.is_still and r.reading.uncertainty <= most) for r in rests]
