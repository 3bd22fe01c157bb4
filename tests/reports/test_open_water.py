"""Every number on the open-water page, and in the command's tables."""

from contextlib import nullcontext
from math import atan, hypot, log10, pi, radians, sin, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

import towtank
from tests.analysis.worked import NU, RHO, SEA_NU, D, Model, kq, kt, write_table
from tests.reports import inputs
from tests.reports.inputs import amend, scattered
from tests.reports.proof import Number, Panel, column
from tests.reports.sections import open_water as section
from tests.reports.sections.open_water import ETA, FITTED, KQ, KT, MEASURED, REYNOLDS, SOURCE, J
from tests.reports.sections.sources import input_files, simulated_instruments, tables_in
from towtank.analysis.workflows.study import load_study
from towtank.reports.open_water.thrust_plots import BehindHull, add_thrust_plots

AZIMUTH = [
    ("J", "J", ".3f"),
    ("Neutral angle [°]", "neutral_deg", ".2f"),
    ("No steering moment at [°]", "zero_moment_deg", ".2f"),
]
HOUSING = [
    ("J", "J", "z.3f"),
    ("KT", "dKT", "+z.4f"),
    ("10KQ", "dKQ", "+z.4f", 10),
    ("Housing's wake", "housing_wake", "z.3f"),
]


def measured(model=None):
    rows = (model or Model()).open_water()[::2]
    screw = "KTP" if "KTP" in rows[0] else "KT"
    return scattered(rows, **{screw: 6e-4}, KQ=1e-4)


def two_rates(folder):
    """With an outlier at the higher one."""
    rows = []
    for rps in (14.25, 20):
        force = RHO * rps**2 * D**4
        for j in np.linspace(0, 0.9, 13):
            loads = {"thrust": (kt(j) + 3e-4 * rps) * force, "torque": kq(j) * force * D}
            rows.append({"speed": j * rps * D, "rps": rps, **loads})
    rows = scattered(rows, thrust=0.2, torque=0.01)
    rows[19]["torque"] *= 1.1
    return Model().write(folder, open_water=rows, method={"blade_roughness": 45e-6})


def test_steady_points_at_two_rates(report, tmp_path):
    path = amend(two_rates(tmp_path), method={"reynolds_radius": 0.7})
    document, page = report("open-water", path)
    assert document["curves"][1]["outliers"]
    with page:
        page.says(tmp_path.name, *section.ITTC78, "kp = 45 µm, Re at 0.7 R")
        panel = section.steady_test(page, document, ["14.25 rps", "20 rps"])
        input_files(page, campaign=path, **tables_in(tmp_path, "open_water"))
    fit = document["curves"][0]["fits"]
    labels = {text.get_text(): text.xy for text in panel.axes.texts}
    assert list(labels) == ["KT", "10KQ", "η0"]
    for label, key, times in (("KT", "KT", 1), ("10KQ", "KQ", 10)):
        j, value = labels[label]
        assert value == pytest.approx(times * polyval(j, fit[key]["coefficients"]))


def test_the_notebooks_diagram(tmp_path, axes):
    result = towtank.open_water(two_rates(tmp_path))
    panel = Panel(result.plot(axes))
    section.diagram(panel, result, ["14.25 rps", "20 rps", "full scale", "outlier"])
    assert not panel.left


def test_simulated_runs_with_their_calibrations(report, simulated):
    document, page = report("open-water", simulated)
    with page:
        page.says("SIMULATED DATA. These numbers come from the simulator, not from a measurement.")
        section.simulated_test(page, document, simulated)
        simulated_instruments(page, simulated)
        runs = sorted(simulated.parent.glob("runs/*.h5"))
        input_files(page, campaign=simulated, open_water=runs)


def test_a_sweep(report, tmp_path):
    path = inputs.write_open_water_sweep(tmp_path / "sweep.csv")
    document, page = report("open-water", path, "--sweep", "--diameter", D, "--density", RHO)
    (curve,) = document["curves"]
    with page:
        (panel,) = page.figure(section.DIAGRAM)
        panel.labelled("Advance ratio J", "KT, 10KQ, η0", ["15 rps, swept"])
        j, points = section.swept_curve(panel, curve, document["model"])
        section.thrust_plots(page, document, ["15 rps, swept"], points)
        (correction,) = document["corrections"]
        page.facts(
            {"Water": "ρ = 1000.00 kg/m³", "Model diameter": "0.2 m", "Corrections": correction}
        )
        page.says("Model, 15 rps, swept")
        section.polynomials(page, curve)
        page.rows(document["model"], FITTED, section.INTERVALS)
        panels = page.figure("What is left about the curve once inertia and lag are removed.")
        rising = np.gradient(j) > 0
        for panel, name in zip(panels, ("KT", "KQ"), strict=True):
            page.says(f"Hysteresis left in {name}: {100 * curve['hysteresis'][name]:.2f}%")
            left = points[name] - polyval(j, curve["fits"][name]["coefficients"])
            percent = 100 * left / points[name].max()
            panel.labelled("J", f"{name} residual [% of peak]", ["J rising", "J falling"])
            panel.draws(j[rising], percent[rising], "J rising")
            panel.draws(j[~rising], percent[~rising], "J falling")
        input_files(page, open_water=path)


