"""The effect against a covariate: its windows as the manual states them, and its estimates in R."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup import subgroup_table
from pysubgroup.results.frames import subgroups_frame
from pysubgroup.validation import rbridge
from tests.outcomes.harsh import SCALES, estimand, formula, harsh_trial, sound_trial
from tests.outcomes.references import leaf_effects
from tests.reporting.figure_checks import (
    assert_shows,
    collisions,
    line,
    on_shown_scale,
    panel,
    rows,
    words,
)
from tests.reporting.figure_trials import gbsg2, shaped
from tests.trials import fit

pytestmark = pytest.mark.filterwarnings("ignore::pysubgroup.DataWarning", "error::RuntimeWarning")
MANUAL = Path(__file__).parents[2] / "docs" / "reports.md"


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.1, 0.3, 0.55, 0.99]))
def test_the_windows_are_those_of_the_manuals_r_code(seed, window):
    rng = np.random.default_rng(seed)
    n = rng.choice([30, 70, 200])
    x = rng.lognormal(size=n).round(rng.integers(3)) * (rng.random(n) > rng.choice([0, 0.6]))
    x[:7] = [0, 1, 2, 3, 4, 5, np.nan]
    frame = pd.DataFrame({"arm": np.arange(n) % 2, "y": rng.normal(size=n), "x": x})
    curve = fit(frame, "y ~ arm | x", method="effect").effect_curve(window=window)
    code = re.search(r"```r\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)[1]
    expected = rbridge.run(code + "unname(as.matrix(windows(x, share)))", x=x, share=window)
    np.testing.assert_allclose(curve[["low", "high", "median", "n"]][:-1], expected, rtol=1e-14)
    assert curve[["level", "n"]].iloc[-1].tolist() == ["Missing", 1]


@pytest.mark.parametrize("scale", SCALES)
def test_each_window_is_the_trials_own_model_in_r(scale):
    frame = sound_trial(1, 500, 3)
    frame["age"] = frame["age"].mask(frame.index % 4 == 0)
    model = formula(scale, " + base + strata(site)", "age + stage")
    tree = fit(frame, model, method="effect", **estimand(scale))
    curve = tree.effect_curve("age", window=0.5)
    assert curve["arm"].tolist() == ["B", "C"] * (len(curve) // 2)
    for first in 0, 20, len(curve) - 2:
        own, (low, high) = curve[first : first + 2], curve.loc[first, ["low", "high"]]
        inside = frame[frame["age"].isna() if np.isnan(low) else frame["age"].between(low, high)]
        expected = leaf_effects(
            inside, pd.Categorical([1] * len(inside)), scale, ["base"], ["site"]
        )
        np.testing.assert_allclose(own[["effect", "se"]].T, expected, rtol=1e-4, atol=1e-5)
        assert set(own["n"]) == {len(inside)}
    levels = tree.effect_curve("stage", level=0.9).drop(columns=["low", "high", "median"])
    table = subgroup_table(frame, model, level=0.9, **estimand(scale)).frame
    expected = table.query("variable == 'stage'").reset_index()[levels.columns]
    pd.testing.assert_frame_equal(levels, expected)


@pytest.mark.parametrize("outcome", ["censored", "continuous"])
def test_the_band_is_the_frames(outcome):
    tree = shaped(outcome, 1, True)
    name = next(each.name for each in tree.model_.schema.covariates if each.n_missing)
    figure, curve = tree.plot_effect(name, level=0.8), tree.effect_curve(name, level=0.8)
    overall = on_shown_scale(tree.overall_)[:, 0]
    for arm, effect in zip(tree.overall_["arm"], overall, strict=True):
        own, axes = curve[curve["arm"] == arm], panel(figure, f"curve, {arm}")
        *windows, missing = on_shown_scale(own)
        x, y = line(axes, "effect").get_data()
        limits = np.array(axes.collections[1].get_segments())[:, :, 1]
        np.testing.assert_array_equal(np.column_stack([y, limits]), windows)
        np.testing.assert_array_equal(x, own["median"][:-1])
        assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == set(limits.flat)
        assert line(axes, "overall effect").get_ydata()[0] == effect
        apart = panel(figure, f"missing, {arm}")
        assert [*line(apart, "effect").get_ydata(), *line(apart, "interval").get_ydata()] == [
            *missing
        ]
    n_missing = curve["n"].iloc[-1]
    assert panel(figure, "subjects").patches[0].get_data().values.sum() == 1500 - n_missing
    p_value = tree.modifiers().set_index("variable")["p_value"][name]
    assert re.search(rf"all 3 covariates: p [=≤] {p_value:.3f}", words(figure))
    assert f"Missing n = {n_missing}" in words(figure) and "pointwise 80%" in words(figure)
    assert collisions(figure) == []


def test_a_factor_has_a_point_for_each_level():
    tree = gbsg2()
    figure, curve = tree.plot_effect("tgrade", level=0.9), tree.effect_curve("tgrade", level=0.9)
    overall = subgroups_frame(tree.model_.schema, [tree.model_.overall], 0.9)
    table = pd.concat([overall.assign(level="Overall"), curve])
    assert table["level"].tolist() == ["Overall", "I", "II", "III"]
    for row, own, numbers in zip(
        rows(figure, 0), table.itertuples(), on_shown_scale(table), strict=False
    ):
        assert row[0] == own.level
        assert_shows(" ".join(row[1:]), own.n, *numbers)
    assert collisions(figure) == []


def test_the_default_is_the_leading_modifier():
    assert set(gbsg2().effect_curve()["variable"]) == {"progrec"}
    assert "Hazard ratio by progrec" in words(gbsg2().plot_effect())


@pytest.mark.parametrize("scale", SCALES)
def test_windows_that_cannot_be_estimated_leave_gaps(scale):
    tree = fit(harsh_trial(4), formula(scale, "", "base"), method="effect", **estimand(scale))
    curve, figure = tree.effect_curve(window=0.08), tree.plot_effect(window=0.08)
    assert f"Not estimable: {curve['lower'].isna().sum()} interval" in words(figure)
    assert not (curve["effect"].abs() > 50).any()
    assert collisions(figure) == []


def test_the_ticks_of_a_wide_ratio_stay_apart():
    tree = fit(harsh_trial(31), formula("risk_ratio", "", "base"), scale="risk_ratio", max_depth=0)
    assert collisions(tree.plot_effect()) == []


def test_nothing_is_compiled(tmp_path):
    code = (
        "from pysubgroup import *; frame = datasets.load_gbsg2();"
        "tree = SubgroupTree('effect').fit(frame, 'Surv(time, cens) ~ horTh | .');"
        "tree.plot_effect(), tree.plot_effect('tgrade'), tree.plot_modifiers()"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    assert not list(tmp_path.rglob("*.nbc"))
