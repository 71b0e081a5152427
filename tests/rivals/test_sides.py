from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from statsmodels.stats.proportion import proportions_ztest

from pysubgroup import DataError, DataWarning
from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.studies.rivals import Sides, sides_search
from pysubgroup.studies.rivals.effective_splits import log_effective_splits
from tests.rivals.twins import all_splits, is_admissible, planted_trial, two_arm_trial

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
NAMES = ["count", "grade", "region"]
UNTESTED = {"alpha": 1, "n_permutations": 0}


def benefit_test(y, treated, binary, small_sample):
    """Z and its one-sided p-value."""
    arms = [y[treated], y[~treated]]
    if min(map(len, arms)) < 2:
        return 0.0, 1.0
    if not binary:
        z = stats.ttest_ind_from_stats(
            *(f for a in arms for f in (a.mean(), a.std(ddof=1), len(a)))
        )[0]
        return z, special.stdtr(len(y) - 2, -z) if small_sample else special.ndtr(-z)
    table = np.array([[a.sum(), len(a) - a.sum()] for a in arms])
    if small_sample and table.min() <= 5:
        p = stats.fisher_exact(table, "greater").pvalue
        return -special.ndtri(p), p
    z = proportions_ztest(table[:, 0], table.sum(axis=1))[0] if y.var() else 0.0
    return z, special.ndtr(-z)


def plain_search(trial, outcome, names, sides):
    """The p-value of each promising subgroup, by its rows. `sides` only holds the settings."""
    shares = np.broadcast_to(np.array(sides.improvement, object), sides.max_depth)
    found, as_rsides = {}, sides.split_adjustment == "rsides"

    def test(frame, rows):
        y, treated = frame[outcome].to_numpy()[rows], frame["z"].to_numpy()[rows] == 1
        return benefit_test(y, treated, outcome == "cured", sides.small_sample_tests)

    def search(frame, names, depth):
        options = []
        for name, left in all_splits(frame, names):
            if not is_admissible(frame, left, 0, sides.min_arm_size):
                continue
            (z_left, p_left), (z_right, p_right) = test(frame, left), test(frame, ~left)
            side = left if p_left <= p_right else ~left
            size = min(side.sum(), (~side).sum()) if sides.size_on_both_sides else side.sum()
            if size >= sides.min_subgroup_size:
                x = (trial if as_rsides else frame)[name]
                shape = (
                    x.nunique(dropna=False),
                    name != "region",
                    name != "region" and x.isna().any(),
                )
                p = 2 * special.ndtr(-abs(z_left - z_right) / 2**0.5) if z_left != z_right else 1
                m = np.exp(log_effective_splits(*shape, as_rsides))
                adjusted = -special.expm1(m * special.log1p(-p))  # 1 - (1 - p)^m
                options.append((float(f"{adjusted:.10e}"), name, min(p_left, p_right), side))
        options.sort(key=lambda each: each[:2])
        if sides.one_cut_per_variable:
            ranked = [each[1] for each in options]
            options = [each for k, each in enumerate(options) if each[1] not in ranked[:k]]
        for _, name, p, side in options[: sides.width]:
            if shares[depth] is None or p <= shares[depth] * test(frame, slice(None))[1]:
                found[tuple(frame.index[side])] = p
                rest = [other for other in names if sides.reuse_variables or other != name]
                if depth + 1 < sides.max_depth:
                    search(frame[side], rest, depth + 1)

    search(trial, names, 0)
    return found


def check_candidates(frame, outcome, names, tree):
    tree.fit(frame, outcome=outcome, treatment="z", covariates=names)
    found = plain_search(frame, outcome, names, tree)
    expected = sorted((round(np.log(p), 7), len(rows)) for rows, p in found.items())
    table = tree.candidates_
    assert table["p_value"].round(12).is_monotonic_increasing
    ours = sorted(zip(np.log(table["p_value"]).round(7), table["n"], strict=True))
    np.testing.assert_allclose(ours, expected, atol=2e-7)
    return found


@pytest.mark.parametrize(
    ("seed", "outcome", "improvements", "width"),
    [(2, "y", [1, 1, 1], 3), (3, "cured", [1, 0.7], 5)],
)
def test_the_candidates_are_those_of_a_plain_search(seed, outcome, improvements, width):
    frame = two_arm_trial(seed, 240)
    tree = Sides(max_depth=len(improvements), improvement=improvements, width=width, **UNTESTED)
    found = check_candidates(frame, outcome, NAMES, tree)
    assert len(found) > width
    selected = tuple(frame.index[tree.apply(frame) == tree.selected_leaves_[0]])
    assert selected == min(found, key=found.get)
    best = tree.subgroups_.set_index("node").loc[tree.selected_leaves_[0]]
    assert tree.candidates_["rule"][0] == best["rule"]
    assert tree.candidates_["effect"][0] == pytest.approx(best["effect"])


