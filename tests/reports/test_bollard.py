"""Every number on the page of bollard and towing pull, and in the command's tables."""

from tests.analysis import worked
from tests.analysis.worked import RHO, D, Model, kq, kt
from tests.reports import inputs
from tests.reports.proof import cell, column
from tests.reports.sections.runs import runs
from tests.reports.sections.sources import input_files, tables_in

PULL = [
    ("n [rpm]", "rpm", ".1f"),
    ("PD [kW]", "delivered_power_kw", ".0f"),
    ("Thrust [kN]", "thrust_kn", ".1f"),
    ("Pull [kN]", "pull_kn", ".1f"),
    ("Pull [t]", "pull_t", ".2f"),
]
SETTINGS = {"ship": {"powers_kw": [30000, 90000]}, "hull": {"transverse_area": 300.0}}


def point(speed, rps):
    force = RHO * rps**2 * D**4
    j = speed / (rps * D)
    pull = 0.9 * kt(j) * force - worked.resistance(speed) if speed else 0.96 * kt(j) * force
    loads = {"thrust": kt(j) * force, "torque": kq(j) * force * D, "tow_force": -pull}
    return {"speed": speed, "rps": rps, **loads}


def pull_and_method(page, speeds, names):
    (panel,) = page.figure("Pull against delivered power, at full scale.")
    panel.labelled("Delivered power [kW]", "Pull [kN]", names)
    for speed, name in zip(speeds, names, strict=True):
        points = speed["points"]
        panel.draws(column(points, "delivered_power_kw"), column(points, "pull_kn"), name)
        facts = {"Thrust deduction t": cell(speed["thrust_deduction"], ".4f")}
        if speed["speed_kn"]:
            facts = {
                "Ship speed Vs [kn]": cell(speed["speed_kn"], ".1f"),
                **facts,
                "Friction correction FD [N]": cell(speed["friction_correction_n"], ".4f"),
                "Air and bilge keels RA [N]": cell(speed["air_and_keels_n"], ".4f"),
            }
        facts["Pull at 30000 kW [kN]"] = cell(speed["pull_at_power"][0]["pull_kn"], ".1f")
        facts["Pull at 90000 kW [kN]"] = "–"
        page.says(name)
        page.facts(facts)
        page.rows(points, PULL)
    page.says(
        "Pull = (−F + FD − RA + (1 − t) ΔT) λ³ ρs/ρm      PD = 2π n (Q + ΔQ) λ^3.5 ρs/ρm",
        "ΔT and ΔQ: the ITTC-78 blade correction, with a housing's or a duct's drag",
        "Tank: ρ = 1000.00 kg/m³, ν = 1.1000·10⁻⁶ m²/s",
        "Sea: 15 °C, ρ = 1025.00 kg/m³, ν = 1.2000·10⁻⁶ m²/s",
    )


def at_rest_and_towing(folder):
    rows = [point(speed, rps) for speed in (0, 0.5) for rps in (12, 15, 18)]
    return Model().write(folder, bollard=rows, **SETTINGS)


def test_at_rest_and_at_towing_speed(report, tmp_path):
    path = at_rest_and_towing(tmp_path)
    document, page = report("bollard", path)
    with page:
        page.says(tmp_path.name)
        pull_and_method(page, document["speeds"], ["0.0 kn", "4.9 kn"])
        input_files(page, campaign=path, **tables_in(tmp_path, "bollard"))


def test_from_runs(report, tmp_path):
    section = inputs.write_runs(tmp_path, "pull", [point(0.5, 12), point(0.5, 18)])
    path = Model().write(tmp_path, bollard=section, **SETTINGS)
    document, page = report("bollard", path)
    files = sorted(tmp_path.glob("pull-*.csv"))
    with page:
        page.says(tmp_path.name)
        pull_and_method(page, document["speeds"], ["4.9 kn"])
        runs(page, files)
        input_files(page, campaign=path, bollard=files)


def test_the_terminal(terminal, tmp_path):
    document, printed = terminal("bollard", at_rest_and_towing(tmp_path))
    with printed:
        printed.says("0.0 kn: t = 0.040", "4.9 kn: t = 0.100")
        for speed in document["speeds"]:
            printed.rows(speed["points"], PULL)
            pull = speed["pull_at_power"][0]["pull_kn"]
            printed.says(f"At 30000 kW: {pull:.1f} kN", "At 90000 kW: – kN")
