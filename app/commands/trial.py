"""`towtank trial`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from towtank.tankio.errors import InputError
from towtank.terminal import AsJson, ColumnMap, ReportFolder, finish, parse_map, print_rows


class Current(StrEnum):
    tidal = "tidal"
    polynomial = "polynomial"


def command(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE|CAMPAIGN", help="Time, ground speed, heading, rpm and power of each run."
        ),
    ],
    diameter: Annotated[
        float | None, typer.Option(min=0.1, help="The ship's propeller, in m.")
    ] = None,
    shafts: Annotated[int, typer.Option(min=1, max=4, help="The power is that of this many.")] = 1,
    density: Annotated[float, typer.Option(min=950, max=1100, help="In kg/m³.")] = 1026.0,
    current: Annotated[Current, typer.Option(case_sensitive=False)] = Current.tidal,
    degree: Annotated[int, typer.Option(min=0, max=4, help="Of a polynomial current.")] = 2,
    column_map: ColumnMap = None,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate speed trials: the power law together with the unknown current."""
    from towtank.analysis.quasi_steady.trial import campaign_trial, evaluate_trial, read_runs
    from towtank.analysis.workflows.campaign import load_campaign
    from towtank.reports.rational import TRIAL_RUN_COLUMNS, trial_page

    if source.suffix.lower() == ".toml":
        if (diameter, shafts, density, current, degree, column_map or None) != (
            None,
            1,
            1026.0,
            Current.tidal,
            2,
            None,
        ):
            raise InputError(
                "these options are for a table; a campaign has them under [trial]", source
            )
        result = campaign_trial(load_campaign(source))
    elif diameter is None:
        raise InputError("a table needs the propeller's --diameter", source)
    else:
        runs = read_runs(source, parse_map(column_map))
        result = evaluate_trial(runs, diameter, density, shafts, current.value, degree)

    def show() -> None:
        print(f"KP = {result.law['KP0']:.4f} {result.law['KPH']:+.4f} JH")
        print_rows(result.rows, TRIAL_RUN_COLUMNS)

    finish(result.as_dict(), as_json, show, out, lambda: trial_page(result), [result.runs.path])
