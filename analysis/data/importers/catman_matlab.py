"""catman's MATLAB export: `Channel_N_Data`, each with a `Channel_N_Header`."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.data.importers.clocks import Column, timed_series
from towtank.analysis.data.importers.series import NO_VALUE, Imported
from towtank.analysis.data.importers.stated_times import doubt_about, stated_number
from towtank.tankio.quantities import name_key
from towtank.tankio.tables import Heading

_DATA = re.compile(r"Channel_(\d+)_Data")
_CLOCK = re.compile(r"(?i)(time|zeit)(?![a-z])")


def is_export(variables: Mapping[str, Any]) -> bool:
    has_header = any(re.match(r"(Channel_\d+|File)_Header\.", name) for name in variables)
    return has_header and any(map(_DATA.fullmatch, variables))


def from_variables(
    variables: Mapping[str, Any], mapping: Mapping[str, str], path: Path
) -> Imported:
    """`variables` are flat: a header's fields are named as in `Channel_1_Header.Unit`."""
    numbers = sorted((match[1] for name in variables if (match := _DATA.fullmatch(name))), key=int)
    notes = []
    columns = []
    for number in numbers:
        column = _column(variables, number, mapping)
        if len(column.values) > 1:
            columns.append(column)
        else:
            notes.append(f"'{column.heading.header}' holds no series, and is passed over")
    rate = str(variables.get("File_Header.SampleFrequency", ""))
    return timed_series(_with_clocks(_told_apart(columns), rate), mapping, path, notes)


def _column(variables: Mapping[str, Any], number: str, mapping: Mapping[str, str]) -> Column:
    def field(name: str) -> str:
        value = variables.get(f"Channel_{number}_Header.{name}")
        return value.strip("\0 ") if isinstance(value, str) else ""

    variable = f"Channel_{number}_Data"
    data = variables[variable]
    values = np.empty(0) if isinstance(data, str) else data.astype(np.float64).ravel()
    values[(values == NO_VALUE) | np.isinf(values)] = np.nan
    is_mapped = any(wanted.startswith(variable) for wanted in mapping.values())
    name = field("SignalName") or variable
    heading = Heading.parse(variable if is_mapped else name, field("Unit"))
    return Column(heading, values, address=variable)


def _told_apart(columns: list[Column]) -> list[Column]:
    """Channels of one name get their variable's name behind it."""
    counts = Counter(name_key(column.heading.label) for column in columns)
    distinct = []
    for column in columns:
        heading = column.heading
        if counts[name_key(heading.label)] > 1:
            heading = replace(heading, header=f"{heading.header} ({column.address})")
        distinct.append(replace(column, heading=heading))
    return distinct


def _with_clocks(columns: list[Column], written_rate: str) -> list[Column]:
    """A time channel stands before its own channels. The header's one rate is the last resort."""
    clocks: dict[int, str] = {}
    one_rate = len({len(column.values) for column in columns}) == 1
    rate = stated_number(written_rate, "1/s") or 0.0
    step = 1 / rate if one_rate and 0 < rate < 1e12 else None
    doubt = doubt_about(written_rate)
    timed = []
    for column in columns:
        count = len(column.values)
        if _CLOCK.match(column.heading.label):
            clocks[count] = column.address
            timed.append(column)
        else:
            timed.append(replace(column, base=clocks.get(count), step=step, doubt=doubt))
    return timed
