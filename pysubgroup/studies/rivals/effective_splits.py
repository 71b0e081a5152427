"""How many independent splits a variable's correlated ones are worth, for SIDES."""

import math
from functools import cache

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.studies.rivals.candidates import subsets

# A variable with more levels is given the correlation of this many.
_MOST_FACTOR_LEVELS, MOST_ORDINAL_LEVELS = 11, 400


def log_effective_splits(
    n_levels: int,
    is_ordinal: bool,
    has_missing: bool,
    as_rsides: bool = False,
    most_ordinal_levels: int = MOST_ORDINAL_LEVELS,
) -> float:
    """log G^(1 - r), for G splits whose criteria have the mean correlation r under no effect.

    The levels, of which missing is one, are taken to be equally large.
    """
    if n_levels < 3:
        return 0.0
    if is_ordinal:
        n_splits = 2 * n_levels - 3 if has_missing else n_levels - 1
        r = _ordinal_correlation(min(n_levels, most_ordinal_levels), as_rsides)
    else:
        n_splits = 2 ** (n_levels - 1) - 1
        r = _factor_correlation(min(n_levels, _MOST_FACTOR_LEVELS))
    return math.log(n_splits) * (1 - r)


@cache
def _ordinal_correlation(n: int, as_rsides: bool) -> float:
    i, j = np.array(np.triu_indices(n - 1, 1)) + 1  # the levels below each of two cuts
    # rsides tabulates the values that come from leaving out this root.
    between = (j - i) / ((n - i) * j) ** (1 if as_rsides else 0.5)
    return _of_absolute_values((np.sqrt(i / j) + np.sqrt((n - j) / (n - i)) - between) / 2)


@cache
def _factor_correlation(n_levels: int) -> float:
    left = subsets(n_levels)
    first, second = (side / np.sqrt(2 * side.sum(axis=1, keepdims=True)) for side in (left, ~left))
    contrasts = first - second
    return _of_absolute_values((contrasts @ contrasts.T)[np.triu_indices(len(left), 1)])


def _of_absolute_values(r: Floats) -> float:
    """The mean correlation of |X| and |Y|, for normal pairs with these correlations."""
    return float(np.mean((np.sqrt(1 - r**2) + r * np.arcsin(r) - 1) / (math.pi / 2 - 1)))
