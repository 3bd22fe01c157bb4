"""Tables from rows, for a page and for the terminal alike."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from towtank.analysis.prediction.steps import Step
from towtank.reports.documents import Rows
from towtank.reports.page import Page

_PREFIXES = {1.0: "", 10.0: "10", 1e3: "1000 ", 1e-6: "10⁻⁶ "}


class Column(NamedTuple):
    """`key` is its name in the rows. Values are shown `times` as large, in the format `spec`."""

    key: str
    heading: str
    spec: str = ""
    times: float = 1.0

    def cell(self, row: Mapping[str, Any]) -> Any:
        value = row.get(self.key)
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return value if value is None or self.times == 1 else value * self.times


def symbol_of(step: Step) -> str:
    """With its factor and its unit, as in 1000 CF or PD [kW]."""
    symbol = _PREFIXES[step.times] + step.symbol
    return f"{symbol} [{step.unit}]" if step.unit else symbol


def summary_column(step: Step, *, by_name: bool = False) -> Column:
    """With one decimal less than it takes to follow the calculation by hand."""
    heading = f"{step.name} [{step.unit}]" if by_name else symbol_of(step)
    return Column(step.key, heading, f"z.{step.decimals - 1}f", step.times)


def interval_of(column: Column) -> Column:
    return column._replace(key=f"{column.key}_u95", heading="±")


def tabulate(rows: Rows, columns: Sequence[Column]) -> tuple[list[str], list[list[Any]], list[str]]:
    """Header, cells and formats of those columns that any row has a value for."""
    filled = [
        column for column in columns if any(column.cell(row) not in (None, "") for row in rows)
    ]
    header = [column.heading for column in filled]
    cells = [[column.cell(row) for column in filled] for row in rows]
    return header, cells, [column.spec for column in filled]


def add_table(page: Page, rows: Rows, columns: Sequence[Column], caption: str = "") -> None:
    page.table(*tabulate(rows, columns), caption)


def column_of(rows: Rows, key: str) -> list[Any]:
    return [row[key] for row in rows]


def with_interval(value: float, interval: float) -> str:
    """The value to the interval's second digit."""
    if not math.isfinite(value):
        return "–"
    if not (math.isfinite(interval) and interval > 0):
        return f"{value:.5g}"
    digits = min(max(0, 1 - math.floor(math.log10(interval))), 9)
    return f"{value:z.{digits}f} ± {interval:.{digits}f}"
