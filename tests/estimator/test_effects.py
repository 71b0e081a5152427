"""Leaf effects against textbook formulas and a plainly written Cox likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pysubgroup import DataError, DataWarning, SubgroupTree
from tests.tree.twin_models import breslow, dummies, imputed
from tests.trials import awkward_trial, fit, formula


def cox(time, event, design):
    """Newton's method on Breslow's partial likelihood, one event at a time."""
    beta = np.zeros(design.shape[1])
    for _ in range(30):
        score, information = 0, 0
        for i in np.flatnonzero(event):
            x = design[time >= time[i]]
            share = np.exp(x @ beta) / np.exp(x @ beta).sum()
            centred = x - share @ x
            score += design[i] - share @ x
            information += centred.T @ (share[:, None] * centred)
        step = np.linalg.solve(information, score)
        beta += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-11:
            return beta, np.sqrt(np.diag(np.linalg.inv(information)))
    raise AssertionError("no convergence")


@pytest.mark.parametrize("adjust", [None, "linear"])
def test_censored_effects_and_survival_are_one_cox_model(adjust):
    frame = awkward_trial(0)
    tree = fit(frame, formula("censored"), cv_folds=0, max_depth=2, adjust=adjust)
    rows = frame[frame["time"] > 0]
    leaf, table = tree.apply(rows), tree.subgroups_
    columns = [(leaf == row.node) & (rows["arm"] == row.arm) for row in table.itertuples()]
    for each in tree.model_.leaves if adjust else []:
        x = np.zeros(len(rows))
        x[leaf == each.node] = imputed(rows[each.term.variable][leaf == each.node])
        columns.append(x)
    design = np.column_stack([*columns, dummies(leaf)[:, 1:]]).astype(float)
    time, event = rows["time"].to_numpy(), rows["died"].to_numpy()
    beta, se = cox(time, event, design)
    assert list(table["effect"]) == pytest.approx(beta[: len(table)], abs=1e-9)
    assert list(table["se"]) == pytest.approx(se[: len(table)], abs=1e-9)
    assert list(table["upper"] - table["effect"]) == pytest.approx(
        stats.norm.isf(0.025) * table["se"]
    )
    risk = np.exp(design @ beta)
    expected = np.exp(-np.outer(risk, breslow(time, event, risk)[:9]))
    assert tree.predict_survival(rows, time[:9]).to_numpy() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "column", "pooled"), [("continuous", "y", True), ("binary", "cured", False)]
)
def test_naive_intervals_are_t_intervals(kind, column, pooled):
    frame = awkward_trial(0, n_arms=2)
    tree = fit(frame, formula(kind), cv_folds=0, max_depth=1)
    by_cell = frame.groupby([tree.apply(frame), "arm"])[column]
    for row in tree.subgroups_.itertuples():
        samples = (by_cell.get_group((row.node, arm)) for arm in "BA")
        test = stats.ttest_ind(*samples, equal_var=pooled)
        assert (row.lower, row.upper) == pytest.approx(tuple(test.confidence_interval()))
    assert list(tree.arms_["mean"]) == pytest.approx(list(by_cell.mean()))
    assert list(tree.arms_["se"]) == pytest.approx(list(by_cell.sem()))


def test_adjusted_effects_are_the_leafs_linear_model():
    frame = awkward_trial(0)
    tree = fit(frame, formula("continuous"), cv_folds=0, max_depth=1, adjust="linear")
    for node, table in tree.subgroups_.groupby("node"):
        rows = frame[tree.apply(frame) == node]
        x = imputed(rows[table["adjusted_for"].iloc[0]])
        design = np.column_stack([np.ones(len(x)), dummies(rows["arm"])[:, 1:], x - x.mean()])
        beta, squares, *_ = np.linalg.lstsq(design, rows["y"], rcond=None)
        se = np.sqrt(squares / (len(x) - 4) * np.diag(np.linalg.inv(design.T @ design)))
        assert [*table["effect"], table["slope"].iloc[0]] == pytest.approx(beta[1:])
        assert list(table["se"]) == pytest.approx(se[1:3])
        reference = tree.arms_.set_index(["node", "arm"]).loc[node, "A"]
        assert (reference["mean"], reference["se"]) == pytest.approx((beta[0], se[0]))


def test_a_hazard_ratio_without_a_maximum_is_not_estimable():
    frame = awkward_trial(0, n=90)
    frame.loc[frame["arm"] == "C", "time"] += 10_000  # no event until the others have all left
    with pytest.warns(DataWarning, match="effect of 'C' for all subjects is not estimable"):
        tree = SubgroupTree(max_depth=0).fit(frame, formula("censored"))
    rest = frame[frame["arm"] != "C"]
    beta, se = cox(rest["time"].to_numpy(), rest["died"].to_numpy(), dummies(rest["arm"])[:, 1:])
    assert list(tree.subgroups_.loc[0, ["effect", "se"]]) == pytest.approx([beta[0], se[0]])
    assert tree.subgroups_.loc[1, ["effect", "se", "lower", "upper"]].isna().all()
    assert set(tree.recommend(frame)) == {None}
    assert (tree.predict_survival(frame, [9_000], arm="C") == 1).all(axis=None)


def test_a_leaf_without_variance_has_no_naive_interval():
    frame = pd.DataFrame({"arm": [0, 1] * 40, "x": np.repeat([0, 1], 40), "y": 0.1})
    frame.loc[40:, "y"] = 9 * frame["arm"] + np.arange(80) % 3
    with pytest.warns(DataWarning, match="interval of 1 for x <= 0 is not estimable"):
        table = SubgroupTree().fit(frame, "y ~ arm | x").subgroups_
    assert table.loc[0, "effect"] == pytest.approx(0)
    assert list(table["lower"].isna()) == [True, False]


def test_a_slope_that_runs_to_infinity_makes_the_cox_effects_not_estimable():
    frame = awkward_trial(0, n=60, n_arms=2)
    frame["x"] = -frame["time"]  # whoever fails has the highest value among those at risk
    frame["time"] += np.arange(60) / 100
    frame["x"] -= np.arange(60) / 100
    tree = fit(frame, formula("censored", ["x"]), adjust="linear", max_depth=0)
    assert tree.subgroups_[["effect", "se"]].isna().all(axis=None)
    assert any("separates" in notice for notice in tree.notices_)


def test_rs_integer_na_is_not_taken_for_a_number():
    frame = awkward_trial(0, n=60, n_arms=2)
    frame.loc[5, "count"] = -(2**31)
    with pytest.raises(DataError, match="integer NA"):
        fit(frame, formula("binary"))
