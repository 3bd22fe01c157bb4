"""A prediction from F0, held against ITTC-78 on the same runs where the campaign allows that."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import as_measured, nominal
from towtank.analysis.prediction.chain import Chain
from towtank.analysis.prediction.ship import predict_speed
from towtank.analysis.workflows.powering import Powering
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.variants import Change, run_variant
from towtank.tankio.errors import InputError

_LEAST_DISAGREEMENT = 0.005  # of the power


def on_the_same_runs(powering: Powering) -> Change:
    return partial(replace, propulsion_test=powering.method.propulsion_test)


def check_against_ittc78(study: Study, powering: Powering, intervals: Sequence[float]) -> Findings:
    """At every speed, and the worst is named. `intervals` are shares of the power."""
    if not (powering.method.behind_hull_curves and (chain := _by_ittc78(study, powering))):
        return []
    apart = []
    for speed, own, interval in zip(powering.asked, powering.speeds, intervals, strict=True):
        with suppress(InputError), np.errstate(all="ignore"):  # as beyond the towed speeds
            other = predict_speed(speed, chain).whole.operating.delivered_power
            change = nominal(other / own.whole.operating.delivered_power) - 1
            if abs(change) > max(_LEAST_DISAGREEMENT, interval):
                apart.append((change, interval, own.model.at.name))
    if not apart:
        return []
    change, interval, name = max(apart, key=lambda each: abs(each[0]))
    others = f" ({len(apart)} speeds disagree, this one most)" if len(apart) > 1 else ""
    return [
        f"at {name}, ITTC-78 gives {change:+.1%} in power, against an interval of {interval:.1%}"
        f"{others}: this method takes F0 for the towed resistance, sees no hump between its "
        "speeds, and scales the blades from the propulsion test's Reynolds number"
    ]


def _by_ittc78(study: Study, powering: Powering) -> Chain | None:
    middle = powering.tested[len(powering.tested) // 2]
    run = partial(run_variant, study, on_the_same_runs(powering), speeds=[middle])
    try:
        return as_measured(run).chain
    except InputError:
        return None
