"""Which files a campaign's entries mean."""

import glob
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from towtank.acquisition.runfile.notes import notes_path
from towtank.analysis.data.channel_map import map_path_for
from towtank.analysis.data.importers import SUFFIXES
from towtank.analysis.data.reduction.zero_choice import zero_file_of
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.errors import InputError
from towtank.tankio.grid import split_sheet


def natural_order(path: Path) -> list[str]:
    """Run 2 comes before run 10."""
    parts = re.split(r"(\d+)", str(path))
    return [part.rjust(12, "0") if part.isdigit() else part for part in parts]


def is_data_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$"))


def data_files(campaign: Campaign, written: Sequence[str], key: str) -> list[Path]:
    """Each entry is a file, a folder or a pattern."""
    files: list[Path] = []
    for entry in written:
        path = campaign.resolve(entry)
        if path.is_dir():
            found = [each for each in path.iterdir() if is_data_file(each)]
        elif split_sheet(path)[0].exists():
            found = [path]
        else:
            folder = campaign.path.parent
            pattern = entry.strip().replace("\\", "/")
            matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
            found = [folder / match for match in matches if is_data_file(Path(match))]
        if not found:
            raise InputError(f"no data file matches '{entry}'", campaign.path, key)
        files += sorted(found, key=natural_order)
    return list(dict.fromkeys(files))


def campaign_inputs(*campaigns: Campaign) -> list[Path]:
    """Every file that a result of these campaigns may depend on."""
    conditions = [each.under(condition) for each in campaigns for condition in each.conditions]
    return [path for campaign in (*campaigns, *conditions) for path in _inputs_of(campaign)]


def _inputs_of(campaign: Campaign) -> list[Path]:
    trial = campaign.trial.data if campaign.trial else None
    propellers = (campaign.stated_propeller, campaign.design_propeller)
    blades = [propeller.sections for propeller in propellers if propeller]
    named = [*blades, campaign.device.without, trial, *campaign.calibrations]
    files = [campaign.path, *(campaign.resolve(each) for each in named if each)]
    for key, section in campaign.tests.items():
        for part in ("data", "idle", "dummy_hub"):
            with suppress(InputError):  # a test whose files are missing fails when it is used
                files += data_files(campaign, getattr(section, part, []), key)
    files = [split_sheet(path)[0] for path in files]
    files += [zero for path in files if (zero := zero_file_of(path))]
    notes = [notes_path(path) for path in files]
    maps = [found for path in files if (found := map_path_for(path))]
    return files + notes + maps
