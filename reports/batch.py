"""A batch's index, a page for each group of runs, and the reports of its campaign files."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from towtank.analysis.workflows.batch.repeatability import repeatability
from towtank.analysis.workflows.batch.run import Batch, fingerprint
from towtank.reports.common import SIMULATED, Column, add_table, with_interval
from towtank.reports.page import Page
from towtank.tankio.errors import TowtankError, counted
from towtank.tankio.output import safe_name, write_text

_WRITTEN = "batch-reports.json"
_REPEAT_COLUMNS: list[Column] = [
    ("setting", "At", ""),
    ("channel", "Channel", ""),
    ("unit", "Unit", ""),
    ("repeats", "Repeats", ""),
    ("mean", "Mean", ".5g"),
    ("u95", "±", ".2g"),
    ("standard_deviation", "Standard deviation", ".2g"),
]


def _group_page(title: str, runs: dict[str, dict[str, Any]]) -> Page:
    page = Page(title, counted(len(runs), "run"))
    if any(run["simulated"] for run in runs.values()):
        page.banner(SIMULATED)
    points = [(name, point) for name, run in runs.items() for point in run["points"]]
    flags = [f"{name}: {flag['text']}" for name, point in points for flag in point["flags"]]
    page.warnings(
        [*(f"{name}: {text}" for name, run in runs.items() for text in run["problems"]), *flags]
    )
    units = {name: each["unit"] for _, point in points for name, each in point["channels"].items()}
    loads = [name for name, unit in units.items() if unit in ("N", "N m")][:3]
    if loads and "speed" in units:
        with page.figure("The means against speed.", 3 * len(loads) + 1, 3) as figure:
            for axes, name in zip(
                figure.subplots(1, len(loads), squeeze=False)[0], loads, strict=True
            ):
                own = [p["channels"] for _, p in points if {"speed", name} <= p["channels"].keys()]
                axes.plot(*([c[key]["mean"] for c in own] for key in ("speed", name)), "o", ms=3)
                axes.set(xlabel="speed [m/s]", ylabel=f"{name} [{units[name]}]")
    if repeats := repeatability(runs):
        page.heading("Repeatability")
        add_table(page, repeats, _REPEAT_COLUMNS)
    page.heading("Points")

    def cell(each: dict[str, Any] | None) -> str | None:
        return (
            with_interval(each["mean"], each["u95"] or 0)
            if each and each["mean"] is not None
            else None
        )

    rows = [
        [name, f"{p['start_s']:.1f}–{p['end_s']:.1f}", *(cell(p["channels"].get(n)) for n in units)]
        for name, p in points
    ]
    page.table(["Run", "Window [s]", *(f"{n} [{u}]" for n, u in units.items())], rows)
    page.facts(
        {
            "Calibrations": "; ".join(sorted({c for r in runs.values() for c in r["calibrations"]}))
            or "none stored"
        }
    )
    return page


def _campaign_report(path: Path, folder: Path) -> None:
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.campaign import write_campaign_report

    write_campaign_report(load_study(path), folder)


def write_batch_reports(
    batch: Batch, links: Mapping[str, str] | None = None, failed: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Only what changed is drawn again. Returns the reports that failed, with their causes.

    `links` and `failed` are further reports for the index to name.
    """
    before: dict[str, str] = {}
    with suppress(OSError, ValueError):
        before = json.loads((batch.out / _WRITTEN).read_text(encoding="utf-8"))
    index, written, failures = Page("Batch", batch.folder.absolute().name), {}, dict(failed or {})
    if any(run["simulated"] for run in batch.with_status("reduced").values()):
        index.banner(SIMULATED)
    index.facts(
        {
            status.capitalize(): len(batch.with_status(status))
            for status in ("reduced", "rejected", "failed", "skipped")
        }
    )

    def is_stale(file: str, key: str) -> bool:
        written[file] = key
        return before.get(file) != key or not (batch.out / file).exists()

    for title, file in (links or {}).items():
        index.link(title, file)
    index.heading("Groups of runs")
    for group, runs in batch.groups().items():
        title = ", ".join(filter(None, group))
        file = f"groups/{safe_name(title)}-{fingerprint(group)[:6]}.html"
        if is_stale(file, fingerprint([batch.keys[name] for name in runs])):
            _group_page(title, runs).save(batch.out / file)
        index.link(f"{title} ({counted(len(runs), 'run')})", file)
    if batch.campaigns:
        index.heading("Campaigns")
    for path in batch.campaigns:
        name = path.relative_to(batch.folder).as_posix()
        file = (
            f"campaigns/{safe_name(name.removesuffix('.toml'))}-{fingerprint(name)[:6]}/report.html"
        )
        try:
            if is_stale(file, _campaign_key(path)):
                _campaign_report(path, (batch.out / file).parent)
            index.link(name, file)
        except TowtankError as error:
            failures[name] = str(error)
            written.pop(file, None)
    _add_left_out(index, batch, failures)
    for stale in (batch.out / "groups").glob("*.html"):
        if f"groups/{stale.name}" in before.keys() - written.keys():
            stale.unlink()
    index.save(batch.out / "index.html")
    write_text(batch.out / _WRITTEN, json.dumps(written))
    return failures


def _add_left_out(index: Page, batch: Batch, failures: dict[str, str]) -> None:
    for status in ("failed", "rejected", "skipped"):
        causes = {name: each["cause"] for name, each in batch.with_status(status).items()}
        if causes := causes | (failures if status == "failed" else {}):
            index.heading(status.capitalize())
            index.facts(causes)


def _campaign_key(path: Path) -> str:
    from towtank.analysis.sources import campaign_inputs
    from towtank.analysis.workflows.campaign import load_campaign

    files = campaign_inputs(load_campaign(path))
    return fingerprint(
        [(str(f), f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.exists()]
    )
