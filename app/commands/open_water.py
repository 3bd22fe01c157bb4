"""`towtank open-water`"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import (
    AsJson,
    ColumnMap,
    ReportFolder,
    ScalingOption,
    finish,
    parse_map,
    print_rows,
)


def command(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE|CAMPAIGN", help="A table, a run, a folder of runs, or a campaign file."
        ),
    ],
    scaling: ScalingOption = None,
    column_map: ColumnMap = None,
    diameter: Annotated[
        float | None, typer.Option(help="The model's, in m, if no campaign gives it.")
    ] = None,
    temperature: Annotated[float | None, typer.Option(help="The water's, in °C.")] = None,
    density: Annotated[float | None, typer.Option(help="The water's, in kg/m³.")] = None,
    rps: Annotated[
        float | None, typer.Option(help="The rate of rotation, if no column gives it.")
    ] = None,
    degree: Annotated[int | None, typer.Option(help="Fix the degree of the fits.")] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="The recordings are quasi-steady sweeps.")
    ] = False,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Fit open-water curves, and scale them to the ship."""
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.open_water import (
        OpenWaterOptions,
        analyse_open_water,
        open_water_study,
    )
    from towtank.reports.open_water.page import COEFFICIENT_COLUMNS, SHIP_COLUMNS, open_water_page
    from towtank.reports.open_water.pods import AZIMUTH_COLUMNS

    mapping = parse_map(column_map)
    options = OpenWaterOptions(diameter, mapping, temperature, density, rps, degree, sweep)
    result = analyse_open_water(open_water_study(source, options), scaling and scaling.value)

    def show() -> None:
        for correction in result.test.corrections:
            print(f"Corrected: {correction}")
        for number, curve in enumerate(result.test.curves):
            degrees = [f"{name} of degree {fit.degree}" for name, fit in curve.fits.items()]
            print(f"Model, {curve.name}: {', '.join(degrees)}")
            print_rows(result.model[number], COEFFICIENT_COLUMNS)
            if result.ship:
                print(f"\nShip, by {result.campaign.method.scaling}")
                print_rows(result.ship[number], SHIP_COLUMNS)
            print()
        if "azimuth" in result.pod_tests:
            print_rows(result.pod_tests["azimuth"], AZIMUTH_COLUMNS)

    page = partial(open_water_page, result)
    finish(result.as_dict(), as_json, show, out, page, partial(campaign_inputs, result.campaign))
