"""Choose a node's split: the best variable that has one, then its best candidate."""

import math
from typing import NamedTuple

from pysubgroup.array_types import Integers
from pysubgroup.compiled import spliced
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.terms import Adjustment, adjust_level_gains, adjust_ordinal_gains
from pysubgroup.tree.arrays import Branches, Covariates, Rules, Workspace
from pysubgroup.tree.split.gain import first_best, largest
from pysubgroup.tree.split.levels import list_level_splits, write_level_split
from pysubgroup.tree.split.ordinal import list_ordinal_splits, write_ordinal_split


class Candidates(NamedTuple):
    """The splits of one variable, whose gains are the first `number` of `Workspace.gains`."""

    variable: int
    number: int
    n_levels_present: int
    loss: float  # the node's


@spliced
def choose_split(
    data: Covariates,
    rows: Integers,
    loss: float,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
    branches: Branches,
    node: int,
) -> bool:
    """Algorithm 1, step 4. Uses up `work.scores`; returns whether a split was written."""
    for _ in range(len(work.scores)):
        variable = first_best(work.scores, TIE * max(1.0, largest(work.scores)))
        work.scores[variable] = -math.inf
        candidates = list_splits(data, variable, rows, loss, rules, work, adjustment)
        best = first_best(work.gains[: candidates.number], TIE * loss)
        if best >= 0:
            write_split(data, candidates, best, rows, rules, work, branches, node)
            return True
    return False


@spliced
def list_splits(
    data: Covariates,
    variable: int,
    rows: Integers,
    loss: float,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
) -> Candidates:
    column, n_present = data.column[variable], 0
    if data.is_ordinal[variable]:
        number = list_ordinal_splits(data, column, rows, loss, adjustment is not None, rules, work)
        adjust_ordinal_gains(data, number, rows, rules, work, adjustment)
    else:
        number, n_present = list_level_splits(data, column, rows, loss, rules, work)
        adjust_level_gains(data, column, number, n_present, rows, loss, rules, work, adjustment)
    return Candidates(variable, number, n_present, loss)


@spliced
def write_split(
    data: Covariates,
    candidates: Candidates,
    chosen: int,
    rows: Integers,
    rules: Rules,
    work: Workspace,
    branches: Branches,
    node: int,
) -> None:
    variable, n_present, loss = candidates.variable, candidates.n_levels_present, candidates.loss
    column = data.column[variable]
    branches.is_ordinal[node], branches.column[node] = data.is_ordinal[variable], column
    if data.is_ordinal[variable]:
        write_ordinal_split(data, column, chosen, rows, work, branches, node)
    else:
        n_levels = data.n_levels[column]
        write_level_split(n_levels, n_present, chosen, loss, rules, work, branches, node)
