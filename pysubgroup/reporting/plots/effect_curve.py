"""The effect against a covariate: a band over a number's windows, or a forest of levels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pysubgroup.array_types import Floats
from pysubgroup.data.messages import count
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.effect_curve import EffectCurve
from pysubgroup.reporting.estimates import (
    Estimate,
    Estimates,
    effect_heading,
    overall_estimates,
    shown_effects,
)
from pysubgroup.reporting.names import label_and_name, labelled_schema
from pysubgroup.reporting.plots.effect_axis import check_rows, effect_range
from pysubgroup.reporting.plots.forest_rows import ForestGroup, draw_forest
from pysubgroup.reporting.plots.lettering import (
    LINE,
    even_ticks,
    padded_range,
    ratio_ticks,
    typeset_rule,
)
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, GREY, INK, LIGHT, house_style
from pysubgroup.reporting.tree_text import model_words
from pysubgroup.reporting.verdict import current_test
from pysubgroup.reporting.words import SCREENED, caveats, level_label, p_phrase
from pysubgroup.results.frames import subgroups_frame

_ACROSS, _DOWN, _DOWN_OF_SEVERAL, _HISTOGRAM = 330.0, 150.0, 100.0, 26.0
_APART, _MISSING, _MARGIN = 14.0, 46.0, 42.0
_MOST_BINS = 40
_REACH = 0.7  # of the curve's length: how far the axis may run beyond each of its ends
_OVERALL_LINE: dict[str, Any] = {"color": INK, "lw": 0.5, "label": "overall effect"}


@house_style()
def plot_effect(analysis: Analysis, curve: EffectCurve, *, level: float = 0.95) -> Figure:
    """Draw the curve, for `SubgroupTree.plot_effect`."""
    model, sheet = analysis.model, Sheet()
    overall = overall_estimates(analysis, level)
    estimates = shown_effects(model.schema, subgroups_frame(model.schema, curve.groups, level))
    draw = _draw_windows if curve.has_windows else _draw_levels
    left, right, key = draw(sheet, analysis, curve, estimates, overall, level)
    name = label_and_name(model.labels, curve.covariate.name)
    title = f"{model.scale.words.capitalize()} by {name}"
    top = -6 if curve.has_windows else -LINE - 12
    sheet.title(left, top, right - left, title, _own_test(analysis, curve.covariate.name))
    notes = [
        key,
        "They allow neither for their number nor for the choice of this variable.",
        f"Model, fitted to each group by itself: {model_words(model)}.",
        *caveats(model, SCREENED),
    ]
    sheet.note(left, " ".join(notes), right - left)
    return sheet.finish()


def _own_test(analysis: Analysis, name: str) -> str:
    if (test := current_test(analysis)) is None:
        return ""
    p_value = test.modifiers(analysis.model.schema).set_index("variable")["p_value"][name]
    allowed = f", allowing for all {len(test.scores):,} covariates" * (len(test.scores) > 1)
    p = typeset_rule(p_phrase(p_value, test.n_permutations))
    return f"Test that the effect varies with it{allowed}: {p}."


def _draw_levels(
    sheet: Sheet,
    analysis: Analysis,
    curve: EffectCurve,
    estimates: Estimates,
    overall: Estimates,
    level: float,
) -> tuple[float, float, str]:
    """Returns the figure's left and right ends, and its key."""
    model = analysis.model
    check_rows(len(estimates), "Group the levels, or see their numbers in effect_curve().")
    groups = [ForestGroup("overall", "Overall", model.overall, {"naive": overall}, {})] + [
        ForestGroup(f"level {x.rule}", x.rule, x, {"naive": estimates}, {}) for x in curve.groups
    ]
    axis, left, right = draw_forest(sheet, model, groups, level, "Level", name_kinds=False)
    key = "The dashed line is no effect"
    if len(overall) == 1:
        axis.axes.axvline(next(iter(overall.values())).value, **_OVERALL_LINE)
        key += ", and the thin one the overall effect"
    return left, right, f"{key}. The intervals are pointwise."


