"""Which rows of a table of points belong to a test: a campaign's `where` and `rows`."""

import re
import sys


def row_ranges(written: str) -> list[range]:
    """`3:20`, `3:` or `3:8, 12` as ranges that hold both ends. A ValueError if it is none."""
    ranges = []
    for part in written.split(","):
        match = re.fullmatch(r"\s*(\d{0,9})\s*([:-]?)\s*(\d{0,9})\s*", part)
        if not match or not (match[1] or match[3]) or (match[3] and not match[2]):
            raise ValueError('write the first and the last line, as in "3:20" or "3:8, 12:20"')
        first = int(match[1] or 1)
        last = int(match[3] or sys.maxsize - 1) if match[2] else first
        if not 1 <= first <= last:
            raise ValueError(f"'{part.strip()}' holds no line; lines count upwards from 1")
        ranges.append(range(first, last + 1))
    return ranges
