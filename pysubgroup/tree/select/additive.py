"""The model `arm + group` (the paper's equation 4), fitted to a table of sums by group and arm.

With the groups eliminated, the equations for the arms form a graph Laplacian: two arms are linked
by the groups that hold both. It is solved without subtraction, so the rank is exact.

`scratch` has shape (n_arms + 3, n_arms): the links, then three vectors over the arms.
"""

import math

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.family import cell_gain, clear

_EXCESS, STEP, RATE = -3, -2, -1


@kernel
def additive_least_squares(table: Floats, scratch: Floats) -> tuple[float, int]:
    """The sum of squares explained, and the rank. Leaves the arms' terms in `scratch[STEP]`."""
    n_arms = table.shape[1]
    clear(scratch)
    explained, rank = 0.0, 0
    for group in range(len(table)):
        size, total = _group_sums(table, group)
        if size > 0:
            mean = total / size
            explained += total * mean
            rank += 1
            for arm in range(n_arms):
                cell = table[group, arm, SIZE]
                scratch[_EXCESS, arm] += table[group, arm, TOTAL] - cell * mean
                for other in range(arm + 1, n_arms):
                    scratch[arm, other] += cell * table[group, other, SIZE] / size
    by_arms, arm_rank = _solve_for_arms(scratch)
    return explained + by_arms, rank + arm_rank


@kernel
def additive_poisson(table: Floats, scratch: Floats) -> float:
    """The fall in deviance that the model gives. Leaves each arm's factor in `scratch[RATE]`.

    Newton's method on the arms' log rates. Long steps are cut to log(1 + spread), which never
    overshoots, and follow a rate that tends to 0 until the deviance has converged.
    """
    n_arms = table.shape[1]
    for arm in range(n_arms):
        scratch[RATE, arm] = 1.0
    for _ in range(500):
        _poisson_equations(table, scratch)
        improvement, _ = _solve_for_arms(scratch)
        lowest = highest = 0.0
        for arm in range(n_arms):
            lowest, highest = min(lowest, scratch[STEP, arm]), max(highest, scratch[STEP, arm])
        spread = highest - lowest
        if improvement < 1e-14 or spread == 0:
            break
        for arm in range(n_arms - 1):
            step = scratch[STEP, arm]
            if spread < 0.5:
                scratch[RATE, arm] *= (2 + step) / (2 - step)  # exp(step), as nearly as matters
            else:
                scratch[RATE, arm] *= math.exp(step * math.log1p(spread) / spread)
        if spread < 1e-4:  # the next step would be about its square
            break
    gain = 0.0
    for arm in range(n_arms - 1):
        events = 0.0
        for group in range(len(table)):
            events += table[group, arm, TOTAL]
        gain += 2 * events * math.log(scratch[RATE, arm])
    for group in range(len(table)):
        expected, events = rated_group_sums(table, group, scratch)
        gain += cell_gain(expected, events, True)
    return gain


@inlined
def _poisson_equations(table: Floats, scratch: Floats) -> None:
    """The information (as links) and score of the arms' log rates, with the groups profiled out."""
    n_arms = table.shape[1]
    clear(scratch[:RATE])
    for group in range(len(table)):
        expected, events = rated_group_sums(table, group, scratch)
        if events > 0:
            for arm in range(n_arms):
                fitted = table[group, arm, SIZE] * scratch[RATE, arm] * events / expected
                scratch[_EXCESS, arm] += table[group, arm, TOTAL] - fitted
                for other in range(arm + 1, n_arms):
                    share = table[group, other, SIZE] * scratch[RATE, other] / expected
                    scratch[arm, other] += fitted * share


@inlined
def _solve_for_arms(scratch: Floats) -> tuple[float, int]:
    """Gaussian elimination. Sets the step (the last arm's is 0); returns excess·step and rank."""
    n_arms = scratch.shape[1]
    improvement, rank = 0.0, 0
    for arm in range(n_arms):
        pivot = 0.0
        for other in range(arm + 1, n_arms):
            pivot += scratch[arm, other]
        scratch[STEP, arm] = 0.0
        if pivot > 0:
            rank += 1
            scratch[STEP, arm] = scratch[_EXCESS, arm] / pivot
            improvement += scratch[_EXCESS, arm] * scratch[STEP, arm]
            for other in range(arm + 1, n_arms):
                share = scratch[arm, other] / pivot
                scratch[arm, other] = share
                scratch[_EXCESS, other] += share * scratch[_EXCESS, arm]
                for third in range(other + 1, n_arms):
                    scratch[other, third] += share * scratch[arm, third]
    for arm in range(n_arms - 2, -1, -1):
        for other in range(arm + 1, n_arms):
            scratch[STEP, arm] += scratch[arm, other] * scratch[STEP, other]
    return improvement, rank


@inlined
def _group_sums(table: Floats, group: int) -> tuple[float, float]:
    size = total = 0.0
    for arm in range(table.shape[1]):
        size += table[group, arm, SIZE]
        total += table[group, arm, TOTAL]
    return size, total


@inlined
def rated_group_sums(table: Floats, group: int, scratch: Floats) -> tuple[float, float]:
    """A group's expected events under the arms' factors, and its observed events."""
    expected = events = 0.0
    for arm in range(table.shape[1]):
        expected += table[group, arm, SIZE] * scratch[RATE, arm]
        events += table[group, arm, TOTAL]
    return expected, events
