import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from pysubgroup import DataError, DataWarning, NotFittedError, SubgroupTree, datasets
from tests.trials import awkward_trial, fit, fit_gbsg2, formula


def test_parameters_work_as_in_scikit_learn():
    tree = SubgroupTree("gs", max_depth=2).set_params(se_rule=1)
    assert repr(clone(tree)) == "SubgroupTree(method='gs', max_depth=2, se_rule=1)"
    with pytest.raises(DataError, match="Did you mean max_depth"):
        tree.set_params(maxdepth=3)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "gx"},
        {"min_leaf_size": 0},
        {"min_leaf_size": 0.05},
        {"min_arm_size": True},
        {"max_depth": 31},
        {"cv_folds": 1},
        {"cv_repeats": "many"},
        {"se_rule": float("nan")},
        {"baseline_iterations": 0},
        {"adjust": True},
        {"pair_tests": True},
        {"prune_loss": "misclassification"},
        {"random_state": -1},
        {"n_jobs": 0},
    ],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(DataError, match=next(iter(settings))):
        fit_gbsg2(**settings)


def test_no_results_before_a_fit_or_after_a_failed_one():
    tree = fit_gbsg2(cv_folds=0)
    with pytest.raises(DataError):
        tree.fit(datasets.load_gbsg2(), "nothing ~ horTh | .")
    for unfitted in (tree, SubgroupTree()):
        with pytest.raises(NotFittedError):
            _ = unfitted.subgroups_


def test_a_drawn_seed_is_recorded():
    tree = fit_gbsg2(random_state=None, cv_repeats=1)
    again = fit_gbsg2(random_state=tree.model_.settings.random_state, cv_repeats=1)
    pd.testing.assert_frame_equal(tree.pruning_, again.pruning_)


@pytest.mark.parametrize(("kind", "n_arms"), [("continuous", 2), ("censored", 2), ("binary", 3)])
def test_gc_refuses_what_it_cannot_fit(kind, n_arms):
    with pytest.raises(DataError, match="Use Gi"):
        fit(awkward_trial(0, n_arms=n_arms), formula(kind), method="gc")


def test_gc_notices_unequal_arms():
    frame = awkward_trial(0)
    unequal = frame.assign(arm=frame["arm"].replace("C", "B"))
    for rows, expected in ((unequal, True), (frame[frame["arm"] != "C"], False)):
        notices = fit(rows, formula("binary"), method="gc").notices_
        assert any("equal allocation" in notice for notice in notices) == expected


def test_too_few_rows_give_one_node_and_a_notice():
    with pytest.warns(DataWarning, match="Too few rows to split"):
        tree = SubgroupTree().fit(awkward_trial(0, 15, 2), "y ~ arm | age")
    assert tree.splits_.empty
    assert list(tree.subgroups_["rule"]) == ["all subjects"]
    assert list(tree.apply(pd.DataFrame(index=range(2)))) == [1, 1]


def test_an_outcome_too_large_to_square_is_refused():
    frame = awkward_trial(0)
    frame.loc[0, "y"] = 1e300
    with pytest.raises(DataError, match="missing-value code"):
        fit(frame, formula("continuous"))


@pytest.mark.parametrize("n_levels", [12, 100])
def test_a_sign_flip_over_many_levels_needs_the_extended_search(n_levels):
    rng = np.random.default_rng(0)
    site, arm = np.repeat(np.arange(n_levels), 40), np.arange(40 * n_levels) % 2
    y = (2 * arm - 1) * (2 * (site % 2) - 1) + rng.normal(scale=0.5, size=len(arm))
    frame = pd.DataFrame({"site": [f"s{k}" for k in site], "arm": arm, "y": y})
    with pytest.warns(DataWarning, match="level_search='extended'"):
        SubgroupTree().fit(frame, "y ~ arm | site")
    tree = fit(frame, "y ~ arm | site", level_search="extended")
    assert list(tree.apply(frame)) == list(2 + site % 2)
    assert not tree.notices_


