"""The documented defaults, and the random draws."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree

from ..evidence import Check, Comparison, compare
from ..reference import Reference
from ..repeat.draws import compare_chances, compare_flips, compare_permutations, compare_resamples
from ..requirements import Req
from ..trials import Design
from .submissions import SAMPLES, command

# As docs/reference.md and docs/model.md state them.
DOCUMENTED: dict[str, Any] = {
    "method": "gi",
    "min_leaf_size": None,
    "min_arm_size": 5,
    "max_depth": 10,
    "cv_folds": 10,
    "cv_repeats": "auto",
    "se_rule": 0.5,
    "baseline_iterations": 5,
    "adjust": None,
    "level_search": "paper",
    "pair_tests": False,
    "prune_loss": "gini",
    "random_state": 0,
    "scale": None,
    "horizon": None,
    "ties": "breslow",
    "alpha": 0.05,
    "grouping": "mean",
    "favour": "none",
}


def _listed(settings: dict[str, Any]) -> list[str]:
    return [f"{name} = {settings[name]}" for name in sorted(settings.keys() - {"n_jobs"})]


def _settings(reference: Reference) -> Iterator[Comparison]:
    yield compare("SubgroupTree()", _listed(DOCUMENTED), _listed(SubgroupTree().get_params()))
    roles = "--outcome", "change", "--treatment", "arm"
    printed = json.loads(command("fit", str(SAMPLES / "trial.rds"), *roles, "--json"))
    yield compare("pysubgroup fit", _listed(DOCUMENTED), _listed(printed["settings"]))
    yield compare("level of pysubgroup fit", 0.95, printed["level"])


def _derived(reference: Reference) -> Iterator[Comparison]:
    """The first subjects stand out, so the cut lies as near them as the least leaf size allows."""
    for n, size in ((100, 10), (219, 10), (220, 11), (5000, 250), (5001, 250)):
        row = np.arange(n)
        frame = pd.DataFrame({"x": row / 7, "arm": row % 2, "y": 1e3 * (row < 2) + np.sin(row)})
        tree = SubgroupTree(max_depth=1).fit(frame, "y ~ arm | x")
        yield compare(f"n = {n}: rounds of folds", 10 if n <= 5000 else 1, len(tree.folds_))
        tree = SubgroupTree(max_depth=1, cv_folds=0, min_arm_size=1).fit(frame, "y ~ arm | x")
        yield compare(f"n = {n}: least leaf size", size, tree.subgroups_["n"].min())
    tree = SubgroupTree(max_depth=1, cv_folds=0, min_leaf_size=2).fit(frame, "y ~ arm | x")
    yield compare("least size of an arm in a leaf", 5, tree.arms_["n"].min())


def _small_tree(**settings: Any) -> SubgroupTree:
    design = Design("continuous", 120, n_arms=3)
    return SubgroupTree(max_depth=2, cv_repeats=1, **settings).fit(design.frame(), **design.roles)


def _inference(reference: Reference) -> Iterator[Comparison]:
    tree = _small_tree(cv_folds=0)
    result = tree.bootstrap(progress=False)
    yield compare("resamples", 100, result.n_resamples)
    limits = [result.intervals(*given)["upper"] for given in (("bootstrap", 0.95), ())]
    yield compare("intervals() are the bootstrap's, at 95%", *limits)
    yield compare(
        "draws of the heterogeneity test",
        999,
        tree.heterogeneity_test(progress=False).n_permutations,
    )
    limits = [tree.shrunken(*given)["upper"] for given in ((0.95,), ())]
    yield compare("shrunken() is at 95%", *limits)
    tree.importance()
    yield compare("depth of importance", 3, getattr(tree.analysis_.importance, "depth", None))


def _draws(reference: Reference) -> Iterator[Comparison]:
    tree = _small_tree(cv_folds=2)
    tree.bootstrap(60, progress=False)
    yield from compare_resamples(tree)
    yield from compare_chances(tree)
    limits = [
        tree.bootstrap(5, random_state=seed, progress=False).intervals() for seed in (1, 1, 2)
    ]
    yield compare(
        "distinct intervals from the seeds 1, 1 and 2", 2, len({x["se"][0] for x in limits})
    )
    folds = [_small_tree(random_state=seed).folds_.tobytes() for seed in (1, 1, 2)]
    yield compare("distinct folds from the seeds 1, 1 and 2", 2, len(set(folds)))
    yield from compare_flips(tree.trial_.n)
    yield from compare_permutations(tree.trial_.n)
    tests = [tree.heterogeneity_test(19, random_state=seed, progress=False) for seed in (1, 1, 2)]
    statistics = {value for test in tests for value in test.null_statistics}
    yield compare(
        "distinct statistics in 19 draws of the test, from the same seeds", 38, len(statistics)
    )
    shares = [(1 + sum(np.array(x.null_statistics) >= x.statistic)) / 20 for x in tests]
    yield compare("the test's p-values, from its draws", shares, [x.p_value for x in tests])
    scores = [tree.importance(n_permutations=20, random_state=seed) for seed in (1, 2, 1)]
    sums = {table["score"].sum() for table in scores}
    yield compare("distinct scaled importances from the seeds 1, 2 and 1", 2, len(sums))


_DOCS = "the documentation"
CHECKS = [
    Check("defaults/settings", "OQ", "The default settings", _DOCS, (Req.DEFAULTS,), _settings),
    Check(
        "defaults/derived",
        "OQ",
        "The least sizes and the rounds of folds that apply by default",
        _DOCS,
        (Req.DEFAULTS,),
        _derived,
    ),
    Check(
        "defaults/inference", "OQ", "The defaults of inference", _DOCS, (Req.DEFAULTS,), _inference
    ),
    Check(
        "draws",
        "OQ",
        "The random draws",
        "the documented method, on a synthetic trial with three arms",
        (Req.DRAWS, Req.HETEROGENEITY),
        _draws,
    ),
]
