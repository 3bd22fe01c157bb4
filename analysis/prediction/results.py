"""The stages' results at one speed, together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.factors import PropulsiveFactors
from towtank.analysis.prediction.loads import ShaftState
from towtank.analysis.prediction.model import ModelAtSpeed
from towtank.analysis.prediction.operating_point import OperatingPoint, TrialPoint
from towtank.analysis.prediction.performance import Efficiencies, EnginePoint, ServicePoint
from towtank.analysis.prediction.resistance import ShipResistance, SkinFriction
from towtank.analysis.prediction.self_propulsion import SelfPropulsionPoint
from towtank.analysis.prediction.ship_factors import ShipFactors
from towtank.analysis.prediction.steps import StageResult, over_shafts, steps_of

# In the order of the calculation, which is that of the step-by-step page.
STAGES: tuple[type[StageResult], ...] = (
    SkinFriction,
    ShipResistance,
    SelfPropulsionPoint,
    ShaftState,
    PropulsiveFactors,
    ShipFactors,
    OperatingPoint,
    Efficiencies,
    TrialPoint,
    EnginePoint,
    ServicePoint,
)
STEPS = {step.key: step for stage in STAGES for _, step in steps_of(stage)}

SAME_SPEED = 0.01  # by which two campaigns' speeds may differ, and still be one

# A prediction with no wake still gives the power, but these would be made up.
_NEED_A_WAKE = ("wake_model", "wake_ship", "eta_h", "eta_0")


@dataclass(frozen=True)
class ShaftPrediction:
    model: ShaftState
    factors: PropulsiveFactors
    ship_factors: ShipFactors
    operating: OperatingPoint
    trial: TrialPoint

    @property
    def results(self) -> list[StageResult]:
        return [self.model, self.factors, self.ship_factors, self.operating, self.trial]


@dataclass(frozen=True)
class SpeedPrediction:
    """`whole` is all `shafts` together. There is one of those, unless each side is on its own."""

    model: ModelAtSpeed
    point: SelfPropulsionPoint
    whole: ShaftPrediction
    efficiencies: Efficiencies
    engine: EnginePoint
    shafts: list[ShaftPrediction]
    findings: Findings
    service: ServicePoint | None = None

    @property
    def resistance(self) -> ShipResistance:
        return self.model.resistance

    @property
    def friction(self) -> SkinFriction:
        return self.resistance.friction

    def by_key(self) -> dict[str, Values]:
        """Every step that was taken, as rows of draws."""
        results = [self.friction, self.resistance, self.point, *self.whole.results]
        service = [self.service] if self.service else []
        return _by_key([*results, self.efficiencies, self.engine, *service])

    def as_dict(self) -> dict[str, Any]:
        """As measured."""
        document: dict[str, Any] = self._as_measured(self.by_key())
        if len(self.shafts) > 1:
            document["sides"] = [self._as_measured(_by_key(each.results)) for each in self.shafts]
        return document

    def _as_measured(self, values: dict[str, Values]) -> dict[str, float]:
        unknown = () if self.whole.factors.wake_known else _NEED_A_WAKE
        return {
            key: math.nan if key in unknown else nominal(value) for key, value in values.items()
        }


def whole_ship(shafts: Sequence[ShaftPrediction]) -> ShaftPrediction:
    counts = [shaft.model.count for shaft in shafts]
    return ShaftPrediction(
        model=over_shafts([shaft.model for shaft in shafts], counts),
        factors=over_shafts([shaft.factors for shaft in shafts], counts),
        ship_factors=over_shafts([shaft.ship_factors for shaft in shafts], counts),
        operating=over_shafts([shaft.operating for shaft in shafts], counts),
        trial=over_shafts([shaft.trial for shaft in shafts], counts),
    )


def _by_key(results: Sequence[StageResult]) -> dict[str, Values]:
    return {key: value for result in results for key, value in result.by_key().items()}
