from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.data.splits import assign_leaves
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.candidates import Candidates
from pysubgroup.studies.rivals.cells import rank_bins, read_columns, rsides_bins
from pysubgroup.studies.rivals.greedy import resample
from tests.rivals.twins import FEW_LEVELS, all_splits, two_arm_trial


def encoded(frame, names):
    trial = prepare_trial(frame, make_roles(outcome="y", treatment="z", covariates=names))
    return trial, frame.iloc[trial.source_row], moments.with_squares(trial.arm, trial.outcome)


def either_way(flags):
    return tuple(flags ^ flags[0])


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from([0.08, 0.3, 1.0]))
def test_a_node_has_every_split_once_with_its_sums_and_its_rule(seed, share):
    trial, frame, subjects = encoded(two_arm_trial(seed, 60), FEW_LEVELS)
    rng = np.random.default_rng(seed)
    multiplicity = rng.integers(1, 4, trial.n) * (rng.random(trial.n) < share)
    multiplicity[:2] = 1
    rows, candidates = multiplicity > 0, Candidates(read_columns(trial), trial.n)
    scan = candidates.scan(subjects, np.array([np.ones(trial.n), multiplicity]))
    found = []
    for k in np.flatnonzero(scan.distinct[1]):
        cut = candidates.cut(scan, k, 1)
        left, split = cut.goes_left, cut.named(1)
        found.append((split.variable, either_way(left[rows])))
        for sums, side in ((scan.left, left), (scan.right, ~left)):
            for arm in (0, 1):
                expected = (multiplicity * side * (trial.arm == arm)) @ subjects.quantities
                np.testing.assert_allclose(sums[:, arm, 1, k], expected, atol=1e-9)
        leaves = assign_leaves([split], trial.variables)
        assert ((leaves == 2) == left).all()
        assert split.unseen_left == (multiplicity @ left >= multiplicity @ ~left)
        if frame[split.variable][rows].notna().all():
            assert split.missing_left == split.unseen_left
    expected = [(name, either_way(left)) for name, left in all_splits(frame[rows], FEW_LEVELS)]
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("by_effect", [True, False])
def test_many_levels_are_cut_along_their_order_in_each_node(by_effect):
    frame = two_arm_trial(2, 400)
    frame["y"] += np.random.default_rng(0).normal(size=400) / 100  # no ties
    trial, frame, subjects = encoded(frame, ["site"])
    site = frame["site"].fillna("missing")
    candidates = Candidates(read_columns(trial), trial.n, by_effect)
    nodes = np.array([site != "", ~site.isin(["s03", "s07"]) & (frame["count"] < 3)])
    scan = candidates.scan(subjects, nodes)
    for node, rows in enumerate(nodes):
        means = frame["y"][rows].groupby([site, frame["z"]]).mean().unstack()
        key = means[1] - means[0] if by_effect else frame["y"][rows].groupby(site).mean()
        order = key.sort_values().index
        cuts = [candidates.cut(scan, k, node) for k in np.flatnonzero(scan.distinct[node])]
        found = [set(site[cut.goes_left & rows]) for cut in cuts]
        assert found == [set(order[:k]) for k in range(1, len(order))]


def test_bins_end_at_observed_quantiles():
    frame = two_arm_trial(0, 100).assign(dose=np.arange(100) + 0.5)
    (column,) = read_columns(encoded(frame, ["dose"])[0], partial(rank_bins, n_bins=4))
    assert column.values.tolist() == [24.5, 49.5, 74.5, 99.5]
    assert np.bincount(column.cell).tolist() == [25] * 4


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(4, 25), st.sampled_from([0, 1, 5]))
def test_the_bins_of_rsides_give_each_value_its_next_quantile(seed, nperc, decimals):
    frame = two_arm_trial(0, 100)
    frame["dose"] = np.random.default_rng(seed).normal(0, 3, 100).round(decimals)
    trial, frame, _ = encoded(frame, ["dose"])
    (column,) = read_columns(trial, partial(rsides_bins, n_bins=nperc))
    binned = dose = frame["dose"]
    if dose.nunique() > nperc - 1:
        cuts = [round(dose.quantile(k / (nperc - 1)), 3) for k in range(1, nperc - 1)]
        binned = [min((cut for cut in cuts if cut >= x), default=cuts[-1]) for x in dose]
    assert (column.cell == np.unique(binned, return_inverse=True)[1]).all()


def test_a_resample_keeps_the_arms_sizes_and_draws_evenly():
    arm, rng = np.array([1, 0, 0, 1, 0, 0, 0]), np.random.default_rng(0)
    draws = np.array([resample(arm, rng) for _ in range(1000)])
    assert (draws @ arm == 2).all() and (draws.sum(axis=1) == 7).all()
    np.testing.assert_allclose(draws.mean(axis=0), 1, atol=0.12)  # four standard errors
    np.testing.assert_allclose(draws.var(axis=0), np.where(arm, 1 / 2, 4 / 5), atol=0.15)
