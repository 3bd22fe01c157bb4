"""Appendages whose drag is the difference of two resistance tests, bare and appended."""

from dataclasses import dataclass

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.model_tests.speed_groups import OVERHANG
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.tankio.errors import SetupError

_LARGEST_USUAL_SHARE = 0.5  # of the bare hull's resistance


@dataclass(frozen=True)
class MeasuredAppendages:
    """The ship keeps the share `factor` of CAPP. Beyond either test, CAPP keeps its last value."""

    bare: ResistanceTest
    appended: ResistanceTest
    factor: float
    form_factor: Values
    hull: ScaledHull
    settings: MethodSettings
    errors: SystematicErrors

    def __post_init__(self) -> None:
        low, high = self.span
        if low > high * (1 + 2 * OVERHANG):
            spans = f"{self.appended.span_text}, and the bare hull at {self.bare.span_text}"
            cause = f"it was towed at {spans}; CAPP needs both at the same speeds"
            raise SetupError(cause, place="appended_resistance")

    @property
    def span(self) -> tuple[float, float]:
        """The model speeds that both tests cover."""
        low = max(self.bare.speed.min(), self.appended.speed.min())
        high = min(self.bare.speed.max(), self.appended.speed.max())
        return float(low), float(high)

    @property
    def formula(self) -> str:
        return f"CAPP = CT(appended) − CT(bare); the ship keeps 1 − β = {self.factor:g} of it"

    def coefficient(self, speed: float) -> Values:
        """CAPP at this model speed. Each test's own friction is taken off, as waters may differ."""
        held = self._held(speed)
        return self._above_friction(self.appended, held) - self._above_friction(self.bare, held)

    def check(self, speeds: list[float]) -> Findings:
        """For the model speeds that a result is given at."""
        findings = []
        if beyond := [speed for speed in speeds if self._held(speed) != speed]:
            low, high = self.span
            findings.append(
                f"EXTRAPOLATED: at {self._in_knots(beyond)}, CAPP keeps its nearest value: "
                f"bare and appended hull were both towed only at {low:.3f} to {high:.3f} m/s"
            )
        shares = {speed: self._share(speed) for speed in speeds}
        if negative := [speed for speed in speeds if shares[speed] < 0]:
            findings.append(
                f"at {self._in_knots(negative)}, CAPP is below zero: the appended hull tows up to "
                f"{-min(shares.values()):.1%} lighter than the bare one; check that "
                "[resistance] and [appended_resistance] are not swapped, and their waters"
            )
        if large := [speed for speed in speeds if shares[speed] > _LARGEST_USUAL_SHARE]:
            findings.append(
                f"at {self._in_knots(large)}, the appendages add up to {max(shares.values()):.0%} "
                f"to the bare hull's resistance, over {_LARGEST_USUAL_SHARE:.0%}; "
                "check the units and the draught of both tests"
            )
        return findings

    def _held(self, speed: float) -> float:
        low, high = self.span
        if speed < low / (1 + OVERHANG):
            return low
        return high if speed > high * (1 + OVERHANG) else speed

    def _share(self, speed: float) -> float:
        return nominal(self.coefficient(speed)) / nominal(self.bare.faired.ct(self._held(speed)))

    def _above_friction(self, test: ResistanceTest, speed: float) -> Values:
        errors = self.errors
        faired = test.faired.drawn(speed, errors.draws, test.provenance.test)
        ct = faired * errors.ct(test.provenance, test.channel)
        water = errors.water(test.provenance, test.water)
        cf = self.settings.cf(self.hull.model_reynolds(speed, water))
        return physics.residuary_resistance_coefficient(ct, cf, self.form_factor)

    def _in_knots(self, speeds: list[float]) -> str:
        knots = [f"{self.hull.knots(speed):.2f}" for speed in speeds]
        return f"{', '.join(dict.fromkeys(knots))} kn"
