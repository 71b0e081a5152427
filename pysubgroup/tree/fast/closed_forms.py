"""Formulas that spare the Poisson family an iteration, or a logarithm."""

import math

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined
from pysubgroup.tree.arrays import EXPECTED, OBSERVED, SIZE, TOTAL


@inlined
def is_two_by_two(table: Floats) -> bool:
    """Whether there are two arms and two groups, with events in all four cells."""
    if table.shape[1] != 2 or len(table) != 3 or table[2, 0, SIZE] + table[2, 1, SIZE] > 0:
        return False
    return table[0, 0, TOTAL] * table[0, 1, TOTAL] * table[1, 0, TOTAL] * table[1, 1, TOTAL] > 0


@inlined
def two_by_two_deviance(table: Floats) -> float:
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


@inlined
def poisson_gain_bound(left: Floats, node: Floats) -> float:
    """At least the gain of an admissible split, and close to it, without the logarithms."""
    bound = 0.0
    for arm in range(len(node)):
        expected, observed = left[arm, EXPECTED], left[arm, OBSERVED]
        bound += cell_gain_bound(expected, observed)
        bound += cell_gain_bound(node[arm, EXPECTED] - expected, node[arm, OBSERVED] - observed)
    return bound


@inlined
def cell_gain_bound(expected: float, observed: float) -> float:
    """At least the Poisson `cell_gain`, since log r <= (r - 1)(r + 5) / (4r + 2) for all r > 0."""
    excess = observed - expected
    return observed * excess * (observed + 5 * expected) / (expected * (2 * observed + expected))
