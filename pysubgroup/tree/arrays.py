"""What goes into the kernels and comes out of them. Each step keeps its own memory beside its code.

A subset or resample is a vector of multiplicities over the trial's rows, so nothing is copied or
sorted again. A tree is a set of flat arrays in which the root is 0 and parents precede their
children.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import read_only

GS, GI, GC = 0, 1, 2
# How an ordinal variable is grouped: into this many intervals about its mean, or at its quartiles.
AT_QUARTILES, AT_MEAN = 0, 2

# What is summed over rows, each as often as its multiplicity. COUNT is the number of rows, and
# POSITIVE of those with a positive residual. Least squares: EXPECTED is the count again, and
# OBSERVED the residual from the node's fit. Poisson: they are the fitted and the observed events.
COUNT, POSITIVE, EXPECTED, OBSERVED = 0, 1, 2, 3
N_SUMS = 4
# A score reads a table (group, arm, 2) of two of those, from COUNT or from EXPECTED.
SIZE, TOTAL = 0, 1

ALL_SUBSETS_BELOW = 10  # levels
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

    y: Floats  # the centred outcome, Gc's class, the event indicator, or a count
    arm: Integers
    exposure: Floats  # Poisson: the expected count at a rate of 1
    log_exposure: Floats  # 0 for least squares
    saturated: Floats  # Poisson: 2 y log y, which makes the deviance 0 at a perfect fit; else 0

    def take(self, rows: Integers) -> "Response":
        return Response._make(read_only(array[rows]) for array in self)

    def with_exposure(self, rows: Integers, values: Floats) -> "Response":
        """The same response with a new exposure for these rows, in which copies agree."""
        exposure, log_exposure = both = np.zeros((2, len(self.y)))
        exposure[rows], log_exposure[rows] = values, np.log(values)
        both.flags.writeable = False
        return Response(self.y, self.arm, both[0], both[1], self.saturated)


class HeldOut(NamedTuple):
    """The folds with any rows, round after round: fold k is `rows[starts[k]:starts[k + 1]]`."""

    rows: Integers
    starts: Integers
    round_starts: Integers  # likewise, the folds of each round


class Rules(NamedTuple):
    method: int
    grouping: int  # of Gi and Gs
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


class NodeRows(NamedTuple):
    """The node in hand, as `fit_node` leaves it. A "place" is a position in its list of rows."""

    rows: Integers  # (place,): one arm after another
    arm: Integers  # (place,)
    sums: Floats  # (place, N_SUMS)
    arm_starts: Integers  # (arm + 1,): the first place of each arm
    totals: Floats  # (arm, N_SUMS)

    @classmethod
    def empty(cls, n: int, n_arms: int) -> "NodeRows":
        return cls(
            rows=np.empty(n, np.uint32),
            arm=np.empty(n, np.uint8),
            sums=aligned_zeros(n, N_SUMS),
            arm_starts=np.empty(n_arms + 1, np.int64),
            totals=aligned_zeros(n_arms, N_SUMS),
        )


def aligned_zeros(*shape: int) -> Floats:
    """Memory in which no vector straddles two cache lines, which would halve its speed."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE)
    start = -(room.ctypes.data // room.itemsize) % _CACHE_LINE
    return room[start : start + size].reshape(shape)
