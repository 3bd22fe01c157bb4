"""The resistance test: its points corrected for blockage, and CT at any speed between them."""

from dataclasses import dataclass

import numpy as np

from towtank.analysis.friction import FRICTION_LINES
from towtank.analysis.measurements import Measurements, load_points
from towtank.analysis.numerics.fitting import Fit, fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.outliers import outliers
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.units import STANDARD_GRAVITY

_NEIGHBOURS, _NEARBY = 9, 0.05  # speeds, and a share of the speed
_OVERHANG = 0.01  # of the speed, by which a test's range may be left without a warning
_FURTHEST = 0.1


def model_size(campaign: Campaign) -> tuple[float, float]:
    """Waterline length and wetted surface."""
    hull = campaign.need(campaign.hull, "hull", "a prediction")
    return hull.length / campaign.scale, hull.wetted_surface / campaign.scale**2


def froude_number(campaign: Campaign, speed: Floats | float) -> Floats:
    return np.asarray(speed / np.sqrt(STANDARD_GRAVITY * model_size(campaign)[0]))


def blockage_factor(campaign: Campaign, speed: Floats, resistance: Floats, water: Water) -> Floats:
    """1 + ΔV/V, by Schuster or by Tamura."""
    if campaign.method.blockage == "none":
        return np.ones(np.shape(speed))
    tank, hull = (
        campaign.need(getattr(campaign, key), key, "blockage") for key in ("tank", "hull")
    )
    section = campaign.need(hull.midship_area, "hull.midship_area", "blockage") / campaign.scale**2
    (length, area), ratio = model_size(campaign), section / (tank.width * tank.depth)
    depth_froude = speed**2 / (STANDARD_GRAVITY * tank.depth)  # squared
    if np.max(depth_froude + ratio) > 0.8:
        raise InputError("the speed is too near the tank's critical one", campaign.path, "tank")
    if campaign.method.blockage == "tamura":
        return np.asarray(1 + 0.67 * ratio * (length / tank.width) ** 0.75 / (1 - depth_froude))
    cf = FRICTION_LINES[campaign.method.friction_line][0](speed * length / water.viscosity)
    viscous = (1 + (hull.form_factor or 0)) * cf * 0.5 * water.density * area * speed**2
    waves = np.clip(1 - viscous / resistance, 0, 1) * 2 / 3 * depth_froude**5
    return np.asarray(1 + ratio / (1 - ratio - depth_froude) + waves)


@dataclass(frozen=True)
class Resistance:
    points: Measurements
    water: Water
    speed: Floats
    ct: Floats
    ct_u: Floats
    channel: str

    def near(self, speed: float) -> Fit:
        """CT against speed through the nearest points, so that a hump elsewhere cannot bend it."""
        origin = self.points.origin
        beyond = max(self.speed.min() / speed - 1, speed / self.speed.max() - 1)
        if beyond > _OVERHANG:
            span = f"{self.speed.min():.3f} to {self.speed.max():.3f} m/s"
            text = f"{speed:.3f} m/s lies outside the resistance test, {span}"
            if beyond > _FURTHEST:
                raise InputError(text, origin.files[0])
            origin.warnings.append(f"EXTRAPOLATED: {text}")
        away = np.abs(self.speed - speed)
        levels = np.sort(np.abs(np.unique(np.round(self.speed / speed, 2)) - 1)) * speed
        rows = away <= max(levels[:_NEIGHBOURS][-1], _NEARBY * speed) + 0.005 * speed
        x, y = self.speed[rows], self.ct[rows]
        count = distinct(x, _OVERHANG * speed)
        # Few points seldom prove a cubic term, but CT has one, and leaving it out is a bias.
        fit = fit_best(x, y, 3, 4) if count > 4 else fit_polynomial(x, y, count - 1)
        if fit.dof < 2 and self.ct_u[rows].any():
            return fit.with_scatter(x, float(np.sqrt(np.mean(self.ct_u[rows] ** 2))), 7 * len(x))
        return fit


def load_resistance(campaign: Campaign, key: str) -> Resistance:
    test = campaign.need(getattr(campaign, key), key, "this method")
    points = load_points(campaign, test, key, ["speed", "resistance", "tow_force"])
    channel = "tow_force" if "tow_force" in points and "resistance" not in points else "resistance"
    speed, force = points["speed"], points[channel]
    if (force < 0).all():
        force = -force
        points.origin.warnings.append(f"[{key}]: every force is negative; its size is taken")
    if (wrong := (speed <= 0) | (force <= 0)).any():
        raise points.error("speed and resistance must be above zero", int(wrong.argmax()))
    water = points.origin.water(campaign, test, "density", "viscosity")
    speed = speed * blockage_factor(campaign, speed, force, water)
    pressure = 0.5 * water.density * model_size(campaign)[1] * speed**2
    ct = force / pressure
    if not 1e-3 < np.median(ct) < 0.05:
        cause = (
            f"CT comes to {np.median(ct):.2g}; check the units, the scale and the wetted surface"
        )
        raise InputError(cause, points.origin.files[0])
    for row in np.flatnonzero(outliers(speed, ct, negligible=0.03)):
        points.origin.warnings.append(f"{points.labels[row]}: an outlier, which stays in the fit")
    return Resistance(points, water, speed, ct, points.uncertainties[channel] / pressure, channel)
