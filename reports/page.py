"""The report page: one HTML file with its figures inside as vectors. All text is escaped."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from towtank.reports.style import PLOT_STYLE
from towtank.tankio.output import write_text
from towtank.tankio.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIMULATED = "SIMULATED DATA. These numbers come from the simulator, not from a measurement."

_FIGURES = re.compile(r"[-+–±%*.e\d ]*")  # such as 1.5e+03, 0.25 ± 0.01 or 6.4–14.2
_LONGEST_UNBROKEN = 32  # characters


def shown(value: Any, spec: str = "") -> str:
    """A value as a table shows it: a dash for none, five digits unless `spec` says otherwise."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, str):
        return value
    return format(value, spec or (".5g" if isinstance(value, float) else ""))


def wordy_columns(rows: Sequence[Sequence[Any]], count: int) -> list[bool]:
    """Which columns hold words, and so stand to the left."""
    return [
        any(isinstance(row[index], str) and not _FIGURES.fullmatch(row[index]) for row in rows)
        for index in range(count)
    ]


def _column_classes(rows: Sequence[Sequence[Any]], count: int) -> list[str]:
    """Sentences may be broken into lines; names may not."""
    classes = []
    for index, wordy in enumerate(wordy_columns(rows, count)):
        if not wordy:
            classes.append("")
        elif max(len(shown(row[index])) for row in rows) > _LONGEST_UNBROKEN:
            classes.append("words")
        else:
            classes.append("names")
    return classes


class Page:
    """Add headings, text, tables and figures in reading order, then `save`."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title = title
        self.subtitle = subtitle
        self._parts: list[str] = []
        self._sections: list[str] = []

    def heading(self, text: str, level: int = 2) -> None:
        """Level 2 is a section and is listed in the contents; level 3 stands under it."""
        anchor = ""
        if level == 2:
            self._sections.append(text)
            anchor = f' id="section-{len(self._sections)}"'
        self._parts.append(f"<h{level}{anchor}>{escape(text)}</h{level}>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def formula(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def banner(self, text: str) -> None:
        """What nobody may miss, such as simulated data or a verdict."""
        self._parts.append(f'<p class="banner">{escape(text)}</p>')

    def warnings(self, messages: Iterable[str]) -> None:
        items = "".join(f"<li>{escape(message)}</li>" for message in dict.fromkeys(messages))
        if items:
            self._parts.append(f'<div class="warnings"><b>Warnings</b><ul>{items}</ul></div>')

    def link(self, text: str, file: str) -> None:
        """A link to a file, by its path from this page's folder."""
        from urllib.parse import quote

        self._parts.append(f'<p><a href="./{quote(file)}">{escape(text)}</a></p>')

    def facts(self, facts: Mapping[str, Any]) -> None:
        rows = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(shown(value))}</td></tr>"
            for name, value in facts.items()
        )
        self._parts.append(f'<table class="facts">{rows}</table>')

    def table(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        formats: Sequence[str] = (),
        caption: str = "",
        kind: str = "",
    ) -> None:
        """`formats` holds a format spec for each column, such as ".4f". `kind` is a CSS class."""
        body = [list(row) for row in rows]
        specs = [*formats, *[""] * len(header)]
        classes = _column_classes(body, len(header))

        def line(tag: str, cells: Sequence[Any]) -> str:
            parts = []
            for cell, spec, style in zip(cells, specs, classes, strict=False):
                opening = f"{tag} class={style}" if style else tag
                parts.append(f"<{opening}>{escape(shown(cell, spec))}</{tag}>")
            return f"<tr>{''.join(parts)}</tr>"

        title = f"<caption>{escape(caption)}</caption>" if caption else ""
        lines = "\n".join(line("td", row) for row in body)
        self._parts.append(
            f'<div class="table {kind}"><table>{title}<thead>{line("th", header)}</thead>'
            f"<tbody>{lines}</tbody></table></div>"
        )

    @contextmanager
    def figure(self, caption: str, width: float = 9.0, height: float = 5.0) -> Iterator["Figure"]:
        """A matplotlib figure to draw on, in inches; it joins the page when the block ends."""
        import matplotlib
        from matplotlib.figure import Figure

        with matplotlib.rc_context({**PLOT_STYLE, "svg.hashsalt": str(len(self._parts))}):
            figure = Figure(figsize=(width, height), layout="constrained")
            yield figure
            drawing = io.StringIO()
            with warnings.catch_warnings():
                # The browser draws the text, with fonts that matplotlib may lack.
                warnings.filterwarnings("ignore", "Glyph .* missing")
                nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
                figure.savefig(drawing, format="svg", metadata=nothing)
        svg = drawing.getvalue()
        self._parts.append(
            f"<figure>{svg[svg.index('<svg') :]}<figcaption>{escape(caption)}</figcaption></figure>"
        )

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        """What is added in the block stays closed until the reader opens or prints it."""
        self._parts.append(f"<details><summary>{escape(summary)}</summary>")
        yield
        self._parts.append("</details>")

    def html(self) -> str:
        style = files("towtank.reports").joinpath("page.css").read_text(encoding="utf-8")
        contents = "".join(
            f'<a href="#section-{number}">{escape(name)}</a>'
            for number, name in enumerate(self._sections, 1)
        )
        body = "\n".join(self._parts)
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self.title)}</title><style>{style}</style></head><body>\n"
            f'<h1>{escape(self.title)}</h1><p class="subtitle">{escape(self.subtitle)}</p>\n'
            f"<nav>{contents if len(self._sections) > 2 else ''}</nav>\n{body}\n"
            f"<footer>towtank {__version__}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC</footer>"
            "</body></html>\n"
        )

    def save(self, path: Path) -> None:
        write_text(path, self.html())
