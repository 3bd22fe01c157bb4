"""A load variation with its uncertainties, and the model's state at any thrust within it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.load_variation import (
    BehindHullCurves,
    LoadVariation,
    SelfPropulsionTest,
)
from towtank.analysis.numerics.fitting import Polynomial
from towtank.analysis.numerics.roots import solve
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.steps import StageResult, Step
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.tankio.errors import SetupError

_LEAST_JH = 0.01


@dataclass(frozen=True, kw_only=True)
class ShaftState(StageResult):
    title = "A shaft of the model"

    jh: Annotated[Values, Step("jh", "JH", "Advance ratio on the hull's speed", how="V / nD")]
    rps: Annotated[Values, Step("model_rps", "n", "Rate", "1/s", "from KT(JH) behind the hull")]
    torque: Annotated[
        Values, Step("model_torque_nm", "Q", "Torque", "N m", "from KQ(JH) behind the hull", 5)
    ]
    kt: Annotated[Values, Step("kt_behind", "KT", "Thrust behind", how="T / ρn²D⁴", decimals=5)]
    kq: Annotated[
        Values, Step("kq_behind", "KQ", "Torque behind", how="Q / ρn²D⁵", decimals=5, times=10)
    ]
    blades_share: Annotated[
        float | None, Step("blades_share", "τ", "Blades' share", how="their thrust over the unit's")
    ]
    thrust: Values
    count: int  # the propulsors that it stands for


@dataclass(frozen=True)
class DrawnShaft:
    """KT and KQ against JH, with their scatter and their gauges' errors."""

    measured: BehindHullCurves
    kt: Polynomial
    kq: Polynomial


@dataclass(frozen=True)
class DrawnLoads:
    """The model at one speed. `water` is as measured, and `test` names the test in messages."""

    measured: LoadVariation
    test: str
    water: Water
    diameter: Values
    jh_error: Values
    tow_force: Polynomial | None
    shafts: list[DrawnShaft]

    @property
    def name(self) -> str:
        return self.measured.name

    @property
    def speed(self) -> float:
        return self.measured.speed

    def error(self, cause: str) -> SetupError:
        return SetupError(cause, place=f"[{self.test}] at {self.name}")

    def force_line(self) -> tuple[Values, Values]:
        """F0 and t0 of F = F0 − (1 − t0) ΣT."""
        if self.tow_force is None or not self.measured.varied:
            raise self.error("this method needs two or more loads at each speed")
        f0 = self.tow_force(0.0)
        return f0, physics.thrust_deduction(f0, self.tow_force(1.0), 1.0)

    def at_thrust(self, total_thrust: Values) -> list[ShaftState]:
        """Each shaft, where all together give this thrust. NaN far outside the loads tested."""
        return [self._state(shaft, self._jh_at(shaft, total_thrust)) for shaft in self.shafts]

    def as_tested(self) -> list[ShaftState]:
        """Each shaft, at the one load of a test that did not vary it."""
        return [
            self._state(shaft, shaft.measured.jh_points.mean() * self.jh_error)
            for shaft in self.shafts
        ]

    def _jh_at(self, shaft: DrawnShaft, total_thrust: Values) -> Values:
        measured = shaft.measured
        thrust = total_thrust * measured.thrust_share / measured.shaft.count
        load = physics.propeller_load(thrust, self.speed, self.diameter, self.water.density)
        span = measured.kt.high - measured.kt.low
        low = max(measured.kt.low - span, _LEAST_JH)
        return solve(lambda jh: shaft.kt(jh) - load * jh**2, low, measured.kt.high + span)

    def _state(self, shaft: DrawnShaft, jh: Values) -> ShaftState:
        rps = physics.rate_of_rotation(jh, self.speed, self.diameter)
        kt = shaft.kt(jh)
        kq = shaft.kq(jh)
        return ShaftState(
            jh=jh,
            rps=rps,
            torque=physics.propeller_torque(kq, rps, self.diameter, self.water.density),
            kt=kt,
            kq=kq,
            blades_share=shaft.measured.shaft.blades_share or None,
            thrust=physics.propeller_thrust(kt, rps, self.diameter, self.water.density),
            count=shaft.measured.shaft.count,
        )


def draw_loads(
    test: SelfPropulsionTest, measured: LoadVariation, errors: SystematicErrors
) -> DrawnLoads:
    provenance = test.provenance
    thrusts = test.shafting.thrusts
    jh_error = errors.advance_ratio(provenance)
    key = provenance.test + measured.name
    shafts = []
    for curves in measured.curves:
        propulsors = curves.shaft.propulsors
        kt = curves.kt.drawn(errors.draws, "scatter, thrust behind", f"{key}{propulsors}")
        kq = curves.kq.drawn(errors.draws, "scatter, torque behind", f"{key}{propulsors}")
        kt = kt.scaled(jh_error, errors.kt(provenance, thrusts, propulsors))
        kq = kq.scaled(jh_error, errors.kq(provenance, propulsors))
        shafts.append(DrawnShaft(curves, kt, kq))
    line = None
    if measured.tow_force is not None:
        every = [each for curves in measured.curves for each in curves.shaft.propulsors]
        # The true speed differs from the stated one, at which the forces are wanted.
        thrust_error = errors.load(provenance, thrusts, every) / errors.speed**2
        force_error = errors.load(provenance, ["tow_force"]) / errors.speed**2
        line = measured.tow_force.drawn(errors.draws, "scatter, tow force", key)
        line = line.scaled(thrust_error, force_error)
    diameter = test.shafting.diameter * errors.diameter
    return DrawnLoads(measured, provenance.test, test.water, diameter, jh_error, line, shafts)


def behind_hull_curves(
    shaft: DrawnShaft, wake: Values, rps: float, water: Water
) -> PropulsorCurves:
    """A shaft's curves against J = JH (1 − wM), at the propulsion test's own Reynolds number."""
    inflow = physics.speed_of_advance(1.0, wake)
    measured_kt = shaft.measured.kt.stretched(nominal(inflow))
    blades_share = shaft.measured.shaft.blades_share
    return PropulsorCurves(
        kt=shaft.kt.scaled(inflow, 1.0),
        kq=shaft.kq.scaled(inflow, 1.0),
        low=measured_kt.low,
        high=measured_kt.high,
        rps=rps,
        water=water,
        blades_kt=measured_kt.times(blades_share) if blades_share else None,
        behind_hull=True,
    )


def is_found(shafts: list[ShaftState]) -> bool:
    return all(np.isfinite(nominal(shaft.jh)) for shaft in shafts)
