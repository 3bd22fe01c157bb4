"""One open-water curve: its points at one rate of rotation, and the fits through them."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from towtank.analysis.numerics.fitting import Fit
from towtank.tankio.arrays import Floats

COEFFICIENTS = {"KT": "thrust", "KQ": "torque", "KTU": "unit_thrust", "KTD": "duct_thrust"}


def efficiency(j: Any, kt: Any, kq: Any) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(kq > 0, j * kt / (math.tau * kq), np.nan)


def force_scale(name: str, density: float, rps: Any, diameter: Any) -> Any:
    """What divides a load to give the coefficient of that name."""
    return density * rps**2 * diameter ** (5 if name == "KQ" else 4)


def why_no_propeller(kt: Floats, kq: Floats) -> str | None:
    """A hidden factor or a wrong unit or sign gives a smooth, wrong curve; so it must stop here."""
    most_kt, most_kq = float(kt.max()), float(kq.max())
    found = f"KT reaches {most_kt:.3g} and KQ {most_kq:.3g}, as no propeller does"
    if not (most_kq > 0 and 0.005 < most_kt < 3 and kt.mean() > 0):
        return f"{found}; check signs, units (rpm or 1/s?), a factor such as 10KT, and the diameter"
    if not 1.5 < most_kt / most_kq < 25:
        size = "ten times too large: is it 10KQ?" if most_kt < 2 * most_kq else "far too small"
        return f"{found}: KQ or the torque looks {size}"
    return None


@dataclass
class Curve:
    """`outliers` names, for a point's index, the coefficients in which it stands off the curve."""

    rps: float | None
    j: Floats
    measured: dict[str, Floats]
    fits: dict[str, Fit]
    labels: list[str]
    outliers: dict[int, list[str]] = field(default_factory=dict)
    hysteresis: dict[str, float] = field(default_factory=dict)  # of a sweep, as a share of the peak
    rising: Floats | None = None

    @property
    def name(self) -> str:
        rate = f"{self.rps:.4g} rps" if self.rps else "open water"
        return f"{rate}, swept" if self.rising is not None else rate

    def at(self, j: Floats) -> dict[str, Floats]:
        return with_efficiencies(j, {name: fit(j) for name, fit in self.fits.items()})


def with_efficiencies(j: Floats, values: dict[str, Floats]) -> dict[str, Floats]:
    """Adds J and η0; for a pod or a duct, also the whole unit's thrust and efficiency."""
    values = {"J": j, **values, "eta0": efficiency(j, values["KT"], values["KQ"])}
    if "KTD" in values:
        values["KTU"] = values["KT"] + values["KTD"]
    if "KTU" in values:
        values["eta0_unit"] = efficiency(j, values["KTU"], values["KQ"])
    return values
