"""What the sections of a prediction must hold, given its document and the worked model."""

from math import sqrt

import numpy as np
from scipy import stats

from tests.analysis import worked
from tests.analysis.worked import LENGTH, NU, RHO, D, Ship, blade_changes, kq, kt
from tests.reports.proof import Number, column, plus_minus

SPEED = ("Ship speed [kn]", "speed_kn", ".2f")
POWER = ("PD [kW]", "delivered_power_kw", ".0f")
RPM = ("n [rpm]", "rpm", ".2f")
DEDUCTION = ("t", "thrust_deduction", ".3f")
FACTORS = [("wM", "wake_model", ".3f"), ("wS", "wake_ship", ".3f"), ("ηR", "eta_r", ".3f")]
SUMMARY = [
    SPEED,
    ("PE [kW]", "effective_power_kw", ".0f"),
    POWER,
    ("±", "delivered_power_kw_u95", ".0f"),
    RPM,
    ("±", "rpm_u95", ".2f"),
    DEDUCTION,
    *FACTORS,
    ("η0", "eta_0", ".3f"),
    ("ηH", "eta_h", ".3f"),
    ("ηD", "eta_d", ".3f"),
]
AT_POWER = [
    ("PD [kW]", "power_kw", ".0f"),
    ("Trial speed [kn]", "trial_speed_kn", ".2f"),
    ("±", "trial_speed_kn_u95", ".2f"),
    ("Trial rate [rpm]", "trial_rpm", ".1f"),
    ("Service speed [kn]", "service_speed_kn", ".2f"),
    ("±", "service_speed_kn_u95", ".2f"),
    ("Service rate [rpm]", "service_rpm", ".1f"),
]
CORRECTED = [
    SPEED,
    ("Trial power [kW]", "trial_power_kw", ".0f"),
    ("Trial rate [rpm]", "trial_rpm", ".1f"),
    ("Service power [kW]", "service_power_kw", ".0f"),
    ("Service rate [rpm]", "service_rpm", ".1f"),
]
ENGINE = [
    SPEED,
    ("Shaft power [kW]", "shaft_power_kw", ".0f"),
    ("Brake power [kW]", "brake_power_kw", ".0f"),
    ("Service brake power [kW]", "service_brake_power_kw", ".0f"),
]
POWERS = {"delivered": "delivered_power_kw", "effective": "effective_power_kw"}
RATES = {"predicted": "rpm"}

COVERAGE = (
    "Intervals are 95% and cover measurement only: scatter, calibration and model dimensions. "
    "They do not cover the extrapolation method's own error, which is usually larger."
)
LOADS = "Tow force against thrust, and the curves behind the hull. A cross marks the ship's point."
FORMULAS = [
    "CF = 0.075 / (log10 Re − 2)²",
    "ΔCF = 0.044 ((ks/L)^(1/3) − 10 Re^(−1/3)) + 0.000125",
    "CA = (5.68 − 0.6 log10 Re)·10⁻³",
    "CAA = 0.8 · 1.225 A/(ρs S)",
    "Blockage correction: none",
]
SETTINGS = {
    "Scale": "25",
    "[propeller]": (
        "count = 1, diameter = 5.0, blades = 4, pitch_ratio = 1.0, chord = 1.5, thickness = 0.06, "
        "surface_piercing = false"
    ),
    "[hull]": (
        "length = 100.0, wetted_surface = 2000.0, transverse_area = 0.0, form_factor = 0.2, "
        "bilge_keel_area = 0.0, roughness = 0.00015"
    ),
    "[method]": (
        "preset = current, extrapolation = form-factor, friction_line = ittc57, blockage = none, "
        "prohaska_range = [0.1, 0.2], prohaska_exponent = 4.0, identity = thrust, sides = mean, "
        "rudder_wake = 0.04, wake_scaling = ittc78, scaling = ittc78, reynolds_radius = 0.75, "
        "blade_roughness = 3e-05, fairing = auto, speed_tolerance = 0.015"
    ),
    "[ship]": "cp = 1.0, cn = 1.0, delta_cfc = 0.0, delta_wc = 0.0, sea_margin = 0.0",
    "[uncertainty]": (
        "thrust = 0.001, torque = 0.001, force = 0.001, speed = 0.0005, rps = 0.0002, "
        "diameter = 0.0002, wetted_surface = 0.001, mass = 0.005, temperature = 0.1"
    ),
    "Resistance test": "ρ = 1000.00 kg/m³, ν = 1.1000·10⁻⁶ m²/s",
    "Propulsion test": "ρ = 1000.00 kg/m³, ν = 1.1000·10⁻⁶ m²/s",
    "Sea": "15 °C, ρ = 1025.00 kg/m³, ν = 1.2000·10⁻⁶ m²/s",
}


def knots(speeds, spec):
    return [f"{row['speed_kn']:{spec}} kn" for row in speeds]


