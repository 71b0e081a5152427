"""The rows of a forest plot: groups of subjects, each with its arms and their kinds of interval."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pysubgroup.reporting.estimates import Cautions, Estimate, Estimates, effect_heading
from pysubgroup.reporting.names import labelled_schema
from pysubgroup.reporting.plots.effect_axis import EffectAxis, effect_range
from pysubgroup.reporting.plots.lettering import LINE, typeset_numbers, width, wrap
from pysubgroup.reporting.plots.sheet import Column, Sheet, widest
from pysubgroup.reporting.plots.style import ACCENT, GREY, INK, LIGHT
from pysubgroup.reporting.words import level_label
from pysubgroup.results.model import Leaf, Model

_LENGTH, _LABEL_ROOM, _ARM_ROOM, _GAP = 170.0, 160.0, 80.0, 10.0


class ForestGroup(NamedTuple):
    """The first group of a forest is the whole trial."""

    name: str  # of its marks
    label: str
    leaf: Leaf
    estimates: Mapping[str, Estimates]  # by kind
    cautions: Mapping[str, Cautions]


class _Row(NamedTuple):
    name: str
    kind: str
    is_overall: bool
    leads: bool  # the first of its effect's intervals
    estimate: Estimate
    caution: str
    y: float

    @property
    def colour(self) -> str:
        return ACCENT if self.kind == "shrunken" else INK if self.leads else GREY


def draw_forest(
    sheet: Sheet,
    model: Model,
    groups: Sequence[ForestGroup],
    level: float,
    heading: str = "Subgroup",
    name_kinds: bool = True,
) -> tuple[EffectAxis, float, float]:
    """From y = 0 down, under one line of headings. Also returns its left and right ends."""
    arms = {arm: wrap(arm, _ARM_ROOM, 6) for arm in model.schema.arms[1:]}
    labels = [wrap(group.label, _LABEL_ROOM) for group in groups]
    x_arm = -_GAP - widest([*arms.values(), "Arm"], bold=True) if len(arms) > 1 else 0.0
    x_n = x_arm - _GAP
    left = x_n - width(f"{model.overall.n:,}") - _GAP - widest([*labels, heading], bold=True)
    rows: list[_Row] = []
    dividers = []
    for group, label in zip(groups, labels, strict=True):
        dividers.append(sheet.y)
        sheet.y += 4
        bottom = sheet.text(left, sheet.y, label)
        sheet.text(x_n, sheet.y, f"{group.leaf.n:,}", "right")
        for arm, name in arms.items():
            below = sheet.text(x_arm, sheet.y, name) if len(arms) > 1 else sheet.y
            for k, (kind, found) in enumerate(group.estimates.items()):
                key, marks = (group.leaf.node, arm), f"{group.name}, {arm}, {kind}"
                caution, y = group.cautions.get(kind, {}).get(key, ""), sheet.y + LINE / 2
                rows.append(_Row(marks, kind, group is groups[0], k == 0, found[key], caution, y))
                sheet.y += LINE + 1
            sheet.y = max(sheet.y, below) + 2
        sheet.y = max(sheet.y, bottom + 2) + 1

    right = sheet.columns(_LENGTH, _numbers(rows, level, name_kinds), _GAP)
    sheet.text(left, -LINE - 3, heading, weight="bold")
    sheet.text(x_n, -LINE - 3, "n", "right", weight="bold")
    if len(arms) > 1:
        sheet.text(x_arm, -LINE - 3, "Arm", weight="bold")
    for y in dividers:
        sheet.line([left, right], [y, y], color=LIGHT if y else INK, lw=0.4 if y else 0.7)
    ends = effect_range([row.estimate for row in rows], model.scale.is_ratio)
    axis = EffectAxis(sheet, _LENGTH, ends, model.scale.is_ratio)
    for row in rows:
        _draw_row(axis, row)
    axis.finish(effect_heading(labelled_schema(model), name_arm=True))
    return axis, left, right


def _numbers(rows: Sequence[_Row], level: float, name_kinds: bool) -> list[Column]:
    """The columns on the right."""
    texts = {
        "Estimate": [typeset_numbers(row.estimate.point()) for row in rows],
        level_label(level): [typeset_numbers(row.estimate.interval()) for row in rows],
        "Kind": [row.kind * name_kinds for row in rows],
        "Caution": [row.caution for row in rows],
    }
    tops, colours = [row.y - LINE / 2 for row in rows], [row.colour for row in rows]
    return [
        Column(heading, list(zip(tops, cells, strict=True)), colour=colours)
        for heading, cells in texts.items()
        if any(cells)
    ]


def _draw_row(axis: EffectAxis, row: _Row) -> None:
    is_shrunken = row.kind == "shrunken"
    axis.interval(
        row.estimate, row.y, row.name, row.colour, 1.3 if row.leads or is_shrunken else 0.6
    )
    style: dict[str, Any] = {} if row.leads else {"mfc": "white", "ms": 3.2, "mew": 0.6}
    if is_shrunken:
        style = {"mfc": "white", "mew": 0.9}
    marker = "o" if is_shrunken else "D" if row.is_overall else "s"
    axis.point(row.estimate, row.y, row.name, marker, color=row.colour, **style)
