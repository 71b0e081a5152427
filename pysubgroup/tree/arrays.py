"""The named tuples that the kernels read and write.

A subset or resample is a vector of weights over the trial's rows, so nothing is copied or sorted
again. A tree is a set of flat arrays in which the root is 0 and parents precede their children.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import read_only

GS, GI, GC = 0, 1, 2

# What is summed over rows. Least squares: EXPECTED is the weight and OBSERVED the residual from
# the node's fit. Poisson: they are the fitted and the observed events. POSITIVE is the weight of
# the rows with a positive residual.
WEIGHT, POSITIVE, EXPECTED, OBSERVED = 0, 1, 2, 3
N_SUMS = 4
# A score reads one pair of those sums, (WEIGHT, POSITIVE) or (EXPECTED, OBSERVED).
SIZE, TOTAL = 0, 1

COLUMN_BLOCK = 64  # columns tabulated together, few enough to stay in the CPU's cache
ALL_SUBSETS_BELOW = 10  # levels
RADIX_BITS = 11
_CACHE_LINE = 8  # numbers


class Covariates(NamedTuple):
    """The candidate variables, numbered in name order. See `data.Features` for the two blocks."""

    ordinal: Floats  # (n, n_ordinal)
    ranks: Integers  # (n_ordinal, n): rank among the distinct values, missing last
    n_distinct: Integers  # (n_ordinal,): also the rank of a missing value
    codes: Integers  # (n_categorical, n)
    n_levels: Integers  # (n_categorical,): also the code of a missing value
    by_arm: Integers  # the rows, one arm after another
    is_ordinal: Flags  # (n_variables,)
    column: Integers  # (n_variables,): the place in its block


class Response(NamedTuple):
    """What the node model is fitted to, a value per row."""

    y: Floats  # the centred outcome, Gc's class, or the event indicator
    arm: Integers
    exposure: Floats  # Poisson: the expected count at a rate of 1
    log_exposure: Floats  # 0 for least squares
    saturated: Floats  # Poisson: 2 y log y, which makes the deviance 0 at a perfect fit; else 0

    def take(self, rows: Integers) -> "Response":
        return Response._make(read_only(array[rows]) for array in self)


class HeldOut(NamedTuple):
    """The folds with any rows, round after round: fold k is `rows[starts[k]:starts[k + 1]]`."""

    rows: Integers
    starts: Integers
    round_starts: Integers  # likewise, the folds of each round


class Rules(NamedTuple):
    method: int
    poisson: bool
    n_arms: int
    min_leaf_size: int
    min_arm_size: int
    max_depth: int
    extended_levels: bool
    count_errors: bool  # prune Gc on misclassification


class Branches(NamedTuple):
    """All that is needed to route a row, a value per node."""

    left: Integers  # the left child, or 0 in a leaf; the right child is left + 1
    is_ordinal: Flags
    column: Integers
    threshold: Floats  # -inf when only missing values go left
    missing_left: Flags
    unseen_left: Flags
    left_levels: Flags  # (n_nodes, most levels + 2), indexed by code

    @classmethod
    def empty(cls, n_nodes: int, most_levels: int) -> "Branches":
        return cls(
            left=np.zeros(n_nodes, np.int64),
            is_ordinal=np.zeros(n_nodes, np.bool_),
            column=np.zeros(n_nodes, np.int64),
            threshold=np.zeros(n_nodes),
            missing_left=np.zeros(n_nodes, np.bool_),
            unseen_left=np.zeros(n_nodes, np.bool_),
            left_levels=np.zeros((n_nodes, most_levels + 2), np.bool_),
        )


CENTRE, LOWEST, HIGHEST = 0, 1, 2


class Fits(NamedTuple):
    """Each node's model."""

    size: Floats
    loss: Floats
    intercept: Floats  # (n_nodes, n_arms): the mean, or the log of the rate
    term: Integers  # the ordinal column of the adjustment term, or -1
    slope: Floats
    term_values: Floats  # (n_nodes, 3): the term's CENTRE, LOWEST and HIGHEST value

    @classmethod
    def empty(cls, n_nodes: int, n_arms: int) -> "Fits":
        return cls(
            size=np.zeros(n_nodes),
            loss=np.zeros(n_nodes),
            intercept=np.zeros((n_nodes, n_arms)),
            term=np.full(n_nodes, -1, np.int64),
            slope=np.zeros(n_nodes),
            term_values=np.zeros((n_nodes, 3)),
        )


