"""The powering report."""

from typing import Any

import numpy as np

from towtank.analysis.powering import extrapolation
from towtank.analysis.powering.prediction import COVERAGE, Prediction, SideBySide, by_speed, faired
from towtank.analysis.quasi_steady.trial import TrialResult
from towtank.reports.common import (
    Column,
    add_provenance,
    add_runs,
    add_table,
    start_page,
    with_interval,
)
from towtank.reports.page import COLOURS, MARKERS, Page
from towtank.reports.powering_steps import add_steps

SUMMARY_COLUMNS: list[Column] = [
    ("speed_kn", "Speed [kn]", ".2f"),
    ("effective_power_kw", "PE [kW]", ".0f"),
    ("delivered_power_kw", "PD [kW]", ".0f"),
    ("delivered_power_kw_u95", "±", ".0f"),
    ("rpm", "rpm", ".2f"),
    ("rpm_u95", "±", ".2f"),
    ("thrust_deduction", "t", ".3f"),
    ("wake_model", "wM", ".3f"),
    ("wake_ship", "wS", ".3f"),
    ("eta_r", "ηR", ".3f"),
    ("eta_0", "η0", ".3f"),
    ("eta_h", "ηH", ".3f"),
    ("eta_d", "ηD", ".3f"),
]
TRIAL_COLUMNS: list[Column] = [
    ("speed_kn", "Speed [kn]", ".2f"),
    ("power_kw", "Power [kW]", ".0f"),
    ("trial_speed_kn", "Trial speed [kn]", ".2f"),
    ("trial_power_kw", "Trial power [kW]", ".0f"),
    ("trial_rpm", "Trial rpm", ".1f"),
    ("service_speed_kn", "Service speed [kn]", ".2f"),
    ("service_power_kw", "Service power [kW]", ".0f"),
    ("service_rpm", "Service rpm", ".1f"),
]
_BUDGET_ROWS = 8


def _add_curves(page: Page, prediction: Prediction, trial: TrialResult | None) -> None:
    speeds = prediction.speeds
    knots = [row["speed_kn"] for row in speeds]
    tested = by_speed(speeds, "speed_kn")
    fine = np.linspace(tested[0] * (1 + 1e-12), tested[-1] * (1 - 1e-12), 60)
    panels = (
        (
            "Power [kW]",
            "power_kw",
            {
                "delivered_power_kw": "delivered",
                "trial_power_kw": "trial",
                "service_power_kw": "service",
                "effective_power_kw": "effective",
            },
        ),
        (
            "Rate of rotation [rpm]",
            "rpm",
            {"rpm": "predicted", "trial_rpm": "trial", "service_rpm": "service"},
        ),
    )
    with page.figure("The ship's power and rpm. Bars are 95% intervals.", 9, 4.2) as figure:
        for axes, (label, measured, lines) in zip(figure.subplots(1, 2), panels, strict=True):
            previous = None
            for number, (key, name) in enumerate(lines.items()):
                values = [row[key] for row in speeds]
                if values != previous:
                    errors = [row.get(f"{key}_u95", 0) for row in speeds]
                    axes.plot(
                        fine, faired(tested, by_speed(speeds, key), fine), color=COLOURS[number]
                    )
                    axes.errorbar(
                        knots,
                        values,
                        errors,
                        fmt=MARKERS[number],
                        color=COLOURS[number],
                        label=name,
                    )
                previous = values
            if trial:
                points = [[row[key] for row in trial.rows] for key in ("speed_kn", measured)]
                axes.plot(*points, "k*", ms=8, label="sea trial")
            axes.set(xlabel="Ship speed [kn]", ylabel=label)
            axes.legend()


