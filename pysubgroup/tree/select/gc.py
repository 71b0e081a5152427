"""Gc: the class (Y + Z) mod 2 against groups (the paper's Section 3.1; Loh 2009)."""

from pysubgroup.array_types import Floats
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.select.gs import sign_score

FOUR_INTERVALS_FROM = 40  # rows


@kernel
def gc_intervals(size: float) -> int:
    return 4 if size >= FOUR_INTERVALS_FROM else 3


@spliced
def gc_score(table: Floats) -> float:
    """q(X) from a table (group, arm) of rows and positive residuals, which are class 1.

    The arms are pooled into the first, in place.
    """
    for group in range(len(table)):
        for arm in range(1, table.shape[1]):
            table[group, 0, SIZE] += table[group, arm, SIZE]
            table[group, 0, TOTAL] += table[group, arm, TOTAL]
    return sign_score(table, 0)
