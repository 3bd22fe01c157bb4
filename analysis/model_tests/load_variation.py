"""What a self-propulsion test gives, from steady runs and from sweeps alike."""

from dataclasses import dataclass, field

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.shafts import Shafting, ShaftLoads
from towtank.analysis.numerics.fitting import Fit, fit_polynomial
from towtank.tankio.arrays import Floats


@dataclass(frozen=True)
class BehindHullCurves:
    """One shaft's KT and KQ against JH = V/nD. `thrust_share` is its part of all the thrust."""

    shaft: ShaftLoads
    thrust_share: float
    kt: Fit
    kq: Fit
    jh_points: Floats
    kt_points: Floats
    kq_points: Floats


@dataclass(frozen=True)
class SweepParameters:
    """What a sweep tells besides its curves. A value that was given, or is not seen, is None."""

    raw_force: Floats  # before inertia is taken out
    period: float
    resistance_exponent: float  # d ln R / d ln V
    lag: float
    mass: float | None
    mass_u: float | None
    shaft_inertia: float | None
    shaft_inertia_u: float | None


@dataclass(frozen=True)
class LoadVariation:
    """The model at one speed.

    `tow_force` is F against ΣT: a line, a constant for one load, or None if F was not measured.
    """

    name: str
    speed: float
    tow_force: Fit | None
    thrust_points: Floats
    force_points: Floats
    curves: list[BehindHullCurves]
    sweep: SweepParameters | None = None

    @property
    def varied(self) -> bool:
        return self.tow_force is not None and self.tow_force.degree > 0

    @property
    def f0(self) -> float:
        """The tow force at no thrust, on the straight line through the loads."""
        return float(fit_polynomial(self.thrust_points, self.force_points, 1)(0.0))


@dataclass(frozen=True)
class ShaftRuns:
    """`kt_u` and `kq_u` are the runs' own standard uncertainties, zero where none is known."""

    jh: Floats
    kt: Floats
    kq: Floats
    kt_u: Floats
    kq_u: Floats


@dataclass(frozen=True)
class Runs:
    """Every point of a test at its own speed. `group` is the index of its load variation."""

    labels: list[str]
    group: list[int]
    speed: Floats
    thrust: Floats
    tow_force: Floats | None
    tow_force_u: Floats
    shafts: list[ShaftRuns]


@dataclass(frozen=True)
class SelfPropulsionTest:
    """`speeds` rise. Sweeps have no `runs`."""

    provenance: Provenance
    water: Water
    shafting: Shafting
    speeds: list[LoadVariation]
    corrections: list[str]
    reductions: list[Reduction] = field(default_factory=list)
    runs: Runs | None = None

    @property
    def varied(self) -> bool:
        return any(loads.varied for loads in self.speeds)
