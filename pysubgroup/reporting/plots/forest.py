"""The overall effect and each subgroup's, on one axis."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.estimates import (
    Estimate,
    Estimates,
    available_kinds,
    effect_heading,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.plots.lettering import (
    LINE,
    Ticks,
    even_ticks,
    padded_range,
    ratio_ticks,
    typeset_numbers,
    typeset_rule,
    width,
    wrap,
)
from pysubgroup.reporting.plots.sheet import Sheet, widest
from pysubgroup.reporting.plots.style import GREY, INK, LIGHT, house_style
from pysubgroup.reporting.words import caveats, level_label
from pysubgroup.results.model import Leaf

_LENGTH, _RULE_ROOM, _ARM_ROOM, _GAP = 170.0, 160.0, 80.0, 10.0
_WIDEST_RATIO = 50.0  # an interval that runs beyond this and the estimates ends in an arrow
_MOST_ROWS = 400


class _Row(NamedTuple):
    node: int | None  # None for all subjects
    arm: Label
    kind: str
    leads: bool  # the first of its effect's intervals
    estimate: Estimate
    y: float


@house_style()
def plot_forest(
    analysis: Analysis, *, kind: str | Sequence[str] | None = None, level: float = 0.95
) -> Figure:
    """Draw the overall effect and each subgroup's, for `SubgroupTree.plot_forest`."""
    model, schema = analysis.model, analysis.model.schema
    if kind is None:
        kind = available_kinds(analysis)
    kinds: Sequence[Any] = kind if isinstance(kind, list | tuple) and kind else [kind]
    by_kind = {str(name): leaf_estimates(analysis, name, level) for name in kinds}
    groups: list[tuple[int | None, Leaf, dict[str, Estimates]]]
    groups = [(None, model.overall, {"naive": overall_estimates(analysis, level)})]
    if model.splits or model.leaves[0].term:
        groups += [(leaf.node, leaf, by_kind) for leaf in model.leaves]
    else:
        groups = [(None, model.overall, by_kind)]
    if (n_rows := len(by_kind) * len(model.leaves) * len(schema.arms[1:])) > _MOST_ROWS:
        raise DataError(
            f"A forest plot of {n_rows:,} intervals cannot be read; the limit is {_MOST_ROWS}. "
            "Prune the tree, lower max_depth, or ask for one kind of interval."
        )

    sheet = Sheet()
    arms = {arm: wrap(arm, _ARM_ROOM, 6) for arm in schema.arms[1:]}
    labels = [wrap(_group_label(node, leaf), _RULE_ROOM) for node, leaf, _ in groups]
    x_arm = -_GAP - widest([*arms.values(), "Arm"], bold=True) if len(arms) > 1 else 0.0
    x_n = x_arm - _GAP
    left = x_n - width(f"{model.overall.n:,}") - _GAP - widest([*labels, "Subgroup"], bold=True)
    rows: list[_Row] = []
    dividers = []
    for (node, leaf, estimates), label in zip(groups, labels, strict=True):
        dividers.append(sheet.y)
        sheet.y += 4
        bottom = sheet.text(left, sheet.y, label)
        sheet.text(x_n, sheet.y, f"{leaf.n:,}", "right")
        for arm, name in arms.items():
            below = sheet.text(x_arm, sheet.y, name) if len(arms) > 1 else sheet.y
            for k, (each, table) in enumerate(estimates.items()):
                middle = sheet.y + LINE / 2
                rows.append(_Row(node, arm, each, k == 0, table[leaf.node, arm], middle))
                sheet.y += LINE + 1
            sheet.y = max(sheet.y, below) + 2
        sheet.y = max(sheet.y, bottom + 2) + 1

    right = _write_numbers(sheet, rows, level)
    sheet.text(left, -LINE - 3, "Subgroup", weight="bold")
    sheet.text(x_n, -LINE - 3, "n", "right", weight="bold")
    if len(arms) > 1:
        sheet.text(x_arm, -LINE - 3, "Arm", weight="bold")
    for y in dividers:
        sheet.line([left, right], [y, y], color=LIGHT if y else INK, lw=0.4 if y else 0.7)
    axes = sheet.axes(0, 0, _LENGTH, sheet.y, "forest")
    axes.set_ylim(sheet.y, 0)
    ticks = _draw_rows(axes, rows, ratio=model.scale.is_ratio)
    sheet.y = sheet.x_axis(axes, ticks, effect_heading(schema, name_arm=True))
    sheet.note(left, _note(analysis, rows), right - left)
    return sheet.finish()


