"""A table as RTF, from which study reports are assembled."""

import math
import re
import struct
from collections.abc import Callable, Sequence
from os import PathLike
from types import ModuleType
from typing import Any

from pysubgroup.errors import DataError
from pysubgroup.reporting.console.terminal import printable
from pysubgroup.reporting.text_table import TextTable
from pysubgroup.writing import write_atomically

_SIZE = 9  # points
_PADDING, _WIDEST_NAME, _WIDEST_HEADING = 0.2, 2.4, 1.2  # inches
_PAGES = {"portrait": (6.5, 48), "landscape": (9.0, 32)}  # the text's width in inches, and its rows
_FEWEST_ROWS = 12
_UNTITLED = "-----"  # rtflite's mark of a group without a title row
_INDENT = r"\~\~\~"
_LITERAL: dict[str, Any] = {"text_convert": False, "text_hyphenation": False}


def write_rtf(
    path: str | PathLike[str],
    table: TextTable,
    title: str,
    footnotes: Sequence[str] = (),
    lead: Sequence[str] = (),
) -> None:
    """On US letter paper, turned if the table is wide. Each page repeats the title and headings.

    The lines of `lead` stand between those two.
    """
    rtf = _library()
    widths = _widths(table, lambda text: rtf.get_string_width(printable(text), font_size=_SIZE))
    orientation = "portrait" if sum(widths) <= _PAGES["portrait"][0] else "landscape"
    room, n_rows = _PAGES[orientation]
    n_lead = sum(
        math.ceil(rtf.get_string_width(printable(x), font_size=_SIZE) / room) for x in lead
    )
    if sum(widths) > room:  # names can be wrapped, and numbers should not be
        names = sum(widths[: table.n_names])
        share = max(0.4, 1 - (sum(widths) - room) / max(names, _PADDING))
        widths[: table.n_names] = [share * each for each in widths[: table.n_names]]
    sides = ["l" if k < table.n_names else "r" for k in range(len(widths))]
    stress = ["b" * (k == table.lead) for k in range(len(widths))]
    plain = _LITERAL | {"text_font_size": _SIZE, "border_left": "", "border_right": ""}
    document = rtf.RTFDocument(
        df=_cells(table),
        rtf_page=rtf.RTFPage(
            orientation=orientation,
            margin=[1, 1, 1, 1, 0.5, 0.5],
            col_width=room,
            nrow=max(n_rows - n_lead, _FEWEST_ROWS),
            border_first="single",
            border_last="single",
        ),
        rtf_title=rtf.RTFTitle(
            text=[_escape(title)], text_format="b", text_font_size=_SIZE + 2, **_LITERAL
        ),
        rtf_subline=rtf.RTFSubline(
            text=[*map(_escape, lead)], text_font_size=_SIZE, text_space_after=120, **_LITERAL
        )
        if lead
        else None,
        rtf_column_header=rtf.RTFColumnHeader(
            text=[r"\line ".join(map(_escape, each.split("\n"))) for each in table.columns],
            col_rel_width=widths,
            text_justification=sides,
            text_format="b",
            border_bottom="single",
            **plain,
        ),
        rtf_body=rtf.RTFBody(
            page_by=["title"],
            col_rel_width=[1, *widths],
            text_justification=["l", *sides],
            text_format=["b", *stress],
            cell_vertical_justification="top",
            border_first="",
            **plain,
        ),
        rtf_footnote=rtf.RTFFootnote(
            text=[_escape(note) for note in footnotes] or [""],
            as_table=False,
            text_justification="l",
            text_font_size=_SIZE - 1,
            **_LITERAL,
        ),
    )
    # rtflite leaves the letters of Latin-1 as they are, in a file that declares no encoding.
    write_atomically(path, re.sub(r"[^\x00-\x7f]", _code_units, document.rtf_encode()))


def _library() -> ModuleType:
    try:
        import rtflite
    except ImportError:
        raise DataError(
            'Writing RTF needs the extra "rtf": pip install "pysubgroup-guide[rtf]".'
        ) from None
    return rtflite


def _cells(table: TextTable) -> Any:
    """A polars frame whose first column holds each row's title."""
    import polars

    rows = []
    for number, (title, group) in enumerate(table.groups):
        # rtflite joins neighbours with one title, so an empty RTF group tells them apart.
        mark = _escape(title) + "{}" * (1 + number % 2) if title else _UNTITLED
        for first, *rest in group:
            indent = _INDENT * bool(title and first)
            rows.append([mark, indent + _escape(first), *map(_escape, rest)])
    names = ["title", *map(str, range(len(table.columns)))]
    return polars.DataFrame(rows, dict.fromkeys(names, polars.String), orient="row")


def _widths(table: TextTable, inches: Callable[[str], float]) -> list[float]:
    widths = []
    for k, heading in enumerate(table.columns):
        cells = max((inches(row[k]) for _, rows in table.groups for row in rows), default=0.0)
        if k < table.n_names:
            cells = min(cells + 0.1, _WIDEST_NAME)
        in_bold = 1.1 * max(map(inches, heading.split("\n")))
        widths.append(_PADDING + max(cells, min(in_bold, _WIDEST_HEADING)))
    return widths


def _escape(text: str) -> str:
    """rtflite passes RTF's own signs through, and cannot write a letter beyond 16 bits."""
    return re.sub(r"[\\{}\U00010000-\U0010ffff]", _code_units, printable(text))


def _code_units(letter: re.Match[str]) -> str:
    if letter[0].isascii():
        return "\\" + letter[0]
    units = struct.iter_unpack("<h", letter[0].encode("utf-16-le"))
    return "".join(f"\\uc1\\u{unit}?" for (unit,) in units)
