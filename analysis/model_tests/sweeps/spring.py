"""The surge of a model whose tow gauge is a spring, from the force in that spring."""

from pathlib import Path

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_HARMONICS = 4.5  # of the sweep; above them, two derivatives leave little but noise
_LARGEST_SWING = 0.15  # of the speed


def surge_rate(
    time: Floats, tow_force: Floats, stiffness: float, period: float, speed: float, path: Path
) -> Floats:
    """The spring pulls less as the model moves ahead: x = −F/k."""
    rate = -np.gradient(_slow_part(time, tow_force, period), time) / stiffness
    swing = float(np.quantile(np.abs(rate), 0.9)) / speed
    if swing > _LARGEST_SWING:
        found = f"makes the model's speed swing by {swing:.0%}, over {_LARGEST_SWING:.0%}"
        raise InputError(f"tow_stiffness = {stiffness:g} {found}; it is in N/m", path)
    return np.asarray(rate)


def _slow_part(time: Floats, values: Floats, period: float) -> Floats:
    duration = time[-1] - time[0]
    place = (time - time[0]) / duration
    half_waves = np.arange(round(2 * _HARMONICS * duration / period) + 1)
    # Cosines alone would force the slope to zero at both ends.
    design = np.column_stack([place, place**2, np.cos(np.pi * np.outer(place, half_waves))])
    return np.asarray(design @ np.linalg.lstsq(design, values)[0])
