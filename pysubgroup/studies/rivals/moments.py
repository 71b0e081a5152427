"""Two-arm statistics from sums of 1, y and y², which have the axes (quantity, arm, ...)."""

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.studies.rivals.candidates import Subjects

_ROUNDING = 1e-11  # of a difference of sums of squares, relative to them


def with_squares(arm: Integers, response: Floats) -> Subjects:
    """The response is centred on an observed value, so that a shift costs no digits."""
    centred = response - np.sort(response)[len(response) // 2]
    return Subjects(arm, np.column_stack([np.ones(len(arm)), centred, centred**2]))


def size(sums: Floats) -> Floats:
    return sums[0, 0] + sums[0, 1]


def difference(sums: Floats) -> Floats:
    """The second arm's mean minus the first's."""
    return sums[1, 1] / sums[0, 1] - sums[1, 0] / sums[0, 0]


def reciprocal_sizes(sums: Floats) -> Floats:
    return 1 / sums[0, 0] + 1 / sums[0, 1]


def within_squares(sums: Floats, node: Floats) -> Floats:
    """The sum of squares about each arm's mean. `node` holds the sums that these were cut from."""
    explained = sums[1, 0] ** 2 / sums[0, 0] + sums[1, 1] ** 2 / sums[0, 1]
    return _beyond_rounding(sums[2, 0] + sums[2, 1] - explained, node)


def total_squares(sums: Floats, node: Floats) -> Floats:
    """The sum of squares about the mean of both arms."""
    explained = (sums[1, 0] + sums[1, 1]) ** 2 / size(sums)
    return _beyond_rounding(sums[2, 0] + sums[2, 1] - explained, node)


def _beyond_rounding(squares: Floats, node: Floats) -> Floats:
    return np.where(squares > _ROUNDING * (node[2, 0] + node[2, 1]), squares, 0.0)
