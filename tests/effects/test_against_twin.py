"""The effect tree's arrays against the plain statement of the method."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from pysubgroup.effects import columns
from pysubgroup.effects.scores import draw_flips
from pysubgroup.seeds import FLIP_STREAM, random_stream
from tests.effects import twin
from tests.trials import awkward_trial, fit

NAMES = ["age", "count", "grade", "marker", "region"]
CASES = [
    ("mean_difference", 0, 2),
    ("mean_difference", 1, 3),
    ("odds_ratio", 3, 2),
    ("odds_ratio", 0, 3),
]


def fitted(scale, seed, n_arms, names=NAMES, **settings):
    """The tree, and the twin's root with the rows in the tree's order."""
    frame = awkward_trial(seed, 360, n_arms)
    frame["y"] = frame["cured" if scale == "odds_ratio" else "y"].astype(float)
    model = f"y ~ arm + count | {' + '.join(names)}"
    tree = fit(
        frame, model, method="effect", scale=scale, min_leaf_size=45, max_depth=2, **settings
    )
    frame = frame.iloc[tree.trial_.source_row].reset_index(drop=True)
    return tree, twin.working(frame, scale, ["count"])


def node_of(tree, root, number):
    leaf = tree.apply(root)
    inside = leaf >> np.maximum(np.log2(leaf).astype(int) + 1 - number.bit_length(), 0) == number
    scale = tree.model_.scale.name
    return root if number == 1 else twin.working(root[inside], scale, offset=root["part"][inside])


@pytest.mark.parametrize(("scale", "seed", "n_arms"), CASES)
def test_scores_and_p_values(scale, seed, n_arms):
    names = [*NAMES, "site"]
    tree, root = fitted(scale, seed, n_arms, names, alpha=1)
    tested = [node for node in tree.model_.nodes if node.p_value is not None]
    assert len(tested) >= 3
    for node in tested:
        rows = node_of(tree, root, node.node)
        bits = np.unpackbits(
            draw_flips(len(rows), 999, random_stream(0, FLIP_STREAM, node.node)), 1
        )
        expected = twin.scores(rows, names, 1 - 2.0 * bits[:, :999])
        assert list(node.scores) == pytest.approx(expected[:, 0], abs=1e-7)
        p_values = (1 + (expected[:, 1:].max(axis=0) >= expected[:, :1]).sum(axis=1)) / 1000
        assert node.p_value == p_values.min()
        if node.node == 1:
            assert tree.modifiers().set_index("variable")["p_value"][names].tolist() == list(
                p_values
            )


@pytest.mark.parametrize(("scale", "seed", "n_arms"), CASES)
def test_each_split_is_the_best_of_the_best_variable(scale, seed, n_arms):
    tree, root = fitted(scale, seed, n_arms, alpha=1)
    assert len(tree.splits_) >= 2
    for split in tree.model_.splits:
        node = node_of(tree, root, split.node)
        for name in tree.split_scores(split.node).sort_values(ascending=False).index:
            if sides := list(twin.admissible(node, name, 45, scale == "odds_ratio")):
                break
        best = max(sides, key=lambda left: twin.statistic(node, left))
        assert split.variable == name
        assert list(node.index[best]) == list(node_of(tree, root, 2 * split.node).index)


@pytest.mark.parametrize(("scale", "seed", "n_arms"), CASES)
def test_shrunken_effects(scale, seed, n_arms):
    names = ["age", "grade", "region"]
    tree, root = fitted(scale, seed, n_arms, names, alpha=1)
    leaf, naive = tree.apply(root), tree.subgroups_.groupby("node")["effect"].apply(np.array)
    start, se = tree.overall_["effect"].to_numpy(), tree.overall_["se"].to_numpy()
    if scale == "odds_ratio":
        arms = pd.get_dummies(root["arm"], drop_first=True)
        design = pd.concat([arms, pd.get_dummies(leaf), root["count"]], axis=1).astype(float)
        common = sm.Logit(root["y"], design).fit(disp=0)
        start, se = common.params.to_numpy()[: n_arms - 1], common.bse.to_numpy()[: n_arms - 1]

    def observed(number):
        inside = node_of(tree, root, number).index
        return start if number == 1 else np.average([*naive[leaf[inside]]], 0, root["w"][inside])

    found = {1: (start, se**2)}
    for split in tree.model_.splits:
        node = node_of(tree, root, split.node)
        n_values = node[split.variable].nunique(dropna=False)
        n_splits = 2 ** (n_values - 1) - 1 if split.variable == "region" else min(n_values - 1, 9)
        for child in (2 * split.node, 2 * split.node + 1):
            members = node.index.isin(node_of(tree, root, child).index)
            exact = observed(child) - observed(split.node)
            step = twin.step(node, names, members, exact, n_splits, 45, scale == "odds_ratio")
            found[child] = np.add(found[split.node], step)
    effect, variance = np.concatenate([found[each.node] for each in tree.model_.leaves], axis=1)
    assert tree.shrunken()["effect"].tolist() == pytest.approx(effect, abs=1e-7)
    assert tree.shrunken()["se"].tolist() == pytest.approx(np.sqrt(variance), abs=1e-7)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_covariates_are_chosen_by_forward_selection():
    frame = awkward_trial(0, 500)
    frame["y"] += (
        0.5 * (frame["site"] == "s03") * 3
        + 0.25 * frame["grade"].cat.codes
        + frame["region"].isna()
    )
    names, chosen = [*NAMES, "site"], []

    def design(names):
        parts = [pd.get_dummies(frame["arm"])]
        for x in (frame[name] for name in names):
            parts += [x.fillna(0) if x.dtype.kind == "f" else pd.get_dummies(x), x.isna()]
        return pd.concat(parts, axis=1).astype(float).to_numpy()

    def score(name):
        small, large = (sm.OLS(frame["y"], design(x)).fit() for x in (chosen, [*chosen, name]))
        t, d = (small.ssr - large.ssr) / small.scale, small.df_resid - large.df_resid
        return (7 / 9 + np.sqrt(d) * ((t / d) ** (1 / 3) - 1 + 2 / (9 * d))) ** 3

    while score(best := max(set(names) - set(chosen), key=score)) > max(
        np.log(500), stats.chi2.isf(0.5 / 6, 1)
    ):
        chosen.append(best)
    assert 3 <= len(chosen) < len(names)
    for settings in ({"method": "effect"}, {"adjust": "auto", "cv_folds": 0, "max_depth": 1}):
        tree = fit(frame, f"y ~ arm | {' + '.join(names)}", **settings)
        assert [covariate.name for covariate in tree.model_.adjusted_for] == chosen


def test_the_size_of_a_block_changes_nothing(monkeypatch):
    def results():
        tree = fitted("mean_difference", 2, 3, [*NAMES, "site"], adjust="auto")[0]
        return np.concatenate(
            [tree.modifiers()["score"], tree.shrunken()["effect"], tree.shrunken()["se"]]
        )

    whole = results()
    monkeypatch.setattr(columns, "_VALUES_PER_BLOCK", 1)
    monkeypatch.setattr("pysubgroup.effects.scores._LEAST_BLOCK", 1)
    monkeypatch.setattr("pysubgroup.effects.scores._SIGNS_AT_A_TIME", 1)
    assert results() == pytest.approx(whole, abs=1e-9)
