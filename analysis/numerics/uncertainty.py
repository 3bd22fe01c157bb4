"""Carries uncertainty through any calculation, by GUM and by Monte Carlo in the same pass.

The calculation is written once, on arrays with one entry a row. Row 0 is the measurement itself,
each of the next rows nudges one input, and the rest draw all inputs at random.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from towtank.tankio.arrays import Floats
from towtank.tankio.statistics import combine, student_t

MONTE_CARLO_DRAWS = 2000
_NUDGE = 0.01  # standard uncertainties
_NEGLIGIBLE = 1e-6  # of the combined uncertainty

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Input:
    source: str
    variates: slice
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
    """The uncertain inputs of one calculation. Until `spread`, each is at its measured value."""

    def __init__(self) -> None:
        self._inputs: dict[tuple[str | None, str, str], _Input] = {}
        self._matrix: Floats | None = None
        self._count = 0
        self._scope: str | None = None

    @contextmanager
    def scope(self, name: str) -> Iterator[None]:
        """Inputs asked for in here are those of one campaign, unless they are shared."""
        outer = self._scope
        self._scope = name
        try:
            yield
        finally:
            self._scope = outer

    def normal(
        self, source: str, key: str, size: int, dof: float = math.inf, *, shared: bool = False
    ) -> Floats:
        """Standard variates, (size, rows). The same source and key give the same ones."""
        name = (None if shared else self._scope, source, key)
        if self._matrix is not None:
            return self._matrix[self._inputs[name].variates]
        if name not in self._inputs:
            self._inputs[name] = _Input(source, slice(self._count, self._count + size), dof)
            self._count += size
        return np.zeros((size, 1))

    def along(self, errors: Floats, source: str, key: str) -> Floats:
        """Rows of draws for each row of `errors`, whose columns are independent errors."""
        return errors @ self.normal(source, key, errors.shape[1])

    def factor(
        self, source: str, relative: float, key: str = "", *, shared: bool = False
    ) -> Floats:
        """One plus a relative error."""
        (variate,) = self.normal(source, key, 1, shared=shared)
        return np.asarray(1 + relative * variate)

    def copy(self) -> "Draws":
        """With the same inputs, to be spread while these stay as measured."""
        other = Draws()
        other._inputs = dict(self._inputs)
        other._count = self._count
        return other

    def spread(self, monte_carlo: int) -> None:
        """From here on, every input comes as all of its rows."""
        measured = np.zeros((self._count, 1))
        nudged = _NUDGE * np.eye(self._count)
        random = np.random.default_rng(0).standard_normal((self._count, monte_carlo))
        self._matrix = np.hstack([measured, nudged, random])

    def budget(self, values: float | Floats) -> Budget:
        """The uncertainty of a result, from its rows. A plain number has none."""
        rows = np.atleast_1d(values)
        value = float(rows[0])
        if len(rows) == 1:
            return Budget(value, 0.0, 0.0, 0.0, {})
        slopes = (rows[1 : 1 + self._count] - value) / _NUDGE
        effects = [
            (each, float(np.linalg.norm(slopes[each.variates]))) for each in self._inputs.values()
        ]
        u, dof = combine((effect, each.dof) for each, effect in effects)
        shares: dict[str, float] = {}
        for each, effect in effects:
            if effect > _NEGLIGIBLE * u:
                shares[each.source] = shares.get(each.source, 0.0) + (effect / u) ** 2
        ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
        random = rows[1 + self._count :]
        monte_carlo_u = float(np.std(random)) if len(random) else math.nan
        return Budget(value, u, u * student_t(dof), monte_carlo_u, ranked)


def propagate(
    calculate: Callable[[Draws], Result], monte_carlo: int = MONTE_CARLO_DRAWS
) -> tuple[Result, Draws]:
    """A first pass finds out which inputs there are."""
    draws = Draws()
    with np.errstate(all="ignore"):
        calculate(draws)
        draws.spread(monte_carlo)
        return calculate(draws), draws


def as_measured(calculate: Callable[[Draws], Result]) -> Result:
    """The same calculation on row 0 alone, where no interval is wanted."""
    with np.errstate(all="ignore"):
        return calculate(Draws())


def nominal(values: float | Floats) -> float:
    """Row 0."""
    return float(np.ravel(values)[0])
