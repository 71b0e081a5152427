"""Gc's search for two variables that matter only together (Loh 2009, Section 2)."""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import kernel
from pysubgroup.tolerances import TIE
from pysubgroup.tree.arrays import (
    COUNT,
    POSITIVE,
    SIZE,
    TOTAL,
    Branches,
    Covariates,
    Fits,
    NodeRows,
    Response,
    Rules,
)
from pysubgroup.tree.family import fit_node
from pysubgroup.tree.route import partition
from pysubgroup.tree.select.distributions import one_df_quantile, wilson_hilferty
from pysubgroup.tree.select.groups import label_groups
from pysubgroup.tree.split.choose import Splitting, list_splits, write_split
from pysubgroup.tree.split.gain import first_best, largest
from pysubgroup.tree.sums import over_arms

_LEVEL = 0.05
_THREE_INTERVALS_FROM = 90  # rows
_MOST_FIRST_CUTS = 100


class PairSearch(NamedTuple):
    """Memory for testing the pairs, and for the search two levels deep that splits one."""

    varies: Flags  # (variable,): whether it has two values in the node
    labels: Integers  # (variable, place): its groups
    n_groups: Integers  # (variable,)
    cells: Floats  # (groups × groups, 2); all 0 between uses
    first_splits: Splitting
    children: NodeRows  # of the first split in hand, the left one's rows first
    right_rows: Integers  # while they are being parted
    child_fit: Fits
    second_splits: Splitting

    @classmethod
    def empty(cls, data: Covariates, n_arms: int, most_levels: int) -> "PairSearch":
        n, n_variables = len(data.ordinal), len(data.column)
        n_groups = np.sort(np.append(data.n_levels + 1, [4, 4]))
        return cls(
            varies=np.empty(n_variables, np.bool_),
            labels=np.empty((n_variables, n), np.uint32),
            n_groups=np.empty(n_variables, np.int64),
            cells=np.zeros((n_groups[-1] * n_groups[-2], 2)),
            first_splits=Splitting.empty(n, n_arms, most_levels),
            children=NodeRows.empty(n, n_arms),
            right_rows=np.empty(n, np.uint32),
            child_fit=Fits.empty(1, n_arms),
            second_splits=Splitting.empty(n, n_arms, most_levels),
        )


@kernel
def split_on_pair(
    data: Covariates,
    response: Response,
    multiplicity: Floats,
    here: NodeRows,
    scores: Floats,
    rules: Rules,
    pairs: PairSearch | None,
    branches: Branches,
    node: int,
) -> bool:
    """Write a split if no variable is significant alone but a pair is; return whether so."""
    if pairs is None:
        return False
    size, positive = over_arms(here.totals, COUNT), over_arms(here.totals, POSITIVE)
    share = positive / size
    first, second = _significant_pair(data, here, size, share, scores, pairs)
    if first < 0:
        return False
    loss, splitting = positive * (1 - share), pairs.first_splits
    best_gain, best_variable, best_candidate = -math.inf, -1, -1
    for variable, other in ((first, second), (second, first)):
        candidates = list_splits(data, variable, here, loss, rules, splitting, None)
        gains = splitting.gains[: candidates.number]
        if data.is_ordinal[variable]:
            _thin_cuts(gains)
        for candidate in range(len(gains)):
            if gains[candidate] > -math.inf:
                write_split(data, candidates, candidate, here, rules, splitting, branches, node)
                gains[candidate] += _gain_in_children(
                    data, response, multiplicity, here.rows, other, rules, pairs, branches, node
                )
        candidate = first_best(gains, TIE * loss)
        if candidate >= 0 and gains[candidate] > best_gain + TIE * loss:
            best_gain, best_variable, best_candidate = gains[candidate], variable, candidate
    if best_variable >= 0:
        candidates = list_splits(data, best_variable, here, loss, rules, splitting, None)
        write_split(data, candidates, best_candidate, here, rules, splitting, branches, node)
    return best_variable >= 0


