"""Gi with a prognostic term x: `arm + group + x` against `arm * group + x`.

The second model is the first with each (group, arm) cell as a group, so one fit serves both.
"""

import math

from pysubgroup.array_types import Integers
from pysubgroup.compiled import kernel
from pysubgroup.tree.adjust.additive_slope import poisson_gain
from pysubgroup.tree.adjust.terms import Adjustment
from pysubgroup.tree.arrays import (
    EXPECTED,
    OBSERVED,
    SIZE,
    TOTAL,
    WEIGHT,
    Covariates,
    Rules,
    Workspace,
)
from pysubgroup.tree.family import clear
from pysubgroup.tree.select.additive import (
    additive_least_squares,
    additive_poisson,
)
from pysubgroup.tree.select.gi import lack_of_fit_score
from pysubgroup.tree.select.groups import label_groups, tabulate_labels

_ALIASED = 1e-11  # x has no slope of its own if the factors leave less than this share of it


@kernel
def score_adjusted_gi(
    data: Covariates,
    rows: Integers,
    size: float,
    loss: float,
    slope: float,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
) -> None:
    """Fill `work.scores`, for the node that `adjust_node` last fitted; `loss` is without x.

    Poisson fits start from the node's own `slope`, which is seldom far from theirs.
    """
    if adjustment is None:
        return
    labels, poisson = work.keys[0, : len(rows)], rules.poisson
    for variable in range(len(data.column)):
        n_groups = label_groups(data, variable, 2, rows, work.sums, labels)
        additive, additive_rank = _fit(labels, n_groups, loss, slope, poisson, work, adjustment)
        for place in range(len(rows)):
            labels[place] = labels[place] * rules.n_arms + work.arm[place]
        n_cells = n_groups * rules.n_arms
        full, rank = _fit(labels, n_cells, loss, slope, poisson, work, adjustment)
        work.scores[variable] = lack_of_fit_score(
            additive, full, rank - additive_rank, size - rank, loss, poisson
        )


@kernel
def _fit(
    labels: Integers,
    n_groups: int,
    loss: float,
    slope: float,
    poisson: bool,
    work: Workspace,
    adjustment: Adjustment,
) -> tuple[float, int]:
    """How far `arm + group + x` lowers the loss, and its rank."""
    x, sums, scratch = adjustment.term, work.sums, work.scratch
    table, x_table = adjustment.tables[0, :n_groups], adjustment.tables[1, :n_groups]
    tabulate_labels(labels, sums, work.arm, EXPECTED, table)
    clear(x_table)
    squares = products = 0.0
    for place in range(len(labels)):
        weighted = sums[place, WEIGHT] * x[place]
        x_table[labels[place], work.arm[place], SIZE] += sums[place, WEIGHT]
        x_table[labels[place], work.arm[place], TOTAL] += weighted
        squares += weighted * x[place]
        products += sums[place, OBSERVED] * x[place]
    x_explained, rank = additive_least_squares(x_table, scratch)
    has_slope = squares - x_explained > _ALIASED * squares
    if poisson:
        if not has_slope:
            return additive_poisson(table, scratch), rank
        return poisson_gain(labels, table, x_table, products, slope, work, adjustment), rank + 1
    explained, _ = additive_least_squares(table, scratch)
    if not has_slope:
        return explained, rank
    # The factors' share of the cross product, from what they explain of y + scale·x.
    scale = math.sqrt(loss / squares)
    for group in range(n_groups):
        for arm in range(table.shape[1]):
            table[group, arm, TOTAL] += scale * x_table[group, arm, TOTAL]
    together, _ = additive_least_squares(table, scratch)
    products -= (together - explained - scale * scale * x_explained) / (2 * scale)
    return explained + products * products / (squares - x_explained), rank + 1
