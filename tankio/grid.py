"""A delimited text file or a spreadsheet as rows of text cells."""

import csv
import io
import itertools
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.numbers import looks_numeric
from towtank.tankio.text import MEGABYTE, decode, read_bytes

MAX_TABLE_BYTES = 200 * MEGABYTE
MAX_COLUMNS = 1000
MAX_SHEET_CELLS = 20_000_000

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 400


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, with their line numbers. A spreadsheet has no separator."""

    rows: list[list[str]]
    lines: list[int]
    separator: str | None
    ends_mid_line: bool = False


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx#Sheet 2` as the file and the sheet's name."""
    match = re.fullmatch(r"(.*\.(?:xls[xmb]?|ods))#(.+)", path.name, re.IGNORECASE)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def read_grid(path: Path) -> Grid:
    file, sheet = split_sheet(path)
    data = read_bytes(file, MAX_TABLE_BYTES)
    if data.startswith(WORKBOOK_MARKS):
        return _sheet_grid(data, file, sheet)
    return text_grid(decode(data, file), file)


def text_grid(text: str, path: Path) -> Grid:
    """Split text by the separator that it declares, or else the one that fits its rows."""
    separator, text = choose_separator(text)
    rows = []
    lines = []
    for line, row in split_rows(io.StringIO(text), separator, path):
        if any(row):
            rows.append(row)
            lines.append(line)
    return Grid(rows, lines, separator, bool(rows) and lines[-1] > text.count("\n"))


def choose_separator(text: str) -> tuple[str, str]:
    """The separator, and the text without a declaration of it. The first 400 lines decide."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=\n)', text, re.IGNORECASE):
        return declared[1], text[declared.end() :]
    return _find_separator(text), text


def split_rows(
    lines: Iterable[str], separator: str, path: Path, before: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its last line; `before` lines of the file come before these."""
    line = 0
    try:
        for line, row in _split(lines, separator):
            if len(row) > MAX_COLUMNS and any(row[MAX_COLUMNS:]):
                raise InputError(f"over {MAX_COLUMNS} columns", path, f"line {before + line}")
            yield before + line, row
    except csv.Error:
        cause = "a quotation mark is never closed, or a cell is far too long"
        raise InputError(cause, path, f"line {before + line + 1}") from None


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        yield from enumerate(map(_split_spaces, lines), 1)
        return
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from lines
        ended = True

    reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True)
    for row in reader:
        # An unclosed quote swallows the rest of the file into one cell.
        if ended and "\n" in row[-1]:
            raise csv.Error
        yield reader.line_num, [cell.strip() for cell in row]


def _split_spaces(line: str) -> list[str]:
    """Words, with a quoted phrase or a bracketed unit kept whole."""
    unit = r"[\[(][^\[\]()]{0,20}[\])]"
    words = re.findall(rf'"[^"]{{0,200}}"|{unit}|[^\s\[(]+(?: ?{unit})?|\S', line)
    return [word.strip('"') for word in words]


def _find_separator(text: str) -> str:
    lines = itertools.islice(io.StringIO(text), _SAMPLE_LINES)
    sample = "".join(line[:100_000] for line in lines)

    def fit(separator: str) -> tuple[int, bool]:
        try:
            rows = [row for _, row in _split(io.StringIO(sample), separator) if any(row)]
        except csv.Error:
            rows = [line.split(separator) for line in sample.split("\n")]
        # A cell that still holds another separator has not been split where it should be.
        data = [
            row
            for row in rows
            if len(row) > 1
            and any(map(looks_numeric, row))
            and not any(re.search(r"\d *(\t|;|\|) *[-\d]", cell) for cell in row)
        ]
        widths = Counter(map(len, data)).most_common(1)
        headed = bool(widths) and any(
            len(row) == widths[0][0] and not any(map(looks_numeric, row)) for row in rows
        )
        return len(data), headed

    fits = {separator: fit(separator) for separator in _SEPARATORS}
    most = max(count for count, _ in fits.values())
    likely = [each for each, (count, _) in fits.items() if count and count >= 0.8 * most]
    if not likely:
        return max(_SEPARATORS[:4], key=sample.count)
    return max(likely, key=lambda each: fits[each][1])


def _sheet_grid(data: bytes, path: Path, wanted: str | None) -> Grid:
    sheets = _read_sheets(data, path)
    if wanted is not None:
        for name, grid in sheets.items():
            if name.casefold() == wanted.casefold():
                return grid
        raise InputError(f"no sheet '{wanted}'; {did_you_mean(wanted, sheets)}", path)
    filled = [
        name
        for name, grid in sheets.items()
        if any(sum(map(looks_numeric, row)) > 1 for row in grid.rows[:_SAMPLE_LINES])
    ]
    if len(filled) > 1:
        cause = f"the sheets {', '.join(filled)} all hold numbers; name one, as in "
        raise InputError(f"{cause}'{path.name}#{filled[0]}'", path)
    if filled:
        return sheets[filled[0]]
    return max(sheets.values(), key=lambda grid: len(grid.rows), default=Grid([], [], None))


def _read_sheets(data: bytes, path: Path) -> dict[str, Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = {}
    try:
        if data.startswith(b"PK"):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if unpacked > 5 * MAX_TABLE_BYTES:
                raise InputError("the workbook unpacks to over 1,000 MB", path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            if sheet.total_height * sheet.total_width > MAX_SHEET_CELLS:
                raise InputError(f"over {MAX_SHEET_CELLS:,} cells", path, f"sheet '{name}'")
            cells = sheet.to_python(skip_empty_area=False)
            rows = {n: [str(cell).strip() for cell in row] for n, row in enumerate(cells, 1)}
            rows = {n: row for n, row in rows.items() if any(row)}
            sheets[name] = Grid(list(rows.values()), list(rows), None)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be read as a spreadsheet ({error})", path) from None
    return sheets
