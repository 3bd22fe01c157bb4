"""The steps of the powering chain that a method or a propulsor may swap."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.analysis.numerics.roots import solve
from towtank.analysis.open_water.housing import Flow
from towtank.analysis.powering.extrapolation import Drag
from towtank.analysis.powering.loads import Side
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats

if TYPE_CHECKING:
    from towtank.analysis.powering.chain import Chain

Row = dict[str, Any]  # the values of one speed, as numbers or as rows of draws
UnitGain = Callable[[Campaign, Any, Any, Any, tuple[Flow, Flow]], Any]


@dataclass(frozen=True)
class Curves:
    """KT and KQ against J, measured from `low` to `high` at this rate and viscosity.

    `blades_kt` is the propeller's own thrust, where that is known beside the unit's.
    """

    kt: Callable[[Any], Floats]
    kq: Callable[[Any], Floats]
    low: float
    high: float
    rps: float
    viscosity: float
    blades_kt: Callable[[Any], Floats] | None = None

    @property
    def reach(self) -> tuple[float, float]:
        """How far a curve is followed, with a warning, beyond its points."""
        margin = min(0.4 * (self.high - self.low), 0.15)
        return max(self.low - margin, 0.0), self.high + margin

    def j_at_thrust(self, kt: Any) -> Floats:
        return self.crossing(lambda j: self.kt(j) - kt)

    def crossing(self, excess: Callable[[Floats], Floats]) -> Floats:
        """The J at which a falling function is zero: within the points if it can be."""
        inside = solve(excess, self.low, self.high)
        if np.isfinite(inside).all():
            return inside
        return np.where(np.isnan(inside), solve(excess, *self.reach), inside)


def scaled_wake(chain: "Chain", row: Row, wake: Any, deduction: Any) -> Any:
    """ITTC-78, and never above the model's. With no form factor, all allowances count."""
    method = chain.campaign.method
    if method.ship_wake is not None:
        return method.ship_wake + 0 * wake
    if method.wake_scaling == "none":
        return wake
    allowance = row["delta_cf"] + row["ca"] * (method.extrapolation == "froude")
    viscous = 1 + row["form_factor"]
    ratio = (viscous * row["cf_ship"] + allowance) / (viscous * row["cf_model"])
    potential = deduction + method.rudder_wake
    return np.minimum(wake, potential + (wake - potential) * ratio)


def standard_factors(chain: "Chain", row: Row, side: Row) -> Row:
    """t and ηR are the model's."""
    return {"wake_ship": scaled_wake(chain, row, side["wake_model"], row["thrust_deduction"])}


@dataclass(frozen=True)
class Recipe:
    """The defaults are ITTC-78 for an open propeller. `notes` go into the report."""

    name: str = "propeller"
    notes: tuple[str, ...] = ()
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # campaign keys that it fixes
    thrusts: tuple[str, ...] = ("thrust",)
    behind_key: str = "self_propulsion"
    resistance_key: str | None = "resistance"  # None: F0 of the load variation is the resistance
    open_water_key: str = "open_water"
    behind_curves: bool = False  # the ship's curves come from behind the hull
    appendages: tuple[Drag, ...] = ()
    reshape: Callable[["Chain", Curves, Side], Curves] | None = None
    unit_gain: UnitGain | None = None
    corrects_tow_force: bool = False
    at_test_reynolds: bool = False  # identities use curves moved to the propulsion test's Re
    pre_rotation: Callable[["Chain", Row, Any], Any] | None = None
    ship_factors: Callable[["Chain", Row, Row], Row] = standard_factors
    power_allowance: float = 0.0
