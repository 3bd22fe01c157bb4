"""Which runs of a test were made at one speed."""

import numpy as np

from towtank.analysis.numerics.grouping import groups_of
from towtank.tankio.arrays import Floats

SAME_SETTING = 0.006  # of the speed: runs this near are repeats
_LONGEST_CHAIN = 4  # steps of SAME_SETTING
_APART = 3.0
OVERHANG = 0.01  # of the speed, by which a test's range may be left without a warning
FURTHEST = 0.1  # of the speed, by which it may be left at all
WIDEST_GROUP = 0.045  # of the speed
_VARIED = 0.1  # the range of thrust, over its largest value, from which a load counts as varied


def load_is_varied(thrust: Floats) -> bool:
    return bool(np.ptp(thrust) > _VARIED * np.abs(thrust).max())


def beyond(speed: float, slowest: float, fastest: float) -> float:
    """By what share a speed lies outside these; not above zero between them."""
    return max(slowest / speed - 1, speed / fastest - 1)


def repeats(speed: Floats) -> list[list[int]]:
    """The rows at each setting of the speed, rising. A long chain of near ones is cut up."""
    settings = []
    for rows in groups_of(np.log(speed), SAME_SETTING):
        steps = np.log(speed[rows] / speed[rows[0]]) // SAME_SETTING
        if steps[-1] < _LONGEST_CHAIN:
            settings.append(rows)
        else:
            settings += [np.array(rows)[steps == step].tolist() for step in np.unique(steps)]
    return settings


def speeds_set(speed: Floats) -> list[float]:
    return [float(speed[rows].mean()) for rows in repeats(speed)]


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
        parts = [rows[part].tolist() for part in repeats(speed[rows])]
        is_one_variation = (
            np.ptp(np.log(speed[rows])) <= WIDEST_GROUP
            and load_is_varied(loading[rows])
            and not _stand_apart(parts, speed, loading)
        )
        groups += [near] if is_one_variation else parts
    return groups


def _stand_apart(parts: list[list[int]], speed: Floats, loading: Floats) -> bool:
    """Whether the load is varied within one, at a speed held far better than they differ."""
    if len(parts) < 2 or not any(load_is_varied(loading[part]) for part in parts):
        return False
    nearest = np.diff([speed[part].mean() for part in parts]).min()
    return bool(nearest > _APART * max(np.ptp(speed[part]) for part in parts))


def gaps(speed: Floats, tested: list[float]) -> Floats:
    """From each point to the tested speeds beside it, as a share of its own."""
    if len(tested) < 2:
        return np.zeros_like(speed)
    return np.asarray(np.interp(speed, tested, np.gradient(np.log(tested))))
