"""Prognostic adjustment: a node, and each candidate child, adds its best linear term."""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import kernel
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.slopes import N_MOMENTS, N_TALLIES, prefix_gains
from pysubgroup.tree.arrays import (
    ALL_SUBSETS_BELOW,
    CENTRE,
    EXPECTED,
    HIGHEST,
    LOWEST,
    NODE,
    OBSERVED,
    POSITIVE,
    WEIGHT,
    Covariates,
    Fits,
    Response,
    Rules,
    Workspace,
)
from pysubgroup.tree.family import row_loss, without_rounding_error
from pysubgroup.tree.select.groups import describe_column
from pysubgroup.tree.split.gain import first_best
from pysubgroup.tree.split.levels import mark_left_levels


class Adjustment(NamedTuple):
    """The candidate terms, and memory for fitting them."""

    columns: Integers  # the numeric columns of the ordinal block
    column_fits: Floats  # (2, column): the gain and slope of each in the node
    term: Floats  # (place,): the node's own term, imputed and centred
    x: Floats  # (place,): the covariate in hand
    order: Integers  # (2, place): a list of places, and its reverse
    n_below: Integers  # (value,): the rows with a lower value of the split variable
    wanted: Flags  # (2, prefix length), for the list and its reverse
    prefix_gains: Floats  # likewise
    tally: Floats
    moments: Floats
    is_left: Flags  # (code,)
    tables: Floats  # (2, cell, arm, 2), for Gi's test
    by_cell: Floats  # (3, cell), likewise
    by_arm: Floats  # (3, arm), likewise
    arm_shifts: Floats  # (arm,): how the node's term moved each intercept

    @classmethod
    def empty(cls, columns: Integers, n: int, n_arms: int, most_levels: int) -> "Adjustment":
        n_cells = max(most_levels + 1, 3) * n_arms
        return cls(
            columns=np.array(columns, np.int64),
            column_fits=np.empty((2, len(columns))),
            term=np.empty(n),
            x=np.empty(n),
            order=np.empty((2, n), np.uint32),
            n_below=np.empty(n, np.uint32),
            wanted=np.empty((2, n + 1), np.bool_),
            prefix_gains=np.empty((2, n + 1)),
            tally=np.empty((n_arms, N_TALLIES)),
            moments=np.empty((n_arms, N_MOMENTS)),
            is_left=np.empty(most_levels + 2, np.bool_),
            tables=np.empty((2, n_cells, n_arms, 2)),
            by_cell=np.empty((3, n_cells)),
            by_arm=np.empty((3, n_arms)),
            arm_shifts=np.empty(n_arms),
        )


@kernel
def adjust_node(
    data: Covariates,
    response: Response,
    rows: Integers,
    zero: float,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
    fits: Fits,
    node: int,
) -> bool:
    """Add the best term, if any, to the model of `fit_node`, and renew the residual signs."""
    if adjustment is None:
        return False
    n_rows, sums, term = len(rows), work.sums, adjustment.term
    gains, slopes = adjustment.column_fits[0], adjustment.column_fits[1]
    _start_lists(adjustment, n_rows)
    for place in range(n_rows):
        adjustment.order[0, place] = place
    adjustment.wanted[0, n_rows] = True
    for index in range(len(gains)):
        adjustment.prefix_gains[0, n_rows] = -math.inf
        slopes[index] = _sweep(data.ordinal, index, 0, rows, rules, work, adjustment)
        gains[index] = adjustment.prefix_gains[0, n_rows]
    best = first_best(gains, TIE * fits.loss[node]) if fits.loss[node] > 0 else -1
    fits.term[node] = adjustment.columns[best] if best >= 0 else -1
    if best < 0:
        return False

    centre, _, _ = describe_column(data.ordinal, fits.term[node], rows, sums)
    lowest = highest = centre
    for place in range(n_rows):
        x = data.ordinal[rows[place], fits.term[node]]
        x = x if x == x else centre
        term[place], lowest, highest = x - centre, min(lowest, x), max(highest, x)
    fits.slope[node] = slope = slopes[best]
    values = fits.term_values[node]
    values[CENTRE], values[LOWEST], values[HIGHEST] = centre, lowest, highest
    for arm in range(rules.n_arms):
        adjustment.arm_shifts[arm] = -_mean_effect(term[:n_rows], slope, arm, rules.poisson, work)
        fits.intercept[node, arm] += adjustment.arm_shifts[arm]
        work.sides[NODE, arm, POSITIVE] = 0.0

    loss = 0.0
    for place in range(n_rows):
        row = rows[place]
        predictor = fits.intercept[node, work.arm[place]] + slope * term[place]
        predictor += response.log_exposure[row]
        fitted = math.exp(predictor) if rules.poisson else predictor
        sums[place, POSITIVE] = sums[place, WEIGHT] * (response.y[row] - fitted > zero)
        work.sides[NODE, work.arm[place], POSITIVE] += sums[place, POSITIVE]
        loss += sums[place, WEIGHT] * row_loss(
            response.y[row], response.saturated[row], predictor, rules.poisson
        )
    fits.loss[node] = without_rounding_error(loss, fits.size[node], zero, rules.poisson)
    return True


