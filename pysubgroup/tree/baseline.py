"""Renew the baseline hazard from a tree's relative risks (the paper's Section 4)."""

import math

from pysubgroup.compiled import Floats, Integers, kernel
from pysubgroup.survival.breslow import risk_to_exposure
from pysubgroup.tree.arrays import Branches, Fits, Response
from pysubgroup.tree.family import predictor
from pysubgroup.tree.route import goes_left


@kernel
def renew_baseline(
    branches: Branches,
    fits: Fits,
    complexity: Floats,
    penalty: float,
    ordinal: Floats,
    codes: Integers,
    time_rank: Integers,
    weight: Floats,
    response: Response,
) -> None:
    """Overwrite the exposures in `response`, using the tree pruned at `penalty`."""
    risk, events = response.exposure, response.log_exposure
    for row in range(len(weight)):
        node = 0
        while branches.left[node] and complexity[node] > penalty:
            node = branches.left[node] + (not goes_left(branches, node, ordinal, codes, row))
        log_risk = predictor(fits, node, ordinal, response.arm[row], row)
        risk[row] = weight[row] * math.exp(log_risk if weight[row] else 0.0)  # no 0 times infinity
        events[row] = weight[row] * response.y[row]
    risk_to_exposure(time_rank, events, risk)
    exposure = log_exposure = 0.0
    for row in range(len(weight)):
        if response.exposure[row] != exposure:
            exposure = response.exposure[row]
            log_exposure = math.log(exposure)
        response.log_exposure[row] = log_exposure
