"""Reads a report back: its tables as rows of text, and its other lines."""

import re
from html.parser import HTMLParser

_LINES = ("p", "li", "h2", "h3", "caption", "figcaption", "summary", "pre")
_CELLS = ("td", "th")
_SKIPPED = ("head", "svg", "nav", "footer")


class ReadPage(HTMLParser):
    """`loose` is any text that stands in no cell and no line, such as the title."""

    def __init__(self, html):
        super().__init__()
        self.tables = []
        self.lines = []
        self.loose = []
        self.tags = set()
        self._text = None
        self._skipping = None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if self._skipping:
            return
        if tag in _SKIPPED:
            self._skipping = tag
        elif tag in _LINES + _CELLS:
            self._text = ""
        elif tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])

    def handle_data(self, data):
        if self._text is not None:
            self._text += data
        elif data.strip() and not self._skipping:
            self.loose.append(data)

    def handle_endtag(self, tag):
        if tag == self._skipping:
            self._skipping = None
        elif tag in _CELLS:
            self.tables[-1][-1].append(self._text)
            self._text = None
        elif tag in _LINES:
            self.lines += self._text.splitlines()
            self._text = None


def read_page(path):
    return ReadPage(path.read_text(encoding="utf-8"))


class ReadTerminal:
    """Cells stand two spaces apart. A table ends where the number of cells changes."""

    def __init__(self, printed):
        self.tables = []
        self.lines = []
        self.loose = []
        before = 0
        for line in printed.splitlines():
            cells = re.split(r" {2,}", line.strip())
            if len(cells) == 1:
                self.lines.append(line)
            elif len(cells) == before:
                self.tables[-1].append(cells)
            else:
                self.tables.append([cells])
            before = len(cells)
