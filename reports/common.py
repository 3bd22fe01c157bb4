"""What all reports share: tables from rows, run traces, provenance, and the files written."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.data.recording import Recording
from towtank.analysis.data.reduction.points import Reduction, reported_channels
from towtank.analysis.sources import Origin
from towtank.analysis.workflows.campaign import Campaign
from towtank.calibrations.check import parse_check
from towtank.reports.export import tables_of
from towtank.reports.page import COLOURS, Page
from towtank.tankio.grid import split_sheet
from towtank.tankio.output import file_digest, refuse_overwriting, write_csv, write_json
from towtank.tankio.quantities import MAIN_CHANNELS

SIMULATED = "SIMULATED DATA. These numbers come from the simulator, not from a measurement."
_TRACE_POINTS = 300
_TRACES_ACROSS, _TRACES_DOWN = 4, 6

# A column is its key in the rows, its heading, its format, and a factor where it is not 1.
Column = tuple[str, str, str] | tuple[str, str, str, float]


def tabulate(
    rows: Sequence[Mapping[str, Any]], columns: Sequence[Column]
) -> tuple[list[str], list[list[Any]], list[str]]:
    """Header, cells and formats of those columns that any row has a value for."""

    def cell(row: Mapping[str, Any], column: Column) -> Any:
        value = row.get(column[0])
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return value * column[3] if len(column) == 4 and value is not None else value

    shown = [c for c in columns if any(cell(row, c) not in (None, "") for row in rows)]
    return (
        [c[1] for c in shown],
        [[cell(row, c) for c in shown] for row in rows],
        [c[2] for c in shown],
    )


def add_table(
    page: Page, rows: Sequence[Mapping[str, Any]], columns: Sequence[Column], caption: str = ""
) -> None:
    page.table(*tabulate(rows, columns), caption)


def start_page(
    title: str, subtitle: str, origins: Iterable[Origin], warnings: Iterable[str]
) -> Page:
    page = Page(title, subtitle)
    if any(origin.simulated for origin in origins):
        page.banner(SIMULATED)
    page.warnings(warnings)
    return page


def thinned(values: Any, most: int = _TRACE_POINTS) -> Any:
    size = max(1, len(values) // most)
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1)


def add_traces(page: Page, runs: Sequence[tuple[Recording, Sequence[tuple[float, float]]]]) -> None:
    """Each run small, with its windows; every channel is drawn as a share of its own peak."""
    per_figure = _TRACES_ACROSS * _TRACES_DOWN
    for start in range(0, len(runs), per_figure):
        shown = runs[start : start + per_figure]
        down = math.ceil(len(shown) / _TRACES_ACROSS)
        height = 1.35 * down + 0.35
        caption = (
            "Each run against time in seconds, every channel scaled to its peak. "
            "Windows are shaded."
        )
        with page.figure(caption, 9, height) as figure:
            figure.set_layout_engine("none")
            margins = {
                "left": 0.01,
                "right": 0.99,
                "top": 1 - 0.6 / height,
                "bottom": 0.25 / height,
            }
            grid = figure.add_gridspec(down, _TRACES_ACROSS, hspace=0.6, wspace=0.08, **margins)
            lines = {}
            for place, (recording, windows) in enumerate(shown):
                axes, signals = figure.add_subplot(grid[place]), recording.signals
                known = [name for name in MAIN_CHANNELS if name in signals.channels]
                for index, name in enumerate(known or list(signals.channels)[:6]):
                    values = thinned(signals.channels[name])
                    peak = np.fmax.reduce(np.abs(values))
                    colour = COLOURS[
                        min(MAIN_CHANNELS.index(name) if known else index, len(COLOURS) - 1)
                    ]
                    style = "--" if name in ("speed", "rps") else "-"
                    (lines[name],) = axes.plot(
                        thinned(signals.time), values / (peak or 1), style, color=colour, lw=0.8
                    )
                for window in windows:
                    axes.axvspan(*window, color="#000000", alpha=0.1, lw=0)
                axes.set_title(recording.path.name[-34:], fontsize=8, pad=2, y=1.0)
                axes.set_yticks([])
                axes.locator_params(axis="x", nbins=4)
                axes.tick_params(labelsize=7)
                axes.grid(False)
            figure.legend(lines.values(), list(lines), loc="upper center", ncols=8, frameon=False)


def add_runs(page: Page, reductions: Sequence[Reduction]) -> None:
    add_traces(page, [(r.recording, [(p.start, p.end) for p in r.points]) for r in reductions])
    if reductions:
        add_means(page, reductions)


def add_means(page: Page, reductions: Sequence[Reduction]) -> None:
    units = {
        n: r.recording.signals.units[n] for r in reductions for p in r.points for n in p.channels
    }
    names = [name for name in units if name.removesuffix("_2") in MAIN_CHANNELS] or list(units)
    rows = [
        [
            reduction.recording.path.name,
            f"{point.start:.1f}–{point.end:.1f}" + "*" * reduction.by_hand,
            *(
                with_interval(m.mean, m.u95) if (m := point.channels.get(n)) else None
                for n in names
            ),
        ]
        for reduction in reductions
        for point in reduction.points
    ]
    caption = (
        "Zeroed means with their 95% intervals, before corrections. * marks a window "
        "chosen by hand."
    )
    page.table(["Run", "Window [s]", *(f"{n} [{units[n]}]" for n in names)], rows, caption=caption)


def with_interval(value: float, interval: float) -> str:
    """The value to the interval's second digit."""
    if not (math.isfinite(value) and math.isfinite(interval) and interval > 0):
        return f"{value:.5g}" if math.isfinite(value) else "–"
    digits = min(max(0, 1 - math.floor(math.log10(interval))), 9)
    return f"{value:z.{digits}f} ± {interval:.{digits}f}"


