"""`grouping="quartiles"`, against the GUIDE manual and the slow twins."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import datasets
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune.folds import Draw
from pysubgroup.tree.search import Search
from tests.tree import twin_models as models
from tests.tree import twin_trees as trees
from tests.tree.comparing import assert_same_tree, fit_like, trial_with_counts
from tests.trials import COVARIATES, fit


def test_the_seven_scores_of_the_guide_manual():
    frame = datasets.load_gbsg2()
    frame = frame[(frame["cens"] == 1) | (frame["time"] >= 1222)].drop(columns="cens")
    frame["time"] = frame["time"].clip(upper=1222)
    frame["tgrade"] = frame["tgrade"].astype(str).map({"I": 1, "II": 2, "III": 3})
    assert len(frame) == 533
    scores = fit(frame, "time ~ horTh | .", grouping="quartiles", cv_folds=0).split_scores()
    assert {name: f"{score:#.4g}" for name, score in scores.items()} == {
        "estrec": "11.69",
        "progrec": "2.062",
        "tgrade": "1.847",
        "age": "0.4400",
        "pnodes": "0.3773",
        "menostat": "0.2634",
        "tsize": "0.1340",
    }


@pytest.mark.parametrize(
    ("method", "kind", "adjust"),
    [
        ("gi", "continuous", False),
        ("gi", "censored", False),
        ("gi", "count", False),
        ("gs", "binary", False),
        ("gs", "censored", False),
        ("gi", "continuous", True),
        ("gi", "censored", True),
        ("gs", "continuous", True),
    ],
)
def test_scores_and_splits(method, kind, adjust):
    frame = trial_with_counts(0, n=110 if adjust else 180, n_arms=2 + (not adjust))
    covariates = ["age", "count", "grade"] if adjust else COVARIATES
    poisson, depth = kind in ("censored", "count"), 3 - adjust
    spec = models.Spec(covariates, method, poisson, adjust, False, 20 + 5 * adjust, 3, depth, True)
    assert len(assert_same_tree(frame, kind, spec).splits_) >= 2


def search_of(tree):
    return Search(Problem.of(trial_model(tree.trial_), tree.model_.settings))


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([13, 25, 58, 59, 60, 61, 62]),
    case=st.sampled_from([("gi", False), ("gs", False), ("gi", True)]),
)
def test_resamples_about_every_limit_of_the_rule(seed, size, case):
    """Nodes of 59 and 60 rows, four and five values, heavy ties, and one or nearly all missing."""
    rng, n = np.random.default_rng(seed), 40
    frame = pd.DataFrame({f"of{k}": rng.integers(k, size=n) ** 2.0 for k in (2, 4, 5, 7, 1000)})
    frame["tied"] = rng.geometric(0.5, n).astype(float)
    for name, share in [("of4", 0.1), ("of5", 0.03), ("of1000", 0.2), ("of7", 0.85)]:
        frame[f"{name}_gaps"] = frame[name].mask((rng.random(n) < share) & (frame.index > 2))
    spec = models.Spec(sorted(frame), case[0], adjust=case[1], max_depth=0, quartiles=True)
    frame = frame.assign(arm=np.resize(["A", "B"], n), y=rng.normal(size=n))
    tree = fit_like(frame, "continuous", spec)
    first_of_arms = [np.argmax(tree.trial_.arm == arm) for arm in range(2)]
    rows = np.sort([*first_of_arms, *rng.integers(n, size=size - 2)])
    search = search_of(tree)
    result = search.run(Draw(rows, np.empty((0, size), int)))
    drawn = frame.iloc[tree.trial_.source_row[rows]].reset_index(drop=True)
    expected = models.scores(models.search_frame(drawn, "continuous"), spec)
    scores = search.scores(result.response, result.multiplicity)
    for covariate, score in zip(tree.trial_.schema.covariates, scores, strict=True):
        if score < 40:  # beyond that the full model is perfect, and the twin divides by rounding
            assert score == pytest.approx(expected[covariate.name], abs=1e-6), covariate.name
        else:
            assert expected[covariate.name] > 40


def test_pruning():
    frame = trial_with_counts(0, n=160, n_arms=2)
    spec = models.Spec(["age", "count", "marker"], min_leaf_size=20, quartiles=True)
    tree = fit_like(frame, "continuous", spec, cv_folds=3, cv_repeats=1)
    _, _, table = trees.grow_and_prune(models.search_frame(frame, "continuous"), spec, tree.folds_)
    assert len(table) > 2
    pd.testing.assert_frame_equal(tree.pruning_, table, rtol=1e-8, atol=1e-9)


def test_only_the_order_of_the_values_matters():
    frame = trial_with_counts(0)
    bent = frame.assign(age=np.exp(5 * frame["age"]), marker=1 + 1e-13 * frame["marker"].rank())
    spec = models.Spec(COVARIATES, quartiles=True)
    first, second = (fit_like(each, "continuous", spec).split_scores() for each in (frame, bent))
    pd.testing.assert_series_equal(first, second)
