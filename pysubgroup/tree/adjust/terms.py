"""Prognostic adjustment: a node, and each candidate child, adds its best linear term."""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import kernel
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.additive_slope import SlopeModel
from pysubgroup.tree.adjust.slopes import N_MOMENTS, N_TALLIES, prefix_gains
from pysubgroup.tree.arrays import (
    ALL_SUBSETS_BELOW,
    CENTRE,
    COUNT,
    EXPECTED,
    HIGHEST,
    LOWEST,
    OBSERVED,
    POSITIVE,
    Fits,
    NodeRows,
    Response,
    Rules,
)
from pysubgroup.tree.family import row_loss, without_rounding_error
from pysubgroup.tree.select.groups import MOST_INTERVALS, describe_column
from pysubgroup.tree.split.gain import first_best
from pysubgroup.tree.split.levels import Levels, mark_left_levels

_LEFT, _RIGHT = 0, 1


class Children(NamedTuple):
    """The candidate children of a node: prefixes of a list of its places, and of the reverse."""

    columns: Integers  # the candidate terms, which are the numeric columns of the ordinal block
    places: Integers  # (_LEFT or _RIGHT, position): the two lists
    wanted: Flags  # (_LEFT or _RIGHT, prefix length): whether it is a candidate child
    gains: Floats  # likewise: what its best term gains
    x: Floats  # (place,): the candidate term in hand
    tally: Floats  # the running sums of `slopes.py`
    moments: Floats


class Adjustment(NamedTuple):
    """Memory for `adjust="linear"`."""

    column_gains: Floats  # (candidate term,): what it gains in the node
    column_slopes: Floats
    term: Floats  # (place,): the node's own term, imputed and centred
    arm_shifts: Floats  # (arm,): how that term moved each intercept
    children: Children
    is_left: Flags  # (code,): the categorical split in hand
    groups: Integers  # (place,): in Gi's test, of the variable in hand
    cells: Integers  # (place,): those groups crossed with the arms
    model: SlopeModel  # that test's

    @classmethod
    def empty(cls, columns: Integers, n: int, n_arms: int, most_levels: int) -> "Adjustment":
        children = Children(
            columns=np.array(columns, np.int64),
            places=np.empty((2, n), np.uint32),
            wanted=np.empty((2, n + 1), np.bool_),
            gains=np.empty((2, n + 1)),
            x=np.empty(n),
            tally=np.empty((n_arms, N_TALLIES)),
            moments=np.empty((n_arms, N_MOMENTS)),
        )
        return cls(
            column_gains=np.empty(len(columns)),
            column_slopes=np.empty(len(columns)),
            term=np.empty(n),
            arm_shifts=np.empty(n_arms),
            children=children,
            is_left=np.empty(most_levels + 2, np.bool_),
            groups=np.empty(n, np.uint32),
            cells=np.empty(n, np.uint32),
            model=SlopeModel.empty(n, (max(most_levels, MOST_INTERVALS) + 1) * n_arms, n_arms),
        )


@kernel
def adjust_node(
    ordinal: Floats,
    response: Response,
    here: NodeRows,
    zero: float,
    rules: Rules,
    adjustment: Adjustment | None,
    fits: Fits,
    node: int,
) -> bool:
    """Add the best term, if any, to the model of `fit_node`, and renew the residual signs."""
    if adjustment is None:
        return False
    rows, sums, children, term = here.rows, here.sums, adjustment.children, adjustment.term
    n_rows, gains, slopes = len(rows), adjustment.column_gains, adjustment.column_slopes
    _start_lists(children, n_rows)
    for place in range(n_rows):
        children.places[_LEFT, place] = place
    children.wanted[_LEFT, n_rows] = True  # the node is its own longest prefix
    for index in range(len(gains)):
        children.gains[_LEFT, n_rows] = -math.inf
        slopes[index] = _sweep(ordinal, index, _LEFT, here, rules.poisson, children)
        gains[index] = children.gains[_LEFT, n_rows]
    best = first_best(gains, TIE * fits.loss[node]) if fits.loss[node] > 0 else -1
    fits.term[node] = children.columns[best] if best >= 0 else -1
    if best < 0:
        return False

    centre, _, _ = describe_column(ordinal, fits.term[node], rows, sums)
    lowest = highest = centre
    for place in range(n_rows):
        x = ordinal[rows[place], fits.term[node]]
        x = x if x == x else centre
        term[place], lowest, highest = x - centre, min(lowest, x), max(highest, x)
    fits.slope[node] = slope = slopes[best]
    values = fits.term_values[node]
    values[CENTRE], values[LOWEST], values[HIGHEST] = centre, lowest, highest
    for arm in range(rules.n_arms):
        adjustment.arm_shifts[arm] = -_mean_effect(term, slope, arm, rules.poisson, here)
        fits.intercept[node, arm] += adjustment.arm_shifts[arm]
        here.totals[arm, POSITIVE] = 0.0

    loss = 0.0
    for place in range(n_rows):
        row = rows[place]
        predictor = fits.intercept[node, here.arm[place]] + slope * term[place]
        predictor += response.log_exposure[row]
        fitted = math.exp(predictor) if rules.poisson else predictor
        sums[place, POSITIVE] = sums[place, COUNT] * (response.y[row] - fitted > zero)
        here.totals[here.arm[place], POSITIVE] += sums[place, POSITIVE]
        loss += sums[place, COUNT] * row_loss(
            response.y[row], response.saturated[row], predictor, rules.poisson
        )
    fits.loss[node] = without_rounding_error(loss, fits.size[node], zero, rules.poisson)
    return True