def _draw_windows(
    sheet: Sheet,
    analysis: Analysis,
    curve: EffectCurve,
    estimates: Estimates,
    overall: Estimates,
    level: float,
) -> tuple[float, float, str]:
    model, has_missing = analysis.model, curve.covariate.n_missing > 0
    schema = labelled_schema(model)
    arms, is_ratio = schema.arms[1:], model.scale.is_ratio
    windows = curve.groups[: len(curve.groups) - has_missing]
    x = np.array([curve.spans[each.node].median for each in windows])
    shown = _shown_values(curve.values, x)
    across = padded_range([shown[0], shown[-1]])
    ends = effect_range([*estimates.values(), *overall.values()], is_ratio)
    down = _DOWN if len(arms) == 1 else _DOWN_OF_SEVERAL
    ticks = ratio_ticks(*ends, 1.1 * down) if is_ratio else even_ticks(*ends, 2.5 * down)
    right = _ACROSS + (_APART + _MISSING) * has_missing

    def panel(left: float, length: float, name: str, effect: float) -> Axes:
        axes = sheet.axes(left, sheet.y, length, down, name)
        axes.set(yscale="log" if is_ratio else "linear", ylim=ends)
        axes.minorticks_off()
        axes.set_yticks(list(ticks), [""] * len(ticks))
        axes.axhline(float(is_ratio), color=GREY, lw=0.6, ls=(0, (3, 2)), label="no effect")
        axes.axhline(effect, **_OVERALL_LINE)
        return axes

    for arm in arms:
        heading = effect_heading(replace(schema, arms=(schema.arms[0], arm)), name_arm=True)
        sheet.paragraph(0, heading, right)
        sheet.y += 6
        axes = panel(0, _ACROSS, f"curve, {arm}", overall[1, arm].value)
        axes.set_xlim(across)
        sheet.y_axis(axes, ticks, model.scale.words.capitalize())
        _draw_band(axes, x, [estimates[each.node, arm] for each in windows])
        if has_missing:
            axes = panel(_ACROSS + _APART, _MISSING, f"missing, {arm}", overall[1, arm].value)
            _draw_missing(axes, estimates[curve.groups[-1].node, arm])
        sheet.y += down + 8
    if has_missing:
        text = f"Missing\nn = {curve.groups[-1].n:,}"
        sheet.text(right - _MISSING / 2, sheet.y - 4, text, "center")
    axes = _draw_histogram(sheet, shown, across)
    name = label_and_name(model.labels, curve.covariate.name)
    sheet.y = sheet.x_axis(axes, even_ticks(*across, _ACROSS), name)

    sizes = sorted({each.n for each in windows})
    size = f"{sizes[0]:,}" + f" to {sizes[-1]:,}" * (len(sizes) > 1)
    beyond = len(curve.values) - len(shown)
    n_lost = sum(math.isnan(each.lower) for each in estimates.values())
    key = (
        f"Points are observed effects in overlapping windows of {size} subjects, at their medians. "
        "The thin line is the overall effect, and the dashed one no effect. Bars are the subjects"
        + f", but for {beyond:,} beyond the axis" * bool(beyond)
        + f". Not estimable: {count(n_lost, 'interval')}" * bool(n_lost)
        + f". The band joins pointwise {level_label(level)}s."
    )
    return -_MARGIN, right, key


def _shown_values(values: Floats, medians: Floats) -> Floats:
    """A long tail must not squeeze the curve."""
    reach = _REACH * np.ptp(medians) or math.inf
    return values[(medians[0] - reach <= values) & (values <= medians[-1] + reach)]


def _draw_band(axes: Axes, x: Floats, estimates: Sequence[Estimate]) -> None:
    value, lower, upper = np.array(estimates).T
    axes.fill_between(x, lower, upper, color=ACCENT, alpha=0.16, lw=0, label="band")
    # The band would not show an interval whose neighbours have none.
    axes.vlines(x, lower, upper, color=ACCENT, alpha=0.25, lw=0.5, label="intervals")
    axes.plot(x, value, "o-", color=ACCENT, ms=2.5, label="effect")


def _draw_missing(axes: Axes, estimate: Estimate) -> None:
    axes.set_xlim(-1, 1)
    axes.plot([0, 0], estimate[1:], color=ACCENT, label="interval")
    axes.plot(0, estimate.value, "s", color=ACCENT, label="effect")


def _draw_histogram(sheet: Sheet, values: Floats, across: tuple[float, float]) -> Axes:
    axes = sheet.axes(0, sheet.y, _ACROSS, _HISTOGRAM, "subjects")
    low, high = values[0], values[-1]
    edges = np.histogram_bin_edges(values, _MOST_BINS, (low, high) if low < high else across)
    if (values == values.round()).all() and high < 2**52:  # or bins would hold unequal numbers
        step = math.ceil((high - low + 1) / _MOST_BINS)
        edges = np.arange(low - 0.5, high + step, step)
    counts = np.histogram(values, edges)[0]
    axes.stairs(counts, edges, fill=True, color=LIGHT, lw=0, label="subjects")
    axes.set(xlim=across, ylim=(0, counts.max()))
    axes.spines["left"].set_visible(False)
    return axes
