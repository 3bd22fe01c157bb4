"""Every number on the page of a prediction, and in the command's tables."""

from dataclasses import replace

import numpy as np
import pytest

import towtank
from tests.analysis import axioms, worked
from tests.analysis.worked import Model, kq, kt
from tests.reports import inputs
from tests.reports.inputs import RECORDED, PropulsionSweep, scattered
from tests.reports.proof import Number, Panel, Proof
from tests.reports.reading import ReadPage
from tests.reports.sections import prediction, recorded_ship
from tests.reports.sections.prediction import FACTORS, POWER, RPM, SPEED
from tests.reports.sections.sources import input_files, tables_in
from tests.reports.sections.steps import KEYS, steps
from towtank.reports.page import Page
from towtank.reports.steps import add_steps

TABLES = ("self_propulsion", "resistance", "open_water")
SHIP = {"cp": 1.03, "cn": 0.98, "delta_wc": 0.01, "sea_margin": 0.15, "powers_kw": [1300, 2000]}
ENGINE = {"shaft_efficiency": 0.98, "engine_powers_kw": [1500]}
POWERS = {
    "delivered": "delivered_power_kw",
    "trial": "trial_power_kw",
    "service": "service_power_kw",
    "effective": "effective_power_kw",
}
# Its F0 is not the towed resistance, so that the methods differ.
HEAVY = Model(drag=lambda v: 1.04 * worked.resistance(v))


def with_a_trial(folder):
    axioms.write_trial(folder / "trial.csv", axioms.tide, 0.002)
    return HEAVY.write(
        folder, resistance=Model().towed(), ship=SHIP | ENGINE, trial={"data": "trial.csv"}
    )


def further_tables(page, document):
    speeds = document["speeds"]
    page.rows(speeds, prediction.CORRECTED, "With the trial corrections, and with the sea margin")
    page.rows(speeds, prediction.ENGINE, "At the engine")
    prediction.load_coefficients(page, document)
    rows = [{"brake_power_kw": None} | row for row in document["speed_at_power"]]
    page.rows(rows, [("PB [kW]", "brake_power_kw", ".0f"), *prediction.AT_POWER])


def without_sweeps(page, document, path):
    prediction.methods(page, [document, towtank.predict(path, method="load-varying")])


def test_ittc78_with_corrections_and_a_sea_trial(report, tmp_path):
    path = with_a_trial(tmp_path)
    document, page = report("predict", path)
    speeds = document["speeds"]
    rates = {"predicted": "rpm", "trial": "trial_rpm", "service": "service_rpm"}
    with page:
        page.says(tmp_path.name)
        prediction.speed_and_power(page, document, powers=POWERS, rates=rates)
        further_tables(page, document)
        prediction.load_variation(page, speeds, [HEAVY])
        prediction.against_open_water(page, [HEAVY])
        prediction.departures(page, document, Model().towed())
        prediction.prohaska(page, Model().towed())
        without_sweeps(page, document, path)
        prediction.changes(page, speeds, [HEAVY])
        prediction.budget(page, document)
        steps(page, speeds)
        prediction.settings(
            page,
            ("cp = 1.0, cn = 1.0", "cp = 1.03, cn = 0.98"),
            ("delta_wc = 0.0", "delta_wc = 0.01"),
            ("sea_margin = 0.0", "sea_margin = 0.15, shaft_efficiency = 0.98, POWERS"),
            ("POWERS", "powers_kw = [1300.0, 2000.0], engine_powers_kw = [1500.0]"),
        )
        input_files(page, campaign=path, **tables_in(tmp_path, *TABLES, "trial"))


