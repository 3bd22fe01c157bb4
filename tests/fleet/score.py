"""Hold the product's prediction of a case against the truth."""

from dataclasses import dataclass

import numpy as np

import towtank
from tests.fleet.campaign import write_campaign
from tests.fleet.case import Case
from tests.fleet.causes import causes, names_a_cause
from tests.fleet.ittc78 import truth


@dataclass(frozen=True)
class Score:
    """Errors and intervals are shares of the true power: one a tested speed, NaN with no row."""

    case: Case
    causes: list[str]
    errors: np.ndarray
    intervals: np.ndarray
    warnings: list[str]
    refusal: str = ""

    @property
    def covered(self):
        return np.abs(self.errors) <= self.intervals

    @property
    def excused(self):
        return any(names_a_cause(warning, self.causes) for warning in self.warnings)

    @property
    def passed(self):
        return self.covered | self.excused

    @property
    def chosen(self):
        """The one speed by which the ship is judged."""
        return int(np.random.default_rng([self.case.seed, 2]).integers(len(self.errors)))


def score(case, folder, **extra):
    """`folder` must be new or empty; `extra` is as for `write_campaign`."""
    campaign = write_campaign(case, folder, **extra)
    errors = np.full(len(case.knots), np.nan)
    intervals = errors.copy()
    try:
        result = towtank.predict(campaign, method=case.programme.method)
    except towtank.TowtankError as error:
        refusal = str(error).replace(str(folder), "")
        return Score(case, causes(case), errors, intervals, [], refusal)
    for row in result["speeds"]:
        index = np.argmin(np.abs(case.knots - row["speed_kn"]))
        right = truth(case.ship, row["speed_kn"]).delivered_power_kw
        errors[index] = row["delivered_power_kw"] / right - 1
        intervals[index] = row["delivered_power_kw_u95"] / right
    return Score(case, causes(case), errors, intervals, list(result["warnings"]))
