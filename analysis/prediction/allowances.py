"""Which roughness, correlation and air allowance the settings mean."""

from dataclasses import dataclass

from towtank.analysis import physics
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.physics.values import Values

_USUAL_AIR_COEFFICIENT = 0.8


@dataclass(frozen=True)
class Allowance:
    value: Values
    formula: str


def roughness_allowance(hull: ScaledHull, reynolds: Values, settings: MethodSettings) -> Allowance:
    choice = settings.roughness_allowance
    if choice is None:
        choice = "bowden" if settings.preset == "1978" else "townsin"
    relative_roughness = hull.ship.roughness / hull.ship.length
    if choice == "townsin":
        delta_cf = physics.townsin_roughness_allowance(relative_roughness, reynolds)
        return Allowance(delta_cf, "ΔCF = 0.044 ((ks/L)^(1/3) − 10 Re^(−1/3)) + 0.000125")
    if choice == "bowden":
        delta_cf = physics.bowden_roughness_allowance(relative_roughness)
        return Allowance(delta_cf, "ΔCF = (105 (ks/L)^(1/3) − 0.64)·10⁻³")
    if choice == "maric":
        delta_cf = physics.maric_roughness_allowance(hull.ship.length)
        return Allowance(delta_cf, "ΔCF = (0.75 − 0.00352 L)·10⁻³")
    return Allowance(choice, f"ΔCF = {choice}")


def correlation_allowance(reynolds: Values, settings: MethodSettings) -> Allowance:
    choice = settings.correlation_allowance
    if choice is None:
        choice = 0.0 if settings.preset == "1978" else "reynolds"
    if choice == "reynolds":
        return Allowance(physics.correlation_allowance(reynolds), "CA = (5.68 − 0.6 log10 Re)·10⁻³")
    return Allowance(choice, f"CA = {choice}")


def air_allowance(hull: ScaledHull, settings: MethodSettings) -> Allowance:
    area = hull.ship.transverse_area
    wetted_surface = hull.ship.wetted_surface
    c_da = settings.air_coefficient
    if c_da is None and settings.preset == "1978":
        caa = physics.ittc78_air_resistance_coefficient(area, wetted_surface)
        return Allowance(caa, "CAA = 0.001 A/S")
    if c_da is None:
        c_da = _USUAL_AIR_COEFFICIENT
    caa = physics.air_resistance_coefficient(area, wetted_surface, hull.sea.density, c_da)
    return Allowance(caa, f"CAA = {c_da:g} · 1.225 A/(ρs S)")
