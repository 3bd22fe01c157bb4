"""A prediction for each of a campaign's conditions, as one result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from towtank.analysis.data.provenance import Findings
from towtank.analysis.workflows.conditions import (
    condition_studies,
    named_in_errors,
    named_where_unshared,
)
from towtank.analysis.workflows.prediction import Prediction, predict
from towtank.analysis.workflows.study import Study

_ROWS = ("speeds", "speed_at_power", "choices", "departures")
_OWN = ("method", "propulsor", "form_factor", "fitted_form_factor", "settings", "unused_tests")
_IF_ANY = ("trial", "correlation", "pod")


@dataclass(frozen=True)
class Predictions:
    """By the condition's name. A campaign that lists none has one, with an empty name."""

    study: Study
    conditions: dict[str, Prediction]

    @property
    def warnings(self) -> Findings:
        return named_where_unshared({name: each.warnings for name, each in self.conditions.items()})

    def as_dict(self) -> dict[str, Any]:
        """Lists stay flat. A value that differs between conditions is null, and in `conditions`."""
        documents = {name: each.as_dict() for name, each in self.conditions.items()}
        if "" in documents:
            return documents[""]
        every = list(documents.values())
        joined: dict[str, Any] = {
            key: every[0][key] if all(each[key] == every[0][key] for each in every) else None
            for key in _OWN
        }
        for key in _ROWS:
            joined[key] = [
                {"condition": name, **row} for name, each in documents.items() for row in each[key]
            ]
        budgets = [budget for each in every for budget in each["uncertainty"]["budgets"]]
        return joined | {
            "simulated": any(each["simulated"] for each in every),
            "uncertainty": every[0]["uncertainty"] | {"budgets": budgets},
            "conditions": [
                {"condition": name} | {key: each[key] for key in _OWN + _IF_ANY if key in each}
                for name, each in documents.items()
            ],
            "zeros_used": {run: zero for each in every for run, zero in each["zeros_used"].items()},
            "notes": named_where_unshared(
                {name: each["notes"] for name, each in documents.items()}
            ),
            "warnings": self.warnings,
        }


def predict_conditions(
    study: Study, method: str | None = None, knots: Sequence[float] | None = None
) -> Predictions:
    conditions = {}
    for name, own in condition_studies(study):
        with named_in_errors(name):
            conditions[name] = predict(own, method, knots=knots)
    return Predictions(study, conditions)