def section_flow(speed, chord, viscosity, roughness):
    """CF, and how far the flow has come from laminar to turbulent."""
    reynolds = speed * chord / viscosity
    first = 90 * chord / roughness
    last = 415 * chord / roughness
    progress = min(1, max(0, (reynolds - first) / (last - first)))
    laminar = 1.328 / sqrt(min(reynolds, first))
    turbulent = 0.455 / log10(max(reynolds, last)) ** 2.58
    return laminar + progress * (turbulent - laminar), progress


def both_flows(j, x):
    """On a blade whose chord is 1.5 m throughout, at 20 rps in the tank and 120 rpm at sea."""
    model = section_flow(20 * D * hypot(j, pi * x), 1.5 / 25, NU, 20e-6)
    ship = section_flow(2 * 5 * hypot(j, pi * x), 1.5, SEA_NU, 30e-6)
    return {"model": model, "ship": ship}


def strip_changes(j, x, thickness):
    """ΔKT and ΔKQ for a unit of width, at P/D = 1."""
    flows = both_flows(j, x)
    drag = 2 * (1 + 2 * thickness / 1.5) * (flows["model"][0] - flows["ship"][0])
    force = 4 * drag * (j**2 + (pi * x) ** 2) * 1.5 / 5
    angle = atan(1 / (pi * x))
    return np.array([force / 2 * sin(angle), -force / 4 * np.cos(angle) * x])


def test_strips_with_an_end_plate(report, tmp_path):
    sections = [{"r/R": x, "P/D": 1, "chord": 1.5, "thickness": 0.06} for x in (0.2, 0.6, 1)]
    blade = write_table(tmp_path / "blade.csv", sections)
    plate = {"width": 0.25, "thickness": 0.02}
    propeller = {"sections": "blade.csv", "design_rpm": 120, "end_plate": plate}
    path = Model().write(tmp_path, open_water=measured(), propeller=propeller)
    document, page = report("open-water", path, "--scaling", "strip")
    j = 0.8  # where the worked propeller is most efficient
    with page:
        section.steady_test(page, document, ["20 rps"])
        page.says(
            tmp_path.name,
            "ΔCD = 2(1 + 2t/c)(CFM − CFS), for each section",
            "ΔKT = Z/2 ∫ ΔCD (J² + (πx)²)(c/D) sin φ ds",
            "ΔKQ = −Z/4 ∫ ΔCD (J² + (πx)²)(c/D) cos φ x ds",
            "kp = 30 µm, Re at 0.75 R",
        )
        friction, regime = page.figure("Friction and flow regime along the blade, at J = 0.80.")
        along = [0.25, 0.5, 0.7, 0.95, 1.05]
        for scale in ("model", "ship"):
            cf, turbulence = np.transpose([both_flows(j, min(x, 1))[scale] for x in along])
            friction.passes(along, 1000 * cf, scale)
            regime.passes(along, turbulence, scale)
        for panel, label in ((friction, "1000 CF"), (regime, "")):
            panel.labelled(
                "Distance along the blade, over R", label, ["model", "ship", "end plate"]
            )
            panel.shades([(1, 1.1)], within=0.005)

        radii = np.linspace(0.2, 1, 801)
        on_blade = np.trapezoid([strip_changes(j, x, 0.06) for x in radii], radii, axis=0)
        on_plate = strip_changes(j, 1, 0.02) * 0.25 / 2.5
        table = [["At this J", "Blade", "End plate", "Plate's share"]]
        for name, own, more in zip(("ΔKT", "ΔKQ"), on_blade, on_plate, strict=True):
            share = Number(more / (own + more), ".1%", 1e-4)
            table.append([name, Number(own, ".6f", 1e-7), Number(more, ".6f"), share])
        page.table(table)
        input_files(page, campaign=path, blade=blade, **tables_in(tmp_path, "open_water"))


