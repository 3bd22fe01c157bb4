"""Every number on the page of a comparison, and in the command's tables."""

import pytest

from tests.analysis import worked
from tests.analysis.worked import Model, kq
from tests.reports.inputs import amend
from tests.reports.proof import column
from tests.reports.sections.prediction import COVERAGE
from tests.reports.sections.sources import input_files

SAVING = [("Saving [%]", "saving_pct", "z.2f"), ("Measurement ±", "u95_pct", ".2f")]
SPEED = ("Speed [kn]", "speed_kn", ".2f")
VERDICTS = [SPEED, *SAVING, ("Spread of methods", "spread_pct", ".2f"), ("Verdict", "verdict")]
METHODS = [
    ("Method", "method"),
    SPEED,
    ("First [kW]", "first_power_kw", ".0f"),
    ("Second [kW]", "second_power_kw", ".0f"),
    *SAVING,
]
GAINS = [
    ("J of the first", "J", ".3f"),
    ("Gain in η0 [%]", "gain_pct", "z.2f"),
    ("±", "u95_pct", ".2f"),
    ("Ship's gain, by your factor [%]", "ship_gain_pct", "z.2f"),
]
TITLES = "First: Bare (campaign.toml). Second: Fitted (campaign.toml)."


def named(first, second):
    return [amend(first, name="Bare"), amend(second, name="Fitted")]


@pytest.fixture
def ships(tmp_path):
    better = Model(w=0.34, eta_r=1.05, drag=lambda v: 1.01 * worked.resistance(v))
    second = better.write(tmp_path / "second", resistance=Model().towed())
    return named(Model().write(tmp_path / "first"), second)


@pytest.fixture
def propellers(tmp_path):
    fins = {"kind": "boss-cap-fins", "ship_gain_factor": 2.5}
    better = Model(kq=lambda j: kq(j) * (0.99 - 0.02 * j))
    second = better.write(tmp_path / "second", self_propulsion=None, device=fins)
    return named(Model().write(tmp_path / "first", self_propulsion=None), second)


def method_rows(document):
    return [{"method": name, **row} for name, rows in document["methods"].items() for row in rows]


def files_of_both(page, folder, *tests):
    files = {
        f"{side}: {test}": folder / side / f"{test}.csv"
        for side in ("first", "second")
        for test in tests
    }
    input_files(page, **files)


def test_by_power(report, ships, tmp_path):
    document, page = report("compare", *ships)
    knots = ["11.7 kn", "13.6 kn", "15.6 kn"]
    with page:
        page.says(TITLES, COVERAGE)
        page.rows(document["speeds"], VERDICTS)
        caption = "The saving by each method, with its 95% measurement interval."
        (panel,) = page.figure(caption, knots)
        panel.labelled("Saving in delivered power [%]", "")
        ticks = {tick.get_text(): tick.get_position()[1] for tick in panel.axes.get_yticklabels()}
        assert ticks == {"ittc78": 0, "load-varying": 1}
        for number, shift in enumerate((-0.2, 0, 0.2)):
            rows = [document["methods"][method][number] for method in ticks]
            interval = column(rows, "u95_pct")
            panel.bars(column(rows, "saving_pct"), [shift, 1 + shift], knots[number], interval)
        panel.draws([0, 0], [0, 1])
        page.rows(method_rows(document), METHODS)
        page.facts(document["refused"])
        files_of_both(page, tmp_path, "self_propulsion", "resistance", "open_water")


def test_in_open_water(report, propellers, tmp_path):
    document, page = report("compare", *propellers)
    rows = document["open_water"]
    with page:
        page.says(TITLES)
        (panel,) = page.figure("The second propulsor's gain in efficiency, with its 95% interval.")
        panel.labelled("J of the first", "Gain in η0 [%]")
        panel.bars(column(rows, "J"), column(rows, "gain_pct"), y_error=column(rows, "u95_pct"))
        panel.draws([0, 1], [0, 0])
        page.rows(rows, GAINS)
        files_of_both(page, tmp_path, "open_water")


def test_the_terminal_by_power(terminal, ships):
    document, printed = terminal("compare", *ships)
    with printed:
        printed.rows(method_rows(document), METHODS)
        printed.rows(document["speeds"], VERDICTS)


def test_the_terminal_in_open_water(terminal, propellers):
    document, printed = terminal("compare", *propellers)
    with printed:
        printed.rows(document["open_water"], GAINS)
