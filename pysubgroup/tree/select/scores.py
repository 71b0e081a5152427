"""Score every variable in a node."""

from pysubgroup.array_types import Integers
from pysubgroup.compiled import spliced
from pysubgroup.tree.arrays import (
    EXPECTED,
    GC,
    GI,
    GS,
    WEIGHT,
    Covariates,
    Rules,
    Workspace,
)
from pysubgroup.tree.select.gc import gc_intervals, gc_score
from pysubgroup.tree.select.gi import gi_score
from pysubgroup.tree.select.groups import (
    label_groups,
    tabulate_at_means,
    tabulate_labels,
    tabulate_levels,
)
from pysubgroup.tree.select.gs import gs_score


@spliced
def score_variables(
    data: Covariates, rows: Integers, size: float, loss: float, rules: Rules, work: Workspace
) -> None:
    """Fill `work.scores` with q(X), for the node that `fit_node` last fitted."""
    pair = EXPECTED if rules.method == GI else WEIGHT
    for variable in range(len(data.column)):
        column = data.column[variable]
        if not data.is_ordinal[variable]:
            slot = column % len(work.level_tables)
            if slot == 0:
                block = data.codes[column : column + len(work.level_tables)]
                tabulate_levels(block, rows, pair, work)
            table = work.level_tables[slot, : data.n_levels[column] + 1]
        elif rules.method == GC:
            labels = work.keys[0, : len(rows)]
            n_groups = label_groups(data, variable, gc_intervals(size), rows, work.sums, labels)
            table = work.table[:n_groups]
            tabulate_labels(labels, work.sums, work.arm, pair, table)
        else:
            slot = column % len(work.ordinal_tables)
            if slot == 0:
                n_columns = data.ordinal.shape[1]
                count = min(len(work.ordinal_tables), n_columns - column)
                tabulate_at_means(n_columns, column, count, rows, pair, work)
            table = work.ordinal_tables[slot]
        if loss == 0:
            work.scores[variable] = 0.0
        elif rules.method == GI:
            work.scores[variable] = gi_score(table, size, loss, rules.poisson, work.scratch)
        else:
            work.scores[variable] = gs_score(table) if rules.method == GS else gc_score(table)