@kernel
def _mean_effect(term: Floats, slope: float, arm: int, poisson: bool, here: NodeRows) -> float:
    """What the term adds to an arm's predictor on average, which its intercept gives back."""
    peak, total = -math.inf, 0.0
    for place in range(here.arm_starts[arm], here.arm_starts[arm + 1]):
        peak = max(peak, slope * term[place])
    for place in range(here.arm_starts[arm], here.arm_starts[arm + 1]):
        effect = math.exp(slope * term[place] - peak) if poisson else slope * term[place]
        total += here.sums[place, EXPECTED] * effect
    if poisson:
        return peak + math.log(total / here.totals[arm, OBSERVED])
    return total / here.totals[arm, EXPECTED]


@kernel
def adjust_ordinal_gains(
    ordinal: Floats,
    ascending: Integers,
    value_starts: Integers,
    here: NodeRows,
    rules: Rules,
    adjustment: Adjustment | None,
    gains: Floats,
) -> None:
    """Add to each admissible candidate what its two children gain from their own terms.

    `ascending` lists the places by the split variable, and `value_starts` where each value begins.
    """
    if adjustment is None:
        return
    n_rows, n_values, children = len(here.rows), len(gains) // 2, adjustment.children
    n_missing = n_rows - int(value_starts[n_values])
    for missing_left in range(2 if n_missing else 1):
        n_before = n_missing * missing_left  # the missing rows, moved to the front
        _start_lists(children, n_rows)
        for k in range(n_rows):
            children.places[_LEFT, (k + n_before) % n_rows] = ascending[k]
        for k in range(n_values):
            is_admissible = gains[2 * k + missing_left] > -math.inf
            children.wanted[_LEFT, n_before + value_starts[k]] = is_admissible
        _fit_both_sides(ordinal, here, rules.poisson, children)
        for k in range(n_values):
            n_left = n_before + value_starts[k]
            gains[2 * k + missing_left] += _children_gain(children.gains, n_left, n_rows)


@kernel
def adjust_level_gains(
    ordinal: Floats,
    codes: Integers,
    n_present: int,
    here: NodeRows,
    loss: float,
    rules: Rules,
    levels: Levels,
    adjustment: Adjustment | None,
    gains: Floats,
) -> None:
    """As `adjust_ordinal_gains`, for a categorical variable."""
    if adjustment is None:
        return
    if n_present >= ALL_SUBSETS_BELOW and not rules.extended_levels:
        return  # the paper's rule reads only the residual signs
    n_rows, children, is_left = len(here.rows), adjustment.children, adjustment.is_left
    for candidate in range(len(gains)):
        if gains[candidate] == -math.inf:
            continue
        mark_left_levels(n_present, candidate, here.totals, loss, rules, levels, is_left)
        _start_lists(children, n_rows)
        n_left = 0
        for place in range(n_rows):
            if is_left[codes[here.rows[place]]]:
                children.places[_LEFT, n_left] = place
                n_left += 1
            else:
                children.places[_LEFT, n_rows - 1 - (place - n_left)] = place
        children.wanted[_LEFT, n_left] = True
        _fit_both_sides(ordinal, here, rules.poisson, children)
        gains[candidate] += _children_gain(children.gains, n_left, n_rows)


@kernel
def _start_lists(children: Children, n_rows: int) -> None:
    for side in range(2):
        for length in range(n_rows + 1):
            children.wanted[side, length] = False
            children.gains[side, length] = 0.0


@kernel
def _fit_both_sides(ordinal: Floats, here: NodeRows, poisson: bool, children: Children) -> None:
    """Find the best term's gain in each wanted prefix of the left list, and in the rest of it."""
    n_rows = len(here.rows)
    for k in range(n_rows):
        children.places[_RIGHT, k] = children.places[_LEFT, n_rows - 1 - k]
        children.wanted[_RIGHT, n_rows - k] = children.wanted[_LEFT, k]
    for index in range(len(children.columns)):
        for side in range(2):
            _sweep(ordinal, index, side, here, poisson, children)


@kernel
def _children_gain(gains: Floats, n_left: int, n_rows: int) -> float:
    return gains[_LEFT, n_left] + gains[_RIGHT, n_rows - n_left]


@kernel
def _sweep(
    ordinal: Floats, index: int, side: int, here: NodeRows, poisson: bool, children: Children
) -> float:
    """Try one candidate term in the wanted prefixes of one list; return its slope in the last."""
    wanted, length = children.wanted[side], len(here.rows)
    while length and not wanted[length]:
        length -= 1
    places, x, gains = children.places[side, :length], children.x, children.gains[side]
    for place in places:
        x[place] = ordinal[here.rows[place], children.columns[index]]
    tally, moments = children.tally, children.moments
    return prefix_gains(x, places, wanted, here.sums, here.arm, poisson, tally, moments, gains)
