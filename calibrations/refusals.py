"""What cannot be a calibration, with the component that is the reason."""

from itertools import combinations_with_replacement

import numpy as np

from towtank.calibrations.loadings import Column, Loadings
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_INDEPENDENT = 0.02  # the least singular value of independent columns of unit length
_TELLS_APART = 2e-3  # the same, over the greatest, for a balance's gauges


def _error(loadings: Loadings, cause: str) -> InputError:
    return InputError(cause, loadings.files[0])


def _entangled(matrix: Floats, names: list[str], least: float) -> list[str]:
    """The columns that some combination of the others stands in for."""
    _, sizes, directions = np.linalg.svd(matrix, full_matrices=False)
    if sizes[-1] > least:
        return []
    return [name for name, part in zip(names, directions[-1], strict=True) if abs(part) > 0.1]


def _names(columns: list[Column]) -> list[str]:
    return [column.name for column in columns]


def within_series(values: Floats, loadings: Loadings) -> Floats:
    """Less the mean of each load series, which its tare takes up."""
    counts = np.bincount(loadings.series)
    means = [np.bincount(loadings.series, column) / counts for column in values.T]
    return np.asarray(values - np.transpose(means)[loadings.series])


def check_loads(loadings: Loadings, terms: Floats, order: int) -> None:
    """`terms` are the fit's columns, in shares of capacity: the loads, then their products."""
    names, count = _names(loadings.load_columns), len(loadings.load_columns)
    if len(loadings.output_columns) < count:
        raise _error(loadings, f"{count} loads need {count} outputs or more")
    varied = within_series(terms, loadings)
    lengths = np.linalg.norm(varied, axis=0)
    for name, length in zip(names, lengths, strict=False):
        if length < 1e-9:
            raise _error(loadings, f"{name} is never applied, or never changes")
    needed = terms.shape[1] + loadings.series.max() + 2
    if len(terms) <= count:
        raise _error(loadings, f"{len(terms)} loadings are too few; this fit needs {needed}")
    unit = varied / np.maximum(lengths, 1e-300)
    if together := _entangled(unit[:, :count], names, _INDEPENDENT):
        raise _error(loadings, f"{' and '.join(together)} always move together; load each alone")
    pairs = list(combinations_with_replacement(names, 2)) if order == 2 else []
    for (first, second), length in zip(pairs, lengths[count:], strict=True):
        if length < 1e-3:
            lacking = f"{first} and {second} are never applied together"
            lacking = f"{first} has too few levels" if first == second else lacking
            raise _error(loadings, f"{lacking}, as a second-order fit needs")
    if len(terms) < needed:
        raise _error(loadings, f"{len(terms)} loadings are too few; this fit needs {needed}")
    products = [f"{first}·{second}" for first, second in pairs]
    if alike := _entangled(unit, names + products, _INDEPENDENT / 10):
        cause = "cannot be told apart; add more levels and combined loadings"
        raise _error(loadings, f"the terms {', '.join(alike)} {cause}")


def check_gauges(loadings: Loadings, sensitivity: Floats, scatter: Floats) -> None:
    """`sensitivity` is each output's change for each load's capacity."""
    spans = np.linalg.norm(sensitivity, axis=1)
    for column, span, noise, values in zip(
        loadings.output_columns, spans, scatter, loadings.outputs.T, strict=True
    ):
        if np.ptp(values) <= 1e-12 * np.abs(values).max() or span < 3 * noise:
            raise _error(loadings, f"gauge {column.name} is dead: it does not follow any load")
    shares = sensitivity / spans[:, None]
    least = max(_TELLS_APART * np.linalg.norm(shares, 2), min(float(np.min(scatter / spans)), 0.05))
    if confused := _entangled(shares, _names(loadings.load_columns), float(least)):
        what = (
            f"tell {' and '.join(confused)} apart" if len(confused) > 1 else f"sense {confused[0]}"
        )
        weights = np.linalg.svd(shares)[0][:, -1]
        alike = [
            c.name for c, w in zip(loadings.output_columns, weights, strict=True) if abs(w) > 0.3
        ]
        raise _error(loadings, f"the gauges cannot {what}: {' and '.join(alike)} are too alike")
