"""The splits of an ordinal variable (Algorithm 1, step 4a).

Candidate 2k sends the k lowest values left, and candidate 2k + 1 the missing ones with them.
"""

import math

from pysubgroup.array_types import Integers
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tolerances import TIE
from pysubgroup.tree.arrays import (
    LEFT,
    LEFT_AND_MISSING,
    MISSING,
    NODE,
    WEIGHT,
    Branches,
    Covariates,
    Rules,
    Workspace,
)
from pysubgroup.tree.family import clear
from pysubgroup.tree.fast.by_value import (
    add_sorted,
    list_values,
    move_sums,
    sort_by_rank,
    sum_by_value,
)
from pysubgroup.tree.split.gain import add_sums, over_arms, split_gain


@inlined
def list_ordinal_splits(
    data: Covariates,
    column: int,
    rows: Integers,
    loss: float,
    adjusted: bool,
    rules: Rules,
    work: Workspace,
) -> int:
    """Fill `work.gains`, and return the number of candidates.

    The ranks that occur in the node are left in `work.keys[1]`, and the weight below each in
    `work.order[1]`. If the gains will be `adjusted`, all are exact and the rows are left sorted.
    """
    ranks, top_rank = data.ranks[column], data.n_distinct[column]
    node, left = work.sides[NODE], work.sides[LEFT]
    missing, with_missing = work.sides[MISSING], work.sides[LEFT_AND_MISSING]
    clear(left)
    clear(missing)
    by_value = not adjusted and top_rank < min(len(work.value_sums), 8 * len(rows))
    if by_value:
        n_values = sum_by_value(ranks, top_rank, rows, work)
    else:
        sort_by_rank(ranks, top_rank, rows, work)
        n_values = list_values(work.keys[0, : len(rows)], work.keys[1])
    values, left_sizes, gains = work.keys[1], work.order[1], work.gains
    any_missing = values[n_values - 1] == top_rank
    if any_missing:
        n_values -= 1
        if by_value:
            move_sums(missing, work.value_sums[top_rank])
        else:
            add_sorted(missing, top_rank, len(rows) - 1, -1, len(rows), work)
    position, floor = 0, -math.inf
    margin = math.inf if adjusted else 2 * TIE * loss  # a gain this far below the best cannot win
    left_size, size = 0.0, over_arms(node, WEIGHT)
    fewest, most = rules.min_leaf_size - over_arms(missing, WEIGHT), size - rules.min_leaf_size
    for k in range(n_values):
        gain = gain_with_missing = -math.inf
        if fewest <= left_size <= most:
            gain = split_gain(left, node, rules, floor)
            if any_missing:
                clear(with_missing)
                add_sums(with_missing, left)
                add_sums(with_missing, missing)
                gain_with_missing = split_gain(with_missing, node, rules, floor)
            floor = max(floor, max(gain, gain_with_missing) - margin)
        gains[2 * k], gains[2 * k + 1], left_sizes[k] = gain, gain_with_missing, left_size
        if by_value:
            left_size += move_sums(left, work.value_sums[values[k]])
        else:
            position = add_sorted(left, values[k], position, 1, len(rows), work)
            left_size = over_arms(left, WEIGHT)
    return 2 * n_values


@kernel
def write_ordinal_split(
    data: Covariates,
    column: int,
    candidate: int,
    rows: Integers,
    work: Workspace,
    branches: Branches,
    node: int,
) -> None:
    """Store a candidate of the latest `list_ordinal_splits` as the node's rule."""
    n_lowest, missing_left = candidate // 2, candidate % 2 == 1
    branches.threshold[node] = -math.inf
    if n_lowest:
        place, ranks = 0, data.ranks[column]
        while ranks[rows[place]] != work.keys[1, n_lowest - 1]:
            place += 1
        branches.threshold[node] = data.ordinal[rows[place], column]
    missing = over_arms(work.sides[MISSING], WEIGHT)
    left_size = work.order[1, n_lowest] + missing * missing_left
    is_larger = 2 * left_size >= over_arms(work.sides[NODE], WEIGHT)
    branches.unseen_left[node] = is_larger
    branches.missing_left[node] = missing_left if missing else is_larger
