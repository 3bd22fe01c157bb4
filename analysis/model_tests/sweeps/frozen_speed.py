"""A noisy speed reading that freezes holds one error for a while, which looks like a surge."""

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.signals import moving_mean

_HARMLESS_SCATTER = 0.003  # of the speed
_FROZEN = 0.04  # of the usual change from one sample to the next
# Half-widths, in seconds.
_SHORTEST_S = 0.06
_FADE_S = 0.2
_LEVEL_S = 0.5


def thawed(speed: Floats, step: float) -> tuple[Floats, int]:
    """The speed with each freeze bridged at the level around it, and the number of freezes."""

    def mean(values: Floats, seconds: float) -> Floats:
        return moving_mean(values, max(1, round(seconds / step)))

    def smooth(values: Floats, seconds: float) -> Floats:
        return mean(mean(values, seconds), seconds)

    scatter = np.median(np.abs(speed - smooth(speed, _FADE_S)))
    if not scatter > _HARMLESS_SCATTER * np.abs(speed).mean():
        return speed, 0
    change = mean(np.abs(np.diff(speed, prepend=speed[1])), _SHORTEST_S)
    frozen = change < _FROZEN * np.median(change)
    if not frozen.any():
        return speed, 0
    # Fading, since rattle that is cut off short leaves a step in the distance run.
    near = mean(frozen.astype(float), 2 * (_SHORTEST_S + _FADE_S)) > 1e-9
    trust = 1 - smooth(near.astype(float), _FADE_S)
    weight = smooth(trust, _LEVEL_S)
    known = np.flatnonzero(weight > 0.5)
    if not len(known):
        return speed, 0
    levels = smooth(trust * speed, _LEVEL_S)[known] / weight[known]
    level = np.interp(np.arange(len(speed)), known, levels)
    count = int(np.sum(np.diff(near.astype(int), prepend=0) == 1))
    return level + trust * (speed - level), count
