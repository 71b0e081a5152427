"""Convert between the search's node arrays and named splits."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pysubgroup.compiled import Integers
from pysubgroup.data.trial import Covariate, Features
from pysubgroup.results.model import Split
from pysubgroup.tree.arrays import Branches
from pysubgroup.tree.grown import Tree
from pysubgroup.tree.route import route


def feature_blocks(covariates: Sequence[Covariate]) -> tuple[list[Covariate], list[Covariate]]:
    """The covariates of `Features.ordinal` and of `Features.codes`."""
    return (
        [c for c in covariates if c.kind != "categorical"],
        [c for c in covariates if c.kind == "categorical"],
    )


def named_splits(tree: Tree, covariates: Sequence[Covariate]) -> tuple[Split, ...]:
    ordinal, categorical = feature_blocks(covariates)
    branches, numbers = tree.branches, tree.numbers()
    splits = []
    for node in np.flatnonzero(branches.left):
        covariate = (ordinal if branches.is_ordinal[node] else categorical)[branches.column[node]]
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


def leaf_numbers(splits: Iterable[Split]) -> list[int]:
    """The leaves, from left to right."""
    inner = {split.node for split in splits}
    children = {2 * node + side for node in inner for side in (0, 1)}
    return sorted((children | {1}) - inner, key=bin)


def assign_leaves(
    splits: Iterable[Split], covariates: Sequence[Covariate], features: Features
) -> Integers:
    """Each row's leaf number. `covariates` are those that `features` holds."""
    splits = list(splits)
    numbers = sorted([split.node for split in splits] + leaf_numbers(splits))
    position = {number: k for k, number in enumerate(numbers)}
    columns = {c.name: (k, c) for block in feature_blocks(covariates) for k, c in enumerate(block)}
    most_levels = max((len(columns[split.variable][1].levels) for split in splits), default=0)
    branches = Branches.empty(len(numbers), most_levels)
    for split in splits:
        node, (column, covariate) = position[split.node], columns[split.variable]
        branches.left[node], branches.column[node] = position[2 * split.node], column
        branches.is_ordinal[node] = covariate.kind != "categorical"
        branches.missing_left[node] = split.missing_left
        branches.unseen_left[node] = split.unseen_left
        if split.left_levels is None:
            branches.threshold[node] = -math.inf if split.threshold is None else split.threshold
        else:
            left_levels = set(split.left_levels)
            by_code = [level in left_levels for level in covariate.levels]
            by_code += [split.missing_left, split.unseen_left]
            branches.left_levels[node, : len(by_code)] = by_code
            branches.threshold[node] = len(left_levels) - 1  # the rank, if the levels are ordered
    return np.array(numbers)[route(branches, *features)]
