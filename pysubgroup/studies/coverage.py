"""Bias of the leaves' estimates and coverage of their intervals (the paper's Section 5)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Flags, Floats
from pysubgroup.estimator import SubgroupTree
from pysubgroup.inference.bootstrap_result import INTERVAL_KINDS
from pysubgroup.studies.generators import factorial_trial, outcome_roles
from pysubgroup.studies.study import (
    Cell,
    Estimate,
    Key,
    Panel,
    Plan,
    Record,
    Study,
    average_runs,
    draw_seed,
    mean_estimate,
    quantile_estimate,
)
from pysubgroup.studies.truth import true_log_hazard_ratios, true_means

# Model, replicates, whether only trees that split count, and runs.
_DESIGNS = (
    *((model, replicates, True, 1_000) for replicates in (2, 4) for model in ("M1", "M2")),
    ("censored", 4, True, 300),
    ("M1", 2, False, 500),
    ("M2", 2, False, 500),
    ("censored", 4, False, 200),
)
_TRIALS, _LARGEST_ERROR = "trials drawn", "largest error in standard errors"
_PUBLISHED_MEASURES = [
    f"{what}, {target}"
    for what in ("bias", "naive coverage", "bootstrap coverage")
    for target in ("mean 0", "mean 1", "effect")
]
_PUBLISHED = {
    ("M1, r=2", "gi"): (6.8e-3, -2.2e-2, -2.9e-2, 0.821, 0.811, 0.818, 0.892, 0.955, 0.934),
    ("M1, r=2", "gs"): (4.4e-3, -1.9e-2, -2.3e-2, 0.819, 0.800, 0.857, 0.907, 0.952, 0.935),
    ("M2, r=2", "gi"): (6.8e-3, -2.0e-2, -2.6e-2, 0.835, 0.846, 0.836, 0.937, 0.947, 0.941),
    ("M2, r=2", "gs"): (3.5e-4, -1.5e-2, -1.5e-2, 0.871, 0.861, 0.907, 0.953, 0.965, 0.942),
    ("M1, r=4", "gi"): (3.0e-2, -1.6e-2, -1.9e-2, 0.880, 0.874, 0.889, 0.903, 0.972, 0.957),
    ("M1, r=4", "gs"): (3.7e-3, -1.5e-2, -1.9e-2, 0.869, 0.862, 0.888, 0.916, 0.967, 0.955),
    ("M2, r=4", "gi"): (1.1e-3, -7.5e-3, -8.6e-3, 0.896, 0.915, 0.911, 0.966, 0.967, 0.963),
    ("M2, r=4", "gs"): (-3.8e-3, -9.4e-3, -5.7e-3, 0.888, 0.913, 0.916, 0.968, 0.973, 0.950),
}


def simulate(
    rng: np.random.Generator,
    model: str,
    replicates: int,
    must_split: bool,
    method: str,
    n_resamples: int,
) -> Record:
    """Judge one tree's intervals. As in the paper, `must_split` draws trials until one splits."""
    n_trials = 0
    while True:
        n_trials += 1
        frame = factorial_trial(model, replicates, rng)
        tree = SubgroupTree(method, cv_repeats=1, random_state=draw_seed(rng), n_jobs=1)
        if tree.fit(frame, **outcome_roles(frame)).model_.splits or not must_split:
            return {_TRIALS: n_trials, **judge_intervals(tree, frame, model, n_resamples)}


def judge_intervals(
    tree: SubgroupTree, frame: pd.DataFrame, model: str, n_resamples: int
) -> Record:
    """Bias and coverage, averaged over the leaves. An interval that is not estimable misses."""
    leaf = pd.Index([each.node for each in tree.model_.leaves]).get_indexer(tree.apply(frame))
    genotypes = np.column_stack([frame[f"X{k}"] for k in range(1, 5)])
    result = tree.bootstrap(n_resamples, progress=False)
    effects = {kind: result.intervals(kind) for kind in INTERVAL_KINDS}
    record: dict[str, Any] = {"leaves": len(tree.model_.leaves)}
    if model == "censored":
        truth = true_log_hazard_ratios(genotypes, leaf)
    else:
        means = true_means(model, genotypes, leaf)
        truth = means[:, 1] - means[:, 0]
        arms = {"naive": tree.arms_, "bootstrap": result.arm_intervals()}
        for z in (0, 1):
            record[f"bias, mean {z}"] = np.mean(arms["naive"]["mean"].array[z::2] - means[:, z])
            for kind, table in arms.items():
                record[f"{kind} coverage, mean {z}"] = _covers(table, means.ravel())[z::2].mean()
    record["bias, effect"] = (effects["naive"]["effect"] - truth).mean()
    for kind, table in effects.items():
        covers = _covers(table, truth)
        record[f"{kind} coverage, effect"] = covers.mean()
        record[f"{kind} coverage, all effects"] = bool(covers.all())
        record[f"median {kind} width"] = (table["upper"] - table["lower"]).median()
    for kind in ("calibrated", "simultaneous"):
        record[f"median {kind} multiplier"] = result.multiplier(kind)
    errors = (effects["naive"]["effect"] - truth).abs() / effects["calibrated"]["se"]
    record[_LARGEST_ERROR] = errors.max()
    record["resamples that split"] = np.mean([bool(each.splits) for each in result.replicates])
    record["not estimable"] = np.mean([table["lower"].isna() for table in effects.values()])
    return record


def _covers(table: pd.DataFrame, truth: Floats) -> Flags:
    return (table["lower"].to_numpy() <= truth) & (truth <= table["upper"].to_numpy())


def _summarise(cell: Cell, records: Sequence[Record]) -> dict[Key, Estimate]:
    """Averages, and the two figures that show what keeping only the trees that split does."""
    rows = {key[2]: value for key, value in average_runs(cell, records).items()}
    runs, trials = pd.DataFrame(records), rows.pop(_TRIALS)
    must_split = cell.arguments[2]
    rows["trials that split"] = (
        Estimate(1 / trials.value, trials.mc_error / trials.value**2, trials.runs)
        if must_split
        else mean_estimate(runs["leaves"] > 1)
    )
    del rows[_LARGEST_ERROR]
    rows["simultaneous multiplier needed"] = quantile_estimate(runs[_LARGEST_ERROR], 0.95)
    return {(cell.design, cell.method, measure): value for measure, value in rows.items()}


def _cells(plan: Plan) -> list[Cell]:
    n_resamples = 20 if plan.quick else 100
    return [
        Cell(
            f"{model}, r={replicates}" + ("" if must_split else ", every tree"),
            method,
            plan.size(runs, max(2, runs // 200)),
            simulate,
            (model, replicates, must_split, method, n_resamples),
        )
        for model, replicates, must_split, runs in _DESIGNS
        for method in plan.methods
    ]


STUDY = Study(
    title="Bias and coverage of 95% intervals in the leaves",
    methods=("gi", "gs"),
    cells=_cells,
    panels=(
        *(Panel(f"{kind} coverage, effect", 0.95) for kind in INTERVAL_KINDS[:3]),
        Panel("simultaneous coverage, all effects", 0.95),
    ),
    published={
        (*cell, measure): value
        for cell, values in _PUBLISHED.items()
        for measure, value in zip(_PUBLISHED_MEASURES, values, strict=True)
    },
    note='"effect" is the share of a tree\'s leaves that are covered, and "all effects" the share '
    "of trees in which every leaf is. r is the number of replicates of the 81 design points. "
    'As in the paper, only trees that split count, except under "every tree". The '
    "multiplier needed is the fixed one that would have covered all effects in 95% of the runs.",
    summarise=_summarise,
)
