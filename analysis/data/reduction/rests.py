"""What a recording's channels read while the rig stood, and whether they were still."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from towtank.analysis.data.reduction.means import FEWEST_SAMPLES, average
from towtank.analysis.data.reduction.windows import settled
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.calm import SHORTEST_S, TOLERANCE, swing
from towtank.tankio.signals import Signals, ZeroReading, bridged, stretches
from towtank.tankio.statistics import student_t

_SLACK = 1e-4  # of the load
_SEICHE_S = 20.0  # a shorter rest sees only a part of the tank's slowest wave
_PIECE_S = 30.0
_MOST_PIECES = 20
_SLOW_MARGIN = 2.0
_MUCH_WORSE = 5.0
_MARGIN_S = 0.25  # a force answers before the speed has left zero


@dataclass(frozen=True)
class Rest:
    reading: ZeroReading
    is_still: bool


def standstills(signals: Signals, stands: Mask) -> list[slice]:
    count = len(signals.time)
    margin = round(_MARGIN_S / signals.step)
    parts = [
        slice(part.start + margin * (part.start > 0), part.stop - margin * (part.stop < count))
        for part in stretches(stands)
    ]
    long_enough = [part for part in parts if part.stop - part.start >= _shortest(signals)]
    return [piece for part in long_enough for piece in _pieces(part, signals.step)]


def _pieces(standstill: slice, step: float) -> list[slice]:
    """A zero need not drift straight through a long wait, so that gives several readings."""
    count = int((standstill.stop - standstill.start) * step / _PIECE_S)
    edges = np.linspace(standstill.start, standstill.stop, min(max(count, 1), _MOST_PIECES) + 1)
    return [slice(start, stop) for start, stop in pairwise(edges.astype(int).tolist())]


def _shortest(signals: Signals) -> int:
    return max(FEWEST_SAMPLES, round((SHORTEST_S - _MARGIN_S) / signals.step))


def calmest_rest(signals: Signals, name: str, standstill: slice, load: float) -> Rest | None:
    """From as much of the standstill as is still. None if the channel is missing there."""
    values = signals.channels[name]
    calm = settled(bridged([values[standstill]]), np.array([_SLACK * load]), signals.step)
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
    values = signals.channels[name][part]
    if np.count_nonzero(np.isfinite(values)) < FEWEST_SAMPLES:
        return None
    time = signals.time[part]
    span = (float(time[0]), float(time[-1]))
    seen = min(1.0, (span[1] - span[0]) / _SEICHE_S)
    level = average(values)
    # A steady slope may be a drift. One that outlasts a seiche surely is.
    less_slope = values - level.trend * np.linspace(-0.5, 0.5, len(values))
    if seen == 1:
        level = average(less_slope)
    moves_slowly = level.u > _SLOW_MARGIN * _noise_of_mean(values)
    uncertainty = level.u / seen if moves_slowly else level.u
    reading = ZeroReading(sum(span) / 2, level.mean, uncertainty, level.dof, span)
    return Rest(reading, swing(less_slope, signals.step) <= TOLERANCE * load)


def _noise_of_mean(values: Floats) -> float:
    """What white noise alone would leave in Hann's mean."""
    bends = np.diff(values[np.isfinite(values)], 2)
    return math.sqrt(bends @ bends / (6 * len(bends)) * 1.5 / len(values))


def stored_rests(readings: Sequence[ZeroReading], load: float) -> list[Rest]:
    """Of a stored zero's movement, only its uncertainty is left to judge by."""
    return [Rest(reading, reading.uncertainty <= TOLERANCE * load) for reading in readings]


def against_the_best(rests: Sequence[Rest], load: float) -> list[Rest]:
    """A quick shaking passes for noise, and a seiche for a slope, but both leave a poor reading.

    Beside a far better one, such a reading counts only if it proves that the zero has moved.
    """
    still = [rest.reading for rest in rests if rest.is_still]
    if len(still) < 2:
        return list(rests)
    best = min(still, key=lambda reading: reading.uncertainty)
    most = max(_MUCH_WORSE * best.uncertainty, TOLERANCE * load / 2)

    def counts(reading: ZeroReading) -> bool:
        doubt = 2 * student_t(reading.dof) * reading.uncertainty
        return reading.uncertainty <= most or abs(reading.value - best.value) > doubt

    return [Rest(rest.reading, rest.is_still and counts(rest.reading)) for rest in rests]
