"""The losses of a fold's subjects in the tree that was grown without them."""

from pysubgroup.compiled import Floats, Integers, kernel, unsigned
from pysubgroup.tree.arrays import TIE, Branches, Fits, Response, Rules
from pysubgroup.tree.family import predictor, row_loss
from pysubgroup.tree.route import goes_left

# The rows of an array `by_node`; `weakest_links` uses the first three.
COMPLEXITY, PRUNING_LOSS, _HELD_OUT, _HELD_OUT_SQUARES = 0, 3, 4, 5
N_NODE_VALUES = 6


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
                loss = row_loss(y, fitted, rules.poisson)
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
