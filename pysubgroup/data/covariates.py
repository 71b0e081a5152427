"""Decide what each candidate covariate is, and lay the values out as `Features`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data import screening
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.scales import evident_order, ordered_levels
from pysubgroup.data.table import Column
from pysubgroup.data.trial import Covariate, CovariateKind, Features, Roles
from pysubgroup.data.values import Levels, Rows, as_levels, as_numbers
from pysubgroup.errors import DataError

MAX_LEVELS = 10_000
_BUFFER_CELLS = 2**18
_REMEDY = (
    "Replace them with numbers or make them missing (`missing` does so when reading a file). If "
    "the column holds codes, list it in `categorical` or `ordered`; or leave it out with `exclude`."
)
_IDENTIFIERS = "Left out as identifiers: {}. To use one, list it in `covariates`."


class Source(NamedTuple):
    """A covariate whose values are still the caller's: `table[cells]`, or `cells` themselves."""

    covariate: Covariate
    cells: NDArray[Any]
    table: NDArray[Any] | None = None

    def take(self, rows: NDArray[np.int64]) -> NDArray[Any]:
        cells = self.cells[rows]
        return cells if self.table is None else self.table.take(cells)


class CovariateReader:
    """Reads columns as covariates of the analysed `rows`."""

    def __init__(self, roles: Roles, rows: Rows, notices: Notices) -> None:
        self._rows, self._notices = rows, notices
        self._listed = roles.covariates is not None
        self._categorical, self._ordered = set(roles.categorical), roles.ordered

    def read(self, column: Column) -> Source | None:
        """The covariate, or None, with a notice, if the column cannot be one."""
        name = column.name
        if column.storage == "dates":
            return self._refuse_dates(name)
        if name in self._categorical:
            return self._factor(column, "categorical")
        if name in self._ordered or column.storage == "ordered":
            return self._factor(column, "ordered")
        if not self._listed and screening.is_identifier(column):
            return self._leave_out(_IDENTIFIERS, name)
        if not self._listed and screening.is_serial_date(column):
            return self._refuse_dates(name)
        if column.labels is None:
            return self._numeric(column)
        if column.storage == "factor" and len(column.labels) < 10:
            return self._factor(column, "categorical")
        return self._text(column)

    def _text(self, column: Column) -> Source | None:
        counts = screening.counted_labels(column)
        if screening.are_dates(counts):
            return self._refuse_dates(column.name)
        if screening.are_measurements(counts, column.storage == "factor"):
            values = as_numbers(column, self._rows, _REMEDY, self._notices)
            return self.read(Column(column.name, "numbers", values))
        if screening.are_names(counts):
            if not self._listed:
                return self._leave_out(_IDENTIFIERS, column.name)
            self._notices.about(
                "Nearly every row has its own level, as in an identifier, in: {}.",
                quote(column.name),
            )
        source = self._factor(column, "categorical")
        if source and len(source.covariate.levels) > 2 and evident_order(list(counts)):
            self._notices.about(
                "Levels that look ordered were read as unordered: {}. To use their order, list "
                "the column in `ordered`.",
                f"{quote(column.name)} ({listing(source.covariate.levels)})",
            )
        return source

    def _numeric(self, column: Column) -> Source | None:
        values = as_numbers(column, self._rows, _REMEDY, self._notices)
        analysed = values[self._rows]
        n_missing = int(np.count_nonzero(np.isnan(analysed))) if values.dtype.kind == "f" else 0
        if n_missing == len(analysed):
            return self._leave_out("Left out as empty: {}.", column.name)
        if not n_missing and (analysed == analysed[0]).all():
            return self._leave_out("Left out as constant: {}.", column.name)
        return Source(Covariate(column.name, "numeric", (), n_missing), values)

    def _factor(self, column: Column, kind: CovariateKind) -> Source | None:
        name = column.name
        if kind == "ordered":
            levels = ordered_levels(column, self._ordered.get(name), self._rows, self._notices)
        else:
            levels = as_levels(column, self._rows, self._notices)
        if not levels.labels:
            return self._leave_out("Left out as empty: {}.", name)
        if len(levels.labels) == 1 and not levels.n_missing:
            return self._leave_out("Left out as constant: {}.", name)
        _check_levels(name, levels)
        covariate = Covariate(name, kind, levels.labels, levels.n_missing)
        if kind == "categorical":
            return Source(covariate, levels.cells, levels.table.astype(np.uint16))
        ranks = np.where(levels.table == len(levels.labels), np.nan, levels.table)
        return Source(covariate, levels.cells, ranks)

    def _refuse_dates(self, name: str) -> Source | None:
        if self._listed:
            raise DataError(
                f"The covariate {quote(name)} holds dates. Turn them into numbers, such as the "
                "year or the days since the trial began, or take it off `covariates`."
            )
        return self._leave_out("Left out as dates: {}.", name)

    def _leave_out(self, template: str, name: str) -> Source | None:
        self._notices.about(template, quote(name))
        return None


def _check_levels(name: str, levels: Levels) -> None:
    if len(levels.labels) > MAX_LEVELS:
        raise DataError(
            f"Column {quote(name)} has {len(levels.labels):,} levels; the limit is {MAX_LEVELS:,}. "
            "Group its levels, or leave it out with `exclude`."
        )
    if np.inf in levels.labels or -np.inf in levels.labels:
        raise DataError(
            f"Column {quote(name)} has an infinite level. Recode it or make it missing."
        )


def lay_out(sources: Sequence[Source], rows: NDArray[np.int64]) -> Features:
    """Fill the two blocks with `rows`, without a copy of the whole frame."""
    factors = [source for source in sources if source.covariate.kind == "categorical"]
    ordinals = [source for source in sources if source.covariate.kind != "categorical"]
    codes = np.empty((len(factors), len(rows)), dtype=np.uint16)
    for position, source in enumerate(factors):
        codes[position] = source.take(rows)
    ordinal = np.empty((len(rows), len(ordinals)))
    # In a wide block, writing one column at a time would miss the cache on every cell.
    width = max(4, _BUFFER_CELLS // max(1, len(rows)))
    for start in range(0, len(ordinals), width):
        columns = [source.take(rows) for source in ordinals[start : start + width]]
        ordinal[:, start : start + width] = np.array(columns, dtype=np.float64).T
    return Features(ordinal, codes)
