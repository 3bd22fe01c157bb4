"""Whether two series of a test's points lie on one curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from towtank.analysis.numerics.grouping import groups_of
from towtank.tankio.arrays import Floats

_SAME_PLACE = 0.015  # of the largest speed or J
_NEGLIGIBLE = 0.01
_PLAIN = 0.03  # no tank scatters this much to one side
_FEWEST_FOR_SHAPE = 5
# For each newton more on one shaft, the tow force falls by 1 − t times the shafts and their ducts.
_FORCE_SLOPES = (-3.5, -0.45)
_RATE_EXPONENTS = (0.05, 0.8)  # of the rate of rotation against thrust, at one speed


@dataclass(frozen=True)
class Curve:
    """`y` against `x`, both such that one model in one state has one curve.

    Where y moves with a `load`, `slopes` are the least and the most at which it may.
    `size` is what a difference is a share of.
    """

    x: Floats
    y: Floats
    size: Floats
    load: Floats
    slopes: tuple[float, float] = (0.0, 0.0)

    def of(self, rows: list[int]) -> "Curve":
        return Curve(self.x[rows], self.y[rows], self.size[rows], self.load[rows], self.slopes)


def curves_of(columns: Mapping[str, Floats], *, open_water: bool) -> list[Curve]:
    """What the columns of an open-water, bollard, propulsion or resistance test allow."""
    with np.errstate(all="ignore"):
        curves = _curves_of(columns, open_water)
        return [
            each for each in curves if np.isfinite(each.x + each.load + each.y / each.size).all()
        ]


def _curves_of(columns: Mapping[str, Floats], open_water: bool) -> list[Curve]:
    def first(*names: str) -> Floats | None:
        return next((columns[name] for name in names if name in columns), None)

    def plain(x: Floats, y: Floats) -> Curve:
        return Curve(x, y, np.full(len(y), np.abs(y).mean()), np.zeros(len(y)))

    speed = first("speed")
    rps = first("rps")
    thrust = first("unit_thrust", "thrust")
    coefficients = [columns[name] for name in ("KT", "KQ", "KTU") if name in columns]
    if "J" in columns and coefficients:
        return [plain(columns["J"], each) for each in coefficients]
    if rps is None or thrust is None:
        force = first("resistance", "tow_force", "unit_thrust")
        return [] if speed is None or force is None else [plain(speed, force / speed**2)]
    loads = [each / rps**2 for each in (thrust, first("torque")) if each is not None]
    if "J" in columns:
        return [plain(columns["J"], each) for each in loads]
    if speed is None or not speed.any():
        return [plain(rps, each) for each in loads]
    if open_water:
        return [plain(speed / rps, each) for each in loads]
    load = thrust / speed**2
    if "tow_force" not in columns:
        return [plain(speed, load), plain(speed, rps / speed)]
    size = np.full(len(load), np.abs(load).mean())
    rate = np.log(rps / speed)
    return [
        Curve(speed, columns["tow_force"] / speed**2, size, load, _FORCE_SLOPES),
        Curve(speed, rate, np.ones(len(rate)), np.log(load), _RATE_EXPONENTS),
    ]


def share_their_places(curve: Curve, first: list[int], second: list[int]) -> bool:
    """Whether both were run at the same three or more speeds, as a repeated programme is."""
    near = _SAME_PLACE * np.abs(curve.x).max()
    close = np.abs(curve.x[first][:, None] - curve.x[second]) <= near
    is_shared = bool(close.any(axis=0).all() and close.any(axis=1).all())
    return is_shared and len(groups_of(curve.x[first], near)) >= 3


def gap_between(curve: Curve, first: list[int], second: list[int]) -> float | None:
    """The typical difference, as a share, if they overlap and it is beyond their scatter."""
    near = _SAME_PLACE * np.abs(curve.x).max()
    one = curve.of(first)
    other = curve.of(second)
    overlap = min(one.x.max(), other.x.max()) - max(one.x.min(), other.x.min())
    narrower = min(np.ptp(one.x), np.ptp(other.x))
    if np.ptp(curve.x) > near and (narrower <= near or overlap < narrower / 2):
        return None
    ahead = _differences(one, other, near)
    back = -_differences(other, one, near)
    if not (len(ahead) and len(back)) or len(ahead) + len(back) < 3:
        return None
    # The error of interpolating has opposite signs in the two, and a true difference has not.
    both = np.concatenate([ahead, back])
    pairs = len(both) / 2
    mean = abs(float(both.mean()))
    doubt = (4 + 12 / pairs) * float(both.std(ddof=1)) / np.sqrt(pairs)
    is_offset = mean > max(_NEGLIGIBLE, doubt) or max(both.min(), -both.max()) > _PLAIN
    is_shaped = share_their_places(curve, first, second) and _is_smooth(ahead)
    return float(np.abs(both).mean()) if is_offset or is_shaped else None


def _is_smooth(differences: Floats) -> bool:
    """Curves that cross, as those of two trims do, differ smoothly. Scatter does not."""
    if len(differences) < _FEWEST_FOR_SHAPE:
        return False
    size = np.sqrt(np.mean(differences**2))
    scatter = np.sqrt(np.mean(np.diff(differences, 2) ** 2) / 6)
    return bool(size > max(2 * _NEGLIGIBLE, 5 * scatter))


def _differences(reference: Curve, other: Curve, near: float) -> Floats:
    """Of the other's points within the reference's range, less what their load accounts for."""
    places = [reference.of(rows) for rows in groups_of(reference.x, near / 3)]
    places.sort(key=lambda place: place.x.mean())
    x = [place.x.mean() for place in places]
    found = []
    for row in np.argsort(other.x):
        if x[0] - near / 3 <= other.x[row] <= x[-1] + near / 3:
            loads, ys = zip(*(_nearest(place, other.load[row]) for place in places), strict=True)
            more_load = other.load[row] - np.interp(other.x[row], x, loads)
            more = other.y[row] - np.interp(other.x[row], x, ys)
            least, most = sorted(slope * more_load for slope in reference.slopes)
            found.append((more - np.clip(more, least, most)) / other.size[row])
    return np.array(found)


def _nearest(place: Curve, load: float) -> tuple[float, float]:
    """The load and y at one speed, as near to this load as its points reach."""
    if not np.ptp(place.load):
        return float(place.load[0]), float(place.y.mean())
    order = np.argsort(place.load)
    reached = float(np.clip(load, place.load.min(), place.load.max()))
    return reached, float(np.interp(reached, place.load[order], place.y[order]))
