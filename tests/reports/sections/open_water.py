"""What an open-water section must hold, given its document."""

from math import pi

import numpy as np
from numpy.polynomial.polynomial import polyval

from tests.reports.inputs import SIMULATED_RPS
from tests.reports.proof import column
from tests.reports.sections.runs import runs

J = ("J", "J", "z.4f")
KT = ("KT", "KT", "z.4f")
KQ = ("10KQ", "KQ", "z.4f", 10)
ETA = ("η0", "eta0", "z.4f")
FITTED = [J, KT, ("±", "KT_u95", ".4f"), KQ, ("±", "KQ_u95", ".4f", 10), ETA]
MEASURED = [("KT measured", "KT_measured", "z.4f"), ("10KQ measured", "KQ_measured", "z.4f", 10)]
SOURCE = ("From", "source")
UNIT = [("KT unit", "KTU", "z.4f"), ("η0 unit", "eta0_unit", "z.4f")]
BLADE_CHANGES = [("ΔKT", "dKT", ".6f"), ("ΔKQ", "dKQ", ".6f")]
REYNOLDS = ("Re", "Re", ".3e")

MODEL = [*FITTED, *MEASURED, SOURCE]
SHIP = [J, KT, KQ, ETA, *BLADE_CHANGES, REYNOLDS]
POD_MODEL = [*FITTED, *UNIT, *MEASURED, SOURCE]
POD_SHIP = [J, KT, KQ, ETA, *UNIT, *BLADE_CHANGES, ("ΔKTU", "dKTU", ".5f"), REYNOLDS]

DIAGRAM = (
    "Measured points, fitted curves, and the fits' 95% bands, which may be thinner than the lines."
)
INTERVALS = "Fitted values. The 95% intervals hold scatter, calibration, diameter and speed."
ITTC78 = [
    "CDM = 2(1 + 2t/c)(0.044 Re^(−1/6) − 5 Re^(−2/3))",
    "CDS = 2(1 + 2t/c)(1.89 + 1.62 log10(c/kp))^(−2.5)",
    "ΔKT = 0.3 (P/D)(cZ/D)(CDM − CDS)      ΔKQ = −0.25 (cZ/D)(CDM − CDS)",
]
WORKED_CONDITIONS = {
    "Water": "ρ = 1000.00 kg/m³, ν = 1.1000·10⁻⁶ m²/s",
    "Model diameter": "0.2 m, scale 25",
    "Corrections": "none",
}


def at_rate(rows, curve):
    keys = ("rps", "pitch_ratio")
    return [row for row in rows if all(row.get(key) == curve.get(key) for key in keys)]


def as_drawn(j, coefficients):
    """Each line of the diagram, by its key. An efficiency ends where the thrust does."""
    lines = dict(coefficients)
    if "KTD" in lines:
        lines["KTU"] = lines["KT"] + lines["KTD"]
    for key, thrust in (("eta0", "KT"), ("eta0_unit", "KTU")):
        if thrust in lines:
            efficiency = j * lines[thrust] / (2 * pi * lines["KQ"])
            lines[key] = np.where(efficiency >= 0, efficiency, np.nan)
    return lines | {"KQ": 10 * lines["KQ"]}


def fitted_lines(panel, curve, rows):
    j = np.linspace(rows[0]["J"], rows[-1]["J"], 120)
    fitted = {name: polyval(j, fit["coefficients"]) for name, fit in curve["fits"].items()}
    for values in as_drawn(j, fitted).values():
        panel.draws(j, values)


def steady_curve(panel, curve, rows):
    fitted_lines(panel, curve, rows)
    j = column(rows, "J")
    measured = {name: column(rows, f"{name}_measured") for name in curve["fits"]}
    points = as_drawn(j, measured)
    for values in points.values():
        panel.draws(j, values)
    for outlier in curve["outliers"]:
        for name in outlier["in"]:
            panel.draws([outlier["J"]], points[name][j == outlier["J"]])


