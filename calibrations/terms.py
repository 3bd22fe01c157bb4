"""The terms of a calibration's model, in the one order in which they are fitted and named."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from towtank.calibrations.record import second_order_terms, signed_squares
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.quantities import name_key

ALL_LOADS = "all"


@dataclass(frozen=True)
class Terms:
    """The loads; at order 2 their products; then |F| and F|F| of those at the places `absolute`."""

    order: int = 1
    absolute: tuple[int, ...] = ()

    def of(self, loads: Floats) -> Floats:
        """A column for each term, from rows of loads."""
        products = [second_order_terms(loads)] if self.order == 2 else []
        chosen = loads[:, list(self.absolute)]
        return np.hstack([loads, *products, np.abs(chosen), signed_squares(chosen)])

    def pairs(self, loads: Sequence[str]) -> list[tuple[str, str]]:
        return list(combinations_with_replacement(loads, 2)) if self.order == 2 else []

    def names(self, loads: Sequence[str]) -> list[str]:
        products = [f"{first}·{second}" for first, second in self.pairs(loads)]
        return [*loads, *products, *absolute_names([loads[index] for index in self.absolute])]

    def matrices(self, fitted: Floats, capacities: Floats) -> dict[str, list[list[float]]]:
        """A calibration's matrices, from coefficients that were fitted to shares of capacity."""
        count = len(capacities)
        coefficients = fitted / self.of(capacities[None, :])
        products_end = fitted.shape[1] - 2 * len(self.absolute)
        found = {"linear": coefficients[:, :count]}
        if self.order == 2:
            found["quadratic"] = coefficients[:, count:products_end]
        if self.absolute:
            halves = np.hsplit(coefficients[:, products_end:], 2)
            for key, half in zip(("absolute", "signed_square"), halves, strict=True):
                found[key] = np.zeros((len(fitted), count))
                found[key][:, list(self.absolute)] = half
        return {key: matrix.tolist() for key, matrix in found.items()}


def absolute_names(loads: Sequence[str]) -> list[str]:
    return [*(f"|{name}|" for name in loads), *(f"{name}|{name}|" for name in loads)]


def chosen_terms(order: int, absolute: Sequence[str], loads: Sequence[str]) -> Terms:
    """`absolute` names loads, or is `all`."""
    keys = [name_key(name) for name in loads]
    wanted = [name_key(name) for name in absolute]
    if wanted == [ALL_LOADS]:
        wanted = keys
    for name, key in zip(absolute, wanted, strict=False):
        if key not in keys:
            cause = f"no such load; {did_you_mean(name, [*loads, ALL_LOADS])}"
            raise InputError(cause, place=f"--absolute {name}")
    return Terms(order, tuple(index for index, key in enumerate(keys) if key in wanted))
