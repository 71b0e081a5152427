"""Covariates as cells: one for each distinct value or level, and a last one for missing."""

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


def read_columns(trial: Trial, n_bins: int | None = None) -> list[Column]:
    """In the schema's order. An ordinal covariate with more values is cut at `n_bins` quantiles."""
    ordinal, codes = iter(trial.features.ordinal.T), iter(trial.features.codes)
    columns = []
    for covariate in trial.schema.covariates:
        if covariate.kind == "categorical":
            values, cell = np.arange(float(len(covariate.levels))), next(codes).astype(np.int64)
        else:
            x = next(ordinal)
            observed = np.sort(x[~np.isnan(x)])
            values = np.unique(observed)
            if n_bins is not None and len(values) > n_bins:
                ends = -(-len(observed) * np.arange(1, n_bins + 1) // n_bins)
                values = np.unique(observed[ends - 1])
            cell = np.searchsorted(values, x)  # NaN sorts last
        columns.append(Column(covariate, values, cell))
    return columns
