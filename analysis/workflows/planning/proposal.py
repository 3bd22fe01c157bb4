"""A plan that is proposed, with what was found while working it out."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from towtank.acquisition.plan import Entry, save_plan
from towtank.analysis.data.provenance import Findings
from towtank.tankio.errors import InputError

SETTLE_S = 6.0


@dataclass(frozen=True)
class Proposal:
    entries: list[Entry]
    warnings: Findings = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return {"runs": [entry.model_dump() for entry in self.entries], "warnings": self.warnings}

    def save(self, path: Path) -> None:
        if path.exists():
            raise InputError("this file exists; give the plan another name", path)
        save_plan(self.entries, path)
