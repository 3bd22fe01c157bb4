"""The true ship behind the simulated model, by ITTC-78 worked from the exact model curves."""

import math

from towtank.hardware_sim import physics
from towtank.hardware_sim.physics import DIAMETER, DUCT, HULL, POD, PROPELLER, SCALE, friction_line
from towtank.hardware_sim.setup import Setup

SEA_DENSITY, SEA_VISCOSITY = 1026.021, 1.1892e-6  # at 15 °C


def _blade_drag_change(j: float, test_rps: float, viscosity: float) -> float:
    chord = PROPELLER["chord"]
    reynolds = chord / SCALE * test_rps * DIAMETER * math.hypot(j, 0.75 * math.pi) / viscosity
    model = 0.044 * reynolds ** (-1 / 6) - 5 * reynolds ** (-2 / 3)
    ship = (1.89 + 1.62 * math.log10(chord / 30e-6)) ** -2.5
    return float(2 * (1 + 2 * PROPELLER["thickness"] / chord) * (model - ship))


def _transitional(reynolds: float) -> float:
    if reynolds < 5.25e4:
        return 1.327 / math.sqrt(reynolds)
    at = max(reynolds, 2e6)
    line = (3.46 * math.log10(at) - 5.6) ** -2 - 1700 / at
    return float(line * 10 ** (0.117 * math.log10(reynolds / at) ** 2))


def _appendage_gain(
    kind: str, j: float, tip_speeds: tuple[float, float], viscosity: float
) -> float:
    """The thrust coefficient gained as housing or duct lose friction; speeds are n·D."""
    body, strut = POD["body"], POD["strut"]
    slender, thick = body["diameter"] / body["length"], strut["thickness"] / strut["chord"]
    ring = DUCT["thickness"] / DUCT["chord"]
    kt = physics.coefficient(physics.PROPULSORS[kind].kt, j)
    jet = math.sqrt(j * j + 8 * kt / math.pi)
    zones = [(DUCT["chord"], DUCT["wetted_surface"] * (1 + 2 * ring + 60 * ring**4), j, False)]
    if kind == "pod":
        zones = []
        for part, length, k in (
            (body, body["length"], 1.5 * slender**1.5 + 7 * slender**3),
            (strut, strut["chord"], 2 * thick + 60 * thick**4),
        ):
            area, inside = part["wetted_surface"] * (1 + k), part["in_slipstream"]
            zones += [(length, area * inside, jet, False), (length, area * (1 - inside), j, True)]
    gain = 0.0
    for length, area, speed, undisturbed in zones if kind != "propeller" else ():
        line = _transitional if undisturbed else friction_line
        model = line(speed * tip_speeds[0] * length / SCALE / viscosity)
        ship = line(speed * tip_speeds[1] * length / SEA_VISCOSITY)
        gain += 0.5 * area / PROPELLER["diameter"] ** 2 * speed**2 * (model - ship)
    return gain


def true_ship(
    setup: Setup, model_speed: float, open_water_rps: float, rudder_wake: float
) -> dict[str, float]:
    """Delivered power in kW and rpm, for a ship whose propulsor was tested at `open_water_rps`."""
    _, viscosity = physics.fresh_water(setup.temperature)
    wake, deduction = physics.wake_and_thrust_deduction(setup.count)
    length, area, diameter = HULL["length"], HULL["wetted_surface"], PROPELLER["diameter"]
    speed = model_speed * math.sqrt(SCALE)
    reynolds = speed * length / SEA_VISCOSITY
    rough = 0.044 * ((150e-6 / length) ** (1 / 3) - 10 * reynolds ** (-1 / 3)) + 0.000125
    viscous_ship = (1 + physics.FORM_FACTOR) * friction_line(reynolds) + rough
    viscous_model = (1 + physics.FORM_FACTOR) * friction_line(
        model_speed * length / SCALE / viscosity
    )
    air = 0.8 * 1.225 * HULL["transverse_area"] / (SEA_DENSITY * area)
    allowance = (5.68 - 0.6 * math.log10(reynolds)) * 1e-3
    total = viscous_ship + allowance + physics.wave_coefficient(model_speed) + air
    potential = deduction + rudder_wake
    ship_wake = min(wake, potential + (wake - potential) * viscous_ship / viscous_model)
    load = area * total / (2 * setup.count * diameter**2 * (1 - deduction) * (1 - ship_wake) ** 2)

    propulsor = physics.PROPULSORS[setup.propulsor]
    solidity = PROPELLER["chord"] * PROPELLER["blades"] / diameter
    low, high = 0.1, 1.2
    for _ in range(50):
        j = (low + high) / 2
        rps = speed * (1 - ship_wake) / (j * diameter)
        drag = _blade_drag_change(j, open_water_rps, viscosity)
        tip_speeds = (open_water_rps * DIAMETER, rps * diameter)
        kt = propulsor.unit_kt(j) + 0.3 * PROPELLER["pitch_ratio"] * solidity * drag
        kt += _appendage_gain(setup.propulsor, j, tip_speeds, viscosity)
        low, high = (j, high) if kt > load * j * j else (low, j)
    kq = physics.coefficient(propulsor.kq, j) - 0.25 * solidity * drag
    power = setup.count * math.tau * SEA_DENSITY * diameter**5 * rps**3 * kq
    return {"delivered_power_kw": power / physics.RELATIVE_ROTATIVE / 1000, "rpm": 60 * rps}
