"""What the commands share: their common options, and printing."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from tankio.errors import InputError
from tankio.output import json_text
from tankio.page import shown

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
ColumnMap = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="NAME=COLUMN", help="Take a quantity from this column."),
]
ReportFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write report.html, CSV and JSON into this folder."),
]


def parse_map(pairs: Sequence[str] | None) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for pair in pairs or ():
        name, _, column = (part.strip() for part in pair.partition("="))
        if not name or not column:
            raise InputError("write NAME=COLUMN, as in thrust=CH0", place=f"--map {pair}")
        if mapping.setdefault(name, column) != column:
            raise InputError(f"{name} is mapped twice", place=f"--map {pair}")
    return mapping


def print_json(document: Any) -> None:
    print(json_text(document))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], formats: Sequence[str] = ()
) -> None:
    """Aligned columns that are never wrapped or cut, so that no digit is lost."""
    body = [list(row) for row in rows]
    specs = [*formats, *[""] * len(header)]
    lines = [list(header), *([*map(shown, row, specs)] for row in body)]
    for at in range(len(header)):
        width = max(len(line[at]) for line in lines)
        wordy = any(isinstance(row[at], str) and row[at][:1].isalpha() for row in body)
        for line in lines:
            line[at] = line[at].ljust(width) if wordy else line[at].rjust(width)
    print("\n".join("  ".join(line).rstrip() for line in lines))


def note(message: str) -> None:
    """A remark that is no result: it goes to standard error, which keeps --json clean."""
    sys.stdout.flush()
    print(message, file=sys.stderr)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        note(f"Warning: {warning}")


@contextmanager
def progress(total: int | None) -> Iterator[Callable[[str], None]]:
    """A bar on standard error. Call what it yields after each step, with the step's name."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), label)
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda step: bar.update(task, advance=1, description=step)
