"""Reads a report page back: its tables as rows of text, and its other lines."""

from html.parser import HTMLParser


class ReadPage(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tables = []
        self.lines = []
        self._text = ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self._text = ""
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])

    def handle_data(self, data):
        self._text += data

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.tables[-1][-1].append(self._text)
        elif tag in ("p", "li", "h2", "caption"):
            self.lines.append(self._text)


def read_page(path):
    return ReadPage(path.read_text(encoding="utf-8"))
