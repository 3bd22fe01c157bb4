"""A generated hull's form factor, as the product fits and examines it."""

import re
from dataclasses import dataclass

from tests.analysis import hulls
from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.water import WaterSpec, water_of
from towtank.analysis.model_tests.particulars import Hull, ScaledHull
from towtank.analysis.model_tests.settings import MethodSettings, StatedUncertainty
from towtank.analysis.numerics.uncertainty import propagate
from towtank.analysis.prediction import form_factor
from towtank.analysis.prediction.form_factor_doubts import check_form_factor
from towtank.analysis.prediction.systematic import SystematicErrors

WATER = water_of(WaterSpec(**hulls.WATER), None)
EXACT_RIG = StatedUncertainty(force=0, speed=0, wetted_surface=0, temperature=0)


@dataclass
class Fitted:
    hull: hulls.Hull
    k: float
    u95: float
    findings: list[str]

    @property
    def covered(self):
        return abs(self.k - self.hull.k) <= self.u95

    @property
    def power_error(self):
        froude = 0.9 * self.hull.froudes.max()
        return self.hull.effective_power(froude, self.k) / self.hull.effective_power(froude) - 1

    @property
    def advised_k(self):
        found = re.search(r"gives k = ([\d.]+\d)", "".join(self.findings))
        return float(found[1]) if found else None


def fit(hull, random=None, **particulars):
    ship = Hull(length=float(hull.length), wetted_surface=float(hull.surface), **particulars)
    scaled = ScaledHull(ship, hull.scale, WATER)
    towed = hull.towed(random)
    ct = towed["resistance"] / hull.pressure(hull.froudes)
    points = form_factor.HullResistances(
        "resistance", Provenance("resistance"), WATER, "resistance", towed["speed"], ct
    )
    settings = MethodSettings()
    plot = form_factor.prohaska_plot(points, scaled, settings)

    def drawn(draws):
        errors = SystematicErrors(EXACT_RIG, draws)
        return form_factor.fitted_form_factor(plot, scaled, settings, errors)

    k, draws = propagate(drawn, 0)
    return Fitted(hull, plot.k, draws.budget(k).u95, check_form_factor(plot, scaled, settings))
