from itertools import product

import numpy as np
import pytest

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
    return len(y), (second.mean() - first.mean()) / (variance**0.5 if standardised else 1)


def criterion(frame, leaves, classes, scale):
    total = 0.0
    for label, sign in ((1, 1), (2, -1)):
        chosen = [leaf for leaf, each in zip(leaves, classes, strict=True) if each == label]
        n = sum(size for size, _ in chosen)
        mean = max(0, sum(size * sign * effect for size, effect in chosen) / n)
        total += np.log(1 + mean) / np.log(1 + scale) + np.log(n) / np.log(len(frame) / 2)
    return total


def best_assignment(frame, members, standardised):
    """Tries every assignment in which a leaf is in the class of its sign, or in the third."""
    leaves = [measure(frame, rows, standardised) for rows in members]
    scale = 3 if standardised else np.subtract(*np.percentile(frame["y"], [75, 25]))
    choices = [(1, 3) if d > 1e-12 else (2, 3) if d < -1e-12 else (3,) for _, d in leaves]
    assignments = [each for each in product(*choices) if 1 in each and 2 in each]
    values = [(criterion(frame, leaves, each, scale), each) for each in assignments]
    return max(values, default=(-np.inf, None))


def leaf_rows(tree, frame):
    return [tree.apply(frame) == node for node in tree.classes_.index]


@pytest.mark.parametrize(
    ("seed", "name"), [(1, "effect size"), (3, "effect size"), (5, "difference")]
)
def test_each_step_is_the_best_over_leaves_splits_and_assignments(seed, name):
    frame, standardised = crossing_trial(seed), name == "effect size"
    members, previous = [np.ones(len(frame), bool)], -np.inf
    for n_leaves in range(2, 6):
        best = -np.inf
        for k, rows in enumerate(members):
            for _, left in all_splits(frame[rows], NAMES):
                if is_admissible(frame[rows], left, 0, 4):
                    child = rows.copy()
                    child[rows] = left
                    after = [*members[:k], child, rows & ~child, *members[k + 1 :]]
                    best = max(best, best_assignment(frame, after, standardised)[0])
        tree = Quint(criterion=name, max_leaves=n_leaves, **UNPRUNED).fit(frame, **ROLES)
        members = leaf_rows(tree, frame)
        if best <= previous + 1e-9:
            assert len(members) == n_leaves - 1 > 2
            break
        value, classes = best_assignment(frame, members, standardised)
        assert value == pytest.approx(best) == tree.pruning_["criterion"].iloc[-1]
        assert tuple(tree.classes_) == classes
        previous = best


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
    assert len(Quint(min_effect_size=smaller - 1e-6).fit(frame, "y ~ z | x").splits_)
    tree = Quint(min_effect_size=smaller + 1e-6).fit(frame, "y ~ z | x")
    assert tree.splits_.empty and tree.pruning_.empty and tree.selected_leaves_ == ()
    assert "no qualitative interaction" in str(tree)


def test_differences_need_a_scale():
    frame = planted_trial()[0].assign(rare=lambda frame: (frame["y"] > 3).astype(int))
    with pytest.raises(DataError, match="interquartile range of 'rare' is 0"):
        Quint(criterion="difference").fit(frame, "rare ~ z | x")
