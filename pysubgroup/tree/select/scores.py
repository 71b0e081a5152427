"""Score every variable in a node."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import spliced
from pysubgroup.tree.arrays import AT_MEAN, COUNT, EXPECTED, GC, GI, GS, Covariates, NodeRows, Rules
from pysubgroup.tree.fast.by_value import Sorting
from pysubgroup.tree.fast.tables import (
    MeanTables,
    empty_level_tables,
    tabulate_at_means,
    tabulate_levels,
)
from pysubgroup.tree.select.additive import ArmEquations
from pysubgroup.tree.select.gc import gc_intervals, gc_score
from pysubgroup.tree.select.gi import gi_score
from pysubgroup.tree.select.groups import MOST_INTERVALS, label_groups, tabulate_labels
from pysubgroup.tree.select.gs import gs_score


class Scoring(NamedTuple):
    """Memory for the variable in hand."""

    labels: Integers  # (place,): its groups
    table: Floats  # (group, arm, 2): made from those
    at_means: MeanTables  # or made with those of the neighbouring columns
    level_tables: Floats  # likewise
    pooled: Floats  # (group, 1, 2), for Gc
    arms: ArmEquations  # for Gi

    @classmethod
    def empty(cls, data: Covariates, n_arms: int, most_levels: int) -> "Scoring":
        return cls(
            labels=np.empty(len(data.ordinal), np.uint32),
            table=np.empty((MOST_INTERVALS + 1, n_arms, 2)),
            at_means=MeanTables.empty(data, n_arms),
            level_tables=empty_level_tables(most_levels + 1, n_arms),
            pooled=np.empty((max(MOST_INTERVALS, most_levels) + 1, 1, 2)),
            arms=ArmEquations.empty(n_arms),
        )


@spliced
def score_variables(
    data: Covariates,
    here: NodeRows,
    size: float,
    loss: float,
    rules: Rules,
    sorting: Sorting | None,
    scoring: Scoring,
    scores: Floats,
) -> None:
    """Algorithm 1, steps 2 and 3, or Algorithm 2, step 1: fill `scores` with q(X).

    Each variable's table is that of `label_groups` and `tabulate_labels`. The paper's own groups
    are tabulated a block of columns at a time, which is faster.
    """
    first_sum = EXPECTED if rules.method == GI else COUNT
    grouping = gc_intervals(size) if rules.method == GC else rules.grouping
    for variable in range(len(data.column)):
        column = data.column[variable]
        if not data.is_ordinal[variable]:
            slot = column % len(scoring.level_tables)
            if slot == 0:
                block = data.codes[column : column + len(scoring.level_tables)]
                tabulate_levels(block, here, first_sum, scoring.level_tables)
            table = scoring.level_tables[slot, : data.n_levels[column] + 1]
        elif grouping != AT_MEAN:
            labels = scoring.labels
            n_groups = label_groups(data, variable, grouping, sorting, here, labels)
            table = scoring.table[:n_groups]
            tabulate_labels(labels, here, first_sum, table)
        else:
            slot = column % len(scoring.at_means.tables)
            if slot == 0:
                tabulate_at_means(data.ordinal.shape[1], column, here, first_sum, scoring.at_means)
            table = scoring.at_means.tables[slot]
        if loss == 0:
            scores[variable] = 0.0
        elif rules.method == GI:
            scores[variable] = gi_score(table, size, loss, rules.poisson, scoring.arms)
        elif rules.method == GS:
            scores[variable] = gs_score(table)
        else:
            scores[variable] = gc_score(table, scoring.pooled)
