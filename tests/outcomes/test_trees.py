"""Each scale through the public interface: fit, resample, save, verify, predict and evaluate."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from pysubgroup import SubgroupTree, load
from pysubgroup.reporting.html.diagnostics import cox_design, hazards_table
from pysubgroup.survival import proportional_hazards_test
from pysubgroup.validation import rbridge
from tests.cli.commands import run, saved
from tests.outcomes.harsh import HORIZON, SCALES, estimand, formula, sound_trial
from tests.outcomes.references import leaf_effects
from tests.reporting.figure_checks import assert_shows

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning", "error::RuntimeWarning")

TERMS = " + base + stage + strata(site)"
# Each scale meets both methods, both numbers of arms, and the plain and the adjusted model.
CASES = [
    (scale, method, 2 + (j + k) % 2, bool((j + k // 2) % 2))
    for k, scale in enumerate(SCALES)
    for j, method in enumerate(["gi", "gs"])
]


def trial(seed, n_arms):
    frame = sound_trial(seed, 360, n_arms)
    return frame.assign(base=frame["base"].mask(frame.index % 25 == 0))


def fit(frame, scale, method="gi", is_adjusted=True, **settings):
    settings = {"cv_folds": 0, "max_depth": 1} | estimand(scale) | settings
    return SubgroupTree(method, **settings).fit(
        frame, formula(scale, TERMS * is_adjusted, "age + marker")
    )


@cache
def fitted(scale, method, n_arms, is_adjusted):
    return fit(trial(1, n_arms), scale, method, is_adjusted)


def assert_as_in_r(found, frame, nodes, scale, is_adjusted):
    model = (["base", "stage"], ["site"]) if is_adjusted else ()
    expected = leaf_effects(frame, pd.Categorical(nodes), scale, *model)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(found[["effect", "se"]].T, expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(("scale", "method", "n_arms", "is_adjusted"), CASES)
def test_estimates_and_predictions(scale, method, n_arms, is_adjusted):
    frame, tree = trial(1, n_arms), fitted(scale, method, n_arms, is_adjusted)
    nodes, table = tree.apply(frame), tree.subgroups_
    assert tree.splits_["variable"].tolist() == ["marker"]
    assert_as_in_r(table, frame, nodes, scale, is_adjusted)
    assert_as_in_r(tree.overall_, frame, 0 * nodes, scale, is_adjusted)
    if scale.endswith("ratio"):
        np.testing.assert_allclose(table[f"{scale}_upper"], np.exp(table["upper"]))
    of_b = table[table["arm"] == "B"].set_index("node")["effect"]
    np.testing.assert_array_equal(tree.predict(frame, "B"), of_b[nodes])
    # B raises the outcome, the risk, the rate and the hazard, and so shortens the time.
    is_time, high = "Surv" in formula(scale), frame[frame["marker"] == "high"]
    assert set(tree.recommend(high, higher_is_better=not is_time)) == {"B"}
    assert "B" not in set(tree.recommend(high, higher_is_better=is_time))


@pytest.mark.parametrize(("scale", "method", "n_arms", "is_adjusted"), CASES)
def test_resampled_saved_verified_and_evaluated(scale, method, n_arms, is_adjusted, tmp_path):
    frame, second = trial(1, n_arms), trial(2, n_arms).sample(frac=1, random_state=0)
    tree, record = fit(frame, scale, method, is_adjusted), tmp_path / "tree.json"
    intervals = tree.bootstrap(8).intervals("bootstrap")
    assert intervals["se"].div(tree.subgroups_["se"]).between(0.2, 8).all()
    tree.save(record)
    loaded = load(record)
    assert str(loaded) == str(tree)
    run("verify", record, saved(frame, tmp_path))
    run("verify", record, saved(second, tmp_path), code=1)

    found = loaded.evaluate(second)
    assert_as_in_r(found.subgroups, second, tree.apply(second), scale, is_adjusted)
    np.testing.assert_array_equal(found.subgroups["original_effect"], tree.subgroups_["effect"])
    assert found.test.df == n_arms - 1
    assert found.p_value < 0.05
    printed = json.loads(run("evaluate", record, saved(second, tmp_path), "--json").stdout)
    assert printed["p_value"] == pytest.approx(found.p_value)
    assert [row["se"] for row in printed["subgroups"]] == pytest.approx(list(found.subgroups["se"]))
    assert "no allowance for the search" in run("evaluate", record, tmp_path / "trial.csv").stdout


@pytest.mark.parametrize("scale", SCALES)
def test_row_order_and_units_change_nothing(scale):
    frame, tree = trial(1, 3), fitted(scale, "gi", 3, True)
    other = frame.sample(frac=1, random_state=1).assign(
        base=lambda x: 1e6 * x["base"] + 1e9,
        years=lambda x: x["years"] * 365.25,
        time=lambda x: x["time"] / 1000,
        y=lambda x: x["y"] / 1000 + 7,
    )
    horizon = {"horizon": HORIZON / 1000} if scale == "rmst_difference" else {}
    unit = 1000 if scale in ("mean_difference", "rmst_difference") else 1
    again = fit(other, scale, **horizon).subgroups_
    columns = ["effect", "se", "lower", "upper"]
    np.testing.assert_allclose(unit * again[columns], tree.subgroups_[columns], rtol=1e-7)


def test_the_test_between_leaves_gives_each_arm_its_own_variance():
    """With two leaves and two arms it is Welch's t test of a contrast of four means."""
    from scipy.stats import t

    second = trial(3, 2).head(90)
    second["y"] *= np.where(second["arm"] == "A", 6, 1)
    cells = second.groupby(["marker", "arm"])["y"].agg(["mean", "var", "size"])
    parts = cells["var"] / cells["size"]
    df = parts.sum() ** 2 / (parts**2 / (cells["size"] - 1)).sum()
    expected = 2 * t.sf(abs(cells["mean"] @ [1, -1, -1, 1]) / parts.sum() ** 0.5, df)
    found = fitted("mean_difference", "gi", 2, False).evaluate(second)
    assert found.p_value == pytest.approx(expected, rel=1e-9)


