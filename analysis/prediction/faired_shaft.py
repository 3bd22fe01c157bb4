"""One shaft's KT and KQ behind the hull, at any speed and load.

What is faired is how they differ from a reference curve, as a rule that of open water. So a hump,
which only moves the propeller along its curve, leaves nothing to fair.
"""

from dataclasses import dataclass, replace

import numpy as np

from towtank.analysis.model_tests.load_variation import ShaftRuns
from towtank.analysis.numerics.fairing import (
    FURTHEST_DEPARTURE,
    Fairing,
    Limits,
    Places,
    Scatter,
    fair,
)
from towtank.analysis.numerics.fitting import Polynomial, fit_polynomial, nodes_between, through
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.layout import Layout
from towtank.tankio.arrays import Floats


@dataclass(frozen=True)
class _Usual:
    """How a coefficient may differ from its reference: by powers of the change in JH, in its slope
    against speed, and at one speed from its faired curve.
    """

    by_load: tuple[float, ...]
    by_speed: float
    furthest: float


# KT follows the wake, and scatters four times as much as the rate. KQ follows ηR.
_KT = _Usual((0.5, 0.5, 1.0, 1.0), 0.25, 3 * FURTHEST_DEPARTURE)
_KQ = _Usual((0.15, 0.2, 0.4, 0.4), 0.06, FURTHEST_DEPARTURE)
_LIGHTEST = 0.3  # of the mean load: a lighter one scatters no less
_OWN_REACH = 0.25  # of JH: how far a curve is followed where there is no open water to guide it
_NEWTON_STEPS = 4


@dataclass(frozen=True)
class Reference:
    """KT and KQ against JH as they roughly are. They can be followed from `low` to `high`."""

    kt: Polynomial
    kq: Polynomial
    low: float
    high: float

    @property
    def torque_per_thrust(self) -> float:
        jh = nodes_between(self.low, self.high)
        kt = self.kt(jh) - self.kt(jh).mean()
        return float(kt @ self.kq(jh) / (kt @ kt)) if kt.any() else 0.0


@dataclass(frozen=True)
class _Terms:
    """The reference and the runs' means, which turn a place into the terms of a fairing."""

    reference: Reference
    runs: ShaftRuns
    varied: bool

    def of_thrust(self, speed: Floats, jh: Floats) -> Places:
        return self._places(speed, jh, jh / self.runs.jh.mean(), _KT.by_load)

    def of_torque(self, speed: Floats, jh: Floats, kq: Floats) -> Places:
        return self._places(speed, jh, kq / self.runs.kq.mean(), _KQ.by_load)

    def kq_at(self, jh: Floats, kt: Floats) -> Floats:
        """The torque that goes with this thrust, whatever wake brought it about."""
        reference = self.reference
        return reference.kq(jh) + reference.torque_per_thrust * (kt - reference.kt(jh))

    def _places(self, speed: Floats, jh: Floats, gain: Floats, sizes: tuple[float, ...]) -> Places:
        if not self.varied:
            return Places(speed, gain)
        change = jh / self.runs.jh.mean() - 1
        by_load = [size * change**power for power, size in enumerate(sizes, 1)]
        return Places(speed, gain, gain * change, by_load)


@dataclass(frozen=True)
class FairedCurves:
    """At some JH of one speed. Each of `errors` has a column for each way of being wrong.

    Torque and tow force are faired against `smooth_kt`.
    """

    smooth_kt: Floats
    kt: Floats
    kq: Floats
    kt_errors: Floats
    kq_errors: Floats


@dataclass(frozen=True)
class FairedShaft:
    """`thrust_misses` are the runs' KT less `smooth_kt`, as shares of the mean."""

    terms: _Terms
    thrust: Fairing
    torque: Fairing
    smooth_kt: Floats
    thrust_misses: Floats

    @property
    def reference(self) -> Reference:
        return self.terms.reference

    @property
    def mean_kt(self) -> float:
        return float(self.terms.runs.kt.mean())

    def at(self, speed: float, jh: Floats) -> FairedCurves:
        """The first columns of `kq_errors` go with those of `kt_errors`."""
        terms = self.terms
        speeds = np.full(len(jh), speed)
        mean_kq = terms.runs.kq.mean()
        of_thrust = terms.of_thrust(speeds, jh)
        smooth_kt = self.reference.kt(jh) + self.mean_kt * self.thrust.smooth(of_thrust)
        kq = terms.kq_at(jh, smooth_kt)
        of_torque = terms.of_torque(speeds, jh, kq)
        thrust_errors = self.thrust.errors(of_thrust)
        with_thrust = self.torque.with_other_misses * thrust_errors
        return FairedCurves(
            smooth_kt=smooth_kt,
            kt=self.reference.kt(jh) + self.mean_kt * self.thrust(of_thrust),
            kq=kq + mean_kq * self.torque(of_torque),
            kt_errors=self.mean_kt * thrust_errors,
            kq_errors=mean_kq * np.hstack([with_thrust, self.torque.errors(of_torque)]),
        )


