"""The search routes rows by its arrays, and everything after it by the named splits."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup.data.splits import assign_leaves
from pysubgroup.data.trial import Features, Variables, feature_blocks
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune.folds import Draw
from pysubgroup.tree.route import route
from pysubgroup.tree.search import Search
from tests.trials import awkward_trial, fit, formula


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["gi", "gs"]))
def test_compiled_routing_is_that_of_the_named_splits(seed, method):
    """Deep trees of a resample, whose nodes lack many levels; new rows have unseen ones too."""
    limits = {"min_leaf_size": 4, "min_arm_size": 1, "cv_folds": 0}
    fitted = fit(awkward_trial(seed, n_arms=2), formula("continuous"), method=method, **limits)
    trial, rng = fitted.trial_, np.random.default_rng(seed)
    problem, covariates = (
        Problem.of(trial_model(trial), fitted.model_.settings),
        trial.schema.covariates,
    )
    rows = np.sort(rng.integers(trial.n, size=trial.n))
    tree = Search(problem).run(Draw(rows, np.empty((0, trial.n), int))).tree
    splits = tree.named_splits(covariates)
    assert len(splits) > 15

    own = assign_leaves(splits, trial.variables)
    assert (tree.numbers()[tree.route(problem.covariates)] == own).all()
    for number, size in zip(
        tree.numbers()[tree.is_leaf], tree.fits.size[tree.is_leaf], strict=True
    ):
        assert (own[rows] == number).sum() == size  # so growing parted the rows in the same way

    ordinal, codes = trial.features.take(rng.integers(trial.n, size=2_000))
    ordinal, codes = rng.permuted(ordinal, axis=0), np.array(codes)
    numbers, factors = feature_blocks(covariates)
    for column, covariate in enumerate(numbers):
        ordinal[rng.random(2_000) < 0.1, column] = np.nan
        if covariate.kind == "numeric":
            ordinal[::3, column] += rng.choice([-1e-12, 1e-12, -99, 99], 667)
        else:
            ordinal[rng.random(2_000) < 0.1, column] = np.inf
    for column, covariate in enumerate(factors):
        codes[column] = rng.integers(len(covariate.levels) + 2, size=2_000)
    expected = assign_leaves(splits, Variables(covariates, Features(ordinal, codes)))
    assert (tree.numbers()[route(tree.branches, ordinal, codes)] == expected).all()
