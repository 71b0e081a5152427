"""Grow a tree, breadth first, until no node has an admissible split."""

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tree.adjust.gi import score_adjusted_gi
from pysubgroup.tree.adjust.terms import Adjustment, adjust_node
from pysubgroup.tree.arrays import GI, Branches, Covariates, Fits, Response, Rules, Workspace
from pysubgroup.tree.family import fit_node
from pysubgroup.tree.route import partition
from pysubgroup.tree.select.pairs import PairSearch, split_on_pair
from pysubgroup.tree.select.scores import score_variables
from pysubgroup.tree.split.choose import choose_split


@spliced
def grow(
    data: Covariates,
    response: Response,
    weight: Floats,
    rules: Rules,
    work: Workspace,
    adjustment: Adjustment | None,
    pairs: PairSearch | None,
    branches: Branches,
    fits: Fits,
) -> int:
    """Fill `branches` and `fits` from the rows with a positive weight; return the node count.

    The root is always scored, so with `max_depth` 0 its scores are left in `work.scores`. The code
    of an option that is None is not compiled.
    """
    extents = work.extents
    _set_extent(extents, 0, 0, _list_rows(data.by_arm, weight, work.rows), 0)
    node, n_nodes = 0, 1
    while node < n_nodes:
        start, stop, depth = extents[node, 0], extents[node, 1], extents[node, 2]
        rows = work.rows[start:stop]
        zero = fit_node(response, weight, rows, rules, work, fits, node)
        size, plain_loss = fits.size[node], fits.loss[node]
        has_term = adjust_node(data, response, rows, zero, rules, work, adjustment, fits, node)
        loss = fits.loss[node]
        may_split = depth < rules.max_depth and size >= 2 * rules.min_leaf_size and loss > 0
        if may_split or node == 0:
            if has_term and rules.method == GI and loss > 0:
                slope = fits.slope[node]
                score_adjusted_gi(data, rows, size, plain_loss, slope, rules, work, adjustment)
            else:
                score_variables(data, rows, size, loss, rules, work)
        branches.left[node] = 0
        if may_split and (
            split_on_pair(data, response, weight, rows, rules, work, pairs, branches, node)
            or choose_split(data, rows, loss, rules, work, adjustment, branches, node)
        ):
            n_left = partition(branches, node, data.ordinal, data.codes, rows, work.order[1])
            branches.left[node] = n_nodes
            _set_extent(extents, n_nodes, start, start + n_left, depth + 1)
            _set_extent(extents, n_nodes + 1, start + n_left, stop, depth + 1)
            n_nodes += 2
        node += 1
    return n_nodes


@kernel
def _list_rows(by_arm: Integers, weight: Floats, rows: Integers) -> int:
    n_rows = 0
    for row in by_arm:
        rows[n_rows] = row
        n_rows += weight[row] > 0
    return n_rows


@kernel
def _set_extent(extents: Integers, node: int, start: int, stop: int, depth: int) -> None:
    extents[node, 0], extents[node, 1], extents[node, 2] = start, stop, depth
