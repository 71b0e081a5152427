"""Every split of every covariate, and the sums in its two children.

The rivals differ in how they score these sums. A sum array has the axes (quantity, arm, ...),
and its first quantity is the number of subjects.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import entry_point, read_only
from pysubgroup.studies.rivals.cells import Column, Cut, make_cut
from pysubgroup.tree.arrays import ALL_SUBSETS_BELOW

N_QUANTITIES = 3


class Subjects(NamedTuple):
    arm: Integers  # 0 or 1
    quantities: Floats  # (subject, quantity): 1, a response, and one more

    def sums(self, multiplicity: Floats | Flags) -> Floats:
        return self.quantities.T @ (multiplicity * (self.arm == np.arange(2)[:, None])).T


class Scan(NamedTuple):
    """The candidates of several nodes. Sums have the axes (quantity, arm, node, candidate)."""

    left: Floats
    right: Floats
    distinct: Flags  # (node, candidate): False for one that repeats another or has an empty child
    size: Floats  # (cell, node)
    orders: dict[int, Integers]  # (place, node) to cell, for each many-level factor

    def leaves_at_least(self, count: float | Floats, quantity: int = 0) -> Flags:
        """The distinct candidates with this much in each arm (or by arm) of each child."""
        least = np.reshape(count, (-1, 1, 1))
        enough = np.minimum(self.left[quantity], self.right[quantity]) >= least
        return self.distinct & enough[0] & enough[1]


class Candidates:
    """A candidate's left child is a run of its variable's first cells, plus some single cells.

    An ordinal variable has `missing`, then `x <= c` and `x <= c or missing` for each c. A factor
    has every subset, or with many levels every cut along their order in the node.
    """

    def __init__(self, columns: list[Column], n: int, order_by_effect: bool = True) -> None:
        self.columns, self._order_by_effect = columns, order_by_effect
        self.starts = np.cumsum([0] + [len(column.values) + 1 for column in columns])
        self._cells = np.empty((n, len(columns)), np.int32)
        self._many_levels = []
        limits, singles = [np.empty((5, 0), np.int64)], [np.empty((2, 0), np.int64)]
        count = 0
        for variable, (column, start) in enumerate(zip(columns, self.starts, strict=False)):
            self._cells[:, variable] = start + column.cell
            n_values, has_missing = len(column.values), column.covariate.n_missing > 0
            if column.is_ordinal:
                layout = _ordinal_layout(n_values, has_missing)
            elif n_values + has_missing < ALL_SUBSETS_BELOW:
                layout = _subset_layout(n_values + has_missing)
            else:
                layout = _ordinal_layout(n_values + 1, False)
                self._many_levels.append(variable)
            zeros = np.zeros(len(layout.run), np.int64)
            own = (zeros, layout.run, layout.edge, zeros + layout.end)
            limits.append(np.vstack([zeros + variable, start + np.array(own)]))
            singles.append(layout.singles + np.array([[count], [start]]))
            count += len(zeros)
        self.variable, self._first, self._run, self._edge, self._end = np.hstack(limits)
        where = np.hstack(singles)
        shape = (count, self.starts[-1])
        self._singles = csr_array((np.ones(where.shape[1]), tuple(where)), shape=shape)

    def scan(self, subjects: Subjects, nodes: Floats | Flags) -> Scan:
        """`nodes` has a row of the subjects' multiplicities for each node."""
        multiplicities = read_only(np.atleast_2d(nodes), np.float64)
        table = np.zeros((self.starts[-1], len(multiplicities), 2, N_QUANTITIES))
        arm, quantities = read_only(subjects.arm), read_only(subjects.quantities)
        _add_subjects(self._cells, arm, quantities, multiplicities, table)
        size = table[:, :, 0, 0] + table[:, :, 1, 0]
        orders = {variable: self._sort_levels(table, variable) for variable in self._many_levels}
        flat = table.reshape(len(table), len(multiplicities) * 2 * N_QUANTITIES)
        before = np.zeros((len(table) + 1, flat.shape[1]))
        np.cumsum(flat, axis=0, out=before[1:])
        left = before[self._run] - before[self._first] + self._singles @ flat
        left = np.ascontiguousarray(left.reshape(-1, *table.shape[1:]).T)
        end_of_first_variable = self.starts[min(1, len(self.columns))]
        total = before[end_of_first_variable].reshape(table.shape[1:]).T

        filled = table[:, :, 0, 0] + table[:, :, 1, 0] > 0
        n_before = np.vstack([np.zeros(len(multiplicities)), filled]).cumsum(axis=0)
        distinct = (
            (filled[self._edge - 1] | (self._edge == self._first)[:, None])
            & (n_before[self._end] > n_before[self._edge])
            & (self._singles @ (1.0 - filled) == 0)
        )
        return Scan(left, total[..., None] - left, distinct.T, size, orders)

    def left_cells(self, scan: Scan, candidate: int, node: int = 0) -> Flags:
        variable, first = self.variable[candidate], self._first[candidate]
        left = np.zeros(self.starts[variable + 1] - first, np.bool_)
        left[: self._run[candidate] - first] = True
        pointers = self._singles.indptr
        left[self._singles.indices[pointers[candidate] : pointers[candidate + 1]] - first] = True
        if variable in scan.orders:
            left[scan.orders[variable][:, node]] = left.copy()
        return left

    def cut(self, scan: Scan, candidate: int, node: int = 0) -> Cut:
        variable = int(self.variable[candidate])
        size = scan.size[self.starts[variable] : self.starts[variable + 1], node]
        left = self.left_cells(scan, candidate, node)
        return make_cut(variable, self.columns[variable], left, size)

    def _sort_levels(self, table: Floats, variable: int) -> Integers:
        """Sort a factor's cells in place, by the arms' difference in mean response or by its mean.

        A level without subjects in an arm has that arm's mean in the node.
        """
        block = table[self.starts[variable] : self.starts[variable + 1]]
        count, total = block[..., 0], block[..., 1]
        if self._order_by_effect:
            overall = total.sum(axis=0) / np.maximum(count.sum(axis=0), 1)
            mean = np.where(count > 0, total / np.maximum(count, 1), overall)
            key = mean[..., 1] - mean[..., 0]
        else:
            key = total.sum(axis=2) / np.maximum(count.sum(axis=2), 1)
        scale = np.abs(key).max(axis=0)
        key = (key / np.where(scale > 0, scale, 1)).round(9)  # so that rounding breaks no tie
        order = key.argsort(axis=0, kind="stable")
        block[:] = np.take_along_axis(block, order[:, :, None, None], axis=0)
        return order


