"""Clocks and counters, which measure nothing, told from signals by name or by behaviour."""

import re

import numpy as np

from towtank.analysis.data.importers.series import Series
from towtank.tankio import units
from towtank.tankio.arrays import Floats
from towtank.tankio.quantities import CHANNELS

_CLOCK_WORDS = re.compile(
    r"(date|run|sys|system)?time(r|stamp|code)?|stamp|zeit(stempel)?|clock|date|datum|epoch|utc|"
    r"unix|elapsed|millis|micros|dt|counter|zähler|frames?|samples?|index|idx|rows?|line|scans?|"
    r"record|seq|sequence|packet|iteration|ticks?|no|nr|number|id|unnamed|#"
)
_FILLERS = re.compile(r"default|rate|hardware|delta|loop|count|gps|ntp|pc|of|day|ch|s|ms|us|ns")
# These advance as evenly as a clock does, while the carriage or the shaft holds its speed.
_MOTION_WORDS = re.compile(
    r"x|pos|position|dist|distance|travel|weg|carriage|wheel|angle|winkel|azimuth|phase|theta|phi|"
    r"shaft|rotor|enc|encoder|revs?|revolutions?|turns|pulses?"
)
_COUNTING_UNITS = ("", "1", "counts", "#", "sample", "samples", "frame", "frames", "no", "index")
_STRETCHES = 10
_STRETCH_SAMPLES = 5000


def is_clock(series: Series) -> bool:
    """A channel with a physical unit never is: a position or a shaft angle also only grows."""
    unit = units.to_si(series.heading.unit or "").unit
    if unit != "s" and unit.lower() not in _COUNTING_UNITS:
        return False
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", series.heading.label)
    words = re.findall(r"[^\W\d_]+|#", spaced.lower())
    telling = [word for word in words if not _FILLERS.fullmatch(word)]
    named = [bool(_CLOCK_WORDS.fullmatch(word)) for word in telling]
    if named and all(named):
        return True
    if unit != "s" and any(map(_MOTION_WORDS.fullmatch, words)):
        return False
    steps = _steps(series.values)
    if not steps or not _runs_one_way(steps):
        return False
    if unit == "s" or any(named):
        return True
    if any(quantity.implied_unit(series.heading.label) for quantity in CHANNELS.values()):
        # A column `n` may number the rows; one that spells its quantity out does not.
        by_ones = np.mean(np.concatenate(steps) == 1) > 0.9
        return bool(by_ones and len(series.heading.label) == 1)
    return _is_even(steps)


def _steps(values: Floats) -> list[Floats]:
    """From sample to sample, in stretches that span the series; a countdown is turned round."""
    known = np.isfinite(values)
    values = values if known.all() else values[known]
    size = min(len(values) // _STRETCHES, _STRETCH_SAMPLES)
    if size < 2:
        return []
    starts = np.linspace(0, len(values) - size - 1, _STRETCHES).astype(int)
    steps = [np.diff(values[start : start + size + 1]) for start in starts]
    falls = sum(np.sign(each).sum() for each in steps) < 0
    return [-each for each in steps] if falls else steps


def _runs_one_way(steps: list[Floats]) -> bool:
    """It advances from start to end, but for wraps and resets."""
    rises = [np.count_nonzero(each > 0) for each in steps]
    falls = np.concatenate([each[each < 0] for each in steps])
    return bool(min(rises) > 0 and sum(rises) > 2.5 * len(falls))


def _is_even(steps: list[Floats]) -> bool:
    """As often and as far in each stretch, and never back by a step as small as those forward."""
    rises = [each[each > 0] for each in steps]
    counts = np.array([len(each) for each in rises])
    sizes = np.array([np.median(each) for each in rises])
    falls = np.concatenate([each[each < 0] for each in steps])
    if len(falls) and -np.median(falls) < 2 * np.median(sizes):
        return False
    return bool(counts.max() <= 1.5 * counts.min() + 1 and sizes.max() <= 1.5 * sizes.min())
