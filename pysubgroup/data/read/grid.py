"""Find the table among a sheet's rows: its header, its body, and what is neither."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pysubgroup.data.columns.labels import as_number
from pysubgroup.data.messages import Notices, count, join, listing, quote
from pysubgroup.data.read.delimited import Record
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_SAMPLE_ROWS = 100
_CHUNK_CELLS = 2**20
_SEPARATOR = "\0"
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average|median):?", re.IGNORECASE)


class TextColumns:
    """Columns of text cells, packed so that a large file needs little more than its own size."""

    def __init__(self, rows: Iterable[list[str]], width: int) -> None:
        self._packs: list[list[str]] = [[] for _ in range(width)]
        rows = iter(rows)
        while chunk := list(islice(rows, max(1, _CHUNK_CELLS // width))):
            for pack, cells in zip(self._packs, zip(*chunk, strict=True), strict=True):
                pack.append(_SEPARATOR.join(cells))

    def __getitem__(self, position: int) -> list[str]:
        pack = self._packs[position]
        return _SEPARATOR.join(pack).split(_SEPARATOR) if pack else []


def find_table(
    records: Iterator[Record], header_row: int | None, delimiter: str | None, notices: Notices
) -> tuple[dict[str, int], TextColumns]:
    """Each column's name and position, and the cells below the header."""
    filled = without_blanks(records, notices)
    if header_row is not None:
        filled = (record for record in filled if record[0] >= header_row)
    else:
        filled = _without_comments(filled, notices)
    sample = list(islice(filled, _SAMPLE_ROWS))
    if not sample:
        raise DataError(
            "It is empty." if header_row is None else f"It ends before {ticked('header_row')}."
        )
    start = _find_header([cells for _, cells in sample]) if header_row is None else 0
    if start:
        notices.add(
            "title_skipped",
            f"Line {sample[start][0]} was read as the header, and the text above it was skipped: "
            f"{listing((_filled(cells)[0] for _, cells in sample[:start]), 3)}. If that is wrong, "
            f"pass {ticked('header_row')}.",
        )
    header, body = sample[start][1], [cells for _, cells in sample[start + 1 :]]
    # With commas, an extra cell could as well be a decimal comma that lacks its quotes.
    if delimiter not in (None, ",") and _has_row_names(header, body):
        header = ["", *header]
    width = max(_extent(header), min(len(header), _usual(map(len, body))))
    rows = _without_footer(chain(sample[start + 1 :], filled), width, notices)
    columns = TextColumns(rectangular(rows, width), width)
    return _name_columns(header[:width], columns, notices), columns


def without_blanks(records: Iterable[Record], notices: Notices) -> Iterator[Record]:
    blank: list[int] = []
    inner, begun = 0, False
    for number, cells in records:
        if any(map(str.strip, cells)):
            inner, begun = len(blank), True
            yield number, cells
        elif begun:
            blank.append(number)
    if inner:
        notices.add(
            "blank_lines", f"Skipped {count(inner, 'blank line')}: {join(map(str, blank[:inner]))}."
        )


def _without_comments(records: Iterator[Record], notices: Notices) -> Iterator[Record]:
    """Drop the lines at the top that begin with #, unless the last of them is the header."""
    comments, below = [], []
    for record in records:
        if not record[1][0].lstrip().startswith("#"):
            below = [record, *islice(records, _SAMPLE_ROWS)]
            break
        comments.append(record)
    if comments and (not below or _heads(comments[-1][1], [cells for _, cells in below])):
        below.insert(0, comments.pop())
    if comments:
        lines = join((f"line {number} ({quote(cells[0])})" for number, cells in comments), 3)
        notices.add(
            "comments_skipped",
            f"Comments above the table were skipped: {lines}. If one is the header, pass "
            f"{ticked('header_row')}.",
        )
    return chain(below, records)


def _heads(names: list[str], rows: list[list[str]]) -> bool:
    """Whether the first of `rows` is data, with a cell under each of `names`."""
    first, *rest = rows
    recurs = any(a == b != "" for cells in rest for a, b in zip(first, cells, strict=False))
    is_data = _numbers(first) >= max(1, _usual(map(_numbers, rest))) or recurs
    return is_data and len(_filled(names)) >= len(_filled(first))


