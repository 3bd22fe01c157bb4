"""`towtank trial`"""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from towtank.terminal import (
    AsJson,
    ColumnMap,
    ReportFolder,
    finish,
    parse_map,
    print_rows,
    typed_options,
)

if TYPE_CHECKING:
    from towtank.analysis.model_tests.trial_correlation import Correlation


class Current(StrEnum):
    tidal = "tidal"
    polynomial = "polynomial"


def command(
    context: typer.Context,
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
    """Evaluate speed trials: the power law together with the unknown current, or CP and CN."""
    from towtank.analysis.model_tests.trial import CurrentLaw
    from towtank.analysis.workflows.trial import TrialOptions, analyse_trial
    from towtank.analysis.workflows.trial_correlation import correlate_campaign, is_corrected
    from towtank.reports.trial import DOUBLE_RUN_COLUMNS, DOUBLE_RUNS, RUN_COLUMNS, trial_page

    law = CurrentLaw(current.value, degree)
    options = TrialOptions(diameter, shafts, density, law, parse_map(column_map))
    if is_corrected(source):
        _finish_correlation(
            correlate_campaign(source, options, typed_options(context)), out, as_json
        )
        return
    result = analyse_trial(source, options, typed_options(context))

    def show() -> None:
        print(f"KP = {result.law['KP0']:.4f} {result.law['KPH']:+.4f} JH")
        print_rows(result.rows, RUN_COLUMNS)
        if result.double_runs:
            print(DOUBLE_RUNS)
            print_rows(result.double_runs, DOUBLE_RUN_COLUMNS)

    page = partial(trial_page, result)
    finish(result.as_dict(), as_json, show, out, page, lambda: result.provenance.files)


def _finish_correlation(result: "Correlation", out: Path | None, as_json: bool) -> None:
    from towtank.reports.trial import POINT_COLUMNS, correlation_page, correlation_summary

    def show() -> None:
        print_rows(result.rows, POINT_COLUMNS)
        print("\n".join(correlation_summary(result)))

    page = partial(correlation_page, result)
    finish(result.as_dict(), as_json, show, out, page, lambda: result.provenance.files)
