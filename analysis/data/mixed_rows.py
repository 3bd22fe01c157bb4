"""A column that changes the meaning of a table's rows must never be averaged away."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from towtank.analysis.data.provenance import DataSet, Findings
from towtank.analysis.data.selection import Value, as_toml, listed, values_of, where_entry
from towtank.analysis.data.series_gap import Curve, curves_of, gap_between, share_their_places
from towtank.analysis.numerics.grouping import groups_of
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.quantities import QUANTITIES, name_key, split_factor
from towtank.tankio.tables import Table

# Each is matched against a whole name, without case or punctuation.
# Two values of these are two ships, whatever the loads show.
_STATES = re.compile(
    r"(mean|static|ship|model)?(draught|draft|tiefgang|calado|displacement|displ?|verdrängung)"
    r"(fore|fwd|aft|mean|mid|fp|ap|f|a|m|t|m3)?|pitch(ratio|setting)|p0?7?5?d"
)
_DRAUGHT_SYMBOLS = ("t", "tm", "tf", "ta", "tfp", "tap")
# It may number a repeat on another day, or another state.
_TEST_NUMBER = re.compile(r"test(no|nr|num|number|id)")
# Mostly chatter, but it may be all that names a condition.
_REMARK = re.compile(r".*(note|remark|comment|bemerkung).*")
# These may be set or measured. Set ones repeat the programme.
_ANGLES = re.compile(r"(static|initial)?(trim|heel|drift|yaw|rudder|pitch)(angle)?(deg|m)?")
_INCIDENTAL = re.compile(
    r"(run|point|meas|measurement|serial|row)?(no|nr|num|number|id)?"
    r"|.*(date|datum|time|day|operator|temp|sinkage|density|visc).*"
    r"|rho|nu|zv[fam]?|(running|dynamic)trim.*"
)
_DERIVED = re.compile(
    r"(c[tfrwvap]|r[tfrw]|p[edbst]|k[tq]|j|eta[a-z0]?|[wt]|w[tq]|thdf|f[rnd]|v|n|q)[ms]?"
    r"|rn[ms]?|shipspeed|froude.*|.*(power|efficiency|coefficient|deduction|fraction).*|wake"
)
_SAME_STATE = 0.01
_SAME_RATE = 0.03
_ANOTHER_DAY = 0.03  # by which a mere repeat below a blank line may differ
_MOST_SERIES = 30
_PARTS = ""  # stands for the stretches between a table's blank lines, titles and comments


@dataclass
class _Column:
    """`values` are by the test's row, over all its files."""

    header: str
    label: str
    unit: str | None
    table: Table
    values: dict[int, Value] = field(default_factory=dict)

    @property
    def series(self) -> dict[Value, list[int]]:
        rows = defaultdict(list)
        for row, value in self.values.items():
            rows[value].append(row)
        return rows


@dataclass(frozen=True)
class TableRows:
    """`rows` gives the test's row for each of the table's that is used."""

    table: Table
    rows: Mapping[int, int]


def refuse_mixed(
    tables: Sequence[TableRows], columns: Mapping[str, Floats], wanted: Sequence[str], data: DataSet
) -> Findings:
    """`columns` are the whole test's. Series that may be mere repeats get a warning."""
    ignored = {name_key(name) for name in data.selection.ignore}
    curves = [] if "azimuth" in columns else curves_of(columns, open_water="J" in wanted)
    strata = _strata(columns) if "J" in wanted else None
    findings = []
    for column in _other_columns(tables, wanted):
        if ignored & {name_key(column.label), name_key(column.header)}:
            continue
        if _REMARK.fullmatch(name_key(column.label)):
            findings += _check_remarks(column, curves, strata, data.test)
            continue
        least = _ANOTHER_DAY if _TEST_NUMBER.fullmatch(name_key(column.label)) else 0.0
        if evidence := _evidence(column, curves, strata, least):
            raise _mixed(column, evidence, data.test)
    if data.selection.rows or data.selection.where:
        return findings
    for each in tables:
        parts = _parts(each)
        if evidence := _evidence(parts, curves, strata):
            picks = " or ".join(f"rows = {as_toml(span)}" for span in parts.series)
            cause = f"its rows stand in separate series, {evidence}"
            advice = f'in the campaign\'s [{data.test}], pick one with {picks}, or all with "1:"'
            if _evidence(parts, curves, strata, _ANOTHER_DAY):
                raise InputError(f"{cause}; {advice}", each.table.path)
            findings.append(f"{each.table.path.name}: {cause}, and are pooled; {advice}")
    return findings


