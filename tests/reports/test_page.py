"""What every page shares, and the proof-reading that the other tests rely on."""

from datetime import UTC, datetime
from math import nan

import pytest

import towtank
from tests.reports.proof import Number, Proof
from tests.reports.reading import ReadPage
from towtank.analysis.data.provenance import Provenance
from towtank.analysis.data.recording import Gain
from towtank.reports.page import Page, wordy_columns
from towtank.reports.provenance import add_provenance
from towtank.reports.tables import with_interval


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (12.34567, 0.0234, "12.346 ± 0.023"),
        (-0.00004, 0.012, "0.000 ± 0.012"),
        (12345.6, 234.0, "12346 ± 234"),
        (12.34567, 0.0, "12.346"),
        (12.34567, nan, "12.346"),
        (nan, 0.1, "–"),
    ],
)
def test_a_value_is_rounded_to_its_intervals_second_digit(value, interval, text):
    assert with_interval(value, interval) == text


def test_the_footer_gives_the_version_and_the_time():
    before = datetime.now(UTC).replace(second=0, microsecond=0)
    footer = Page("Empty").html().partition("<footer>")[2].partition("</footer>")[0]
    written = datetime.strptime(footer, f"towtank {towtank.__version__}, %Y-%m-%d %H:%M UTC")
    assert before <= written.replace(tzinfo=UTC) <= datetime.now(UTC)


def test_each_channel_has_its_own_calibration():
    gains = {"thrust": Gain("A", "A of May", 0.00123), "torque": Gain("B", "B of June", None)}
    page = Page("Sources")
    add_provenance(page, {"run": Provenance("run", gains=gains)})
    read = ReadPage(page.html())
    assert read.tables[0][1:] == [
        ["thrust", "A of May", "0.123%"],
        ["torque", "B of June", "not stated"],
    ]
    assert "No static-load check is stored with these runs." in read.lines


def test_names_stand_to_the_left_whatever_they_start_with():
    names = ["3a7af508", "_run.csv", "2025-03-04.h5"]
    figures = ["1.5e+03", "-0.25 ± 0.01", "6.4–14.2*", "0.050%", "–", 1.5]
    assert wordy_columns([names + figures], 9) == [True] * 3 + [False] * 6


def test_a_number_must_match_in_value_and_in_format():
    assert Number(0.12346, ".4f") == "0.1235"
    assert Number(0.12346, ".4f") != "0.1234"
    assert Number(0.12346, ".4f") != "0.123"
    assert Number(0.12346, ".1%") == "12.3%"
    assert Number(0.12346, ".1%") != "0.1%"


@pytest.mark.parametrize(
    "add",
    [
        lambda page: page.text("It takes 12 kW."),
        lambda page: page.heading("At 12 kn"),
        lambda page: page.formula("k = 0.2"),
        lambda page: page.facts({"Runs": 3}),
    ],
)
def test_a_number_that_nothing_pins_fails_the_proof(add):
    page = Page("Proof")
    add(page)
    with pytest.raises(AssertionError, match="nothing pins"), Proof(ReadPage(page.html())):
        pass
