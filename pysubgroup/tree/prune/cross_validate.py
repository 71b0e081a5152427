"""For each fold: grow a tree without it, then run its subjects down that tree."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import entry_point, kernel, unsigned
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.terms import Adjustment
from pysubgroup.tree.arrays import Branches, Covariates, Fits, HeldOut, Response, Rules, Workspace
from pysubgroup.tree.family import predictor, row_loss
from pysubgroup.tree.grow import grow
from pysubgroup.tree.prune.complexity import weakest_links
from pysubgroup.tree.route import goes_left
from pysubgroup.tree.select.pairs import PairSearch

# The rows of an array `by_node`; `weakest_links` uses the first three.
COMPLEXITY, PRUNING_LOSS, _HELD_OUT, _HELD_OUT_SQUARES = 0, 3, 4, 5
_N_NODE_VALUES = 6


class TreeRoom(NamedTuple):
    """Memory for one tree."""

    branches: Branches
    fits: Fits
    by_node: Floats

    @classmethod
    def empty(cls, n_nodes: int, n_arms: int, most_levels: int) -> "TreeRoom":
        by_node = np.empty((_N_NODE_VALUES, n_nodes))
        return cls(Branches.empty(n_nodes, most_levels), Fits.empty(n_nodes, n_arms), by_node)


@entry_point
def cross_validate(
    data: Covariates,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
    pairs: PairSearch | None,
    room: TreeRoom,
    response: Response,
    weight: Floats,
    folds: HeldOut,
    first_fold: int,
    stop_fold: int,
    penalties: Floats,
    sums: Floats,
) -> int:
    """Set these folds' `sums`: the held-out losses and their squares, at each penalty.

    The last tree is left in `room`, and its number of nodes returned.
    """
    branches, fits, by_node = room
    n_nodes = 0
    for fold in range(first_fold, stop_fold):
        held_out = folds.rows[folds.starts[fold] : folds.starts[fold + 1]]
        leave_out(weight, held_out, work.weight)
        n_nodes = grow(data, response, work.weight, rules, work, adjustment, pairs, branches, fits)
        loss = by_node[PRUNING_LOSS, :n_nodes]
        costs = pruning_losses(fits, rules.count_errors, loss)
        weakest_links(branches.left, loss, by_node)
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
        losses_by_penalty(branches.left[:n_nodes], by_node, penalties, share, sums[fold])
    return n_nodes


@kernel
def leave_out(weight: Floats, rows: Integers, training: Floats) -> None:
    for row in range(len(weight)):
        training[row] = weight[row]
    for row in rows:
        training[row] -= 1


@kernel
def pruning_losses(fits: Fits, count_errors: bool, loss: Floats) -> tuple[float, float]:
    """Set the nodes' losses, or Gc's class errors under equal priors; return each class's cost."""
    size, share = fits.size[0], fits.intercept[0, 0]
    costs = size / (2 * max(size * (1 - share), 1.0)), size / (2 * max(size * share, 1.0))
    for node in range(len(loss)):
        loss[node] = fits.loss[node]
        if count_errors:
            share = fits.intercept[node, 0]
            loss[node] = fits.size[node] * min((1 - share) * costs[0], share * costs[1])
    return costs


@kernel
def losses_by_node(
    branches: Branches,
    fits: Fits,
    ordinal: Floats,
    codes: Integers,
    response: Response,
    rows: Integers,
    rules: Rules,
    costs: tuple[float, float],
    n_nodes: int,
    by_node: Floats,
) -> None:
    """Add each row's loss to every node on its way down."""
    for node in range(n_nodes):
        by_node[_HELD_OUT, node] = by_node[_HELD_OUT_SQUARES, node] = 0.0
    for k in range(len(rows)):
        row = unsigned(rows[k])
        y, arm, offset = response.y[row], response.arm[row], response.log_exposure[row]
        node = unsigned(0)
        while True:
            fitted = predictor(fits, node, ordinal, arm, row) + offset
            if rules.count_errors:
                is_one = fitted * costs[1] > (1 - fitted) * costs[0] + TIE
                loss = costs[1] * (not is_one) if y > 0 else costs[0] * is_one
            else:
                loss = row_loss(y, response.saturated[row], fitted, rules.poisson)
            by_node[_HELD_OUT, node] += loss
            by_node[_HELD_OUT_SQUARES, node] += loss * loss
            if not branches.left[node]:
                break
            node = unsigned(
                branches.left[node] + (not goes_left(branches, node, ordinal, codes, row))
            )


@kernel
def losses_by_penalty(
    left: Integers, by_node: Floats, penalties: Floats, share: float, out: Floats
) -> None:
    """Sum over the leaves of the tree pruned at each penalty, scaled by the training share."""
    complexity, losses = by_node[COMPLEXITY], by_node[_HELD_OUT]
    squares = by_node[_HELD_OUT_SQUARES]
    for k in range(len(penalties)):
        penalty = share * penalties[k] + TIE * by_node[PRUNING_LOSS, 0]
        out[0, k], out[1, k] = (losses[0], squares[0]) if complexity[0] <= penalty else (0.0, 0.0)
        for node in range(len(left)):
            if complexity[node] > penalty:
                for child in range(left[node], left[node] + 2):
                    if complexity[child] <= penalty:
                        out[0, k] += losses[child]
                        out[1, k] += squares[child]
