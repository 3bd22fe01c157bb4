"""The console's one button: every report that a folder of runs allows."""

from pathlib import Path

from towtank.analysis.open_water.result import analyse_open_water
from towtank.analysis.workflows.batch.job import Settings
from towtank.analysis.workflows.batch.run import run_batch
from towtank.analysis.workflows.campaign import OpenWaterTest
from towtank.analysis.workflows.review import Day
from towtank.analysis.workflows.study import Study
from towtank.reports.batch import write_batch_reports
from towtank.reports.common import write_results
from towtank.reports.open_water import open_water_page
from towtank.tankio.errors import InputError
from towtank.tankio.output import safe_name, write_csv


def write_day_report(day: Day, diameter: float) -> tuple[Path, dict[str, str]]:
    """The index page, and what could not be reported. A campaign file takes precedence."""
    batch = run_batch(day.folder, day.folder / "results", Settings(), workers=1)
    write_csv(batch.out / "runs.csv", batch.table())
    groups, links, failures = batch.groups(), {}, {}

    def steady(test: str, model: str, condition: str) -> list[str]:
        return [
            name for name, run in groups.get((test, model, condition), {}).items() if run["points"]
        ]

    for test, model, condition in () if batch.campaigns else groups:
        if test != "open-water" or not (data := steady(test, model, condition)):
            continue
        title = ", ".join(filter(None, ("Open-water curves", model, condition)))
        rejected = list(batch.with_status("rejected"))  # listed, so that the report names them
        idle, hub = steady("idle", model, condition), steady("dummy-hub", model, condition)
        section = OpenWaterTest(data=data + rejected, idle=idle, dummy_hub=hub)
        try:
            result = analyse_open_water(Study(day.campaign(diameter).changed(open_water=section)))
            write_results(batch.out / safe_name(title), open_water_page(result), result.as_dict())
            links[title] = f"{safe_name(title)}/report.html"
        except InputError as error:
            failures[title] = error.cause
    return batch.out / "index.html", write_batch_reports(batch, links, failures)
