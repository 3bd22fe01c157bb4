"""Other programs' HDF5: vectors, arrays with named columns and compound tables, in any group."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from towtank.analysis.data.importers.clocks import Column, is_time_name, timed_series
from towtank.analysis.data.importers.hdf5_tree import NUMERIC, Facts, Node, nodes_of, text_of
from towtank.analysis.data.importers.hdf5_units import (
    COLUMNS,
    UNIT,
    names_its_unit,
    unit_from_groups,
)
from towtank.analysis.data.importers.series import Imported
from towtank.analysis.data.importers.stated_times import doubt_about, stated_number
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import MAX_COLUMNS
from towtank.tankio.quantities import name_key, split_header
from towtank.tankio.tables import Heading

# The names that programs give to each attribute.
_NAME = "name signal_name channel_name label long_name"
_RATE = (
    "fs rate sample_rate sampling_rate sample_frequency sampling_frequency "
    "fs_hz rate_hz sample_rate_hz sampling_rate_hz sampling_frequency_hz"
)
_STEP = "dt dt_s delta_t time_step step_size sample_interval sampling_interval wf_increment"
_START = "t0 start_time wf_start_offset"
_MISSING = "_FillValue missing_value"
_PACKING = "scale_factor add_offset"
_SCALE = "scale slope gain scaling_factor scaling multiplier"
_OFFSET = "offset intercept"

_MOST_NAMES = 6

_SAYS_NOTHING = re.compile(r"(?i)data|values?|samples|signal|raw")
_NUMBERED = re.compile(r"(?i)(ch|chan|channel|ai|signal|data|dataset|axis)?[ _-]*\d+")


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    notes: list[str] = []
    try:
        with h5py.File(path, "r", locking=False) as file:
            content = _Content(file, path, notes)
            columns = content.columns()
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"cannot be read as HDF5 ({reason:.120})", path) from None
    if not columns and notes:
        raise InputError(f"the file holds no channel of numbers; {notes[0]}", path)
    imported = timed_series(columns, mapping, path, notes)
    if unitless := _without_unit(imported, mapping):
        notes.append(f"no unit is found for {_listed(unitless)}; a known quantity is taken as SI")
    if content.unscaled:
        notes.append(
            f"no scale is found for {_listed(content.unscaled)}; the integers may be counts"
        )
    return Imported(imported.series, notes)


def _without_unit(imported: Imported, mapping: Mapping[str, str]) -> list[str]:
    given = {name_key(label) for label, unit in map(split_header, mapping.values()) if unit}
    labels = [each.heading.label for each in imported.series if not each.heading.unit]
    return [
        label
        for label in labels
        if not (is_time_name(label) or names_its_unit(label) or name_key(label) in given)
    ]


def _listed(names: list[str]) -> str:
    listed = ", ".join(f"'{name}'" for name in names[:_MOST_NAMES])
    return listed + (f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else "")


@dataclass(frozen=True)
class _Raw:
    """One column as it is stored: number `index` of the `count` in its dataset."""

    name: str
    unit: str
    values: Any
    index: int = 0
    count: int = 1


class _Content:
    def __init__(self, file: h5py.File, path: Path, notes: list[str]) -> None:
        self._file = file
        self._path = path
        self._notes = notes
        self.unscaled: list[str] = []
        nodes = nodes_of(file, path, notes)
        self._addresses = {node.item: node.address for node in nodes}
        self._groups = {node.names: Facts(node.item) for node in nodes if node.is_group}
        self._arrays = []
        for node in (node for node in nodes if not node.is_group):
            if _is_fact(node.item):
                group = self._groups[node.names[:-1]]
                group.add(node.names[-1], node.item[()])
                if unit := Facts(node.item).text(UNIT):
                    group.add(f"{node.names[-1]}_unit", unit)
            else:
                self._arrays.append(node)
        # A group that holds only settings may state the rate for all.
        filled = {node.names[:depth] for node in self._arrays for depth in range(len(node.names))}
        steps = {_step(facts) for names, facts in self._groups.items() if names not in filled}
        steps.discard(None)
        self._shared_step = steps.pop() if len(steps) == 1 else None

    def columns(self) -> list[Column]:
        columns: list[Column] = []
        for node in self._arrays:
            columns += self._columns_of(node)
            if len(columns) > MAX_COLUMNS:
                raise InputError(f"over {MAX_COLUMNS} channels", self._path)
        self._notes += _scale_notes(self._groups)
        return columns

    def _columns_of(self, node: Node) -> Iterator[Column]:
        facts = Facts(node.item)
        if facts.text("NAME").startswith("This is a netCDF dimension"):
            return
        names = node.names
        outwards = [facts, *(self._groups[names[:depth]] for depth in range(len(names))[::-1])]
        group = outwards[1]
        if _has_own_group(node):
            facts.fall_back_on(group, f"{_PACKING} {_SCALE} {_OFFSET}")
        for outer in outwards[1:]:
            facts.fall_back_on(outer, _MISSING)
        timing = next((each for each in outwards if _step(each) or _doubt(each)), None)
        within = outwards[: outwards.index(timing) + 1] if timing else outwards
        starts = (_stated(each, _START, "s") for each in within)
        start = next((each for each in starts if each is not None), 0.0)
        for stored in self._split(node, facts, group):
            unit = stored.unit or unit_from_groups(stored.name, names[:-1], self._groups)
            raw = replace(stored, unit=unit)
            yield Column(
                Heading.parse(raw.name, raw.unit),
                self._physical(raw, facts, group),
                names if raw.count > 1 else names[:-1],
                node.address if raw.count == 1 else f"{node.address}/{raw.name}",
                self._base(node, facts),
                _step(timing) if timing else self._shared_step,
                start if math.isfinite(start) else 0.0,
                shares_step=timing is not facts and not (timing is group and _has_own_group(node)),
                doubt=_doubt(timing) if timing else "",
            )

    def _split(self, node: Node, facts: Facts, group: Facts) -> list[_Raw]:
        dataset = node.item
        shape = [length for length in dataset.shape if length > 1]
        if not dataset.id.get_storage_size():
            cause = "was never written"
        elif dataset.dtype.names and len(shape) == 1:
            return self._table(node, facts, group)
        elif dataset.dtype.kind not in NUMERIC:
            cause = "holds no numbers"
        elif len(shape) == 1:
            return [_vector(node, facts, group)]
        elif len(shape) == 2 and min(shape) <= MAX_COLUMNS:
            return self._array(node, facts, group)
        else:
            cause = "is no series in time"
        self._notes.append(f"'{node.address}' {cause}, and is passed over")
        return []

    def _table(self, node: Node, facts: Facts, group: Facts) -> list[_Raw]:
        kind = node.item.dtype
        count = len(kind.names)
        stated = facts.texts(UNIT, count)
        # Beside a list of names, the group's units go by name and not by place.
        if not (stated or group.texts(COLUMNS)) and len(group.texts(UNIT)) == count:
            stated = group.texts(UNIT)
        written = self._units(node, stated, count)
        rows = node.item[()].ravel()
        found = []
        for index, name in enumerate(kind.names):
            if kind[name].kind not in NUMERIC:
                self._notes.append(f"'{node.address}/{name}' is no number, and is passed over")
                continue
            key = name.replace(" ", "_")
            own = facts.text(f"{key}_unit {key}_units unit_{key} FIELD_{index}_UNIT")
            found.append(_Raw(name, own or written[index], rows[name], index, count))
        return found

    def _array(self, node: Node, facts: Facts, group: Facts) -> list[_Raw]:
        array = np.squeeze(node.item[()])
        own = node.names[-1]
        items = own.replace(" ", "_").replace("_values", "") + "_items"  # as pandas names them
        names = facts.texts(COLUMNS) or group.texts(f"{items} {COLUMNS}")
        if names and len(names) not in array.shape:
            self._notes.append(f"'{node.address}' does not fit its {len(names)} column names")
            names = []
        count = len(names) or min(array.shape)
        columns = array.T if array.shape[1] == count else array
        names = names or [f"{own} {number}" for number in range(1, count + 1)]
        written = self._units(node, facts.texts(UNIT) or group.texts(UNIT), count)
        return [_Raw(names[at], written[at], columns[at], at, count) for at in range(count)]

    def _units(self, node: Node, written: list[str], count: int) -> list[str]:
        if len(written) not in (0, 1, count):
            cause = f"{len(written)} units for {count} columns"
            raise InputError(cause, self._path, f"'{node.address}'")
        return written if len(written) == count else (written or [""]) * count

    def _physical(self, raw: _Raw, facts: Facts, group: Facts) -> Floats:
        def stated(source: Facts, keys: str, otherwise: float) -> float:
            numbers = source.numbers(keys)
            if len(numbers) not in (0, 1, raw.count):
                cause = f"{len(numbers)} scales or offsets for {raw.count} columns"
                raise InputError(cause, self._path, f"'{raw.name}'")
            return numbers[raw.index % len(numbers)] if numbers else otherwise

        with np.errstate(all="ignore"):
            values: Floats = raw.values.astype(np.float64)
            marks = [mark for key in _MISSING.split() for mark in facts.numbers(key)]
            for mark in marks:
                values[raw.values == mark] = np.nan
            scale = stated(facts, "scale_factor", 1.0)
            offset = stated(facts, "add_offset", 0.0)
            is_clock = is_time_name(raw.name)
            is_stated = bool(facts.numbers(f"{_PACKING} {_SCALE} {_OFFSET}"))
            if (scale, offset) == (1, 0):
                scale = stated(facts, _SCALE, 1.0)
                offset = stated(facts, _OFFSET, 0.0)
                if not (is_stated or is_clock):  # a group's factor may also be the model's scale
                    scale = stated(group, "scale_factor", 1.0)
                    offset = stated(group, "add_offset", 0.0)
                # Unlike netCDF's, these names follow no standard, so the user is told.
                formula = f"{scale:g} × stored {offset:+g}"
                if (scale, offset) != (1, 0) and raw.values.dtype.kind == "f":
                    self._notes.append(f"'{raw.name}' is taken as stored, and not as {formula}")
                    scale = 1.0
                    offset = 0.0
                elif (scale, offset) != (1, 0):
                    self._notes.append(f"'{raw.name}' holds counts, and is taken as {formula}")
            is_scaled = scale != 1 or facts.numbers(f"scale_factor {_SCALE}")
            is_counts = Heading.parse(raw.name, raw.unit).unit in ("count", "counts")
            if raw.values.dtype.kind in "iu" and not (is_scaled or is_clock or is_counts):
                self.unscaled.append(raw.name)
            values = values * scale + offset
        return np.where(np.isinf(values), np.nan, values)

    def _base(self, node: Node, facts: Facts) -> str | None:
        """The axis that it names: MARIN's `bases`, or a dimension scale."""
        for entry in facts.values("bases DIMENSION_LIST"):
            for reference in np.ravel(entry):
                if isinstance(reference, h5py.Reference) and reference:
                    with suppress(KeyError, ValueError):  # it points at what is gone
                        return self._addresses[self._file[reference]]
        name = facts.text("baseNames bases")
        return "/".join([*node.names[:-1], name.rpartition("/")[2]]) if name else None


