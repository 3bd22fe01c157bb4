"""Every number on the page of the rational evaluation."""

import numpy as np

from tests.analysis import axioms
from tests.analysis.worked import Model
from tests.reports.proof import plus_minus
from tests.reports.sections.sources import input_files, tables_in
from towtank.analysis.workflows.rational import evaluate
from towtank.analysis.workflows.study import load_study

CASES = [
    ("Data", "scale"),
    ("Form", "form"),
    ("V [m/s]", "speed", ".3f"),
    ("JH", "JH", ".3f"),
    ("R [N]", "resistance_n", ".5g"),
    ("R trad.", "their resistance_n", ".5g"),
    ("w", "wake", ".3f"),
    ("w trad.", "their wake", ".3f"),
    ("t", "thrust_deduction", ".3f"),
    ("t trad.", "their thrust_deduction", ".3f"),
    ("wE", "energy_wake", ".3f"),
    ("η jet", "eta_jet", ".3f"),
    ("η pump", "eta_pump", ".3f"),
    ("η hull", "eta_hull", ".3f"),
    ("η config.", "eta_configuration", ".3f"),
]
FRACTIONS = {"w": "wake", "t": "thrust_deduction", "energy wake": "energy_wake"}
EFFICIENCIES = {
    "η jet": "eta_jet",
    "η pump": "eta_pump",
    "η hull": "eta_hull",
    "η configuration": "eta_configuration",
}
OPEN_WATER = {"KT": "KT", "10KQ": "KQ", "η": "eta_propeller"}
CURVES = (
    "A line for each speed; open marks are the traditional values. "
    "On the right is the equivalent open-water curve."
)


def flat(case):
    theirs = {f"their {key}": value for key, value in case["traditional"].items()}
    return case | case["summary"] | theirs


def curves(page, cases, endings=("",)):
    contents = [("JH", FRACTIONS), ("JH", EFFICIENCIES), ("JP", OPEN_WATER)]
    for panel, (along, lines) in zip(page.figure(CURVES), contents, strict=True):
        panel.labelled(along, "", [label + ending for label in lines for ending in endings])
        for label, key in lines.items():
            for case in cases:
                values = np.array(case["curves"][key], float) * (10 if label == "10KQ" else 1)
                panel.draws(case["curves"][along], values)
                if key in case["traditional"]:
                    panel.draws([case["traditional"]["JH"]], [case["traditional"][key]])


def test_two_loads_beside_the_traditional_values(report, tmp_path):
    document, page = report("rational", Model().write(tmp_path))
    with page:
        page.says(tmp_path.name, "From two steady loads (1991)")
        page.rows([flat(case) for case in document["cases"]], CASES)
        curves(page, document["cases"])
        files = tables_in(tmp_path, "self_propulsion")
        input_files(page, campaign=tmp_path / "campaign.toml", **files)


def test_sweeps_of_model_and_ship(report, tmp_path):
    of_model = axioms.write_sweep(tmp_path, 0.004)
    of_ship = axioms.write_sweep(tmp_path, 0.002, seed=1, ship=True)
    path = axioms.write_campaign(tmp_path, **of_model, **of_ship)
    document, page = report("rational", path)
    cases = document["cases"]
    names = ["model.csv", "ship.csv"]
    with page:
        page.says(tmp_path.name, "From sweeps (2006)")
        page.rows(
            [flat(case) for case in cases], [each for each in CASES if "trad." not in each[0]]
        )
        curves(page, cases, ["", ", ship"])
        table = [["Sweep", "tTJ", "wTJ", "ηJP", "R [N]"]]
        for name, case in zip(names, cases, strict=True):
            keys = ("t_TJ", "w_TJ", "eta_JP", "resistance_n")
            table.append([name, *(plus_minus(case[key], case["u95"][key]) for key in keys)])
        page.table(table, "The parameters, with 95% intervals from scatter")

        wake, momentum = page.figure("The misfit. Data that obeys the axioms leaves only noise.")
        wake.labelled("JH", "Wake functions' difference")
        momentum.labelled("JH", "Momentum balance, over R", names)
        # No document holds the misfit.
        for name, case in zip(names, evaluate(load_study(path)).cases, strict=True):
            found = case.evaluation
            wake.draws(found.curves["JH"], found.misfit["wake"], name)
            momentum.draws(found.curves["JH"], found.misfit["momentum"], name)
        model, ship = (tmp_path / name for name in names)
        input_files(page, campaign=path, quasi_steady=model, ship_sweeps=ship)
