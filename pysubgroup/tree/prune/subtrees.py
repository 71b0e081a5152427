"""The nested subtrees of a grown tree, and the choice between them."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers


class Pruning(NamedTuple):
    """The nested subtrees, from the largest to the root alone."""

    penalty: Floats  # the least penalty per leaf at which each is optimal
    cv_loss: Floats  # NaN when there is nothing to choose between
    cv_se: Floats
    chosen: int


def subtree_penalties(complexity: Floats) -> tuple[Floats, Floats]:
    """Each subtree's penalty, and the one to cross-validate it at: midway to the next, by ratio."""
    penalty = np.array(sorted(set(complexity.tolist())))  # a leaf's is 0
    root = np.sqrt(penalty)
    return penalty, np.concatenate([root[:-1] * root[1:], [np.inf]])


def average_rounds(sums: Floats, round_starts: Integers, size: float) -> tuple[Floats, Floats]:
    """Each subtree's held-out loss and its standard error over subjects.

    `sums` has the axes (fold, 2, subtree): of the subjects' losses, and of their squares.
    """
    total, squares = np.add.reduceat(sums, round_starts[:-1]).swapaxes(0, 1)
    with np.errstate(all="ignore"):
        se = np.sqrt(np.maximum(squares - total * total / size, 0.0))
    return total.sum(axis=0) / len(total), se.sum(axis=0) / len(se)


def smallest_within(cv_loss: Floats, cv_se: Floats, se_rule: float, tolerance: float) -> int:
    """The last subtree whose loss is within `se_rule` standard errors of the lowest."""
    best = (cv_loss <= np.fmin.reduce(cv_loss) + tolerance).nonzero()[0].max(initial=0)
    limit = cv_loss[best] + se_rule * cv_se[best] + tolerance
    return int((cv_loss <= limit).nonzero()[0].max(initial=best))
