"""Fit the package as a twin's `Spec` says, and compare the two trees."""

import numpy as np
import pytest

from tests.tree import twin_models as models
from tests.tree import twin_trees as trees
from tests.trials import RESPONSES, awkward_trial, fit

MODELS = {kind: f"{response} ~ arm" for kind, response in RESPONSES.items()}
MODELS["count"] = "visits ~ arm + exposure(years)"


def trial_with_counts(seed, n=240, n_arms=3, rate=1.5):
    """An awkward trial with overdispersed counts, and a `baseline` and `centre` to adjust for."""
    frame, rng = awkward_trial(seed, n, n_arms), np.random.default_rng([seed, 1])
    frame["years"] = rng.uniform(0.2, 3, n).round(2)
    frame["visits"] = rng.poisson(rate * frame["years"] * np.exp(0.5 * frame["y"]))
    frame["baseline"] = (frame["y"] + 2 * rng.normal(size=n)).round(2)
    frame["centre"] = np.digitize(frame["y"] + 2 * rng.normal(size=n), [-1, 1]).astype(str)
    return frame


def fit_like(frame, kind, spec, model=None, **options):
    options = {"cv_folds": 0, "baseline_iterations": 1} | options
    return fit(
        frame,
        f"{model or MODELS[kind]} | {' + '.join(spec.covariates)}",
        scale="rate_ratio" if kind == "count" else None,
        grouping="quartiles" if spec.quartiles else "mean",
        method=spec.method,
        adjust="linear" if spec.adjust else None,
        level_search="extended" if spec.extended else "paper",
        min_leaf_size=spec.min_leaf_size,
        min_arm_size=spec.min_arm_size,
        max_depth=spec.max_depth,
        **options,
    )


def assert_same_tree(frame, kind, spec, model=None, rows=None):
    rows = models.search_frame(frame, kind, spec.method) if rows is None else rows
    twin, tree = trees.grow(rows, spec), fit_like(frame, kind, spec, model)
    assert list(tree.nodes_["node"]) == sorted(twin)
    variables = {number: node.variable for number, node in twin.items() if node.variable}
    assert dict(zip(tree.splits_["node"], tree.splits_["variable"], strict=True)) == variables
    for number, loss in zip(tree.nodes_["node"], tree.nodes_["loss"], strict=True):
        assert loss == pytest.approx(twin[number].loss, rel=1e-10, abs=1e-8)
        if loss > 0 and (number == 1 or number in variables):
            expected = models.scores(twin[number].rows, spec)
            assert tree.split_scores(number).to_dict() == pytest.approx(
                expected, rel=1e-9, abs=1e-7
            )
    leaf = tree.apply(rows)
    for each in tree.model_.leaves:
        assert list(rows.index[leaf == each.node]) == list(twin[each.node].rows.index)
        assert (each.term.variable if each.term else None) == twin[each.node].term
    return tree
