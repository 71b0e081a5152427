"""Gi with a prognostic term x: `arm + group + x` against `arm * group + x`.

The second model is the first with each (group, arm) cell as a group, so one fit serves both.
"""

import math

from pysubgroup.compiled import Floats, Integers, kernel
from pysubgroup.tree.additive import (
    RATE,
    STEP,
    additive_least_squares,
    additive_poisson,
    rated_group_sums,
)
from pysubgroup.tree.adjust import Adjustment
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
from pysubgroup.tree.groups import label_groups, tabulate_labels
from pysubgroup.tree.score_gi import lack_of_fit_score
from pysubgroup.tree.slopes import next_slope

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
        return _poisson_gain(labels, table, x_table, products, slope, work, adjustment), rank + 1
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


@kernel
def _poisson_gain(
    labels: Integers,
    table: Floats,
    x_table: Floats,
    event_total: float,
    slope: float,
    work: Workspace,
    adjustment: Adjustment,
) -> float:
    """Newton's method on the slope, with the additive model refitted at each step.

    If the slope runs off to infinity, the gain is followed until rounding stops its rise.
    """
    x, scratch = adjustment.term[: len(labels)], work.scratch
    reach = 0.0
    for value in x:
        reach = max(reach, abs(value))
    below, above, best, last_gain, last_score = -math.inf, math.inf, -math.inf, -math.inf, 0.0
    for _ in range(200):
        _tabulate_at_slope(labels, slope, table, x_table, work, adjustment)
        gain = additive_poisson(table, scratch) + 2 * slope * event_total
        score, information = event_total, 0.0
        for group in range(len(table)):
            expected, events = rated_group_sums(table, group, scratch)
            if events > 0:
                gain -= 2 * events * adjustment.shifts[group]
            for arm in range(table.shape[1]):
                factor = scratch[RATE, arm] * events / expected if events > 0 else 0.0
                information += factor * x_table[group, arm, SIZE]
                x_table[group, arm, SIZE] = factor * table[group, arm, SIZE]
                x_table[group, arm, TOTAL] *= factor
                score -= x_table[group, arm, TOTAL]
        information -= additive_least_squares(x_table, scratch)[0]
        for group in range(len(table)):  # take out what the arms' rates have yet to absorb
            for arm in range(table.shape[1]):
                score -= scratch[STEP, arm] * (table[group, arm, TOTAL] - x_table[group, arm, SIZE])
        if score * last_score >= 0 and not gain > last_gain:
            break  # the gain is concave, so a step that has not passed the peak must raise it
        best, last_gain, last_score = max(best, gain), gain, score
        if abs(score) <= 1e-12 * reach:
            break
        if score * score <= 1e-8 * information and abs(score) * reach <= 1e-3 * information:
            return gain + score * score / information
        slope, below, above = next_slope(slope, score, information, below, above, reach)
    return best


@kernel
def _tabulate_at_slope(
    labels: Integers,
    slope: float,
    table: Floats,
    x_table: Floats,
    work: Workspace,
    adjustment: Adjustment,
) -> None:
    """Sum m = expected·exp(slope·x) into `table`, and m·x² and m·x into `x_table`.

    Each group's exponents are shifted to be at most 0.
    """
    x, shifts = adjustment.term, adjustment.shifts
    for group in range(len(table)):
        shifts[group] = -math.inf
    for place in range(len(labels)):
        shifts[labels[place]] = max(shifts[labels[place]], slope * x[place])
    clear(table)
    clear(x_table)
    for place in range(len(labels)):
        group, arm = labels[place], work.arm[place]
        exponent = max(slope * x[place] - shifts[group], -600.0)  # no cell may vanish
        expected = work.sums[place, EXPECTED] * math.exp(exponent)
        table[group, arm, SIZE] += expected
        table[group, arm, TOTAL] += work.sums[place, OBSERVED]
        x_table[group, arm, SIZE] += expected * x[place] * x[place]
        x_table[group, arm, TOTAL] += expected * x[place]
