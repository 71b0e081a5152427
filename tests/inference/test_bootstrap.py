"""The bootstrap against a twin that refits each resample through the public interface."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from pysubgroup import DataError
from pysubgroup.inference.bootstrap import replay_resamples
from tests.trials import RESPONSES, awkward_trial, fit, fit_gbsg2, formula


def refits(tree, frame, model, n_resamples, folds="folds", **settings):
    for sample in replay_resamples(tree._with_data(), n_resamples, 0):
        rows = frame.iloc[tree.trial_.source_row[sample.rows]]
        yield rows, fit(rows, model, folds=getattr(sample, folds), **settings)


@pytest.mark.parametrize("kind", RESPONSES)
def test_the_papers_intervals_and_stability(kind):
    frame, model = awkward_trial(0, n=900), formula(kind)
    tree = fit(frame, model)
    leaf = tree.apply(frame)
    effects, means, roots, overlaps = [], [], [], []
    for _, refit in refits(tree, frame, model, 8):
        new_leaf = refit.apply(frame)
        if kind == "censored":
            effects.append(refit.predict(frame).groupby(leaf).mean())
        else:
            fitted = refit.arms_.set_index(["node", "arm"])["mean"]
            own = pd.Series(fitted[list(zip(new_leaf, frame["arm"], strict=True))].to_numpy())
            means.append(own.groupby([leaf, frame["arm"]]).mean())
            effects.append(means[-1].unstack()[["B", "C"]].sub(means[-1].unstack()["A"], axis=0))
    for _, refit in refits(tree, frame, model, 8, "folds_by_subject"):
        new_leaf = refit.apply(frame)
        roots += list(refit.splits_["variable"][:1])
        a, others = leaf == leaf[0], [new_leaf == node for node in set(new_leaf)]
        overlaps.append(max((a & b).sum() / (a | b).sum() for b in others))

    result = tree.bootstrap(8)
    table = result.intervals().set_index(["node", "arm"])
    sd = pd.concat([effect.stack() for effect in effects], axis=1).std(axis=1)[table.index]
    assert len(table) > 2
    assert list(table["effect"] - table["lower"]) == pytest.approx(list(2 * sd))
    narrow = result.intervals(level=0.8)
    assert list(narrow["effect"] - narrow["lower"]) == pytest.approx(list(stats.norm.isf(0.1) * sd))
    if means:
        arms = result.arm_intervals().set_index(["node", "arm"])
        assert list(arms["se"]) == pytest.approx(
            list(pd.concat(means, axis=1).std(axis=1)[arms.index])
        )
    stability = result.stability()
    shares = stability.variables.set_index("variable")["root_share"]
    assert shares.to_dict() == {name: roots.count(name) / 8 for name in shares.index}
    assert stability.no_split_share == 1 - len(roots) / 8
    assert stability.leaves.set_index("node")["mean_jaccard"][leaf[0]] == pytest.approx(
        np.mean(overlaps)
    )


def test_stability_keeps_a_subjects_copies_in_one_fold():
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.normal(size=(400, 6)), columns=[*"abcde", "y"]).assign(
        z=rng.integers(2, size=400)
    )
    tree = fit(noise, "y ~ z | .")
    for drawn in replay_resamples(tree._with_data(), 3, 0):
        n_folds = [pd.Series(x[0]).groupby(drawn.rows).nunique().max() for x in drawn[1:3]]
        assert n_folds[0] > n_folds[1] == 1
    result = tree.bootstrap(100)
    assert np.mean([bool(each.splits) for each in result.replicates]) > 0.2  # the intervals' trees
    assert result.stability().no_split_share > 0.9


def test_cautions():
    tree = fit_gbsg2(cv_repeats=1)
    result = tree.bootstrap(50)
    assert [result.resamples_needed("simultaneous", x) for x in (0.8, 0.95, 0.99)] == [50, 100, 500]
    assert result.cautions("naive") == ["", ""]
    assert all("too few resamples" in each for each in result.cautions("calibrated"))
    same = replace(
        result,
        replicates=tuple(replace(x, effect=np.divide(x.effect, 10)) for x in result.replicates),
    )
    assert same.cautions() == ["narrower than naive"] * 2 and "narrower than naive" in repr(same)


@pytest.mark.parametrize(("kind", "column"), [("continuous", "y"), ("binary", "cured")])
def test_calibration(kind, column):
    frame, model = awkward_trial(1, n=400, n_arms=2), formula(kind)

    def standard_errors(tree):
        if kind == "continuous":
            return tree.subgroups_["se"].to_numpy()
        risk = (tree.arms_["events"] + 1) / (tree.arms_["n"] + 2)
        return np.sqrt(
            (risk * (1 - risk) / (tree.arms_["n"] + 2)).to_numpy().reshape(-1, 2).sum(axis=1)
        )

    tree, z = fit(frame, model), []
    for _, refit in refits(tree, frame, model, 12):
        means = frame.groupby([refit.apply(frame), "arm"])[column].mean().unstack()
        truth = (means["B"] - means["A"])[refit.subgroups_["node"]].to_numpy()
        z.append(np.abs(refit.subgroups_["effect"] - truth) / standard_errors(refit))
    result = tree.bootstrap(12)
    for name, values in (("calibrated", np.concatenate(z)), ("simultaneous", [max(t) for t in z])):
        table = result.intervals(name, 0.9)
        expected = np.quantile(values, 0.9) * standard_errors(tree)
        assert list(table["effect"] - table["lower"]) == pytest.approx(list(expected))
        assert set(table["interval"]) == {name}


def test_more_resamples_extend_fewer_and_a_new_seed_changes_them():
    tree = fit_gbsg2(cv_repeats=1)
    first = [each.effect for each in tree.bootstrap(3).replicates]
    assert [each.effect for each in tree.bootstrap(5).replicates[:3]] == first
    assert [each.effect for each in tree.bootstrap(3, random_state=1).replicates] != first


def test_rare_events_are_redrawn_and_counted():
    frame = awkward_trial(0, n=80, n_arms=2)
    frame.loc[frame["arm"] == "B", "died"] = 0
    frame.loc[frame["time"][(frame["arm"] == "B") & (frame["time"] > 0)].idxmin(), "died"] = 1
    result = fit(frame, formula("censored")).bootstrap(60)
    assert result.n_resamples == 60
    assert 15 < result.n_redrawn < 70  # the one event is missed with probability 0.37
    for kind in ("bootstrap", "calibrated", "simultaneous"):
        assert np.isfinite(result.intervals(kind)[["lower", "upper"]]).all(axis=None)


def test_binary_leaves_without_variance_get_finite_calibrated_intervals():
    frame = pd.DataFrame({"arm": [0, 1] * 50, "x": np.repeat([0, 1], 50)})
    frame["y"] = frame["arm"] * frame["x"] * (np.arange(100) % 20 != 1)
    result = fit(frame, "y ~ arm | x").bootstrap(50)
    calibrated = result.intervals("calibrated")
    assert (calibrated["lower"] < calibrated["effect"]).all()
    assert (calibrated["upper"] <= 1).all()
    assert result.multiplier("simultaneous") < 5
    assert np.isnan(result.intervals()["lower"][0])
    assert "not estimable" in repr(result)


def test_an_arm_of_one_subject():
    frame = awkward_trial(0, n=60, n_arms=2).assign(arm=["B"] + ["A"] * 59)
    table = fit(frame, formula("binary")).bootstrap(20).intervals("calibrated")
    assert np.isfinite(table[["lower", "upper"]]).all(axis=None)


def test_a_trial_that_cannot_be_resampled_says_so():
    frame = pd.DataFrame(
        {"arm": np.repeat([0, 1], 6), "t": np.arange(1, 13), "e": 1, "x": [0, 1] * 6}
    )
    with pytest.raises(DataError, match="cannot be bootstrapped"):
        fit(frame, "Surv(t, e) ~ arm | x", baseline_iterations=1).bootstrap(2)


def test_bad_requests():
    tree = fit_gbsg2(cv_repeats=1)
    result = tree.bootstrap(2)
    for call, message in [
        (lambda: tree.bootstrap(1), "n_resamples"),
        (lambda: result.intervals("exact"), "kind"),
        (lambda: result.intervals(level=95), "level"),
        (result.arm_intervals, "no arm means"),
    ]:
        with pytest.raises(DataError, match=message):
            call()


def test_the_progress_bar_goes_to_standard_error(capsys):
    fit_gbsg2(cv_repeats=1).bootstrap(4, progress=True)
    printed = capsys.readouterr()
    assert ("4/4" in printed.err, printed.out) == (True, "")


def test_an_adjusted_arm_mean_is_the_resamples_prediction_for_the_original_subjects():
    frame = awkward_trial(0, n=200, n_arms=2).assign(y=lambda f: f["y"] + 5 * f["count"])
    tree = fit(frame, "y ~ arm + count | age", max_depth=0)
    (drawn,) = replay_resamples(tree._with_data(), 1, 0)
    model = smf.ols("y ~ arm + count", frame.iloc[tree.trial_.source_row[drawn.rows]]).fit()
    expected = [model.predict(frame.assign(arm=arm)).mean() for arm in "AB"]
    assert list(tree.bootstrap(2).replicates[0].mean) == pytest.approx(expected)