def _is_fact(dataset: h5py.Dataset) -> bool:
    is_text = h5py.check_string_dtype(dataset.dtype) is not None
    return bool(dataset.size <= (MAX_COLUMNS if is_text else 1))


def _has_own_group(node: Node) -> bool:
    """As in `resistance/raw`, where the group is the channel."""
    return bool(_SAYS_NOTHING.fullmatch(node.names[-1])) and len(node.names) > 1


def _vector(node: Node, facts: Facts, group: Facts) -> _Raw:
    name = node.names[-1]
    key = name.replace(" ", "_")
    unit = facts.text(UNIT) or group.text(f"{key}_unit {key}_units")
    if _has_own_group(node):
        name = node.names[-2]
        unit = unit or group.text(UNIT)
        if _NUMBERED.fullmatch(name):
            name = group.text(_NAME) or name
    if _NUMBERED.fullmatch(name) or _SAYS_NOTHING.fullmatch(name):
        name = facts.text(_NAME) or name
    return _Raw(name, unit, node.item[()].ravel())


def _step(facts: Facts) -> float | None:
    if rate := _positive(_stated(facts, _RATE, "1/s")):
        return 1 / rate
    return _positive(_stated(facts, _STEP, "s"))


def _positive(number: float | None) -> float | None:
    return number if number and 1e-12 < number < 1e12 else None


def _stated(facts: Facts, keys: str, unit: str) -> float | None:
    """One number, whose unit may follow it or stand under a name such as `dt_unit`."""
    key = next((key for key in keys.split() if facts.values(key)), "")
    values = facts.values(key)
    if len(values) != 1:
        return None
    written = facts.text(f"{key}_unit {key}_units")
    if unit == "s" and not key.endswith("_s"):
        written = written or facts.text("time_unit time_units").partition(" since ")[0]
    return stated_number(text_of(values[0]), unit, written)


def _doubt(facts: Facts) -> str:
    return doubt_about(facts.text(f"{_RATE} {_STEP}"))


def _scale_notes(groups: Mapping[tuple[str, ...], Facts]) -> list[str]:
    """A basin may deliver its signals scaled to the ship, which nothing else would show."""
    notes = []
    for names, facts in groups.items():
        data = facts.numbers("dataScale")
        model = facts.numbers("modelScale")
        if data and model and abs(data[0] - model[0]) > 1e-6 * model[0]:
            scales = f"a data scale of {data[0]:g} and a model scale of {model[0]:g}"
            notes.append(f"'{'/'.join(names)}' states {scales}; its values may not be the model's")
    return notes
