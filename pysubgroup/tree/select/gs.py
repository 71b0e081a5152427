"""Gs: residual signs against groups, arm by arm (Algorithm 1, steps 2 and 3)."""

from pysubgroup.array_types import Floats
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.select.distributions import wilson_hilferty


@spliced
def gs_score(table: Floats) -> float:
    """Algorithm 1, step 3: q(X) from a table (group, arm) of rows and positive residuals."""
    n_arms = table.shape[1]
    total = 0.0
    for arm in range(n_arms):
        total += sign_score(table, arm)
    return wilson_hilferty(total, float(n_arms))


@kernel
def sign_score(table: Floats, arm: int) -> float:
    """Algorithm 1, step 2b: r_z(X), which is Pearson's statistic for one arm on the 1-df scale."""
    size = positive = 0.0
    df = -1.0
    for group in range(len(table)):
        size += table[group, arm, SIZE]
        positive += table[group, arm, TOTAL]
        df += table[group, arm, SIZE] > 0
    if df < 1 or positive == 0 or positive == size:
        return 0.0
    share = positive / size
    statistic = 0.0
    for group in range(len(table)):
        if table[group, arm, SIZE] > 0:
            excess = table[group, arm, TOTAL] - share * table[group, arm, SIZE]
            statistic += excess * excess / table[group, arm, SIZE]
    return wilson_hilferty(statistic / (share * (1 - share)), df)
