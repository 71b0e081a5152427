"""Bad input gets a clear error or "not estimable", and never a huge number."""

import numpy as np
import pandas as pd
import pytest

from pysubgroup import DataError, SubgroupTree
from tests.outcomes.harsh import SCALES, estimand, formula, sound_trial
from tests.outcomes.references import leaf_effects

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning", "error::RuntimeWarning")

RATIOS = [scale for scale in SCALES if scale.endswith("ratio")]
NO_EVENTS = {"cured": 0, "attacks": 0, "died": 0}


def fit(frame, scale, terms="", depth=0, **settings):
    tree = SubgroupTree(cv_folds=0, max_depth=depth, **estimand(scale) | settings)
    return tree.fit(frame, formula(scale, terms, "marker"))


def changed(frame, rows, **values):
    return frame.assign(**{name: frame[name].mask(rows, x) for name, x in values.items()})


def codes(result):
    return {notice.code for notice in result.notices}


def estimates(table):
    return table[["effect", "se"]].to_numpy()


@pytest.fixture
def frame():
    return sound_trial(4, 240)


@pytest.mark.parametrize("scale", RATIOS)
def test_an_arm_without_events(frame, scale):
    with pytest.raises(DataError, match="no events in arm 'A'"):
        fit(changed(frame, frame["arm"] == "A", **NO_EVENTS), scale)


def test_a_covariate_that_separates_the_events(frame):
    tree = fit(frame.assign(cured=frame["base"] > 0), "odds_ratio", " + base")
    assert tree.overall_[["effect", "se", "odds_ratio", "odds_ratio_upper"]].isna().all(axis=None)
    assert "effect_not_estimable" in codes(tree.model_)
    assert "not estimable" in str(tree)


@pytest.mark.parametrize("scale", RATIOS)
def test_a_stratum_without_events_says_nothing(frame, scale):
    west = frame["site"] == "west"
    tree = fit(changed(frame, west, **NO_EVENTS), scale, " + strata(site)")
    rest = fit(frame[~west], scale, " + strata(site)")
    np.testing.assert_allclose(estimates(tree.overall_), estimates(rest.overall_), rtol=1e-6)
    assert "idle_strata" in codes(tree.model_)
    assert tree.overall_["n"][0] == len(frame)


@pytest.mark.parametrize("scale", SCALES)
def test_strata_with_one_arm(frame, scale):
    lopsided = changed(frame, frame["site"] == "west", arm="A")
    tree = fit(lopsided, scale, " + strata(site)")
    expected = leaf_effects(lopsided, pd.Categorical(0 * frame["age"]), scale, (), ["site"])
    np.testing.assert_allclose(estimates(tree.overall_), expected.T, rtol=1e-4)
    assert "idle_strata" in codes(tree.model_)
    with pytest.raises(DataError, match="'site' determine the arm"):
        fit(changed(lopsided, frame["site"] != "west", arm="B"), scale, " + strata(site)")


@pytest.mark.parametrize("scale", ["mean_difference", "odds_ratio", "hazard_ratio"])
def test_collinear_adjustment(frame, scale):
    frame = frame.assign(twice=2 * frame["base"] + 1, east=frame["site"] == "east")
    with pytest.raises(DataError, match="'twice' is determined by 'base'"):
        fit(frame, scale, " + base + twice")
    with pytest.raises(DataError, match="'east' is determined by 'site'"):
        fit(frame, scale, " + east + strata(site)")
    with pytest.raises(DataError, match="collinear with the treatment"):
        fit(frame.assign(dose=10 * (frame["arm"] == "B")), scale, " + dose")


def test_a_horizon_past_follow_up(frame):
    tree, late = fit(frame, "rmst_difference", depth=1), (frame["time"] > 4) & (frame["arm"] == "A")
    with pytest.raises(DataError, match="past the follow-up of arm 'A', which ends at 4"):
        fit(changed(frame, late, time=4, died=0), "rmst_difference")
    found = tree.evaluate(changed(frame, late & (frame["marker"] == "low"), time=4, died=0))
    assert found.subgroups["effect"].isna().tolist() == [False, True]
    assert np.isnan(found.p_value)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"years": 0}, "zero or negative in row 3"),
        ({"years": -1}, "zero or negative in row 3"),
        ({"attacks": -1}, "negative in row 3"),
        ({"attacks": 1.5}, "not a whole number in row 3"),
    ],
)
def test_impossible_counts_and_exposures(frame, values, message):
    bad = changed(frame.astype({"attacks": float}), frame.index == 2, **values)
    with pytest.raises(DataError, match=message):
        fit(bad, "rate_ratio")
    with pytest.raises(DataError, match=message):
        fit(frame, "rate_ratio").evaluate(bad)


@pytest.mark.parametrize("scale", SCALES)
def test_missing_adjustment_values_cost_no_subject(frame, scale):
    rows = frame.index % 6
    gaps = changed(changed(frame, rows == 0, base=np.nan), rows == 1, stage=None, site=None)
    tree = fit(gaps, scale, " + base + stage + strata(site)")
    everyone = pd.Categorical(0 * rows)
    expected = leaf_effects(gaps, everyone, scale, ["base", "stage"], ["site"])
    np.testing.assert_allclose(estimates(tree.overall_), expected.T, rtol=1e-4)
    assert tree.overall_["n"][0] == len(frame)
    assert "missing_in_model" in codes(tree.model_)


@pytest.mark.parametrize("terms", ["", " + base + strata(site)"])
@pytest.mark.parametrize("scale", SCALES)
def test_a_second_trial_that_lacks_a_leaf_or_an_arm(scale, terms):
    tree, second = fit(sound_trial(5, 300, 3), scale, terms, depth=1), sound_trial(6, 300, 3)
    found = tree.evaluate(second[second["marker"] == "high"])
    assert found.subgroups[["effect", "se"]].isna().sum(axis=1).tolist() == [0, 0, 2, 2]
    assert found.arms[3:].filter(regex="mean|se|lower|relative").isna().all(axis=None)
    assert np.isnan(found.p_value)
    assert "empty_leaf" in codes(found)
    assert "cannot be compared" in str(found)

    found = tree.evaluate(second[second["arm"] != "C"])
    assert found.subgroups["effect"].isna().tolist() == [False, True, False, True]
    assert (found.test.df, "absent_arm" in codes(found)) == (1, True)
    assert "not estimable" in str(found)

    with pytest.raises(DataError, match="arms that the fit did not have: 'D'"):
        tree.evaluate(second.replace({"arm": {"C": "D"}}))
    with pytest.raises(DataError, match="reference 'A' is not an arm"):
        tree.evaluate(second[second["arm"] != "A"])


@pytest.mark.parametrize("scale", RATIOS)
def test_an_arm_without_events_in_a_leaf_of_the_second_trial(frame, scale):
    tree, second = fit(frame, scale, depth=1), sound_trial(6, 300)
    cell = (second["marker"] == "high") & (second["arm"] == "A")
    found = tree.evaluate(changed(second, cell, **NO_EVENTS))
    assert found.subgroups["effect"].isna().tolist() == [True, False]
    assert "effect_not_estimable" in codes(found)
    assert not (found.arms.select_dtypes(float) > 100).any(axis=None)


def test_the_trees_own_trial_confirms_nothing(frame):
    found = fit(frame, "odds_ratio", depth=1).evaluate(frame)
    assert "same_trial" in codes(found)
    assert "no allowance" not in str(found)
