"""The compiled search against its slow twins."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.tree import twin_models as models
from tests.tree import twin_trees as trees
from tests.tree.comparing import assert_same_tree, fit_like
from tests.trials import COVARIATES, RESPONSES, awkward_trial, fit

CASES = [(method, kind) for method in ("gi", "gs") for kind in RESPONSES] + [("gc", "binary")]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("method", "kind"), CASES)
def test_scores_and_splits(method, kind, seed):
    frame = awkward_trial(seed, n_arms=2 if method == "gc" else 3 - seed // 3)
    spec = models.Spec(COVARIATES, method, kind == "censored", min_leaf_size=15, max_depth=3)
    assert len(assert_same_tree(frame, kind, spec).splits_) >= 3


@pytest.mark.parametrize("kind", RESPONSES)
@pytest.mark.parametrize("n_arms", [2, 4])
def test_extended_level_search(kind, n_arms):
    spec = models.Spec(["site"], "gi", kind == "censored", extended=True)
    assert len(assert_same_tree(awkward_trial(2, n_arms=n_arms), kind, spec).splits_)


@pytest.mark.parametrize(
    ("method", "kind", "covariates", "seed"),
    [
        ("gi", "continuous", COVARIATES, 0),
        ("gs", "continuous", COVARIATES, 2),
        ("gi", "binary", ["age", "count", "region"], 1),
        ("gi", "censored", ["age", "count", "marker", "site"], 0),
        ("gi", "censored", ["age", "marker", "region"], 1),
        ("gs", "censored", ["age", "count", "grade"], 3),
    ],
)
def test_adjusted_scores_and_splits(method, kind, covariates, seed):
    spec = models.Spec(covariates, method, kind == "censored", adjust=True)
    assert len(assert_same_tree(awkward_trial(seed, n=150), kind, spec).splits_)


def test_adjustment_survives_an_outlier_and_a_covariate_that_separates_the_events():
    frame = awkward_trial(0, n=120, n_arms=2)
    frame["count"] = frame["died"].astype(float)
    frame.loc[frame["time"].idxmax(), "marker"] = 1e4
    spec = models.Spec(["count", "marker", "region"], "gs", True, adjust=True, max_depth=1)
    tree = assert_same_tree(frame, "censored", spec)
    assert set(tree.subgroups_["adjusted_for"]) == {"marker"}


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
@example(51624)  # x varies only in groups without events
@example(55069)
@example(51847)  # the limit needs a slope so steep that fitted means underflow
@example(52539)
@example(54364)
@example(54505)
def test_adjusted_scores_when_a_slope_runs_off_to_infinity(seed):
    """In such tiny trials the groups and a skewed term often separate the events."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(12, 30))
    frame = awkward_trial(seed, n, int(rng.integers(2, 5)))
    frame["grade"] = frame["grade"].cat.remove_unused_categories()
    if rng.random() < 0.7:
        frame["marker"] = (frame["marker"] ** 3).round(3)
    if rng.random() < 0.4:
        frame["died"] *= rng.random(n) < 0.5
    assume(frame["arm"].nunique() > 1 and frame.groupby("arm")["died"].any().all())
    spec = models.Spec(COVARIATES, "gi", True, True, False, 6, 2, 0)
    expected = models.scores(models.search_frame(frame, "censored", "gi"), spec)
    scores = fit_like(frame, "censored", spec).split_scores()
    assert scores.to_dict() == pytest.approx(expected, abs=1e-8)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), n=st.integers(24, 50), case=st.sampled_from(CASES))
def test_tiny_trials_with_empty_cells(seed, n, case):
    method, kind = case
    frame = awkward_trial(seed, n, n_arms=2 if method == "gc" else 3)
    frame["arm"] = np.resize(np.unique(frame["arm"]), n)
    frame.loc[n - 3 :, ["died", "cured"]] = 1
    frame["grade"] = frame["grade"].cat.remove_unused_categories()
    spec = models.Spec(COVARIATES, method, kind == "censored", False, False, 6, 2, 1)
    assert_same_tree(frame, kind, spec)


def test_more_distinct_values_and_columns_than_one_pass_takes():
    rng = np.random.default_rng(0)
    n = 2_500
    frame = pd.DataFrame(rng.normal(size=(n, 70))).add_prefix("x")
    levels = pd.DataFrame(rng.choice(list("abc"), size=(n, 70))).add_prefix("g")
    frame = pd.concat([frame, levels], axis=1)
    spec = models.Spec(sorted(frame), "gs", min_leaf_size=1_150, max_depth=1)
    frame["arm"] = rng.choice(["A", "B"], n)
    frame["y"] = rng.normal(size=n) + frame["x9"]
    assert list(assert_same_tree(frame, "continuous", spec).splits_["variable"]) == ["x9"]