@kernel
def _mean_effect(term: Floats, slope: float, arm: int, poisson: bool, work: Workspace) -> float:
    """What the term adds to an arm's predictor on average, which its intercept gives back."""
    peak, total = -math.inf, 0.0
    for place in range(len(term)):
        if work.arm[place] == arm:
            peak = max(peak, slope * term[place])
    for place in range(len(term)):
        if work.arm[place] == arm:
            effect = math.exp(slope * term[place] - peak) if poisson else slope * term[place]
            total += work.sums[place, EXPECTED] * effect
    if poisson:
        return peak + math.log(total / work.sides[NODE, arm, OBSERVED])
    return total / work.sides[NODE, arm, EXPECTED]


@kernel
def adjust_ordinal_gains(
    data: Covariates,
    n_candidates: int,
    rows: Integers,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
) -> None:
    """Add to each admissible candidate what its two children gain from their own terms."""
    if adjustment is None:
        return
    n_rows, n_values, ranks = len(rows), n_candidates // 2, work.keys[0]
    n_present, n_below = 0, adjustment.n_below
    for k in range(n_values):
        n_below[k] = n_present
        while n_present < n_rows and ranks[n_present] == work.keys[1, k]:
            n_present += 1
    for missing_left in range(2 if n_present < n_rows else 1):
        n_before = (n_rows - n_present) * missing_left  # the missing rows, moved to the front
        _start_lists(adjustment, n_rows)
        for k in range(n_rows):
            adjustment.order[0, (k + n_before) % n_rows] = work.order[0, k]
        for k in range(n_values):
            is_admissible = work.gains[2 * k + missing_left] > -math.inf
            adjustment.wanted[0, n_before + n_below[k]] = is_admissible
        _fit_both_sides(data.ordinal, rows, rules, work, adjustment)
        for k in range(n_values):
            n_left = n_before + n_below[k]
            work.gains[2 * k + missing_left] += _children_gain(adjustment, n_left, n_rows)


@kernel
def adjust_level_gains(
    data: Covariates,
    column: int,
    n_candidates: int,
    n_present: int,
    rows: Integers,
    loss: float,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
) -> None:
    """As `adjust_ordinal_gains`, for a categorical variable."""
    if adjustment is None:
        return
    if n_present >= ALL_SUBSETS_BELOW and not rules.extended_levels:
        return  # the paper's rule reads only the residual signs
    for candidate in range(n_candidates):
        if work.gains[candidate] == -math.inf:
            continue
        mark_left_levels(n_present, candidate, loss, rules, work, adjustment.is_left)
        _start_lists(adjustment, len(rows))
        n_left = 0
        for place in range(len(rows)):
            if adjustment.is_left[data.codes[column, rows[place]]]:
                adjustment.order[0, n_left] = place
                n_left += 1
            else:
                adjustment.order[0, len(rows) - 1 - (place - n_left)] = place
        adjustment.wanted[0, n_left] = True
        _fit_both_sides(data.ordinal, rows, rules, work, adjustment)
        work.gains[candidate] += _children_gain(adjustment, n_left, len(rows))


@kernel
def _start_lists(adjustment: Adjustment, n_rows: int) -> None:
    for side in range(2):
        for length in range(n_rows + 1):
            adjustment.wanted[side, length] = False
            adjustment.prefix_gains[side, length] = 0.0


@kernel
def _fit_both_sides(
    values: Floats, rows: Integers, rules: Rules, work: Workspace, adjustment: Adjustment
) -> None:
    """Find the best term's gain in each wanted prefix of the list, and in the rest of it."""
    for k in range(len(rows)):
        adjustment.order[1, k] = adjustment.order[0, len(rows) - 1 - k]
        adjustment.wanted[1, len(rows) - k] = adjustment.wanted[0, k]
    for index in range(len(adjustment.columns)):
        for side in range(2):
            _sweep(values, index, side, rows, rules, work, adjustment)


@kernel
def _children_gain(adjustment: Adjustment, n_left: int, n_rows: int) -> float:
    return adjustment.prefix_gains[0, n_left] + adjustment.prefix_gains[1, n_rows - n_left]


@kernel
def _sweep(
    values: Floats,
    index: int,
    side: int,
    rows: Integers,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment,
) -> float:
    wanted, length = adjustment.wanted[side], len(rows)
    while length and not wanted[length]:
        length -= 1
    order = adjustment.order[side, :length]
    for place in order:
        adjustment.x[place] = values[rows[place], adjustment.columns[index]]
    return prefix_gains(
        adjustment.x,
        order,
        wanted,
        work.sums,
        work.arm,
        rules.poisson,
        adjustment.tally,
        adjustment.moments,
        adjustment.prefix_gains[side],
    )
