"""The caller's vectors become one checked sample in time order, by the same rules as a fit."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.columns.table import Column, Table, read_series
from pysubgroup.data.columns.values import as_numbers, complete_rows
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.roles.keywords import as_labels
from pysubgroup.data.roles.response import read_censored
from pysubgroup.errors import DataError, warn
from pysubgroup.survival.options import check_flag
from pysubgroup.survival.risk_sets import tied_time_ranks


@dataclass(frozen=True, eq=False)
class FollowUp:
    """The analysed subjects, in ascending time."""

    times: Floats  # the distinct ones
    rank: Integers  # each subject's position in `times`
    event: Floats
    source_row: Integers
    complete: np.ndarray  # which of the caller's rows are analysed
    notices: Notices

    def total(self, values: Floats | None = None) -> np.ndarray:
        """The sum of a value over the subjects of each time, or else their number."""
        return np.bincount(self.rank, values, len(self.times))

    def at_risk(self, values: Floats | None = None) -> np.ndarray:
        """The same over the subjects who are followed to each time or beyond."""
        return self.total(values)[::-1].cumsum()[::-1]

    def counts(self) -> pd.DataFrame:
        events = self.total(self.event).astype(np.int64)
        counts = {"at_risk": self.at_risk(), "events": events, "censored": self.total() - events}
        return pd.DataFrame({"time": self.times, **counts})

    def numbers(self, column: Column, remedy: str) -> Floats:
        values = as_numbers(column, self.complete, remedy, self.notices)
        return values[self.source_row].astype(np.float64)

    def announce(self) -> tuple[str, ...]:
        """Warn the caller of a public function of each notice."""
        warn(self.notices.given(), stacklevel=3)
        return tuple(map(str, self.notices.given()))


def read_follow_up(
    time: Any,
    event: Any,
    event_value: Any,
    timefix: bool,
    others: Sequence[tuple[str, Any]] = (),
) -> tuple[FollowUp, list[Column]]:
    """The sample, and the columns of `others`, which are pairs of a name and a vector."""
    check_flag("timefix", timefix)
    columns = _columns([("time", time), ("event", event), *others])
    notices = Notices()
    complete = np.zeros(len(columns[0].values), np.bool_)
    complete[complete_rows(columns, notices)] = True
    wanted = None if event_value is None else as_labels(event_value, "event_value")
    response = read_censored(columns[0], columns[1], wanted, complete, notices)
    assert response.event is not None
    order = np.argsort(response.outcome, kind="stable")
    ascending = response.outcome[order]
    exact_rank = np.unique(ascending, return_inverse=True)[1]
    rank = tied_time_ranks(ascending) if timefix else exact_rank
    times = ascending[np.flatnonzero(np.diff(rank, prepend=-1))]
    source_row = np.flatnonzero(complete)[order]
    return FollowUp(times, rank, response.event[order], source_row, complete, notices), columns[2:]


def read_vector(argument: str, vector: Any) -> Column:
    """A list, array or column, under its own name if it has one."""
    kind = type(vector)
    if kind.__module__.startswith("polars") and kind.__name__ == "Series":
        return Table(vector.to_frame()).column(vector.name, vector.name or argument)
    is_vector = isinstance(vector, Iterable) and not isinstance(vector, str | bytes | Mapping | Set)
    if not is_vector or len(getattr(vector, "shape", (0,))) != 1:
        raise DataError(
            f"`{argument}` must be a list, a one-dimensional array or a column such as "
            f"data['x'], with a value for each subject; it is a {kind.__name__}"
            + (f" of shape {vector.shape}." if hasattr(vector, "shape") else f", {quote(vector)}.")
        )
    series = pd.Series(vector)
    if series.dtype.kind == "c":
        raise DataError(f"`{argument}` holds complex numbers. Give real ones.")
    return read_series(series, series.name if isinstance(series.name, str) else argument)


def _columns(vectors: list[tuple[str, Any]]) -> list[Column]:
    columns = [read_vector(*pair) for pair in vectors]
    first = columns[0]
    for column in columns:
        if len(column.values) != len(first.values):
            raise DataError(
                f"{quote(first.name)} has {len(first.values):,} values but {quote(column.name)} "
                f"has {len(column.values):,}. Give each one value for each subject."
            )
    if not len(first.values):
        raise DataError("The data have no rows. Check any filter on the rows.")
    indexes = [
        (column.name, vector.index)
        for column, (_, vector) in zip(columns, vectors, strict=True)
        if isinstance(vector, pd.Series)
    ]
    # Pairing by position and pairing by label would give different answers.
    if unlike := [name for name, index in indexes if not index.equals(indexes[0][1])]:
        raise DataError(
            f"The index of {listing(unlike)} differs from that of {quote(indexes[0][0])}, so their "
            "rows may be different subjects. Take them from one frame, or pair them by position "
            "with .to_numpy()."
        )
    return columns
