"""The wording that errors and notices share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from pysubgroup.wording import Notice, either, typed

LONGEST_QUOTE = 60


def quote(value: object) -> str:
    """A value as it can safely be printed: control characters escaped, long text cut."""
    if isinstance(value, str) and len(value) > LONGEST_QUOTE:
        value = value[:LONGEST_QUOTE] + "..."
    return repr(value)


def join(items: Iterable[str], most: int = 10) -> str:
    items = list(items)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def listing(values: Iterable[object], most: int = 10) -> str:
    return join(map(quote, values), most)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def row_numbers(mask: NDArray[np.bool_]) -> str:
    rows = np.flatnonzero(mask) + 1
    noun = "row" if len(rows) == 1 else "rows"
    return f"{noun} {join(map(str, rows))} (the first data row is 1)"


def rows_with(column: str, value: object) -> str:
    """The readers' option that keeps these rows."""
    return either(
        f"the reader's where={ {column: value}!r}", f"--where {typed(f'{column}={value}')}"
    )


def nearest(wanted: object, choices: Iterable[object], noun: str) -> str:
    """A sentence that offers the choices most like `wanted`, or the first few."""
    choices = list(choices)
    by_text = {str(choice).casefold(): choice for choice in choices}
    close = get_close_matches(str(wanted).casefold(), by_text, n=3)
    hint = f"Did you mean {' or '.join(quote(by_text[text]) for text in close)}? " if close else ""
    return f"{hint}The {noun} are {listing(choices, 20)}."


class Notices:
    """Collects notices, so that one kind of remark about many columns is made once."""

    def __init__(self, earlier: Iterable[Notice] = ()) -> None:
        self._notices: dict[str, Notice] = {}
        self._items: dict[str, dict[str, str]] = {}  # by template: each column's part of the text
        self.extend(earlier)

    def extend(self, notices: Iterable[Notice]) -> None:
        for each in notices:
            self._notices.setdefault(each, each)

    def add(self, code: str, text: str, **fields: Sequence[str]) -> None:
        self.extend([Notice(text, code, fields)])

    def about(
        self, code: str, template: str, column: str, item: str = "", **fields: Sequence[str]
    ) -> None:
        """Add `item`, by default the column's name, to the list that replaces the last `{}`."""
        self._notices.setdefault(template, Notice(template, code, fields))
        self._items.setdefault(template, {})[item or quote(column)] = column

    def columns(self, *codes: str) -> set[str]:
        """The columns that the notices with these codes are about."""
        chosen = (each for each in self.given() if each.code in codes)
        return {name for each in chosen for name in each.fields.get("columns", ())}

    def given(self) -> tuple[Notice, ...]:
        return tuple(map(self._completed, self._notices))

    def _completed(self, key: str) -> Notice:
        notice, items = self._notices[key], self._items.get(key)
        if items is None:
            return notice
        text = join(items, 20).join(notice.marked.rsplit("{}", 1))
        return Notice(
            text, notice.code, notice.fields | {"columns": [*dict.fromkeys(items.values())]}
        )
