"""Which files a campaign's `data` means, and the record of where numbers came from."""

import glob
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from towtank.acquisition.runfile.notes import load_notes, notes_path
from towtank.analysis.data.channel_map import map_path_for
from towtank.analysis.data.importers import SUFFIXES
from towtank.analysis.data.recording import Gain, Reading, Recording
from towtank.analysis.water import Water, water_of
from towtank.analysis.workflows.campaign import Campaign, Test
from towtank.calibrations.record import load_calibration
from towtank.tankio.errors import InputError
from towtank.tankio.grid import split_sheet

TEMPERATURE_SPREAD = 1.0  # K within one test


def natural_order(path: Path) -> list[str]:
    return [
        part.rjust(12, "0") if part.isdigit() else part for part in re.split(r"(\d+)", str(path))
    ]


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
            folder, pattern = campaign.path.parent, entry.strip().replace("\\", "/")
            matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
            found = [folder / match for match in matches if is_data_file(Path(match))]
        if not found:
            raise InputError(f"no data file matches '{entry}'", campaign.path, key)
        files += sorted(found, key=natural_order)
    return list(dict.fromkeys(files))


def campaign_inputs(campaign: Campaign) -> list[Path]:
    """Every file that a result of this campaign may depend on."""
    named = [
        campaign.propeller.sections,
        campaign.device.without,
        campaign.trial and campaign.trial.data,
    ]
    files = [
        campaign.path,
        *(campaign.resolve(each) for each in (*named, *campaign.calibrations) if each),
    ]
    for key, test in campaign:
        for part in ("data", "idle", "dummy_hub") if isinstance(test, Test) else ():
            with suppress(InputError):  # a test whose files are missing fails when it is used
                files += data_files(campaign, getattr(test, part, []), key)
    files = [split_sheet(path)[0] for path in files]
    return [*files, *map(notes_path, files), *filter(None, map(map_path_for, files))]


def reading_for(campaign: Campaign, test: Test) -> Reading:
    later = [load_calibration(campaign.resolve(each)) for each in campaign.calibrations]
    return Reading(test.map, None, later)


@dataclass
class Origin:
    """What the files of one test have in common. `key` is the test's table in the campaign."""

    key: str
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    gains: dict[str, Gain] = field(default_factory=dict)
    checks: set[str] = field(default_factory=set)
    temperatures: list[float] = field(default_factory=list)
    simulated: bool = False
    tank_time: float = 0.0
    runs: int = 0

    def warn(self, path: Path, text: str) -> None:
        self.warnings.append(f"{path.name}: {text}")

    def admits(self, path: Path) -> bool:
        """False, with a warning, for a run that the operator rejected."""
        if reason := load_notes(path).rejected:
            self.warn(path, f"left out, as it was rejected: {reason}")
        return not reason

    def add(self, recording: Recording) -> None:
        self.files.append(recording.path)
        self.simulated |= recording.simulated
        self.tank_time += float(recording.signals.time[-1] - recording.signals.time[0])
        self.runs += 1
        for text in recording.warnings:
            self.warn(recording.path, text)
        for name, gain in recording.gains.items():
            if self.gains.setdefault(name, gain) != gain:
                self.warnings.append(f"[{self.key}]: {name} comes from more than one calibration")
        self.checks.update(recording.run.header.checks.values() if recording.run else ())
        if (temperature := recording.water_temperature) is not None:
            self.temperatures.append(temperature)

    def water(self, campaign: Campaign, test: Test, *needed: str) -> Water:
        """The test's water. `needed` names the properties that must be known."""
        recorded = sum(self.temperatures) / len(self.temperatures) if self.temperatures else None
        place = f"{self.key}.water"
        if recorded is not None:
            if test.water.temperature is None and not -2 <= recorded <= 40:
                raise InputError(f"the data gives {recorded:g} °C; state it", campaign.path, place)
            stated = [] if test.water.temperature is None else [test.water.temperature]
            low, high = min(self.temperatures + stated), max(self.temperatures + stated)
            if high - low > TEMPERATURE_SPREAD:
                text = f"temperatures from {low:.1f} to {high:.1f} °C are treated as one"
                self.warnings.append(f"[{self.key}]: {text}")
        water = water_of(test.water, recorded)
        for name in needed:
            if math.isnan(getattr(water, name)):
                cause = f"the water's {name} is needed; give its temperature"
                raise InputError(cause, campaign.path, place)
        return water
