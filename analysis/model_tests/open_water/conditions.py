"""Whether a propeller was tested under conditions that let its curves be scaled."""

import math
from dataclasses import dataclass

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve, OpenWaterTest
from towtank.analysis.model_tests.open_water.pitches import check_pitch
from towtank.analysis.model_tests.particulars import ScaledPropeller
from towtank.analysis.physics.values import Values
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import need

LOWEST_REYNOLDS = 2e5
LOWEST_POD_REYNOLDS = 5e5
LEAST_IMMERSION = 1.5  # diameters
SHIBA_FROUDE = 3.0
OLOFSSON_FROUDE = 4.0


@dataclass(frozen=True)
class BladeReynolds:
    """The model blade's Reynolds number, at the share `radius` of the tip's."""

    propeller: ScaledPropeller
    radius: float
    on_pod: bool = False

    def at(self, j: Values, rps: Values, viscosity: Values, ship_chord: float) -> Values:
        diameter = self.propeller.model_diameter
        chord = ship_chord / self.propeller.scale
        return physics.blade_reynolds_number(j, rps, diameter, chord, viscosity, self.radius)

    def check(self, j: float, rps: float, water: Water, what: str) -> Findings:
        chord = self.propeller.ship.chord
        if chord is None or math.isnan(water.viscosity):
            return []
        reynolds = self.at(j, rps, water.viscosity, chord)
        limits = {"the blade correction": LOWEST_REYNOLDS}
        if self.on_pod:
            limits["the pod procedure"] = LOWEST_POD_REYNOLDS
        found = f"{what}: the blade's Reynolds number is {reynolds / 1e5:.2f}e5"
        return [
            f"{found}, below the {limit / 1e5:g}e5 of {source}"
            for source, limit in limits.items()
            if reynolds < limit
        ]


def surface_numbers(
    curve: OpenWaterCurve, j: Floats, diameter: float, density: float
) -> dict[str, Floats]:
    """The Froude and Weber numbers of a surface-piercing propeller (22nd ITTC, section 4.3)."""
    rps = np.full(len(j), need(curve.rps, "open_water.rps", "a surface-piercing propeller"))
    return {
        "froude_n": np.asarray(physics.froude_number(rps * diameter, diameter)),
        "froude_v": np.asarray(physics.froude_number(j * rps * diameter, diameter)),
        "weber": np.asarray(physics.weber_number(rps, diameter, density)),
    }


def check_test(test: OpenWaterTest, reynolds: BladeReynolds, immersion: float | None) -> Findings:
    # The pod procedure asks for a slow curve too, to match the propulsion test.
    curves = test.fastest_of_each_pitch if reynolds.on_pod else test.curves
    findings = check_pitch(test)
    for curve in curves:
        findings += check_conditions(curve, test.water, reynolds, immersion)
    return findings


def check_conditions(
    curve: OpenWaterCurve, water: Water, reynolds: BladeReynolds, immersion: float | None
) -> Findings:
    propeller = reynolds.propeller
    findings = []
    if curve.rps:
        findings += reynolds.check(curve.j.min(), curve.rps, water, curve.name)
    if propeller.ship.surface_piercing:
        findings += _check_air_cavity(curve, propeller.model_diameter, water.density)
    elif immersion is not None and immersion < LEAST_IMMERSION * propeller.model_diameter:
        depth = immersion / propeller.model_diameter
        findings.append(f"the shaft is immersed {depth:.2f} D, under {LEAST_IMMERSION} D")
    has_housing = "KTU" in curve.fits and "KTD" not in curve.fits
    if has_housing and propeller.ship.chord and not reynolds.on_pod:
        findings.append("the housing's drag is not scaled, as the campaign has no [pod]")
    return findings


def _check_air_cavity(curve: OpenWaterCurve, diameter: float, density: float) -> Findings:
    numbers = surface_numbers(curve, curve.j, diameter, density)
    limits = [
        ("nD/√(gD), Shiba's", numbers["froude_n"].min(), SHIBA_FROUDE),
        ("V/√(gD), Olofsson's", numbers["froude_v"].min(), OLOFSSON_FROUDE),
    ]
    return [
        f"{curve.name}: the Froude number {name}, falls to {lowest:.2f}, below {limit:g}; "
        "the air cavity will not scale"
        for name, lowest, limit in limits
        if lowest < limit
    ]
