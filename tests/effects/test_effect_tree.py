"""The effect tree, the test and the shrunken effects, as a user meets them."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import DataError, SubgroupTree, load
from pysubgroup.outcomes import SCALES
from pysubgroup.records.file import open_record
from pysubgroup.records.verify import verify_record
from pysubgroup.studies.designs import Design
from tests.trials import RESPONSES, awkward_trial, fit, fit_gbsg2, formula

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning", "error::RuntimeWarning")


def fit_design(design, seed=0, frame=None, **settings):
    frame = design.draw(np.random.default_rng(seed)) if frame is None else frame
    tree = SubgroupTree(**{"method": "effect"} | design.settings | settings)
    return tree.fit(frame, **design.roles(frame))


def test_gbsg2_has_one_verdict_and_no_split():
    effect, gi = fit_gbsg2(method="effect"), fit_gbsg2()
    assert effect.splits_.empty and effect.modifiers()["variable"][0] == "progrec"
    assert effect.heterogeneity_test() == gi.heterogeneity_test()
    assert effect.heterogeneity_test().p_value == effect.nodes_["p_value"][0] > 0.05
    columns = ["effect", "se", "lower", "upper"]
    pd.testing.assert_frame_equal(effect.shrunken()[columns], effect.overall_[columns])
    assert (
        gi.shrunken()["effect"].diff().abs().max() < gi.subgroups_["effect"].diff().abs().max() / 4
    )


def test_a_small_high_risk_group_is_no_modifier():
    """Permuting the covariates rejected in 17% of such trials."""
    design = Design("risk_difference", 400, base=-3, noise="unequal")
    p_values = [fit_design(design, seed, max_depth=0).nodes_["p_value"][0] for seed in range(200)]
    assert 2 <= np.sum(np.array(p_values) <= 0.05) <= 20  # the 99.8% range at a level of 5%


@pytest.mark.parametrize("method", ["effect", "gi"])
@pytest.mark.parametrize("scale", SCALES)
def test_overwhelming_evidence_is_not_shrunk(scale, method):
    base = {"risk_ratio": -2.0, "rmst_difference": -0.5}.get(scale, 0.0)
    design = Design(scale, 5_000, base=base, shape="step", size=2.5, modifier_prognosis=0.1)
    frame = design.draw(np.random.default_rng(1)).filter(
        ["M", "binary", "normal", "z", "y", "years", "time", "event"]
    )
    tree = fit_design(design, frame=frame, method=method, max_depth=1)
    assert tree.splits_["variable"].tolist() == ["M"]
    naive, shrunken = (np.diff(each["effect"]) for each in (tree.subgroups_, tree.shrunken()))
    assert shrunken == pytest.approx(naive, rel=0.02)
    assert (
        abs(tree.shrunken()["effect"] - tree.subgroups_["effect"]) < tree.subgroups_["se"]
    ).all()


def test_a_strong_modifier_does_not_hide_another():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(2, size=(4_000, 3)), columns=["a", "b", "z"]).assign(
        x=rng.random(4_000)
    )
    frame["y"] = frame["z"] * (1.5 * frame["a"] + 3.2 * (frame["x"] > 0.9)) + rng.normal(size=4_000)
    tree = fit(frame, "y ~ z | a + b + x", method="effect", max_depth=1)
    assert tree.splits_["variable"][0] == "a"  # by its score, though x has the larger contrast
    assert np.diff(tree.shrunken()["effect"]) == pytest.approx(
        np.diff(tree.subgroups_["effect"]), rel=0.02
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(list(RESPONSES)), st.integers(2, 4))
def test_order_reference_and_workers_change_nothing(seed, kind, n_arms):
    frame = awkward_trial(seed, 300, n_arms)
    tree = fit(frame, formula(kind), method="effect", alpha=0.3)
    other = SubgroupTree("effect", alpha=0.3, n_jobs=2)
    other.fit(frame.sample(frac=1, random_state=0).iloc[:, ::-1], formula(kind))
    pd.testing.assert_frame_equal(other.shrunken(), tree.shrunken(), check_exact=True)
    other.fit(frame, formula(kind), reference="B")
    pd.testing.assert_frame_equal(other.modifiers(), tree.modifiers(), rtol=1e-6)
    assert other.heterogeneity_test().p_value == tree.heterogeneity_test().p_value


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from(list(SCALES)), st.integers(12, 70), st.integers(2, 4))
def test_tiny_harsh_trials_give_finite_results_or_a_clear_error(seed, scale, n, n_arms):
    frame = awkward_trial(seed, n, n_arms).assign(events=lambda f: (f["y"].clip(0) ** 2).round())
    frame["cured"] *= np.random.default_rng(seed).random(n) < 0.6
    kind = SCALES[scale].outcome_kind
    model = formula("continuous").replace("y ~", f"{RESPONSES.get(kind, 'events')} ~")
    options = {"scale": scale, "horizon": 10 if scale == "rmst_difference" else None, "alpha": 1}
    try:
        tree = fit(frame, model, method="effect", min_leaf_size=4, min_arm_size=2, **options)
    except DataError:
        return
    assert tree.modifiers()["p_value"].between(0.001, 1).all()
    assert np.isfinite(tree.modifiers()["score"]).all()
    assert (np.bincount(tree.apply(frame))[tree.subgroups_["node"]] == tree.subgroups_["n"]).all()
    assert not (tree.shrunken()[["effect", "se"]].abs() > 200).any(axis=None)


def test_twenty_arms_and_a_hundred_levels():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"z": rng.integers(20, size=2_000), "x": rng.normal(size=2_000)})
    frame["site"] = pd.Categorical(rng.integers(100, size=2_000))
    frame["y"] = (frame["z"] % 2) * (frame["x"] > 0) * 2 + rng.normal(size=2_000)
    tree = fit(frame, "y ~ z | .", method="effect", max_depth=1)
    assert tree.splits_["variable"].tolist() == ["x"] and abs(tree.splits_["threshold"][0]) < 0.05
    assert len(tree.shrunken()) == 38 and tree.modifiers()["p_value"][1] > 0.05


def test_many_levels_are_split_by_their_effects():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"z": rng.integers(2, size=1_500), "site": rng.choice(list("abcdefghijkl"), 1_500)}
    )
    frame["y"] = (2 * frame["z"] - 1) * np.where(
        frame["site"].isin(list("bdk")), 1, -1
    ) + rng.normal(size=1_500)
    tree = fit(frame, "y ~ z | site", method="effect", max_depth=1)
    assert tree.subgroups_["rule"][1] == "site in {b, d, k}"


def test_a_p_value_near_alpha_and_a_modifier_that_cannot_be_split_get_notices():
    p_value = fit_gbsg2(method="effect").nodes_["p_value"][0]
    for alpha, is_split, is_near in (
        (p_value, True, True),
        (p_value - 0.002, False, True),
        (0.02, False, False),
    ):
        tree = fit_gbsg2(method="effect", alpha=alpha, max_depth=1)
        assert (len(tree.splits_), any("Monte Carlo" in x for x in tree.notices_)) == (
            is_split,
            is_near,
        )
    design = Design("mean_difference", 400, shape="step", size=2)
    frame = design.draw(np.random.default_rng(0)).assign(M=lambda f: f["M"] > 0)
    tree = fit_design(design, frame=frame, min_leaf_size=200)
    assert tree.splits_.empty and "The effect varies with 'M' in node 1" in tree.notices_[0]


def test_favouring_adds_the_same_to_observed_and_flipped_scores():
    design = Design("mean_difference", 400, n_prognostic=2)
    plain, favoured = (
        fit_design(design, favour=x).heterogeneity_test() for x in ("none", "prognostic")
    )
    assert np.subtract(favoured.scores, plain.scores) == pytest.approx(
        [2 * np.log(4)] * 2 + [0] * 8
    )
    rise = np.subtract(favoured.null_statistics, plain.null_statistics)
    assert (rise.min(), rise.max()) == pytest.approx((0, 2 * np.log(4)))


@pytest.mark.parametrize(
    ("settings", "named", "adjusted", "tested"),
    [
        ({"method": "effect"}, "", ["P1"], ["P1"]),
        ({"method": "effect"}, "+ normal", ["normal"], ["normal"]),
        ({"method": "effect", "adjust": "auto"}, "+ normal", ["normal", "P1"], ["normal", "P1"]),
        ({"method": "effect", "adjust": "none"}, "", [], []),
        ({"method": "gs"}, "", [], ["P1"]),
        ({"method": "gi", "adjust": "auto"}, "", ["P1"], ["P1"]),
        ({"method": "gi", "adjust": "none"}, "", [], []),
        ({"method": "gi"}, "+ normal", ["normal"], ["normal"]),
    ],
)
def test_what_is_adjusted_for(settings, named, adjusted, tested):
    frame = Design("mean_difference", 300, n_prognostic=1).draw(np.random.default_rng(0))
    tree = fit(frame, f"y ~ z {named} | .", **settings)
    assert [covariate.name for covariate in tree.model_.adjusted_for] == adjusted
    assert list(tree.heterogeneity_test(19).adjusted_for) == tested


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "effect", "alpha": 0}, "alpha must lie"),
        ({"method": "effect", "alpha": "0.05"}, "alpha must lie"),
        ({"method": "effect", "adjust": "linear"}, "belongs to Gi and Gs"),
        ({"method": "effect", "se_rule": 1}, "se_rule applies to"),
        ({"alpha": 0.1}, "alpha applies to method='effect' only"),
    ],
)
def test_settings_of_another_method_are_refused(settings, message):
    with pytest.raises(DataError, match=message):
        fit_gbsg2(**settings)


def test_a_record_holds_it_all(tmp_path):
    frame = awkward_trial(0, 500)
    tree = fit(frame, formula("censored").replace("arm", "arm + strata(region)"), method="effect")
    assert tree.bootstrap(3).stability().no_split_share < 1
    tree.save(tmp_path / "m.json")
    loaded = load(tmp_path / "m.json")
    pd.testing.assert_frame_equal(loaded.shrunken(0.9), tree.shrunken(0.9))
    pd.testing.assert_frame_equal(loaded.modifiers(), tree.modifiers())
    assert loaded.evaluate(awkward_trial(4, 500)).p_value < 0.01
    found = verify_record(open_record(tmp_path / "m.json"), frame)
    assert found.passed and {"Shrunken", "Heterogeneity", "Bootstrap"} <= found.parts.keys()


def test_nothing_is_compiled(tmp_path):
    code = (
        "from pysubgroup import *; frame = datasets.load_gbsg2();"
        "tree = SubgroupTree('effect', alpha=0.5).fit(frame, 'Surv(time, cens) ~ horTh | .');"
        "tree.bootstrap(2); print(tree, tree.predict_survival(frame), tree.evaluate(frame))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert "progrec" in done.stdout and "compiling" not in done.stderr
    assert not list(tmp_path.rglob("*.nbc"))
