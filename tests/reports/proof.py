"""Proof-reading: a test ticks off what a report holds, and fails on a number that is left over.

Tables and figures are taken in their order. In a `with` block, a table, a figure, a plotted line
or a line of text with a digit in it fails the test unless some assertion has covered it.
"""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np


@dataclass
class Number:
    """Equal to a cell in the format `spec` that rounds from within `within` of the value."""

    value: float | None
    spec: str
    within: float = 0.0

    def __eq__(self, cell):
        if self.value is None:
            return cell == "–"
        if not re.fullmatch(r"[+-]?\d+(\.\d+)?(e[+-]\d+)?%?", cell):
            return False
        printed = Decimal(cell.removesuffix("%")).scaleb(-2 if cell.endswith("%") else 0)
        # A value on the edge between two roundings may fall either way.
        slack = self.within + 1e-7 * abs(self.value)
        low = self._rounded(self.value - slack)
        high = self._rounded(self.value + slack)
        return low <= printed <= high and cell == format(float(printed), self.spec)

    def _rounded(self, value):
        text = format(value, self.spec)
        return Decimal(text.removesuffix("%")).scaleb(-2 if text.endswith("%") else 0)

    def __repr__(self):
        return "–" if self.value is None else f"≈{self.value:{self.spec}}"


def cell(value, spec="", times=1):
    if isinstance(value, str):
        return value
    return Number(None if value is None else value * times, spec)


def plus_minus(value, interval):
    """Both to the interval's second digit."""
    if not interval:
        return f"{value:.5g}"
    decimals = min(9, max(0, 1 - Decimal(interval).adjusted()))
    return f"{value:z.{decimals}f} ± {interval:.{decimals}f}"


def column(rows, key, times=1):
    return times * np.array([row[key] for row in rows], float)


def _with_digits(texts):
    return [text for text in texts if re.search(r"\d", text)]


class Panel:
    """One pair of axes, whose lines are ticked off in any order."""

    def __init__(self, axes):
        self.axes = axes
        bars = [line for each in axes.containers for line in each.lines[1]]
        self.left = [line for line in axes.lines if line not in bars]

    def labelled(self, x, y, legend=()):
        shown = self.axes.get_legend().get_texts() if self.axes.get_legend() else []
        assert (self.axes.get_xlabel(), self.axes.get_ylabel()) == (x, y)
        assert [text.get_text() for text in shown] == list(legend)

    def draws(self, x, y, label=None, within=1e-6):
        """A line of just these points."""
        wanted = np.column_stack([x, y]).astype(float)

        def fits(points):
            same_size = points.shape == wanted.shape
            return same_size and np.allclose(points, wanted, 1e-6, within, equal_nan=True)

        return self._tick(fits, label, wanted)

    def passes(self, x, y, label=None, within=1e-4):
        """A line through these points, among others."""

        def fits(points):
            along, values = points[np.argsort(points[:, 0])].T
            return len(along) > 1 and np.allclose(np.interp(x, along, values), y, 0, within)

        return self._tick(fits, label, np.column_stack([x, y]))

    def take(self, label=None):
        """The next line's points, for the caller to judge."""
        return self._tick(lambda points: True, label, "any points").get_xydata()

    def bars(self, x, y, label=None, x_error=0, y_error=0):
        line = self.draws(x, y)
        (drawn,) = [each for each in self.axes.containers if each.lines[0] is line]
        half = np.column_stack(np.broadcast_arrays(x_error, y_error, x)[:2])
        ends = np.stack([line.get_xydata() - half, line.get_xydata() + half], axis=1)
        np.testing.assert_allclose(drawn.lines[2][0].get_segments(), ends, atol=1e-9)
        assert label is None or drawn.get_label() == label

    def shades(self, spans, within=1e-9):
        drawn = [patch.get_bbox().intervalx for patch in self.axes.patches]
        np.testing.assert_allclose(drawn, spans, atol=within)

    def band(self, number, x):
        """The lower and the upper edge of a filled band, at these x."""
        outline = self.axes.collections[number].get_paths()[0].vertices
        along = np.unique(outline[:, 0])
        edges = [outline[outline[:, 0] == each, 1] for each in along]
        lower = np.interp(x, along, [each.min() for each in edges])
        upper = np.interp(x, along, [each.max() for each in edges])
        return lower, upper

    def _tick(self, fits, label, wanted):
        for line in self.left:
            if label in (None, line.get_label()) and fits(line.get_xydata()):
                self.left.remove(line)
                return line
        left = [(line.get_label(), line.get_xydata()[:3].tolist()) for line in self.left]
        raise AssertionError(f"no line {label or ''} with\n{wanted}\namong {left}")


class Proof:
    def __init__(self, read, figures=()):
        self.read = read
        self._tables = list(read.tables)
        self._lines = read.lines + read.loose
        self._figures = list(figures)
        self._panels = []

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        if error is None:
            assert self._tables == [], "tables that nothing pins"
            assert _with_digits(self._lines) == [], "lines that nothing pins"
            assert self._figures == [], "figures that nothing pins"
            assert [line for each in self._panels for line in each.left] == [], "unpinned plots"

    def says(self, *lines):
        for line in lines:
            assert line in self._lines
            self._lines.remove(line)

    def table(self, rows, caption=None):
        found = self._tables.pop(0)
        for printed, wanted in zip(found, rows, strict=False):
            assert printed == list(wanted)
        assert len(found) == len(rows)
        if caption:
            self.says(caption)

    def facts(self, facts):
        self.table(list(facts.items()))

    def rows(self, rows, columns, caption=None):
        """A table of a document's rows. A column is a heading, a key, and a format and a factor."""
        header = [heading for heading, *_ in columns]
        body = [[cell(row[key], *how) for _, key, *how in columns] for row in rows]
        self.table([header, *body], caption)

    def figure(self, caption, legend=()):
        """The next figure's panels. `legend` is the one that they share."""
        self.says(caption)
        figure = self._figures.pop(0)
        shared = [text.get_text() for each in figure.legends for text in each.get_texts()]
        assert shared == list(legend)
        panels = [Panel(axes) for axes in figure.axes]
        self._panels += panels
        return panels
