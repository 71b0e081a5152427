"""The exact calculations against enumeration and very large samples."""

import math
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.duration.hazard_regression import PHReg

from pysubgroup import DataError, SubgroupTree, studies
from pysubgroup.studies import coverage, truth
from pysubgroup.studies.study import Cell
from tests.studies.formulas import risk

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
POINTS = np.array(list(product(range(3), repeat=4)))


def fit(frame, method="gi", **settings):
    return SubgroupTree(method, cv_folds=0, **settings).fit(frame, outcome="y", treatment="z")


def enumerated_accuracy(tree, trial):
    """Send every combination of genotypes down the tree; S* comes from its definition."""
    names = trial.probabilities.index
    points = np.array(list(product(range(3), repeat=len(names))))
    weight = trial.probabilities.to_numpy()[np.arange(len(names)), points].prod(axis=1)
    true_size = np.abs([risk(trial.model, x, 1) - risk(trial.model, x, 0) for x in points])
    correct = np.isclose(true_size, true_size.max())
    means = trial.frame.groupby([tree.apply(trial.frame), "z"])["y"].mean().unstack()
    size = (means[1] - means[0]).abs()
    best = size.index[np.isclose(size, size.max())]
    found = np.isin(tree.apply(pd.DataFrame(points, columns=names)), best)
    return 0 if (found & ~correct).any() else weight[found].sum() / weight[correct].sum()


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.sampled_from(["M1", "M2", "M3"]),
    st.sampled_from([40, 150, 1_000]),
    st.sampled_from(["gi", "gs"]),
    st.integers(0, 5),
    st.integers(0, 10_000),
)
def test_accuracy_equals_enumeration(model, n, method, depth, seed):
    trial = studies.marker_trial(model, n, 5, seed)
    tree = fit(trial.frame, method, max_depth=depth)
    assert studies.subgroup_accuracy(tree, trial) == pytest.approx(enumerated_accuracy(tree, trial))


def test_accuracy_of_the_right_tree_a_deeper_one_and_the_root():
    trial = studies.marker_trial("M2", 20_000, 5)
    right, deeper, root = (fit(trial.frame, max_depth=depth) for depth in (2, 4, 0))
    assert studies.subgroup_accuracy(right, trial) == pytest.approx(1)
    assert 0 < enumerated_accuracy(deeper, trial) < 1
    assert studies.subgroup_accuracy(deeper, trial) == pytest.approx(
        enumerated_accuracy(deeper, trial)
    )
    assert studies.subgroup_accuracy(root, trial) == 0
    assert studies.subgroup_accuracy(right, trial, leaves=[right.model_.leaves[0].node]) == 0
    with pytest.raises(DataError, match="leaves must name"):
        studies.subgroup_accuracy(right, trial, leaves=[1])


def by_hand(x1, y):
    """A trial of M3 in which X1 is the only marker that varies."""
    shares = studies.marker_trial("M3", 1, 4).probabilities
    frame = pd.DataFrame({"X1": pd.Categorical(x1), "z": np.arange(len(x1)) % 2, "y": y})
    return studies.MarkerTrial("M3", frame, shares)


def test_leaves_with_equal_effect_sizes_are_joined():
    trial = by_hand([0] * 20 + [1] * 20 + [2] * 20, [0, 1] * 10 + [0] * 20 + [1, 0] * 10)
    assert studies.subgroup_accuracy(fit(trial.frame), trial) == pytest.approx(0.4 + 0.135)


@pytest.mark.parametrize(("n_others", "expected"), [(10, 0.465 + 0.135), (30, 0.465)])
def test_a_genotype_that_the_trial_lacks_goes_with_the_larger_leaf(n_others, expected):
    trial = by_hand([1] * 20 + [0] * n_others, [0, 1] * 10 + [0] * n_others)
    assert studies.subgroup_accuracy(fit(trial.frame), trial) == pytest.approx(expected)


def test_the_ceilings_likelihoods_equal_a_loop_over_pairs():
    frame = studies.marker_trial("M2", 60, 7).frame.astype(int)
    x, z, y = frame.to_numpy()[:, :7], frame["z"].to_numpy(), frame["y"].to_numpy()
    looped = {
        (j, k): stats.bernoulli.logpmf(
            y, [risk("M2", row[[j, k, 2, 3]], arm) for row, arm in zip(x, z, strict=True)]
        ).sum()
        for j, k in combinations([0, 1, 4, 5, 6], 2)
    }
    pairs = truth.pair_log_likelihoods(x, z, y)
    assert np.isfinite(pairs).sum() == len(looped)
    for pair, value in looped.items():
        assert pairs[pair] - pairs[0, 1] == pytest.approx(value - looped[0, 1])
    assert truth.names_first_pair(pairs) == (max(looped, key=looped.get) == (0, 1))
    assert truth.names_first_pair(np.array([[-np.inf, 2, 2], [-np.inf, -np.inf, 1]])) == 0.5


