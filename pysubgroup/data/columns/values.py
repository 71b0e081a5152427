"""A column's cells as numbers or as levels, cleaned the same way for every purpose."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import (
    as_flag,
    as_number,
    identity,
    is_missing_code,
    sort_key,
    to_label,
)
from pysubgroup.data.columns.table import R_INTEGER_NA, Column
from pysubgroup.data.messages import Notices, count, listing, quote, row_numbers
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.wording import keyword, ticked

# The analysed rows: a mask, or a slice of everything, which costs no copy.
Rows = NDArray[np.bool_] | slice
ALL = slice(None)
_SMALL_CODES = 32
_HETEROZYGOTE = re.compile(r"([A-Za-z])[/|]?(?!\1)(?i:\1)")


class Levels(NamedTuple):
    """The distinct values of a column.

    `table[cells]` is each cell's position in `labels`, and `len(labels)` where it is missing.
    """

    labels: tuple[Label, ...]
    cells: NDArray[Any]
    table: NDArray[np.int64]
    n_missing: int

    def codes(self, rows: Rows = ALL) -> NDArray[np.int64]:
        return self.table[self.cells[rows]]

    def reordered(self, order: Sequence[int]) -> "Levels":
        """The same cells, with the labels at positions `order` first to last."""
        new_position = np.argsort([*order, len(order)])
        labels = tuple(self.labels[i] for i in order)
        return self._replace(labels=labels, table=new_position[self.table])


def distinct(column: Column) -> tuple[NDArray[Any], list[Label]]:
    """Each cell's position in a list of raw labels, -1 if missing. Some labels may be unused."""
    values = column.values
    if column.labels is not None:
        return values, column.labels
    if values.dtype.kind == "i" and len(values) and values.min() >= 0:
        largest = int(values.max())
        if largest < _SMALL_CODES:
            return values, list(range(largest + 1))
    cells, uniques = pd.factorize(values)
    return cells, [to_label(value) for value in uniques.tolist()]


def tally(cells: NDArray[Any], n_labels: int) -> list[int]:
    """How often each label occurs."""
    return np.bincount(np.add(cells, 1, dtype=np.intp), minlength=n_labels + 1)[1:].tolist()


def is_missing(column: Column) -> NDArray[np.bool_]:
    """Cells that are empty or hold a missing code."""
    if column.labels is None:
        return np.isnan(column.values)
    return np.array([*map(is_missing_code, column.labels), True])[column.values]


def complete_rows(columns: list[Column], notices: Notices) -> Rows:
    """The rows that have a value in every column. The others are counted in a notice."""
    gaps = [is_missing(column) for column in columns]
    incomplete = np.logical_or.reduce(gaps)
    if not incomplete.any():
        return ALL
    causes = ", ".join(
        f"{quote(column.name)} is missing in {gap.sum():,}"
        for column, gap in zip(columns, gaps, strict=True)
        if gap.any()
    )
    total = count(len(incomplete), "row")
    if incomplete.all():
        raise DataError(f"No rows are left to analyse: of {total}, {causes}. Check these columns.")
    notices.add("rows_left_out", f"Left out {incomplete.sum():,} of {total}: {causes}.")
    return ~incomplete


def blanks_advice(column: Column, labels: Sequence[Label]) -> str:
    """A sentence for a column that may be a flag of yes or blank, and otherwise nothing."""
    n_blank = int(is_missing(column).sum())
    if not n_blank or not all(map(as_flag, labels)):
        return ""
    return (
        f" It is {listing(labels)} or blank, and the {count(n_blank, 'blank row')} counted as "
        "missing. If a blank means no, fill it in, or read the file with "
        f"{keyword('blank_as_no', column.name)}."
    )


def as_numbers(column: Column, rows: Rows, remedy: str, notices: Notices) -> NDArray[Any]:
    """Every cell as a number or NaN. Text and infinities among `rows` are errors."""
    name, values = quote(column.name), column.values
    if column.storage == "dates":
        raise DataError(f"Column {name} holds dates. Turn them into numbers, such as days.")
    if column.storage == "durations":
        notices.about("durations_as_days", "Durations were read as days: {}.", column.name)
    if column.labels is not None:
        values = _parse(column, column.labels, rows, remedy, notices)
    if values.dtype.kind == "f" and np.isinf(values[rows]).any():
        raise DataError(
            f"Column {name} is infinite in {row_numbers(among(np.isinf(values), rows))}. "
            "Correct these values or make them missing."
        )
    if (values[rows] == R_INTEGER_NA).any():
        raise DataError(
            f"Column {name} is {R_INTEGER_NA:.0f} in "
            f"{row_numbers(among(values == R_INTEGER_NA, rows))}, which is what rpy2 and "
            "reticulate make of R's integer NA. Make these values missing."
        )
    return values


