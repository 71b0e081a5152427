"""For each fold: grow a tree without it, then run its subjects down that tree."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import entry_point, kernel, unsigned
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.terms import Adjustment
from pysubgroup.tree.arrays import Branches, Covariates, Fits, HeldOut, Response, Rules
from pysubgroup.tree.family import predictor, row_loss
from pysubgroup.tree.fast.by_value import Sorting
from pysubgroup.tree.grow import Workspace, grow
from pysubgroup.tree.prune.complexity import weakest_links
from pysubgroup.tree.route import goes_left
from pysubgroup.tree.select.pairs import PairSearch


class NodeLosses(NamedTuple):
    """What pruning knows of each node."""

    training: Floats  # the loss that is pruned on
    complexity: Floats  # the penalty from which it is no longer split
    in_branch: Floats  # the loss of the leaves below it, as the weakest links are cut
    n_leaves: Floats  # their number
    held_out: Floats  # the summed loss of the fold's rows that pass through it
    held_out_squares: Floats


class TreeRoom(NamedTuple):
    """Memory for one tree."""

    branches: Branches
    fits: Fits
    losses: NodeLosses

    @classmethod
    def empty(cls, n_nodes: int, n_arms: int, most_levels: int) -> "TreeRoom":
        losses = NodeLosses._make(np.empty((len(NodeLosses._fields), n_nodes)))
        return cls(Branches.empty(n_nodes, most_levels), Fits.empty(n_nodes, n_arms), losses)


@entry_point
def cross_validate(
    data: Covariates,
    rules: Rules,
    work: Workspace,
    sorting: Sorting | None,
    adjustment: Adjustment | None,
    pairs: PairSearch | None,
    room: TreeRoom,
    response: Response,
    multiplicity: Floats,
    folds: HeldOut,
    first_fold: int,
    stop_fold: int,
    penalties: Floats,
    sums: Floats,
) -> int:
    """Set these folds' `sums`: the held-out losses and their squares, at each penalty.

    The last tree is left in `room`, and its number of nodes returned.
    """
    branches, fits, losses = room
    n_nodes = 0
    for fold in range(first_fold, stop_fold):
        held_out = folds.rows[folds.starts[fold] : folds.starts[fold + 1]]
        leave_out(multiplicity, held_out, work.multiplicity)
        n_nodes = grow(data, response, rules, work, sorting, adjustment, pairs, branches, fits)
        left, loss = branches.left[:n_nodes], losses.training[:n_nodes]
        costs = pruning_losses(fits, rules.count_errors, loss)
        weakest_links(left, loss, losses.complexity, losses.in_branch, losses.n_leaves)
        run_down(room, n_nodes, data.ordinal, data.codes, response, held_out, rules, costs)
        share = fits.size[0] / (fits.size[0] + len(held_out))
        losses_by_penalty(left, losses, penalties, share, sums[fold])
    return n_nodes


@kernel
def leave_out(multiplicity: Floats, rows: Integers, training: Floats) -> None:
    for row in range(len(multiplicity)):
        training[row] = multiplicity[row]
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
def run_down(
    room: TreeRoom,
    n_nodes: int,
    ordinal: Floats,
    codes: Integers,
    response: Response,
    rows: Integers,
    rules: Rules,
    costs: tuple[float, float],
) -> None:
    """Add each held-out row's loss to every node on its way down."""
    branches, fits, losses = room
    for node in range(n_nodes):
        losses.held_out[node] = losses.held_out_squares[node] = 0.0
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
            losses.held_out[node] += loss
            losses.held_out_squares[node] += loss * loss
            if not branches.left[node]:
                break
            node = unsigned(
                branches.left[node] + (not goes_left(branches, node, ordinal, codes, row))
            )


@kernel
def losses_by_penalty(
    left: Integers, losses: NodeLosses, penalties: Floats, share: float, out: Floats
) -> None:
    """Sum over the leaves of the tree pruned at each penalty, scaled by the training share."""
    complexity, total, squares = losses.complexity, losses.held_out, losses.held_out_squares
    for k in range(len(penalties)):
        penalty = share * penalties[k] + TIE * losses.training[0]
        out[0, k], out[1, k] = (total[0], squares[0]) if complexity[0] <= penalty else (0.0, 0.0)
        for node in range(len(left)):
            if complexity[node] > penalty:
                for child in range(left[node], left[node] + 2):
                    if complexity[child] <= penalty:
                        out[0, k] += total[child]
                        out[1, k] += squares[child]
