"""Permutation-scaled importance when no covariate is related to anything."""

import numpy as np
import pandas as pd

from pysubgroup.estimator import SubgroupTree
from pysubgroup.studies.study import Cell, Panel, Plan, Record, Study, draw_seed

_N, _DEPTH = 200, 4


def simulate(rng: np.random.Generator, method: str, n_permutations: int) -> Record:
    frame = pd.DataFrame(
        {
            "binary": rng.integers(2, size=_N),
            "ten levels": rng.choice(list("abcdefghij"), _N),
            "continuous": rng.normal(size=_N),
            "z": rng.integers(2, size=_N),
            "y": rng.normal(size=_N),
        }
    )
    tree = SubgroupTree(method, cv_folds=0, max_depth=_DEPTH, random_state=draw_seed(rng), n_jobs=1)
    table = tree.fit(frame, "y ~ z | .").importance(
        _DEPTH, n_permutations=n_permutations, progress=False
    )
    scores = {
        f"score, {row.variable}": row.score for row in table.sort_values("variable").itertuples()
    }
    return scores | {"any variable is important": table["important"].any()}


def _cells(plan: Plan) -> list[Cell]:
    return [
        Cell(
            "no association",
            method,
            plan.size(1_000, 3),
            simulate,
            (method, 20 if plan.quick else 300),
        )
        for method in plan.methods
    ]


STUDY = Study(
    title="Permutation-scaled importance under no association",
    methods=("gi", "gs"),
    cells=_cells,
    panels=(Panel("any variable is important", 0.05), Panel("score, ten levels", 1.0)),
    note="An unbiased score has the mean 1 for every type. The paper has no such study.",
)
