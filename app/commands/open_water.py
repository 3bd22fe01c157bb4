"""`towtank open-water`"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from towtank.tankio.errors import InputError
from towtank.terminal import AsJson, ColumnMap, ReportFolder, finish, parse_map, print_rows

if TYPE_CHECKING:
    from towtank.analysis.open_water.result import OpenWaterResult
    from towtank.analysis.workflows.study import Study


class Scaling(StrEnum):
    whole_blade = "ittc78"
    by_strips = "strip"


ScalingOption = Annotated[
    Scaling | None, typer.Option(case_sensitive=False, help="How to scale the blades' drag.")
]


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
    from towtank.analysis.open_water.result import analyse_open_water
    from towtank.analysis.sources import campaign_inputs
    from towtank.reports.open_water import open_water_page

    water = {k: v for k, v in (("temperature", temperature), ("density", density)) if v is not None}
    given = {
        "map": parse_map(column_map),
        "water": water,
        "rps": rps,
        "degree": degree,
        "sweep": sweep,
    }
    study = _study(
        source, diameter, {k: v for k, v in given.items() if v not in (None, {}) and v is not False}
    )
    result = analyse_open_water(study, scaling and scaling.value)
    inputs = campaign_inputs(study.campaign) if out else []
    finish(
        result.as_dict(),
        as_json,
        lambda: _show(result),
        out,
        lambda: open_water_page(result),
        inputs,
    )


def _study(source: Path, diameter: float | None, given: dict[str, Any]) -> "Study":
    from towtank.analysis.open_water.result import table_study
    from towtank.analysis.workflows.campaign import OpenWaterTest
    from towtank.analysis.workflows.study import load_study
    from towtank.tankio.toml import validate

    if source.suffix.lower() != ".toml":
        return table_study(source, diameter, **given)
    if diameter is not None:
        raise InputError("the campaign file gives the diameter; leave --diameter out", source)
    study = load_study(source)
    own = study.campaign.need(study.campaign.open_water, "open_water", "this command").model_dump()
    given["map"] = own["map"] | given.get("map", {})
    return study.changed(open_water=validate(own | given, OpenWaterTest, "the options"))


def _show(result: "OpenWaterResult") -> None:
    from towtank.reports.open_water import COEFFICIENT_COLUMNS, SHIP_COLUMNS
    from towtank.reports.pods import AZIMUTH_COLUMNS

    for number, curve in enumerate(result.test.curves):
        degrees = ", ".join(f"{name} of degree {fit.degree}" for name, fit in curve.fits.items())
        print(f"Model, {curve.name}: {degrees}")
        print_rows(result.model[number], COEFFICIENT_COLUMNS)
        if result.ship:
            print(f"\nShip, by {result.campaign.method.scaling}")
            print_rows(result.ship[number], SHIP_COLUMNS)
        print()
    if "azimuth" in result.extras:
        print_rows(result.extras["azimuth"], AZIMUTH_COLUMNS)
