"""What a search returns: trees as flat arrays, and the pruning behind them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.splits import Split
from pysubgroup.data.trial import Covariate, feature_blocks
from pysubgroup.tree.arrays import CENTRE, Branches, Covariates, Fits, Response
from pysubgroup.tree.prune.subtrees import Pruning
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

    def predictors(self, data: Covariates, rows: Integers, arm: Integers) -> Floats:
        """The fitted mean or log rate of rows that the tree was grown on."""
        fits, leaf = self.fits, self.route(data)[rows]
        value = fits.intercept[leaf, arm]
        if fits.term.max() >= 0:
            x = data.ordinal[rows, fits.term[leaf]] - fits.term_values[leaf, CENTRE]
            value += np.where(fits.term[leaf] >= 0, fits.slope[leaf] * np.nan_to_num(x), 0.0)
        return value

    def named_splits(self, covariates: Sequence[Covariate]) -> tuple[Split, ...]:
        ordinal, categorical = feature_blocks(covariates)
        branches, numbers = self.branches, self.numbers()
        splits = []
        for node in np.flatnonzero(branches.left):
            covariate = (ordinal if branches.is_ordinal[node] else categorical)[
                branches.column[node]
            ]
            cut = float(branches.threshold[node])
            if covariate.kind == "categorical":
                is_left = branches.left_levels[node]
            else:
                is_left = np.arange(len(covariate.levels)) <= cut
            levels = tuple(level for k, level in enumerate(covariate.levels) if is_left[k])
            numeric = covariate.kind == "numeric"
            splits.append(
                Split(
                    node=int(numbers[node]),
                    variable=covariate.name,
                    threshold=cut if numeric and cut > -math.inf else None,
                    left_levels=None if numeric else levels,
                    missing_left=bool(branches.missing_left[node]),
                    unseen_left=bool(branches.unseen_left[node]),
                )
            )
        return tuple(splits)


class SearchResult(NamedTuple):
    """The last iteration of a search."""

    tree: Tree
    unpruned: Tree
    complexity: Floats  # of the unpruned tree's nodes
    loss: Floats  # which those come from
    pruning: Pruning | None  # None without folds
    response: Response
    multiplicity: Floats  # how often each row of the trial is in the search

    def subtree_sizes(self, penalty: Floats) -> tuple[Integers, Floats]:
        """The number of leaves and the loss of the subtree at each penalty."""
        left, loss = self.unpruned.branches.left, self.loss
        is_split = self.complexity > penalty[:, None]
        gain = loss - loss[left] - loss[np.minimum(left + 1, len(left) - 1)]
        return is_split.sum(axis=1) + 1, loss[0] - (is_split * gain).sum(axis=1)