def test_genotype_evidence_equals_numerical_integration():
    column = [0] * 5 + [1] * 4 + [2] * 3
    other, _ = integrate.quad(
        lambda p: 12 * p * (1 - p) ** 2 * stats.binom.pmf(column, 2, p).prod(), 0, 1, epsabs=0
    )
    expected = math.log(0.4**5 * 0.465**4 * 0.135**3 / other)
    assert truth.genotype_evidence(np.array(column)[:, None]) == pytest.approx([expected])


def test_true_log_hazard_ratios_are_exact_in_leaves_with_one_hazard():
    carries = POINTS != 0
    leaf = 3 * (carries[:, 0] & carries[:, 1]) + carries[:, 2] + carries[:, 3]
    assert truth.true_log_hazard_ratios(POINTS, leaf) == pytest.approx([0] * 3 + [-1] * 3, abs=1e-9)


def test_true_log_hazard_ratios_are_the_limit_of_the_cox_model():
    frame = studies.factorial_trial("censored", 1_500)
    carrier = (frame["X1"] != 0).to_numpy(float)
    terms = np.column_stack([carrier, frame["z"] * (1 - carrier), frame["z"] * carrier])
    # Rounded times, since statsmodels loops over the distinct ones.
    cox = PHReg(frame["time"].round(2), terms, frame["event"], ties="efron").fit()
    exact = truth.true_log_hazard_ratios(POINTS, (POINTS[:, 0] != 0).astype(int))
    assert (np.abs(cox.params[1:] - exact) < 3 * cox.bse[1:]).all()
    # The mean of the subjects' own log ratios, -2/3, would be the wrong target.
    assert abs(cox.params[2] + 2 / 3) > 5 * cox.bse[2]


@pytest.mark.parametrize("seed", range(3))
def test_coverage_equals_a_loop_over_leaves(seed):
    frame = studies.factorial_trial("M2", 2, seed)
    tree = fit(frame, max_depth=3)
    record = coverage.judge_intervals(tree, frame, "M2", 10)
    result, node = tree.bootstrap(10), tree.apply(frame.iloc[:81])

    def mean(leaf, z):
        return np.mean([risk("M2", x, z) for x in POINTS[node == leaf]])

    for kind in ("naive", "bootstrap", "calibrated", "simultaneous"):
        rows = list(result.intervals(kind).itertuples())
        hits = [row.lower <= mean(row.node, 1) - mean(row.node, 0) <= row.upper for row in rows]
        assert record[f"{kind} coverage, effect"] == pytest.approx(np.mean(hits))
        assert record[f"{kind} coverage, all effects"] == all(hits)
        widths = [row.upper - row.lower for row in rows]
        assert record[f"median {kind} width"] == pytest.approx(np.nanmedian(widths))
    for kind, table in {"naive": tree.arms_, "bootstrap": result.arm_intervals()}.items():
        for z, arm in table.groupby("arm"):
            means = [mean(leaf, z) for leaf in arm["node"]]
            hits = (arm["lower"] <= means) & (arm["upper"] >= means)
            assert record[f"{kind} coverage, mean {z}"] == pytest.approx(hits.mean())
            assert record[f"bias, mean {z}"] == pytest.approx((arm["mean"] - means).mean())
    assert record["bias, effect"] == pytest.approx(record["bias, mean 1"] - record["bias, mean 0"])


def test_the_largest_error_is_the_least_multiplier_that_covers_every_leaf():
    frame = studies.factorial_trial("M1", 2)
    tree = fit(frame, max_depth=2)
    needed = coverage.judge_intervals(tree, frame, "M1", 5)["largest error in standard errors"]
    node = tree.apply(frame.iloc[:81])
    errors = []
    for leaf, rows in frame.groupby(tree.apply(frame)):
        arms = rows.groupby("z")["y"].agg(["sum", "count", "mean"])
        padded = (arms["sum"] + 1) / (arms["count"] + 2)
        se = math.sqrt((padded * (1 - padded) / (arms["count"] + 2)).sum())
        true = np.mean([risk("M1", x, 1) - risk("M1", x, 0) for x in POINTS[node == leaf]])
        errors.append(abs(arms["mean"][1] - arms["mean"][0] - true) / se)
    assert needed == pytest.approx(max(errors))


def test_both_coverage_designs_estimate_the_share_of_trials_that_split():
    def share(must_split, trials, leaves):
        cell = Cell("", "gi", 4, coverage.simulate, ("M1", 2, must_split))
        errors = {f"{kind} squared error, best leaf": 1 for kind in ("naive", "shrunken")}
        records = [
            {"trials drawn": n, "leaves": k, "largest error in standard errors": 1, **errors}
            for n, k in zip(trials, leaves, strict=True)
        ]
        return coverage.STUDY.summarise(cell, records)["", "gi", "trials that split"].value

    assert share(True, [1, 2, 3, 10], [2, 2, 3, 2]) == 4 / 16
    assert share(False, [1, 1, 1, 1], [1, 3, 1, 1]) == 1 / 4
