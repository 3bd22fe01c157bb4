"""What people decide about a run afterwards, kept in a text file beside it."""

from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import Field, model_validator

from towtank.tankio.errors import InputError
from towtank.tankio.output import write_text
from towtank.tankio.toml import Number, Section, load_toml, validate

FORMAT_VERSION = 2
NOTES_SUFFIX = ".notes.toml"


class Notes(Section):
    """`windows` replace the automatic ones; `rejected` holds the reason for leaving a run out.

    `zero` is auto, before, after, none, START:END, or a file's name from the run's folder.
    """

    format_version: int = FORMAT_VERSION
    windows: list[tuple[Number, Number]] = Field(default_factory=list)
    zero: str = "auto"
    rejected: str = ""
    note: str = ""
    water_temperature: Number | None = None
    test: str = ""
    model: str = ""
    condition: str = ""

    @model_validator(mode="after")
    def _check_windows(self) -> Self:
        for start, end in self.windows:
            if end <= start:
                raise ValueError(f"the window from {start:g} s to {end:g} s must end later")
        return self


_NO_NOTES = Notes.model_construct()


def notes_path(run: Path) -> Path:
    return run.with_name(run.name + NOTES_SUFFIX)


def load_notes(run: Path) -> Notes:
    path = notes_path(run)
    return load_toml(path, Notes, FORMAT_VERSION) if path.exists() else _NO_NOTES


def update_notes(run: Path, **changes: Any) -> Notes:
    changes["format_version"] = FORMAT_VERSION
    notes = validate(load_notes(run).model_dump() | changes, Notes, notes_path(run))
    content = {"format_version": FORMAT_VERSION} | notes.model_dump(exclude_defaults=True)
    write_text(notes_path(run), tomli_w.dumps(content), durable=True)
    return notes


def annotate(run: Path, **given: str | float | None) -> Notes:
    """A run's notes, changed where a value is given. With none, nothing is written."""
    if not run.is_file():
        raise InputError("no such file", run)
    changes = {key: value for key, value in given.items() if value is not None}
    if not changes:
        return load_notes(run)
    return update_notes(run, **changes)
