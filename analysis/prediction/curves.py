"""A propulsor's KT and KQ at model scale, as the stages use them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.open_water.curve import COEFFICIENTS, OpenWaterTest
from towtank.analysis.numerics.roots import solve
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.tankio.arrays import Floats

Coefficient = Callable[[Values], Values]

_GRID = 60
_FURTHEST = 0.15  # in J, that a curve is followed beyond its points
_FURTHEST_SHARE = 0.4  # and as a share of their range
_COEFFICIENT_OF = {channel: name for name, channel in COEFFICIENTS.items()}


@dataclass(frozen=True)
class PropulsorCurves:
    """KT and KQ against J, measured from `low` to `high` at this rate and in this water.

    `blades_kt` is the propeller's own thrust, where that is known beside the unit's. Curves from
    `behind_hull` hold the relative rotative efficiency already.
    """

    kt: Coefficient
    kq: Coefficient
    low: float
    high: float
    rps: float
    water: Water
    blades_kt: Coefficient | None = None
    behind_hull: bool = False
    least_margin: float = 0.0

    @property
    def reach(self) -> tuple[float, float]:
        """How far a curve is followed, with a warning, beyond its points."""
        margin = min(_FURTHEST_SHARE * (self.high - self.low), _FURTHEST)
        margin = max(margin, self.least_margin)
        return max(self.low - margin, 0.0), self.high + margin

    @property
    def grid(self) -> Floats:
        """The J at which a correction is worked out, to be interpolated between."""
        low, high = self.reach
        return np.linspace(max(low, 0.01), high, _GRID)

    def j_at_thrust(self, kt: Values) -> Floats:
        return self._crossing(lambda j: self.kt(j) - kt)

    def j_at_torque(self, kq: Values) -> Floats:
        return self._crossing(lambda j: self.kq(j) - kq)

    def j_at_load(self, load: Values) -> Floats:
        """Where KT/J² has this value."""
        return self._crossing(lambda j: self.kt(j) - load * j**2)

    def _crossing(self, excess: Callable[[Floats], Values]) -> Floats:
        """The J at which a falling function is zero: within the points if it can be."""
        inside = solve(excess, self.low, self.high)
        if np.isfinite(inside).all():
            return inside
        return np.where(np.isnan(inside), solve(excess, *self.reach), inside)

    def corrected(self, delta_kt: Values, delta_kq: Values) -> "PropulsorCurves":
        """With these added, each given on the `grid`."""
        grid = self.grid
        return replace(
            self,
            kt=lambda j: self.kt(j) + np.interp(j, grid, delta_kt),
            kq=lambda j: self.kq(j) + np.interp(j, grid, delta_kq),
        )

    def check_range(self, j: float, what: str) -> Findings:
        if self.low <= j <= self.high:
            return []
        span = f"{self.low:.3f} to {self.high:.3f}"
        if math.isnan(j):
            return [f"{what} lies far outside the measured J, {span}, and is not given"]
        return [f"EXTRAPOLATED {what} lies at J = {j:.3f}, outside the measured {span}"]


def open_water_curves(
    test: OpenWaterTest, thrusts: Sequence[str], errors: SystematicErrors, *, scaled: bool = True
) -> PropulsorCurves:
    """KT is the sum of the coefficients of the channels in `thrusts`."""
    names = [_COEFFICIENT_OF[channel] for channel in thrusts]
    parts = [errors.open_water_curve(test.provenance, name, test.fit(name)) for name in names]
    return PropulsorCurves(
        kt=lambda j: sum(part(j) for part in parts),
        kq=errors.open_water_curve(test.provenance, "KQ", test.fit("KQ")),
        low=float(test.fastest.j.min()),
        high=float(test.fastest.j.max()),
        rps=test.rate_to_scale(test.fastest, needed=scaled),
        water=test.water,
        blades_kt=test.fit("KT"),
    )