def rectangular(records: Iterable[Record], width: int) -> Iterator[list[str]]:
    for number, cells in records:
        if len(cells) == width:
            yield cells
        elif len(cells) < width:
            raise DataError(
                f"Line {number:,} has {count(len(cells), 'cell')} where {width:,} are expected. "
                "The file is truncated, or that line lacks delimiters."
            )
        elif _extent(cells) > width:
            raise DataError(
                f"Line {number:,} has {len(cells):,} cells where {width:,} are expected. Put "
                f"quotes around cells that hold the delimiter, or pass {ticked('delimiter')} or "
                f"{ticked('header_row')}."
            )
        else:
            yield cells[:width]


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in map(str.strip, cells) if cell]


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return next((i + 1 for i in reversed(range(len(cells))) if cells[i].strip()), 0)


def _usual(numbers: Iterable[int]) -> int:
    counts = Counter(numbers)
    return max(counts, key=lambda number: (counts[number], number), default=0)


def _numbers(cells: list[str]) -> int:
    return sum(as_number(cell.replace(",", ".")) is not None for cell in cells)


def _find_header(rows: list[list[str]]) -> int:
    """The first row that spans the table, above the first that looks like data."""
    usual = _usual(len(_filled(cells)) for cells in rows)
    extent = _usual(map(_extent, rows))
    candidates: list[int] = []
    for position, cells in enumerate(rows):
        if len(_filled(cells)) <= usual / 2:
            continue
        if _numbers(cells):
            break
        if _extent(cells) >= extent:
            return position
        candidates.append(position)
    if candidates:
        return candidates[-1]
    # Some names are numbers, such as years. Data would have as many numbers as the next row.
    numbers = _numbers(cells)
    below = rows[position + 1 : position + 2]
    if numbers == len(_filled(cells)) or (below and numbers >= _numbers(below[0])):
        raise DataError(
            f"It has no row of column names: the first full row is {listing(cells, 5)}. Add one, "
            f"or pass {ticked('header_row')} if those are the names."
        )
    return position


def _has_row_names(header: list[str], body: list[list[str]]) -> bool:
    """R's write.table starts each row with a name that has no header."""
    is_wider = all(len(cells) == len(header) + 1 for cells in body)
    has_last = any(cells[-1].strip() for cells in body)
    return is_wider and has_last and len({cells[0] for cells in body}) == len(body)


def _without_footer(records: Iterable[Record], width: int, notices: Notices) -> Iterator[Record]:
    """Hold back rows that look like totals or notes, and drop those that nothing follows."""
    held: list[Record] = []
    levels: set[str] = set()  # words like "total" that turned out to be data
    has_phrases = False  # if rows begin with phrases, a lone phrase is a truncated row
    for record in records:
        cells = record[1]
        first = cells[0].strip() or _filled(cells)[0]
        is_prose = first[0] == "#" or ": " in first or (" " in first and not has_phrases)
        is_note = is_prose and width > 2 and len(_filled(cells)) == 1
        if is_note or (_SUMMARY.fullmatch(first) and first not in levels):
            held.append(record)
            continue
        if held:
            levels.update(_filled(cells)[0] for _, cells in held)
            yield from held
            held = []
        has_phrases = has_phrases or " " in first
        yield record
    if held:
        lines = join(f"line {number} ({quote(_filled(cells)[0])})" for number, cells in held)
        notices.add("footer_skipped", f"Totals or notes below the table were skipped: {lines}.")


def _name_columns(header: list[str], columns: TextColumns, notices: Notices) -> dict[str, int]:
    names = [" ".join(cell.split()) for cell in header]
    refuse_repeated_names(name for name in names if name)
    positions = {}
    for position, (name, cell) in enumerate(zip(names, header, strict=True)):
        if not name:
            if not _filled(columns[position]):
                continue
            name = f"Unnamed: {position}"
            notices.about("unnamed_column", "Columns without a header were named {}.", name)
        elif name != cell:
            notices.about("name_trimmed", "Spaces were trimmed from the column names {}.", name)
        positions[name] = position
    return positions


def refuse_repeated_names(names: Iterable[str]) -> None:
    repeated = [name for name, n in Counter(names).items() if n > 1]
    if repeated:
        raise DataError(f"More than one column is named {listing(repeated)}. Rename the repeats.")
