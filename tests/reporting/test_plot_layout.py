"""Nothing in a figure overlaps or is cut off, whatever the tree and its labels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pysubgroup.reporting.plots import lettering, plot_tree
from tests.reporting.figure_checks import collisions, panel, words
from tests.reporting.figure_trials import (
    OUTCOMES,
    adjusted,
    effect_tree,
    fit,
    gbsg2,
    not_estimable,
    shaped,
    simulate,
)


def test_the_check_sees_overlaps_and_cuts():
    figure = gbsg2().plot_importance()
    assert collisions(figure) == []
    first, second, third = figure.texts[:3]
    second.set(position=first.get_position(), ha="right")
    third.set_x(-1000)
    assert collisions(figure) == ["'tsize' is cut off", f"'progrec' overlaps {second.get_text()!r}"]


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize(("depth", "long"), [(0, False), (0, True), (1, True), (3, True)])
def test_tree_and_forest(outcome, depth, long):
    tree = shaped(outcome, depth, long)
    figure = tree.plot()
    assert len(figure.axes) == 2**depth
    assert collisions(figure) == []
    assert collisions(tree.plot_forest()) == []


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_adjusted_and_not_estimable_effects(outcome):
    for tree in adjusted(outcome), not_estimable(outcome):
        assert collisions(tree.plot()) == collisions(tree.plot_forest()) == []


def test_a_tree_without_its_subjects():
    assert collisions(plot_tree(shaped("censored", 3, True).analysis_, None, node=2)) == []


def test_columns_widen_for_the_times_asked_for():
    figure = shaped("censored", 3, True).plot(node=2, times=range(0, 61, 6))
    assert len(figure.axes[0].get_xticks()) == 11
    assert collisions(figure) == []


def test_eight_arms_and_a_factor_of_160_levels():
    frame = simulate("censored", 1500, [f"dose {k}" for k in range(8)])
    frame["site"] += (np.arange(1500) % 40).astype(str).astype(object)
    tree = fit(frame.drop(columns=["x1", "x2"]), cv_folds=0, max_depth=1)
    assert "…" in words(tree.plot())
    assert collisions(tree.plot()) == collisions(tree.plot_forest()) == []


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 86_400, 2.6e9])
def test_any_unit_of_time(unit):
    frame = simulate("censored", 300)
    figure = fit(frame.assign(y=frame["y"] * unit), cv_folds=0, max_depth=2).plot()
    assert len(figure.axes[0].get_xticks()) > 1
    assert collisions(figure) == []


@pytest.mark.parametrize(
    "name", ["tree", "forest", "pruning", "importance", "stability", "modifiers", "effect"]
)
def test_gbsg2_on_a_screen(name):
    figure = getattr(gbsg2(), f"plot_{name}")()
    figure.set_dpi(100)
    assert collisions(figure) == []


def test_bars_with_long_labels():
    tree = shaped("censored", 3, True)
    assert collisions(tree.plot_importance()) == []
    assert collisions(tree.plot_stability()) == []
    assert collisions(tree.plot_modifiers()) == []


def test_labels_and_p_values_in_the_nodes():
    tree = effect_tree()
    for figure in tree.plot(), tree.plot_forest(), tree.plot_effect():
        assert "Estimated glomerular filtration rate at baseline (mL/min)" in words(figure)
        assert collisions(figure) == []
    assert "x1 ≤" in words(tree.plot())
    assert "Mean Change in systolic pressure (mmHg)" in words(tree.plot())


def test_hundreds_of_covariates_are_cut_to_the_first_and_counted():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 300))).add_prefix("gene")
    tree = fit(simulate("continuous", 300).join(noise), resamples=10, cv_folds=0, max_depth=2)
    importance, stability = tree.plot_importance(), tree.plot_stability(max_variables=5)
    assert len(panel(importance, "importance").patches) == 20
    assert "of 303 variables" in words(importance)
    assert "The 5 most used of" in words(stability)
    assert collisions(importance) == collisions(stability) == []


def test_a_tree_with_dozens_of_leaves_ends_in_dashed_nodes():
    tree = fit(simulate("continuous"), cv_folds=0, min_leaf_size=14)
    assert len(tree.model_.leaves) > 36
    figure = tree.plot()
    assert "Dashed nodes are split further" in words(figure)
    assert collisions(figure) == []


@pytest.mark.parametrize("change", [lambda y: y + 1e9, lambda y: y * 1e-9, lambda y: y * 1e12])
def test_extreme_scales(change):
    frame = simulate("continuous")
    tree = fit(frame.assign(y=change(frame["y"])), max_depth=2)
    for figure in tree.plot(), tree.plot_forest(), tree.plot_pruning():
        assert collisions(figure) == []
    labels = [label.get_text() for label in tree.plot().axes[0].get_yticklabels()]
    assert len(set(labels)) == len(labels) > 1


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text("aW_ /$\n", max_size=60), st.floats(40, 200))
def test_wrapping_keeps_every_letter_within_the_room(label, room):
    wrapped = lettering.wrap(label, room, most_lines=99)
    assert "".join(wrapped.split()) == "".join(label.split())
    assert lettering.width(wrapped) <= room


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(-1e3, 1e3), st.floats(0.01, 1e3), st.integers(-9, 9))
def test_tick_labels_read_back_as_their_positions(low, span, power):
    low, high = low * 10.0**power, (low + span) * 10.0**power
    ticks = lettering.even_ticks(low, high, 170)
    assert ticks
    for value, label in ticks.items():
        assert float(label.replace("−", "-")) == pytest.approx(value, rel=1e-12, abs=0)
        assert low - (high - low) / 1e4 <= value <= high + (high - low) / 1e4


def test_only_the_operator_of_a_rule_is_typeset():
    rule = '`a <= b` <= 2 and age in {"<=65", "\\"<="}'
    assert lettering.typeset_rule(rule) == '`a <= b` ≤ 2 and age in {"<=65", "\\"<="}'
