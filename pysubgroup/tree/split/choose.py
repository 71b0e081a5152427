"""Choose a node's split: the best variable that has one, then its best candidate."""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.compiled import spliced
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.terms import Adjustment, adjust_level_gains, adjust_ordinal_gains
from pysubgroup.tree.arrays import ALL_SUBSETS_BELOW, Branches, Covariates, NodeRows, Rules
from pysubgroup.tree.split.gain import first_best, largest
from pysubgroup.tree.split.levels import Levels, list_level_splits, write_level_split
from pysubgroup.tree.split.ordinal import Cuts, list_ordinal_splits, write_ordinal_split


class Splitting(NamedTuple):
    """Memory for the splits of the variable in hand."""

    gains: Floats  # (candidate,): the fall in loss; -inf if it is not admissible
    cuts: Cuts
    levels: Levels

    @classmethod
    def empty(cls, n: int, n_arms: int, most_levels: int) -> "Splitting":
        n_codes, n_orderings = most_levels + 1, 1 + n_arms * (n_arms + 1) // 2
        gains = np.empty(max(2 * n + 2, 2**ALL_SUBSETS_BELOW, n_orderings * n_codes))
        return cls(gains, Cuts.empty(n, n_arms), Levels.empty(n_codes, n_arms))


class Candidates(NamedTuple):
    """The splits of one variable, whose gains are the first `number` of `Splitting.gains`."""

    variable: int
    number: int
    n_levels_present: int
    loss: float  # the node's


@spliced
def choose_split(
    data: Covariates,
    here: NodeRows,
    loss: float,
    scores: Floats,
    rules: Rules,
    splitting: Splitting,
    adjustment: Adjustment | None,
    branches: Branches,
    node: int,
) -> bool:
    """Algorithm 1, step 4, and Algorithm 2, step 2. Returns whether a split was written.

    The score of each variable that is tried is struck out with -inf.
    """
    for _ in range(len(scores)):
        variable = first_best(scores, TIE * max(1.0, largest(scores)))
        scores[variable] = -math.inf
        candidates = list_splits(data, variable, here, loss, rules, splitting, adjustment)
        best = first_best(splitting.gains[: candidates.number], TIE * loss)
        if best >= 0:
            write_split(data, candidates, best, here, rules, splitting, branches, node)
            return True
    return False


@spliced
def list_splits(
    data: Covariates,
    variable: int,
    here: NodeRows,
    loss: float,
    rules: Rules,
    splitting: Splitting,
    adjustment: Adjustment | None,
) -> Candidates:
    gains, cuts, levels = splitting
    column, n_present = data.column[variable], 0
    if data.is_ordinal[variable]:
        ranks, missing_rank = data.ranks[column], data.n_distinct[column]
        adjusted = adjustment is not None
        number = list_ordinal_splits(ranks, missing_rank, here, loss, adjusted, rules, cuts, gains)
        places, starts = cuts.values.sorting.places, cuts.values.starts
        adjust_ordinal_gains(data.ordinal, places, starts, here, rules, adjustment, gains[:number])
    else:
        codes, n_codes = data.codes[column], data.n_levels[column] + 1
        number, n_present = list_level_splits(codes, n_codes, here, loss, rules, levels, gains)
        adjust_level_gains(
            data.ordinal, codes, n_present, here, loss, rules, levels, adjustment, gains[:number]
        )
    return Candidates(variable, number, n_present, loss)


@spliced
def write_split(
    data: Covariates,
    candidates: Candidates,
    chosen: int,
    here: NodeRows,
    rules: Rules,
    splitting: Splitting,
    branches: Branches,
    node: int,
) -> None:
    variable, _, n_present, loss = candidates
    column = data.column[variable]
    branches.is_ordinal[node], branches.column[node] = data.is_ordinal[variable], column
    if data.is_ordinal[variable]:
        write_ordinal_split(data, column, chosen, here, splitting.cuts, branches, node)
    else:
        missing_code, levels = data.n_levels[column], splitting.levels
        write_level_split(
            missing_code, n_present, chosen, here.totals, loss, rules, levels, branches, node
        )
