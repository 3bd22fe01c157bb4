"""Open-water curves at full scale, and the warnings that go with scaling them."""

import math
from collections.abc import Callable

import numpy as np

from towtank.analysis.open_water import housing, ittc78, strip
from towtank.analysis.open_water.curve import Curve, with_efficiencies
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign, OpenWaterTest
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.units import STANDARD_GRAVITY

Correction = Callable[[Campaign, Floats, float, float, Floats | None], dict[str, Floats]]

SCALINGS: dict[str, Correction] = {"ittc78": ittc78.correction, "strip": strip.correction}

LEAST_IMMERSION = 1.5  # diameters
SHIBA_FROUDE, OLOFSSON_FROUDE = 3.0, 4.0
SURFACE_TENSION = 0.073  # N/m, water against air at 15 to 20 °C


def conditions(campaign: Campaign, curve: Curve, water: Water, key: str) -> tuple[float, float]:
    """The rate of rotation and the viscosity, without which nothing can be scaled."""
    if math.isnan(water.viscosity):
        cause = "scaling needs the water's temperature or viscosity"
        raise InputError(cause, campaign.path, f"{key}.water")
    return campaign.need(curve.rps, f"{key}.rps", "scaling"), water.viscosity


def flows(
    campaign: Campaign, rps: Floats | float, viscosity: float, ship_rps: Floats | float
) -> tuple[housing.Flow, housing.Flow]:
    return (
        housing.Flow(rps * campaign.model_diameter, viscosity, campaign.scale),
        housing.Flow(ship_rps * campaign.propeller.diameter, campaign.sea_water.viscosity),
    )


def ship_curve(
    campaign: Campaign, curve: Curve, water: Water, key: str, j: Floats
) -> dict[str, Floats]:
    """A housing or duct is scaled at `design_rpm`, or without one at the Froude-scaled rate."""
    rps, viscosity = conditions(campaign, curve, water, key)
    change = SCALINGS[campaign.method.scaling](campaign, j, rps, viscosity, None)
    model = {name: fit(j) for name, fit in curve.fits.items()}
    ship = model | {"KT": model["KT"] + change["dKT"], "KQ": model["KQ"] + change["dKQ"]}
    design_rpm = campaign.propeller.design_rpm
    both = flows(
        campaign, rps, viscosity, design_rpm / 60 if design_rpm else rps / campaign.scale**0.5
    )
    if "KTU" in model:
        ship["KTU"] = model["KTU"] + change["dKT"]
        if campaign.pod:
            measured = model["KT"] - model["KTU"]
            drag = measured if measured.any() else None
            change["dKTU"] = housing.pod_gain(campaign, j, model["KT"], drag, both)
            ship["KTU"] = ship["KTU"] + change["dKTU"]
    if "KTD" in model and campaign.duct:
        change["dKTD"] = housing.duct_gain(campaign, j, model["KT"], None, both)
        ship["KTD"] = model["KTD"] + change["dKTD"]
    return with_efficiencies(j, ship) | change


def reynolds_warnings(
    campaign: Campaign, j: float, rps: float, viscosity: float, what: str
) -> list[str]:
    if campaign.propeller.chord is None or math.isnan(viscosity):
        return []
    reynolds = float(ittc78.blade_reynolds(campaign, j, rps, viscosity))
    limits = [(ittc78.LOWEST_REYNOLDS, "the blade correction")]
    limits += [(housing.LOWEST_POD_REYNOLDS, "the pod procedure")] * bool(campaign.pod)
    found = f"{what}: the blade's Reynolds number is {reynolds / 1e5:.2f}e5"
    return [
        f"{found}, below the {limit / 1e5:g}e5 of {source}"
        for limit, source in limits
        if reynolds < limit
    ]


def surface_numbers(campaign: Campaign, curve: Curve, density: float) -> dict[str, Floats]:
    """For a surface-piercing propeller (22nd ITTC, section 4.3)."""
    rps = campaign.need(curve.rps, "open_water.rps", "a surface-piercing propeller")
    diameter, each = campaign.model_diameter, np.ones(len(curve.j))
    froude = rps * math.sqrt(diameter / STANDARD_GRAVITY)
    weber = math.sqrt(density * rps**2 * diameter**3 / SURFACE_TENSION)
    return {"froude_n": froude * each, "froude_v": froude * curve.j, "weber": weber * each}


def setup_warnings(
    campaign: Campaign, test: OpenWaterTest, curve: Curve, water: Water
) -> list[str]:
    warnings = []
    if curve.rps:
        warnings += reynolds_warnings(
            campaign, curve.j.min(), curve.rps, water.viscosity, curve.name
        )
    if campaign.propeller.surface_piercing:
        numbers = surface_numbers(campaign, curve, water.density)
        for key, limit, name in (
            ("froude_n", SHIBA_FROUDE, "nD/√(gD), Shiba's"),
            ("froude_v", OLOFSSON_FROUDE, "V/√(gD), Olofsson's"),
        ):
            if (lowest := numbers[key].min()) < limit:
                text = f"the Froude number {name}, falls to {lowest:.2f}, below {limit:g}"
                warnings.append(f"{curve.name}: {text}; the air cavity will not scale")
    elif (
        test.immersion is not None
        and (depth := test.immersion / campaign.model_diameter) < LEAST_IMMERSION
    ):
        warnings.append(f"the shaft is immersed {depth:.2f} D, under {LEAST_IMMERSION} D")
    if "KTU" in curve.fits and not campaign.pod and campaign.propeller.chord:
        warnings.append("the housing's drag is not scaled, as the campaign has no [pod]")
    return warnings
