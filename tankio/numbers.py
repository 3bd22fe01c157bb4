"""Numbers and clock times as they stand in a table's cells."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from towtank.tankio.arrays import Floats

MISSING = frozenset(
    {"", "-", "--", "—", "–", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none"}
)

_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_TIDY |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # full-width digits
_ONE_DIGIT = str.maketrans("13456789", "2" * 8)
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][+-]?\d+)?")
_ACCOUNTANTS = re.compile(r"\((\d[\d.,eE-]*)\)|(\d[\d.,]*(?:[eE]-?\d+)?)-")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(\d{1,3}):(\d\d)[: ](\d\d(?:[.,]\d+)?)")
_DAY = 86400


class CellError(ValueError):
    """A cell that is no number. Callers turn `row` into a line of their file."""

    def __init__(self, row: int, cause: str, *, is_ambiguous: bool = False) -> None:
        super().__init__(cause)
        self.row = row
        self.is_ambiguous = is_ambiguous


def _tidy(cell: str) -> str:
    cell = cell.translate(_TIDY).strip().removeprefix("'")
    if cell.endswith((")", "-")) and cell != "(1)" and (negative := _ACCOUNTANTS.fullmatch(cell)):
        return f"-{negative[1] or negative[2]}"
    return cell


def looks_numeric(cell: str) -> bool:
    """Whether a cell holds a value rather than a label."""
    return bool(_NUMBER.fullmatch(_tidy(cell).rstrip("% ")) or _CLOCK.search(cell))


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells use in a way that only a decimal mark can be used."""
    marks = set()
    # Only the form of a cell counts, and there are far fewer forms than cells.
    forms = set("\0".join(cells).translate(_ONE_DIGIT).split("\0"))
    for cell in map(_tidy, forms):
        if _NUMBER.fullmatch(cell) and not _EITHER.fullmatch(cell):
            mark = max(".,", key=cell.rfind)
            if cell.count(mark) == 1:
                marks.add(mark)
    return marks


def parse_numbers(cells: Sequence[str], table_mark: str | None) -> Floats:
    """A column's values, NaN where a cell is empty or says that it has none.

    `table_mark` is the decimal mark of the table as a whole. It settles `1,234` where the
    column itself does not.
    """
    if (values := _parse_plain(cells, table_mark)) is not None:
        return values
    own = proven_marks(cells)
    mark = next(iter(own)) if len(own) == 1 else None
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = _parse_cell(_tidy(cell), mark, table_mark)
        except ValueError as error:
            either = bool(_EITHER.fullmatch(_tidy(cell)))
            raise CellError(row, f"'{cell[:40]}' {error}", is_ambiguous=either) from None
    return values


def _parse_plain(cells: Sequence[str], mark: str | None) -> Floats | None:
    """The fast path, for a column with nothing unusual in it."""
    joined = "\n".join(cells)
    if mark is None or "_" in joined or (mark == "," and "." in joined):
        return None
    try:
        plain = joined.replace(",", ".").split("\n") if mark == "," else cells
        values = np.array(plain, dtype=np.float64)
    except ValueError:
        return None
    return values if len(values) == len(cells) and not np.isinf(values).any() else None


def _parse_cell(cell: str, column_mark: str | None, table_mark: str | None) -> float:
    if cell.lower() in MISSING:
        return np.nan
    if cell.endswith("%"):
        raise ValueError("has a % sign; put [%] in the header and plain numbers below it")
    if _EITHER.fullmatch(cell):
        mark = cell[-4]
        if mark != (column_mark or table_mark):
            raise ValueError(
                f"is ambiguous: '{mark}' may mark decimals or thousands; "
                "save the table without thousands separators and with one decimal mark"
            )
    else:
        mark = next(iter(proven_marks([cell])), "," if cell.count(".") > 1 else ".")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^\d+\-{mark}]", "", cell)
    plain = cell.replace(mark, ".")
    if not _PLAIN.fullmatch(plain):
        raise ValueError("is not a number")
    if np.isinf(value := float(plain)):
        raise ValueError("is too large")
    return value


def parse_clock(cells: Sequence[str]) -> Floats | None:
    """Times of day or ISO dates as seconds from the first, or None for a column of neither."""
    if not cells or ":" not in cells[0]:
        return None
    dated = _CLOCK.fullmatch(cells[0]) is None and not re.fullmatch(r"\d?\d:\d\d", cells[0])
    cells, seconds = _dotted_dates(cells), np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            seconds[row] = _date_seconds(cell, cells[0]) if dated else _day_seconds(cell)
        except (ValueError, TypeError):
            cause = f"'{cell[:40]}' is not a time; write seconds, hh:mm:ss or yyyy-mm-dd hh:mm:ss"
            raise CellError(row, cause) from None
    if not dated:
        past_midnight = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)
        seconds += _DAY * past_midnight
    return np.round(seconds - float(seconds[0]), 9)


def _dotted_dates(cells: Sequence[str]) -> Sequence[str]:
    """Dates with slashes as day.month.year, where the column shows the order or has one day."""
    found = [re.match(r"(\d\d?)/(\d\d?)/(\d{4})(.*)", cell) for cell in cells]
    days = {(int(each[1]), int(each[2])) for each in found if each}
    month_first = any(second > 12 for _, second in days)
    if not (month_first or len(days) == 1 or any(first > 12 for first, _ in days)):
        return cells
    day, month = (2, 1) if month_first else (1, 2)
    return [
        f"{m[day]:0>2}.{m[month]:0>2}.{m[3]}{m[4]}" if m else c
        for m, c in zip(found, cells, strict=True)
    ]


def _day_seconds(cell: str) -> float:
    match = _CLOCK.fullmatch(cell) or _CLOCK.fullmatch(f"{cell}:00")
    if match is None:
        raise ValueError(cell)
    return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3].replace(",", "."))


def _date_seconds(cell: str, first: str) -> float:
    return (_date(cell) - _date(first)).total_seconds()


def _date(cell: str) -> datetime:
    # Day-first is the only order written with dots.
    iso = re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", cell)
    iso = re.sub(r" (\d):", r" 0\1:", iso)
    return datetime.fromisoformat(re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", iso))
