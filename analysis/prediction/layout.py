"""How the runs of a self-propulsion test lie, as each of its fairings needs to know."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis.numerics.fairing import Freedom
from towtank.tankio.arrays import Floats

_NEGLIGIBLE_MISS = 0.02
# Each over the steepest slope that is usual away from a hump.
_OVER_A_HUMP = 3.0
_BETWEEN_TWO_SPEEDS = 1.5


@dataclass(frozen=True)
class Layout:
    """`gaps` are from a lone run to the speeds beside it, and zero for one of several."""

    speed: Floats
    tested: list[float]
    gaps: Floats
    varied: bool
    through: bool

    def freedom(self, steepest: float) -> Freedom:
        return Freedom(self.tested, _OVER_A_HUMP * steepest, self.through)

    def negligible(self, steepest: float) -> Floats:
        """The miss of each run that is no outlier: a lone one may stand on a hump of its own."""
        return np.maximum(_NEGLIGIBLE_MISS, _BETWEEN_TWO_SPEEDS * steepest * self.gaps)
