"""Each method that a campaign's data allows, and the way from ITTC-78 to the load-varying one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.numerics.uncertainty import as_measured
from towtank.analysis.prediction.method import METHODS, PredictionMethod
from towtank.analysis.prediction.model import Speed
from towtank.analysis.workflows.powering import Powering
from towtank.analysis.workflows.prediction import Row
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.variants import run_variant
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError


@dataclass(frozen=True)
class SideBySide:
    """All by method, but for `changes`: the share by which each step moves the power."""

    speeds: dict[str, list[Row]]
    propulsion_tests: dict[str, Provenance]
    refused: dict[str, str]
    changes: dict[str, Floats]
    provenances: dict[str, dict[str, Provenance]]


def side_by_side(study: Study, speeds: Sequence[Speed] | None = None) -> SideBySide:
    """At these model speeds, or else at those that each method tested."""
    run = partial(run_variant, study, speeds=speeds)
    results = {}
    refused = {}
    for method in METHODS:
        try:
            results[method] = as_measured(partial(run, method))
        except InputError as error:
            refused[method] = error.without_file
    changes = {}
    if "ittc78" in results and "load-varying" in results:
        first = _powers(results["ittc78"])
        halfway = _powers(as_measured(partial(run, _with_f0)))
        last = _powers(results["load-varying"])
        changes = {
            "F0 and its t, in place of the towed resistance and its t": halfway / first - 1,
            "Behind-hull curves at their own Re, in place of open water and ηR": last / halfway - 1,
        }
    rows = {name: [speed.as_dict() for speed in each.speeds] for name, each in results.items()}
    tests = {
        name: test.provenance for name, each in results.items() if (test := each.tests.propulsion)
    }
    provenances = {name: each.all_provenances for name, each in results.items()}
    return SideBySide(rows, tests, refused, changes, provenances)


def _with_f0(method: PredictionMethod) -> PredictionMethod:
    return replace(method, resistance_test=None)


def _powers(powering: Powering) -> Floats:
    return np.array([speed.as_dict()["delivered_power_kw"] for speed in powering.speeds])
