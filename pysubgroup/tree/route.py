"""Send rows down a tree. Growing, cross-validation and prediction all use `_is_left`."""

import math

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import entry_point, inlined, kernel, read_only, unsigned
from pysubgroup.tree.arrays import Branches


@inlined
def goes_left(branches: Branches, node: int, ordinal: Floats, codes: Integers, row: int) -> bool:
    if not branches.is_ordinal[node]:
        return branches.left_levels[node, codes[branches.column[node], row]]
    x, threshold = ordinal[row, unsigned(branches.column[node])], branches.threshold[node]
    return _is_left(x, threshold, branches.missing_left[node], branches.unseen_left[node])


@inlined
def _is_left(x: float, threshold: float, missing_left: bool, unseen_left: bool) -> bool:
    return (x <= threshold) | ((x != x) & missing_left) | ((x == math.inf) & unseen_left)


@kernel
def partition(
    branches: Branches,
    node: int,
    ordinal: Floats,
    codes: Integers,
    rows: Integers,
    right_rows: Integers,
) -> int:
    """Move the left child's rows to the front, keeping their order, and return their number."""
    is_ordinal, column = branches.is_ordinal[node], unsigned(branches.column[node])
    threshold, left_levels = branches.threshold[node], branches.left_levels[node]
    missing_left = branches.missing_left[node]
    n_left = 0
    for place in range(len(rows)):
        row = rows[place]
        # Writing both is faster than a branch.
        rows[unsigned(n_left)] = right_rows[unsigned(place - n_left)] = row
        if is_ordinal:
            n_left += int(_is_left(ordinal[row, column], threshold, missing_left, False))
        else:
            n_left += int(left_levels[codes[column, row]])
    right = rows[n_left:]
    for k in range(len(right)):
        right[k] = right_rows[k]
    return n_left


def route(branches: Branches, ordinal: Floats, codes: Integers) -> Integers:
    """The position of each row's leaf in the tree's arrays."""
    leaves = np.empty(len(ordinal), np.int64)
    _route(branches, read_only(ordinal), read_only(codes), leaves)
    return leaves


@entry_point
def _route(branches: Branches, ordinal: Floats, codes: Integers, leaves: Integers) -> None:
    for row in range(len(leaves)):
        node = 0
        while branches.left[node]:
            node = branches.left[node] + (not goes_left(branches, node, ordinal, codes, row))
        leaves[row] = node
