"""The nested subtrees of a grown tree, and the choice between them."""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Floats, Integers, kernel

# The rows of an array with a column per subtree, from the largest to the root alone.
PENALTY, BETWEEN, CV_LOSS, CV_SE = range(4)


class Pruning(NamedTuple):
    """The nested subtrees, from the largest to the root alone."""

    penalty: Floats  # the least penalty per leaf at which each is optimal
    n_leaves: Integers
    loss: Floats
    cv_loss: Floats  # NaN when there is nothing to choose between
    cv_se: Floats
    chosen: int


def pruning_table(
    left: Integers, complexity: Floats, loss: Floats, subtrees: Floats, chosen: int
) -> Pruning:
    is_split = complexity > subtrees[PENALTY, :, None]
    gain = loss - loss[left] - loss[np.minimum(left + 1, len(left) - 1)]
    n_leaves, subtree_loss = is_split.sum(axis=1) + 1, loss[0] - (is_split * gain).sum(axis=1)
    penalty, _, cv_loss, cv_se = subtrees
    return Pruning(penalty, n_leaves, subtree_loss, cv_loss, cv_se, chosen)


@kernel
def list_subtrees(complexity: Floats, subtrees: Floats) -> int:
    """Set each subtree's penalty, and the one to cross-validate it at; return their number."""
    n_subtrees, penalty = 0, 0.0
    while penalty < math.inf:
        following = math.inf
        for value in complexity:
            following = value if penalty < value < following else following
        between = math.sqrt(penalty) * math.sqrt(following) if following < math.inf else math.inf
        subtrees[PENALTY, n_subtrees], subtrees[BETWEEN, n_subtrees] = penalty, between
        subtrees[CV_LOSS, n_subtrees] = subtrees[CV_SE, n_subtrees] = math.nan
        n_subtrees, penalty = n_subtrees + 1, following
    return n_subtrees


@kernel
def average_rounds(
    sums: Floats, round_starts: Integers, size: float, n_subtrees: int, subtrees: Floats
) -> None:
    """Set each subtree's held-out loss and its standard error over subjects."""
    n_rounds = len(round_starts) - 1
    for k in range(n_subtrees):
        loss = se = 0.0
        for one_round in range(n_rounds):
            total = squares = 0.0
            for fold in range(round_starts[one_round], round_starts[one_round + 1]):
                total, squares = total + sums[fold, 0, k], squares + sums[fold, 1, k]
            loss += total
            se += math.sqrt(max(squares - total * total / size, 0.0))
        subtrees[CV_LOSS, k], subtrees[CV_SE, k] = loss / n_rounds, se / n_rounds


@kernel
def smallest_within(cv_loss: Floats, cv_se: Floats, se_rule: float, tolerance: float) -> int:
    """The last subtree whose loss is within `se_rule` standard errors of the lowest."""
    lowest, best, chosen = math.inf, 0, 0
    for k in range(len(cv_loss)):
        lowest = min(lowest, cv_loss[k])
        if cv_loss[k] <= lowest + tolerance:
            best = k
        if cv_loss[k] <= cv_loss[best] + se_rule * cv_se[best] + tolerance:
            chosen = k
    return chosen
