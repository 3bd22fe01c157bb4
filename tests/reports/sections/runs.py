"""Runs within a page: their small traces, and the table of their means."""

import numpy as np

import towtank
from tests.reports.proof import plus_minus

UNITS = {"speed": "m/s", "rps": "1/s", "thrust": "N", "torque": "N m", "tow_force": "N"}
MEANS = "Zeroed means and 95% intervals, before corrections. * marks a window chosen by hand."
TRACES = "Each run against time in seconds, every channel scaled to its peak. Windows are shaded."


def windows(points):
    return [(point["start_s"], point["end_s"]) for point in points]


def means_table(runs, mark="", zero="before and after"):
    """`runs` holds each run's points, by its name."""
    names = list(next(iter(runs.values()))[0]["channels"])
    table = [["Run", "Window [s]", "Zero", *(f"{name} [{UNITS[name]}]" for name in names)]]
    for run, points in runs.items():
        for point in points:
            window = f"{point['start_s']:.1f}–{point['end_s']:.1f}{mark}"
            means = [point["channels"][name] for name in names]
            table.append(
                [run, window, zero, *(plus_minus(each["mean"], each["u95"]) for each in means)]
            )
    return table


def points_of(paths):
    return {path.name: towtank.reduce(path)["points"] for path in paths}


def level(trace, point):
    """A drawn trace's mean over a point's window."""
    time, values = trace.T
    return values[(time > point["start_s"]) & (time < point["end_s"])].mean()


def runs(page, paths):
    found = points_of(paths)
    names = [name for name in UNITS if name in found[paths[0].name][0]["channels"]]
    for panel, path in zip(page.figure(TRACES, names), paths, strict=True):
        (point,) = found[path.name]
        recorded = towtank.read_run(path, step=0.1)
        assert panel.axes.get_title() == path.name
        panel.shades(windows([point]))
        for name in names:
            share = point["channels"][name]["mean"] / np.nanmax(np.abs(recorded[name]))
            assert abs(level(panel.take(), point) - share) < 0.03
    page.table(means_table(found), MEANS)
