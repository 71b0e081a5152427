"""Cross-validation folds that the caller chose."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import as_number
from pysubgroup.data.columns.table import Column, Table, read_series, row_index
from pysubgroup.data.columns.values import Rows, among, as_levels, is_missing
from pysubgroup.data.messages import Notices, row_numbers
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked


def fold_columns(folds: Any, table: Table) -> list[Column]:
    """One column per round, from a label per row or an array of shape (rounds, rows)."""
    if isinstance(folds, pd.Series):
        if len(folds) == table.n_rows and not folds.index.equals(row_index(table.frame)):
            raise DataError(
                f"The index of {ticked('folds')} differs from the frame's. Pass "
                "folds.reindex(frame.index) to match by index, or folds.to_numpy() to match by "
                "position."
            )
        folds = folds.to_numpy()
    if isinstance(folds, pd.DataFrame):
        raise DataError(
            f"{ticked('folds')} cannot be a DataFrame. Pass an array of shape (rounds, rows)."
        )
    labels = folds if isinstance(folds, np.ndarray) else np.array(folds, dtype=object)
    if labels.ndim == 0:
        raise DataError(
            f"{ticked('folds')} takes a column's name or a fold label for each row. For a number "
            f"of folds, set {ticked('cv_folds')}."
        )
    if labels.ndim > 2 or labels.shape[-1] != table.n_rows or not labels.size:
        raise DataError(
            f"{ticked('folds')} has shape {labels.shape}, but the frame has {table.n_rows:,} rows. "
            "Give a label for each row, or an array of shape (rounds, rows)."
        )
    return [read_series(pd.Series(one_round), "folds") for one_round in np.atleast_2d(labels)]


def code_folds(column: Column, rows: Rows) -> NDArray[np.int64]:
    """The analysed rows' folds, numbered from 0. A negative label means no fold, and is -1."""
    missing = among(is_missing(column), rows)
    if missing.any():
        raise DataError(
            f"{ticked('folds')} has no label in {row_numbers(missing)}. Give every analysed row a "
            "fold."
        )
    levels = as_levels(column, rows, Notices())
    in_fold = np.array([(as_number(label) or 0) >= 0 for label in levels.labels])
    if in_fold.sum() < 2:
        raise DataError(
            f"Each round of {ticked('folds')} needs at least two folds among the analysed rows."
        )
    return np.where(in_fold, np.cumsum(in_fold) - 1, -1)[levels.codes(rows)]