def _check_remarks(
    column: _Column, curves: list[Curve], strata: list[set[int]] | None, test: str
) -> Findings:
    """Remarks on only some rows may mark doubtful runs, and are no ground to refuse a table."""
    evidence = _evidence(column, curves, strata)
    if evidence is None:
        return []
    error = _mixed(column, evidence, test)
    if "" not in column.series and _evidence(column, curves, strata, _ANOTHER_DAY):
        raise error
    return [f"{column.table.path.name}: all rows are pooled, despite {error.without_file}"]


def _other_columns(tables: Sequence[TableRows], wanted: Sequence[str]) -> list[_Column]:
    found: dict[str, _Column] = {}
    for each in tables:
        table = each.table
        read = set()
        for name in set(wanted) & set(QUANTITIES):
            with suppress(InputError):  # two speeds, which have been told apart since
                read.add(match.index if (match := table.find(name)) else None)
        for index, heading in enumerate(table.headings):
            if index not in read and not _is_harmless(heading.label, heading.unit):
                new = _Column(heading.header, heading.label, heading.unit, table)
                column = found.setdefault(heading.header, new)
                values = values_of(table, index)
                column.values |= {row: values[own] for own, row in each.rows.items()}
    return list(found.values())


def _is_harmless(label: str, unit: str | None) -> bool:
    key = name_key(split_factor(label)[0])
    if "/" in label and _STATES.fullmatch(key):
        return False  # P/D, not PD
    if key in ("t", "tm", "ts") and unit in ("m", "mm", "ft"):
        return False  # a draught
    return bool(_INCIDENTAL.fullmatch(key) or _DERIVED.fullmatch(key))


def _parts(each: TableRows) -> _Column:
    lines = each.table.lines
    column = _Column(_PARTS, _PARTS, None, each.table)
    breaks = [own for own in range(1, len(lines)) if lines[own] > lines[own - 1] + 1]
    for start, end in itertools.pairwise([0, *breaks, len(lines)]):
        span = f"{lines[start]}:{lines[end - 1]}"
        column.values |= {each.rows[own]: span for own in range(start, end) if own in each.rows}
    return column


def _strata(columns: Mapping[str, Floats]) -> list[set[int]] | None:
    """The rows of each of an open-water test's curves, which are fitted apart anyway."""
    count = len(next(iter(columns.values()), []))
    rates = np.log(np.maximum(np.abs(columns.get("rps", np.ones(count))), 1e-9))
    pitches = columns.get("pitch_ratio", np.ones(count))
    # A test at one speed and many rates has one curve.
    by_rate = groups_of(rates, _SAME_RATE)
    if len(by_rate) > count / 4:
        by_rate = [list(range(count))]
    by_pitch = groups_of(pitches, _SAME_STATE / 10)
    return [set(one) & set(other) for one, other in itertools.product(by_rate, by_pitch)]


def _evidence(
    column: _Column, curves: list[Curve], strata: list[set[int]] | None, least: float = 0.0
) -> str | None:
    """Why its values are several states of the model, if they are."""
    series = column.series
    if not 1 < len(series) <= min(_MOST_SERIES, len(column.values) / 2):
        return None
    key = name_key(column.label)
    numbers = [value for value in series if isinstance(value, float)]
    is_apart = len(numbers) > 1 and np.ptp(numbers) > _SAME_STATE * np.abs(numbers).max()
    is_draught = key in _DRAUGHT_SYMBOLS and column.unit in ("m", "ft")
    if (is_draught or _STATES.fullmatch(key)) and is_apart and strata is None:
        return "which are not one state of the ship"
    for first, second in _pairs(series, strata):
        for curve in curves:
            if (gap := gap_between(curve, first, second)) and gap > least:
                return f"which differ by {gap:.1%}, beyond their scatter"
    if _ANGLES.fullmatch(key) and curves and is_apart:
        pairs = list(_pairs(series, strata))
        if pairs and all(share_their_places(curves[0], *pair) for pair in pairs):
            return "each run at the same speeds"
    return None


def _pairs(
    series: Mapping[Value, list[int]], strata: list[set[int]] | None
) -> Iterator[tuple[list[int], list[int]]]:
    for stratum in strata or [set(itertools.chain(*series.values()))]:
        within = [[row for row in rows if row in stratum] for rows in series.values()]
        yield from itertools.combinations([rows for rows in within if len(rows) > 1], 2)


def _mixed(column: _Column, evidence: str, test: str) -> InputError:
    labels = [heading.label for heading in column.table.headings]
    name = column.label if labels.count(column.label) == 1 else column.header
    entry = where_entry(name, next(iter(column.series)))
    cause = f"its values {listed(column.series)} split the rows into series, {evidence}"
    advice = (
        f"in the campaign's [{test}], pick one with where = {{ {entry} }}, or give each its entry "
        f"under [[conditions]]; if they are one after all, set ignore = [{as_toml(name)}]"
    )
    return InputError(f"{cause}; {advice}", column.table.path, f"column '{column.header}'")
