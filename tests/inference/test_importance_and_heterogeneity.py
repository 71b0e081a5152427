import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pysubgroup import DataError, DataWarning, SubgroupTree, datasets
from pysubgroup.data import fingerprint
from pysubgroup.inference.importance import importance_permutation
from pysubgroup.inference.permutation import draw_permutation, run_permutation_test
from tests.tree import twin_models, twin_trees
from tests.trials import COVARIATES, RESPONSES, awkward_trial, fit, fit_gbsg2, formula


@pytest.mark.parametrize(("method", "depth"), [("gi", 1), ("gi", 3), ("gs", 2)])
def test_importance_sums_the_unpruned_trees_scores(method, depth):
    frame = awkward_trial(0)
    spec = twin_models.Spec(COVARIATES, method, min_arm_size=5, max_depth=depth)
    twin = twin_trees.grow(twin_models.search_frame(frame, "continuous"), spec)
    nodes = [node.rows for node in twin.values() if node.variable]
    expected = sum(len(rows) * pd.Series(twin_models.scores(rows, spec)) for rows in nodes)
    n = np.array([len(rows) for rows in nodes])
    threshold = (n**2).sum() / n.sum() * stats.chi2.ppf(0.95, n.sum() ** 2 / (n**2).sum())
    table = fit(frame, formula("continuous"), method=method, min_leaf_size=25).importance(depth)
    assert table.set_index("variable")["score"].to_dict() == pytest.approx(expected.to_dict())
    assert table["threshold"][0] == pytest.approx(threshold)
    assert set(table["variable"][table["important"]]) == set(expected.index[expected > threshold])


def test_scaled_importance_divides_by_the_mean_over_permutations():
    frame, names = awkward_trial(0, 150, 2), ["age", "count", "region"]
    tree = fit(frame, formula("continuous", names), min_leaf_size=25, cv_folds=0)
    table = tree.importance(2, n_permutations=20).set_index("variable")
    frame = frame.iloc[tree.trial_.source_row].reset_index(drop=True)
    spec = twin_models.Spec(names, "gi", min_arm_size=5, max_depth=2)

    def raw(order):
        moved = frame.assign(**{name: frame[name].array[order] for name in names})
        twin = twin_trees.grow(twin_models.search_frame(moved, "continuous"), spec)
        nodes = [node.rows for node in twin.values() if node.variable]
        return sum(len(rows) ** 0.5 * pd.Series(twin_models.scores(rows, spec)) for rows in nodes)

    observed = raw(np.arange(150))
    null = pd.DataFrame([raw(importance_permutation(150, 0, k)) for k in range(20)])
    threshold = null.max(axis=1).quantile(0.95)
    assert table["score"].to_dict() == pytest.approx((observed / null.mean()).to_dict())
    assert table["raw_threshold"].iloc[0] == pytest.approx(threshold)
    assert table["important"].sum() == (observed > threshold).sum() == 1
    assert "raw_score" not in tree.importance(2)


def test_the_refit_on_important_variables_is_the_fit_that_lists_them():
    with pytest.warns(DataWarning, match="do not allow for that selection"):
        refit = fit_gbsg2().refit_important()
    direct = fit(datasets.load_gbsg2(), "Surv(time, cens) ~ horTh | progrec")
    assert fingerprint(refit.trial_) == fingerprint(direct.trial_)
    assert refit.model_.roles == direct.model_.roles
    pd.testing.assert_frame_equal(refit.pruning_, direct.pruning_)


def test_the_refit_with_no_important_variable_has_one_node():
    frame = pd.DataFrame({"arm": [0, 1] * 40, "x": [0, 0, 1, 1] * 20, "y": np.arange(80) // 4})
    with pytest.warns(DataWarning, match="0 of 1"):
        refit = SubgroupTree().fit(frame, "y ~ arm | x").refit_important()
    assert refit.splits_.empty
    assert not any("Too few" in notice for notice in refit.notices_)
    with pytest.raises(DataError, match="at least one covariate"):
        refit.heterogeneity_test()


@pytest.mark.parametrize("kind", RESPONSES)
def test_version_1_null_statistics_come_from_permuted_covariates(kind):
    frame = awkward_trial(3)
    tree = fit(frame, formula(kind), method="gs", cv_folds=0)
    test = run_permutation_test(tree._with_data(), 4, 0, 1, False)
    frame = frame.iloc[tree.trial_.source_row].reset_index(drop=True)
    spec = twin_models.Spec(COVARIATES, "gi", kind == "censored")

    def scores(order):
        assert list(frame["arm"][order]) == list(frame["arm"])
        permuted = frame.assign(**{name: frame[name].array[order] for name in COVARIATES})
        return pd.Series(twin_models.scores(twin_models.search_frame(permuted, kind), spec))

    observed = scores(np.arange(len(frame)))
    null = [
        scores(draw_permutation(tree._with_data().method.problem, 0, k)).max() for k in range(4)
    ]
    assert (test.variable, test.statistic) == (observed.idxmax(), pytest.approx(observed.max()))
    assert list(test.null_statistics) == pytest.approx(null)
    assert len(set(null)) == 4
    assert test.p_value == (1 + (np.array(null) >= observed.max()).sum()) / 5


def test_a_strong_interaction_has_the_smallest_p_value():
    assert fit(awkward_trial(0, 600), formula("continuous")).heterogeneity_test(99).p_value == 0.01
