from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportions_ztest

from pysubgroup.data import make_roles, prepare_trial
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.studies.rivals import Sides
from pysubgroup.studies.rivals.sides_search import log_effective_splits
from tests.rivals.twins import all_splits, is_admissible, planted_trial, two_arm_trial

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning")
NAMES = ["count", "grade", "region"]
UNTESTED = {"alpha": 1, "n_permutations": 0}


def z_statistic(frame, outcome):
    y, treated = frame[outcome].to_numpy(), frame["z"].to_numpy() == 1
    if outcome == "y":
        return stats.ttest_ind(y[treated], y[~treated]).statistic
    arms = [y[treated], y[~treated]]
    return proportions_ztest([a.sum() for a in arms], [len(a) for a in arms])[0] if y.var() else 0


def plain_search(frame, outcome, names, improvements, width):
    """The p-value of each promising subgroup, by its rows."""
    options = []
    for name, left in all_splits(frame, names if improvements else []):
        if is_admissible(frame, left, 0, 5):
            sides = [(z_statistic(frame[side], outcome), side) for side in (left, ~left)]
            z, side = max(sides, key=lambda each: each[0])
            x = frame[name]
            shape = x.nunique(dropna=False), name != "region", name != "region" and x.isna().any()
            p = 2 * stats.norm.sf(abs(sides[0][0] - sides[1][0]) / 2**0.5)
            if side.sum() >= 30:
                adjusted = 1 - (1 - p) ** np.exp(log_effective_splits(*shape))
                options.append((adjusted, name, stats.norm.sf(z), frame[side]))
    found = {}
    for _, name, p, child in sorted(options, key=lambda each: each[0])[:width]:
        if p <= improvements[0] * stats.norm.sf(z_statistic(frame, outcome)):
            found[tuple(child.index)] = p
            rest = [other for other in names if other != name]
            found |= plain_search(child, outcome, rest, improvements[1:], width)
    return found


@pytest.mark.parametrize(
    ("seed", "outcome", "improvements", "width"),
    [(2, "y", [1, 1, 1], 3), (3, "cured", [1, 0.7], 5)],
)
def test_the_candidates_are_those_of_a_plain_search(seed, outcome, improvements, width):
    frame = two_arm_trial(seed, 240)
    settings = {"max_depth": len(improvements), "improvement": improvements, "width": width}
    tree = Sides(**settings, **UNTESTED)
    tree.fit(frame, outcome=outcome, treatment="z", covariates=NAMES)
    found = plain_search(frame, outcome, NAMES, improvements, width)
    expected = sorted(found, key=found.get)
    assert len(expected) > width
    np.testing.assert_allclose(tree.candidates_["p_value"], [found[k] for k in expected], rtol=1e-8)
    assert tree.candidates_["n"].tolist() == [len(rows) for rows in expected]
    assert tuple(frame.index[tree.apply(frame) == tree.selected_leaves_[0]]) == expected[0]
    best = tree.subgroups_.set_index("node").loc[tree.selected_leaves_[0]]
    assert tree.candidates_["rule"][0] == best["rule"]
    assert tree.candidates_["effect"][0] == pytest.approx(best["effect"])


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


def test_adjusted_p_values_count_searches_on_permuted_trials():
    frame, roles = two_arm_trial(1), {"outcome": "y", "treatment": "z", "covariates": NAMES}
    table = Sides(alpha=1, n_permutations=9).fit(frame, **roles).candidates_
    frame = frame.iloc[prepare_trial(frame, make_roles(**roles)).source_row]
    lowest = []
    for index in range(9):
        moved = frame.iloc[random_stream(0, PERMUTATION_STREAM, index).permutation(len(frame))]
        permuted = frame.assign(y=moved["y"].to_numpy(), z=moved["z"].to_numpy())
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
