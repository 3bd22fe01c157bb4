"""Where a faired curve leaves what was measured."""

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.fairing import Fairing

_LARGEST_DEPARTURE = 0.02
_ITS_SIGMAS = 4.0  # a campaign has some sixty values
_LARGEST_SCATTER = 0.015


def check_fairing(fairing: Fairing, labels: list[str], name: str) -> Findings:
    """`labels` say where each point came from, and `name` what was measured."""
    outliers = np.flatnonzero(fairing.outliers)
    if len(outliers):
        return [f"{labels[row]}: an outlier in {name}, which stays in the fit" for row in outliers]
    departures = np.abs(fairing.departures)
    scatter = float(np.median(fairing.scatter))
    if scatter > _LARGEST_SCATTER:
        return [
            f"{labels[0]} and on: the {name} scatters by {scatter:.1%} about any smooth curve, "
            f"over {_LARGEST_SCATTER:.1%}; check the runs, or test more speeds if it has humps"
        ]
    far = departures > np.maximum(_LARGEST_DEPARTURE, _ITS_SIGMAS * fairing.scatter)
    return [
        f"{labels[row]}: the faired {name} leaves this point by {departures[row]:.1%}, over "
        f"{_LARGEST_DEPARTURE:.0%}; check the run"
        for row in np.flatnonzero(far)
    ]
