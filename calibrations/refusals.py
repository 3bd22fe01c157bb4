"""What cannot be a calibration, with the component that is the reason."""

import numpy as np

from towtank.calibrations.loadings import Column, Loadings
from towtank.calibrations.terms import Terms
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_INDEPENDENT = 0.02  # the least singular value of independent columns of unit length
_TELLS_APART = 2e-3  # the same, over the greatest, for a balance's gauges
_OTHER_WAY = 0.1  # of the largest load: less than this does not count as the other way
_QUIET = 0.01  # of the range of the liveliest gauge
_SIGNIFICANT = 5.0  # standard uncertainties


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


def loaded_both_ways(loadings: Loadings) -> list[int]:
    least = _OTHER_WAY * np.abs(loadings.loads).max(axis=0)
    both = (loadings.loads.max(axis=0) > least) & (loadings.loads.min(axis=0) < -least)
    return [int(index) for index in np.flatnonzero(both)]


def _check_both_ways(loadings: Loadings, model: Terms) -> None:
    names = _names(loadings.load_columns)
    both = loaded_both_ways(loadings)
    if lacking := [names[index] for index in model.absolute if index not in both]:
        cause = (
            f"terms in |F| need loads applied both ways, to {_OTHER_WAY:.0%} of the largest "
            f"or more, which is not so for {', '.join(lacking)}"
        )
        if both:
            cause += f"; give --absolute {','.join(names[index] for index in both)}"
        raise _error(loadings, cause)


def check_loads(loadings: Loadings, shares: Floats, model: Terms) -> None:
    """`shares` are the loads over their capacities."""
    names = _names(loadings.load_columns)
    count = len(names)
    terms = model.of(shares)
    if len(loadings.output_columns) < count:
        raise _error(loadings, f"{count} loads need {count} outputs or more")
    varied = within_series(terms, loadings)
    lengths = np.linalg.norm(varied, axis=0)
    for name, length, applied in zip(names, lengths, shares.T, strict=False):
        if length < 1e-9 < np.ptp(applied):
            cause = "changes only from one load series to the next, where a tare takes it up"
            raise _error(loadings, f"{name} {cause}; if these are no series, give --series none")
        if length < 1e-9:
            raise _error(loadings, f"{name} is never applied, or never changes")
    _check_both_ways(loadings, model)
    needed = terms.shape[1] + loadings.series.max() + 2
    if len(terms) <= count:
        raise _error(loadings, f"{len(terms)} loadings are too few; this fit needs {needed}")
    unit = varied / np.maximum(lengths, 1e-300)
    if together := _entangled(unit[:, :count], names, _INDEPENDENT):
        raise _error(loadings, f"{' and '.join(together)} always move together; load each alone")
    for (first, second), length in zip(model.pairs(names), lengths[count:], strict=False):
        if length < 1e-3:
            lacking = f"{first} and {second} are never applied together"
            lacking = f"{first} has too few levels" if first == second else lacking
            raise _error(loadings, f"{lacking}, as a second-order fit needs")
    if len(terms) < needed:
        raise _error(loadings, f"{len(terms)} loadings are too few; this fit needs {needed}")
    if alike := _entangled(unit, model.names(names), _INDEPENDENT / 10):
        wanted = "and combined loadings" if model.order == 2 else "each way"
        cause = f"cannot be told apart; add more levels {wanted}"
        raise _error(loadings, f"the terms {', '.join(alike)} {cause}")


def _follows_steps(loadings: Loadings, output: Floats) -> bool:
    """Whether it follows some load from row to row, as it does despite tares or a wild cell."""
    steps = np.diff(loadings.loads, axis=0) / np.ptp(loadings.loads, axis=0)
    changes = np.diff(output) / np.ptp(output)
    weights = np.ones(len(changes))
    for _ in range(30):  # least absolute deviations, by reweighting
        slopes = np.linalg.lstsq(steps * weights[:, None], changes * weights)[0]
        misses = np.abs(changes - steps @ slopes)
        weights = np.maximum(misses, 1e-9) ** -0.5
    for stepped in (steps != 0).T:
        # Such a fit passes through one row for each load, whatever the gauge does.
        exact = min(steps.shape[1], int((steps[stepped] != 0).any(axis=0).sum()))
        rest = np.sort(misses[stepped])[exact:]
        if len(rest) > 1 and np.median(rest) < 0.1 * np.median(np.abs(changes[stepped])):
            return True
    return False


def _why_unrelated(loadings: Loadings, index: int) -> str:
    """Only a gauge that hardly moves is dead. For any other, the table is the likelier cause."""
    values = loadings.outputs[:, index]
    ranges = np.ptp(loadings.outputs, axis=0)
    unit = loadings.output_columns[index].unit
    alike = [column.unit == unit for column in loadings.output_columns]
    constant = ranges[index] <= 1e-12 * np.abs(values).max()
    if not constant and _follows_steps(loadings, values):
        return (
            "follows the loads, but jumps between rows; look for a wrong cell, "
            "or name the column of the load series with --series"
        )
    if constant or ranges[index] < _QUIET * ranges[alike].max():
        return "is dead: it does not follow any load"
    return (
        "moves, but not with these loads; check the columns, the signs of the loads, "
        "the load series (--series) and the wiring"
    )


def check_gauges(
    loadings: Loadings, sensitivity: Floats, uncertainty: Floats, scatter: Floats
) -> None:
    """`sensitivity` is each output's change for each load's capacity, with its `uncertainty`."""
    spans = np.linalg.norm(sensitivity, axis=1)
    significant = (np.abs(sensitivity) > _SIGNIFICANT * uncertainty).any(axis=1)
    drowned = (spans < 3 * scatter) & ~significant
    for index, values in enumerate(loadings.outputs.T):
        moves = np.ptp(within_series(values[:, None], loadings)) > 1e-12 * np.abs(values).max()
        if drowned[index] or not moves:
            name = loadings.output_columns[index].name
            raise _error(loadings, f"gauge {name} {_why_unrelated(loadings, index)}")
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
