"""What an open-water test gives, from steady points and from sweeps alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.data.water import Water
from towtank.analysis.numerics.fitting import Fit
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError, SetupError, need

# Each coefficient, and the channel of its load.
COEFFICIENTS = {"KT": "thrust", "KQ": "torque", "KTU": "unit_thrust", "KTD": "duct_thrust"}


@dataclass(frozen=True)
class OpenWaterSetup:
    """`diameter` is the model's, NaN if unknown. `boat_wake` is that ahead of a reversed test.

    `rps` serves where no column gives the rate, and `degree` fixes that of the fits.
    """

    diameter: float
    rps: float | None = None
    boat_wake: float = 0.0
    degree: int | None = None


@dataclass(frozen=True)
class OpenWaterCurve:
    """The points at one rate of rotation, and the fits through them.

    `outliers` names, for a point's index, the coefficients in which it stands off the curve. A
    sweep has `rising`, which marks where J rises, and its `hysteresis` as a share of the peak.
    """

    rps: float | None
    j: Floats
    measured: dict[str, Floats]
    fits: dict[str, Fit]
    labels: list[str]
    outliers: dict[int, list[str]] = field(default_factory=dict)
    hysteresis: dict[str, float] = field(default_factory=dict)
    rising: Mask | None = None

    @property
    def swept(self) -> bool:
        return self.rising is not None

    @property
    def name(self) -> str:
        rate = f"{self.rps:.4g} rps" if self.rps else "open water"
        return f"{rate}, swept" if self.swept else rate

    def grid(self, count: int) -> Floats:
        """Evenly spaced J over the measured range."""
        return np.linspace(self.j.min(), self.j.max(), count)

    def at(self, j: Floats) -> dict[str, Floats]:
        return with_efficiencies(j, {name: fit(j) for name, fit in self.fits.items()})


@dataclass(frozen=True)
class OpenWaterTest:
    """`curves` rise in rate of rotation. The data held loads, or else coefficients."""

    provenance: Provenance
    water: Water
    curves: list[OpenWaterCurve]
    corrections: list[str]
    reductions: list[Reduction] = field(default_factory=list)
    from_loads: bool = True
    rate_measured: bool = True

    @property
    def fastest(self) -> OpenWaterCurve:
        """The curve that a prediction uses, since it has the least laminar flow."""
        return self.curves[-1]

    def fit(self, name: str) -> Fit:
        """A coefficient of the fastest curve."""
        if name not in self.fastest.fits:
            cause = (
                f"this method needs {name} or {COEFFICIENTS[name]}, and there is no column for it"
            )
            raise InputError(cause, self.provenance.files[0])
        return self.fastest.fits[name]

    def rate_to_scale(self, curve: OpenWaterCurve) -> float:
        """A curve's rate of rotation. Without that and the viscosity, nothing can be scaled."""
        test = self.provenance.test
        if math.isnan(self.water.viscosity):
            cause = "scaling needs the water's temperature or viscosity"
            raise SetupError(cause, place=f"{test}.water")
        return need(curve.rps, f"{test}.rps", "scaling")


def load_coefficient(
    name: str, load: Floats, rps: Floats, diameter: float, density: float
) -> Floats:
    """A load as the coefficient of that name."""
    equation = physics.torque_coefficient if name == "KQ" else physics.thrust_coefficient
    return np.asarray(equation(load, rps, diameter, density))


def with_efficiencies(j: Floats, coefficients: Mapping[str, Floats]) -> dict[str, Floats]:
    """Adds J and η0; for a pod or a duct, also the whole unit's thrust and efficiency."""
    values = {"J": j, **coefficients}
    values["eta0"] = np.asarray(physics.open_water_efficiency(j, values["KT"], values["KQ"]))
    if "KTD" in values:
        values["KTU"] = values["KT"] + values["KTD"]
    if "KTU" in values:
        efficiency = physics.open_water_efficiency(j, values["KTU"], values["KQ"])
        values["eta0_unit"] = np.asarray(efficiency)
    return values