def add_provenance(
    page: Page, origins: Mapping[str, Origin], campaign: Campaign | None = None
) -> None:
    calibrations = {
        (name, gain.label, gain.uncertainty)
        for origin in origins.values()
        for name, gain in origin.gains.items()
    }
    if calibrations:
        rows = [
            [name, label, "not stated" if u is None else f"{100 * u:.3f}%"]
            for name, label, u in sorted(calibrations, key=str)
        ]
        page.table(["Channel", "Calibration", "Standard uncertainty"], rows)
        checks = sorted({text for origin in origins.values() for text in origin.checks})
        found = [parse_check(text, "a run's load check") for text in checks]
        verdicts = [
            [c.instrument, f"{c.time:%Y-%m-%d %H:%M} UTC", "; ".join(c.findings) or "passed"]
            for c in found
        ]
        if verdicts:
            page.table(["Static-load check", "Time", "Verdict"], verdicts)
        else:
            page.text("No static-load check is stored with these runs.")
    files = []
    if campaign and campaign.path.suffix.lower() == ".toml" and campaign.path.is_file():
        blade = campaign.method.scaling == "strip" and campaign.propeller.sections
        files = [
            ("campaign", campaign.path),
            *([("blade", campaign.resolve(blade))] if blade else []),
        ]
    files += [
        (key, path) for key, origin in origins.items() for path in dict.fromkeys(origin.files)
    ]
    with page.folded(f"Input files ({len(files)}), with the start of each one's SHA-256"):
        rows = [[key, path.name, file_digest(split_sheet(path)[0])[:16]] for key, path in files]
        page.table(["Test", "File", "SHA-256"], rows)


def run_page(reduction: Reduction) -> Page:
    recording, origin = reduction.recording, Origin("run")
    origin.add(recording)
    problems = [*recording.warnings, *(flag.text for flag in reduction.all_flags)]
    page, signals = start_page("Run", recording.path.name, [origin], problems), recording.signals
    names = reported_channels(recording)[:10]
    with page.figure(
        "Each channel, zeroed. Windows are shaded.", 9, 0.6 + 1.4 * len(names)
    ) as figure:
        for axes, name in zip(
            figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], names, strict=True
        ):
            axes.plot(thinned(signals.time, 1500), thinned(signals.channels[name], 1500), lw=0.8)
            axes.set_ylabel(f"{name[:18]}\n[{signals.units[name]}]")
            for point in reduction.points:
                axes.axvspan(point.start, point.end, color="#000000", alpha=0.1, lw=0)
        axes.set_xlabel("Time [s]")
    add_means(page, [reduction])
    for remark in reduction.remarks:
        page.text(f"Note: {remark}.")
    add_provenance(page, {"run": origin})
    return page


def write_results(
    folder: Path, page: Page, document: Mapping[str, Any], inputs: Iterable[Path] = ()
) -> Path:
    """report.html, result.json, and a CSV file for each table of the result."""
    tables = {
        folder / f"result-{name}.csv": rows
        for name, rows in tables_of(document).items()
        if name != "about"
    }
    report = folder / "report.html"
    refuse_overwriting([report, *tables], inputs)
    page.save(report)
    write_json(folder / "result.json", document)
    for path, rows in tables.items():
        write_csv(path, rows)
    return report
