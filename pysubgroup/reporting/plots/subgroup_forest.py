"""The forest plot of prespecified subgroups, as a journal prints it."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pysubgroup.arguments import is_number
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.inference.prespecified import Prespecified
from pysubgroup.reporting.estimates import Estimate
from pysubgroup.reporting.plots.effect_axis import EffectAxis, check_rows, effect_range
from pysubgroup.reporting.plots.lettering import LINE, height, typeset_numbers, width, wrap
from pysubgroup.reporting.plots.sheet import Column, Sheet
from pysubgroup.reporting.plots.style import ACCENT, GREY, INK, PALE, house_style
from pysubgroup.reporting.subgroup_text import (
    Comparison,
    Section,
    Wording,
    notes,
    one_arm,
    sections,
)
from pysubgroup.wording import keyword

_LENGTH, _LEVEL_ROOM, _ARM_ROOM, _HEADING_ROOM = 120.0, 115.0, 85.0, 62.0
_GAP, _INDENT, _EDGE = 8.0, 7.0, 3.0
_APART = 2.3  # how far an observed interval lies above its row's middle, and a shrunken one below
_REACH = 2.0  # the axis stretches no further than this many times the typical interval needs
_RANGE_SIGN = re.compile(r"(?:^|(?<= to ))([<>])= (?=-?\d)")


class _Row(NamedTuple):
    y: float  # of its top
    name: str  # of its marks
    level: str  # as written; empty after a level's first arm
    arm: str
    comparison: Comparison


class _Band(NamedTuple):
    top: float
    bottom: float
    heading: str
    p_value: str


@house_style()
def plot_subgroups(
    found: Prespecified,
    *,
    arm: Label | None = None,
    shrunken: bool = True,
    limits: tuple[float, float] | None = None,
    higher_is_better: bool | None = None,
) -> Figure:
    """Draw the table, for `SubgroupTable.plot`."""
    found = found if arm is None else one_arm(found, arm)
    parts, wording, is_ratio = sections(found), Wording(found), found.scale.is_ratio
    comparisons = [each for part in parts for _, level in part.levels for each in level]
    check_rows(len(comparisons), "Draw the variables in several plots.")
    ends = _range(comparisons, is_ratio) if limits is None else _checked(limits, is_ratio)
    if not isinstance(higher_is_better, bool | np.bool_ | None):
        raise DataError(f"higher_is_better must be True or False, not {higher_is_better!r}.")

    # A variable's heading runs on over the counts, so those are measured first.
    unwrapped = _left_columns(wording, _lay_out(parts, wording, math.inf, shrunken)[0])
    left = -sum(column.width + _GAP for column in unwrapped) - _INDENT
    rows, bands = _lay_out(parts, wording, -left - _GAP, shrunken)
    sheet = Sheet()
    sheet.text(left, -LINE - 3, "Subgroup", weight="bold")
    sheet.columns(left + _INDENT - _GAP, _left_columns(wording, rows), _GAP)
    right = sheet.columns(_LENGTH, _right_columns(wording, rows, bands, shrunken), _GAP)
    across = (left - _EDGE, right + _EDGE)
    for band in bands:
        sheet.text(left, band.top + _EDGE, band.heading, weight="bold")
    for band in bands[1::2]:
        sheet.band(across, (band.top, band.bottom), PALE)
    sheet.y = bands[-1].bottom
    for y in (0, sheet.y):
        sheet.line(across, [y, y], color=INK, lw=0.6)

    axis = EffectAxis(sheet, _LENGTH, ends, is_ratio)
    _draw(axis, rows, shrunken)
    axis.finish(found.scale.words.capitalize() * (higher_is_better is None))
    if higher_is_better is not None:
        _say_who_is_favoured(sheet, axis.position(float(is_ratio)), found, higher_is_better)
    sheet.note(left, " ".join([*notes(found, shrunken), _key(found, shrunken)]), right - left)
    return sheet.finish()


def _lay_out(
    parts: Sequence[Section], wording: Wording, heading_room: float, shrunken: bool
) -> tuple[list[_Row], list[_Band]]:
    rows, bands, y, spacing = [], [], 0.0, 2.0 if shrunken else 0.5
    for part in parts:
        heading = wrap(part.heading or part.levels[0][0], heading_room, 4, bold=True)
        top, y = y, y + _EDGE + (height(heading) + 0.5) * bool(part.heading)
        for name, comparisons in part.levels:
            level = wrap(_typeset_range(name), _LEVEL_ROOM, 4) if part.heading else ""
            marks, bottom = f"{part.heading}: {name}".removeprefix(": "), y + height(level)
            for each in comparisons:
                arm = wrap(each.key, _ARM_ROOM) * wording.has_arm_column
                rows.append(_Row(y, marks, level * (each is comparisons[0]), arm, each))
                y += height(arm) + spacing
            y = max(y, bottom + spacing) + 2 * wording.has_arm_column
        y += _EDGE - spacing
        bands.append(_Band(top, y, heading, part.p_value))
    return rows, bands


def _typeset_range(level: str) -> str:
    return _RANGE_SIGN.sub(lambda sign: "≤ " if sign[1] == "<" else "≥ ", level)


def _left_columns(wording: Wording, rows: Sequence[_Row]) -> list[Column]:
    own, reference = (
        f"{wrap(name, _HEADING_ROOM, 6, bold=True)}\n{what}"
        for name, what in wording.count_headings()
    )
    first_arm = rows[0].comparison.arm.arm
    firsts = [row for row in rows if row.comparison.arm.arm == first_arm]
    least = width("Subgroup", bold=True)
    return [
        Column("", [(row.y, row.level) for row in rows], least_width=1.5 * least),
        *[Column("Arm", [(row.y, row.arm) for row in rows])] * wording.has_arm_column,
        Column(own, [(x.y, wording.counts(x.comparison.arm)) for x in rows], "right"),
        Column(reference, [(x.y, wording.counts(x.comparison.reference)) for x in firsts], "right"),
    ]


def _right_columns(
    wording: Wording, rows: Sequence[_Row], bands: Sequence[_Band], shrunken: bool
) -> list[Column]:
    columns = []
    headings = wording.effect_headings()[: 1 + shrunken]
    for (name, interval), field in zip(headings, ("observed", "shrunken"), strict=False):
        texts = (wording.effect(getattr(row.comparison, field)) for row in rows)
        cells = [(row.y, typeset_numbers(text)) for row, text in zip(rows, texts, strict=True)]
        heading = f"{wrap(name, _ARM_ROOM, bold=True)}\n{interval}"
        columns.append(Column(heading, cells, colour=INK if field == "observed" else ACCENT))
    p_values = [(band.top + _EDGE, band.p_value) for band in bands]
    return [*columns, Column("Interaction\np-value", p_values, "right")]


def _range(comparisons: Sequence[Comparison], is_ratio: bool) -> tuple[float, float]:
    """One small subgroup's interval must not squeeze all the others."""
    numbers = np.array([each.observed for each in comparisons])
    numbers = np.log(numbers) if is_ratio else numbers
    if len(known := numbers[~np.isnan(numbers[:, 1])]):
        centre = np.median(known[:, 0])
        reach = _REACH * np.quantile(np.abs(known - centre).max(axis=1), 0.75)
        numbers[:, 1:] = numbers[:, 1:].clip(centre - reach, centre + reach)
    shown = (np.exp(numbers) if is_ratio else numbers).tolist()
    return effect_range([Estimate(*row) for row in shown], is_ratio)