class _Layout(NamedTuple):
    """One variable's candidates, with its cells counted from 0."""

    run: Integers  # how many of the first cells go left
    singles: Integers  # (2, ...): a candidate, and a further cell that it sends left
    edge: Integers  # one past the last left cell, leaving aside an ordinal variable's missing one
    end: int  # one past the last cell, likewise


def _ordinal_layout(n_values: int, has_missing: bool) -> _Layout:
    run = np.arange(1, n_values)
    with_missing = np.empty(0, np.int64)
    if has_missing:
        run = np.append(0, run.repeat(2))
        with_missing = np.arange(0, len(run), 2)
    singles = np.array([with_missing, np.full_like(with_missing, n_values)])
    return _Layout(run, singles, run, n_values)


@cache
def _subset_layout(n_cells: int) -> _Layout:
    members = subsets(n_cells)
    edge = (members * np.arange(1, n_cells + 1)).max(axis=1, initial=0)
    return _Layout(np.zeros_like(edge), np.array(members.nonzero()), edge, n_cells)


def subsets(n_levels: int) -> Flags:
    """A row for each way to split the levels in two. The last level is never on the left."""
    return np.arange(1, 2 ** (n_levels - 1))[:, None] >> np.arange(n_levels) & 1 == 1


@entry_point
def _add_subjects(
    cells: Integers, arm: Integers, quantities: Floats, multiplicities: Floats, table: Floats
) -> None:
    for node in range(len(multiplicities)):
        for row in range(len(arm)):
            multiplicity, side = multiplicities[node, row], arm[row]
            if multiplicity > 0:
                second, third = multiplicity * quantities[row, 1], multiplicity * quantities[row, 2]
                for variable in range(cells.shape[1]):
                    cell = cells[row, variable]
                    table[cell, node, side, 0] += multiplicity
                    table[cell, node, side, 1] += second
                    table[cell, node, side, 2] += third
