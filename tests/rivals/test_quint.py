from itertools import islice, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError
from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.seeds import BOOTSTRAP_STREAM, random_stream
from pysubgroup.studies.rivals import Quint
from pysubgroup.studies.rivals.greedy import resample
from tests.rivals.twins import all_splits, is_admissible, planted_trial, two_arm_trial

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
NAMES = ["count", "grade", "region"]
ROLES = {"outcome": "y", "treatment": "z", "covariates": NAMES}
UNPRUNED = {"n_resamples": 0, "min_effect_size": 0, "min_arm_size": 4}


def crossing_trial(seed):
    frame = two_arm_trial(seed, 200)
    return frame.assign(y=frame["y"] - 0.7 * frame["z"])


def measure(frame, rows, standardised):
    y, z = frame["y"].to_numpy()[rows], frame["z"].to_numpy()[rows]
    first, second = y[z == 0], y[z == 1]
    variance = (first.var() * len(first) + second.var() * len(second)) / (len(y) - 2)
    if standardised and variance == 0:
        return len(y), 0.0
    return len(y), (second.mean() - first.mean()) / (variance**0.5 if standardised else 1)


def criterion(frame, leaves, classes, scale):
    total = 0.0
    for label, sign in ((1, 1), (2, -1)):
        chosen = [leaf for leaf, each in zip(leaves, classes, strict=True) if each == label]
        n = sum(size for size, _ in chosen)
        mean = max(0, sum(size * sign * effect for size, effect in chosen) / n)
        total += np.log(1 + mean) / np.log(1 + scale) + np.log(n) / np.log(len(frame) / 2)
    return total


def plain_steps(frame, names, standardised, may_keep_class=False):
    """Each step's criterion, and its classes by node, from every leaf, split and assignment."""
    scale = 3 if standardised else np.subtract(*np.percentile(frame["y"], [75, 25]))
    members, classes = {1: np.ones(len(frame), bool)}, {1: None}
    while True:
        trees = []
        for node, rows in members.items():
            for _, left in all_splits(frame[rows], names):
                if not is_admissible(frame[rows], left, 0, 4):
                    continue
                child = rows.copy()
                child[rows] = left
                after = {k: each for k, each in members.items() if k != node}
                after |= {2 * node: child, 2 * node + 1: rows & ~child}
                leaves = [measure(frame, each, standardised) for each in after.values()]
                choices = [
                    (1, 3) if d > 1e-12 else (2, 3) if d < -1e-12 else (3,) for _, d in leaves
                ]
                for each in product(*choices):
                    keeps_class = each[-1] == each[-2] == classes[node]
                    if 1 in each and 2 in each and (may_keep_class or not keeps_class):
                        trees.append((criterion(frame, leaves, each, scale), after, each))
        if not trees:
            return
        value, members, labels = max(trees, key=lambda tree: round(tree[0], 10))
        classes = dict(zip(members, labels, strict=True))
        yield value, sum(label * members[node] for node, label in classes.items())


def plain_tree(frame, names, standardised, max_leaves, **rule):
    """The rising criteria, and each row's class after the last."""
    values, classes = [], np.full(len(frame), 3)
    for value, after in islice(plain_steps(frame, names, standardised, **rule), max_leaves - 1):
        if values and value <= values[-1] + 1e-9:
            break
        values, classes = [*values, value], after
    return values, classes


def check_tree(frame, names, name, max_leaves):
    values, classes = plain_tree(frame, names, name == "effect size", max_leaves)
    tree = Quint(criterion=name, max_leaves=max_leaves, **UNPRUNED)
    tree.fit(frame, **ROLES | {"covariates": names})
    np.testing.assert_allclose(tree.pruning_["criterion"], values)
    assert (tree.classes_[tree.apply(frame)] == classes).all()
    return values


def leaf_rows(tree, frame):
    return [tree.apply(frame) == node for node in tree.classes_.index]


@pytest.mark.parametrize(
    ("seed", "name"), [(1, "effect size"), (3, "effect size"), (5, "difference")]
)
def test_each_step_is_the_best_over_leaves_splits_and_assignments(seed, name):
    assert len(check_tree(crossing_trial(seed), NAMES, name, 5)) > 1


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_small_trials_grow_the_plain_tree(seed, binary):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers([4, 3, 2], size=(90, 3)), columns=["a", "b", "z"])
    y = rng.normal(size=90) + frame["z"] * (frame["a"] - 1.5)
    check_tree(frame.assign(y=(y > 0.8).astype(int) if binary else y), ["a", "b"], "effect size", 5)