ALONE = Model(thrusts={"thrust": lambda j: kt(1.06 * j) - 0.004}, kq=lambda j: kq(1.05 * j))


SET_UP = {
    "propeller_gap_mm": 1.5,
    "strut_gap_mm": 2,
    "tilt_deg": -3,
    "turbulence_stimulation": True,
}


def pod_campaign(folder):
    towed = [{"speed": v, "resistance": 0.45 * v**1.8} for v in (1.5, 2.5, 3.5)]
    turned = [
        {
            "speed": speed,
            "rps": 20,
            "azimuth [deg]": angle,
            "unit_thrust": (260 - 50 * speed) * np.cos(radians(angle)),
            "side_force": 5 * (angle - 0.7 * speed),
            "steering_moment": 0.1 * (angle + 1.3 * speed),
        }
        for speed in (1.3, 2.5)
        for angle in (-10, -5, 0, 5, 10)
    ]
    return inputs.UNIT.write(
        folder,
        open_water=measured(inputs.UNIT),
        pod=inputs.POD | SET_UP,
        propeller_alone=ALONE.open_water(),
        pod_resistance=towed,
        azimuth=turned,
    )


def beside_the_propeller_alone(page, document, place):
    page.rows(document["housing_effect"], HOUSING)
    (panel,) = page.figure(f"The propeller {place}, and alone.")
    panel.labelled("Advance ratio J", "KT, 10KQ, η0", [place, "alone"])
    section.steady_curve(panel, document["curves"][0], document["model"])
    for count in (21, 120):  # its points, and its curves
        j = np.linspace(0, 1, count)
        alone = {"KT": ALONE.thrusts["thrust"](j), "KQ": ALONE.kq(j)}
        for values in section.as_drawn(j, alone).values():
            panel.draws(j, values)


def test_a_pod_with_its_further_tests(report, tmp_path):
    path = pod_campaign(tmp_path)
    document, page = report("open-water", path)
    with page:
        page.says(tmp_path.name)
        facts = dict(section.WORKED_CONDITIONS)
        del facts["Corrections"]
        facts["Propeller gap"] = "1.5 mm"
        facts["Strut gap"] = "2 mm"
        facts["Tilt"] = "-3°"
        facts["Turbulence stimulation"] = "on the housing"
        facts["Corrections"] = "none"
        section.steady_test(page, document, ["20 rps"], facts, section.POD_MODEL, section.POD_SHIP)
        assert document["pod"] == SET_UP
        section.usual_scaling(page)

        towed = document["pod_resistance"]
        caption = "The housing's drag on its wetted surface, and the procedure's estimates."
        (panel,) = page.figure(caption)
        lines = {"measured": "cd", "turbulent": "cd_turbulent", "transitional": "cd_transitional"}
        panel.labelled("Reynolds number of the body [10⁶]", "1000 CD", lines)
        for label, key in lines.items():
            panel.draws(column(towed, "reynolds", 1e-6), column(towed, key, 1000), label)
        drag = [("V [m/s]", "speed", ".3f"), ("Drag [N]", "drag_n", ".3f"), ("CD", "cd", ".5f")]
        page.rows(towed, drag)

        panels = page.figure("In the ship's axes: forces over ρn²D⁴, the moment over ρn²D⁵.")
        titles = {"KTU": "Forward force", "KS": "Side force", "KM": "Steering moment"}
        labels = [f"J = {row['J']:.2f}" for row in document["azimuth"]]
        for panel, (key, title) in zip(panels, titles.items(), strict=True):
            assert panel.axes.get_title() == title
            panel.labelled("Azimuth [°]", "", labels if key == "KS" else [])
            for row, label in zip(document["azimuth"], labels, strict=True):
                panel.draws(row["azimuth_deg"], row[key], label)
        page.rows(document["azimuth"], AZIMUTH)

        beside_the_propeller_alone(page, document, "on the pod")
        tests = ("open_water", "propeller_alone", "pod_resistance", "azimuth")
        input_files(page, campaign=path, **tables_in(tmp_path, *tests))


def test_a_duct(report, tmp_path):
    path = inputs.DUCTED.write(
        tmp_path,
        open_water=measured(inputs.DUCTED),
        duct=inputs.DUCT,
        propeller_alone=ALONE.open_water(),
    )
    document, page = report("open-water", path)
    unit = [("KT duct", "KTD", "z.4f"), *section.UNIT]
    model = [*FITTED, *unit, *MEASURED, SOURCE]
    ship = [J, KT, KQ, ETA, *unit, *section.BLADE_CHANGES, ("ΔKTN", "dKTD", ".5f"), REYNOLDS]
    with page:
        page.says(tmp_path.name)
        section.steady_test(page, document, ["20 rps"], model=model, ship=ship)
        section.usual_scaling(page)
        beside_the_propeller_alone(page, document, "in the duct")
        input_files(page, campaign=path, **tables_in(tmp_path, "open_water", "propeller_alone"))


