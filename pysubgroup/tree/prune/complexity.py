"""Weakest-link pruning (Breiman et al. 1984)."""

import math

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import entry_point, kernel
from pysubgroup.tolerances import TIE


def complexities(left: Integers, loss: Floats) -> Floats:
    """For each node, the penalty per leaf from which it is no longer split; 0 for a leaf.

    `left` is the position of a node's left child (the right one follows it), or 0 in a leaf.
    """
    complexity, branch_loss, n_leaves = np.empty((3, len(loss)))
    _weakest_links(left, loss, complexity, branch_loss, n_leaves)
    return complexity


@entry_point
def _weakest_links(
    left: Integers, loss: Floats, complexity: Floats, branch_loss: Floats, n_leaves: Floats
) -> None:
    weakest_links(left, loss, complexity, branch_loss, n_leaves)


@kernel
def weakest_links(
    left: Integers, loss: Floats, complexity: Floats, branch_loss: Floats, n_leaves: Floats
) -> None:
    """Fill `complexity`. The last two are room for the loss and the leaves below each node."""
    tolerance = TIE * loss[0]
    for node in range(len(loss)):
        complexity[node] = math.inf if left[node] else 0.0  # infinite while it is still split
    penalty = 0.0
    while complexity[0] == math.inf:
        weakest = math.inf
        for node in range(len(loss) - 1, -1, -1):
            branch_loss[node], n_leaves[node] = loss[node], 1.0
            if complexity[node] == math.inf:
                child = left[node]
                branch_loss[node] = branch_loss[child] + branch_loss[child + 1]
                n_leaves[node] = n_leaves[child] + n_leaves[child + 1]
                weakest = min(weakest, (loss[node] - branch_loss[node]) / (n_leaves[node] - 1))
        if weakest > penalty + tolerance:
            penalty = weakest
        for node in range(len(loss)):
            if complexity[node] == math.inf:
                link = (loss[node] - branch_loss[node]) / (n_leaves[node] - 1)
                if not link > penalty + tolerance:
                    complexity[node] = penalty
            if left[node]:
                for child in range(left[node], left[node] + 2):
                    complexity[child] = min(complexity[child], complexity[node])
