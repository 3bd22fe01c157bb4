"""The form factor: given, zero by choice, or fitted by Prohaska's method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.numerics.fitting import Fit, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.appendages import Appendages
from towtank.analysis.prediction.low_speed_shape import LineError, LowSpeedShape, low_speed_shape
from towtank.analysis.prediction.resistance import towed_appendages
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import SetupError

_RANGE_SLACK = 0.01
_FEWEST_SPEEDS = 3
_TYPICAL_FROUDE = 0.15  # where an error in the viscosity is turned into one in CF
_EXAMINED = (0.08, 0.255)  # Froude numbers: the points beside a range tell of its shape too


@dataclass(frozen=True)
class HullResistances:
    """The hull's own CT against speed, appendages taken off. `channel` read the force."""

    name: str
    provenance: Provenance
    water: Water
    channel: str
    speed: Floats
    ct: Values
    towed: bool = True


@dataclass(frozen=True)
class ProhaskaPlot:
    """CT/CF against Frⁿ/CF. `used` marks the points of the line, whose value at zero is 1 + k."""

    points: HullResistances
    x: Floats
    y: Floats
    used: Mask
    line: Fit
    froude: Floats
    cf: Floats
    exponent: float

    @property
    def examined(self) -> Mask:
        return self.used | in_range(self.froude, *_EXAMINED)

    @cached_property
    def shape(self) -> LowSpeedShape:
        rows = self.examined
        return low_speed_shape(self.froude[rows], self.cf[rows], self.y[rows], self.exponent)

    @cached_property
    def error(self) -> LineError:
        return self.shape.line_error(intercept_weights(self.x, self.used)[self.examined])

    @property
    def k(self) -> float:
        return float(self.line(0.0)) - 1


def in_range(froude: Floats, low: float, high: float) -> Mask:
    return (froude >= low * (1 - _RANGE_SLACK)) & (froude <= high * (1 + _RANGE_SLACK))


def intercept_weights(x: Floats, used: Mask) -> Floats:
    """Each point's part in the value at zero of the line through those `used`."""
    mean = x[used].mean()
    offsets = np.where(used, x - mean, 0.0)
    return np.asarray(used / used.sum() - mean * offsets / np.sum(offsets**2))


def from_towed(
    test: ResistanceTest, appendages: Appendages, settings: MethodSettings
) -> HullResistances:
    on_model = towed_appendages(test, appendages, settings)
    ct = test.ct - on_model.parts_on_model(test.speed, test.water)
    name = test.provenance.test
    return HullResistances(name, test.provenance, test.water, test.channel, test.speed, ct)


def from_f0(test: SelfPropulsionTest, hull: ScaledHull, appendages: Appendages) -> HullResistances:
    varied = [loads for loads in test.speeds if loads.varied]
    speed = np.array([loads.speed for loads in varied])
    f0 = np.array([loads.f0 for loads in varied])
    ct = physics.resistance_coefficient(f0, test.water.density, hull.model_wetted_surface, speed)
    ct = ct - appendages.parts_on_model(speed, test.water)
    return HullResistances("F0", test.provenance, test.water, "tow_force", speed, ct, towed=False)


def prohaska_plot(
    points: HullResistances, hull: ScaledHull, settings: MethodSettings
) -> ProhaskaPlot | None:
    """None where fewer than three speeds lie in the settings' range of Froude numbers."""
    froude = np.asarray(hull.froude_number(points.speed))
    used = in_range(froude, *settings.prohaska_range)
    if not used.any() or distinct(froude[used]) < _FEWEST_SPEEDS:
        return None
    cf = settings.cf(hull.model_reynolds(points.speed, points.water))
    x, y = np.asarray(
        physics.prohaska_coordinates(points.ct, cf, froude, settings.prohaska_exponent)
    )
    line = fit_polynomial(x[used], y[used], 1)
    return ProhaskaPlot(
        points, x, y, used, line, froude, np.asarray(cf), settings.prohaska_exponent
    )


def stated_form_factor(hull: ScaledHull, settings: MethodSettings) -> float | None:
    """None where it must be fitted."""
    return 0.0 if settings.extrapolation == "froude" else hull.ship.form_factor


def fitted_form_factor(
    plot: ProhaskaPlot | None, hull: ScaledHull, settings: MethodSettings, errors: SystematicErrors
) -> Values:
    if plot is None:
        low, high = settings.prohaska_range
        speeds = f"three speeds between Fr = {low:g} and {high:g}"
        raise SetupError(
            f"give it, or test {speeds}; zero must be chosen", place="hull.form_factor"
        )
    points = plot.points
    speed = _TYPICAL_FROUDE / hull.froude_number(1.0)
    true_water = errors.water(points.provenance, points.water)
    measured_cf = settings.cf(hull.model_reynolds(speed, points.water))
    true_cf = settings.cf(hull.model_reynolds(speed, true_water))
    (scatter,) = errors.draws.normal("scatter, form factor", points.name, 1)
    (shape,) = errors.draws.normal("shape of Prohaska's plot", points.name, 1)
    at_zero: Values = 1 + plot.k + plot.error.scatter * scatter + plot.error.bias * shape
    return at_zero * errors.ct(points.provenance, points.channel) * measured_cf / true_cf - 1
