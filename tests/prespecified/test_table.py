"""The numbers of `subgroup_table`, against R on each subset."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from pysubgroup import DataError, DataWarning, SubgroupTree, datasets, subgroup_table
from pysubgroup.validation import rbridge
from tests.outcomes.harsh import SCALES, estimand, formula, harsh_trial, sound_trial
from tests.outcomes.references import leaf_effects
from tests.prespecified.interaction_study import DESIGNS, rejections

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning", "error::RuntimeWarning")


def test_gbsg2_against_coxph():
    frame = datasets.load_gbsg2()
    table = subgroup_table(frame, outcome="time", event="cens", treatment="horTh", by="menostat")
    script = """
        t(sapply(split(d, d$menostat), function(own) {
          fit <- survival::coxph(survival::Surv(time, cens) ~ horTh, own, ties = "breslow")
          c(coef(fit), sqrt(vcov(fit)), summary(fit)$conf.int[c(1, 3, 4)])
        }))
    """
    expected, found = rbridge.run(script, d=frame), table.frame
    columns = ["effect", "se", "hazard_ratio", "hazard_ratio_lower", "hazard_ratio_upper"]
    np.testing.assert_allclose(found[columns], expected, rtol=1e-7)
    statistic = np.diff(expected[:, 0]) ** 2 / (expected[:, 1] ** 2).sum()
    np.testing.assert_allclose(found["interaction_p"], chi2.sf(statistic[0], 1), rtol=1e-7)
    assert found[["variable", "level", "arm", "n"]].to_numpy().tolist() == [
        ["menostat", "Pre", "yes", 290],
        ["menostat", "Post", "yes", 396],
    ]
    counts = frame.groupby(["menostat", "horTh"], observed=True)["cens"].agg(["size", "sum"])
    columns = ["n_reference", "events_reference", "n_arm", "events_arm"]
    assert found[columns].to_numpy().ravel().tolist() == counts.to_numpy().ravel().tolist()


@pytest.mark.parametrize("scale", SCALES)
def test_each_level_is_the_model_on_its_subset(scale):
    frame = sound_trial(1, 330, 3)
    frame = frame.assign(base=frame["base"].mask(frame.index % 20 == 0), years=frame["years"] * 7)
    frame["marker"] = frame["marker"].mask(frame.index % 5 == 1)
    model = formula(scale, " + base + strata(site)", "site + marker")
    table = subgroup_table(frame, model, **estimand(scale))
    groups = table.frame.groupby(["variable", "level"], sort=False)
    assert " ".join(table.frame["level"].unique()) == "east north west high low Missing"
    for (name, level), rows in groups:
        own = frame[frame[name].fillna("Missing") == level]
        expected = leaf_effects(own, pd.Categorical(0 * own["age"]), scale, ["base"], ["site"])
        np.testing.assert_allclose(rows[["effect", "se"]].T, expected, rtol=1e-4, atol=1e-5)
        assert rows["n_arm"].tolist() == [(own["arm"] == arm).sum() for arm in "BC"]
    everyone = SubgroupTree(max_depth=0, **estimand(scale)).fit(frame, model).overall_
    columns = ["arm", "n", "effect", "se", "lower", "upper"]
    pd.testing.assert_frame_equal(table.overall[columns], everyone[columns])

    complete = subgroup_table(frame.dropna(subset="marker"), model, **estimand(scale))
    assert table.variables[1].test == pytest.approx(complete.variables[1].test)
    assert table.variables[1].test.df == 2


def test_three_arms_share_one_test():
    """The log odds ratios of a level share the reference arm's variance."""
    frame = sound_trial(1, 500, 3)
    counts = pd.crosstab([frame["site"], frame["arm"]], frame["cured"]).to_numpy()
    log_odds, variance = np.log(counts[:, 1] / counts[:, 0]), np.diag((1 / counts).sum(axis=1))
    contrasts = np.kron(*[np.diff(np.eye(3), axis=0)] * 2)
    gaps = contrasts @ log_odds
    statistic = gaps @ np.linalg.solve(contrasts @ variance @ contrasts.T, gaps)
    found = subgroup_table(frame, "cured ~ arm | site", scale="odds_ratio").frame
    np.testing.assert_allclose(found["interaction_p"], chi2.sf(statistic, 4), rtol=1e-7)


@pytest.mark.parametrize("scale", ["risk_difference", "rmst_difference"])
def test_a_level_in_which_the_stratum_is_constant_is_unadjusted(scale):
    frame, columns = sound_trial(2, 200), ["effect", "se", "lower", "upper"]
    plain, stratified = (
        subgroup_table(frame, formula(scale, terms, "site"), **estimand(scale)).frame[columns]
        for terms in ("", " + strata(site)")
    )
    pd.testing.assert_frame_equal(plain, stratified)


