"""A user's names stay text: never markup, mathematics, or a label that matplotlib hides."""

import io
from html import escape

import matplotlib
import numpy as np

import towtank
from tests.analysis import axioms
from tests.analysis.worked import Model
from tests.reports import inputs
from tests.reports.reading import ReadPage, read_page
from towtank.reports.calibration import history_page

NAME = "_a<i>$x$&"
FILE = "_$x$&.csv"  # Windows allows no < in a file's name


def is_drawn(text, svg):
    return f">{escape(text)}</text>" in svg


def test_a_campaigns_name_and_its_files(report, tmp_path):
    (tmp_path / FILE).write_bytes(Model().write(tmp_path).with_name("open_water.csv").read_bytes())
    path = inputs.amend(Model().write(tmp_path, open_water={"data": FILE}), name=NAME)
    _, page = report("open-water", path)
    assert NAME in page.read.lines
    assert page.read.tables[1][1][-1] == f"{FILE}, line 2"
    assert page.read.tables[-1][-1][1] == FILE
    assert "i" not in page.read.tags


def test_a_sweeps_name_in_a_legend(cli, tmp_path):
    sweep = axioms.write_sweep(tmp_path)["quasi_steady"] | {"data": FILE}
    (tmp_path / "model.csv").rename(tmp_path / FILE)
    cli("rational", axioms.write_campaign(tmp_path, quasi_steady=sweep), "--out", tmp_path)
    assert is_drawn(FILE, (tmp_path / "report.html").read_text(encoding="utf-8"))


def test_a_loads_name_in_a_history():
    row = {"serial": NAME, "load": NAME, "gain_change_pct": 0.1, "date": "2025-01-02"}
    html = history_page([row]).html()
    assert is_drawn(NAME, html)
    assert "i" not in ReadPage(html).tags


def write_unknown_channel(folder):
    time = np.arange(400) / 20
    level = 5 + 0.001 * np.sin(37 * time)
    return inputs.write_columns(folder / FILE, {"time": time, NAME: level})


def test_a_channels_name_on_a_runs_page(cli, tmp_path):
    cli("reduce", write_unknown_channel(tmp_path), "--out", tmp_path)
    page = read_page(tmp_path / "report.html")
    assert page.tables[0][0][3].startswith(NAME)
    assert "i" not in page.tags
    assert is_drawn(NAME, (tmp_path / "report.html").read_text(encoding="utf-8"))


def test_names_on_a_notebooks_own_axes(tmp_path, axes):
    towtank.reduce(write_unknown_channel(tmp_path)).plot(axes)
    drawing = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        axes.figure.savefig(drawing, format="svg")
    assert is_drawn(f"{FILE}: windows are shaded", drawing.getvalue())
    assert is_drawn(f"{NAME}, 1 = 5.001", drawing.getvalue())
