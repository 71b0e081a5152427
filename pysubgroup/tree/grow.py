"""Grow a tree, breadth first, until no node has an admissible split."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tree.adjust.gi import score_adjusted_gi
from pysubgroup.tree.adjust.terms import Adjustment, adjust_node
from pysubgroup.tree.arrays import GI, Branches, Covariates, Fits, NodeRows, Response, Rules
from pysubgroup.tree.family import fit_node
from pysubgroup.tree.fast.by_value import Sorting
from pysubgroup.tree.route import partition
from pysubgroup.tree.select.pairs import PairSearch, split_on_pair
from pysubgroup.tree.select.scores import Scoring, score_variables
from pysubgroup.tree.split.choose import Splitting, choose_split

_START, _STOP, _DEPTH = 0, 1, 2


class Workspace(NamedTuple):
    """Memory for the tree being grown."""

    multiplicity: Floats  # (row,): how often it is in that tree
    root: NodeRows  # each node's rows are one slice of its list, and the rest is lent to it in turn
    right_rows: Integers  # a right child's, while the node is being parted
    extents: Integers  # (node, 3): that slice's _START and _STOP, and the node's _DEPTH
    scores: Floats  # (variable,): q(X) in the node in hand
    scoring: Scoring
    splitting: Splitting

    @classmethod
    def empty(cls, data: Covariates, n_nodes: int, n_arms: int, most_levels: int) -> "Workspace":
        n = len(data.ordinal)
        return cls(
            multiplicity=np.empty(n),
            root=NodeRows.empty(n, n_arms),
            right_rows=np.empty(n, np.uint32),
            extents=np.empty((n_nodes, 3), np.int64),
            scores=np.empty(len(data.column)),
            scoring=Scoring.empty(data, n_arms, most_levels),
            splitting=Splitting.empty(n, n_arms, most_levels),
        )


@spliced
def grow(
    data: Covariates,
    response: Response,
    rules: Rules,
    work: Workspace,
    sorting: Sorting | None,
    adjustment: Adjustment | None,
    pairs: PairSearch | None,
    branches: Branches,
    fits: Fits,
) -> int:
    """Algorithms 1 and 2 in each node: fit it, score the variables, and split on the best.

    Fills `branches` and `fits`, and returns the number of nodes. The root is always scored, so with
    `max_depth` 0 its scores are left in `work.scores`. An option that is None is not compiled.
    """
    multiplicity, root, right_rows, extents, scores, scoring, splitting = work
    _set_extent(extents, 0, 0, _list_rows(data.by_arm, multiplicity, root.rows), 0)
    node, n_nodes = 0, 1
    while node < n_nodes:
        start, stop, depth = extents[node, _START], extents[node, _STOP], extents[node, _DEPTH]
        here = NodeRows(root.rows[start:stop], root.arm, root.sums, root.arm_starts, root.totals)
        zero = fit_node(response, multiplicity, here, rules, fits, node)
        size, plain_loss = fits.size[node], fits.loss[node]
        has_term = adjust_node(data.ordinal, response, here, zero, rules, adjustment, fits, node)
        loss = fits.loss[node]
        may_split = depth < rules.max_depth and size >= 2 * rules.min_leaf_size and loss > 0
        if may_split or node == 0:
            if has_term and rules.method == GI and loss > 0:
                slope = fits.slope[node]
                score_adjusted_gi(
                    data, here, size, plain_loss, slope, rules, sorting, adjustment, scores
                )
            else:
                score_variables(data, here, size, loss, rules, sorting, scoring, scores)
        branches.left[node] = 0
        if may_split and (
            split_on_pair(data, response, multiplicity, here, scores, rules, pairs, branches, node)
            or choose_split(data, here, loss, scores, rules, splitting, adjustment, branches, node)
        ):
            n_left = partition(branches, node, data.ordinal, data.codes, here.rows, right_rows)
            branches.left[node] = n_nodes
            _set_extent(extents, n_nodes, start, start + n_left, depth + 1)
            _set_extent(extents, n_nodes + 1, start + n_left, stop, depth + 1)
            n_nodes += 2
        node += 1
    return n_nodes


@kernel
def _list_rows(by_arm: Integers, multiplicity: Floats, rows: Integers) -> int:
    n_rows = 0
    for row in by_arm:
        rows[n_rows] = row
        n_rows += multiplicity[row] > 0
    return n_rows


@kernel
def _set_extent(extents: Integers, node: int, start: int, stop: int, depth: int) -> None:
    extents[node, _START], extents[node, _STOP], extents[node, _DEPTH] = start, stop, depth
