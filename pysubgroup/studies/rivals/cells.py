"""Covariates as cells: one for each distinct value or level, and a last one for missing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data import Covariate, Trial
from pysubgroup.data.splits import Split


class Column(NamedTuple):
    covariate: Covariate
    values: Floats  # the highest number or rank in each cell but the last
    cell: Integers  # of each subject

    @property
    def is_ordinal(self) -> bool:
        return self.covariate.kind != "categorical"


class Cut(NamedTuple):
    """A split that can route every subject of the trial, also those that its search did not see."""

    variable: int  # a position in the schema's covariates
    column: Column
    left: Flags  # by cell
    larger_left: bool

    @property
    def goes_left(self) -> Flags:
        return self.left[self.column.cell]

    def named(self, node: int) -> Split:
        covariate, values = self.column.covariate, self.column.values[self.left[:-1]]
        threshold, levels = None, None
        if covariate.kind == "numeric":
            threshold = float(values[-1]) if len(values) else None
        elif covariate.kind == "ordered":
            levels = covariate.levels[: int(values.max(initial=-1)) + 1]
        else:
            levels = tuple(covariate.levels[int(code)] for code in values)
        return Split(node, covariate.name, threshold, levels, bool(self.left[-1]), self.larger_left)


def make_cut(variable: int, column: Column, left: Flags, size: Floats | Integers) -> Cut:
    """Complete a split of the cells that have a `size`: the others go to the larger child."""
    larger_left = bool(2 * (size @ left) >= size.sum())
    seen = size > 0
    completed = np.where(seen, left, larger_left)
    if column.is_ordinal:
        completed[:-1] = np.logical_or.accumulate((left & seen)[-2::-1])[::-1]
    return Cut(variable, column, completed, larger_left)


def rank_bins(observed: Floats, n_bins: int) -> Floats:
    """The highest value in each of `n_bins` equal groups, if there are more values than that."""
    if len(np.unique(observed)) <= n_bins:
        return observed
    return observed[-(-len(observed) * np.arange(1, n_bins + 1) // n_bins) - 1]


def rsides_bins(observed: Floats, n_bins: int, rounded: bool = True) -> Floats:
    """The same for the groups of the R package rsides, whose `nperc` is `n_bins`.

    Its cuts are the multiples of 1 / (nperc - 1) as quantiles, to three decimals, but the highest.
    """
    if len(np.unique(observed)) < n_bins:
        return observed
    cuts = np.quantile(observed, np.arange(1, n_bins - 1) / (n_bins - 1))
    if rounded:
        cuts = np.trunc(1000 * cuts + np.copysign(0.5, cuts)) / 1000
    ends = np.searchsorted(observed, np.unique(cuts)[:-1], side="right")
    return observed[np.append(ends[ends > 0], len(observed)) - 1]


def read_columns(trial: Trial, bins: Callable[[Floats], Floats] | None = None) -> list[Column]:
    """In the schema's order. From a covariate's sorted values, `bins` picks those that end one."""
    ordinal, codes = iter(trial.features.ordinal.T), iter(trial.features.codes)
    columns = []
    for covariate in trial.schema.covariates:
        if covariate.kind == "categorical":
            values, cell = np.arange(float(len(covariate.levels))), next(codes).astype(np.int64)
        else:
            x = next(ordinal)
            observed = np.sort(x[~np.isnan(x)])
            values = np.unique(observed if bins is None else bins(observed))
            cell = np.searchsorted(values, x)  # NaN sorts last
        columns.append(Column(covariate, values, cell))
    return columns
