"""Everything below a batch's folder: the files to read, and why the others need no reading."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from stat import S_ISREG

from towtank.acquisition.runfile.notes import NOTES_SUFFIX
from towtank.acquisition.runfile.recorder import JOURNAL_SUFFIX
from towtank.analysis.data.channel_map import MAP_NAME
from towtank.analysis.workflows.batch.outcome import AUXILIARY, SKIPPED, Outcome, failed, left_out
from towtank.analysis.workflows.files import natural_order
from towtank.tankio.errors import InputError, os_cause

CACHE_NAME = "batch-cache.jsonl"
MAX_FILES = 1_000_000

_RESULTS = "the results of a batch"


@dataclass
class Survey:
    """Names are paths within the folder. That of a folder which is not entered ends in a slash."""

    to_read: dict[str, os.stat_result] = field(default_factory=dict)
    settled: dict[str, Outcome] = field(default_factory=dict)
    campaigns: list[Path] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return sorted([*self.to_read, *self.settled], key=lambda name: natural_order(Path(name)))


def survey(folder: Path, out: Path) -> Survey:
    found = Survey()
    results = out.resolve()

    def name_of(path: Path) -> str:
        return path.relative_to(folder).as_posix()

    def unreadable(error: OSError) -> None:
        found.settled[f"{name_of(Path(error.filename))}/"] = failed(os_cause(error))

    for root, folders, files in os.walk(folder, onerror=unreadable):
        here = Path(root)
        for path in [here / name for name in folders]:
            if outcome := _folder_outcome(path, results):
                found.settled[f"{name_of(path)}/"] = outcome
                folders.remove(path.name)
        for path in sorted((here / name for name in files), key=natural_order):
            _add_file(found, path, name_of(path))
        if len(found.to_read) + len(found.settled) > MAX_FILES:
            raise InputError(f"over {MAX_FILES:,} files, which is the most for a batch", folder)
        folders.sort(key=lambda name: natural_order(Path(name)))
    if not found.to_read and all(each["status"] == AUXILIARY for each in found.settled.values()):
        raise InputError(f"0 data files; a batch takes 1 to {MAX_FILES:,}", folder)
    if results.is_relative_to(folder.resolve()):  # so that a first batch reads as the second does
        name = results.relative_to(folder.resolve()).as_posix()
        found.settled[f"{name}/"] = left_out(AUXILIARY, _RESULTS)
    return found


def _folder_outcome(path: Path, results: Path) -> Outcome | None:
    if path.resolve() == results or os.path.lexists(path / CACHE_NAME):
        return left_out(AUXILIARY, _RESULTS)
    if path.name.startswith("."):
        return left_out(SKIPPED, "a hidden folder")
    if path.is_symlink():
        return left_out(SKIPPED, "a link to a folder, which is not followed")
    return None


def _add_file(found: Survey, path: Path, name: str) -> None:
    if outcome := _outcome_by_name(path):
        found.settled[name] = outcome
        if _is_campaign(path):
            found.campaigns.append(path)
        return
    try:
        stat = path.stat()
    except OSError as error:
        found.settled[name] = failed(os_cause(error))
        return
    if S_ISREG(stat.st_mode):
        found.to_read[name] = stat
    else:
        found.settled[name] = left_out(SKIPPED, "not an ordinary file")  # a pipe would never end


def _is_campaign(path: Path) -> bool:
    return path.name.lower().endswith("campaign.toml") and not path.name.startswith(".")


def _outcome_by_name(path: Path) -> Outcome | None:
    name = path.name
    if name.startswith((".", "~$")):
        return left_out(SKIPPED, "a hidden or temporary file")
    if path.suffix == JOURNAL_SUFFIX:
        return failed("an unfinished run; if its recorder died, run `towtank recover`")
    if name.endswith(NOTES_SUFFIX):
        run = name.removesuffix(NOTES_SUFFIX)
        if os.path.lexists(path.with_name(run)):
            return left_out(AUXILIARY, f"the notes of {run}")
        return left_out(SKIPPED, f"the notes of {run}, which is not there")
    if name == MAP_NAME:
        return left_out(AUXILIARY, "a channel map")
    if _is_campaign(path):
        return left_out(AUXILIARY, "a campaign")
    if path.suffix.lower() == ".toml":
        return left_out(AUXILIARY, "settings, such as a rig, a plan or a calibration")
    return None
