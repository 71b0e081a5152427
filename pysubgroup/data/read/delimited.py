"""Delimited text as numbered rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pysubgroup.data.messages import quote
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

# A line number, from 1, and the cells that begin on that line.
Record = tuple[int, list[str]]
SPACES = " "
# Commas come last, since in a tie they are more likely decimal marks.
_DELIMITERS = ("\t", ";", "|", ",")
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_WORD = re.compile(r""""([^"]*)"(?!\S)|'([^']*)'(?!\S)|(\S+)""")
_SAMPLE_ROWS = 100


def split_text(text: str, delimiter: str | None) -> tuple[Iterator[Record], str]:
    """The records of a text, and the delimiter that was given, declared or found."""
    if re.match(r"\s*(<[!?a-zA-Z][^\n,;\t]*>|[\[{]\s*[\[{\"]|%PDF|\{\\rtf)", text):
        raise DataError(
            "It holds HTML, XML, a document, or JSON other than Dataset-JSON. Save it as CSV."
        )
    declared = _DECLARED.match(text)  # Excel's own first line
    if declared:
        delimiter = delimiter or declared[1]
    delimiter = _NAMED.get(delimiter, delimiter) if delimiter else _below_comments(text)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise DataError(
            f"{ticked('delimiter')} must be one character, 'tab' or 'space', not "
            f"{quote(delimiter)}."
        )
    return records(text, delimiter, first_line=2 if declared else 1), delimiter


def records(
    text: str, delimiter: str, first_line: int = 1, strict: bool = True
) -> Iterator[Record]:
    lines: Iterator[str] = islice(
        (match[0] for match in _LINE.finditer(text)), first_line - 1, None
    )
    if delimiter == SPACES:
        for number, line in enumerate(lines, first_line):
            yield number, ["".join(groups) for groups in _WORD.findall(line)]
        return
    padded = re.compile(rf'(?<=[^"{re.escape(delimiter)}\s])" +(?={re.escape(delimiter)}|$)')
    lines = (padded.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = first_line
    try:
        for cells in reader:
            yield number, cells
            number = first_line + reader.line_num
    except csv.Error as error:
        if strict:
            raise DataError(
                f"A quotation mark on line {number:,} is not closed properly ({error}). The file "
                'is truncated, or a " inside a cell should be doubled.'
            ) from None


def _below_comments(text: str) -> str:
    comments = re.match(r"(\s*#[^\n]*\n(?=\s*\S))*", text)
    return find_delimiter(text, 1 + (comments[0].count("\n") if comments else 0))


def find_delimiter(text: str, first_line: int = 1) -> str:
    """The delimiter that gives the most lines one and the same number of cells."""

    def agreement(delimiter: str) -> int:
        sample = islice(records(text, delimiter, first_line, strict=False), _SAMPLE_ROWS)
        widths = Counter(len(cells) for _, cells in sample if "".join(cells).strip())
        several = [n for width, n in widths.items() if width > 1]
        return max(several) if sum(several) >= max(1, widths[1]) else 0

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    # Spaces occur inside cells too, so they must part the first line and win clearly.
    _, first = next((x for x in records(text, SPACES, first_line) if x[1]), (0, []))
    if len(first) > 1 and agreement(SPACES) > 1.2 * scores[best]:
        return SPACES
    return best if scores[best] else ","
