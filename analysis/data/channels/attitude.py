"""Sinkage and trim from two gauges, fore and aft."""

import math

import numpy as np

from towtank.analysis.data.channel_map import Gauges
from towtank.analysis.data.channels.result import Channels
from towtank.tankio.idle import no_effect
from towtank.tankio.quantities import ATTITUDE
from towtank.tankio.signals import Signals, ZeroReading

FORE = "sinkage_fore"
AFT = "sinkage_aft"


def lacks_attitude(signals: Signals) -> bool:
    """Whether there are two gauges, and something that they could add."""
    names = signals.channels.keys()
    return {FORE, AFT} <= names and not {"sinkage", "trim"} <= names


def check_gauges(signals: Signals, given: Gauges | None) -> list[str]:
    """For a recording that gains nothing from the gauges' positions."""
    if given is None:
        return []
    if lacking := [name for name in (FORE, AFT) if name not in signals.channels]:
        return [no_effect("--gauges", f"no channel is {' or '.join(lacking)}")]
    return [no_effect("--gauges", "the file holds sinkage and trim themselves")]


def add_attitude(channels: Channels, gauges: Gauges | None) -> None:
    """Sinkage at midships, and trim as the slope of the keel, bow up.

    Both are linear in the gauges, so that a zero may be taken off afterwards. The slope exceeds
    the angle by 0.1% at 3°.
    """
    if gauges is None:
        channels.warnings.append(
            f"{FORE} and {AFT} are reported by themselves: for sinkage and trim, "
            "give their positions with --gauges FORE:AFT"
        )
        return
    fore, aft = gauges
    base = fore - aft
    weights = {"sinkage": (-aft / base, fore / base), "trim": (-1 / base, 1 / base)}
    for name, (of_fore, of_aft) in weights.items():
        if name in channels.signals.channels:
            channels.warnings.append(f"{name} is the file's own, not that of the two gauges")
        else:
            _add_sum(channels.signals, name, of_fore, of_aft)
            channels.recognised.add(name)
            channels.unconverted.pop(name, None)


def _add_sum(signals: Signals, name: str, of_fore: float, of_aft: float) -> None:
    signals.channels[name] = of_fore * signals.channels[FORE] + of_aft * signals.channels[AFT]
    signals.units[name] = ATTITUDE[name].unit
    if marks := [signals.clipped[each] for each in (FORE, AFT) if each in signals.clipped]:
        signals.clipped[name] = np.logical_or.reduce(marks)
    fore_zeros = signals.zeros.get(FORE, [])
    aft_zeros = signals.zeros.get(AFT, [])
    # Unless both gauges were zeroed together, the sum still needs a zero of its own.
    if fore_zeros and [each.time for each in fore_zeros] == [each.time for each in aft_zeros]:
        signals.zeros[name] = [
            ZeroReading(
                fore.time,
                of_fore * fore.value + of_aft * aft.value,
                math.hypot(of_fore * fore.uncertainty, of_aft * aft.uncertainty),
            )
            for fore, aft in zip(fore_zeros, aft_zeros, strict=True)
        ]
