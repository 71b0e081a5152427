"""Bias of the leaves' estimates and coverage of their intervals (the paper's Section 5)."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.estimator import SubgroupTree
from pysubgroup.inference.bootstrap import run_bootstrap
from pysubgroup.inference.bootstrap_result import INTERVAL_KINDS, NARROWER, BootstrapResult
from pysubgroup.studies.designs import Design
from pysubgroup.studies.generators import factorial_trial, outcome_roles
from pysubgroup.studies.methods import make_tree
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
_MANY: dict[str, Any] = {"n_prognostic": 10, "prognosis": 0.5}
# Ours, with ten prognostic covariates: the design, its runs, and whether Gi is resampled.
_PROGNOSTIC = {
    "no effect, n=2,000": (Design("mean_difference", 2_000, **_MANY), 300, True),
    "slope, n=2,000": (
        Design("mean_difference", 2_000, shape="slope", size=0.5, **_MANY),
        300,
        False,
    ),
    "corner, n=2,000": (
        Design("mean_difference", 2_000, shape="corner", size=0.8, **_MANY),
        300,
        False,
    ),
    "constant hazard ratio, n=2,000": (
        Design("hazard_ratio", 2_000, effect=-0.7, **_MANY),
        150,
        False,
    ),
    "no effect, n=10,000": (Design("mean_difference", 10_000, **_MANY), 150, False),
    "slope, n=10,000": (
        Design("mean_difference", 10_000, shape="slope", size=0.5, **_MANY),
        150,
        False,
    ),
}
_POPULATION = 100_000
_SQUARED_ERROR = "squared error, best leaf"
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
    draw = partial(factorial_trial, model, replicates, rng)
    tree, frame, n_trials = _fit(draw, method, rng, must_split)
    return {_TRIALS: n_trials, **judge_intervals(tree, frame, model, n_resamples)}


def simulate_prognostic(
    rng: np.random.Generator, name: str, method: str, n_resamples: int
) -> Record:
    """The same in a design of our own, whose truth comes from a very large second trial."""
    tree, _, n_trials = _fit(partial(_PROGNOSTIC[name][0].draw, rng), method, rng, True)
    return {_TRIALS: n_trials, **_judge_effects(tree, _truth(tree, name), n_resamples)[0]}


def _fit(
    draw: Callable[[], pd.DataFrame], method: str, rng: np.random.Generator, must_split: bool
) -> tuple[SubgroupTree, pd.DataFrame, int]:
    """The tree, its trial, and how many trials were drawn."""
    n_trials = 0
    while True:
        n_trials, frame = n_trials + 1, draw()
        tree = make_tree(method, draw_seed(rng)).fit(frame, **outcome_roles(frame))
        if tree.model_.splits or not must_split:
            return tree, frame, n_trials


def _truth(tree: SubgroupTree, name: str) -> Floats:
    design, population = _PROGNOSTIC[name][0], _population(name)
    if tree.model_.scale.is_ratio:  # which depends on the mix of prognoses in a leaf
        return tree.evaluate(population).subgroups["effect"].to_numpy()
    leaf = _leaf_positions(tree, population)
    return np.bincount(leaf, design.true_effects(population)) / np.bincount(leaf)


@cache
def _population(name: str) -> pd.DataFrame:
    return _PROGNOSTIC[name][0].draw(np.random.default_rng(0), _POPULATION)


def _leaf_positions(tree: SubgroupTree, frame: pd.DataFrame) -> Integers:
    return pd.Index([each.node for each in tree.model_.leaves]).get_indexer(tree.apply(frame))


def judge_intervals(
    tree: SubgroupTree, frame: pd.DataFrame, model: str, n_resamples: int
) -> Record:
    """Bias and coverage, averaged over the leaves. An interval that is not estimable misses."""
    leaf = _leaf_positions(tree, frame)
    genotypes = np.column_stack([frame[f"X{k}"] for k in range(1, 5)])
    if model == "censored":
        return _judge_effects(tree, true_log_hazard_ratios(genotypes, leaf), n_resamples)[0]
    means = true_means(model, genotypes, leaf)
    record, result = _judge_effects(tree, means[:, 1] - means[:, 0], n_resamples)
    arms = {"naive": tree.arms_} | ({"bootstrap": result.arm_intervals()} if result else {})
    for z in (0, 1):
        record[f"bias, mean {z}"] = np.mean(arms["naive"]["mean"].array[z::2] - means[:, z])
        for kind, table in arms.items():
            record[f"{kind} coverage, mean {z}"] = _covers(table, means.ravel())[z::2].mean()
    return record


def _judge_effects(
    tree: SubgroupTree, truth: Floats, n_resamples: int
) -> tuple[dict[str, Any], BootstrapResult | None]:
    """Without resamples, only the naive and the shrunken intervals are judged."""
    effects, result = {"naive": tree.subgroups_, "shrunken": tree.shrunken()}, None
    error = effects["naive"]["effect"] - truth
    record: dict[str, Any] = {"leaves": len(truth), "bias, effect": error.mean()}
    best = effects["naive"]["effect"].idxmax()
    for kind, table in effects.items():
        record[f"{kind} bias, best leaf"] = table["effect"][best] - truth[best]
        record[f"{kind} {_SQUARED_ERROR}"] = record[f"{kind} bias, best leaf"] ** 2
    if n_resamples:
        # Stability is not judged, so its trees need not be grown.
        seed = tree.model_.settings.random_state
        result = run_bootstrap(tree._with_data(), n_resamples, seed, 1, False, by_subject=False)
        effects |= {kind: result.intervals(kind) for kind in INTERVAL_KINDS[1:]}
        for kind in ("calibrated", "simultaneous"):
            record[f"median {kind} multiplier"] = result.multiplier(kind)
        record[_LARGEST_ERROR] = (error.abs() / effects["calibrated"]["se"]).max()
        record["resamples that split"] = np.mean([bool(each.splits) for each in result.replicates])
        record["bootstrap narrower than naive"] = np.mean(
            [NARROWER in x for x in result.cautions()]
        )
    for kind, table in effects.items():
        covers = _covers(table, truth)
        record[f"{kind} coverage, effect"] = covers.mean()
        record[f"{kind} coverage, all effects"] = bool(covers.all())
        record[f"median {kind} width"] = (table["upper"] - table["lower"]).median()
    record["not estimable"] = np.mean([table["lower"].isna() for table in effects.values()])
    return record, result


def _covers(table: pd.DataFrame, truth: Floats) -> Flags:
    return (table["lower"].to_numpy() <= truth) & (truth <= table["upper"].to_numpy())


def _summarise(cell: Cell, records: Sequence[Record]) -> dict[Key, Estimate]:
    """Averages, and the two figures that show what keeping only the trees that split does."""
    rows = {key[2]: value for key, value in average_runs(cell, records).items()}
    runs, trials = pd.DataFrame(records), rows.pop(_TRIALS)
    must_split = cell.simulate is simulate_prognostic or cell.arguments[2]
    rows["trials that split"] = (
        Estimate(1 / trials.value, trials.mc_error / trials.value**2, trials.runs)
        if must_split
        else mean_estimate(runs["leaves"] > 1)
    )
    if rows.pop(_LARGEST_ERROR, None):
        rows["simultaneous multiplier needed"] = quantile_estimate(runs[_LARGEST_ERROR], 0.95)
    for kind in ("naive", "shrunken"):
        square, error, n = rows.pop(f"{kind} {_SQUARED_ERROR}")
        rows[f"{kind} root mean {_SQUARED_ERROR}"] = Estimate(
            square**0.5, error / (2 * square**0.5), n
        )
    return {(cell.design, cell.method, measure): value for measure, value in rows.items()}


def _cells(plan: Plan) -> list[Cell]:
    def resamples(method: str) -> int:
        return 0 if method == "effect" else 20 if plan.quick else 100

    paper = [
        Cell(
            f"{model}, r={replicates}" + ("" if must_split else ", every tree"),
            method,
            plan.size(runs, max(2, runs // 200)),
            simulate,
            (model, replicates, must_split, method, resamples(method)),
        )
        for model, replicates, must_split, runs in _DESIGNS
        for method in plan.methods
    ]
    return paper + [
        Cell(
            name,
            method,
            plan.size(runs, 2),
            simulate_prognostic,
            (name, method, resampled * resamples(method) * (method == "gi")),
        )
        for name, (_, runs, resampled) in _PROGNOSTIC.items()
        for method in plan.methods
        if name.startswith("corner") or not plan.quick
    ]


STUDY = Study(
    title="Bias and coverage of 95% intervals in the leaves",
    methods=("gi", "gs", "effect"),
    cells=_cells,
    panels=(
        *(
            Panel(f"{kind} coverage, effect", 0.95)
            for kind in ("naive", "shrunken", "bootstrap", "calibrated")
        ),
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
    "multiplier needed is the fixed one that would have covered all effects in 95% of the runs. "
    "The best leaf is the one with the highest naive estimate.",
    summarise=_summarise,
)
