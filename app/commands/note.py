"""`towtank note`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.tankio.errors import InputError
from towtank.tankio.idle import no_effect
from towtank.terminal import AsJson, finish, with_warnings


def command(
    file: Annotated[Path, typer.Argument(help="A run file, or a recording from another program.")],
    text: Annotated[str | None, typer.Option(help="A remark.")] = None,
    reject: Annotated[
        str | None, typer.Option(metavar="REASON", help="Leave the run out of every analysis.")
    ] = None,
    accept: Annotated[bool, typer.Option("--accept", help="Withdraw a rejection.")] = False,
    temperature: Annotated[
        float | None, typer.Option(min=-2, max=40, help="The water's, in °C.")
    ] = None,
    test: Annotated[str | None, typer.Option(help="For grouping in a batch.")] = None,
    model: Annotated[str | None, typer.Option(help="For grouping in a batch.")] = None,
    condition: Annotated[str | None, typer.Option(help="For grouping in a batch.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show or change the notes beside a run. The run itself is never touched."""
    from towtank.acquisition.runfile.notes import annotate, load_notes

    if reject is not None and (accept or not reject.strip()):
        raise InputError("give either --reject with a reason, or --accept")
    idle = []
    if accept and not load_notes(file).rejected:
        idle.append(no_effect("--accept", "the run is not rejected"))
    notes = annotate(
        file,
        note=text,
        rejected="" if accept else reject,
        water_temperature=temperature,
        test=test,
        model=model,
        condition=condition,
    )
    lines = [f"{key}: {value}" for key, value in notes.model_dump(exclude_defaults=True).items()]
    document = with_warnings(notes.model_dump(), idle)
    finish(document, as_json, lambda: print("\n".join(lines) or "No notes."))
