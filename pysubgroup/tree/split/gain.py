"""What a candidate split gains, and which of several candidates wins."""

import math

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined, kernel, unsigned
from pysubgroup.tree.arrays import EXPECTED, GC, OBSERVED, WEIGHT, Rules
from pysubgroup.tree.family import cell_gain, cell_gain_bound
from pysubgroup.tree.fast.lanes import add_four


@inlined
def is_admissible(left: Floats, node: Floats, rules: Rules) -> bool:
    """Whether both children are large enough, from the sums (arm, N_SUMS) of one and of both."""
    left_size = size = 0.0
    for arm in range(rules.n_arms):
        if min(left[arm, WEIGHT], node[arm, WEIGHT] - left[arm, WEIGHT]) < rules.min_arm_size:
            return False
        if rules.poisson and not 0 < left[arm, OBSERVED] < node[arm, OBSERVED]:
            return False
        left_size += left[arm, WEIGHT]
        size += node[arm, WEIGHT]
    return min(left_size, size - left_size) >= rules.min_leaf_size


@inlined
def split_gain(left: Floats, node: Floats, rules: Rules, floor: float) -> float:
    """The node's loss minus its children's, or -inf if the split is not admissible.

    A gain below `floor` may also be given as -inf.
    """
    if not is_admissible(left, node, rules):
        return -math.inf
    if rules.poisson and poisson_gain_bound(left, node) < floor:
        return -math.inf
    if rules.method == GC:
        return pooled_gain(left, node, OBSERVED)
    gain = 0.0
    for arm in range(rules.n_arms):
        expected, observed = left[arm, EXPECTED], left[arm, OBSERVED]
        gain += cell_gain(expected, observed, rules.poisson)
        gain += cell_gain(
            node[arm, EXPECTED] - expected, node[arm, OBSERVED] - observed, rules.poisson
        )
    return gain


@inlined
def poisson_gain_bound(left: Floats, node: Floats) -> float:
    """At least the gain of an admissible split, and close to it, without the logarithms."""
    bound = 0.0
    for arm in range(len(node)):
        expected, observed = left[arm, EXPECTED], left[arm, OBSERVED]
        bound += cell_gain_bound(expected, observed)
        bound += cell_gain_bound(node[arm, EXPECTED] - expected, node[arm, OBSERVED] - observed)
    return bound


@inlined
def pooled_gain(left: Floats, node: Floats, kind: int) -> float:
    """The between-children sum of squares, whatever the arm; for 0/1 values, half the Gini gain."""
    left_size = left_total = size = total = 0.0
    for arm in range(len(node)):
        left_size += left[arm, WEIGHT]
        left_total += left[arm, kind]
        size += node[arm, WEIGHT]
        total += node[arm, kind]
    excess = left_total - left_size * total / size
    return excess * excess * size / (left_size * (size - left_size))


@inlined
def add_sums(target: Floats, source: Floats) -> None:
    for arm in range(len(target)):
        add_four(target[arm], source[arm])


@inlined
def over_arms(sums: Floats, kind: int) -> float:
    """One of the sums, over all arms."""
    result = 0.0
    for arm in range(len(sums)):
        result += sums[arm, unsigned(kind)]
    return result


@kernel
def largest(values: Floats) -> float:
    best = -math.inf
    for value in values:
        best = value if value > best else best
    return best


@kernel
def first_best(values: Floats, tolerance: float) -> int:
    """The first position within `tolerance` of the largest value, or -1 if all are -inf."""
    best = largest(values)
    if best > -math.inf:
        for position in range(len(values)):
            if values[position] >= best - tolerance:
                return position
    return -1