def test_several_pitches(report, tmp_path):
    rows = [
        row | {"KT": row["KT"] * pitch, "KQ": row["KQ"] * pitch, "P/D": pitch}
        for pitch in (0.8, 1)
        for row in measured()
    ]
    path = Model().write(tmp_path, open_water=rows)
    document, page = report("open-water", path)
    with page:
        page.says(tmp_path.name)
        section.steady_test(page, document, ["P/D 0.8, 20 rps", "P/D 1, 20 rps"])
        section.usual_scaling(page)
        input_files(page, campaign=path, **tables_in(tmp_path, "open_water"))


def test_no_scaling_and_only_a_density(report, tmp_path):
    rows = [
        {"V": 3 * j, "n": 15, "T": 360 * kt(j), "Q": 72 * kq(j)} for j in np.linspace(0, 0.9, 7)
    ]
    path = write_table(tmp_path / "loads.csv", scattered(rows, T=0.2, Q=0.01))
    options = ("--diameter", D, "--density", RHO, "--scaling", "none")
    document, page = report("open-water", path, *options)
    assert [row["KQ"] for row in document["ship"]] == [row["KQ"] for row in document["model"]]
    with page:
        (panel,) = page.figure(section.DIAGRAM)
        section.diagram(panel, document | {"ship": []}, ["15 rps"])
        section.thrust_plots(page, document, ["15 rps"])
        page.facts({"Water": "ρ = 1000.00 kg/m³", "Model diameter": "0.2 m", "Corrections": "none"})
        page.says("Model, 15 rps", "Full scale, from 15 rps")
        section.polynomials(page, document["curves"][0])
        page.rows(document["model"], section.MODEL, section.INTERVALS)
        page.rows(document["ship"], [J, KT, KQ, ETA, *section.BLADE_CHANGES])
        page.says("The blades are not scaled: the ship's keep the model's KT and KQ.")
        input_files(page, open_water=path)


def test_points_from_behind_the_hull_lie_over_the_curves(tmp_path):
    from matplotlib.figure import Figure

    model = inputs.DUCTED
    test = load_study(model.write(tmp_path, duct=inputs.DUCT)).open_water()
    rows = model.behind()
    loads = {name: column(rows, name) for name in rows[0]}
    figure = Figure()
    page = SimpleNamespace(figure=lambda *_: nullcontext(figure))
    add_thrust_plots(page, test.curves, [BehindHull.of_loads("behind", loads, D, RHO)])
    torque, duct = map(Panel, figure.axes)
    j = (1 - model.w) * loads["speed"] / (loads["rps"] * D)
    torque.labelled("10KQ", "KT screw", ["open water, 20 rps", "behind"])
    torque.draws(10 * kq(j) / model.eta_r, model.thrusts["thrust"](j), "behind")
    duct.draws(model.thrusts["thrust"](j), model.thrusts["duct_thrust"](j), "behind")


def test_a_surface_piercing_propeller(report, tmp_path):
    path = Model().write(tmp_path, open_water=measured(), propeller={"surface_piercing": True})
    document, page = report("open-water", path)
    surface = [
        ("nD/√(gD)", "froude_n", ".2f"),
        ("V/√(gD)", "froude_v", ".2f"),
        ("Weber", "weber", ".0f"),
    ]
    with page:
        page.says(tmp_path.name)
        section.steady_test(
            page, document, ["20 rps"], model=[*FITTED, *MEASURED, *surface, SOURCE]
        )
        section.usual_scaling(page)
        input_files(page, campaign=path, **tables_in(tmp_path, "open_water"))


def test_the_terminal(terminal, tmp_path):
    document, printed = terminal("open-water", pod_campaign(tmp_path))
    fits = document["curves"][0]["fits"]
    degrees = [f"{name} of degree {fits[name]['degree']}" for name in ("KT", "KQ", "KTU")]
    with printed:
        printed.says(f"Model, 20 rps: {', '.join(degrees)}", "Ship, by ittc78")
        printed.rows(document["model"], [*FITTED, *section.UNIT])
        printed.rows(document["ship"], section.POD_SHIP)
        printed.rows(document["azimuth"], AZIMUTH)
