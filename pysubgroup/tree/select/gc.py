"""Gc: the class (Y + Z) mod 2 against groups (the paper's Section 3.1; Loh 2009)."""

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.select.additive import group_sums
from pysubgroup.tree.select.gs import sign_score

FOUR_INTERVALS_FROM = 40  # rows


def gc_classes(y: Floats, arm: Integers) -> Floats:
    """Section 3.1: V = (Y + Z) mod 2."""
    return (y + arm) % 2


@kernel
def gc_intervals(size: float) -> int:
    return 4 if size >= FOUR_INTERVALS_FROM else 3


@spliced
def gc_score(table: Floats, pooled: Floats) -> float:
    """Section 3.1: q(X) from a table (group, arm) of rows and positive residuals, or class 1.

    `pooled` is room for the same table with the arms as one.
    """
    for group in range(len(table)):
        pooled[group, 0, SIZE], pooled[group, 0, TOTAL] = group_sums(table, group)
    return sign_score(pooled[: len(table)], 0)
