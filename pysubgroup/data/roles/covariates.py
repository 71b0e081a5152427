"""Decide what each candidate covariate is, and lay the values out as `Features`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data.columns import screening
from pysubgroup.data.columns.level_order import evident_order, ordered_levels
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import Levels, Rows, as_levels, as_numbers
from pysubgroup.data.messages import Notices, count, listing, quote
from pysubgroup.data.trial import Covariate, CovariateKind, Features, Roles
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

MAX_LEVELS = 10_000
_BUFFER_CELLS = 2**18
_REMEDY = (
    f"Replace them with numbers or make them missing ({ticked('missing')} does so when reading a "
    f"file). If the column holds codes, list it in {ticked('categorical')} or {ticked('ordered')}"
)
_LEFT_OUT = {
    "identifier": f"Left out as identifiers: {{}}. To use one, list it in {ticked('covariates')}.",
    "empty": "Left out as empty: {}.",
    "constant": "Left out as constant: {}.",
    "dates": "Left out as dates: {}.",
}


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

    def __init__(
        self, roles: Roles, rows: Rows, notices: Notices, part: str = "covariates"
    ) -> None:
        """`part` is the keyword that lists the columns, for the advice in errors."""
        self._rows, self._notices = rows, notices
        self._listed = roles.covariates is not None
        self._way_out = (
            f"take it off {ticked(part)}"
            if self._listed
            else f"leave it out with {ticked('exclude')}"
        )
        self._remedy = f"{_REMEDY}; or {self._way_out}."
        self._categorical, self._ordered = set(roles.categorical), roles.ordered

    def read(self, column: Column, names_subjects: bool = False) -> Source | None:
        """The covariate, or None, with a notice, if the column cannot be one."""
        name = column.name
        if column.storage == "dates":
            return self._refuse_dates(name)
        if name in self._categorical:
            return self._factor(column, "categorical")
        if name in self._ordered or column.storage == "ordered":
            return self._factor(column, "ordered")
        if not self._listed and (names_subjects or screening.is_identifier(column)):
            return self._leave_out("identifier", name)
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
            values = as_numbers(column, self._rows, self._remedy, self._notices)
            return self.read(Column(column.name, "numbers", values))
        if screening.are_names(counts):
            if not self._listed:
                return self._leave_out("identifier", column.name)
            self._notices.about(
                "like_identifier",
                "Nearly every row has its own level, as in an identifier, in: {}.",
                column.name,
            )
        source = self._factor(column, "categorical")
        if source and len(source.covariate.levels) > 2 and evident_order(list(counts)):
            self._notices.about(
                "looks_ordered",
                "Levels that look ordered were read as unordered: {}. To use their order, list "
                f"the column in {ticked('ordered')}.",
                column.name,
                f"{quote(column.name)} ({listing(source.covariate.levels)})",
            )
        return source

    def _numeric(self, column: Column) -> Source | None:
        values = as_numbers(column, self._rows, self._remedy, self._notices)
        analysed = values[self._rows]
        n_missing = int(np.count_nonzero(np.isnan(analysed))) if values.dtype.kind == "f" else 0
        if n_missing == len(analysed):
            return self._leave_out("empty", column.name)
        if not n_missing and (analysed == analysed[0]).all():
            return self._leave_out("constant", column.name)
        return Source(Covariate(column.name, "numeric", (), n_missing), values)

    def _factor(self, column: Column, kind: CovariateKind) -> Source | None:
        name = column.name
        if kind == "ordered":
            levels = ordered_levels(column, self._ordered.get(name), self._rows, self._notices)
        else:
            levels = as_levels(column, self._rows, self._notices)
        if not levels.labels:
            return self._leave_out("empty", name)
        if len(levels.labels) == 1 and not levels.n_missing:
            return self._leave_out("constant", name)
        _check_levels(name, levels, self._way_out)
        covariate = Covariate(name, kind, levels.labels, levels.n_missing)
        if kind == "categorical":
            return Source(covariate, levels.cells, levels.table.astype(np.uint16))
        ranks = np.where(levels.table == len(levels.labels), np.nan, levels.table)
        return Source(covariate, levels.cells, ranks)

    def _refuse_dates(self, name: str) -> Source | None:
        if self._listed:
            raise DataError(
                f"The covariate {quote(name)} holds dates. Turn them into numbers, such as the "
                f"year or the days since the trial began, or {self._way_out}."
            )
        return self._leave_out("dates", name)

    def _leave_out(self, reason: str, name: str) -> Source | None:
        self._notices.about(f"left_out_{reason}", _LEFT_OUT[reason], name)
        return None


def read_model_columns(
    columns: Iterable[Column], roles: Roles, rows: Rows, notices: Notices, *, as_strata: bool
) -> list[Source]:
    """The columns to adjust for, or the strata. A missing value costs no subject."""
    columns = list(columns)
    names = tuple(column.name for column in columns)
    categorical = names if as_strata else roles.categorical
    reader = CovariateReader(
        replace(roles, covariates=names, categorical=categorical),
        rows,
        notices,
        "strata" if as_strata else "adjust_for",
    )
    sources = [source for column in columns if (source := reader.read(column))]
    for covariate in (source.covariate for source in sources):
        if covariate.n_missing:
            is_numeric = covariate.kind == "numeric"
            way = "takes the mean, with an indicator" if is_numeric else "is a level of its own"
            notices.about(
                "missing_in_model",
                f"In the model, a missing value {way}: {{}}.",
                covariate.name,
                f"{quote(covariate.name)} ({count(covariate.n_missing, 'subject')})",
            )
    return sources


def _check_levels(name: str, levels: Levels, way_out: str) -> None:
    if len(levels.labels) > MAX_LEVELS:
        raise DataError(
            f"Column {quote(name)} has {len(levels.labels):,} levels; the limit is {MAX_LEVELS:,}. "
            f"Group its levels, or {way_out}."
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
