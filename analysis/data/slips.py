"""A decimal point that slipped in one row's thrust or torque, behind the hull."""

from collections.abc import Mapping, Sequence

import numpy as np

from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import of_propulsor

_FEWEST_ROWS = 3
_SLIP = 5.0
# What the other load may do meanwhile. A light load lowers both, so a fall is judged strictly.
_BESIDE_A_RISE = (0.5, 2.0)
_BESIDE_A_FALL = (0.75, 1.5)


def refuse_slips(columns: Mapping[str, Floats], labels: Sequence[str]) -> None:
    """KT and KQ move together, so that one of them cannot leave the other rows' by far."""
    if len(labels) < _FEWEST_ROWS or "rps" not in columns:
        return
    for propulsor in (1, 2):
        thrust = of_propulsor("thrust", propulsor)
        torque = of_propulsor("torque", propulsor)
        rps = columns.get(of_propulsor("rps", propulsor), columns["rps"])
        if not all(name in columns and (columns[name] > 0).all() for name in (thrust, torque)):
            continue
        if not (rps > 0).all():
            continue
        shares = {name: _over_median(columns[name] / rps**2) for name in (thrust, torque)}
        for name, other in ((thrust, torque), (torque, thrust)):
            rose = (shares[name] > _SLIP) & _within(shares[other], *_BESIDE_A_RISE)
            fell = (shares[name] < 1 / _SLIP) & _within(shares[other], *_BESIDE_A_FALL)
            for row in np.flatnonzero(rose | fell).tolist():
                cause = (
                    f"its {name} is {shares[name][row]:.3g} times what is usual in this test for "
                    f"its rate of rotation, beyond a factor of {_SLIP:g}, while its {other} is in "
                    "line; correct a slipped decimal point, or leave the point out"
                )
                raise InputError(cause, place=labels[row])


def _over_median(values: Floats) -> Floats:
    return np.asarray(values / np.median(values))


def _within(values: Floats, least: float, most: float) -> Mask:
    return (least < values) & (values < most)
