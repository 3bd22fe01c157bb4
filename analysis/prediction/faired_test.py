"""A self-propulsion test faired across its speeds and loads, which gives the model at any speed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.departures import check_fairing
from towtank.analysis.model_tests.load_variation import (
    Runs,
    SelfPropulsionTest,
)
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.speed_groups import SAME_SETTING, gaps
from towtank.analysis.model_tests.swept_runs import along_sweeps
from towtank.analysis.numerics.grouping import groups_of
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.analysis.prediction.faired_force import FairedForce, ForceRuns, fair_force
from towtank.analysis.prediction.faired_shaft import FairedShaft, fair_shaft
from towtank.analysis.prediction.layout import Layout
from towtank.tankio.arrays import Floats

_FEWEST_RUNS = 3  # that tell anything of their own scatter


@dataclass(frozen=True)
class FairedShafts:
    test: SelfPropulsionTest
    runs: Runs
    layout: Layout
    shafts: list[FairedShaft]


@dataclass(frozen=True)
class TowedGuide:
    """The towed test, and the model's resistance in the propulsion test at each of its speeds."""

    test: ResistanceTest
    resistances: Sequence[float]


@dataclass(frozen=True)
class FairedTest:
    """`tow_force` is each run's: as measured, or else as it is taken to have been."""

    test: SelfPropulsionTest
    runs: Runs
    shafts: list[FairedShaft]
    force: FairedForce
    tow_force: Floats
    guide: str | None  # the towed test that the force leans on

    @property
    def findings(self) -> Findings:
        if self.test.runs is None:
            return []
        labels = self.runs.labels
        of_force = "thrust" if self.runs.tow_force is None else "tow force"
        if self.guide and not self.test.varied:
            of_force += " (or the towed resistance at its speed)"
        fairings = [(shaft.thrust, "thrust") for shaft in self.shafts]
        # With one run a speed, a slip in thrust can pass for a change of wake, and show only here.
        of_torque = "torque" if self.test.varied else "torque (against its thrust)"
        fairings += [(shaft.torque, of_torque) for shaft in self.shafts]
        fairings.append((self.force.fairing, of_force))
        # One bad run bends the other curves too, and would bring sound runs under suspicion.
        with_outliers = [(each, name) for each, name in fairings if each.outliers.any()]
        findings = [
            text
            for fairing, name in with_outliers or fairings
            for text in check_fairing(fairing, labels, name)
        ]
        if len(labels) < _FEWEST_RUNS:
            text = f"under {_FEWEST_RUNS} runs cannot show their scatter, so a usual one is assumed"
            findings.append(f"[{self.test.provenance.test}]: {text}")
        return findings

    def departures(self) -> list[dict[str, float | str]]:
        """Each run less the faired value, in per cent; the tow force as a share of F0."""
        if self.test.runs is None:
            return []
        thrust = np.mean([shaft.thrust.departures for shaft in self.shafts], axis=0)
        torque = np.mean([shaft.torque.departures for shaft in self.shafts], axis=0)
        return [
            {
                "source": label,
                "model_speed": self.runs.speed[row],
                "thrust_pct": 100 * thrust[row],
                "torque_pct": 100 * torque[row],
                "tow_force_pct": 100 * self.force.fairing.departures[row],
            }
            for row, label in enumerate(self.runs.labels)
        ]


def fair_shafts(
    test: SelfPropulsionTest, open_water: PropulsorCurves | None, *, through_points: bool
) -> FairedShafts:
    """A sweep is a mean of many samples already, so the curves always pass through it."""
    runs = test.runs or along_sweeps(test)
    speeds = np.array([loads.speed for loads in test.speeds])
    tested = [float(speeds[rows].mean()) for rows in groups_of(np.log(speeds), SAME_SETTING / 3)]
    alone = np.bincount(runs.group)[runs.group] == 1
    through = through_points or test.runs is None
    layout = Layout(runs.speed, tested, alone * gaps(runs.speed, tested), test.varied, through)
    shafts = [fair_shaft(each, layout, open_water) for each in runs.shafts]
    return FairedShafts(test, runs, layout, shafts)


def fair_test(
    faired: FairedShafts, towed: TowedGuide | None, assumed_forces: Sequence[float]
) -> FairedTest:
    """`assumed_forces` are by speed, and serve where no tow force was measured."""
    test = faired.test
    runs = faired.runs
    group_speed = np.array([loads.speed for loads in test.speeds])[runs.group]
    force = runs.tow_force
    if force is None:
        force = np.array(assumed_forces)[runs.group] * (runs.speed / group_speed) ** 2
    resistance = None
    if towed:
        resistance = np.array(towed.resistances)[runs.group] * (runs.speed / group_speed) ** 2
        resistance *= towed.test.faired.ct(runs.speed) / towed.test.faired.ct(group_speed)
    thrust = np.zeros(len(force))
    diameter = test.shafting.diameter
    for shaft, own, curves in zip(faired.shafts, runs.shafts, test.speeds[0].curves, strict=True):
        rps = physics.rate_of_rotation(own.jh, runs.speed, diameter)
        each = physics.propeller_thrust(shaft.smooth_kt, rps, diameter, test.water.density)
        thrust += curves.shaft.count * each
    misses = np.mean([shaft.thrust_misses for shaft in faired.shafts], axis=0)
    measured = ForceRuns(force, runs.tow_force_u, thrust, misses)
    line = fair_force(measured, faired.layout, towed.test.faired if towed else None, resistance)
    guide = towed.test.provenance.test if towed else None
    return FairedTest(test, runs, faired.shafts, line, force, guide)
