"""Gi: the lack of fit of `arm + group` against `arm * group` (Algorithm 2, step 1b)."""

from pysubgroup.array_types import Floats
from pysubgroup.compiled import kernel, spliced
from pysubgroup.tree.arrays import SIZE, TOTAL
from pysubgroup.tree.family import cell_gain
from pysubgroup.tree.fast.closed_forms import is_two_by_two, two_by_two_deviance
from pysubgroup.tree.select.additive import ArmEquations, additive_least_squares, additive_poisson
from pysubgroup.tree.select.distributions import chi_squared_to_one_df, f_to_one_df

ROUNDING = 1e-12  # the share of the node's loss below which a sum of squares is not told from 0


@spliced
def gi_score(table: Floats, size: float, loss: float, poisson: bool, arms: ArmEquations) -> float:
    """Algorithm 2, step 1b: q(X) from a table (group, arm) of expected and observed sums."""
    if poisson and is_two_by_two(table):
        deviance = two_by_two_deviance(table)
        return deviance if deviance > ROUNDING * loss else 0.0
    full, n_cells = 0.0, 0
    for group in range(len(table)):
        for arm in range(table.shape[1]):
            if table[group, arm, SIZE] > 0:
                full += cell_gain(table[group, arm, SIZE], table[group, arm, TOTAL], poisson)
                n_cells += 1
    additive, rank = additive_least_squares(table, arms)
    if poisson and n_cells > rank:
        additive = additive_poisson(table, arms)
    return lack_of_fit_score(additive, full, n_cells - rank, size - n_cells, loss, poisson)


@kernel
def lack_of_fit_score(
    additive: float, full: float, df: int, residual_df: float, loss: float, poisson: bool
) -> float:
    """q(X) from how far each of the two models lowers `loss`: by the F test, or the deviance."""
    if df < 1 or full - additive <= ROUNDING * loss:
        return 0.0
    if poisson:
        return chi_squared_to_one_df(full - additive, float(df))
    if residual_df < 1:
        return 0.0
    return f_to_one_df(full - additive, max(loss - full, ROUNDING * loss), float(df), residual_df)
