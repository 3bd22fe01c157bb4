"""Write a case as a campaign folder."""

import json
from dataclasses import asdict

import numpy as np

from tests.fleet import sweep, tables
from tests.fleet.noise import Instruments


def write_campaign(case, folder, **extra):
    """Return the campaign file's path. `extra` adds keys by table: `ship={"sea_margin": 0.15}`."""
    folder.mkdir(parents=True, exist_ok=True)
    instruments = Instruments(case.noise, case.seed)
    sections = _particulars(case, instruments) | _write_tests(case, instruments, folder)
    if case.noise.calibration:
        sections["uncertainty"] = asdict(case.noise.calibration)
    for name, keys in extra.items():
        sections[name] = sections.get(name, {}) | keys
    lines = [f"scale = {_toml(case.ship.scale)}"]
    for name, keys in sections.items():
        lines += ["", f"[{name}]"]
        lines += [f"{key} = {_toml(value)}" for key, value in keys.items()]
    path = folder / "campaign.toml"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _particulars(case, instruments):
    hull = case.ship.hull
    propeller = case.ship.propeller
    hull_keys = {
        "length": hull.length,
        "wetted_surface": hull.wetted_surface * instruments.gain("wetted_surface"),
        "transverse_area": hull.transverse_area,
    }
    if not case.programme.fit_form_factor:
        hull_keys["form_factor"] = hull.form_factor
    if hull.bilge_keel_area:
        hull_keys["bilge_keel_area"] = hull.bilge_keel_area
    if hull.brackets:
        hull_keys["appendage_factor"] = hull.appendage_factor
    propeller_keys = {
        "diameter": propeller.diameter * instruments.diameter_gain,
        "count": propeller.count,
        "blades": propeller.blades,
        "pitch_ratio": propeller.pitch_ratio,
        "chord": propeller.chord,
        "thickness": propeller.thickness,
    }
    return {"hull": hull_keys, "propeller": propeller_keys}


def _write_tests(case, instruments, folder):
    ship = case.ship
    sections = {}

    def add(name, table, celsius):
        _write_table(folder / f"{name}.csv", table)
        sections[name] = {"data": f"{name}.csv", "water": instruments.water(celsius)}

    add("open_water", tables.open_water(case, instruments), ship.open_water_celsius)
    if not case.programme.open_water_as_loads:
        sections["open_water"]["rps"] = ship.open_water_rps
    add("resistance", tables.resistance(case, instruments, False), ship.resistance_celsius)
    if ship.hull.brackets:
        appended = tables.resistance(case, instruments, True)
        add("appended_resistance", appended, ship.resistance_celsius)
    if case.programme.method != "quasi-steady":
        add("self_propulsion", tables.self_propulsion(case, instruments), ship.propulsion_celsius)
        return sections
    for number, table in enumerate(tables.sweeps(case, instruments), 1):
        _write_table(folder / f"sweep_{number}.csv", table)
    sections["quasi_steady"] = {
        "data": "sweep_*.csv",
        "water": instruments.water(ship.propulsion_celsius),
        "mass": sweep.mass(ship) * instruments.gain("mass"),
        "shaft_inertia": sweep.SHAFT_INERTIA,
    }
    return sections


def _write_table(path, table):
    rows = np.column_stack(list(table.values()))
    np.savetxt(path, rows, fmt="%.6g", delimiter=",", header=",".join(table), comments="")


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)