def test_the_test_of_a_mean_difference_with_three_levels_by_hand():
    """Welch's analysis of variance of three differences, each with Welch's df."""
    from scipy.stats import f

    frame = sound_trial(3, 70)
    cells = frame.groupby(["site", "arm"])["y"].agg(["mean", "var", "size"]).unstack()
    parts, effect = cells["var"] / cells["size"], cells["mean"]["B"] - cells["mean"]["A"]
    weight = 1 / parts.sum(axis=1)
    df = 1 / weight**2 / (parts**2 / (cells["size"] - 1)).sum(axis=1)
    doubt = ((1 - weight / weight.sum()) ** 2 / df).sum()
    ratio = weight @ (effect - np.average(effect, weights=weight)) ** 2 / 2 / (1 + doubt / 4)
    found = subgroup_table(frame, "y ~ arm | site").frame["interaction_p"]
    np.testing.assert_allclose(found, f.sf(ratio, 2, 8 / (3 * doubt)))


def test_the_interaction_test_holds_its_level_when_the_small_arm_varies_more():
    """One variance for a level's arms rejects 16% of these trials."""
    assert rejections(DESIGNS["3:1, sd 2 in the small arm"], 250)[0] < 0.095


@pytest.mark.parametrize("scale", SCALES)
def test_shrinkage_removes_noise_and_keeps_strong_evidence(scale):
    frame = sound_trial(4, 3000)
    real, noise = (
        subgroup_table(frame, formula(scale, "", by), level=0.9, **estimand(scale)).frame
        for by in ("marker + age + stage", "age + stage")
    )
    real = real[:2]
    assert np.ptp(real["shrunken"]) == pytest.approx(np.ptp(real["effect"]), rel=0.05)
    assert noise["shrunken"].std() < noise["effect"].std()
    half_width = (noise["shrunken_upper"] - noise["shrunken_lower"]) / 2
    np.testing.assert_allclose(half_width, 1.6448536 * noise["shrunken_se"], rtol=1e-6)
    if scale.endswith("ratio"):
        np.testing.assert_allclose(noise[f"shrunken_{scale}"], np.exp(noise["shrunken"]))


def test_levels_that_cannot_be_estimated():
    frame = sound_trial(5, 300)
    frame.loc[(frame["site"] == "west") & (frame["arm"] == "A"), "cured"] = 0
    with pytest.warns(DataWarning, match="not estimable in the level 'west' of 'site'"):
        table = subgroup_table(
            frame, "cured ~ arm | site + age", scale="odds_ratio", cuts={"age": 9}
        )
    found = table.frame.set_index("level")
    estimates = found.filter(regex="effect|se$|lower|upper|ratio|shrunken")
    assert estimates.isna().all(axis=1).tolist() == [False, False, True, True, False]
    assert found["n"]["<= 9"] == 0
    rest = subgroup_table(frame[frame["site"] != "west"], "cured ~ arm | site", scale="odds_ratio")
    assert found["interaction_p"]["west"] == pytest.approx(rest.frame["interaction_p"][0])
    assert [notice.code for notice in table.notices] == [
        "effect_not_estimable",
        "partial_interaction_test",
        "empty_level",
        "no_interaction_test",
    ]
    lines = {line.split()[0]: line for line in str(table).splitlines() if line}
    assert lines["west"].count("not estimable") == 2
    assert lines["east"].endswith("*")


@pytest.mark.parametrize("scale", SCALES)
def test_harsh_trials_give_no_huge_number_and_row_order_changes_nothing(scale):
    n_tables = 0
    for seed in range(6):
        frame = harsh_trial(seed)
        model = formula(scale, " + base + strata(site)" * (seed % 2), "base + group + stage")
        try:
            table = subgroup_table(frame, model, **estimand(scale))
        except DataError:
            continue
        n_tables += 1
        assert not (table.frame.select_dtypes(float).abs() > 1e7).any(axis=None)
        assert str(subgroup_table(frame[::-1], model, **estimand(scale))) == str(table)
    assert n_tables >= 3


def test_no_compiled_code_is_needed():
    script = """
import sys
from pysubgroup import datasets, subgroup_table
table = subgroup_table(datasets.load_gbsg2(), "Surv(time, cens) ~ horTh | age + tgrade")
assert table.frame["shrunken"].notna().all() and "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