def among(mask: NDArray[np.bool_], rows: Rows) -> NDArray[np.bool_]:
    return mask if isinstance(rows, slice) else mask & rows


def _parse(
    column: Column, labels: list[Label], rows: Rows, remedy: str, notices: Notices
) -> NDArray[np.float64]:
    numbers = [as_number(label) for label in labels]
    used = tally(column.values[rows], len(labels))
    words = [i for i, number in enumerate(numbers) if number is None and used[i]]
    bad = [i for i in words if not is_missing_code(labels[i])]
    if bad:
        raise DataError(
            f"Column {quote(column.name)} has cells that are not numbers: "
            f"{listing(labels[i] for i in bad)} in "
            f"{row_numbers(among(np.isin(column.values, bad), rows))}. {remedy}"
        )
    if any(isinstance(label, str) and n for label, n in zip(labels, used, strict=True)):
        codes = f" (with {listing(sorted(str(labels[i]) for i in words))} as missing)"
        notices.about(
            "text_as_numbers",
            "Text was read as numbers: {}.",
            column.name,
            quote(column.name) + codes * bool(words),
        )
    return np.array([*numbers, None], dtype=np.float64)[column.values]


def as_levels(
    column: Column,
    rows: Rows,
    notices: Notices,
    *,
    keep_order: bool = False,
    on_scale: bool = False,
) -> Levels:
    """The levels seen in `rows`, with the spellings of one level merged.

    Levels are sorted, unless `keep_order` asks for the order of a categorical dtype. `on_scale`
    says that they are ranked, so that `NA` cannot be one of them.
    """
    cells, raw = distinct(column)
    analysed = cells[rows]
    counts = tally(analysed, len(raw))
    used = [i for i, n in enumerate(counts) if n]
    if str in map(type, raw):
        used = _without_missing(column.name, raw, used, on_scale, notices)
        groups = _merge(column.name, raw, counts, used, notices)
    else:
        groups = [(raw[i], [i]) for i in used]
    if not (keep_order and column.storage in ("factor", "ordered")):
        groups.sort(key=lambda group: sort_key(group[0]))
    table = [len(groups)] * (len(raw) + 1)
    n_missing = len(analysed)
    for position, (_, members) in enumerate(groups):
        for i in members:
            table[i] = position
            n_missing -= counts[i]
    return Levels(tuple(label for label, _ in groups), cells, np.array(table), n_missing)


def _without_missing(
    name: str, raw: list[Label], used: list[int], on_scale: bool, notices: Notices
) -> list[int]:
    """Blanks are missing. So is `NA` among numbers, but among words it may be North America."""
    codes = {i for i in used if is_missing_code(raw[i])}
    if not codes:
        return used
    among_numbers = all(as_number(raw[i]) is not None for i in used if i not in codes)
    missing = {i for i in codes if on_scale or among_numbers or not str(raw[i]).strip()}
    for found, code, template in (
        (missing, "text_as_missing", "Text was read as missing: {}."),
        (
            codes - missing,
            "text_kept",
            "Text that may mean missing was kept as a level: {}. If it does, make it missing in "
            f"the frame, or list it in {ticked('missing')} when reading the file.",
        ),
    ):
        if found:
            texts = listing(sorted(str(raw[i]) for i in found))
            notices.about(code, template, name, f"{texts} in {quote(name)}")
    return [i for i in used if i not in missing]


def _merge(
    name: str, raw: list[Label], counts: list[int], used: list[int], notices: Notices
) -> list[tuple[Label, list[int]]]:
    """Each level's commonest spelling, and the positions in `raw` of all its spellings."""
    trimmed = {i: x.strip() if isinstance(x := raw[i], str) else x for i in used}
    groups: dict[Label, list[int]] = {}
    # AA, Aa and aa are three genotypes.
    by_case = any(isinstance(x, str) and _HETEROZYGOTE.fullmatch(x) for x in trimmed.values())
    for i, label in trimmed.items():
        groups.setdefault(label if by_case else identity(label), []).append(i)
    merged = []
    for members in groups.values():
        label = trimmed[members[0]]
        if len(members) > 1:
            label = trimmed[min(members, key=lambda i: (-counts[i], str(trimmed[i])))]
            spellings = " = ".join(sorted(quote(raw[i]) for i in members))
            notices.about(
                "spellings_merged",
                "Spellings of one value were merged: {}.",
                name,
                f"{spellings} in {quote(name)}",
            )
        elif label != raw[members[0]]:
            notices.about("values_trimmed", "Spaces around values were ignored: {}.", name)
        merged.append((label, members))
    return merged
