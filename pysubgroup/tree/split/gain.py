"""What a candidate split gains, and which of several candidates wins."""

import math

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tree.arrays import COUNT, EXPECTED, GC, OBSERVED, Rules
from pysubgroup.tree.family import cell_gain
from pysubgroup.tree.fast.closed_forms import poisson_gain_bound


@inlined
def is_admissible(left: Floats, node: Floats, rules: Rules) -> bool:
    """Whether both children are large enough, from the sums (arm, N_SUMS) of one and of both."""
    left_size = size = 0.0
    for arm in range(rules.n_arms):
        if min(left[arm, COUNT], node[arm, COUNT] - left[arm, COUNT]) < rules.min_arm_size:
            return False
        if rules.poisson and not 0 < left[arm, OBSERVED] < node[arm, OBSERVED]:
            return False
        left_size += left[arm, COUNT]
        size += node[arm, COUNT]
    return min(left_size, size - left_size) >= rules.min_leaf_size


@inlined
def split_gain(left: Floats, node: Floats, rules: Rules, floor: float) -> float:
    """Algorithm 1, step 4: the node's loss minus its children's, or -inf if not admissible.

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
def pooled_gain(left: Floats, node: Floats, kind: int) -> float:
    """The between-children sum of squares, whatever the arm; for 0/1 values, half the Gini gain."""
    left_size = left_total = size = total = 0.0
    for arm in range(len(node)):
        left_size += left[arm, COUNT]
        left_total += left[arm, kind]
        size += node[arm, COUNT]
        total += node[arm, kind]
    excess = left_total - left_size * total / size
    return excess * excess * size / (left_size * (size - left_size))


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