def fair_shaft(runs: ShaftRuns, layout: Layout, open_water: PropulsorCurves | None) -> FairedShaft:
    reference = _along_open_water(runs, open_water) if open_water else None
    terms = _Terms(reference or _own_reference(runs), runs, layout.varied)
    rough_kt = terms.reference.kt(runs.jh)
    of_thrust = terms.of_thrust(layout.speed, runs.jh)
    thrust = _fair(of_thrust, runs.kt, runs.kt_u, rough_kt, runs.jh, layout, _KT)
    smooth_kt = rough_kt + runs.kt.mean() * thrust.smooth(of_thrust)
    # A wrong rate, or a wake that differs from run to run, moves thrust and torque together.
    misses = (runs.kt - smooth_kt) / runs.kt.mean()
    rough_kq = terms.kq_at(runs.jh, smooth_kt)
    of_torque = replace(terms.of_torque(layout.speed, runs.jh, rough_kq), other_misses=misses)
    torque = _fair(of_torque, runs.kq, runs.kq_u, rough_kq, runs.jh, layout, _KQ)
    return FairedShaft(terms, thrust, torque, smooth_kt, misses)


def _fair(
    places: Places,
    measured: Floats,
    u: Floats,
    rough: Floats,
    jh: Floats,
    layout: Layout,
    usual: _Usual,
) -> Fairing:
    mean = measured.mean()
    sizes = np.maximum(measured / mean, _LIGHTEST)
    same_load = (jh / layout.speed) ** 2  # a coefficient is a load over n²
    scatter = Scatter([sizes, same_load], float(np.median(u) / mean))
    limits = Limits(np.maximum(sizes, 1), layout.negligible(usual.by_speed), usual.furthest)
    return fair(places, (measured - rough) / mean, scatter, layout.freedom(usual.by_speed), limits)


def _along_open_water(runs: ShaftRuns, open_water: PropulsorCurves) -> Reference | None:
    """The curve at the one wake and ηR that suit the runs best. None if it does not reach them."""
    j = nodes_between(open_water.low, open_water.high)
    kt = through(j, np.array([nominal(open_water.kt(each)) for each in j]))
    kq = through(j, np.array([nominal(open_water.kq(each)) for each in j]))
    inflow = nominal(open_water.j_at_thrust(runs.kt.mean())) / runs.jh.mean()
    for _ in range(_NEWTON_STEPS):
        slopes = (kt(runs.jh * (inflow + 1e-6)) - kt(runs.jh * inflow)) / 1e-6
        inflow += slopes @ (runs.kt - kt(runs.jh * inflow)) / (slopes @ slopes)
    low, high = open_water.reach
    if not (inflow > 0 and low <= inflow * runs.jh.min() and inflow * runs.jh.max() <= high):
        return None
    behind_kt = Polynomial(kt.coefficients, kt.centre / inflow, kt.half_width / inflow)
    to_behind = runs.kq.mean() / kq(runs.jh * inflow).mean()
    behind_kq = Polynomial(to_behind * kq.coefficients, behind_kt.centre, behind_kt.half_width)
    return Reference(behind_kt, behind_kq, low / inflow, high / inflow)


def _own_reference(runs: ShaftRuns) -> Reference:
    degree = min(2, distinct(runs.jh, 0.04 * runs.jh.mean()) - 1)
    return Reference(
        fit_polynomial(runs.jh, runs.kt, degree),
        fit_polynomial(runs.jh, runs.kq, degree),
        (1 - _OWN_REACH) * runs.jh.min(),
        (1 + _OWN_REACH) * runs.jh.max(),
    )