def _group_label(node: int | None, leaf: Leaf) -> str:
    if node is None:
        return "Overall"
    adjusted = f", adjusted for {leaf.term.variable}" if leaf.term else ""
    return f"Node {node}: {typeset_rule(leaf.rule)}{adjusted}"


def _write_numbers(sheet: Sheet, rows: Sequence[_Row], level: float) -> float:
    """The columns on the right. Returns where they end."""
    columns = {
        "Estimate": [typeset_numbers(row.estimate.point()) * row.leads for row in rows],
        level_label(level): [typeset_numbers(row.estimate.interval()) for row in rows],
        "Kind": [row.kind for row in rows],
    }
    x = _LENGTH
    for heading, cells in columns.items():
        x += _GAP
        sheet.text(x, -LINE - 3, heading, weight="bold")
        for row, cell in zip(rows, cells, strict=True):
            if cell:
                colour = INK if row.leads else GREY
                sheet.text(x, row.y - LINE / 2, cell, color=colour)
        x += max(widest(cells), width(heading, bold=True))
    return x


def _draw_rows(axes: Axes, rows: Sequence[_Row], ratio: bool) -> Ticks:
    numbers = np.array([row.estimate for row in rows])
    if ratio:
        numbers[:, 1:] = numbers[:, 1:].clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)
        low, high = np.exp(padded_range(np.log([0.8, 1.25, *numbers.flat]).tolist()))
        axes.set_xscale("log")
    else:
        low, high = padded_range([0.0, *numbers.flat])
    axes.set_xlim(low, high)
    axes.spines["left"].set_visible(False)
    axes.axvline(float(ratio), color=GREY, lw=0.6, ls=(0, (3, 2)), label="no effect")
    for row in rows:
        (value, lower, upper), leads = row.estimate, row.leads
        style: dict[str, Any] = {"color": INK if leads else GREY, "clip_on": False}
        name = f"{'overall' if row.node is None else f'node {row.node}'}, {row.arm}, {row.kind}"
        if not math.isnan(lower):
            ends = [max(lower, low), min(upper, high)]
            axes.plot(ends, [row.y] * 2, lw=1.3 if leads else 0.6, label=name, **style)
            for end, limit, arrow in zip(ends, (lower, upper), "<>", strict=True):
                if end != limit:
                    axes.plot(end, row.y, arrow, ms=3.5, **style)
        if not math.isnan(value):
            style |= {} if leads else {"mfc": "white", "ms": 3.2, "mew": 0.6}
            marker = "D" if row.node is None else "s"
            axes.plot(value, row.y, marker, label=f"{name}, estimate", **style)
    return ratio_ticks(low, high, _LENGTH) if ratio else even_ticks(low, high, _LENGTH)


def _note(analysis: Analysis, rows: Sequence[_Row]) -> str:
    kinds = {row.kind for row in rows if row.node is not None}
    notes = ["The dashed line is no effect."]
    if "naive" in kinds:
        notes.append("A subgroup's naive interval ignores the search that found it.")
    if analysis.bootstrap and any(row.kind != "naive" for row in rows):
        resamples = analysis.bootstrap.n_resamples
        notes.append(f"The search was repeated on {resamples:,} resamples.")
    return " ".join(notes + caveats(analysis.model))
