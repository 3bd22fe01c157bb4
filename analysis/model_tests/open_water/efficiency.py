"""A table's own η0, held against its J, KT and KQ."""

import math

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements
from towtank.analysis.data.provenance import Findings
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError

TOLERANCE = 0.005

_LEAST = 0.02
_LEAST_PER_CENT = 2.0  # no η0 comes near it as a plain number


def efficiency_of(points: Measurements, kt: Floats) -> Floats:
    return np.asarray(physics.open_water_efficiency(points["J"], kt, points["KQ"]))


def misfit(points: Measurements, kt: Floats) -> float:
    """How far the given η0 typically lies from that of this thrust. Infinite if none is given."""
    if "eta0" not in points:
        return math.inf
    given = points["eta0"]
    usable = given > 0
    if not usable.any():
        return math.inf
    if np.median(given[usable]) > _LEAST_PER_CENT:
        given = given / 100
    return float(np.median(np.abs(given - efficiency_of(points, kt))[usable]))


def check_given_efficiency(points: Measurements, thrusts: list[Floats]) -> Findings:
    """η0 may be that of any of the `thrusts`: tanks give the unit's, or the screw's."""
    if "eta0" not in points:
        return []
    given = points["eta0"]
    efficiency = efficiency_of(points, min(thrusts, key=lambda kt: misfit(points, kt)))
    usable: Mask = np.isfinite(given) & (efficiency > _LEAST) & (given > 0)
    if not usable.any():
        return []
    factor = float(np.median(given[usable] / efficiency[usable]))
    in_per_cent = abs(factor / 100 - 1) < 0.05 and given[usable].max() > 1
    if in_per_cent:
        given = given / 100
    elif not 0.7 < factor < 1.4:
        cause = f"its η0 is {factor:.3g} times J·KT/(2π·KQ); a header hides a factor, as in 10KQ"
        raise InputError(cause, points.file)
    return [
        f"{points.labels[row]}: η0 is given as {given[row]:.4f}, "
        f"but J, KT and KQ make it {efficiency[row]:.4f}"
        for row in np.flatnonzero(usable & (np.abs(given - efficiency) > TOLERANCE))
    ]
