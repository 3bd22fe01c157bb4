"""Which runs of a test were made at one speed."""

import numpy as np

from towtank.analysis.numerics.grouping import groups_of
from towtank.tankio.arrays import Floats

SAME_SETTING = 0.006  # of the speed: runs this near are repeats
_APART = 3.0
_VARIED = 0.1  # the range of thrust, over its largest value, from which a load counts as varied


def load_is_varied(thrust: Floats) -> bool:
    return bool(np.ptp(thrust) > _VARIED * np.abs(thrust).max())


def speed_groups(speed: Floats, thrust: Floats, tolerance: float | None) -> list[list[int]]:
    """The rows at each speed. A `tolerance` that is stated decides alone.

    Else close speeds stay apart, unless they are one load variation whose speed scatters.
    """
    if tolerance is not None:
        return groups_of(np.log(speed), tolerance)
    loading = thrust / speed**2
    groups: list[list[int]] = []
    for near in groups_of(np.log(speed), 2.5 * SAME_SETTING):
        rows = np.array(near)
        parts = [rows[part].tolist() for part in groups_of(np.log(speed[rows]), SAME_SETTING)]
        is_one_variation = load_is_varied(loading[rows]) and not _stand_apart(parts, speed, loading)
        groups += [near] if is_one_variation else parts
    return groups


def _stand_apart(parts: list[list[int]], speed: Floats, loading: Floats) -> bool:
    """Whether the load is varied within one of them, at a speed held far better than they differ."""
    if len(parts) < 2 or not any(load_is_varied(loading[part]) for part in parts):
        return False
    nearest = np.diff([speed[part].mean() for part in parts]).min()
    return bool(nearest > _APART * max(np.ptp(speed[part]) for part in parts))


def gaps(speed: Floats, tested: list[float]) -> Floats:
    """From each point to the tested speeds beside it, as a share of its own."""
    if len(tested) < 2:
        return np.zeros_like(speed)
    return np.asarray(np.interp(speed, tested, np.gradient(np.log(tested))))
