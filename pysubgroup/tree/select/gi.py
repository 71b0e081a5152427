"""Gi: the lack of fit of `arm + group` against `arm * group` (Algorithm 2, step 1b)."""

import math

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined, kernel, spliced
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.family import cell_gain
from pysubgroup.tree.select.additive import additive_least_squares, additive_poisson
from pysubgroup.tree.select.distributions import chi_squared_to_one_df, f_to_one_df

ROUNDING = 1e-12  # the share of the node's loss below which a sum of squares is not told from 0


@spliced
def gi_score(table: Floats, size: float, loss: float, poisson: bool, scratch: Floats) -> float:
    """q(X) from a table (group, arm) of expected and observed sums, in a node of this size."""
    if poisson and _is_two_by_two(table):
        deviance = _two_by_two_deviance(table)
        return deviance if deviance > ROUNDING * loss else 0.0
    full, n_cells = 0.0, 0
    for group in range(len(table)):
        for arm in range(table.shape[1]):
            if table[group, arm, SIZE] > 0:
                full += cell_gain(table[group, arm, SIZE], table[group, arm, TOTAL], poisson)
                n_cells += 1
    additive, rank = additive_least_squares(table, scratch)
    if poisson and n_cells > rank:
        additive = additive_poisson(table, scratch)
    return lack_of_fit_score(additive, full, n_cells - rank, size - n_cells, loss, poisson)


@kernel
def lack_of_fit_score(
    additive: float, full: float, df: int, residual_df: float, loss: float, poisson: bool
) -> float:
    """q(X) from how far each of the two models lowers `loss`."""
    if df < 1 or full - additive <= ROUNDING * loss:
        return 0.0
    if poisson:
        return chi_squared_to_one_df(full - additive, float(df))
    if residual_df < 1:
        return 0.0
    return f_to_one_df(full - additive, max(loss - full, ROUNDING * loss), float(df), residual_df)


@inlined
def _is_two_by_two(table: Floats) -> bool:
    """Whether there are two arms and two groups, with events in all four cells."""
    if table.shape[1] != 2 or len(table) != 3 or table[2, 0, SIZE] + table[2, 1, SIZE] > 0:
        return False
    return table[0, 0, TOTAL] * table[0, 1, TOTAL] * table[1, 0, TOTAL] * table[1, 1, TOTAL] > 0


@inlined
def _two_by_two_deviance(table: Floats) -> float:
    """The commonest Poisson test, in closed form.

    The additive fit keeps the margins of the events a, b, c, d and has the odds ratio of the
    exposures, so it is a - t, b + t, c + t, d - t, for the root t of a quadratic.
    """
    a, b, c, d = table[0, 0, TOTAL], table[0, 1, TOTAL], table[1, 0, TOTAL], table[1, 1, TOTAL]
    odds = table[0, 0, SIZE] * table[1, 1, SIZE] / (table[0, 1, SIZE] * table[1, 0, SIZE])
    linear, constant = a + d + odds * (b + c), a * d - odds * b * c
    t = 2 * constant / (linear + math.sqrt(linear * linear - 4 * (1 - odds) * constant))
    diagonal = a * math.log1p(-t / a) + d * math.log1p(-t / d)
    return -2 * (diagonal + b * math.log1p(t / b) + c * math.log1p(t / c))
