"""Carries uncertainty through any calculation, by GUM and by Monte Carlo in the same pass.

The calculation is written once, on arrays with one entry a row. Row 0 is the measurement itself,
each of the next rows nudges one input, and the rest draw all inputs at random.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import combine, student_t

MONTE_CARLO_DRAWS = 2000
_NUDGE = 0.01  # standard uncertainties

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Input:
    source: str
    columns: slice
    dof: float


@dataclass(frozen=True)
class Budget:
    """`shares` holds each source's part of the variance, the largest first."""

    value: float
    u: float
    u95: float
    monte_carlo_u: float
    shares: dict[str, float]


class Draws:
    def __init__(self) -> None:
        self._inputs: dict[str, _Input] = {}
        self._matrix: Floats | None = None
        self._count = 0
        self._scope = ""

    @contextmanager
    def scope(self, name: str) -> Iterator[None]:
        """Inputs asked for in here are those of one campaign, unless they are shared."""
        outer, self._scope = self._scope, name
        try:
            yield
        finally:
            self._scope = outer

    def normal(
        self, source: str, key: str, size: int, dof: float = math.inf, *, shared: bool = False
    ) -> Floats:
        """Standard variates, (size, rows). The same source and key give the same ones."""
        name = f"{'' if shared else self._scope}|{source}|{key}"
        if self._matrix is not None:
            return self._matrix[self._inputs[name].columns]
        if name not in self._inputs:
            self._inputs[name] = _Input(source, slice(self._count, self._count + size), dof)
            self._count += size
        return np.zeros((size, 1))

    def factor(
        self, source: str, relative: float, key: str = "", *, shared: bool = False
    ) -> Floats:
        """One plus a relative error."""
        return np.asarray(1 + relative * self.normal(source, key, 1, shared=shared)[0])

    def spread(self, monte_carlo: int) -> None:
        random = np.random.default_rng(0).standard_normal((self._count, monte_carlo))
        self._matrix = np.hstack([np.zeros((self._count, 1)), _NUDGE * np.eye(self._count), random])

    def budget(self, values: Floats) -> Budget:
        value = float(values[0])
        if len(values) == 1:
            return Budget(value, 0.0, 0.0, 0.0, {})
        effects = (values[1 : 1 + self._count] - value) / _NUDGE
        parts = [(i, float(np.linalg.norm(effects[i.columns]))) for i in self._inputs.values()]
        u, dof = combine((effect, each.dof) for each, effect in parts)
        shares: dict[str, float] = {}
        for each, effect in parts:
            if effect > 1e-6 * u:
                shares[each.source] = shares.get(each.source, 0.0) + (effect / u) ** 2
        random = values[1 + self._count :]
        checked = float(np.std(random)) if len(random) else math.nan
        ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
        return Budget(value, u, u * student_t(dof), checked, ranked)


def propagate(
    calculate: Callable[[Draws], Result], monte_carlo: int = MONTE_CARLO_DRAWS
) -> tuple[Result, Draws]:
    """A first pass finds out which inputs there are."""
    draws = Draws()
    with np.errstate(all="ignore"):
        calculate(draws)
        draws.spread(monte_carlo)
        return calculate(draws), draws


def nominal(values: Any) -> float:
    """Row 0."""
    return float(np.ravel(values)[0])


def solve(excess: Callable[[Floats], Floats], low: float, high: float) -> Floats:
    """Where a falling function crosses zero, for every row at once; NaN if not between the two."""
    top, bottom = excess(np.array([low])), excess(np.array([high]))
    crosses = (top >= 0) & (bottom <= 0)
    left, right = np.full(crosses.shape, low), np.full(crosses.shape, high)
    for _ in range(12):
        middle = (left + right) / 2
        value = excess(middle)
        above = value > 0
        left, top = np.where(above, middle, left), np.where(above, value, top)
        right, bottom = np.where(above, right, middle), np.where(above, bottom, value)
    # Two secant steps make the root smooth in its inputs, as the nudges need.
    slope = (bottom - top) / (right - left)
    root = left - top / slope
    return np.where(crosses, root - excess(root) / slope, np.nan)