def _add_load_variation(page: Page, prediction: Prediction) -> None:
    tests = prediction.chain.behind.speeds
    swept = any(test.raw_force is not None for test in tests)
    caption = (
        "Tow force against thrust, and the curves behind the hull. A cross marks the ship's point."
    )
    with page.figure(
        caption + " Grey: the sweep before inertia is removed." * swept, 9, 4
    ) as figure:
        force, curves = figure.subplots(1, 2)
        for number, (test, row) in enumerate(zip(tests, prediction.speeds, strict=True)):
            style: dict[str, Any] = {
                "color": COLOURS[number % 7],
                "marker": MARKERS[number % 7],
                "ls": "",
                "ms": 2 if swept else 4.5,
            }
            if test.raw_force is not None:
                force.plot(test.thrust_points, test.raw_force, color="#bbbbbb", lw=0.6)
            if test.force:
                force.plot(
                    test.thrust_points,
                    test.force_points,
                    label=f"{row['speed_kn']:.1f} kn",
                    **style,
                )
                ends = np.array([0, test.thrust_points.max()])
                force.plot(ends, test.force(ends), color=style["color"], lw=0.8 * test.varied)
            force.plot(row["model_thrust_n"], row["tow_force_n"], "k+", ms=11)
            for side in test.sides:
                jh = np.linspace(side.kt.low, side.kt.high, 30)
                for points, fit, factor in (
                    (side.kt_points, side.kt, 1),
                    (side.kq_points, side.kq, 10),
                ):
                    curves.plot(side.jh, factor * points, **style)
                    curves.plot(jh, factor * fit(jh), color=style["color"], lw=0.8)
            curves.plot([row["jh"]] * 2, [row["kt_behind"], 10 * row["kq_behind"]], "k+", ms=11)
        force.set(xlabel="Thrust ΣT [N]", ylabel="Tow force F [N]")
        curves.set(xlabel="JH = V/nD", ylabel="KT (below) and 10KQ (above)")
        if any(test.force for test in tests):
            force.legend()
    if swept:
        columns: list[Column] = [
            ("name", "Sweep", ""),
            ("period_s", "Period [s]", ".1f"),
            ("resistance_exponent", "d ln R / d ln V", ".2f"),
            ("lag_s", "Lag of thrust [ms]", ".0f", 1000),
            ("mass_kg", "Mass [kg]", ".0f"),
            ("mass_u_kg", "u", ".0f"),
            ("shaft_inertia", "Shaft inertia [kg m²]", ".5f"),
            ("shaft_inertia_u", "u", ".5f"),
        ]
        add_table(
            page,
            [{"name": t.name, **t.identified} for t in tests],
            columns,
            "Identified from each sweep",
        )


def _add_prohaska(page: Page, prediction: Prediction) -> None:
    if not (found := prediction.chain.prohaska):
        return
    campaign, used = prediction.chain.campaign, found.used > 0
    k = with_interval(found.k, float(found.line.band(np.zeros(1))[0]))
    given = campaign.hull and campaign.hull.form_factor is not None
    caption = f"Prohaska's plot of {found.source}: k = {k}" + (
        ", but the campaign's value is used." if given else "."
    )
    with page.figure(caption, 6.5, 3.6) as figure:
        axes, ends = figure.subplots(), np.array([0, found.x.max()])
        axes.plot(found.x[used], found.y[used], "o", label="in the fit")
        axes.plot(
            found.x[~used],
            found.y[~used],
            "o",
            mfc="white",
            color=COLOURS[0],
            label="outside its range",
        )
        axes.plot(ends, found.line(ends), color=COLOURS[1])
        axes.set(
            xlabel=f"Fr^{campaign.method.prohaska_exponent:g} / CF",
            ylabel="CT / CF",
            xlim=(0, None),
        )
        axes.legend()


def _add_budget(page: Page, prediction: Prediction) -> None:
    middle = len(prediction.speeds) // 2
    power, rpm = prediction.budgets[middle].values()
    page.text(
        COVERAGE
        + " A source marked (assumed) takes its size from [uncertainty], not from a calibration."
    )
    ranked = list(dict.fromkeys([*list(power.shares)[:_BUDGET_ROWS], *list(rpm.shares)[:3]]))
    rows: list[list[Any]] = [
        [source, power.shares.get(source, 0.0), rpm.shares.get(source, 0.0)] for source in ranked
    ]
    rows.append(["all others", *(max(0.0, 1 - sum(row[at] for row in rows)) for at in (1, 2))])
    caption = f"Shares of the variance at {prediction.speeds[middle]['speed_kn']:.2f} kn"
    page.table(["Source", "Power", "rpm"], rows, ["", ".1%", ".1%"], caption)
    checks = [
        [
            row["speed_kn"],
            *(value for budget in each.values() for value in (budget.u, budget.monte_carlo_u)),
        ]
        for row, each in zip(prediction.speeds, prediction.budgets, strict=True)
    ]
    header = ["Speed [kn]", "Power, GUM [kW]", "Monte Carlo", "rpm, GUM", "Monte Carlo"]
    page.table(
        header, checks, [".2f", ".1f", ".1f", ".3f", ".3f"], "Standard uncertainties, two ways"
    )


