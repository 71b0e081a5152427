"""What a search returns: trees as flat arrays, and the pruning behind them."""

from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Flags, Floats, Integers
from pysubgroup.tree.arrays import Branches, Covariates, Fits, Response
from pysubgroup.tree.prune import Pruning, pruning_table
from pysubgroup.tree.route import route


class Tree(NamedTuple):
    """Node arrays in breadth-first order."""

    branches: Branches
    fits: Fits

    @property
    def is_leaf(self) -> Flags:
        return self.branches.left == 0

    def numbers(self) -> Integers:
        """The public node numbers: the root is 1, and the children of k are 2k and 2k + 1."""
        numbers = np.ones(len(self.branches.left), np.int64)
        for node, left in enumerate(self.branches.left.tolist()):
            if left:
                numbers[left], numbers[left + 1] = 2 * numbers[node], 2 * numbers[node] + 1
        return numbers

    def subtree(self, stays_split: Flags) -> "Tree":
        """A copy in which only these nodes are split. They must include their own ancestors."""
        left = self.branches.left[stays_split]
        kept = np.zeros(1 + 2 * len(left), np.int64)
        kept[1::2], kept[2::2] = left, left + 1
        branches = Branches._make(array[kept] for array in self.branches)
        branches.left[:] = 0
        branches.left[stays_split[kept]] = np.arange(1, len(kept), 2)
        return Tree(branches, Fits._make(array[kept] for array in self.fits))

    def route(self, data: Covariates) -> Integers:
        return route(self.branches, data.ordinal, data.codes)


class TreeFit(NamedTuple):
    """The last iteration of a search."""

    tree: Tree
    grown: Tree
    complexity: Floats  # of the grown tree's nodes
    loss: Floats  # which those come from
    subtrees: Floats | None  # see `prune`; None without folds
    chosen: int
    response: Response
    weight: Floats  # how often each row of the trial is in the search

    @property
    def pruning(self) -> Pruning | None:
        if self.subtrees is None:
            return None
        left = self.grown.branches.left
        return pruning_table(left, self.complexity, self.loss, self.subtrees, self.chosen)
