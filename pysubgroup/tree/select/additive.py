"""The model `arm + group` (the paper's equation 4), fitted to a table of sums by group and arm.

With the groups eliminated, the equations for the arms form a graph Laplacian: two arms are linked
by the groups that hold both. It is solved without subtraction, so the rank is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.family import cell_gain


class ArmEquations(NamedTuple):
    """The equations for the arms' terms, and their solution."""

    links: Floats  # (arm, later arm): the information that the two share
    excess: Floats  # (arm,): what the groups leave unexplained, which is the right-hand side
    step: Floats  # (arm,): the solution
    rate: Floats  # (arm,): Poisson only, the factor that the steps have led to

    @classmethod
    def empty(cls, n_arms: int) -> "ArmEquations":
        return cls(np.empty((n_arms, n_arms)), *np.empty((3, n_arms)))


@kernel
def additive_least_squares(table: Floats, arms: ArmEquations) -> tuple[float, int]:
    """The sum of squares explained, and the rank. Leaves the arms' terms in `arms.step`."""
    n_arms = table.shape[1]
    _clear(arms)
    explained, rank = 0.0, 0
    for group in range(len(table)):
        size, total = group_sums(table, group)
        if size > 0:
            mean = total / size
            explained += total * mean
            rank += 1
            for arm in range(n_arms):
                cell = table[group, arm, SIZE]
                arms.excess[arm] += table[group, arm, TOTAL] - cell * mean
                for other in range(arm + 1, n_arms):
                    arms.links[arm, other] += cell * table[group, other, SIZE] / size
    by_arms, arm_rank = _solve_for_arms(arms)
    return explained + by_arms, rank + arm_rank


@kernel
def additive_poisson(table: Floats, arms: ArmEquations) -> float:
    """The fall in deviance that the model gives. Leaves each arm's factor in `arms.rate`.

    Newton's method on the arms' log rates. Long steps are cut to log(1 + spread), which never
    overshoots, and follow a rate that tends to 0 until the deviance has converged.
    """
    n_arms = table.shape[1]
    for arm in range(n_arms):
        arms.rate[arm] = 1.0
    for _ in range(500):
        _poisson_equations(table, arms)
        improvement, _ = _solve_for_arms(arms)
        lowest = highest = 0.0
        for arm in range(n_arms):
            lowest, highest = min(lowest, arms.step[arm]), max(highest, arms.step[arm])
        spread = highest - lowest
        if improvement < 1e-14 or spread == 0:
            break
        for arm in range(n_arms - 1):
            step = arms.step[arm]
            if spread < 0.5:
                arms.rate[arm] *= (2 + step) / (2 - step)  # exp(step), as nearly as matters
            else:
                arms.rate[arm] *= math.exp(step * math.log1p(spread) / spread)
        if spread < 1e-4:  # the next step would be about its square
            break
    gain = 0.0
    for arm in range(n_arms - 1):
        events = 0.0
        for group in range(len(table)):
            events += table[group, arm, TOTAL]
        gain += 2 * events * math.log(arms.rate[arm])
    for group in range(len(table)):
        expected, events = _rated_group_sums(table, group, arms)
        gain += cell_gain(expected, events, True)
    return gain


@inlined
def _poisson_equations(table: Floats, arms: ArmEquations) -> None:
    """The information (as links) and score of the arms' log rates, with the groups profiled out."""
    n_arms = table.shape[1]
    _clear(arms)
    for group in range(len(table)):
        expected, events = _rated_group_sums(table, group, arms)
        if events > 0:
            for arm in range(n_arms):
                fitted = table[group, arm, SIZE] * arms.rate[arm] * events / expected
                arms.excess[arm] += table[group, arm, TOTAL] - fitted
                for other in range(arm + 1, n_arms):
                    share = table[group, other, SIZE] * arms.rate[other] / expected
                    arms.links[arm, other] += fitted * share


@inlined
def _solve_for_arms(arms: ArmEquations) -> tuple[float, int]:
    """Gaussian elimination. Sets the step (the last arm's is 0); returns excess·step and rank."""
    n_arms = len(arms.step)
    improvement, rank = 0.0, 0
    for arm in range(n_arms):
        pivot = 0.0
        for other in range(arm + 1, n_arms):
            pivot += arms.links[arm, other]
        arms.step[arm] = 0.0
        if pivot > 0:
            rank += 1
            arms.step[arm] = arms.excess[arm] / pivot
            improvement += arms.excess[arm] * arms.step[arm]
            for other in range(arm + 1, n_arms):
                share = arms.links[arm, other] / pivot
                arms.links[arm, other] = share
                arms.excess[other] += share * arms.excess[arm]
                for third in range(other + 1, n_arms):
                    arms.links[other, third] += share * arms.links[arm, third]
    for arm in range(n_arms - 2, -1, -1):
        for other in range(arm + 1, n_arms):
            arms.step[arm] += arms.links[arm, other] * arms.step[other]
    return improvement, rank


@inlined
def _clear(arms: ArmEquations) -> None:
    for arm in range(len(arms.excess)):
        arms.excess[arm] = 0.0
        for other in range(arm + 1, len(arms.excess)):
            arms.links[arm, other] = 0.0


@inlined
def group_sums(table: Floats, group: int) -> tuple[float, float]:
    size = total = 0.0
    for arm in range(table.shape[1]):
        size += table[group, arm, SIZE]
        total += table[group, arm, TOTAL]
    return size, total


@inlined
def _rated_group_sums(table: Floats, group: int, arms: ArmEquations) -> tuple[float, float]:
    """A group's expected events under the arms' factors, and its observed events."""
    expected = events = 0.0
    for arm in range(table.shape[1]):
        expected += table[group, arm, SIZE] * arms.rate[arm]
        events += table[group, arm, TOTAL]
    return expected, events
