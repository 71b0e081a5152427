"""The overall effect and each subgroup's, on one axis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from pysubgroup.data.trial import Label
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.estimates import (
    Estimate,
    Estimates,
    available_kinds,
    effect_heading,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.plots.effect_axis import EffectAxis, check_rows, effect_range
from pysubgroup.reporting.plots.lettering import LINE, typeset_numbers, typeset_rule, width, wrap
from pysubgroup.reporting.plots.sheet import Column, Sheet, widest
from pysubgroup.reporting.plots.style import GREY, INK, LIGHT, house_style
from pysubgroup.reporting.words import caveats, level_label
from pysubgroup.results.model import Leaf

_LENGTH, _RULE_ROOM, _ARM_ROOM, _GAP = 170.0, 160.0, 80.0, 10.0


class _Row(NamedTuple):
    node: int | None  # None for all subjects
    arm: Label
    kind: str
    leads: bool  # the first of its effect's intervals
    estimate: Estimate
    y: float

    @property
    def colour(self) -> str:
        return INK if self.leads else GREY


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
    check_rows(
        len(by_kind) * len(model.leaves) * len(schema.arms[1:]),
        "Prune the tree, lower max_depth, or ask for one kind of interval.",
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

    right = sheet.columns(_LENGTH, _numbers(rows, level), _GAP)
    sheet.text(left, -LINE - 3, "Subgroup", weight="bold")
    sheet.text(x_n, -LINE - 3, "n", "right", weight="bold")
    if len(arms) > 1:
        sheet.text(x_arm, -LINE - 3, "Arm", weight="bold")
    for y in dividers:
        sheet.line([left, right], [y, y], color=LIGHT if y else INK, lw=0.4 if y else 0.7)
    ends = effect_range([row.estimate for row in rows], model.scale.is_ratio)
    axis = EffectAxis(sheet, _LENGTH, ends, model.scale.is_ratio)
    for row in rows:
        _draw_row(axis, row)
    axis.finish(effect_heading(schema, name_arm=True))
    sheet.note(left, _note(analysis, rows), right - left)
    return sheet.finish()


def _group_label(node: int | None, leaf: Leaf) -> str:
    if node is None:
        return "Overall"
    adjusted = f", adjusted for {leaf.term.variable}" if leaf.term else ""
    return f"Node {node}: {typeset_rule(leaf.rule)}{adjusted}"


def _numbers(rows: Sequence[_Row], level: float) -> list[Column]:
    """The columns on the right."""
    texts = {
        "Estimate": [typeset_numbers(row.estimate.point()) * row.leads for row in rows],
        level_label(level): [typeset_numbers(row.estimate.interval()) for row in rows],
        "Kind": [row.kind for row in rows],
    }
    tops, colours = [row.y - LINE / 2 for row in rows], [row.colour for row in rows]
    return [
        Column(heading, list(zip(tops, cells, strict=True)), colour=colours)
        for heading, cells in texts.items()
    ]


def _draw_row(axis: EffectAxis, row: _Row) -> None:
    name = f"{'overall' if row.node is None else f'node {row.node}'}, {row.arm}, {row.kind}"
    axis.interval(row.estimate, row.y, name, row.colour, 1.3 if row.leads else 0.6)
    style: dict[str, Any] = {} if row.leads else {"mfc": "white", "ms": 3.2, "mew": 0.6}
    marker = "D" if row.node is None else "s"
    axis.point(row.estimate, row.y, name, marker, color=row.colour, **style)


def _note(analysis: Analysis, rows: Sequence[_Row]) -> str:
    kinds = {row.kind for row in rows if row.node is not None}
    notes = ["The dashed line is no effect."]
    if "naive" in kinds:
        notes.append("A subgroup's naive interval ignores the search that found it.")
    if analysis.bootstrap and any(row.kind != "naive" for row in rows):
        resamples = analysis.bootstrap.n_resamples
        notes.append(f"The search was repeated on {resamples:,} resamples.")
    return " ".join(notes + caveats(analysis.model))
