"""The resistance test: its points corrected for blockage, and CT at any speed between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet, Findings, Provenance
from towtank.analysis.data.reduction.points import Reduction
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.blockage import Blockage
from towtank.analysis.model_tests.departures import check_fairing
from towtank.analysis.model_tests.faired_resistance import FairedResistance, fair_resistance
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.speed_groups import FURTHEST, OVERHANG, beyond
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import ATTITUDE
from towtank.tankio.units import STANDARD_GRAVITY

_LEAST_OVER_FRICTION = 0.85
_MOST_SINKAGE = 0.25  # of V²/g; in deep water a hull sinks by about 0.03 of it


@dataclass(frozen=True)
class ResistanceTest:
    """`channel` is the gauge that read the force. `appended` is with appendages, housing or duct.

    `attitude` holds the sinkages and the trim that were read, with NaN for a run that has none.
    """

    provenance: Provenance
    water: Water
    speed: Floats
    ct: Floats
    ct_u: Floats
    channel: str
    appended: bool
    reductions: list[Reduction]
    faired: FairedResistance
    labels: Sequence[str] = ()
    attitude: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def span_text(self) -> str:
        return f"{self.speed.min():.3f} to {self.speed.max():.3f} m/s"

    def check_range(self, speed: float) -> Findings:
        outside = beyond(speed, self.speed.min(), self.speed.max())
        if outside <= OVERHANG:
            return []
        text = f"{speed:.3f} m/s lies outside the resistance test, {self.span_text}"
        if outside > FURTHEST:
            raise InputError(text, self.provenance.files[0])
        return [f"EXTRAPOLATED: {text}"]


def load_resistance_test(
    data: DataSet,
    hull: ScaledHull,
    blockage: Blockage,
    *,
    appended: bool = False,
    through_points: bool = False,
) -> ResistanceTest:
    points = load_points(data, ["speed", "resistance", "tow_force", *ATTITUDE])
    channel = "tow_force" if "tow_force" in points and "resistance" not in points else "resistance"
    speed = points["speed"]
    force = points[channel]
    if (force < 0).all():
        force = -force
        points = points.with_findings(
            [f"[{data.test}]: every force is negative; its size is taken"]
        )
    points.refuse((speed <= 0) | (force <= 0), "speed and resistance must be above zero")
    water = points.provenance.water("density", "viscosity")
    speed = speed * blockage.speed_factor(speed, force, water)
    ct_per_newton = physics.resistance_coefficient(
        1.0, water.density, hull.model_wetted_surface, speed
    )
    ct = force * ct_per_newton
    _check_size(points, ct)
    cf = physics.ittc57_friction(hull.model_reynolds(speed, water))
    points = points.with_findings([*_check_friction(points, ct / cf), *_check_sinkage(points)])
    ct_u = points.uncertainties[channel] * ct_per_newton
    faired = fair_resistance(speed, ct, ct_u, hull, water, through_points=through_points)
    points = points.with_findings(check_fairing(faired.fairing, points.labels, "resistance"))
    read = [name for name in ATTITUDE if name in points and np.isfinite(points[name]).any()]
    return ResistanceTest(
        provenance=points.provenance,
        water=water,
        speed=speed,
        ct=ct,
        ct_u=ct_u,
        channel=channel,
        appended=appended,
        reductions=points.reductions,
        faired=faired,
        labels=points.labels,
        attitude={name: points[name] for name in read},
    )


def _check_friction(points: Measurements, ct_over_cf: Floats) -> Findings:
    typical = np.median(ct_over_cf)
    if typical >= _LEAST_OVER_FRICTION:
        return []
    return [
        f"{points.file.name}: CT is {typical:.2f} times the model's friction alone, under "
        f"{_LEAST_OVER_FRICTION}; check that the column is the model's total resistance, "
        "not the ship's CT or the tow force FD, and check the wetted surface"
    ]


def _check_sinkage(points: Measurements) -> Findings:
    limit = _MOST_SINKAGE * points["speed"].max() ** 2 / STANDARD_GRAVITY
    findings = []
    for name, quantity in ATTITUDE.items():
        if quantity.unit == "m" and name in points and (np.abs(points[name]) > limit).any():
            findings.append(
                f"{points.file.name}: the model's {name} reaches "
                f"{np.nanmax(np.abs(points[name])):.3g} m, over {limit:.2g} m; it must be at model "
                f'scale, and if it is in millimetres, set map = {{ {name} = "COLUMN [mm]" }}'
            )
    return findings


def _check_size(points: Measurements, ct: Floats) -> None:
    typical = np.median(ct)
    if not 1e-3 < typical < 0.05:
        advice = "check the units, the scale and the wetted surface"
        raise InputError(f"CT comes to {typical:.2g}; {advice}", points.file)
