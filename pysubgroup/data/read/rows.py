"""Keep the rows that have some value, and read a flag's blanks as no."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import LabelIndex, as_flag, is_missing_code
from pysubgroup.data.columns.table import Table, require_rows
from pysubgroup.data.columns.values import ALL, Levels, as_levels
from pysubgroup.data.messages import Notices, count, listing, nearest, quote
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_NO = {"y": "N", "yes": "No", "t": "F", "true": "False", "1": "0"}


def levels_of(table: Table, header: str) -> Levels:
    return as_levels(table.column(header), ALL, Notices(), keep_order=True)


def keep(frame: pd.DataFrame, kept: NDArray[np.bool_]) -> pd.DataFrame:
    return frame[kept].reset_index(drop=True)


def keep_where(
    frame: pd.DataFrame, where: Mapping[str, Sequence[str]], notices: Notices
) -> pd.DataFrame:
    for name, wanted in where.items():
        require_rows(frame)
        table = Table(frame)
        header = table.resolve(name, f"in {ticked('where')}", notices)
        levels = levels_of(table, header)
        choices = [*levels.labels, *[""] * bool(levels.n_missing)]
        positions = [LabelIndex(choices).find(value) for value in wanted]
        if None in positions:
            absent = wanted[positions.index(None)]
            raise DataError(
                f"No row has {quote(absent)} in {quote(header)}, as {ticked('where')} asks. "
                + nearest(absent, choices, "values")
            )
        kept = np.isin(levels.codes(), np.array(positions))
        notices.add(
            "rows_kept",
            f"Kept {kept.sum():,} of {count(len(kept), 'row')}, where {quote(header)} is "
            f"{listing(wanted)}.",
        )
        frame = keep(frame, kept)
    return frame


def fill_blanks(frame: pd.DataFrame, names: Iterable[str], notices: Notices) -> None:
    """A flag such as CRIT1FL or DTHFL is often Y or blank."""
    for name in names:
        table = Table(frame)
        header = table.resolve(name, f"in {ticked('blank_as_no')}", notices)
        levels = levels_of(table, header)
        labels = [label for label in levels.labels if not is_missing_code(label)]
        if None in map(as_flag, labels):
            raise DataError(
                f"{ticked('blank_as_no')} is for flags, whose values are yes, no or blank, but "
                f"{quote(header)} has {listing(labels)}."
            )
        if header in notices.columns("missing_code", "declared_missing"):
            raise DataError(
                f"{quote(header)} has missing codes, which {ticked('blank_as_no')} would read as "
                "no along with its blanks. Fill in the blanks yourself."
            )
        no = next((label for label in labels if not as_flag(label)), None)
        if no is None:
            yes = next(iter(labels), "Y")
            no = _NO.get(yes.lower(), "0") if isinstance(yes, str) else type(yes)(0)
        filled = [no if is_missing_code(label) else label for label in levels.labels]
        blank = np.array([*map(is_missing_code, levels.labels), True])[levels.codes()]
        if blank.any():
            cells = np.array([*filled, no], dtype=object)[levels.codes()]
            frame[header] = pd.Series(cells, frame.index).infer_objects()
            item = f"{quote(header)} ({count(int(blank.sum()), 'row')})"
            notices.about("blank_as_no", "Blanks were read as no in {}.", header, item)