def _checked(limits: Any, is_ratio: bool) -> tuple[float, float]:
    ends = list(limits) if isinstance(limits, list | tuple | np.ndarray) else []
    floor, none = (0, 1) if is_ratio else (-math.inf, 0)
    if not (
        len(ends) == 2 and all(map(is_number, ends)) and floor < ends[0] < none < ends[1] < math.inf
    ):
        raise DataError(
            f"{keyword('limits')} must be two {'ratios' if is_ratio else 'numbers'}, one below "
            f"{none} and one above, not {limits!r}."
        )
    return float(ends[0]), float(ends[1])


def _draw(axis: EffectAxis, rows: Sequence[_Row], shrunken: bool) -> None:
    overall = [row.comparison for row in rows if row.comparison.shrunken is None]
    if len(overall) == 1:
        axis.axes.axvline(overall[0].observed.value, color=GREY, lw=0.3, label="overall effect")
    least_se = min((row.comparison.se for row in rows if row.comparison.se > 0), default=1.0)
    for row in rows:
        each, y = row.comparison, row.y + LINE / 2
        name = f"{row.name}, {each.arm.arm}"
        if each.shrunken is None:
            axis.interval(each.observed, y, name, INK, 1.1)
            axis.point(each.observed, y, name, "D", color=INK, ms=5)
            continue
        size = max(2.5, 6 * least_se / each.se if each.se > 0 else 0)
        axis.interval(each.observed, y - _APART * shrunken, name, INK, 0.8)
        axis.point(each.observed, y - _APART * shrunken, name, "s", color=INK, ms=size, mew=0)
        if shrunken:
            style: dict[str, Any] = {"color": ACCENT, "mfc": "white", "ms": 2.8, "mew": 0.6}
            axis.interval(each.shrunken, y + _APART, f"{name}, shrunken", ACCENT, 0.6)
            axis.point(each.shrunken, y + _APART, f"{name}, shrunken", "o", **style)


def _say_who_is_favoured(
    sheet: Sheet, x: float, found: Prespecified, higher_is_better: bool
) -> None:
    sides = Wording(found).arm_names()
    if len(sides) > 2:
        sides[1:] = ["the row's arm"]
    if higher_is_better != (found.scale.outcome_sign > 0):
        sides.reverse()
    low, high = (wrap(f"Favours {side}", _LENGTH, 4) for side in sides)
    for sign, head in ((-1, "<"), (1, ">")):
        style = {"color": INK, "lw": 0.6, "marker": head, "markevery": [1], "ms": 3, "mew": 0}
        sheet.line([x + 6 * sign, x + 45 * sign], [sheet.y + 1] * 2, **style)
    sheet.y += 5
    sheet.y = max(sheet.text(x - 6, sheet.y, low, "right"), sheet.text(x + 6, sheet.y, high))


def _key(found: Prespecified, shrunken: bool) -> str:
    circles = ", and circles shrunken ones" * shrunken
    overall = ", and the thin one the overall effect" * (len(found.schema.arms) == 2)
    return (
        f"Squares are observed effects, larger where more precise{circles}. The dashed line is no "
        f"effect{overall}."
    )
