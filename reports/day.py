"""The console's one button: every report that a folder of runs allows."""

from pathlib import Path

from towtank.analysis.workflows.batch.job import Settings
from towtank.analysis.workflows.batch.run import Batch, run_batch
from towtank.analysis.workflows.campaign import OpenWaterSection
from towtank.analysis.workflows.open_water import analyse_open_water
from towtank.analysis.workflows.review.day import Day
from towtank.analysis.workflows.study import Study
from towtank.reports.batch import INDEX_NAME, TABLE_NAME, write_batch_reports
from towtank.reports.folder import write_results
from towtank.reports.open_water.page import open_water_page
from towtank.tankio.errors import InputError
from towtank.tankio.output import safe_name, write_csv


def write_day_report(day: Day, diameter: float) -> tuple[Path, dict[str, str]]:
    """The index page, and what could not be reported. A campaign file takes precedence."""
    batch = run_batch(day.folder, day.folder / "results", Settings(), workers=1)
    write_csv(batch.out / TABLE_NAME, batch.table())
    links = {}
    failures = {}
    tests = {} if batch.campaigns else _open_water_tests(batch)
    for title, section in tests.items():
        folder = safe_name(title)
        try:
            result = analyse_open_water(Study(day.campaign(diameter).changed(open_water=section)))
            write_results(batch.out / folder, open_water_page(result), result.as_dict())
            links[title] = f"{folder}/report.html"
        except InputError as error:
            failures[title] = error.cause
    return batch.out / INDEX_NAME, write_batch_reports(batch, links, failures)


def _open_water_tests(batch: Batch) -> dict[str, OpenWaterSection]:
    """By title, one for each model and condition."""
    steady = {
        group: [name for name, run in runs.items() if run["points"]]
        for group, runs in batch.groups().items()
    }
    rejected = list(batch.with_status("rejected"))  # listed, so that the report names them
    tests = {}
    for (test, model, condition), runs in steady.items():
        if test == "open-water" and runs:
            title = ", ".join(filter(None, ("Open-water curves", model, condition)))
            tests[title] = OpenWaterSection(
                data=runs + rejected,
                idle=steady.get(("idle", model, condition), []),
                dummy_hub=steady.get(("dummy-hub", model, condition), []),
            )
    return tests