def test_each_side_on_its_own(report, tmp_path):
    port = Model(count=2)
    starboard = replace(port, w=0.34, eta_r=0.99)
    rows = [
        own | {f"{key}_stbd": other[key] for key in ("rps", "thrust", "torque")}
        for own, other in zip(port.behind(), starboard.behind(), strict=True)
    ]
    method = {"sides": "each", "prohaska_exponent": 5}
    path = port.write(tmp_path, self_propulsion=rows, method=method, hull={"form_factor": None})
    document, page = report("predict", path)
    speeds = document["speeds"]
    sides = [
        row | row["sides"][number] | {"side": side}
        for row in speeds
        for number, side in enumerate(("port", "starboard"))
    ]
    with page:
        page.says(tmp_path.name)
        prediction.speed_and_power(page, document)
        prediction.load_coefficients(page, document)
        page.rows(sides, [("Side", "side"), SPEED, POWER, RPM, *FACTORS], "Each side on its own")
        prediction.load_variation(page, speeds, [port, starboard])
        prediction.against_open_water(page, [port, starboard])
        prediction.departures(page, document, port.towed())
        prediction.prohaska(page, port.towed(), exponent=5, interval=speeds[0]["form_factor_u95"])
        without_sweeps(page, document, path)
        prediction.changes(page, speeds, [port, starboard], k=document["form_factor"])
        prediction.budget(page, document)
        steps(page, speeds)
        prediction.settings(
            page,
            ("count = 1", "count = 2"),
            ("form_factor = 0.2, ", ""),
            ("prohaska_exponent = 4.0", "prohaska_exponent = 5.0"),
            ("sides = mean", "sides = each"),
        )
        input_files(page, campaign=path, **tables_in(tmp_path, *TABLES))


def identified(name, sweep):
    """The truth, and the standard errors that white noise of the known size gives."""
    mass_u = sweep.force_noise / np.linalg.norm(sweep.acceleration)
    inertia_u = sweep.torque_noise / np.linalg.norm(sweep.spin_up)
    return [
        name,
        Number(inputs.SWEEP_PERIOD, ".1f", 1),
        Number(inputs.RESISTANCE_EXPONENT, ".2f", 0.2),
        Number(1000 * inputs.SWEEP_LAG, ".0f", 1),
        Number(inputs.MASS, ".0f", 3 * mass_u),
        Number(mass_u, ".0f", 0.3 * mass_u),
        Number(inputs.SHAFT_INERTIA, ".5f", 3 * inertia_u),
        Number(inertia_u, ".5f", 0.3 * inertia_u),
    ]


def swept_loads(force, curves, sweep):
    thrust, raw = force.take().T
    steady = force.take()
    ends = np.linspace(thrust.min(), thrust.max(), 30)
    resistance = worked.resistance(sweep.speed)
    force.draws(ends, resistance - 0.82 * ends, within=0.2)
    assert np.ptp(thrust) == pytest.approx(np.ptp(sweep.thrust), rel=0.1)
    assert steady[:, 0] == pytest.approx(thrust)
    assert steady[:, 1] == pytest.approx(resistance - 0.82 * thrust, abs=0.5)
    assert np.std(raw - steady[:, 1]) == pytest.approx(inputs.MASS * sweep.acceleration.std(), 0.2)
    for _ in ("points", "curves"):
        jh, values = curves.take().T
        assert values == pytest.approx(kt(0.7 * jh), abs=0.002)
        jh, values = curves.take().T
        assert values == pytest.approx(10 * kq(0.7 * jh) / 1.02, abs=0.02)


