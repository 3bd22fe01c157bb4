"""What both forms of the evaluation give."""

import math
from dataclasses import dataclass, field

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.tankio.arrays import Floats


@dataclass(frozen=True)
class Evaluation:
    """`values` are single numbers, with intervals in `u95`. The others run against JH."""

    name: str
    form: str
    values: dict[str, float]
    curves: dict[str, Floats]
    warnings: Findings
    u95: dict[str, float] = field(default_factory=dict)
    misfit: dict[str, Floats] = field(default_factory=dict)

    def at(self, jh: float) -> dict[str, float]:
        """Each curve, smoothed, at this JH if it lies on them, and else in their middle."""
        along = self.curves["JH"]
        if not along[0] <= jh <= along[-1]:
            jh = (along[0] + along[-1]) / 2
        return {key: _smoothed(along, values, jh) for key, values in self.curves.items()}


def _smoothed(along: Floats, values: Floats, jh: float) -> float:
    if not np.isfinite(np.interp(jh, along, values)):
        return math.nan
    known = np.isfinite(values)
    polynomial = np.polyfit(along[known], values[known], min(3, known.sum() - 1))
    return float(np.polyval(polynomial, jh))


def performance(jh: Floats, kt: Floats, kq: Floats, w: Floats, t: Floats) -> dict[str, Floats]:
    """Everything that follows once the wake and the thrust deduction are known."""
    j = physics.speed_of_advance(jh, w)
    loading = physics.thrust_loading_coefficient(kt, j)
    jet = physics.jet_efficiency(loading)
    propeller = physics.open_water_efficiency(j, kt, kq)
    hull = physics.hull_efficiency(t, w)
    curves = {
        "JH": jh,
        "JP": j,
        "KT": kt,
        "KQ": kq,
        "wake": w,
        "thrust_deduction": t,
        "energy_wake": physics.energy_wake_fraction(w, t, loading),
        "eta_propeller": propeller,
        "eta_jet": jet,
        "eta_pump": propeller / jet,
        "eta_hull": hull,
        "eta_configuration": hull * jet,
        "eta_total": hull * propeller,
    }
    return {key: np.asarray(values) for key, values in curves.items()}
