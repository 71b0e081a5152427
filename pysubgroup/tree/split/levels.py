"""The splits of a categorical variable (Algorithm 1, step 4b).

With few levels, candidate c is a subset: its bits say which levels join the first on the left.
With g >= 10 levels, it takes the first c % g levels of ordering number c // g.
"""

import math

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tolerances import TIE
from pysubgroup.tree.arrays import (
    ALL_SUBSETS_BELOW,
    EXPECTED,
    GC,
    LEFT,
    NODE,
    OBSERVED,
    POSITIVE,
    WEIGHT,
    Branches,
    Covariates,
    Rules,
    Workspace,
)
from pysubgroup.tree.family import clear
from pysubgroup.tree.fast.lanes import add_four
from pysubgroup.tree.split.gain import add_sums, is_admissible, over_arms, pooled_gain, split_gain

_CODES, _ORDERING = 0, 1  # the rows of `Workspace.levels`


@spliced
def list_level_splits(
    data: Covariates, column: int, rows: Integers, loss: float, rules: Rules, work: Workspace
) -> tuple[int, int]:
    """Fill `work.gains`. Returns the number of candidates and of levels in the node."""
    n_present = _sum_by_level(data.codes[column], data.n_levels[column] + 1, rows, work)
    node, left = work.sides[NODE], work.sides[LEFT]
    if n_present < ALL_SUBSETS_BELOW:
        n_subsets = (1 << (n_present - 1)) - 1
        for subset in range(n_subsets):
            clear(left)
            for level in range(n_present):
                if (2 * subset + 1) >> level & 1:
                    add_sums(left, work.level_sums[level])
            work.gains[subset] = split_gain(left, node, rules, -math.inf)
        return n_subsets, n_present
    by_loss = rules.extended_levels or rules.method == GC  # for Gc the two criteria are one
    n_orderings = 1 + rules.n_arms * (rules.n_arms + 1) // 2 if rules.extended_levels else 1
    for ordering in range(n_orderings):
        _order_levels(ordering, n_present, loss, rules, work)
        clear(left)
        for k in range(n_present):
            gain = -math.inf
            if by_loss:
                gain = split_gain(left, node, rules, -math.inf)
            elif is_admissible(left, node, rules):
                # Rescaled, so that the tolerance for tied losses suits it.
                gain = pooled_gain(left, node, POSITIVE) * loss / over_arms(node, WEIGHT)
            work.gains[ordering * n_present + k] = gain
            add_sums(left, work.level_sums[work.levels[_ORDERING, k]])
    return n_orderings * n_present, n_present


@spliced
def write_level_split(
    n_levels: int,
    n_present: int,
    candidate: int,
    loss: float,
    rules: Rules,
    work: Workspace,
    branches: Branches,
    node: int,
) -> None:
    """Store a candidate of the latest `list_level_splits` as the node's rule."""
    is_left = branches.left_levels[node]
    mark_left_levels(n_present, candidate, loss, rules, work, is_left)
    lead = 0.0  # of the left child over the right
    for level in range(n_present):
        size = over_arms(work.level_sums[level], WEIGHT)
        lead += size if is_left[work.levels[_CODES, level]] else -size
    level = 0
    for code in range(n_levels + 2):
        if level < n_present and work.levels[_CODES, level] == code:
            level += 1
        else:
            is_left[code] = lead >= 0
    branches.unseen_left[node] = lead >= 0
    branches.missing_left[node] = is_left[n_levels]


@kernel
def mark_left_levels(
    n_present: int, candidate: int, loss: float, rules: Rules, work: Workspace, is_left: Flags
) -> None:
    """Set `is_left`, by code, for the levels in the node. The first of them goes left."""
    codes = work.levels[_CODES]
    if n_present < ALL_SUBSETS_BELOW:
        for level in range(n_present):
            is_left[codes[level]] = (2 * candidate + 1) >> level & 1
        return
    _order_levels(candidate // n_present, n_present, loss, rules, work)
    for k in range(n_present):
        is_left[codes[work.levels[_ORDERING, k]]] = k < candidate % n_present
    if not is_left[codes[0]]:
        for level in range(n_present):
            is_left[codes[level]] = not is_left[codes[level]]


@kernel
def _sum_by_level(codes: Integers, n_codes: int, rows: Integers, work: Workspace) -> int:
    """Fill `work.level_sums` and the codes for the levels present, and return their number."""
    level_sums = work.level_sums
    clear(level_sums[:n_codes])
    for place in range(len(rows)):
        add_four(level_sums[codes[rows[place]], work.arm[place]], work.sums[place])
    n_present = 0
    for code in range(n_codes):
        if over_arms(level_sums[code], WEIGHT) > 0:
            if n_present < code:
                clear(level_sums[n_present])
                add_sums(level_sums[n_present], level_sums[code])
            work.levels[_CODES, n_present] = code
            n_present += 1
    return n_present


@kernel
def _order_levels(
    ordering: int, n_present: int, loss: float, rules: Rules, work: Workspace
) -> None:
    """Ordering 0 is the paper's; then comes one per arm, and one per pair of arms."""
    arm, other = ordering - 1, -1
    while arm >= rules.n_arms:
        other += 1
        arm -= rules.n_arms - other - 1
    unit = 1.0 if rules.poisson else math.sqrt(loss / over_arms(work.sides[NODE], WEIGHT))
    for level in range(n_present):
        sums = work.level_sums[level]
        if ordering == 0:
            key = over_arms(sums, POSITIVE) / over_arms(sums, WEIGHT)
        else:
            key = _arm_value(sums, arm, rules.poisson)
            if other >= 0:
                key -= _arm_value(sums, other, rules.poisson)
            key = float(math.floor(key / (unit * TIE) + 0.5))  # equal means must tie
        work.level_keys[level] = key
    _sort_positions(work.level_keys, work.levels[_ORDERING, :n_present])


@kernel
def _arm_value(sums: Floats, arm: int, poisson: bool) -> float:
    if sums[arm, WEIGHT] > 0:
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
