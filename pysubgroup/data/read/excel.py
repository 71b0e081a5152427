"""A workbook's sheet as numbered rows of text cells."""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

from pysubgroup.data.columns.labels import to_label
from pysubgroup.data.messages import Notices, count, join, listing, quote
from pysubgroup.data.read.delimited import Record
from pysubgroup.data.read.formats import choose, library
from pysubgroup.data.read.text import MAX_FILE_BYTES, too_large
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_HIDDEN = rb"""<(?:\w+:)?%s\s(?=[^>]*\bhidden=["'](?:1|true))([^>]*)>"""


def excel_records(file: Path, sheet: str | None, notices: Notices) -> Iterator[Record]:
    with library("python_calamine", "Excel") as calamine, file.open("rb") as stream:
        _check_archive(stream)
        stream.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(stream)
        if sheet is None:
            cells = _first_table(book, calamine.SheetVisibleEnum.Visible, notices)
        else:
            cells = book.get_sheet_by_name(choose(book.sheet_names, sheet, "sheets"))
        if getattr(cells, "merged_cell_ranges", None):
            notices.add(
                "merged_cells",
                "The sheet has merged cells. Only the first cell of each holds the value.",
            )
        rows = cells.to_python(skip_empty_area=False)
        _tell_what_is_unseen(_sheet_xml(stream, cells.name), rows, notices)
    return ((number, [_cell_text(x, notices) for x in row]) for number, row in enumerate(rows, 1))


def _check_archive(stream: BinaryIO) -> None:
    if not zipfile.is_zipfile(stream):
        return
    with zipfile.ZipFile(stream) as book:
        if not any(name.startswith("xl/") or name == "content.xml" for name in book.namelist()):
            raise DataError(
                f"It is a zip archive or a document, not a workbook: it holds "
                f"{listing(book.namelist(), 3)}. Unpack it, and name the file inside."
            )
        if sum(part.file_size for part in book.infolist()) > MAX_FILE_BYTES:
            raise DataError(too_large())


def _first_table(book: Any, visible: Any, notices: Notices) -> Any:
    """The first visible sheet with several rows and columns: a cover sheet has neither."""
    names = [meta.name for meta in book.sheets_metadata if meta.visible == visible]
    sheets = (book.get_sheet_by_name(name) for name in names)
    sheet = next((x for x in sheets if min(x.height, x.width) > 1), None)
    sheet = sheet or book.get_sheet_by_name(names[0])
    if len(book.sheet_names) > 1:
        choices = listing(book.sheet_names)
        notices.add(
            "sheet_chosen",
            f"Sheet {quote(sheet.name)} was read. {ticked('sheet')} chooses among {choices}.",
        )
    return sheet


def _sheet_xml(stream: BinaryIO, name: str) -> bytes:
    """An .xlsx sheet's own XML, which shows what the library leaves out. Empty for other kinds."""
    if not zipfile.is_zipfile(stream):
        return b""
    with zipfile.ZipFile(stream) as book:
        try:
            sheets, links = (
                ElementTree.fromstring(book.read(part))
                for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
            )
            own = next(x for x in sheets.iterfind(".//{*}sheet") if x.get("name") == name)
            link = next(value for key, value in own.items() if key.endswith("}id"))
            target = next(x.attrib["Target"] for x in links if x.get("Id") == link)
            return book.read(posixpath.normpath(posixpath.join("xl", target)).lstrip("/"))
        except (KeyError, StopIteration, ElementTree.ParseError):
            return b""


def _tell_what_is_unseen(xml: bytes, rows: list[list[Any]], notices: Notices) -> None:
    if b' t="e"' in xml:
        notices.add(
            "error_cells",
            "The workbook has error cells, such as #DIV/0!. They are read as missing.",
        )
    if b"hidden=" not in xml:
        return
    numbers = (_number(b"r", tag) for tag in re.findall(_HIDDEN % b"row", xml))
    if hidden := [k for k in numbers if 0 < k <= len(rows) and any(x != "" for x in rows[k - 1])]:
        notices.add(
            "hidden_rows",
            f"The sheet has {count(len(hidden), 'row')} hidden or filtered out, and read like the "
            f"rest: {join(map(str, hidden))}. To leave rows out, delete them or pass "
            f"{ticked('where')}.",
        )
    width = max(map(len, rows), default=0)
    tags = re.findall(_HIDDEN % b"col", xml)
    spans = [range(_number(b"min", x) - 1, min(width, _number(b"max", x))) for x in tags]
    tops = (next((row[k] for row in rows if row[k] != ""), "") for span in spans for k in span)
    if names := [top for top in tops if top != ""]:
        notices.add("hidden_columns", f"Hidden columns were read like the rest: {listing(names)}.")


def _number(attribute: bytes, tag: bytes) -> int:
    found = re.search(rb"""\b%s=["'](\d+)""" % attribute, tag)
    return int(found[1]) if found else 0


def _cell_text(value: object, notices: Notices) -> str:
    if isinstance(value, datetime.timedelta):
        notices.add("durations_as_days", "Cells that hold a duration were read as days.")
        value = value / datetime.timedelta(days=1)
    text = str(to_label(value))
    # With a fourth decimal, a true 1.234 is never taken for a thousands separator.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." else text
