"""Printed text, HTML and RTF as the lines that a reader sees. A table's row is one line."""

import re
from html.parser import HTMLParser
from pathlib import Path

from .text import Document, row

_RTF_TOKEN = re.compile(r"\\u(\d+).|\\([a-z]+)-?\d* ?|\\(.)|[{}\r\n]|(.)")
_RTF_BREAKS = {"cell": "\t", "row": "\n", "par": "\n", "line": " "}
_HTML_BREAKS = dict.fromkeys(("td", "th", "dt"), "\t") | dict.fromkeys(
    ("tr", "p", "li", "dd", "h1", "h2", "h3", "summary", "title"), "\n"
)
# These hold no results. The figures are images, and so have no text.
_UNREAD = re.compile(
    r'<style>.*?</style>|<section id="(?:notices|provenance)">.*?</section>', re.DOTALL
)


def read_printed(text: str) -> Document:
    return _document(re.sub(" {2,}", "\t", text))


def read_rtf(path: Path) -> Document:
    source = path.read_text(encoding="ascii")
    tokens = _RTF_TOKEN.findall(source[source.index(r"\paperw") :])
    return _document(
        "".join(
            chr(int(code)) if code else _RTF_BREAKS.get(word, "") + sign.replace("~", " ") + letter
            for code, word, sign, letter in tokens
        )
    )


def read_html(path: Path) -> Document:
    page = _Page()
    page.feed(_UNREAD.sub("", path.read_text(encoding="utf-8")))
    return _document("".join(page.parts))


def _document(text: str) -> Document:
    return Document(row(*line.split("\t")) for line in text.split("\n"))


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []

    def handle_data(self, data: str) -> None:
        self.parts.append(data.replace("\n", " "))

    def handle_endtag(self, tag: str) -> None:
        self.parts.append(_HTML_BREAKS.get(tag, ""))
