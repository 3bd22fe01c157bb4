"""Whether a reading at rest is still enough to be a zero: one rule for recorder and reduction."""

import math

import numpy as np

from towtank.tankio.arrays import Floats

STILL = {"speed": 0.01, "rps": 0.1, "rps_2": 0.1}  # below these, carriage and shafts stand
SHORTEST_S = 1.0  # a model swings with a period near this, so less cannot show that it is still
TOLERANCE = 0.01  # of the load that the zero serves

_BLOCK_S = 0.1  # hum and vibration average out over this; a swing does not
_FEWEST_BLOCKS = 8
_NOISE_MARGIN = 3.0


def swing(values: Floats, step: float) -> float:
    """The r.m.s. of the slow movement in a stretch of samples. Zero if noise accounts for it."""
    values = values[np.isfinite(values)]
    width = max(1, min(round(_BLOCK_S / step), len(values) // _FEWEST_BLOCKS))
    count = len(values) // width
    if count < _FEWEST_BLOCKS:
        return math.inf
    return float(swing_of_blocks(values[: count * width].reshape(count, width).mean(axis=1)))


def swing_of_blocks(blocks: Floats) -> Floats:
    """As `swing`, for each column of a stretch's successive means."""
    # Second differences hold all of the noise and little of a slow movement.
    bends = blocks[2:] - 2 * blocks[1:-1] + blocks[:-2]
    noise = np.sqrt((bends**2).sum(axis=0) / (6 * len(bends)))
    scatter = blocks.std(axis=0)
    return np.asarray(scatter * (scatter > _NOISE_MARGIN * noise))


def is_calm(values: Floats, step: float, load: float) -> bool:
    """`step` is the time between samples in s, and `load` the size of what will be measured."""
    return swing(values, step) <= TOLERANCE * abs(load)