def test_sweeps(report, tmp_path):
    path = inputs.write_recorded_ship(tmp_path)
    document, page = report("predict", path, "--method", "quasi-steady")
    sweeps = {f"qs-{n}.csv": PropulsionSweep(speed) for n, speed in enumerate(RECORDED.speeds, 1)}
    header = ["Sweep", "Period [s]", "d ln R / d ln V", "Lag of thrust [ms]"]
    header += ["Mass [kg]", "u", "Shaft inertia [kg m²]", "u"]
    with page:
        page.says(tmp_path.name)
        prediction.speed_and_power(page, document, "quasi-steady")
        prediction.load_coefficients(page, document)
        caption = f"{prediction.LOADS} Grey: the sweep before inertia is removed."
        force, curves = prediction.load_panels(page, document["speeds"], caption)
        for name, sweep in sweeps.items():
            swept_loads(force, curves, sweep)
            page.says(f"{name} holds no zero: its loads are taken as recorded")
        table = [header, *(identified(name, sweep) for name, sweep in sweeps.items())]
        page.table(table, "Identified from each sweep; u is a standard uncertainty")
        recorded_ship.from_the_methods_on(page, document, path)
        swept = [tmp_path / name for name in sweeps]
        beside = {"self_propulsion": sorted(tmp_path.glob("sp*.csv"))}
        tables = tables_in(tmp_path, "resistance", "open_water")
        tables |= {f"{test}, for ittc78": file for test, file in beside.items()}
        input_files(page, campaign=path, quasi_steady=swept, **tables)


def proof_of_steps(speeds):
    page = Page("Steps")
    add_steps(page, speeds)
    return Proof(ReadPage(page.html()))


def test_every_step_is_shown_by_some_variant(tmp_path):
    rudder = {"length": 4.0, "wetted_surface": 50.0}
    hull = {"appendages": [rudder], "transverse_area": 300.0}
    opposite = scattered(Model().behind(), rps=0.01)
    campaigns = [
        inputs.UNIT.write(tmp_path / "pod", pod=inputs.POD, hull=hull),
        inputs.DUCTED.write(tmp_path / "duct", duct=inputs.DUCT),
        Model().write(tmp_path / "maric", device={"method": "maric"}, opposite_rotation=opposite),
        Model().write(
            tmp_path / "appended",
            appended_resistance=HEAVY.towed(),
            hull={"appendage_factor": 0.7},
            ship=ENGINE,
        ),
    ]
    shown = set()
    for path in campaigns:
        speeds = towtank.predict(path)["speeds"]
        with proof_of_steps(speeds) as page:
            shown |= steps(page, speeds)
    assert shown == KEYS


def test_many_speeds_are_shared_evenly_among_the_steps_tables(tmp_path):
    model = Model(speeds=(1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6))
    speeds = towtank.predict(model.write(tmp_path))["speeds"]
    with proof_of_steps(speeds) as page:
        page.says("From 9.72 to 12.63 kn", "From 13.61 to 15.55 kn")
        steps(page, speeds[:4])
        steps(page, speeds[4:])


def test_the_notebooks_plot(tmp_path, axes):
    result = towtank.predict(with_a_trial(tmp_path))
    panel = Panel(result.plot(axes))
    prediction.against_speed(panel, result, "Power [kW]", POWERS, "power_kw")
    assert not panel.left


def test_the_terminal(terminal, tmp_path):
    document, printed = terminal("predict", with_a_trial(tmp_path))
    shares = document["uncertainty"]["budgets"][1]["delivered_power_kw"]["shares"]
    largest = sorted(shares, key=shares.get, reverse=True)[:3]
    sources = ", ".join(f"{source} {100 * shares[source]:.0f}%" for source in largest)
    with printed:
        printed.says("Method ittc78, propeller; k = 0.2000", prediction.COVERAGE)
        printed.rows(document["speeds"], prediction.SUMMARY)
        further_tables(printed, document)
        prediction.choices(printed, document)
        printed.says(f"The power's variance comes from: {sources}")


def test_the_methods_are_compared_at_the_speeds_asked_for(report, tmp_path):
    path = HEAVY.write(tmp_path, resistance=Model().towed())
    document, page = report("predict", path, "--knots", "12,15")
    other = towtank.predict(path, method="load-varying", knots=[12, 15])
    (table,) = [each for each in page.read.tables if "Method" in each[0]]
    both = zip(document["speeds"], other["speeds"], strict=True)
    expected = [f"{row['delivered_power_kw']:.0f}" for pair in both for row in pair]
    assert [row[4] for row in table[1:]] == expected
