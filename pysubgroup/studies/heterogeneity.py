"""The level and power of the test of heterogeneity."""

import numpy as np

from pysubgroup.estimator import SubgroupTree
from pysubgroup.studies.generators import EFFECTS, OUTCOMES, mixed_trial, outcome_roles
from pysubgroup.studies.study import Cell, Panel, Plan, Record, Study, draw_seed

_LEVEL = 0.05
_FLIPS = 99  # with the observed value 100, so that a level of exactly 5% is possible


def simulate(rng: np.random.Generator, outcome: str, effects: str) -> Record:
    frame = mixed_trial(outcome, effects, random_state=rng)
    # The test looks only at the root, so no tree need be grown.
    tree = SubgroupTree(
        max_depth=0, cv_folds=0, baseline_iterations=1, random_state=draw_seed(rng), n_jobs=1
    )
    test = tree.fit(frame, **outcome_roles(frame)).heterogeneity_test(_FLIPS, progress=False)
    return {"rejection rate": test.p_value <= _LEVEL}


def _cells(plan: Plan) -> list[Cell]:
    return [
        Cell(
            f"{outcome}, {effects}",
            "gi",
            plan.size(200 if effects == "subgroup" else 2_000, 10),
            simulate,
            (outcome, effects),
        )
        for effects in EFFECTS
        for outcome in OUTCOMES
    ]


STUDY = Study(
    title="Rejections of the heterogeneity test at the 5% level",
    methods=("gi",),
    cells=_cells,
    panels=(Panel("rejection rate", _LEVEL),),
    note="Only in the subgroup designs does the effect vary. The paper has no such test.",
)
