"""The splits of an ordinal variable (Algorithm 1, step 4a).

Candidate 2k sends the k lowest values left, and candidate 2k + 1 the missing ones with them.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tolerances import TIE
from pysubgroup.tree.arrays import (
    COUNT,
    N_SUMS,
    Branches,
    Covariates,
    NodeRows,
    Rules,
    aligned_zeros,
)
from pysubgroup.tree.fast.by_value import Values, add_value, list_values
from pysubgroup.tree.split.gain import split_gain
from pysubgroup.tree.sums import add_sums, clear, over_arms


class Cuts(NamedTuple):
    """Memory for the ordinal variable in hand."""

    values: Values
    n_lower: Integers  # (value,): the number of rows with a lower value
    lower: Floats  # (arm, N_SUMS): the sums of those rows, for the value in hand
    missing: Floats  # likewise, of the rows without a value
    lower_or_missing: Floats

    @classmethod
    def empty(cls, n: int, n_arms: int) -> "Cuts":
        sums = aligned_zeros(3, n_arms, N_SUMS)
        return cls(Values.empty(n, n_arms), np.empty(n, np.uint32), *sums)


@inlined
def list_ordinal_splits(
    ranks: Integers,
    missing_rank: int,
    here: NodeRows,
    loss: float,
    adjusted: bool,
    rules: Rules,
    cuts: Cuts,
    gains: Floats,
) -> int:
    """Algorithm 1, step 4a: fill `gains`, and return the number of candidates.

    If the gains will be `adjusted`, all are exact and the rows are left sorted. Otherwise one that
    cannot win may be given as -inf.
    """
    values, lower, missing = cuts.values, cuts.lower, cuts.missing
    clear(lower)
    clear(missing)
    n_values, is_sorted = list_values(ranks, missing_rank, here, adjusted, values)
    n_lower = n_missing = 0.0
    if values.ranks[n_values - 1] == missing_rank:
        n_values -= 1
        n_missing = add_value(missing, n_values, is_sorted, here, values)
    fewest = rules.min_leaf_size - n_missing
    most = over_arms(here.totals, COUNT) - rules.min_leaf_size
    floor, margin = -math.inf, math.inf if adjusted else 2 * TIE * loss
    for k in range(n_values):
        gain = gain_with_missing = -math.inf
        if fewest <= n_lower <= most:
            gain = split_gain(lower, here.totals, rules, floor)
            if n_missing:
                clear(cuts.lower_or_missing)
                add_sums(cuts.lower_or_missing, lower)
                add_sums(cuts.lower_or_missing, missing)
                gain_with_missing = split_gain(cuts.lower_or_missing, here.totals, rules, floor)
            floor = max(floor, max(gain, gain_with_missing) - margin)
        gains[2 * k], gains[2 * k + 1], cuts.n_lower[k] = gain, gain_with_missing, n_lower
        n_lower += add_value(lower, k, is_sorted, here, values)
    return 2 * n_values


@kernel
def write_ordinal_split(
    data: Covariates,
    column: int,
    candidate: int,
    here: NodeRows,
    cuts: Cuts,
    branches: Branches,
    node: int,
) -> None:
    """Store a candidate of the latest `list_ordinal_splits` as the node's rule.

    If the node has no missing values, later ones go to the larger child (the end of step 4).
    """
    n_lowest, missing_left = candidate // 2, candidate % 2 == 1
    branches.threshold[node] = -math.inf
    if n_lowest:
        place, highest_left = 0, cuts.values.ranks[n_lowest - 1]
        while data.ranks[column, here.rows[place]] != highest_left:
            place += 1
        branches.threshold[node] = data.ordinal[here.rows[place], column]
    n_missing = over_arms(cuts.missing, COUNT)
    left_size = cuts.n_lower[n_lowest] + n_missing * missing_left
    is_larger = 2 * left_size >= over_arms(here.totals, COUNT)
    branches.unseen_left[node] = is_larger
    branches.missing_left[node] = missing_left if n_missing else is_larger
