"""The page of a batch's runs that share test, model and condition."""

from typing import Any

from towtank.analysis.workflows.batch.repeatability import repeatability
from towtank.reports.page import SIMULATED, Page
from towtank.reports.tables import Column, add_table, with_interval
from towtank.tankio.errors import counted

_MOST_PLOTS = 3
_REPEAT_COLUMNS = [
    Column("setting", "At"),
    Column("channel", "Channel"),
    Column("unit", "Unit"),
    Column("repeats", "Repeats"),
    Column("mean", "Mean", ".5g"),
    Column("u95", "±", ".2g"),
    Column("standard_deviation", "Standard deviation", ".2g"),
]


def group_page(title: str, runs: dict[str, dict[str, Any]]) -> Page:
    page = Page(title, counted(len(runs), "run"))
    if any(run["simulated"] for run in runs.values()):
        page.banner(SIMULATED)
    points = [(name, point) for name, run in runs.items() for point in run["points"]]
    problems = [f"{name}: {text}" for name, run in runs.items() for text in run["problems"]]
    flags = [f"{name}: {flag['text']}" for name, point in points for flag in point["flags"]]
    page.warnings(problems + flags)
    means = [point["channels"] for _, point in points]
    units = {name: each["unit"] for channels in means for name, each in channels.items()}
    _add_loads_against_speed(page, means, units)
    if repeats := repeatability(runs):
        page.heading("Repeatability")
        page.text("Points that clip, or are too uncertain, are left out of this.")
        add_table(page, repeats, _REPEAT_COLUMNS)
    page.heading("Points")
    rows = []
    for name, point in points:
        window = f"{point['start_s']:.1f}–{point['end_s']:.1f}"
        zero = runs[name]["zero"] or None
        rows.append([name, window, zero, *(_cell(point["channels"].get(each)) for each in units)])
    channels = [f"{name} [{unit}]" for name, unit in units.items()]
    page.table(["Run", "Window [s]", "Zero", *channels], rows)
    _add_remarks(page, runs)
    calibrations = sorted({label for run in runs.values() for label in run["calibrations"]})
    page.facts({"Calibrations": "; ".join(calibrations) or "none stored"})
    return page


def _add_remarks(page: Page, runs: dict[str, dict[str, Any]]) -> None:
    """How each result came about, such as which zero was used."""
    remarks = {name: "; ".join(run["remarks"]) for name, run in runs.items() if run["remarks"]}
    if remarks:
        page.heading("Remarks")
        page.facts(remarks)


def _cell(channel: dict[str, Any] | None) -> str | None:
    if not channel or channel["mean"] is None:
        return None
    return with_interval(channel["mean"], channel["u95"] or 0)


def _add_loads_against_speed(
    page: Page, means: list[dict[str, Any]], units: dict[str, str]
) -> None:
    loads = [name for name, unit in units.items() if unit in ("N", "N m")][:_MOST_PLOTS]
    if not (loads and "speed" in units):
        return
    with page.figure("The means against speed.", 3 * len(loads) + 1, 3) as figure:
        for axes, name in zip(figure.subplots(1, len(loads), squeeze=False)[0], loads, strict=True):
            with_both = [each for each in means if "speed" in each and name in each]
            speed = [each["speed"]["mean"] for each in with_both]
            axes.plot(speed, [each[name]["mean"] for each in with_both], "o", ms=3)
            axes.update_datalim([(0, 0)])  # or the scatter of one speed's repeats fills the plot
            axes.autoscale_view()
            axes.set(xlabel="speed [m/s]", ylabel=f"{name} [{units[name]}]")
