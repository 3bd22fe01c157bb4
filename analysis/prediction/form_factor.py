"""The form factor: given, zero by choice, or fitted by Prohaska's method."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.numerics.fitting import Fit, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.appendages import Appendages
from towtank.analysis.prediction.resistance import towed_appendages
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import SetupError

_RANGE_SLACK = 0.01
_FEWEST_SPEEDS = 3
_TYPICAL_FROUDE = 0.15  # where an error in the viscosity is turned into one in CF
_LARGEST_USUAL = 0.6


@dataclass(frozen=True)
class HullResistances:
    """The hull's own CT against speed, appendages taken off. `channel` read the force."""

    name: str
    provenance: Provenance
    water: Water
    channel: str
    speed: Floats
    ct: Values


@dataclass(frozen=True)
class ProhaskaPlot:
    """CT/CF against Frⁿ/CF. `used` marks the points of the line, whose value at zero is 1 + k."""

    points: HullResistances
    x: Floats
    y: Floats
    used: Mask
    line: Fit

    @property
    def k(self) -> float:
        return float(self.line(0.0)) - 1

    @property
    def k_u95(self) -> float:
        """From scatter alone."""
        return float(self.line.band(0.0)[0])


def from_towed(
    test: ResistanceTest, appendages: Appendages, settings: MethodSettings
) -> HullResistances:
    on_model = towed_appendages(test, appendages, settings)
    ct = test.ct - on_model.on_model(test.speed, test.water)
    name = test.provenance.test
    return HullResistances(name, test.provenance, test.water, test.channel, test.speed, ct)


def from_f0(test: SelfPropulsionTest, hull: ScaledHull, appendages: Appendages) -> HullResistances:
    varied = [loads for loads in test.speeds if loads.varied]
    speed = np.array([loads.speed for loads in varied])
    f0 = np.array([loads.f0 for loads in varied])
    ct = physics.resistance_coefficient(f0, test.water.density, hull.model_wetted_surface, speed)
    ct = ct - appendages.on_model(speed, test.water)
    return HullResistances("F0", test.provenance, test.water, "tow_force", speed, ct)


def prohaska_plot(
    points: HullResistances, hull: ScaledHull, settings: MethodSettings
) -> ProhaskaPlot | None:
    """None where fewer than three speeds lie in the settings' range of Froude numbers."""
    low, high = settings.prohaska_range
    froude = np.asarray(hull.froude_number(points.speed))
    used = (froude >= low * (1 - _RANGE_SLACK)) & (froude <= high * (1 + _RANGE_SLACK))
    if not used.any() or distinct(froude[used]) < _FEWEST_SPEEDS:
        return None
    cf = settings.cf(hull.model_reynolds(points.speed, points.water))
    x, y = np.asarray(
        physics.prohaska_coordinates(points.ct, cf, froude, settings.prohaska_exponent)
    )
    return ProhaskaPlot(points, x, y, used, fit_polynomial(x[used], y[used], 1))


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
    line = plot.line.drawn(errors.draws, "scatter, form factor", points.name)
    return line(0.0) * errors.ct(points.provenance, points.channel) * measured_cf / true_cf - 1


def check_fitted_form_factor(form_factor: Values) -> Findings:
    k = nominal(form_factor)
    if 0 <= k <= _LARGEST_USUAL:
        return []
    return [f"the fitted form factor, {k:.3f}, lies outside 0 to {_LARGEST_USUAL}"]