def add_methods(page: Page, methods: SideBySide) -> None:
    rows = [
        {
            "method": method,
            **row,
            "runs": methods.tank_time[method][0] or None,
            "seconds": methods.tank_time[method][1] or None,
        }
        for method, speeds in methods.methods.items()
        for row in speeds
    ]
    rows.sort(key=lambda row: round(row["speed_kn"], 1))
    columns: list[Column] = [("method", "Method", ""), ("model_resistance_n", "R or F0 [N]", ".3f")]
    add_table(
        page,
        rows,
        [SUMMARY_COLUMNS[0], *columns, SUMMARY_COLUMNS[6], SUMMARY_COLUMNS[2], SUMMARY_COLUMNS[4]],
    )
    if methods.steps:
        knots = [f"{row['speed_kn']:.2f} kn" for row in methods.methods["ittc78"]]
        steps = [[name, *changes] for name, changes in methods.steps]
        caption = "From ittc78 to load-varying: the change in power with each step"
        page.table(["Step", *knots], steps, ["", *["+.2%"] * len(knots)], caption)
    if times := [
        [name, runs, seconds] for name, (runs, seconds) in methods.tank_time.items() if runs
    ]:
        caption = "Tank time of the propulsion test, without the wait between runs"
        page.table(["Method", "Runs", "Recorded [s]"], times, ["", "", ".0f"], caption)
    for method, cause in methods.refused.items():
        page.text(f"Not possible with this data: {method} ({cause}).")


def _add_settings(page: Page, prediction: Prediction) -> None:
    chain = prediction.chain
    campaign, facts = chain.campaign, {}
    page.formula(
        "\n".join(
            [*extrapolation.formulas(campaign), *chain.recipe.notes, *chain.behind.corrections]
        )
    )
    for name in ("propeller", "hull", "pod", "duct", "tank", "method", "ship", "uncertainty"):
        if section := getattr(campaign, name):
            values = section.model_dump(exclude_none=True)
            facts[f"[{name}]"] = ", ".join(
                f"{k} = {v}" for k, v in values.items() if v != []
            ).replace("'", "")
    key = chain.recipe.resistance_key
    towed = {"Resistance test": str(chain.study.resistance(key).water)} if key else {}
    waters = {"Propulsion test": str(chain.behind.water), "Sea": str(campaign.sea_water)}
    page.facts({"Scale": campaign.scale, **facts, **towed, **waters})


def add_prediction(
    page: Page, prediction: Prediction, methods: SideBySide, trial: TrialResult | None = None
) -> None:
    chain, speeds = prediction.chain, prediction.speeds
    page.heading("Speed and power")
    _add_curves(page, prediction, trial)
    add_table(page, speeds, SUMMARY_COLUMNS, f"Method {prediction.method}, {chain.recipe.name}")
    if any(
        row["service_power_kw"] != row["delivered_power_kw"] or row["trial_rpm"] != row["rpm"]
        for row in speeds
    ):
        add_table(
            page, speeds, TRIAL_COLUMNS, "With the trial corrections, and with the sea margin"
        )
    if prediction.at_power:
        add_table(page, prediction.at_power, TRIAL_COLUMNS, "The speed reached at a given power")
    if sides := [
        {"side": name, **row, **side}
        for row in speeds
        for name, side in zip(("port", "starboard"), row.get("sides", ()), strict=False)
    ]:
        add_table(
            page, sides, [("side", "Side", ""), *(SUMMARY_COLUMNS[at] for at in (0, 2, 4, 7, 8, 9))]
        )
    page.heading("The model tests")
    _add_load_variation(page, prediction)
    _add_prohaska(page, prediction)
    page.heading("Methods side by side")
    add_methods(page, methods)
    page.heading("Uncertainty")
    _add_budget(page, prediction)
    page.heading("Step by step")
    add_steps(page, speeds)
    page.heading("Settings", 3)
    _add_settings(page, prediction)
    key = chain.recipe.resistance_key
    if runs := [
        *(chain.study.resistance(key).points.reductions if key else ()),
        *chain.behind.reductions,
    ]:
        with page.folded(f"The {len(runs)} runs, with their windows and means"):
            add_runs(page, runs)


def prediction_page(prediction: Prediction, methods: SideBySide, trial: TrialResult | None) -> Page:
    chain = prediction.chain
    warnings = [*prediction.warnings, *(trial.warnings if trial else ())]
    page = start_page("Powering prediction", chain.campaign.title, chain.origins.values(), warnings)
    add_prediction(page, prediction, methods, trial)
    page.heading("Where the numbers came from")
    add_provenance(page, chain.origins, chain.campaign)
    return page
