"""Loads from the recorded outputs of one calibration, sample by sample."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from towtank.analysis.data.channels.clipping import stuck_at_peak
from towtank.analysis.data.channels.timebase import typical_step
from towtank.analysis.data.channels.timing import without_blanks
from towtank.analysis.data.importers.series import Series
from towtank.calibrations.record import Calibration
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.signals import resample
from towtank.tankio.tables import Heading

_BLOCK_ROWS = 50_000
_CHECKED_ROWS = 2000
_BEYOND = 1.02  # of capacity: the largest calibration load itself must not warn
_BEYOND_SHARE = 0.01  # of the samples: a knock is no extrapolation of a mean
_PRELOAD_ERROR = 0.002


def loads_from(
    calibration: Calibration,
    outputs: Sequence[Series],
    factors: Sequence[float],
    path: Path,
    notes: list[str],
) -> list[Series]:
    """At the full rate, since the mean of a square is not the square of the mean. Not zeroed."""
    marked = [replace(each, clipped=stuck_at_peak(each)) for each in outputs]
    aligned = _aligned(marked, calibration, path)
    count = len(aligned[0].values)

    def rows(part: slice) -> Floats:
        scaled = [each.values[part] * k for each, k in zip(aligned, factors, strict=True)]
        return np.column_stack(scaled)

    loads = np.empty((len(calibration.loads), count))
    lost = 0
    for start in range(0, count, _BLOCK_ROWS):
        part = slice(start, start + _BLOCK_ROWS)
        block = rows(part)
        loads[:, part] = calibration.apply(block).T
        lost += int(np.sum(np.isnan(loads[0, part]) & np.isfinite(block).all(axis=1)))
    if lost:
        notes.append(f"{lost} samples lie far beyond calibration {calibration.label}, and are lost")
    thinned = slice(None, None, 1 + count // _CHECKED_ROWS)
    notes += _check_capacities(calibration, loads[:, thinned])
    notes += _check_preload(calibration, rows(thinned))
    notes += _check_record(calibration)
    clipped: Mask = np.zeros(count, bool)
    for each in aligned:
        if each.clipped is not None:
            clipped |= each.clipped
    return [
        Series(Heading(load.name, load.name, load.unit), values, aligned[0].time, clipped)
        for load, values in zip(calibration.loads, loads, strict=True)
    ]


def _aligned(outputs: list[Series], calibration: Calibration, path: Path) -> list[Series]:
    """On the time of the fastest, since cross-talk needs every output at each instant."""
    outputs = [without_blanks(each) for each in outputs]
    fastest = max(outputs, key=lambda each: len(each.values))
    aligned = []
    for each in outputs:
        if each.time is None and fastest.time is None:
            aligned.append(_padded(each, len(fastest.values)))
        elif each.time is None or fastest.time is None:
            cause = f"the outputs of calibration {calibration.serial} have no time in common"
            raise InputError(cause, path, f"'{each.heading.header}'")
        elif each.time is fastest.time or np.array_equal(each.time, fastest.time, equal_nan=True):
            aligned.append(each)
        else:
            aligned.append(_moved(each, each.time, fastest.time))
    return aligned


def _padded(series: Series, count: int) -> Series:
    if not (lacking := count - len(series.values)):
        return series
    values = np.pad(series.values, (0, lacking), constant_values=np.nan)
    clipped = None if series.clipped is None else np.pad(series.clipped, (0, lacking))
    return Series(series.heading, values, None, clipped)


def _moved(series: Series, time: Floats, onto: Floats) -> Series:
    known = np.isfinite(time)
    reach = 1.6 * typical_step(time[known])

    def moved(values: Floats) -> Floats:
        return resample(time[known], values[known], onto, reach)

    clipped = None if series.clipped is None else moved(series.clipped.astype(float)) > 0
    return Series(series.heading, moved(series.values), onto, clipped)


def _check_capacities(calibration: Calibration, loads: Floats) -> list[str]:
    return [
        f"before zeroing, {load.name} reaches {np.nanmax(np.abs(values)):.4g} {load.unit}, beyond "
        f"the {load.capacity:.4g} {load.unit} of calibration {calibration.label}"
        for load, values in zip(calibration.loads, loads, strict=True)
        if np.sum(np.abs(values) > _BEYOND * load.capacity) > _BEYOND_SHARE * len(values)
    ]


def _check_preload(calibration: Calibration, outputs: Floats) -> list[str]:
    """An output at rest may be a load or the amplifier's offset. On a curve the two differ."""
    outputs = outputs[np.isfinite(outputs).all(axis=1)]
    if not len(outputs):
        return []
    first = np.median(outputs[: 1 + len(outputs) // 100], axis=0, keepdims=True)
    as_load = calibration.apply(outputs) - calibration.apply(first)
    as_offset = calibration.apply(outputs - first + calibration.offsets)
    size = np.fmax.reduce(np.abs(as_load) / calibration.capacities, axis=None)
    error = np.fmax.reduce(np.abs(as_load - as_offset) / calibration.capacities, axis=None)
    if not (size > 0.01 and error > _PRELOAD_ERROR * size):
        return []
    return [
        f"the gauges do not start at the zero of calibration {calibration.label}, which is not "
        f"linear. That is taken for a load; if the amplifier's zero was moved instead, "
        f"the loads err by up to {error / size:.1%}"
    ]


def _check_record(calibration: Calibration) -> list[str]:
    found = calibration.cautions(calibration.date)
    if calibration.expires < date.today():
        expiry = f"expired on {calibration.expires}; check that the recording is older"
        found.append(f"calibration {calibration.label} {expiry}")
    if calibration.simulated:
        found.append(f"calibration {calibration.label} comes from the simulator")
    return found
