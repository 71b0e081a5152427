"""The compiled search, as numbered steps that a caller can run in pieces or share among threads.

With K folds an iteration has K + 2 steps. The first grows the tree of the whole sample. The next K
each grow a tree without one fold, in any order. The last chooses a subtree and, if another
iteration follows, renews the baseline hazard.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Floats, Integers, entry_point, spliced
from pysubgroup.tree.adjust import Adjustment
from pysubgroup.tree.arrays import TIE, Branches, Covariates, Fits, Response, Rules, Workspace
from pysubgroup.tree.baseline import renew_baseline
from pysubgroup.tree.complexity import weakest_links
from pysubgroup.tree.cross_validate import (
    COMPLEXITY,
    N_NODE_VALUES,
    PRUNING_LOSS,
    leave_out,
    losses_by_node,
    losses_by_penalty,
    pruning_losses,
)
from pysubgroup.tree.folds import HeldOut
from pysubgroup.tree.grow import grow
from pysubgroup.tree.pairs import PairSearch
from pysubgroup.tree.prune import (
    BETWEEN,
    CV_LOSS,
    CV_SE,
    PENALTY,
    average_rounds,
    list_subtrees,
    smallest_within,
)


class TreeRoom(NamedTuple):
    """Memory for one tree."""

    branches: Branches
    fits: Fits
    by_node: Floats

    @classmethod
    def empty(cls, n_nodes: int, n_arms: int, most_levels: int) -> "TreeRoom":
        by_node = np.empty((N_NODE_VALUES, n_nodes))
        return cls(Branches.empty(n_nodes, most_levels), Fits.empty(n_nodes, n_arms), by_node)


class Search(NamedTuple):
    """What the steps of one search share."""

    response: Response
    weight: Floats
    folds: HeldOut
    n_iterations: int
    whole: TreeRoom  # the tree of the whole sample
    subtrees: Floats  # see `prune`
    sums: Floats  # (fold, 2, subtree): of the held-out losses, and of their squares
    counts: Integers  # N_NODES, N_SUBTREES, CHOSEN


N_NODES, N_SUBTREES, CHOSEN = range(3)


@entry_point
def run_steps(
    data: Covariates,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
    pairs: PairSearch | None,
    spare: TreeRoom,
    search: Search,
    first: int,
    stop: int,
) -> None:
    response, weight, folds, n_iterations, whole, subtrees, sums, counts = search
    n_folds = len(sums)
    for step in range(first, stop):
        iteration, fold = step // (n_folds + 2), step % (n_folds + 2) - 1
        if fold == n_folds:
            penalty = _choose(search, rules.se_rule)
            if iteration + 1 < n_iterations:
                renew_baseline(
                    whole.branches,
                    whole.fits,
                    whole.by_node[COMPLEXITY],
                    penalty,
                    data.ordinal,
                    data.codes,
                    data.time_rank,
                    weight,
                    response,
                )
            continue
        if fold >= 0 and counts[N_SUBTREES] == 1:
            continue
        branches, fits, by_node = whole if fold < 0 else spare
        held_out = folds.rows[folds.starts[max(fold, 0)] : folds.starts[fold + 1]]
        leave_out(weight, held_out, work.weight)
        n_nodes = grow(data, response, work.weight, rules, work, adjustment, pairs, branches, fits)
        loss, complexity = by_node[PRUNING_LOSS, :n_nodes], by_node[COMPLEXITY, :n_nodes]
        costs = pruning_losses(fits, rules.count_errors, loss)
        weakest_links(branches.left, loss, by_node)
        if fold < 0:
            counts[N_NODES], counts[N_SUBTREES] = n_nodes, list_subtrees(complexity, subtrees)
        else:
            losses_by_node(
                branches,
                fits,
                data.ordinal,
                data.codes,
                response,
                held_out,
                rules,
                costs,
                n_nodes,
                by_node,
            )
            share = fits.size[0] / (fits.size[0] + len(held_out))
            penalties = subtrees[BETWEEN, : counts[N_SUBTREES]]
            losses_by_penalty(branches.left[:n_nodes], by_node, penalties, share, sums[fold])


@spliced
def _choose(search: Search, se_rule: float) -> float:
    """Record the subtree to keep, and return its penalty; without folds, nothing is pruned."""
    subtrees, n_subtrees, whole = search.subtrees, search.counts[N_SUBTREES], search.whole
    search.counts[CHOSEN] = 0
    if not len(search.sums):
        return -math.inf
    if n_subtrees > 1:
        size, tolerance = whole.fits.size[0], TIE * whole.by_node[PRUNING_LOSS, 0]
        average_rounds(search.sums, search.folds.round_starts, size, n_subtrees, subtrees)
        cv_loss, cv_se = subtrees[CV_LOSS, :n_subtrees], subtrees[CV_SE, :n_subtrees]
        search.counts[CHOSEN] = smallest_within(cv_loss, cv_se, se_rule, tolerance)
    return subtrees[PENALTY, search.counts[CHOSEN]]