def swept_curve(panel, curve, rows):
    """Returns the drawn J, KT and KQ, which no document holds."""
    fitted_lines(panel, curve, rows)
    j, kt = panel.take().T
    kq = panel.take()[:, 1] / 10
    panel.draws(j, j * kt / (2 * pi * kq))
    for name, values in (("KT", kt), ("KQ", kq)):
        fit = curve["fits"][name]
        assert np.abs(values - polyval(j, fit["coefficients"])).max() < 4 * fit["scatter"]
    return j, {"KT": kt, "KQ": kq}


def ship_lines(panel, rows):
    rows = [row for row in rows if row["J"] < 0.8]  # beyond it η0 falls too fast to interpolate
    for key in ("KT", "KQ", "eta0", "KTU", "KTD", "eta0_unit"):
        if key in rows[0]:
            panel.passes(column(rows, "J"), column(rows, key, 10 if key == "KQ" else 1))


def diagram(panel, document, legend):
    panel.labelled("Advance ratio J", "KT, 10KQ, η0", legend)
    for curve in document["curves"]:
        steady_curve(panel, curve, at_rate(document["model"], curve))
    if document["ship"]:
        ship_lines(panel, at_rate(document["ship"], document["curves"][-1]))
    first = at_rate(document["model"], document["curves"][0])
    for number, (key, times) in enumerate((("KT", 1), ("KQ", 10))):
        lower, upper = panel.band(number, column(first, "J"))
        assert np.allclose((upper + lower) / 2, column(first, key, times), 0, 1e-4)
        assert np.allclose((upper - lower) / 2, column(first, f"{key}_band", times), 0.02, 1e-8)


def thrust_plots(page, document, names, swept=None):
    """`swept` are the points of a sweep, which no document holds."""
    ducted = "KTD" in document["curves"][0]["fits"]
    ending = ", and the duct's thrust against the screw's." if ducted else "."
    panels = page.figure(f"The screw's thrust against its torque{ending}")
    panels[0].labelled("10KQ", "KT screw" if ducted else "KT", names)
    if ducted:
        panels[1].labelled("KT screw", "KT duct")
    for curve in document["curves"]:
        rows = at_rate(document["model"], curve)
        j = np.linspace(rows[0]["J"], rows[-1]["J"], 120)
        fitted = {name: polyval(j, fit["coefficients"]) for name, fit in curve["fits"].items()}
        points = swept or {name: column(rows, f"{name}_measured") for name in fitted}
        for values in (fitted, points):
            panels[0].draws(10 * values["KQ"], values["KT"])
            if ducted:
                panels[1].draws(values["KT"], values["KTD"])


def polynomials(page, curve):
    powers = ["", " J", " J²", " J³", " J⁴", " J⁵", " J⁶"]
    for name, fit in curve["fits"].items():
        terms = zip(fit["coefficients"], powers, strict=False)
        written = " + ".join(f"{value:.6f}{power}" for value, power in terms).replace("+ -", "− ")
        page.says(f"{name} = {written}   (scatter {fit['scatter']:.1e})")


def steady_test(page, document, names, conditions=WORKED_CONDITIONS, model=MODEL, ship=SHIP):
    """`names` are those of its curves."""
    (panel,) = page.figure(DIAGRAM)
    outliers = ["outlier"] if any(curve["outliers"] for curve in document["curves"]) else []
    diagram(panel, document, [*names, "full scale", *outliers])
    thrust_plots(page, document, names)
    page.facts(conditions)
    for name, curve in zip(names, document["curves"], strict=True):
        page.says(f"Model, {name}", f"Full scale, from {name}")
        polynomials(page, curve)
        page.rows(at_rate(document["model"], curve), model, INTERVALS)
        page.rows(at_rate(document["ship"], curve), ship)
    return panel


def usual_scaling(page):
    page.says(*ITTC78, "kp = 30 µm, Re at 0.75 R")


def simulated_test(page, document, campaign):
    conditions = {
        "Water": "15 °C, ρ = 999.10 kg/m³, ν = 1.1386·10⁻⁶ m²/s",
        "Model diameter": "0.22 m, scale 25",
        "Corrections": "none",
    }
    steady_test(page, document, [f"{SIMULATED_RPS} rps"], conditions)
    usual_scaling(page)
    runs(page, sorted(campaign.parent.glob("runs/*.h5")))
