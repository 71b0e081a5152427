"""A tree's rules on named covariates, and the leaf that they give each row."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.trial import Covariate, Label, Variables


@dataclass(frozen=True)
class Split:
    """The rule of an inner node. The root is 1, and the children of k are 2k and 2k + 1."""

    node: int
    variable: str
    threshold: float | None  # numeric: values up to it go left; None if no value does
    left_levels: tuple[Label, ...] | None  # ordered or categorical: the trial's levels that go left
    missing_left: bool
    unseen_left: bool  # where a level that the trial did not have goes: to the larger child


def goes_left(split: Split, covariate: Covariate, values: Floats) -> Flags:
    """`values` are as in `Variables`."""
    if split.left_levels is None:
        left = values <= (-np.inf if split.threshold is None else split.threshold)
    else:
        left_levels = set(split.left_levels)
        left = np.isin(values, [k for k, x in enumerate(covariate.levels) if x in left_levels])
        left |= (values == np.inf) & split.unseen_left
    return left | (np.isnan(values) & split.missing_left)


def leaf_numbers(splits: Iterable[Split]) -> list[int]:
    """The leaves, from left to right."""
    inner = {split.node for split in splits}
    children = {2 * node + side for node in inner for side in (0, 1)}
    return sorted((children | {1}) - inner, key=bin)


def assign_leaves(splits: Iterable[Split], variables: Variables) -> Integers:
    """Each row's leaf number."""
    node = np.ones(len(variables.features.ordinal), np.int64)
    for split in sorted(splits, key=lambda split: split.node):
        rows, covariate = np.flatnonzero(node == split.node), variables.covariates[split.variable]
        node[rows] = 2 * split.node + ~goes_left(split, covariate, variables[split.variable][rows])
    return node


def leaf_positions(splits: Iterable[Split], variables: Variables) -> Integers:
    """Each row's leaf, counted from 0 from left to right."""
    splits = list(splits)
    nodes = np.array(leaf_numbers(splits))
    order = np.argsort(nodes)
    return order[np.searchsorted(nodes[order], assign_leaves(splits, variables))]


def is_under(nodes: Integers, ancestor: int) -> Flags:
    """Which of these node numbers are `ancestor` or lie below it."""
    levels_below = np.frexp(nodes)[1] - int(ancestor).bit_length()
    return nodes >> np.maximum(levels_below, 0) == ancestor
