"""Every number on the demo's page, from results far smaller than the demo's own."""

import numpy as np
from numpy.polynomial.polynomial import polyval

import towtank
from tests.analysis.worked import Model
from tests.reports import inputs
from tests.reports.inputs import RUN_SECONDS, SWEEP_SECONDS
from tests.reports.proof import Number, Proof, column
from tests.reports.reading import read_page
from tests.reports.sections import open_water, recorded_ship
from tests.reports.sections.sources import input_files, simulated_instruments
from towtank.analysis.workflows.open_water import analyse_open_water
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.study import load_study
from towtank.reports.demo import DemoResults, demo_page
from towtank.tankio.output import plain

TRUE_POWERS = [1111.0, 2222.0]


def largest_kt_difference(steady, swept):
    """Over the sweep's range, as a share of the steady KT at J = 0."""
    j = np.linspace(swept["model"][0]["J"], swept["model"][-1]["J"], 500)
    first = steady["curves"][0]["fits"]["KT"]["coefficients"]
    second = swept["curves"][0]["fits"]["KT"]["coefficients"]
    return np.abs(polyval(j, first) - polyval(j, second)).max() / first[0]


def tank_time(page, runs, kt_difference, steady, swept):
    seconds = sum(towtank.read_run(path).time[-1] for path in runs)
    ratios = column(swept, "delivered_power_kw") / column(steady, "delivered_power_kw")
    in_kt = Number(kt_difference, ".2%", 1e-5)
    in_power = Number(np.abs(ratios - 1).max(), ".2%")
    table = [
        ["Test", "Steady runs", "Recorded [s]", "Sweeps", "Recorded [s]", "Largest difference"],
        ["Open water", "5", Number(seconds, ".0f", 0.5), "1", "40", in_kt],
        ["Self-propulsion", "6", f"{6 * RUN_SECONDS}", "2", f"{2 * SWEEP_SECONDS}", in_power],
    ]
    page.table(table)


def powers(page, steady, swept):
    table = [["Speed [kn]", "The simulator's truth [kW]", "Steady, ITTC-78", "Quasi-steady"]]
    for first, second, truth in zip(steady, swept, ("1111", "2222"), strict=True):
        found = [Number(row["delivered_power_kw"], ".0f") for row in (first, second)]
        table.append([Number(first["speed_kn"], ".2f"), truth, *found])
    page.table(table)


def test_the_page(simulated, tmp_path, figures):
    sweep_file = inputs.write_open_water_sweep(tmp_path / "sweep/sweep.csv")
    sweep = Model().write(tmp_path / "sweep", open_water={"data": "sweep.csv", "sweep": True})
    pod = inputs.UNIT.write(tmp_path / "pod", pod=inputs.POD)
    ship = inputs.write_recorded_ship(tmp_path / "ship")
    demo = DemoResults(
        propeller=analyse_open_water(load_study(simulated)),
        swept_propeller=analyse_open_water(load_study(sweep)),
        pod=analyse_open_water(load_study(pod)),
        steady=predict(load_study(ship), "ittc78"),
        swept=predict(load_study(ship), "quasi-steady"),
        true_powers_kw=TRUE_POWERS,
    )
    demo_page(demo).save(tmp_path / "report.html")
    propeller = plain(demo.propeller.as_dict())
    swept = plain(demo.swept_propeller.as_dict())
    runs = sorted(simulated.parent.glob("runs/*.h5"))

    with Proof(read_page(tmp_path / "report.html"), figures) as page:
        page.says(*demo.as_dict()["warnings"])
        open_water.simulated_test(page, propeller, simulated)
        columns = {"model": open_water.POD_MODEL, "ship": open_water.POD_SHIP}
        open_water.steady_test(page, plain(demo.pod.as_dict()), ["20 rps"], **columns)
        open_water.usual_scaling(page)
        recorded_ship.steady_prediction(page, plain(demo.steady.as_dict()), ship)

        (panel,) = page.figure(
            "The open-water curve from steady runs, and from one sweep of speed."
        )
        panel.labelled("Advance ratio J", "KT, 10KQ, η0", ["steady runs", "one sweep"])
        open_water.steady_curve(panel, propeller["curves"][0], propeller["model"])
        open_water.swept_curve(panel, swept["curves"][0], swept["model"])
        difference = largest_kt_difference(propeller, swept)
        tank_time(page, runs, difference, demo.steady.speeds, demo.swept.speeds)
        powers(page, demo.steady.speeds, demo.swept.speeds)

        simulated_instruments(page, simulated)
        input_files(
            page,
            propeller=runs,
            sweep=sweep_file,
            pod=pod.parent / "open_water.csv",
            self_propulsion=sorted(ship.parent.glob("sp-*.csv")),
            resistance=ship.parent / "resistance.csv",
            quasi_steady=sorted(ship.parent.glob("qs-*.csv")),
        )
