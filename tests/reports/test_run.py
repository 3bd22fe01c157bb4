"""Every number on a run's page, and on its plot in a notebook."""

import pytest

import towtank
from tests.analysis.worked import Model
from tests.reports import inputs
from tests.reports.proof import Panel
from tests.reports.sections.runs import MEANS, UNITS, level, means_table, windows
from tests.reports.sections.sources import input_files, simulated_instruments
from towtank.analysis.data.recording import ReadOptions
from towtank.analysis.workflows.reduction import reduce_run
from towtank.reports.page import Page
from towtank.reports.runs import add_runs

POINTS = [Model().point(1.4, 0.5), Model().point(1.4, 0.9)]


def traces_and_means(page, document, name, mark=""):
    points = document["points"]
    panels = page.figure("Each channel, zeroed. Windows are shaded.")
    for panel, channel in zip(panels, points[0]["channels"], strict=True):
        panel.labelled("Time [s]" if panel is panels[-1] else "", f"{channel}\n[{UNITS[channel]}]")
        panel.shades(windows(points))
        trace = panel.take()
        for point in points:
            assert level(trace, point) == pytest.approx(point["channels"][channel]["mean"], 2e-3)
    page.says(name)
    page.table(means_table({name: points}, mark), MEANS)


def test_a_simulated_run(report, simulated):
    path = simulated.parent / "runs/ow-2.h5"
    document, page = report("reduce", path)
    with page:
        traces_and_means(page, document, path.name)
        page.says(*(f"Note: {remark}." for remark in document["remarks"]))
        simulated_instruments(page, simulated)
        input_files(page, run=path)


def test_windows_chosen_by_hand(report, tmp_path):
    path = inputs.write_run(tmp_path / "run.csv", *POINTS)
    document, page = report("reduce", path, "--window", "8:16", "--window", "20:28")
    with page:
        traces_and_means(page, document, "run.csv", mark="*")
        input_files(page, run=path)


def test_the_notebooks_plot(tmp_path, axes):
    result = towtank.reduce(inputs.write_run(tmp_path / "run.csv", *POINTS))
    panel = Panel(result.plot(axes))
    panel.shades(windows(result["points"]))
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    for label, (name, unit) in zip(labels, UNITS.items(), strict=True):
        printed = label.removeprefix(f"{name}, 1 = ").removesuffix(f" {unit}")
        peak = max(point[name] for point in POINTS)
        assert float(printed) == pytest.approx(peak, rel=0.005)
        trace = panel.take(label)
        for point, true in zip(result["points"], POINTS, strict=True):
            assert level(trace, point) == pytest.approx(true[name] / peak, rel=0.005)
    assert not panel.left


def test_an_idle_channels_noise_is_not_magnified_among_runs(tmp_path, figures):
    towed = POINTS[0] | {"thrust": 1e-3}
    paths = [
        inputs.write_run(tmp_path / "towed.csv", towed),
        inputs.write_run(tmp_path / "driven.csv", POINTS[0]),
    ]
    add_runs(Page("Runs"), [reduce_run(path, ReadOptions()) for path in paths])
    idle, driving = (axes.lines[2].get_ydata().max() for axes in figures[0].axes)
    assert idle < 0.01
    assert driving == pytest.approx(1)
