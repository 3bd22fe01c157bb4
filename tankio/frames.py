"""A dict of arrays or a DataFrame as a table, read by the same rules as a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import MAX_COLUMNS
from towtank.tankio.quantities import QUANTITIES
from towtank.tankio.tables import Heading, Table, find_quantity

if TYPE_CHECKING:
    import pandas

Columns: TypeAlias = "Mapping[str, ArrayLike] | pandas.DataFrame"

IN_MEMORY = Path("table in memory")  # stands where a message or a result names the file


@dataclass(frozen=True)
class ArrayTable(Table):
    """Its columns hold floats, or else text that is parsed as a file's cells are."""

    columns: list[NDArray[Any]] = field(default_factory=list)
    labels: Sequence[object] = ()

    def place_of(self, row: int) -> str:
        if len(self.labels) and str(self.labels[row]) != str(row):
            return f"row {row} (from 0), labelled {self.labels[row]}"
        return f"row {row} (from 0)"

    def cells(self, index: int) -> list[str]:
        return [str(cell) for cell in self.columns[index].tolist()]

    def as_written(self, index: int, *, allow_missing: bool = False) -> Floats:
        values = self.columns[index]
        if values.dtype != np.float64:
            return super().as_written(index, allow_missing=allow_missing)
        if np.isinf(values).any():
            raise self.error("the value is infinite", int(np.isinf(values).argmax()), index)
        if not allow_missing and np.isnan(values).any():
            raise self.error("the value is missing", int(np.isnan(values).argmax()), index)
        return values


def table_from_columns(source: Columns) -> ArrayTable:
    """The caller's arrays are copied, and never changed."""
    named, labels = _named_arrays(source)
    headed = [_column(header, values) for header, values in named]
    if not 0 < len(headed) <= MAX_COLUMNS:
        raise InputError(f"{len(headed)} columns; a table has 1 to {MAX_COLUMNS}", IN_MEMORY)
    headings = [heading for heading, _ in headed]
    length = next((len(values) for _, values in headed if values.ndim), 1)
    columns = [values if values.ndim else np.repeat(values, length) for _, values in headed]
    for heading, values in zip(headings, columns, strict=True):
        if len(values) != length:
            cause = f"{len(values)} rows, where '{headings[0].header}' has {length}"
            raise InputError(cause, IN_MEMORY, f"column '{heading.header}'")
    if not length:
        raise InputError("it has no rows", IN_MEMORY)
    return ArrayTable(
        IN_MEMORY, headings, [], range(length), [], None, columns=columns, labels=labels
    )


def _named_arrays(source: Columns) -> tuple[list[tuple[object, Any]], Sequence[object]]:
    """The columns, and the rows' labels if they have any."""
    if isinstance(source, Mapping):
        return _from_mapping(source)
    if not hasattr(source, "columns"):
        kind = type(source).__name__
        raise InputError(f"a file, a dict of arrays or a DataFrame is needed, not this {kind}")
    named: list[tuple[object, Any]] = list(source.items())
    headings = [_heading(header) for header, _ in named]
    for level, name in enumerate(source.index.names):
        index = source.index.get_level_values(level)
        if index.dtype.kind in "mM":
            if not find_quantity(QUANTITIES["time"], headings, {}, IN_MEMORY):
                named.insert(0, ("time", index))
        elif name is not None and name not in source.columns:
            named.insert(0, (name, index))
    return named, cast("Sequence[object]", source.index)


def _from_mapping(source: Mapping[str, Any]) -> tuple[list[tuple[object, Any]], Sequence[object]]:
    series = {name: each for name, each in source.items() if hasattr(each, "iloc")}
    first = next(iter(series), "")
    for name, each in series.items():
        if len(each) == len(series[first]) and not each.index.equals(series[first].index):
            cause = f"its index is not that of '{first}'; align them in a DataFrame"
            raise InputError(cause, IN_MEMORY, f"column '{name}'")
    return list(source.items()), series[first].index if series else ()


def _column(header: object, given: Any) -> tuple[Heading, NDArray[Any]]:
    heading = _heading(header)
    place = f"column '{heading.header}'"
    if hasattr(given, "magnitude"):  # a pint array
        if heading.unit is not None:
            raise InputError("give its unit in the header or the array, not both", IN_MEMORY, place)
        heading = Heading(heading.header, heading.label, f"{given.units:~C}")
        given = given.magnitude
    try:
        values = _as_array(given)
    except ValueError:
        raise InputError("its rows are not single values", IN_MEMORY, place) from None
    if values.ndim > 1 or (not values.ndim and values.dtype.kind not in "fiu"):
        raise InputError(f"one value a row is needed, not a shape {values.shape}", IN_MEMORY, place)
    if values.dtype.kind in "mM":
        return Heading(heading.header, heading.label, "s"), _seconds(values)
    if values.dtype.kind in "fiub":
        return heading, values.astype(np.float64)
    return heading, np.array([_text(cell) for cell in values.tolist()], dtype=object)


def _heading(header: object) -> Heading:
    """Two levels of header are a name above a unit, as pandas reads a table with a row of units."""
    if isinstance(header, tuple) and len(header) == 2:
        name, unit = (str(part).strip() for part in header)
        unit = "" if unit.startswith("Unnamed:") else unit.strip("[]()")
        return Heading.parse(name, unit)
    return Heading.parse(" ".join(str(header).split()))


def _as_array(given: Any) -> NDArray[Any]:
    if getattr(getattr(given, "dtype", None), "tz", None) is not None:
        return np.asarray(given, dtype="datetime64[ns]")
    if np.ma.isMaskedArray(given):
        return np.ma.filled(np.ma.asarray(given, dtype=np.float64), np.nan)
    return np.asarray(given)


def _seconds(times: NDArray[Any]) -> Floats:
    """Dates count from the first of them, as in a file."""
    known = times[~np.isnat(times)]
    if times.dtype.kind == "M":
        times = times - (known[0] if len(known) else np.datetime64("NaT"))
    return np.asarray(times / np.timedelta64(1, "s"))


def _text(cell: object) -> str:
    text = str(cell).strip()
    return "" if text == "<NA>" else text  # how pandas writes a missing value
