"""Gi with a prognostic term x: `arm + group + x` against `arm * group + x`.

The second model is the first with each (group, arm) cell as a group, so one fit serves both.
"""

from pysubgroup.array_types import Floats
from pysubgroup.compiled import kernel
from pysubgroup.tree.adjust.additive_slope import fit_with_slope
from pysubgroup.tree.adjust.terms import Adjustment
from pysubgroup.tree.arrays import Covariates, NodeRows, Rules
from pysubgroup.tree.fast.by_value import Sorting
from pysubgroup.tree.select.gi import lack_of_fit_score
from pysubgroup.tree.select.groups import label_groups


@kernel
def score_adjusted_gi(
    data: Covariates,
    here: NodeRows,
    size: float,
    loss: float,
    slope: float,
    rules: Rules,
    sorting: Sorting | None,
    adjustment: Adjustment | None,
    scores: Floats,
) -> None:
    """Algorithm 2, step 1, in the node that `adjust_node` last fitted; `loss` is without x.

    Poisson fits start from the node's own `slope` and intercepts, which are seldom far from theirs.
    """
    if adjustment is None:
        return
    groups, cells, model = adjustment.groups, adjustment.cells, adjustment.model
    x, shifts, poisson = adjustment.term, adjustment.arm_shifts, rules.poisson
    for variable in range(len(data.column)):
        n_groups = label_groups(data, variable, rules.grouping, sorting, here, groups)
        for place in range(len(here.rows)):
            cells[place] = groups[place] * rules.n_arms + here.arm[place]
        n_cells = n_groups * rules.n_arms
        additive, additive_rank = fit_with_slope(
            groups, n_groups, x, here, loss, slope, shifts, poisson, model
        )
        full, rank = fit_with_slope(cells, n_cells, x, here, loss, slope, shifts, poisson, model)
        scores[variable] = lack_of_fit_score(
            additive, full, rank - additive_rank, size - rank, loss, poisson
        )