COX = """
strata <- survival::strata
d$gap <- as.numeric(is.na(d$base))
d$base[d$gap == 1] <- mean(d$base, na.rm = TRUE)
d$low <- as.numeric(d$marker == "low")
centred <- function(arm) (d$arm == arm) - ave(d$arm == arm, d$low)
d$in_high <- cbind(centred("B"), centred("C")) * (1 - d$low)
d$in_low <- cbind(centred("B"), centred("C")) * d$low
d$filled <- cbind(d$base, d$gap)
fit <- survival::coxph(survival::Surv(time, died) ~ in_high + in_low + low + filled + stage +
                       strata(site), d, ties = ties, eps = 1e-11, model = TRUE)
"""


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_survival_curves_are_those_of_survfit(ties):
    frame, times = trial(1, 3), [1, 4, 9]
    tree = fit(frame, "hazard_ratio", ties=ties)
    curves = """
        t(sapply(1:12, function(k) summary(survival::survfit(fit, d[k, ]), times = times)$surv))
    """
    expected = rbridge.run(COX + curves, d=frame, ties=ties, times=times)
    assert frame.head(12)[["site", "arm"]].nunique().tolist() == [3, 3]
    np.testing.assert_allclose(tree.predict_survival(frame.head(12), times), expected, rtol=1e-7)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_reports_check_of_proportional_hazards_is_cox_zph(ties):
    frame = trial(1, 3)
    tree = fit(frame, "hazard_ratio", ties=ties)
    expected = rbridge.run(COX + "survival::cox.zph(fit)$table", d=frame, ties=ties)
    rows = hazards_table(tree.model_, tree.trial_).groups[0][1]
    assert [row[0] for row in rows[2:]] == [
        "Subgroup",
        "Covariate base",
        "Covariate stage",
        "All terms",
    ]
    assert tree.subgroups_["rule"][0] == "marker = high"
    assert_shows(" ".join(row[1] for row in rows), *expected[:, 0])

    design, site = cox_design(tree.model_, tree.trial_), frame["site"][tree.trial_.source_row]
    found = proportional_hazards_test(
        tree.trial_.outcome, tree.trial_.event, design, strata=site.to_numpy(), ties=ties
    )
    np.testing.assert_allclose(found.table, expected, rtol=1e-6)
    assert f"{ties.capitalize()} ties" in str(found)