def test_what_a_node_never_saw_goes_to_the_larger_child():
    arm = np.arange(120) % 2
    frame = pd.DataFrame(
        {"x": np.repeat([1.0, 2, 3], 40), "g": np.repeat(list("abc"), 40), "arm": arm}
    )
    for special, larger in ((1, 3), (3, 2)):
        frame["y"] = 9 * arm * (frame["x"] == special) + np.arange(120) % 5
        assert list(fit(frame, "y ~ arm | x").apply(pd.DataFrame({"x": [np.nan]}))) == [larger]
        with pytest.warns(DataWarning, match="new"):
            leaves = fit(frame, "y ~ arm | g").apply(pd.DataFrame({"g": [None, "new"]}))
        assert list(leaves) == [larger, larger]


def test_predictions_follow_the_leaves():
    tree, rows = fit_gbsg2(), pd.DataFrame({"progrec": [21, 21.5]}, index=["p", "q"])
    assert list(tree.predict(rows)) == list(tree.subgroups_["effect"])
    assert list(tree.recommend(rows)) == ["yes", "yes"]
    assert list(tree.recommend(rows, higher_is_better=False)) == ["no", "no"]
    treated, control = (tree.predict_survival(rows, [0, 1_000], arm) for arm in ("yes", "no"))
    assert list(treated[0]) == [1, 1]
    ratio = np.log(treated[1_000]) / np.log(control[1_000])
    assert ratio.to_dict() == pytest.approx(
        dict(zip("pq", tree.subgroups_["hazard_ratio"], strict=True))
    )
    with pytest.warns(DataWarning, match="Follow-up ends at 2659"):
        tree.predict_survival(rows, 5_000, "no")
    for bad in ({"times": [-1], "arm": "no"}, {"times": "soon", "arm": "no"}, {"arm": "maybe"}, {}):
        with pytest.raises(DataError):
            tree.predict_survival(rows, **bad)


def test_three_arms_give_a_column_per_arm_and_the_best_of_all():
    frame = awkward_trial(0)
    tree = fit(frame, formula("continuous"), cv_folds=0, max_depth=2)
    means = frame.groupby([tree.apply(frame), "arm"])["y"].mean().unstack().loc[tree.apply(frame)]
    assert tree.predict(frame).to_numpy() == pytest.approx(
        means[["B", "C"]].sub(means["A"], axis=0)
    )
    assert list(tree.predict(frame.head(1)).columns) == ["B", "C"]
    assert list(tree.recommend(frame, True)) == list(means.idxmax(axis=1))
    assert list(tree.recommend(frame, False)) == list(means.idxmin(axis=1))
    with pytest.raises(DataError, match="higher_is_better"):
        tree.recommend(frame)
    with pytest.raises(DataError, match="not a censored outcome"):
        tree.predict_survival(frame)


def test_adjustment_finds_a_subgroup_that_a_prognostic_covariate_hides():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 5)), columns=list("abcde"))
    frame["arm"] = rng.integers(2, size=400)
    frame["y"] = 10 * frame["a"] + 2 * frame["arm"] * (frame["b"] > 0) + rng.normal(size=400)
    assert list(fit(frame, "y ~ arm | .", adjust="linear").splits_["variable"]) == ["b"]
    assert set(fit(frame, "y ~ arm | .", method="gs").splits_["variable"]) == {"a"}


@pytest.mark.parametrize("scale", ["risk_difference", "odds_ratio", "risk_ratio"])
def test_equal_arms_are_a_tie_which_goes_to_the_reference(scale):
    for events in range(3, 27):
        frame = pd.DataFrame({"arm": ["control"] * 30 + ["drug"] * 60, "x": np.arange(90) % 7})
        frame["y"] = np.r_[np.arange(30) < events, np.arange(60) < 2 * events]
        tree = SubgroupTree("effect", scale=scale, max_depth=0, adjust="none").fit(
            frame, "y ~ arm | x"
        )
        assert [tree.recommend(frame[:1], x)[0] for x in (True, False)] == ["control"] * 2