def against_speed(panel, document, y_label, lines, trial_key):
    speeds = document["speeds"]
    along = column(speeds, "speed_kn")
    trial = ["sea trial"] if "trial" in document else []
    panel.labelled("Ship speed [kn]", y_label, [*trial, *lines])
    for label, key in lines.items():
        values = column(speeds, key)
        intervals = [row.get(f"{key}_u95", 0) for row in speeds]
        panel.bars(along, values, label, y_error=intervals)
        panel.passes(along, values, within=1e-3 * values.min())
    if trial:
        runs = document["trial"]["runs"]
        panel.draws(column(runs, "speed_kn"), column(runs, trial_key), "sea trial")


def speed_and_power(page, document, method="ittc78", powers=POWERS, rates=RATES):
    power, rpm = page.figure("The ship's power and rpm. Bars are 95% intervals.")
    against_speed(power, document, "Power [kW]", powers, "power_kw")
    against_speed(rpm, document, "Rate of rotation [rpm]", rates, "rpm")
    page.rows(document["speeds"], SUMMARY, f"Method {method}, propeller")


def load_coefficients(page, document):
    columns = [SPEED, ("ξP", "xi_p", ".3f"), ("ξn", "xi_n", ".3f"), ("ξV", "xi_v", ".3f")]
    page.rows(document["speeds"], columns, "Load-variation coefficients, at full scale")
    page.says(*document["notes"])


