"""The splits of a categorical variable (Algorithm 1, step 4b).

With few levels, candidate c is a subset: its bits say which levels join the first on the left.
With g >= 10 levels, it takes the first c % g levels of ordering number c // g.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tolerances import TIE
from pysubgroup.tree.arrays import (
    ALL_SUBSETS_BELOW,
    COUNT,
    EXPECTED,
    GC,
    N_SUMS,
    OBSERVED,
    POSITIVE,
    Branches,
    NodeRows,
    Rules,
    aligned_zeros,
)
from pysubgroup.tree.fast.lanes import add_four
from pysubgroup.tree.split.gain import is_admissible, pooled_gain, split_gain
from pysubgroup.tree.sums import add_sums, clear, over_arms


class Levels(NamedTuple):
    """Memory for the categorical variable in hand. A "level" is one that occurs in the node."""

    sums: Floats  # (code, arm, N_SUMS)
    codes: Integers  # (level,): ascending
    keys: Floats  # (level,): what the ordering in hand sorts by
    order: Integers  # the levels in that ordering
    left: Floats  # (arm, N_SUMS): the sums of the candidate's left child

    @classmethod
    def empty(cls, n_codes: int, n_arms: int) -> "Levels":
        sums, (codes, order) = (
            aligned_zeros(n_codes + 1, n_arms, N_SUMS),
            np.empty((2, n_codes), np.int64),
        )
        return cls(sums[:-1], codes, np.empty(n_codes), order, sums[-1])


@spliced
def list_level_splits(
    codes: Integers,
    n_codes: int,
    here: NodeRows,
    loss: float,
    rules: Rules,
    levels: Levels,
    gains: Floats,
) -> tuple[int, int]:
    """Algorithm 1, step 4b: fill `gains`. Returns the number of candidates and of levels."""
    n_present = _sum_by_level(codes, n_codes, here, levels)
    totals, left = here.totals, levels.left
    if n_present < ALL_SUBSETS_BELOW:
        n_subsets = (1 << (n_present - 1)) - 1
        for subset in range(n_subsets):
            clear(left)
            for level in range(n_present):
                if (2 * subset + 1) >> level & 1:
                    add_sums(left, levels.sums[levels.codes[level]])
            gains[subset] = split_gain(left, totals, rules, -math.inf)
        return n_subsets, n_present
    by_loss = rules.extended_levels or rules.method == GC  # for Gc the two criteria are one
    n_orderings = 1 + rules.n_arms * (rules.n_arms + 1) // 2 if rules.extended_levels else 1
    for ordering in range(n_orderings):
        _order_levels(ordering, n_present, totals, loss, rules, levels)
        clear(left)
        for k in range(n_present):
            gain = -math.inf
            if by_loss:
                gain = split_gain(left, totals, rules, -math.inf)
            elif is_admissible(left, totals, rules):
                # Step 4b.iii, rescaled so that the tolerance for tied losses suits it.
                gain = pooled_gain(left, totals, POSITIVE) * loss / over_arms(totals, COUNT)
            gains[ordering * n_present + k] = gain
            add_sums(left, levels.sums[levels.codes[levels.order[k]]])
    return n_orderings * n_present, n_present


@spliced
def write_level_split(
    missing_code: int,
    n_present: int,
    candidate: int,
    totals: Floats,
    loss: float,
    rules: Rules,
    levels: Levels,
    branches: Branches,
    node: int,
) -> None:
    """Store a candidate of the latest `list_level_splits` as the node's rule.

    Whatever does not occur in the node goes to the larger child (the end of step 4).
    """
    is_left = branches.left_levels[node]
    mark_left_levels(n_present, candidate, totals, loss, rules, levels, is_left)
    lead = 0.0  # of the left child over the right
    for code in levels.codes[:n_present]:
        size = over_arms(levels.sums[code], COUNT)
        lead += size if is_left[code] else -size
    for code in range(missing_code + 1):
        if over_arms(levels.sums[code], COUNT) == 0:
            is_left[code] = lead >= 0
    branches.unseen_left[node] = is_left[missing_code + 1] = lead >= 0
    branches.missing_left[node] = is_left[missing_code]


@kernel
def mark_left_levels(
    n_present: int,
    candidate: int,
    totals: Floats,
    loss: float,
    rules: Rules,
    levels: Levels,
    is_left: Flags,
) -> None:
    """Set `is_left`, by code, for the levels in the node. The first of them goes left."""
    codes = levels.codes
    if n_present < ALL_SUBSETS_BELOW:
        for level in range(n_present):
            is_left[codes[level]] = (2 * candidate + 1) >> level & 1
        return
    _order_levels(candidate // n_present, n_present, totals, loss, rules, levels)
    for k in range(n_present):
        is_left[codes[levels.order[k]]] = k < candidate % n_present
    if not is_left[codes[0]]:
        for level in range(n_present):
            is_left[codes[level]] = not is_left[codes[level]]


@kernel
def _sum_by_level(codes: Integers, n_codes: int, here: NodeRows, levels: Levels) -> int:
    """Fill `levels.sums` and `levels.codes`, and return the number of levels."""
    clear(levels.sums[:n_codes])
    for place in range(len(here.rows)):
        add_four(levels.sums[codes[here.rows[place]], here.arm[place]], here.sums[place])
    n_present = 0
    for code in range(n_codes):
        if over_arms(levels.sums[code], COUNT) > 0:
            levels.codes[n_present] = code
            n_present += 1
    return n_present


@kernel
def _order_levels(
    ordering: int, n_present: int, totals: Floats, loss: float, rules: Rules, levels: Levels
) -> None:
    """Ordering 0 is that of steps 4b.i and ii; then comes one per arm, and one per pair of arms."""
    arm, other = ordering - 1, -1
    while arm >= rules.n_arms:
        other += 1
        arm -= rules.n_arms - other - 1
    unit = 1.0 if rules.poisson else math.sqrt(loss / over_arms(totals, COUNT))
    for level in range(n_present):
        sums = levels.sums[levels.codes[level]]
        if ordering == 0:
            key = over_arms(sums, POSITIVE) / over_arms(sums, COUNT)
        else:
            key = _arm_value(sums, arm, rules.poisson)
            if other >= 0:
                key -= _arm_value(sums, other, rules.poisson)
            key = float(math.floor(key / (unit * TIE) + 0.5))  # equal means must tie
        levels.keys[level] = key
    _sort_positions(levels.keys, levels.order[:n_present])


@kernel
def _arm_value(sums: Floats, arm: int, poisson: bool) -> float:
    if sums[arm, COUNT] > 0:
        return sums[arm, OBSERVED] / sums[arm, EXPECTED]
    return 1.0 if poisson else 0.0


@kernel
def _sort_positions(keys: Floats, out: Integers) -> None:
    """Shell sort of 0, 1, 2, ... by key and then by position; numpy's sort would allocate."""
    for position in range(len(out)):
        out[position] = position
    gap = len(out)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 3 else 1
        for start in range(gap, len(out)):
            moving, k = out[start], start
            while k >= gap:
                before = out[k - gap]
                if keys[before] < keys[moving] or (
                    keys[before] == keys[moving] and before < moving
                ):
                    break
                out[k] = before
                k -= gap
            out[k] = moving
