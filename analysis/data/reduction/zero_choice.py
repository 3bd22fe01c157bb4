"""Which zero the user wants: `auto`, `before`, `after`, `none`, START:END, or a file."""

import math
import os
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from towtank.acquisition.runfile.notes import load_notes
from towtank.tankio.errors import InputError


class ZeroRule(StrEnum):
    AUTO = "auto"
    BEFORE = "before"
    AFTER = "after"
    NONE = "none"
    WINDOW = "window"
    FILE = "file"


_BY_NAME = (ZeroRule.AUTO, ZeroRule.BEFORE, ZeroRule.AFTER, ZeroRule.NONE)


@dataclass(frozen=True)
class ZeroChoice:
    rule: ZeroRule = ZeroRule.AUTO
    window: tuple[float, float] | None = None
    file: Path | None = None


def zero_choice(text: str, folder: Path) -> ZeroChoice:
    """A file's name counts from `folder`."""
    word = text.strip().lower() or ZeroRule.AUTO
    if word in _BY_NAME:
        return ZeroChoice(ZeroRule(word))
    try:
        start, end = map(float, word.split(":"))
    except ValueError:
        return ZeroChoice(ZeroRule.FILE, file=folder / text)
    return ZeroChoice(ZeroRule.WINDOW, window=(start, end))


def as_noted(text: str, run: Path) -> str:
    """A choice as typed, for the run's notes: a file is named from there, so that both can move."""
    choice = zero_choice(text, Path())
    if choice.file is None:
        if choice.window and not all(map(math.isfinite, choice.window)):
            raise InputError("write START:END in seconds, as in 0:4.5", place=f"--zero {text}")
        return text.strip().lower() or ZeroRule.AUTO.value
    if not choice.file.is_file():
        cause = "no such file; give auto, before, after, none, START:END in seconds, or a file"
        raise InputError(cause, place=f"--zero {text}")
    try:
        relative = Path(os.path.relpath(choice.file.resolve(), run.resolve().parent))
    except ValueError:  # on another drive
        return choice.file.resolve().as_posix()
    return f"./{relative.as_posix()}"


def zero_file_of(run: Path) -> Path | None:
    """The file that a run's notes take its zero from. Bad notes are for the reduction to name."""
    try:
        return zero_choice(load_notes(run).zero, run.parent).file
    except InputError:
        return None
