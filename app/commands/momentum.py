"""`towtank momentum`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.terminal import AsJson, ColumnMap, finish, parse_map, print_table


def command(
    ahead: Annotated[Path, typer.Argument(help="The velocity survey ahead of the unit.")],
    behind: Annotated[Path, typer.Argument(help="The survey behind it.")],
    speed: Annotated[float, typer.Option(min=0, help="The hull's speed, in m/s.")],
    density: Annotated[float, typer.Option(min=0.5, max=1100, help="In kg/m³.")],
    power: Annotated[float | None, typer.Option(min=1e-9, help="The shaft's power, in W.")] = None,
    jet_radius: Annotated[
        float | None, typer.Option(help="In m. Left out: the survey's edge.")
    ] = None,
    column_map: ColumnMap = None,
    as_json: AsJson = False,
) -> None:
    """Thrust, jet power and efficiencies from velocity surveys."""
    from towtank.analysis.model_tests.survey import read_survey, stream_tube

    mapping = parse_map(column_map)
    inflow = read_survey(ahead, density, mapping)
    jet = read_survey(behind, density, mapping)
    tube = stream_tube(inflow, jet, density, speed, power, jet_radius)
    finish(tube.as_dict(), as_json, lambda: print_table(["Quantity", "Value"], tube.values.items()))
