"""All that a prediction is made from. The stages take what they need of it at each speed."""

from collections.abc import Callable
from dataclasses import dataclass

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.model_tests.open_water.conditions import BladeReynolds
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import ShipSettings, StatedFactors
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.faired_test import FairedTest
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.resistance import ExtrapolatedHull
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.systematic import SystematicErrors


@dataclass(frozen=True)
class Propelled:
    """A test behind the hull. It is `faired` only on demand, as a sweep seldom needs to be."""

    test: SelfPropulsionTest
    faired: Callable[[], FairedTest]


@dataclass(frozen=True)
class ModelTests:
    """Those that the method uses. `compared` is a towed test that only F0 is held against."""

    behind: Propelled | StatedFactors
    towed: ResistanceTest | None
    open_water: PropulsorCurves | None
    opposite_rotation: Propelled | None = None
    compared: ResistanceTest | None = None

    @property
    def propulsion(self) -> SelfPropulsionTest | None:
        return self.behind.test if isinstance(self.behind, Propelled) else None

    @property
    def water(self) -> tuple[Provenance, Water]:
        """That of the self-propelled model, with the test that it was measured in."""
        test = self.propulsion or self.towed
        assert test  # stated factors need a towed test
        return test.provenance, test.water


@dataclass(frozen=True)
class DesignPropeller:
    """The ship's own, where the model was driven by a stock propeller."""

    propulsor: PropulsorScaling
    curves: PropulsorCurves


@dataclass(frozen=True)
class Ship:
    hull: ExtrapolatedHull
    propulsor: PropulsorScaling
    blade_reynolds: BladeReynolds
    settings: ShipSettings
    design: DesignPropeller | None = None


@dataclass(frozen=True)
class Chain:
    tests: ModelTests
    ship: Ship
    method: PredictionMethod
    errors: SystematicErrors

    @property
    def water(self) -> Water:
        """The self-propelled model's, with the error of its temperature."""
        return self.errors.water(*self.tests.water)

    @property
    def particulars(self) -> ScaledHull:
        return self.ship.hull.particulars