class Workspace(NamedTuple):
    """Memory for the node in hand. A "place" is a position in that node's list of rows."""

    weight: Floats  # by row: in the tree being grown
    rows: Integers  # all the tree's rows, each node's being one slice
    extents: Integers  # (node, 3): where that slice starts and stops, and the node's depth
    sums: Floats  # (place, N_SUMS)
    arm: Integers  # (place,): ascending
    arm_starts: Integers  # (arm + 1,): the first place of each arm
    order: Integers  # (2, place): places in sorted order, and room to sort them
    keys: Integers  # (2, place): their ranks; between sorts, group labels
    counts: Integers  # the radix sort's
    value_sums: Floats  # (rank, arm, N_SUMS), for a variable with few values; all 0 between uses
    gains: Floats  # the fall in loss for each candidate split; -inf if it is not admissible
    scores: Floats  # q(X) by variable
    sides: Floats  # (4, arm, N_SUMS): sums over the NODE, the LEFT child, and so on
    ordinal_cells: Floats  # a flat view of `Covariates.ordinal`
    by_column: Floats  # (7, column): running sums over a block of columns
    ordinal_tables: Floats  # (column, group, arm, 2): the tables of a block of columns
    level_tables: Floats  # likewise, for categorical columns
    table: Floats  # (group, arm, 2): Gc's table of an ordinal variable
    level_sums: Floats  # (level, arm, N_SUMS), over the levels present
    levels: Integers  # (2, level): the codes present, and an ordering of their positions
    level_keys: Floats
    scratch: Floats  # (arm + 3, arm), for the additive model

    @classmethod
    def empty(cls, data: Covariates, n_nodes: int, n_arms: int, most_levels: int) -> "Workspace":
        n, groups = len(data.ordinal), most_levels + 1
        n_orderings = 1 + n_arms * (n_arms + 1) // 2
        level_tables = np.empty((max(1, min(COLUMN_BLOCK, 1024 // groups)), groups, n_arms, 2))
        return cls(
            weight=np.empty(n),
            rows=np.empty(n, np.uint32),
            extents=np.empty((n_nodes, 3), np.int64),
            sums=_aligned_zeros(n, N_SUMS),
            arm=np.empty(n, np.uint8),
            arm_starts=np.empty(n_arms + 1, np.int64),
            order=np.empty((2, n), np.uint32),
            keys=np.empty((2, n + 1), np.uint32),
            counts=np.empty(2**RADIX_BITS, np.uint32),
            value_sums=_aligned_zeros(min(n + 1, 2**RADIX_BITS), n_arms, N_SUMS),
            gains=np.empty(max(2 * n + 2, 2**ALL_SUBSETS_BELOW, n_orderings * groups)),
            scores=np.empty(len(data.column)),
            sides=_aligned_zeros(4, n_arms, N_SUMS),
            ordinal_cells=data.ordinal.reshape(-1),
            by_column=_aligned_zeros(7, COLUMN_BLOCK),
            ordinal_tables=np.empty((COLUMN_BLOCK, 3, n_arms, 2)),
            level_tables=level_tables,
            table=np.empty((5, n_arms, 2)),
            level_sums=_aligned_zeros(groups, n_arms, N_SUMS),
            levels=np.empty((2, groups), np.int64),
            level_keys=np.empty(groups),
            scratch=np.empty((n_arms + 3, n_arms)),
        )


def _aligned_zeros(*shape: int) -> Floats:
    """Memory in which no vector straddles two cache lines, which would halve its speed."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE)
    start = -(room.__array_interface__["data"][0] // room.itemsize) % _CACHE_LINE
    return room[start : start + size].reshape(shape)


NODE, LEFT, MISSING, LEFT_AND_MISSING = 0, 1, 2, 3  # the rows of `Workspace.sides`
