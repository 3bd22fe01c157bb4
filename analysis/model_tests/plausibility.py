"""A hidden factor, or a wrong unit or sign, gives a smooth and wrong curve. It must stop here."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_SLIP = 3.0  # times the next largest


def refuse_lone_peak(kt: Floats, kq: Floats, labels: Sequence[str]) -> None:
    """Name the one point of an open-water test for which a whole column would be blamed."""
    if len(labels) < 3 or _is_plausible(kt, kq):
        return
    for name, values in (("KQ or torque", kq), ("KT or thrust", kt)):
        row = int(values.argmax())
        rest = np.arange(len(values)) != row
        next_largest = values[rest].max()
        if values[row] > _SLIP * next_largest and _is_plausible(kt[rest], kq[rest]):
            cause = (
                f"its {name} gives {values[row]:.3g}, over {_SLIP:g} times any other point's "
                f"({next_largest:.3g}); correct a slipped decimal point, or leave the point out"
            )
            raise InputError(cause, place=labels[row])


def _is_plausible(kt: Floats, kq: Floats) -> bool:
    try:
        check_coefficients(kt, kq, Path())
    except InputError:
        return False
    return True


def check_coefficients(kt: Floats, kq: Floats, file: Path, place: str | None = None) -> None:
    """Refuse a KT and KQ that no propeller has."""
    most_kt = float(kt.max())
    most_kq = float(kq.max())
    found = f"KT reaches {most_kt:.3g} and KQ {most_kq:.3g}, as no propeller does"
    if not (most_kq > 0 and 0.005 < most_kt < 3 and kt.mean() > 0):
        advice = "check signs, units (rpm or 1/s?), a factor (--map 10KT=KT), and the diameter"
        raise InputError(f"{found}; {advice}", file, place)
    if not 1.5 < most_kt / most_kq < 25:
        size = "far too small"
        if most_kt < 2 * most_kq:
            factor = 10 if most_kt > 0.2 * most_kq else 100
            times = "ten" if factor == 10 else "a hundred"
            size = f"{times} times too large: is it {factor}KQ? Then map it with {factor}KQ=COLUMN"
        raise InputError(f"{found}: KQ or the torque looks {size}", file, place)


def check_force_slope(effective_share: float, file: Path | None, place: str | None = None) -> None:
    """Refuse a t that no hull has. The tow force falls by 1 − t for each newton of thrust."""
    if not 0.5 < effective_share < 1.15:
        cause = (
            f"the tow force falls by {effective_share:.2f} N for each N of thrust, where 1 − t is "
            "expected; check the force's sign and unit, and propeller.count"
        )
        if 0.5 < 2 * effective_share < 1.15:
            cause += '; if thrust and torque are sums over two shafts, set shafts = "sum"'
        elif 0.5 < effective_share / 2 < 1.15:
            cause += '; the thrust looks like that of one shaft of two, so not shafts = "sum"'
        raise InputError(cause, file, place)
