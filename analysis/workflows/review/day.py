"""The runs of one folder, and the review of any one of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.acquisition.runfile.notes import Notes, load_notes
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.recording import ReadOptions, load_recording
from towtank.analysis.data.reduction.points import Reduction, reduce
from towtank.analysis.workflows.campaign import Campaign, load_campaign, model_only
from towtank.analysis.workflows.review.diagram import (
    DayPoint,
    Diagram,
    open_water_diagram,
    resistance_diagram,
    self_propulsion_diagram,
)
from towtank.analysis.workflows.review.sweeps import sweep_diagram
from towtank.analysis.workflows.review.verdict import reasons_to_repeat
from towtank.tankio.errors import InputError

CAMPAIGN_NAME = "campaign.toml"
_SAME_SETTING = 0.03


@dataclass(frozen=True)
class Review:
    """`reasons` are those to repeat the run."""

    reduction: Reduction
    reasons: Findings
    diagram: Diagram

    @property
    def good(self) -> bool:
        return not self.reasons


class Day:
    """Each run is reduced once, for as long as its notes stay the same."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._reduced: dict[Path, tuple[Notes, Reduction]] = {}

    def runs(self) -> list[Path]:
        return sorted(self.folder.glob("*.h5"), key=lambda path: path.stat().st_mtime_ns)

    def reduction(self, path: Path) -> Reduction:
        notes = load_notes(path)
        if path not in self._reduced or self._reduced[path][0] != notes:
            self._reduced[path] = (notes, reduce(load_recording(path, ReadOptions())))
        return self._reduced[path][1]

    def campaign(self, diameter: float, shafts: int = 1) -> Campaign:
        """The folder's campaign file, or else what the console itself knows."""
        path = self.folder / CAMPAIGN_NAME
        if path.exists():
            return load_campaign(path)
        return model_only(self.folder.name, path, diameter, shafts)

    def review(self, path: Path, diameter: float, plan: Sequence[Entry] = ()) -> Review:
        reduction = self.reduction(path)
        diagram = self._diagram(reduction, diameter, plan)
        return Review(reduction, reasons_to_repeat(reduction) + diagram.reasons, diagram)

    def _diagram(self, reduction: Reduction, diameter: float, plan: Sequence[Entry]) -> Diagram:
        recording = reduction.recording
        entry = recording.entry
        if entry is None:
            return Diagram()
        if not diameter and entry.test in ("open-water", "quasi-steady"):
            return Diagram(advice="Enter the propeller's diameter to see the diagram.")
        if entry.is_sweep:
            shafts = 2 if "rps_2" in recording.signals.channels else 1
            try:
                return sweep_diagram(recording, self.campaign(diameter, shafts))
            except InputError as error:
                return Diagram(reasons=[error.cause])
        if entry.test == "open-water":
            points = _at_setting(self._points_like(reduction, entry), "rps", entry.rps[0])
            return open_water_diagram(points, entry, diameter)
        if entry.test == "self-propulsion":
            points = _at_setting(self._points_like(reduction, entry), "speed", entry.speed)
            return self_propulsion_diagram(points, entry, plan)
        if entry.test == "resistance":
            return resistance_diagram(self._points_like(reduction, entry))
        return Diagram()

    def _points_like(self, reviewed: Reduction, entry: Entry) -> list[DayPoint]:
        """The accepted points of the same test, model and condition."""
        found = []
        for path in self.runs():
            try:
                other = self.reduction(path)
            except InputError:
                continue  # it is named when it is opened, and in the report
            recording = other.recording
            if recording.notes.rejected or not _same_test(recording.entry, entry):
                continue
            found += [
                DayPoint(point.means, recording.water_temperature, other is reviewed)
                for point in other.points
                if np.isfinite(list(point.means.values())).all()
            ]
        return found


def _same_test(one: Entry | None, other: Entry) -> bool:
    if one is None:
        return False
    return one.test == other.test and one.model == other.model and one.condition == other.condition


def _at_setting(points: list[DayPoint], setting: str, wanted: float) -> list[DayPoint]:
    reach = _SAME_SETTING * abs(wanted)
    return [point for point in points if abs(point.means.get(setting, math.nan) - wanted) <= reach]
