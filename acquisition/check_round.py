"""The load check of several instruments in turn, kept with the runs that it is for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from towtank.acquisition.load_check import (
    CHECKS_FOLDER,
    Confirm,
    instrument_named,
    instruments_to_check,
    run_check,
)
from towtank.acquisition.rig import Rig
from towtank.acquisition.station import Station
from towtank.calibrations.check import Check
from towtank.tankio.errors import InputError


@dataclass(frozen=True)
class CheckRound:
    """The round's report belongs at `page`, beside the file of its last check."""

    checks: list[Check]
    page: Path

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def as_dict(self) -> dict[str, Any]:
        findings = [
            {"channel": component.channel, **finding.model_dump()}
            for check in self.checks
            for component in check.components
            for finding in component.findings
        ]
        return {
            "passed": self.passed,
            "findings": findings,
            "checks": [check.model_dump() for check in self.checks],
            "simulated": self.checks[0].simulated,
        }


def prepare_round(rig: Rig, wanted: Sequence[str], folder: Path) -> list[str]:
    """The instruments to check: all, if none is wanted. It fails before any weight is hung."""
    names = list(wanted) or instruments_to_check(rig)
    if not names:
        raise InputError("the rig has no load instrument to check", rig.path)
    for name in names:
        instrument_named(rig, name)
    (folder / CHECKS_FOLDER).mkdir(parents=True, exist_ok=True)
    return names


def run_round(station: Station, names: Sequence[str], folder: Path, confirm: Confirm) -> CheckRound:
    """Each check is saved as it ends, so a stop loses only the one under way."""
    checks = []
    files = []
    for name in names:
        check = run_check(station, name, confirm)
        checks.append(check)
        files.append(check.save(folder / CHECKS_FOLDER))
    return CheckRound(checks, files[-1].with_suffix(".html"))
