"""The strip method of Pérez-Sobrino et al. (2016): the blade's drag, section by section."""

import math
from dataclasses import dataclass

import numpy as np

from towtank.analysis.open_water.ittc78 import blade_reynolds
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats
from towtank.tankio.quantities import Quantity
from towtank.tankio.tables import read_table

MODEL_ROUGHNESS = 20e-6
LAMINAR_BELOW, TURBULENT_ABOVE = 90.0, 415.0  # times chord over roughness
_STRIPS, _PLATE_STRIPS = 200, 20

_RADIUS = Quantity("r/R", "1", ("x", "radius_ratio", "r_over_R"))
_PITCH = Quantity("P/D", "1", ("pitch_ratio",))
_CHORD = Quantity("chord", "m", ("c", "chord_length"))
_THICKNESS = Quantity("thickness", "m", ("tmax", "max_thickness"))
_RAKE = Quantity("rake", "m")


@dataclass(frozen=True)
class Strips:
    """At full scale. `width` is along the rake line, and like `x` a share of the radius."""

    x: Floats
    width: Floats
    pitch_ratio: Floats
    chord: Floats
    thickness: Floats
    on_plate: Floats


def load_strips(campaign: Campaign) -> Strips:
    propeller = campaign.propeller
    sections = campaign.need(propeller.sections, "propeller.sections", "the strip method")
    table, radius = read_table(campaign.resolve(sections)), propeller.diameter / 2
    x, pitch, chord, thickness = map(table.numbers, (_RADIUS, _PITCH, _CHORD, _THICKNESS))
    rake = table.numbers(_RAKE) if table.has(_RAKE) else np.zeros(len(x))
    wrong = (x <= 0) | (x > 1) | (chord < 0) | (chord > 2 * radius) | (pitch <= 0)
    if (wrong := wrong | (thickness < 0) | ((thickness > chord) & (chord > 0))).any():
        cause = "r/R must lie in 0 to 1, and thickness < chord < diameter, in metres at full scale"
        raise table.error(cause, int(wrong.argmax()))
    if len(set(x)) < max(3, len(x)) or x.max() < 1:
        raise table.error("three or more different sections are needed, out to r/R = 1")
    order = np.argsort(x)
    edges = np.linspace(x.min(), 1, _STRIPS + 1)
    middle = (edges[1:] + edges[:-1]) / 2
    width = np.hypot(np.diff(edges), np.diff(np.interp(edges, x[order], rake[order])) / radius)
    shape = [np.interp(middle, x[order], each[order]) for each in (pitch, chord, thickness)]
    columns = np.array([middle, width, *shape, np.zeros(_STRIPS)])
    if plate := propeller.end_plate:
        tip, along = order[-1], (np.arange(_PLATE_STRIPS) + 0.5) / _PLATE_STRIPS
        if not chord[tip]:
            raise table.error("an end plate continues the tip section, whose chord is zero", tip)
        chords = chord[tip] + along * ((plate.chord or chord[tip]) - chord[tip])
        values = (
            1.0,
            plate.width / radius / _PLATE_STRIPS,
            pitch[tip],
            chords,
            plate.thickness,
            1.0,
        )
        columns = np.hstack([columns, np.broadcast_arrays(*values)])
    return Strips(*columns[:, columns[3] > 0])


def friction(reynolds: Floats, chord: Floats, roughness: float) -> tuple[Floats, Floats]:
    """CF, and how far the flow has come from laminar (0) to turbulent (1)."""
    lower, upper = LAMINAR_BELOW * chord / roughness, TURBULENT_ABOVE * chord / roughness
    progress = np.clip((reynolds - lower) / (upper - lower), 0, 1)
    laminar = 1.328 / np.sqrt(np.minimum(reynolds, lower))
    turbulent = 0.455 / np.log10(np.maximum(reynolds, upper)) ** 2.58
    return laminar + progress * (turbulent - laminar), progress


def along_blade(
    campaign: Campaign,
    strips: Strips,
    j: Floats,
    rps: float,
    viscosity: float,
    ship_rps: Floats | None,
) -> dict[str, Floats]:
    """Friction and flow regime at both scales: a row for each J, a column for each strip."""
    propeller, scale = campaign.propeller, campaign.scale
    if propeller.design_rpm or ship_rps is None:
        rpm = campaign.need(propeller.design_rpm, "propeller.design_rpm", "the strip method")
        ship_rps = np.full(len(j), rpm / 60)
    speed = np.hypot(j[:, None], math.pi * strips.x)
    model = rps * campaign.model_diameter * speed * strips.chord / scale / viscosity
    ship = (
        ship_rps[:, None] * propeller.diameter * speed * strips.chord / campaign.sea_water.viscosity
    )
    cf_model, regime_model = friction(model, strips.chord / scale, MODEL_ROUGHNESS)
    cf_ship, regime_ship = friction(ship, strips.chord, campaign.method.blade_roughness)
    return {
        "speed": speed,
        "cf_model": cf_model,
        "cf_ship": cf_ship,
        "regime_model": regime_model,
        "regime_ship": regime_ship,
    }


def correction(
    campaign: Campaign, j: Floats, rps: float, viscosity: float, ship_rps: Floats | None = None
) -> dict[str, Floats]:
    """dKT and dKQ, to be added to the model's values, and the end plate's part of each."""
    blades = campaign.need(campaign.propeller.blades, "propeller.blades", "the strip method")
    strips = load_strips(campaign)
    flow = along_blade(campaign, strips, j, rps, viscosity, ship_rps)
    change = 2 * (1 + 2 * strips.thickness / strips.chord) * (flow["cf_ship"] - flow["cf_model"])
    drag = change * flow["speed"] ** 2 * strips.chord / campaign.propeller.diameter * strips.width
    pitch_angle = np.arctan(strips.pitch_ratio / (math.pi * strips.x))
    thrust = -blades / 2 * drag * np.sin(pitch_angle)
    torque = blades / 4 * drag * np.cos(pitch_angle) * strips.x
    if campaign.propeller.chord is None:
        chord = float(np.interp(0.75, strips.x, strips.chord))
        campaign = campaign.changed(propeller={"chord": chord})
    return {
        "dKT": thrust.sum(axis=1),
        "dKQ": torque.sum(axis=1),
        "Re": blade_reynolds(campaign, j, rps, viscosity),
        "dKT_plate": thrust @ strips.on_plate,
        "dKQ_plate": torque @ strips.on_plate,
    }