@kernel
def _significant_pair(
    data: Covariates, here: NodeRows, size: float, share: float, scores: Floats, pairs: PairSearch
) -> tuple[int, int]:
    """The pair to split, or (-1, -1)."""
    n_variables, n_varying = len(data.column), 0
    for variable in range(n_variables):
        pairs.varies[variable] = _varies(data, variable, here.rows)
        n_varying += int(pairs.varies[variable])
    if n_varying < 2 or largest(scores) > one_df_quantile(math.log(_LEVEL / n_varying)):
        return -1, -1
    n_intervals = 3 if size >= _THREE_INTERVALS_FROM else 2
    for variable in range(n_variables):
        labels = pairs.labels[variable]
        pairs.n_groups[variable] = label_groups(data, variable, n_intervals, None, here, labels)
    best = one_df_quantile(math.log(_LEVEL / (n_varying * (n_varying - 1))))
    best_first = best_second = -1
    for first in range(n_variables):
        for second in range(first + 1, n_variables):
            if pairs.varies[first] and pairs.varies[second]:
                labels, others = pairs.labels[first, : len(here.rows)], pairs.labels[second]
                stride = pairs.n_groups[second]
                score = _pair_score(labels, others, stride, share, here.sums, pairs.cells)
                if score > best * (1 + TIE):
                    best, best_first, best_second = score, first, second
    return best_first, best_second


@kernel
def _varies(data: Covariates, variable: int, rows: Integers) -> bool:
    column = data.column[variable]
    for row in rows:
        if data.is_ordinal[variable]:
            if data.ranks[column, row] != data.ranks[column, rows[0]]:
                return True
        elif data.codes[column, row] != data.codes[column, rows[0]]:
            return True
    return False


@kernel
def _pair_score(
    labels: Integers, others: Integers, stride: int, share: float, sums: Floats, cells: Floats
) -> float:
    """Pearson's statistic of class against the cells of two groupings, on the 1-df scale."""
    n_cells = 0
    for place in range(len(labels)):
        cell = labels[place] * stride + others[place]
        cells[cell, SIZE] += sums[place, COUNT]
        cells[cell, TOTAL] += sums[place, POSITIVE]
        n_cells = max(n_cells, cell + 1)
    statistic, df = 0.0, -1.0
    for cell in range(n_cells):
        if cells[cell, SIZE] > 0:
            excess = cells[cell, TOTAL] - share * cells[cell, SIZE]
            statistic += excess * excess / cells[cell, SIZE]
            df += 1
            cells[cell, SIZE] = cells[cell, TOTAL] = 0.0
    return wilson_hilferty(statistic / (share * (1 - share)), df) if df > 0 else 0.0


@kernel
def _thin_cuts(gains: Floats) -> None:
    """Keep at most about `_MOST_FIRST_CUTS` evenly spaced cuts."""
    n_values = len(gains) // 2
    spacing = -(-n_values // _MOST_FIRST_CUTS)
    for k in range(n_values):
        if k % spacing:
            gains[2 * k] = gains[2 * k + 1] = -math.inf


@kernel
def _gain_in_children(
    data: Covariates,
    response: Response,
    multiplicity: Floats,
    rows: Integers,
    variable: int,
    rules: Rules,
    pairs: PairSearch,
    branches: Branches,
    node: int,
) -> float:
    """What the node's two children gain by their best splits on `variable`."""
    both, splitting = pairs.children, pairs.second_splits
    for place in range(len(rows)):
        both.rows[place] = rows[place]
    n_left = partition(
        branches, node, data.ordinal, data.codes, both.rows[: len(rows)], pairs.right_rows
    )
    gain = 0.0
    for start, stop in ((0, n_left), (n_left, len(rows))):
        child = NodeRows(both.rows[start:stop], both.arm, both.sums, both.arm_starts, both.totals)
        fit_node(response, multiplicity, child, rules, pairs.child_fit, 0)
        loss = pairs.child_fit.loss[0]
        if loss > 0:
            candidates = list_splits(data, variable, child, loss, rules, splitting, None)
            gain += max(0.0, largest(splitting.gains[: candidates.number]))
    return gain
