import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.seeds import BOOTSTRAP_STREAM, random_stream
from pysubgroup.studies.rivals import InteractionTree
from pysubgroup.studies.rivals.greedy import resample
from tests.rivals.twins import (
    FEW_LEVELS,
    check_greedy_splits,
    is_admissible,
    planted_trial,
    two_arm_trial,
    under,
)

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")


def squared_t(frame, left, outcome="y"):
    z = frame["z"].to_numpy()
    design = np.column_stack([np.ones(len(z)), z, left, z * left])
    return sm.OLS(frame[outcome].to_numpy(), design).fit().tvalues[3] ** 2


def likelihood_ratio(frame, left):
    z = frame["z"].to_numpy()
    design = np.column_stack([z, left, z * left]).astype(float)
    null, full = (
        sm.PHReg(frame["time"].to_numpy(), x, frame["died"].to_numpy(), ties="breslow").fit().llf
        for x in (design[:, :2], design)
    )
    return 2 * (full - null)


@pytest.mark.parametrize(("seed", "outcome"), [(0, "y"), (1, "y"), (3, "cured")])
def test_each_split_has_the_largest_squared_t(seed, outcome):
    frame = two_arm_trial(seed)
    tree = InteractionTree(n_resamples=0, max_depth=3, min_leaf_size=15)
    tree.fit(frame, outcome=outcome, treatment="z", covariates=FEW_LEVELS)
    total = check_greedy_splits(
        tree,
        frame,
        FEW_LEVELS,
        lambda part, left: squared_t(part, left, outcome),
        lambda part, left: is_admissible(part, left, 15, 5),
    )
    assert tree.pruning_["statistic"].iloc[-1] == pytest.approx(total, rel=1e-9)
    root = tree.root_variable(frame, outcome=outcome, treatment="z", covariates=FEW_LEVELS)
    assert root == tree.splits_["variable"][0]


def test_each_censored_split_has_the_largest_likelihood_ratio():
    frame, names = two_arm_trial(3), ["count", "grade"]
    tree = InteractionTree(n_resamples=0, max_depth=2)
    tree.fit(frame, "Surv(time, died) ~ z | count + grade")
    total = check_greedy_splits(
        tree, frame, names, likelihood_ratio, lambda *split: is_admissible(*split, 10, 5, "died")
    )
    assert tree.pruning_["statistic"].iloc[-1] == pytest.approx(total, rel=1e-7)


def test_a_likelihood_without_a_maximum_gives_its_limit():
    """One cell fails before all others, so in the limit each risk set is a single cell's."""
    frame = pd.DataFrame({"time": np.arange(1.0, 21), "died": 1})
    frame["z"], frame["x"] = np.repeat([1, 0, 1, 0], 5), np.repeat([0, 0, 1, 1], 5)
    frame.loc[5:9, "x"], frame.loc[10:14, ["x", "z"]], frame.loc[15:, ["x", "z"]] = 1, 0, 1
    tree = InteractionTree(n_resamples=0).fit(frame, "Surv(time, died) ~ z | x")
    design = frame[["z", "x"]].to_numpy(float)
    null = sm.PHReg(frame["time"].to_numpy(), design, ties="breslow").fit().llf
    assert tree.pruning_["statistic"][1] == pytest.approx(2 * (-4 * np.log(120) - null))


def split_statistics(tree, frame):
    nodes = tree.splits_["node"]
    rows = {node: under(tree, frame, node) for node in nodes}
    return {k: squared_t(frame[rows[k]], under(tree, frame, 2 * k)[rows[k]]) for k in nodes}


def best_subtree(statistics, penalty, node=1):
    """The inner nodes that maximise the summed statistics less the penalty for each."""
    if node not in statistics:
        return []
    nodes = [node, *(k for c in (0, 1) for k in best_subtree(statistics, penalty, 2 * node + c))]
    return nodes if sum(statistics[k] - penalty for k in nodes) > 1e-9 else []


def test_the_bootstrap_correction_equals_a_plain_one():
    frame, roles = two_arm_trial(1), {"outcome": "y", "treatment": "z", "covariates": FEW_LEVELS}
    unpruned = {"n_resamples": 0, "min_leaf_size": 20}
    statistics = split_statistics(InteractionTree(**unpruned).fit(frame, **roles), frame)
    penalties, subtrees = [0.0], [best_subtree(statistics, 0)]
    while subtrees[-1]:
        branches = [[k for k in subtrees[-1] if bin(k).startswith(bin(h))] for h in subtrees[-1]]
        penalties.append(min(np.mean([statistics[k] for k in branch]) for branch in branches))
        subtrees.append(best_subtree(statistics, penalties[-1]))
    typical = [*np.sqrt(np.multiply(penalties[:-1], penalties[1:])), np.inf]

    trial, optimism = prepare_trial(frame, make_roles(**roles)), np.zeros(len(typical))
    for index in range(3):
        counts = resample(trial.arm, random_stream(7, BOOTSTRAP_STREAM, index)).astype(int)
        drawn = frame.iloc[trial.source_row.repeat(counts)]
        tree = InteractionTree(**unpruned).fit(drawn, **roles)
        own, original = split_statistics(tree, drawn), split_statistics(tree, frame)
        optimism += [sum(own[k] - original[k] for k in best_subtree(own, a)) / 3 for a in typical]

    tree = InteractionTree(n_resamples=3, min_leaf_size=20, random_state=7, penalty=2)
    table = tree.fit(frame, **roles).pruning_[::-1]
    assert len(subtrees) > 2
    assert table["n_leaves"].tolist() == [len(nodes) + 1 for nodes in subtrees]
    np.testing.assert_allclose(table["optimism"], optimism, rtol=1e-8)
    penalised = [sum(statistics[k] - 2 for k in nodes) for nodes in subtrees] - optimism
    np.testing.assert_allclose(table["penalised"], penalised, rtol=1e-8)
    assert sorted(tree.splits_["node"]) == sorted(subtrees[penalised.argmax()])


def test_a_test_sample_judges_splits_that_it_did_not_choose():
    frame, _ = planted_trial(n=300)
    tree = InteractionTree(test_share=1 / 3, max_depth=1).fit(frame, "y ~ z | x + kind")
    trial = prepare_trial(frame, make_roles("y ~ z | x + kind"))
    frame, learning = frame.iloc[trial.source_row], tree._learning(trial) == 1
    assert (~learning).sum() == 100
    assert abs(frame["z"][~learning].sum() - frame["z"].sum() / 3) <= 1
    left, row = under(tree, frame, 2), tree.pruning_.iloc[1]
    assert row["statistic"] == pytest.approx(squared_t(frame[learning], left[learning]))
    tested = squared_t(frame[~learning], left[~learning])
    assert row["penalised"] == pytest.approx(tested - np.log(100))


def test_leaves_with_one_effect_are_merged():
    frame, inside = planted_trial()
    tree = InteractionTree().fit(frame, "y ~ z | x + kind + noise")
    group = tree.groups_[tree.apply(frame)].to_numpy()
    assert len(tree.groups_) > 2
    assert ((group == group[inside][0]) == inside).all() and set(group) == {1, 2}


def test_a_perfect_fit_is_found_and_finite():
    frame, _ = planted_trial(n=200)
    frame["y"] = 2.5 * frame["z"] * (frame["x"] > 2)
    tree = InteractionTree().fit(frame, "y ~ z | x + noise")
    assert tree.subgroups_["rule"].tolist() == ["x <= 2", "x > 2"]
    assert np.isfinite(tree.pruning_["penalised"]).all()
