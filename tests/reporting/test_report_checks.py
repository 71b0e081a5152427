"""Arm balance against plain pandas, and the check of proportional hazards against R."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import datasets
from pysubgroup.reporting.balance import covariate_balance
from pysubgroup.reporting.html.balance_tables import allocation_table, balance_table
from pysubgroup.reporting.html.diagnostics import cox_design, hazards_table
from pysubgroup.survival import proportional_hazards_test
from tests import trials
from tests.reporting.figure_checks import assert_shows
from tests.reporting.figure_trials import adjusted, fit, gbsg2, simulate


def standardized_difference(column, arm, reference):
    column, arm = column.dropna(), arm[column.notna()]
    if pd.api.types.is_numeric_dtype(column):
        by_arm = column.to_frame().groupby(arm, observed=True)
        mean, variance = by_arm.mean(), by_arm.var()
    else:
        mean = pd.crosstab(arm, column, normalize="index")
        variance = mean * (1 - mean)
    gaps = (mean - mean.loc[reference]).abs() / ((variance + variance.loc[reference]) / 2) ** 0.5
    return gaps.max().max()


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(2, 4))
def test_differences_within_groups(seed, n_arms):
    frame = trials.awkward_trial(seed, n_arms=n_arms)
    trial = trials.fit(frame, trials.formula("continuous"), max_depth=0).trial_
    group = np.arange(len(frame)) % 2
    found = list(covariate_balance(trial, group[trial.source_row]))
    assert sorted(each.covariate.name for each in found) == trials.COVARIATES
    for balance in found:
        for k, rows in frame.groupby(group):
            column = rows[balance.covariate.name]
            expected = standardized_difference(column, rows["arm"], "A")
            assert balance.difference[k] == pytest.approx(expected, rel=1e-10)
            assert list(balance.missing[k]) == list(column.isna().groupby(rows["arm"]).sum())


def test_the_tables_of_gbsg2():
    frame, tree = datasets.load_gbsg2(), gbsg2()
    names, name, differences = tree.split_scores().index, None, []
    for label, level, no, yes, difference in balance_table(tree.model_, tree.trial_).groups[0][1]:
        name = label or name
        for arm, cell in ("no", no), ("yes", yes):
            values = frame[name][frame["horTh"] == arm]
            expected = [100 * (values == level).mean()] if level else [values.mean(), values.std()]
            assert_shows(cell, *expected)
        if label:
            differences.append(standardized_difference(frame[name], frame["horTh"], "no"))
            assert_shows(difference, differences[-1])
    assert len(differences) == len(names)
    assert differences == sorted(differences, reverse=True)
    leaves = frame.groupby(frame["progrec"] > 21)
    groups = allocation_table(tree.model_, tree.trial_).groups
    for (title, rows), (_, leaf) in zip(groups, leaves, strict=True):
        worst, name = max((standardized_difference(leaf[x], leaf["horTh"], "no"), x) for x in names)
        assert title.endswith(f"Largest standardized difference: {worst:.2f}, in {name}")
        events = leaf.groupby("horTh", observed=True)["cens"].sum()
        assert [row[3] for row in rows] == list(events.astype(str))


def test_covariates_that_the_arms_do_not_share():
    frame = simulate("continuous", 100)[["arm", "y"]]
    treated = frame["arm"] == "drug"
    frame = frame.assign(dose=np.where(treated, 0.3, 0.1), level=frame["y"].where(treated) * 2)
    tree = fit(frame, max_depth=0)
    rows = balance_table(tree.model_, tree.trial_).groups[0][1]
    assert [(row[0], row[-1]) for row in rows[:2]] == [
        ("dose", "no overlap"),
        ("level", "not estimable"),
    ]
    assert rows[1][2] == "not estimable"
    assert rows[2][1:4] == ["(number missing)", str(sum(~treated)), "0"]


def test_the_tested_model_is_the_fitted_one():
    three_arms = fit(simulate("censored", arms="CDE"), cv_folds=0, max_depth=2)
    for tree in three_arms, adjusted("censored"):
        trial, table = tree.trial_, tree.subgroups_
        design = cox_design(tree.model_, trial)
        found = proportional_hazards_test(trial.outcome, trial.event, design).coefficients
        effects = found[found.index.get_level_values("term").str.startswith("Treatment")]
        np.testing.assert_allclose(effects, table["effect"], rtol=1e-8)
    np.testing.assert_allclose(found["Adjustment terms"], table["slope"], rtol=1e-8)


def test_gbsg2_against_cox_zph():
    script = """
        library(survival)
        d <- transform(TH.data::GBSG2, right = progrec > 21, z = as.numeric(horTh == "yes"))
        d$z <- d$z - ave(d$z, d$right)
        model <- Surv(time, cens) ~ I(z * !right) + I(z * right) + right
        cat(t(cox.zph(coxph(model, d, ties = "breslow"))$table))
    """
    done = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    )
    rows = hazards_table(gbsg2().model_, gbsg2().trial_).groups[0][1]
    terms = ["Treatment in node 2", "Treatment in node 3", "Subgroup", "All terms"]
    assert [row[0] for row in rows] == terms
    assert_shows(
        " ".join(cell for row in rows for cell in row[1:]), *map(float, done.stdout.split())
    )


def test_a_drift_of_one_leafs_hazard_is_not_put_down_to_the_treatment():
    rng = np.random.default_rng(0)
    x, arm = rng.integers(2, size=(2, 2000))
    time = rng.weibull(np.where(x, 3.0, 0.7))
    tree = fit(pd.DataFrame({"arm": arm, "x": x, "y": time, "event": 1}), cv_folds=0)
    rows = hazards_table(tree.model_, tree.trial_).groups[0][1]
    statistic = {row[0]: float(row[1]) for row in rows}
    assert statistic["Subgroup"] > 100
    assert max(statistic["Treatment in node 2"], statistic["Treatment in node 3"]) < 10.83  # 0.001
