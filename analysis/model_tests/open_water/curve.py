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
PITCH_TOLERANCE = 0.03  # relative: a pitch is quoted at 0.7 R, at 0.75 R or as the mean


@dataclass(frozen=True)
class OpenWaterSetup:
    """`diameter` is the model's, NaN if unknown. `boat_wake` is that ahead of a reversed test.

    `rps` serves where no column gives the rate, and `degree` fixes that of the fits. `pitch_ratio`
    and `ducted` are the ship's, where a campaign states them.
    """

    diameter: float
    rps: float | None = None
    boat_wake: float = 0.0
    degree: int | None = None
    pitch_ratio: float | None = None
    ducted: bool = False


@dataclass(frozen=True)
class ThrustInDoubt:
    """A column that may be the screw's or the total, and the quantity to map it to for each."""

    question: str
    header: str
    screw: str
    total: str
    own_names: bool

    @property
    def refusal(self) -> str:
        return (
            f'{self.question}; give --map "{self.screw}={self.header}" for the screw\'s, '
            f'or --map "{self.total}={self.header}" for the total'
        )

    @property
    def warning(self) -> str:
        return (
            f"{self.question}. It is TAKEN AS THE SCREW'S; in the test's map (or --map), confirm "
            f'that with {self.screw} = "{self.header}", or give {self.total} = "{self.header}" '
            "for the total"
        )


@dataclass(frozen=True)
class OpenWaterCurve:
    """The points at one pitch and one rate of rotation, and the fits through them.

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
    pitch_ratio: float | None = None  # where the data gives it

    @property
    def swept(self) -> bool:
        return self.rising is not None

    @property
    def name(self) -> str:
        parts = [] if self.pitch_ratio is None else [f"P/D {self.pitch_ratio:g}"]
        if self.rps:
            parts.append(f"{self.rps:.4g} rps")
        name = ", ".join(parts) or "open water"
        return f"{name}, swept" if self.swept else name

    def grid(self, count: int) -> Floats:
        """Evenly spaced J over the measured range."""
        return np.linspace(self.j.min(), self.j.max(), count)

    def at(self, j: Floats) -> dict[str, Floats]:
        return with_efficiencies(j, {name: fit(j) for name, fit in self.fits.items()})


@dataclass(frozen=True)
class OpenWaterTest:
    """`curves` rise in pitch, then in rate. The data held loads, or else coefficients."""

    provenance: Provenance
    water: Water
    curves: list[OpenWaterCurve]
    corrections: list[str]
    reductions: list[Reduction] = field(default_factory=list)
    from_loads: bool = True
    rate_measured: bool = True
    ship_pitch: float | None = None
    doubt: ThrustInDoubt | None = None

    @property
    def pitches(self) -> list[float]:
        return sorted({each.pitch_ratio for each in self.curves if each.pitch_ratio is not None})

    @property
    def fastest_of_each_pitch(self) -> list[OpenWaterCurve]:
        return list({curve.pitch_ratio: curve for curve in self.curves}.values())

    @property
    def of_the_ship(self) -> OpenWaterCurve | None:
        """The fastest curve. Of several pitches it is that of the ship's, if there is one."""
        curves = self.fastest_of_each_pitch
        stated = self.ship_pitch
        if len(curves) == 1:
            return curves[0]
        if stated is None:
            return None
        distances = [abs((curve.pitch_ratio or 0.0) - stated) for curve in curves]
        nearest = int(np.argmin(distances))
        return curves[nearest] if distances[nearest] <= PITCH_TOLERANCE * stated else None

    @property
    def fastest(self) -> OpenWaterCurve:
        """The curve that a prediction uses, since it has the least laminar flow."""
        if curve := self.of_the_ship:
            return curve
        pitches = ", ".join(f"{pitch:g}" for pitch in self.pitches)
        stated = "not given" if self.ship_pitch is None else f"{self.ship_pitch:g}"
        cause = (
            f"it holds a curve for each of P/D = {pitches}, and the propeller's pitch_ratio is "
            f"{stated}; set that to the one that the ship has"
        )
        raise SetupError(cause, place=self.provenance.test)

    def fit(self, name: str) -> Fit:
        """A coefficient of the fastest curve."""
        if name not in self.fastest.fits:
            cause = (
                f"this method needs {name} or {COEFFICIENTS[name]}, and there is no column for it"
            )
            raise InputError(cause, self.provenance.files[0])
        return self.fastest.fits[name]

    def rate_to_scale(self, curve: OpenWaterCurve, *, needed: bool = True) -> float:
        """A curve's rate of rotation. Without that and the viscosity, nothing can be scaled.

        Where nothing is to be scaled neither is `needed`, and an unknown rate is NaN.
        """
        if not needed:
            return curve.rps or math.nan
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
