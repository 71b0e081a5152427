"""Gi and Gs on counts, and with the strata and covariates as an offset, against the slow twins.

The twins' offsets come from statsmodels.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, special

from tests.tree import twin_models as models
from tests.tree import twin_trees as trees
from tests.tree.comparing import MODELS, assert_same_tree, fit_like, trial_with_counts
from tests.trials import COVARIATES

ADJUSTED = " + baseline + strata(centre)"


def assert_same_pruning(tree, rows, spec):
    twin, leaves, table = trees.grow_and_prune(rows, spec, tree.folds_[:, rows.index])
    assert len(table) > 1
    assert (table[["loss", "cv_loss"]] > 0).all(axis=None)
    pd.testing.assert_frame_equal(tree.pruning_, table, rtol=1e-7, atol=1e-9)
    assert tuple(tree.subgroups_["node"]) == leaves
    return twin, leaves


@pytest.mark.parametrize(
    ("method", "seed", "rate", "extended"),
    [
        ("gi", 0, 1.5, False),
        ("gs", 1, 1.5, False),
        ("gi", 2, 1.5, True),
        ("gs", 2, 0.2, False),  # mostly zeros
        ("gi", 3, 0.2, False),
        ("gs", 3, 5_000, False),
    ],
)
def test_counts(method, seed, rate, extended):
    spec = models.Spec(COVARIATES, method, True, False, extended, min_leaf_size=20, max_depth=3)
    tree = assert_same_tree(trial_with_counts(seed, 200, rate=rate), "count", spec)
    assert len(tree.splits_) >= 3
    assert (tree.nodes_["loss"] > 0).all()


def test_counts_without_an_exposure():
    frame = trial_with_counts(0, 150).assign(years=1.0)
    spec = models.Spec(COVARIATES, "gi", True)
    assert len(assert_same_tree(frame, "count", spec, "visits ~ arm").splits_) >= 2


@pytest.mark.parametrize(("method", "rate"), [("gi", 1.5), ("gs", 1.5), ("gi", 20)])
def test_counts_with_a_linear_term(method, rate):
    spec = models.Spec(["age", "count", "region"], method, True, adjust=True)
    assert len(assert_same_tree(trial_with_counts(0, 110, 2, rate), "count", spec).splits_) >= 2


def test_counts_that_the_arms_fit_perfectly_are_not_split():
    frame = trial_with_counts(0, 120, 2)
    frame["years"] = 1.0 + frame.index % 7
    frame["visits"] = frame["years"] * np.where(frame["arm"] == "A", 3_000, 17)
    tree = fit_like(frame, "count", models.Spec(COVARIATES, "gi", True))
    assert tree.nodes_["loss"].tolist() == [0]


@pytest.mark.parametrize(("method", "adjust"), [("gi", False), ("gs", False), ("gi", True)])
def test_pruning_counts(method, adjust):
    frame = trial_with_counts(1, 160, 2)
    spec = models.Spec(["count", "grade", "region"], method, True, adjust, False, 20, 3, 3 - adjust)
    tree = fit_like(frame, "count", spec, cv_folds=3, cv_repeats=1)
    assert_same_pruning(tree, models.search_frame(frame, "count"), spec)


def negative_binomial(y, design, exposure):
    """The coefficients at the maximum likelihood estimate of θ."""

    def fitted(size):
        family = sm.families.NegativeBinomial(alpha=1 / size)
        return sm.GLM(y, design, family, exposure=exposure).fit(tol=1e-12, tol_criterion="params")

    def score(size):
        mean = fitted(size).mu
        by_count = special.digamma(y + size) - special.digamma(size)
        return np.sum(by_count - np.log1p(mean / size) + (mean - y) / (size + mean))

    return fitted(optimize.brentq(score, 0.2, 50, xtol=1e-12)).params


def stratified_exposure(rows, relative_risk):
    hazard = pd.Series(0.0, rows.index)
    for _, part in rows.assign(risk=relative_risk * rows["offset"]).groupby("centre"):
        hazard[part.index] = models.breslow(*part[["time", "response", "risk"]].to_numpy().T)
    return hazard * rows["offset"]


def rows_with_offset(frame, kind):
    arms, rows = models.dummies(frame["arm"]), models.search_frame(frame, kind)
    if kind == "censored":
        design = np.column_stack([frame["baseline"], arms[:, 1:]])
        cox = sm.PHReg(frame["time"], design, frame["died"], strata=frame["centre"]).fit(tol=1e-12)
        rows = rows.assign(offset=np.exp(cox.params[0] * rows["baseline"]))
        rows = rows.assign(exposure=stratified_exposure(rows, 1.0))
        return rows[rows["exposure"] > 0]
    x = np.column_stack([frame["baseline"], models.dummies(frame["centre"])[:, 1:]])
    y, design = rows["response"].to_numpy(), np.column_stack([x, arms])
    if kind == "count":
        part = x @ negative_binomial(y, design, frame["years"].to_numpy())[:3]
        return rows.assign(exposure=rows["exposure"] * np.exp(part))
    return rows.assign(response=y - x @ sm.OLS(y, design).fit().params[:3])


@pytest.mark.parametrize(
    ("method", "kind", "adjust"),
    [
        ("gi", "continuous", False),
        ("gs", "binary", False),
        ("gi", "count", False),
        ("gs", "count", True),
        ("gi", "censored", False),
        ("gs", "censored", False),
    ],
)
def test_offsets(method, kind, adjust):
    frame, model = trial_with_counts(1, 160, 2), MODELS[kind] + ADJUSTED
    poisson, rows = kind in ("count", "censored"), rows_with_offset(frame, kind)
    spec = models.Spec(["count", "grade", "region"], method, poisson, adjust, min_leaf_size=20)
    assert len(assert_same_tree(frame, kind, spec, model, rows).splits_) >= 2
    tree = fit_like(frame, kind, spec, model, cv_folds=3, cv_repeats=1)
    twin, leaves = assert_same_pruning(tree, rows, spec)
    if kind == "censored":
        rate = trees.predict(twin, leaves, rows, spec)
        tree = fit_like(frame, kind, spec, model, cv_folds=3, cv_repeats=1, baseline_iterations=2)
        assert_same_pruning(tree, rows.assign(exposure=stratified_exposure(rows, rate)), spec)
