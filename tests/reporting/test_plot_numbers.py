"""What the figures draw and write is what the result frames, and the subjects' rows, say."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pysubgroup import SubgroupTree, datasets
from pysubgroup.reporting.estimates import Estimate
from pysubgroup.reporting.plots import plot_forest, plot_tree
from tests.reporting.figure_checks import (
    assert_shows,
    collisions,
    line,
    on_shown_scale,
    panel,
    rows,
    words,
)
from tests.reporting.figure_trials import (
    OUTCOMES,
    adjusted,
    effect_tree,
    fit,
    gbsg2,
    not_estimable,
    simulate,
)
from tests.trials import GBSG2

KINDS = ["naive", "shrunken", "bootstrap", "calibrated", "simultaneous"]


@pytest.fixture(scope="module", params=OUTCOMES)
def three_arms(request):
    tree = fit(simulate(request.param, arms="CDE"), resamples=10, cv_folds=0, max_depth=2)
    assert len(tree.subgroups_) == 8
    return tree


def cells(figure, label):
    """The cells of each line of text that begins with this label."""
    return [row[1:] for row in rows(figure) if row[0] == label]


def frame_of(tree, kind, level):
    """The effects with this kind of interval, and the caution that each row needs."""
    if kind == "shrunken":
        return tree.shrunken(level).assign(caution="")
    resamples = tree.analysis_.bootstrap
    return resamples.intervals(kind, level).assign(caution=resamples.cautions(kind, level))


@pytest.mark.parametrize(("kind", "level"), [(None, 0.95), (["simultaneous", "shrunken"], 0.8)])
def test_the_effects_under_the_leaves(three_arms, kind, level):
    figure, kinds = three_arms.plot(kind=kind, level=level), kind or ["naive", "shrunken"]
    headings = re.findall(r"(Observed|Shrunken) [a-z ]+ arm = C \((.*?) interval", words(figure))
    assert headings == [("Observed", f"{kinds[0]} {level:.0%}"), ("Shrunken", f"{level:.0%}")]
    for k, table in enumerate(frame_of(three_arms, each, level) for each in kinds):
        for arm, own in table.groupby("arm"):
            expected = zip(cells(figure, arm)[k], on_shown_scale(own), own["caution"], strict=True)
            for text, numbers, caution in expected:
                assert_shows(text, *numbers)
                assert text.rpartition(")")[2].strip().replace("\n", "; ") == caution
    for leaf in table.itertuples():
        assert f"Node {leaf.node} n = {leaf.n}" in words(figure)


def test_each_panel_stands_under_its_own_node_and_branch():
    figure = gbsg2().plot()
    figure.draw_without_rendering()
    middles = {t.get_text(): t.get_window_extent().intervalx.mean() for t in figure.texts}
    for node, rule, n in (2, "progrec ≤ 21", 281), (3, "progrec > 21", 405):
        middle = pytest.approx(panel(figure, f"node {node}").bbox.intervalx.mean(), abs=1)
        assert middles[rule] == middle
        assert middles[f"Node {node}\nn = {n}"] == middle


@pytest.mark.parametrize("times", [None, [0, 365, 730, 1807, 3000]])
def test_curves_and_numbers_at_risk_against_the_rows(times):
    frame, figure = datasets.load_gbsg2(), gbsg2().plot(times=times)
    ticks = panel(figure, "node 2").get_xticks()
    assert list(ticks) == (times or [0, 500, 1000, 1500, 2000, 2500])
    for k, arm in enumerate(["no", "yes"]):
        at_risk = []
        for node, side in (2, frame["progrec"] <= 21), (3, frame["progrec"] > 21):
            time, event = frame.loc[side & (frame["horTh"] == arm), ["time", "cens"]].to_numpy().T
            distinct = np.unique(time)
            survival = np.cumprod([1 - event[time == t].sum() / sum(time >= t) for t in distinct])
            curve = line(panel(figure, f"node {node}"), f"arm {k}")
            assert curve.get_drawstyle() == "steps-post"
            np.testing.assert_array_equal(curve.get_xdata(), [0, *distinct])
            np.testing.assert_allclose(curve.get_ydata(), [1, *survival], rtol=1e-12)
            x, y = line(panel(figure, f"node {node}"), f"marks {k}").get_data()
            assert set() < set(x) <= set(time[event == 0])
            np.testing.assert_allclose(y, survival[np.searchsorted(distinct, x)], rtol=1e-12)
            at_risk += [str(sum(time >= tick)) for tick in ticks]
        assert cells(figure, arm)[-1] == at_risk


def test_without_subjects_the_curves_are_the_models_and_say_so():
    tree, frame = gbsg2(), datasets.load_gbsg2()
    figure = plot_tree(tree.analysis_, None)
    assert "the curves are the Cox model's, not Kaplan-Meier" in words(figure)
    assert "Number at risk" not in words(figure)
    assert cells(figure, "no") == [["100 / 179", "105 / 261"]]
    x, y = line(panel(figure, "node 3"), "arm 1").get_data()
    expected = tree.predict_survival(frame[frame["progrec"] > 21].head(1), times=x, arm="yes")
    np.testing.assert_allclose(y, expected.iloc[0], rtol=1e-12)


def test_a_models_curve_ends_with_its_own_follow_up():
    axes = panel(plot_tree(not_estimable("censored").analysis_, None), "node 2")
    assert max(line(axes, "arm 1").get_xdata()) < 1 < max(line(axes, "arm 0").get_xdata())


@pytest.mark.parametrize("kind", ["naive", "calibrated"])
@pytest.mark.parametrize("outcome", ["continuous", "binary"])
def test_arm_means(outcome, kind):
    tree = adjusted(outcome)
    figure = tree.plot(kind=kind)
    table = tree.arms_ if kind == "naive" else tree.analysis_.bootstrap.arm_intervals()
    assert f"({table['interval'][0]} 95% interval), by arm" in words(figure)
    assert "at the mean of each leaf's adjustment term" in words(figure)
    for k, arm in enumerate(["control", "drug"]):
        *_, means, sizes = cells(figure, arm)
        mine = table[table["arm"] == arm]
        assert sizes == list(mine["n"].astype(str))
        for text, row in zip(means, mine.itertuples(), strict=True):
            axes = panel(figure, f"node {row.node}")
            assert_shows(text, row.mean, row.lower, row.upper)
            naive = tree.arms_.loc[row.Index]
            assert ("narrower" in text) == (row.upper - row.lower < naive["upper"] - naive["lower"])
            assert ("too few resamples" in text) == (kind != "naive")
            assert list(line(axes, f"arm {k}").get_ydata()) == [row.mean]
            assert list(line(axes, f"interval {k}").get_ydata()) == [row.lower, row.upper]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((140.31, 139.92, 140.7), "140.31 (139.92 to 140.70)"),
        ((15321.2, 14000.4, 16642), "15,321 (14,000 to 16,642)"),
        ((-0.001, -0.4, 0.398), "0.00 (-0.40 to 0.40)"),
        ((1.234e-9, 1.1e-9, 1.368e-9), "1.23e-09 (1.1e-09 to 1.37e-09)"),
        ((2.0, np.nan, np.nan), "2.00 (interval not estimable)"),
    ],
)
def test_a_mean_has_the_digits_that_its_interval_needs(numbers, text):
    assert Estimate(*numbers).as_mean() == text


def test_the_forest_has_every_kind_of_interval(three_arms):
    figure = three_arms.plot_forest(kind=KINDS, level=0.9)
    axes = panel(figure, "forest")
    assert ["Estimate", "90% interval", "Kind", "Caution"] in [row[-4:] for row in rows(figure)]
    for kind in KINDS:
        table = frame_of(three_arms, kind, 0.9)
        written = [row[row.index(kind) - 2 :] for row in rows(figure) if kind in row][-len(table) :]
        for row, numbers, texts in zip(
            table.itertuples(), on_shown_scale(table), written, strict=True
        ):
            name = f"node {row.node}, {row.arm}, {kind}"
            np.testing.assert_array_equal(line(axes, name).get_xdata(), numbers[1:])
            assert list(line(axes, f"{name}, estimate").get_xdata()) == [numbers[0]]
            assert_shows(" ".join(texts[:2]), *numbers)
            assert "".join(texts[3:]) == row.caution
    is_ratio = "hazard_ratio" in table
    assert (axes.get_xscale() == "log") == is_ratio == line(axes, "no effect").get_xdata()[0]


def test_the_forests_first_row_is_the_fit_without_a_split():
    expected = SubgroupTree(max_depth=0).fit(datasets.load_gbsg2(), GBSG2).subgroups_
    name, n, estimate, interval, kind = rows(gbsg2().plot_forest(), 0)[0]
    assert (name, n, kind) == ("Overall", "686", "naive")
    assert_shows(f"{estimate} {interval}", *on_shown_scale(expected)[0])


def test_what_is_not_estimable_says_so_and_has_no_line():
    assert cells(not_estimable("censored").plot(), "drug")[0][0] == "not estimable"
    assert cells(not_estimable("binary").plot(), "drug")[0][0] == "1.00 (interval not estimable)"
    forest = not_estimable("censored").plot_forest()
    assert rows(forest, 0)[1][2:] == ["not estimable", "not estimable", "naive"]
    assert not [each for each in forest.axes[0].lines if "node 2, drug, naive" in each.get_label()]


def test_an_interval_beyond_the_axis_ends_in_arrows_and_is_written_in_full():
    model = gbsg2().model_
    vague = replace(model.leaves[0], effects=(replace(model.leaves[0].effects[0], se=3.0),))
    analysis = replace(gbsg2().analysis_, model=replace(model, leaves=(vague, model.leaves[1])))
    figure = plot_forest(analysis, kind="naive")
    assert [each.get_marker() for each in figure.axes[0].lines if each.get_marker() in "<>"] == [
        *"<>"
    ]
    assert_shows(
        rows(figure, 0)[1][3], *np.exp(vague.effects[0].effect + 3 * norm.ppf([0.025, 0.975]))
    )
    assert collisions(figure) == []


def test_importance():
    table, figure = gbsg2().importance(), gbsg2().plot_importance()
    axes = panel(figure, "importance")
    assert [bar.get_width() for bar in axes.patches] == list(table["score"])
    assert line(axes, "threshold").get_xdata()[0] == table["threshold"][0]
    assert [bar.get_facecolor()[0] < 0.5 for bar in axes.patches] == list(table["important"])
    assert_shows(rows(figure)[0][0], table["threshold"][0])
    for row in table.itertuples():
        assert_shows(cells(figure, row.variable)[0][0], row.score)


def test_pruning():
    table, axes = gbsg2().pruning_, gbsg2().plot_pruning().axes[0]
    points = table[["n_leaves", "cv_loss"]].to_numpy()
    np.testing.assert_array_equal(line(axes, "loss").get_xydata(), points)
    np.testing.assert_array_equal(line(axes, "kept").get_xydata(), points[table["chosen"]])
    bars = np.array(axes.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(bars, points[:, 1:] + np.outer(table["cv_se"], [-1, 1]))
    best, limit = table.loc[table["cv_loss"].idxmin()], line(axes, "limit").get_ydata()[0]
    assert limit == best["cv_loss"] + best["cv_se"] / 2
    assert table[table["cv_loss"] <= limit].iloc[0]["chosen"]


def test_stability():
    stability, figure = gbsg2().analysis_.bootstrap.stability(), gbsg2().plot_stability()
    used = stability.variables.query("tree_share > 0")
    used = used.sort_values("tree_share", ascending=False, kind="stable")
    anywhere, first = (list(bars.datavalues) for bars in panel(figure, "variables").containers)
    assert anywhere == [*used["tree_share"], stability.no_split_share]
    assert first == [*used["root_share"], 0]
    for row in used.itertuples():
        assert_shows(cells(figure, row.variable)[0][0], 100 * row.tree_share, 100 * row.root_share)
    recovered = panel(figure, "leaves").containers[0].datavalues
    assert list(recovered) == list(stability.leaves["recovered_share"])


def test_the_forest_shows_observed_and_shrunken_effects_by_default():
    assert [row[-1] for row in rows(gbsg2().plot_forest(), 0)[1:5]] == ["naive", "shrunken"] * 2


def test_scaled_importance_keeps_its_decimals():
    tree = fit(simulate("continuous", 300), max_depth=2)
    table, figure = tree.importance(n_permutations=20), tree.plot_importance()
    for row in table.itertuples():
        assert cells(figure, row.variable) == [[f"{row.score:.2f}"]]
        assert re.search(rf"^  {row.variable} +{row.score:.2f}", str(tree), re.M)
    for text in words(figure), str(tree):
        assert "for all variables at once" in text and "each variable alone" not in text


def test_modifiers():
    tree = gbsg2()
    table, figure, test = tree.modifiers(), tree.plot_modifiers(), tree.analysis_.heterogeneity
    axes = panel(figure, "modifiers")
    assert [bar.get_width() for bar in axes.patches] == list(table["score"])
    assert rows(figure, 0)[:7] == [[x.variable, f"p = {x.p_value:.3f}"] for x in table.itertuples()]
    threshold, null = line(axes, "threshold").get_xdata()[0], np.array(test.null_statistics)
    assert [1 + sum(null >= threshold + x) for x in (1e-6, -1e-6)] == [5, 6]  # of 100


def test_each_node_of_an_effect_tree_has_its_p_value():
    tree = effect_tree()
    boxes = re.findall(r"Node (\d+) n = \d+(?: p [=≤] (\S+))?", words(tree.plot()))
    expected = tree.nodes_.set_index("node")["p_value"].fillna(0).to_dict()
    assert {int(node): float(p_value or 0) for node, p_value in boxes} == expected
    assert len(expected) > 4