def choices(page, document):
    columns = [
        ("Choice", "choice"),
        POWER,
        ("Power [%]", "power_change_pct", "+z.1f"),
        ("Rate [%]", "rpm_change_pct", "+z.1f"),
    ]
    speed = document["speeds"][len(document["speeds"]) // 2]["speed_kn"]
    caption = f"What the choices are worth at {speed:.2f} kn; the interval covers none of them"
    page.rows(document["choices"], columns, caption)


def against_open_water(page, shafts, within=1e-6):
    (panel,) = page.figure(
        "The screw's thrust against its torque. "
        "A point behind the hull lies off the curve where the hull alters more than J."
    )
    sides = [", port", ", starboard"] if len(shafts) > 1 else [""]
    behind = [f"behind the hull{side}" for side in sides]
    panel.labelled("10KQ", "KT", ["open water, 20 rps", *behind])
    for count in (120, 21):
        j = np.linspace(0, 1, count)
        panel.draws(10 * kq(j), kt(j))
    for shaft, label in zip(shafts, behind, strict=True):
        points = shaft.behind()
        unit = RHO * column(points, "rps") ** 2 * D**4
        torque = column(points, "torque", 10 / D) / unit
        panel.draws(torque, column(points, "thrust") / unit, label, within)


def departures(page, document, towed):
    (panel,) = page.figure("Where the fairing leaves the runs: measured less faired.")
    labels = {"thrust": "thrust_pct", "torque": "torque_pct", "tow force, of F0": "tow_force_pct"}
    panel.labelled("Model speed [m/s]", "Departure [%]", [*labels, "towed resistance"])
    runs = document["departures"]
    for label, key in labels.items():
        panel.draws(column(runs, "model_speed"), column(runs, key), label)
    panel.draws(column(towed, "speed"), np.zeros(len(towed)), "towed resistance", within=1e-3)


def load_panels(page, speeds, caption=LOADS):
    """With the ship's points ticked off."""
    force, curves = page.figure(caption)
    force.labelled("Thrust ΣT [N]", "Tow force F [N]", knots(speeds, ".1f"))
    curves.labelled("JH = V/nD", "KT (below) and 10KQ (above)")
    for row in speeds:
        force.draws([row["model_thrust_n"]], [row["tow_force_n"]])
        for side in row.get("sides", [row]):
            curves.draws([side["jh"], side["jh"]], [side["kt_behind"], 10 * side["kq_behind"]])
    return force, curves


def load_variation(page, speeds, shafts, within=1e-6):
    """`shafts` holds a worked model for each side. `within` is a share, for recorded runs."""
    force, curves = load_panels(page, speeds)
    model = shafts[0]
    for speed, label in zip(model.speeds, knots(speeds, ".1f"), strict=True):
        points = [model.point(speed, share) for share in model.loads]
        thrust = column(points, "thrust", model.count)
        slack = within * thrust.max()
        force.draws(thrust, column(points, "tow_force"), label, slack)
        along = np.linspace(thrust.min(), thrust.max(), 30)
        force.draws(along, model.drag(speed) - (1 - model.t) * along, within=slack + 1e-4)
        for shaft in shafts:
            points = [shaft.point(speed, share) for share in shaft.loads]
            rps = column(points, "rps")
            jh = speed / (rps * D)
            for values in (column(points, "thrust"), column(points, "torque", 10 / D)):
                coefficient = values / (RHO * rps**2 * D**4)
                curves.draws(jh, coefficient, within=within)
                curves.passes(jh, coefficient, within=within + 1e-4)


def prohaska(page, towed, exponent=4, interval=None):
    """A k that is in use has an `interval`."""
    speed = column(towed, "speed")
    cf = np.array([worked.cf(each * LENGTH / NU) for each in speed])
    froude = speed / sqrt(9.80665 * LENGTH)
    x = froude**exponent / cf
    y = column(towed, "resistance") / worked.pressure(speed) / cf
    used = froude <= 0.2
    line = stats.linregress(x[used], y[used])
    k = f"{line.intercept - 1:.4f}, but the campaign's value is used"
    if interval:
        k = plus_minus(line.intercept - 1, interval)
    (panel,) = page.figure(f"Prohaska's plot of resistance: k = {k}.")
    panel.labelled(f"Fr^{exponent} / CF", "CT / CF", ["in the fit", "outside its range"])
    panel.draws(x[used], y[used], "in the fit")
    beside = ~used & (froude < 0.258)
    panel.draws(x[beside], y[beside], "outside its range")
    end = x[beside].max()
    panel.draws([0, end], [line.intercept, line.intercept + line.slope * end])


def methods(page, documents):
    """`documents` are those of `predict` under each method."""
    rows = [
        {"method": document["method"], **row}
        for at_speed in zip(*(document["speeds"] for document in documents), strict=True)
        for document, row in zip(documents, at_speed, strict=True)
    ]
    resistance = ("R or F0 [N]", "model_resistance_n", ".3f")
    page.rows(rows, [SPEED, ("Method", "method"), resistance, DEDUCTION, POWER, RPM])


def _three_powers(model, speed, k):
    """By ITTC-78 on the worked towed resistance; with F0 and t0; and with the curves behind too."""
    ship = Ship(speed, k)
    share = 1 - ship.friction_correction / model.drag(speed)
    point = model.point(speed, share)
    t = 1 - (worked.resistance(speed) - ship.friction_correction) / (model.count * point["thrust"])
    towed = ship.power(t, ship.wake(model.w, t), model.eta_r, count=model.count)
    ship.extra_ct = (model.drag(speed) - worked.resistance(speed)) / worked.pressure(speed)
    wake = ship.wake(model.w, model.t)
    with_f0 = ship.power(model.t, wake, model.eta_r, count=model.count)

    def kt_behind(j):
        return kt(j) + blade_changes(j, point["rps"])[0] - blade_changes(j)[0]

    def kq_behind(j):
        return kq(j) / model.eta_r + blade_changes(j, point["rps"])[1] - blade_changes(j)[1]

    return towed, with_f0, ship.power(model.t, wake, 1, kt_behind, kq_behind, model.count)


def changes(page, speeds, shafts, k=0.2, within=2e-5):
    powers = [
        np.sum([_three_powers(model, speed, k) for model in shafts], axis=0)
        for speed in shafts[0].speeds
    ]
    first = [Number(each[1] / each[0] - 1, "+z.2%", within) for each in powers]
    second = [Number(each[2] / each[1] - 1, "+z.2%", within) for each in powers]
    table = [
        ["Step", *knots(speeds, ".2f")],
        ["F0 and its t, in place of the towed resistance and its t", *first],
        ["Behind-hull curves at their own Re, in place of open water and ηR", *second],
    ]
    page.table(table, "From ittc78 to load-varying: the change in power with each step")


def budget(page, document):
    assumed = "A source marked (assumed) takes its size from [uncertainty], not from a calibration."
    page.says(f"{COVERAGE} {assumed}")
    speeds = document["speeds"]
    budgets = document["uncertainty"]["budgets"]
    middle = len(speeds) // 2
    power = budgets[middle]["delivered_power_kw"]["shares"]
    rpm = budgets[middle]["rpm"]["shares"]
    sources = sorted(power, key=power.get, reverse=True)[:8]
    sources += [each for each in sorted(rpm, key=rpm.get, reverse=True)[:3] if each not in sources]
    shares = np.array([[power.get(each, 0), rpm.get(each, 0)] for each in sources])
    rows = zip([*sources, "all others"], [*shares, 1 - shares.sum(axis=0)], strict=True)
    table = [[source, *(Number(share, "z.1%") for share in both)] for source, both in rows]
    caption = f"Shares of the variance at {speeds[middle]['speed_kn']:.2f} kn"
    page.table([["Source", "Power", "rpm"], *table], caption)

    table = [["Ship speed [kn]", "Power, GUM [kW]", "Monte Carlo", "rpm, GUM", "Monte Carlo"]]
    for row, each in zip(speeds, budgets, strict=True):
        of_power = [
            Number(each["delivered_power_kw"][way], ".1f") for way in ("u", "monte_carlo_u")
        ]
        of_rpm = [Number(each["rpm"][way], ".3f") for way in ("u", "monte_carlo_u")]
        table.append([Number(row["speed_kn"], ".2f"), *of_power, *of_rpm])
    page.table(table, "Standard uncertainties, two ways")
    choices(page, document)


def settings(page, *replacements, towed=True):
    """Each replacement is a text of the worked campaign's settings, and what stands for it."""
    page.says(*FORMULAS)
    facts = {name: text for name, text in SETTINGS.items() if towed or name != "Resistance test"}
    for old, new in replacements:
        facts = {name: text.replace(old, new) for name, text in facts.items()}
    page.facts(facts)