def cells_trial(effects, noise=(-1, 1) * 4):
    """Equal cells of `x`, in each of which Cohen's d is about its effect."""
    rows = [(x, z, z * d + e) for x, d in enumerate(effects) for z in (0, 1) for e in noise]
    return pd.DataFrame(rows, columns=["x", "z", "y"])


def test_two_children_may_not_both_keep_their_parents_class():
    frame = cells_trial([-2, -2, 1.5, 3])
    assert len(plain_tree(frame, ["x"], True, 3, may_keep_class=True)[0]) == 2
    assert len(check_tree(frame, ["x"], "effect size", 3)) == 1


def test_a_leaf_without_variation_is_in_neither_arms_class():
    frame = cells_trial([-2, 2, 0])
    frame.loc[frame["x"] == 2, "y"] = -10.0
    tree = Quint(**UNPRUNED).fit(frame, "y ~ z | x")
    assert tree.classes_.tolist() == [2, 1, 3]


def test_the_bootstrap_correction_equals_a_plain_one():
    frame = crossing_trial(1)
    trial, excess = prepare_trial(frame, make_roles(**ROLES)), np.zeros((3, 2))
    for index, size in product(range(3), range(2)):
        counts = resample(trial.arm, random_stream(0, BOOTSTRAP_STREAM, index)).astype(int)
        tree = Quint(max_leaves=size + 2, **UNPRUNED)
        tree.fit(frame.iloc[trial.source_row.repeat(counts)], **ROLES)
        leaves = [measure(frame, rows, True) for rows in leaf_rows(tree, frame)]
        in_trial = criterion(frame, leaves, tree.classes_, 3)
        excess[index, size] = tree.pruning_["criterion"][size] - in_trial
    table = Quint(max_leaves=3, **UNPRUNED | {"n_resamples": 3}).fit(frame, **ROLES).pruning_
    np.testing.assert_allclose(table["optimism"], excess.mean(axis=0))
    np.testing.assert_allclose(table["se"], excess.std(axis=0, ddof=1) / 3**0.5)


def test_the_smallest_tree_within_the_rule_is_kept():
    frame, sizes = planted_trial()[0], []
    for se_rule in (0, 1, 1000):
        tree = Quint(se_rule=se_rule, n_resamples=5).fit(frame, "y ~ z | x + kind + noise")
        table = tree.pruning_
        best = table.loc[table["corrected"].idxmax()]
        near = table["corrected"] >= best["corrected"] - se_rule * best["se"]
        assert len(tree.classes_) == table["n_leaves"][near].min()
        sizes.append(len(tree.classes_))
    assert sizes[0] > sizes[2] == 2


def test_no_tree_is_grown_without_a_qualitative_interaction():
    frame = planted_trial()[0]
    assert Quint().root_variable(frame.assign(y=frame["y"] + 5 * frame["z"]), "y ~ z | x") is None
    first = Quint(max_leaves=2, n_resamples=0, min_effect_size=0).fit(frame, "y ~ z | x")
    smaller = min(abs(measure(frame, rows, True)[1]) for rows in leaf_rows(first, frame))
    tree = Quint(max_leaves=2, min_effect_size=smaller - 1e-6).fit(frame, "y ~ z | x")
    assert len(tree.splits_) == 1
    tree = Quint(max_leaves=2, min_effect_size=smaller + 1e-6).fit(frame, "y ~ z | x")
    assert tree.splits_.empty and tree.selected_leaves_ == ()
    assert tree.pruning_["chosen"].tolist() == [False]
    assert "no qualitative interaction" in str(tree)


def test_the_effect_is_checked_on_the_pruned_tree_or_on_the_first_split():
    frame = cells_trial([-1, -1, 2, 0.01, 0.01, 0.01, 0.01, 0.01])
    first = Quint(max_leaves=2, **UNPRUNED).fit(frame, "y ~ z | x")
    assert abs(measure(frame, leaf_rows(first, frame)[1], True)[1]) < 0.4
    tree = Quint(min_effect_size=0.4, min_arm_size=4, n_resamples=0).fit(frame, "y ~ z | x")
    assert tree.classes_.tolist() == [2, 1, 3]
    tree.effect_check = "first split"
    assert tree.fit(frame, "y ~ z | x").splits_.empty and tree.pruning_.empty


def test_differences_need_a_scale():
    frame = planted_trial()[0].assign(rare=lambda frame: (frame["y"] > 3).astype(int))
    with pytest.raises(DataError, match="interquartile range of 'rare' is 0"):
        Quint(criterion="difference").fit(frame, "rare ~ z | x")