@pytest.mark.parametrize("kind", ["continuous", "censored"])
def test_small_nodes_of_a_variable_with_many_values_and_gaps(kind):
    """These nodes are sorted, and those of the smaller trials above are summed by value."""
    frame = awkward_trial(0, n=260, n_arms=2)
    frame["marker"] = frame["marker"].mask(frame["age"].isna())
    spec = models.Spec(["marker"], "gi", kind == "censored", False, False, 5, 2, 30)
    tree = assert_same_tree(frame, kind, spec)
    is_split = tree.nodes_["node"].isin(tree.splits_["node"])
    assert 8 * tree.nodes_["n_fit"][is_split].min() < frame["marker"].nunique()


@pytest.mark.parametrize(
    ("method", "kind", "options"),
    [
        ("gi", "continuous", {}),
        ("gs", "binary", {}),
        ("gi", "censored", {"baseline_iterations": 3}),
        ("gs", "censored", {"baseline_iterations": 2, "adjust": True}),
        ("gc", "binary", {}),
        ("gc", "binary", {"prune_loss": "misclassification"}),
    ],
)
def test_pruning_and_the_baseline_iteration(method, kind, options):
    options = dict(options)
    adjust = options.pop("adjust", False)
    frame = awkward_trial(1, n=200, n_arms=2)
    spec = models.Spec(["count", "grade", "region"], method, kind == "censored", adjust)
    spec.min_leaf_size, spec.max_depth = 15, 3 - adjust
    tree = fit_like(frame, kind, spec, cv_folds=3, cv_repeats=2, **options)
    rows = models.search_frame(frame, kind, method)
    for _ in range(options.get("baseline_iterations", 1)):
        folds = tree.folds_[:, rows.index]
        twin, leaves, table = trees.grow_and_prune(rows, spec, folds, "prune_loss" in options)
        if kind == "censored":
            risk = trees.predict(twin, leaves, rows, spec)
            exposure = models.breslow(rows["time"].to_numpy(), rows["response"].to_numpy(), risk)
            rows = rows.assign(exposure=exposure)
    assert len(table) > 1
    pd.testing.assert_frame_equal(tree.pruning_, table, rtol=1e-8, atol=1e-9)
    assert tuple(tree.subgroups_["node"]) == leaves


def checkerboard(seed, n):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({name: rng.integers(12, size=n).astype(float) for name in ("a", "b", "c")})
    frame["d"] = rng.choice(list("pqrs"), n)
    frame["arm"] = rng.choice(["A", "B"], n)
    board = (frame["b"] <= 5) ^ frame["d"].isin(["p", "r"])
    frame["cured"] = (rng.random(n) < np.where(board ^ (frame["arm"] == "B"), 0.92, 0.08)).astype(
        int
    )
    return frame


@pytest.mark.parametrize("n", [80, 200])
def test_the_pair_search(n):
    frame = checkerboard(1, n)
    spec = models.Spec(list("abcd"), "gc", min_leaf_size=10, max_depth=1)
    rows = models.search_frame(frame, "binary", "gc")
    assert max(models.scores(rows, spec).values()) < stats.chi2.isf(0.05 / 4, 1)
    groups = {name: models.groups(rows[name], 2 + (n >= 90)).astype(str) for name in "abcd"}
    by_pair = {
        (a, b): models.pearson(np.char.add(groups[a], groups[b]), rows["response"])
        for a, b in combinations("abcd", 2)
    }
    pair = max(by_pair, key=by_pair.get)
    assert by_pair[pair] > stats.chi2.isf(0.05 / 12, 1)

    def after_second_split(child, name):
        losses = [loss for _, loss in trees.admissible_splits(child, name, spec)]
        return min([models.node_model(child, spec)[-1], *losses])

    options = []
    for first, second in (pair, pair[::-1]):
        for rule, _ in trees.admissible_splits(rows, first, spec):
            left = rule(rows[first])
            loss = sum(after_second_split(rows[side], second) for side in (left, ~left))
            options.append((left, loss))
    tree = fit_like(frame, "binary", spec, pair_tests=True)
    assert list(tree.apply(rows) == 2) == list(trees.first_lowest(options))


def test_pair_tests_find_a_checkerboard_that_single_variables_hide():
    frame = checkerboard(0, 600)
    noise = np.random.default_rng(0).normal(size=(600, 20))
    frame = pd.concat([frame, pd.DataFrame(noise).add_prefix("noise")], axis=1)
    with_pairs = fit(frame, "cured ~ arm | .", method="gc", pair_tests=True, cv_repeats=1)
    assert sorted(with_pairs.splits_["variable"]) in (["b", "b", "d"], ["b", "d", "d"])
    assert (with_pairs.subgroups_["effect"].abs() > 0.7).all()
    alone = fit(frame, "cured ~ arm | .", method="gc", cv_folds=0, max_depth=1)
    assert alone.splits_["variable"][0] not in ("b", "d")
