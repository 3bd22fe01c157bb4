"""The steady points of one test, from tables and from runs alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from towtank.acquisition.runfile.reader import HDF5_MAGIC
from towtank.analysis.data.channel_map import saved_map_for
from towtank.analysis.data.importers import delimited, first_bytes, reader_for
from towtank.analysis.data.importers.series import quantity_named
from towtank.analysis.data.recording import load_recording
from towtank.analysis.data.reduction.points import STILL, Reduction, reduce
from towtank.analysis.sources import Origin, data_files, reading_for
from towtank.analysis.workflows.campaign import Campaign, Test
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.quantities import QUANTITIES, of_propulsor
from towtank.tankio.tables import Table, read_table

_FEWEST_SAMPLES = 100  # a table with a time column and this many rows is a recording
_SPOILT = ("clipping",)


@dataclass
class Measurements:
    """`columns` are in SI units. `labels` say where each point came from."""

    origin: Origin
    columns: dict[str, Floats]
    uncertainties: dict[str, Floats]
    labels: list[str]
    reductions: list[Reduction] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.labels)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Floats:
        if name not in self.columns:
            cause = f"no column for {name}; rename one, or map it with {name}=COLUMN"
            raise InputError(f"{cause} (--map, or the test's map)", self.origin.files[0])
        return self.columns[name]

    def error(self, cause: str, point: int) -> InputError:
        return InputError(cause, place=self.labels[point])


def load_points(
    campaign: Campaign, test: Test, key: str, wanted: Sequence[str], part: str = "data"
) -> Measurements:
    """Of the `wanted` quantities, those that all files have. `part` is the key that lists files."""
    for name in test.map:
        if not quantity_named(name):
            raise InputError(
                f"'{name}' is no quantity; {did_you_mean(name, QUANTITIES)}", campaign.path
            )
    origin, reading = Origin(key), reading_for(campaign, test)
    rows: list[tuple[str, dict[str, tuple[float, float]]]] = []
    reductions = []
    for path in data_files(campaign, getattr(test, part), f"{key}.{part}"):
        if not origin.admits(path):
            continue
        if table := point_table(path, test.map):
            rows += _table_rows(table, wanted, origin)
        else:
            reductions.append(reduce(load_recording(path, reading)))
            rows += _run_rows(reductions[-1], wanted, origin)
    if not rows:
        reasons = "".join(f"; {text}" for text in origin.warnings[:3])
        raise InputError(f"no usable point{reasons}", campaign.path, f"{key}.{part}")
    names = [name for name in wanted if all(name in row for _, row in rows)]
    for name in set(wanted) - set(names):
        if any(name in row for _, row in rows):
            lacking = next(label for label, row in rows if name not in row)
            raise InputError(f"it lacks {name}, which other points of [{key}] have", place=lacking)
    return Measurements(
        origin,
        {name: np.array([row[name][0] for _, row in rows]) for name in names},
        {name: np.array([row[name][1] for _, row in rows]) for name in names},
        [label for label, _ in rows],
        reductions,
    )


def point_table(path: Path, mapping: Mapping[str, str]) -> Table | None:
    """The file as a table of points, or None if it is a recording."""
    head = first_bytes(path)
    if head.startswith(HDF5_MAGIC) or reader_for(head) is not delimited.read:
        return None
    table = read_table(path, mapping)
    if len(table) >= _FEWEST_SAMPLES:
        saved = saved_map_for(path)
        if table.has("time") or saved.rate or "time" in saved.map:
            return None
    return table


def _table_rows(
    table: Table, wanted: Sequence[str], origin: Origin
) -> list[tuple[str, dict[str, tuple[float, float]]]]:
    origin.files.append(table.path)
    for text in table.notes:
        origin.warn(table.path, text)
    if table.has("temperature"):
        temperatures = table.numbers("temperature", allow_missing=True)
        origin.temperatures += temperatures[np.isfinite(temperatures)].tolist()
    # An efficiency is only checked, so it may have blanks, as it does beyond zero thrust.
    columns = {n: table.numbers(n, allow_missing=n == "eta0") for n in wanted if table.has(n)}
    return [
        (f"{table.path.name}, line {line}", {n: (v[row], 0.0) for n, v in columns.items()})
        for row, line in enumerate(table.lines)
    ]


def _run_rows(
    reduction: Reduction, wanted: Sequence[str], origin: Origin
) -> list[tuple[str, dict[str, tuple[float, float]]]]:
    recording, rows = reduction.recording, []
    origin.add(recording)
    for flag in reduction.all_flags:
        origin.warn(recording.path, flag.text)
    speeds = [p.channels["speed"].mean for p in reduction.points if "speed" in p.channels]
    for number, point in enumerate(reduction.points):
        window = f"{point.start:.1f}–{point.end:.1f} s"
        row = {n: (each.mean, each.u) for n, each in point.channels.items() if n in wanted}
        waiting = (
            bool(speeds) and max(speeds) > STILL["speed"] and speeds[number] < 0.02 * max(speeds)
        )
        spoilt = any(flag.kind in _SPOILT for flag in point.flags)
        if np.isnan([mean for mean, _ in row.values()]).any() or spoilt:
            origin.warn(recording.path, f"the point at {window} is left out, as it is spoilt")
        elif waiting and not reduction.by_hand:
            origin.warn(
                recording.path, f"{window} is left out, as the carriage waited or went back"
            )
        else:
            rows.append((f"{recording.path.name}, {window}", row))
    return rows


def both_sides(*names: str) -> list[str]:
    return [of_propulsor(name, side) for side in (1, 2) for name in names]


def subtract_friction(
    campaign: Campaign, test: Test, key: str, columns: dict[str, Floats], origin: Origin
) -> str | None:
    """Take the idle torque, a line in the rate of rotation, off each shaft. Says what it did."""
    if not test.idle:
        return None
    idle = load_points(campaign, test, key, both_sides("rps", "torque"), "idle")
    origin.files += idle.origin.files
    origin.warnings += idle.origin.warnings
    lines = []
    for side in (1, 2):
        rps, torque = of_propulsor("rps", side), of_propulsor("torque", side)
        if torque in columns:
            rates = columns.get(rps, columns["rps"])
            measured = idle[rps] if rps in idle else idle["rps"]
            varies = np.ptp(measured) > 0.05 * np.abs(measured).max()
            line = np.polyfit(measured, idle[torque], 1 if varies else 0)
            warn_outside(origin, "idle torque", "rps", rates, measured)
            columns[torque] = columns[torque] - np.polyval(line, rates)
            lines.append(
                f"{torque} {-line[-1]:+.4g}" + f" {-line[0]:+.4g}·n" * bool(varies) + " N m"
            )
    return f"idle runs: {', '.join(lines)}" if lines else None


def warn_outside(origin: Origin, what: str, unit: str, used: Floats, measured: Floats) -> None:
    low, high, margin = measured.min(), measured.max(), 0.05 * np.abs(measured).max()
    if np.nanmin(used) < low - margin or np.nanmax(used) > high + margin:
        origin.warnings.append(
            f"[{origin.key}]: the {what} is extrapolated: it was measured from {low:.3g} to "
            f"{high:.3g} {unit}, and is used from {np.nanmin(used):.3g} to {np.nanmax(used):.3g}"
        )