def rule_trial(seed=0, n=200):
    """A benefit in the middle of `dose`. Its upper tail is thin, and `region` has a rare level."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "dose": rng.negative_binomial(4, 0.4, n),
            "level": rng.integers(4, size=n),
            "region": rng.choice(list("abc"), n, p=[0.55, 0.42, 0.03]),
            "z": rng.integers(2, size=n),
        }
    )
    y = rng.normal(size=n) + frame["z"] * frame["dose"].between(3, 8)
    return frame.assign(y=y, cured=(y > 1).astype(int))


RULE_NAMES = ["dose", "level", "region"]
EVERY_CUT = {"n_bins": None, "max_depth": 2, "width": 5, **UNTESTED}


@pytest.mark.parametrize(
    ("outcome", "option"),
    [
        ("y", {"n_bins": None}),
        ("y", {"one_cut_per_variable": True}),
        ("y", {"reuse_variables": True}),
        ("y", {"size_on_both_sides": True}),
        ("y", {"split_adjustment": "rsides"}),
        ("y", {"improvement": None}),
        ("y", {"min_arm_size": 0}),
        ("y", {"small_sample_tests": True}),
        ("cured", {"small_sample_tests": True}),
    ],
    ids=str,
)
def test_each_option_changes_the_search_as_it_does_a_plain_one(outcome, option):
    tree = Sides(**EVERY_CUT | option)
    without = Sides(**EVERY_CUT | {name: getattr(Sides, name) for name in option})

    def option_matters(frame):
        model = f"{outcome} ~ z | dose + level + region"
        return not tree.fit(frame, model).candidates_.equals(without.fit(frame, model).candidates_)

    frame = next(filter(option_matters, map(rule_trial, range(20))))
    check_candidates(frame, outcome, RULE_NAMES, tree)


@settings(max_examples=12)
@given(
    st.integers(0, 1000),
    st.sampled_from(["y", "cured"]),
    st.fixed_dictionaries(
        {
            "one_cut_per_variable": st.booleans(),
            "reuse_variables": st.booleans(),
            "size_on_both_sides": st.booleans(),
            "small_sample_tests": st.booleans(),
            "split_adjustment": st.sampled_from(["node", "rsides"]),
            "min_arm_size": st.sampled_from([0, 2, 5]),
            "improvement": st.sampled_from([1, [None, 0.5]]),
        }
    ),
)
def test_options_combine_as_in_a_plain_search(seed, outcome, options):
    check_candidates(rule_trial(seed, 150), outcome, RULE_NAMES, Sides(**EVERY_CUT | options))


def test_the_preset_has_the_rules_of_rsides_and_takes_other_settings():
    frame = rule_trial(n=400)
    frame["y"] += 2 * frame["z"] * frame["dose"].between(3, 8)
    tree = Sides.like_rsides(n_bins=None, **UNTESTED)
    check_candidates(frame, "y", RULE_NAMES, tree)
    selected = tree.apply(frame) == tree.selected_leaves_[0]
    assert (selected == frame["dose"].between(3, 8)).all()
    assert tree.candidates_["rule"][0] == "2 < dose <= 8"
    assert "tests for any benefit" in str(tree)


def test_a_side_without_an_arm_has_no_effect_and_a_notice():
    frame = rule_trial()
    frame["late"] = (frame["z"] == 0) & (frame["y"] > 1)
    with pytest.warns(DataWarning, match="is not estimable"):
        tree = Sides(min_arm_size=0, **UNTESTED).fit(frame, "y ~ z | late")
    assert tree.subgroups_["effect"].isna().tolist() == [False, True]
    assert tree.selected_leaves_ == (2,) and "Node 3" in str(tree)


def test_batches_of_parents_change_nothing(monkeypatch):
    frame, tree = rule_trial(), Sides(reuse_variables=True, alpha=1, n_permutations=4)
    at_once = tree.fit(frame, "y ~ z | dose + level + region").candidates_
    monkeypatch.setattr(sides_search, "_SPLITS_PER_BATCH", 1)
    tree.fit(frame, "y ~ z | dose + level + region")
    pd.testing.assert_frame_equal(tree.candidates_, at_once)


def test_bins_that_rounding_merges_are_told():
    frame = planted_trial()[0].assign(tiny=lambda frame: frame["noise"] / 1e4)
    with pytest.warns(DataWarning, match="merges bins of 'tiny'\\."):
        Sides.like_rsides(**UNTESTED).fit(frame, "y ~ z | tiny + noise")
    with pytest.raises(DataError, match="n_bins must be a whole number from 4"):
        Sides.like_rsides(n_bins=3).fit(frame, "y ~ z | noise")


def test_a_p_value_below_the_smallest_float_still_ranks():
    frame = rule_trial(n=2_000)
    frame["y"] += 10 * frame["z"] * (frame["level"] > 0)
    tree = Sides(small_sample_tests=True, max_depth=1, **UNTESTED).fit(frame, "y ~ z | level")
    assert tree.candidates_["rule"][0] == "level > 0"


@pytest.mark.parametrize(
    ("n_levels", "ordinal", "r"),
    [
        (3, True, 0.3062132),
        (20, True, 0.4352434),
        (900, True, 0.4528294),
        (3, False, 0.1864386),
        (11, False, 0.0851444),
    ],
)
def test_the_mean_correlation_is_the_one_that_rsides_tabulates(n_levels, ordinal, r):
    n_splits = n_levels - 1 if ordinal else 2 ** (n_levels - 1) - 1
    exponent = log_effective_splits(n_levels, ordinal, False, as_rsides=True) / np.log(n_splits)
    assert 1 - exponent == pytest.approx(r, abs=5e-8)


@pytest.mark.parametrize(("n_levels", "ordinal"), [(3, True), (6, True), (3, False), (5, False)])
def test_the_effective_number_of_splits_matches_simulated_criteria(n_levels, ordinal):
    levels = np.random.default_rng(0).normal(size=(n_levels, 100_000))
    lefts = [range(k) for k in range(1, n_levels)]
    if not ordinal:
        lefts = [c for k in range(1, n_levels) for c in combinations(range(n_levels - 1), k)]
    criteria = []
    for left in lefts:
        sides = levels[list(left)], np.delete(levels, list(left), axis=0)
        criteria.append(abs(np.subtract(*(side.sum(axis=0) / len(side) ** 0.5 for side in sides))))
    r = np.corrcoef(criteria)[np.triu_indices(len(lefts), 1)].mean()
    exponent = log_effective_splits(n_levels, ordinal, False) / np.log(len(lefts))
    assert exponent == pytest.approx(1 - r, abs=0.012)  # four standard errors of a correlation


@pytest.mark.parametrize(("permute", "columns"), [("together", "yz"), ("treatment", "z")])
def test_adjusted_p_values_count_searches_on_permuted_trials(permute, columns):
    frame, roles = two_arm_trial(1), {"outcome": "y", "treatment": "z", "covariates": NAMES}
    frame["y"] -= 0.7 * frame["z"] * (permute == "treatment")  # else no permutation comes near
    table = Sides(alpha=1, n_permutations=9, permute=permute).fit(frame, **roles).candidates_
    frame = frame.iloc[prepare_trial(frame, make_roles(**roles)).source_row]
    lowest = []
    for index in range(9):
        moved = frame.iloc[random_stream(0, PERMUTATION_STREAM, index).permutation(len(frame))]
        permuted = frame.assign(**{name: moved[name].to_numpy() for name in columns})
        lowest.append(Sides(**UNTESTED).fit(permuted, **roles).candidates_["p_value"].min())
    expected = [(1 + sum(each <= p for each in lowest)) / 10 for p in table["p_value"]]
    assert len(set(expected)) > 1
    np.testing.assert_allclose(table["adjusted_p_value"], expected)


def test_a_constant_effect_gives_no_subgroup_and_ends_the_permutations_early():
    frame = planted_trial()[0]
    frame["y"] = 0.3 * frame["z"] + np.random.default_rng(1).normal(size=len(frame))
    model = "y ~ z | x + kind + noise"
    tree = Sides(n_permutations=39).fit(frame, model)
    assert tree.splits_.empty and tree.selected_leaves_ == ()
    assert tree.candidates_["n_permutations"][0] < 39
    assert tree.candidates_["p_value"][0] < 0.01
    every = Sides(n_permutations=39, alpha=1).fit(frame, model).candidates_
    assert min(every["adjusted_p_value"][0], tree.candidates_["adjusted_p_value"][0]) > 0.1
