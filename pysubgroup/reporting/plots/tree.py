"""The tree, with each leaf's effect and its survival curves or arm means (the paper's Figure 1)."""

from collections.abc import Collection, Mapping, Sequence

from matplotlib.figure import Figure

from pysubgroup.arguments import check_whole_number
from pysubgroup.data.trial import Schema, Trial
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.outcomes import scale_of
from pysubgroup.reporting.estimates import (
    RESAMPLED,
    chosen_kinds,
    effect_heading,
    leaf_cautions,
    leaf_estimates,
)
from pysubgroup.reporting.names import label_of, labelled_schema, rule_key
from pysubgroup.reporting.plots.branches import bottom_nodes, draw_branches
from pysubgroup.reporting.plots.curves import column_for_times, draw_curves
from pysubgroup.reporting.plots.grid import Grid
from pysubgroup.reporting.plots.lettering import typeset_rule
from pysubgroup.reporting.plots.means import draw_means
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, INK, house_style
from pysubgroup.reporting.tree_text import interval_notes
from pysubgroup.reporting.verdict import verdict_of
from pysubgroup.reporting.words import UNEQUAL_VARIANCES, caveats, interval_label, level_label
from pysubgroup.results.model import Leaf
from pysubgroup.results.rules import node_rules

_MOST_COLUMNS = 64  # wider than this, a PNG at print resolution cannot be opened
_NOTE_ROOM = 620.0
_WHOLE = ("verdict", "effects", "outcomes")


def check_time_options(schema: Schema, time_label: object, times: object = None) -> None:
    if not scale_of(schema).has_curves and not (time_label is None and times is None):
        raise DataError(f"time_label and times need a censored outcome, not {schema.outcome!r}.")
    if not isinstance(time_label, str | None):
        raise DataError(f"time_label must be text, such as 'Days', not {time_label!r}.")


def plot_tree(
    analysis: Analysis,
    trial: Trial | None,
    *,
    kind: str | Sequence[str] | None = None,
    level: float = 0.95,
    time_label: str | None = None,
    times: Sequence[float] | None = None,
    node: int = 1,
    max_leaves: int = 24,
) -> Figure:
    """Draw the tree for `SubgroupTree.plot`. Without `trial`, curves are the Cox model's."""
    check_whole_number("max_leaves", max_leaves, 2, _MOST_COLUMNS)
    check_whole_number("node", node, 1)
    if node not in (numbers := [each.node for each in analysis.model.nodes]):
        raise DataError(f"The tree has no node {node!r}. Its nodes are {numbers}.")
    check_time_options(analysis.model.schema, time_label, times)
    bottom = bottom_nodes(analysis.model, int(node), max_leaves)
    kinds = chosen_kinds(analysis, kind)
    return tree_figure(analysis, trial, node, bottom, kinds, level, time_label, times)


@house_style()
def tree_figure(
    analysis: Analysis,
    trial: Trial | None,
    top: int,
    bottom: Sequence[int],
    kinds: Sequence[str],
    level: float,
    time_label: str | None = None,
    times: Sequence[float] | None = None,
    parts: Collection[str] = _WHOLE,
) -> Figure:
    """The report has the verdict in its text, and the effects and outcomes in separate figures."""
    model, schema = analysis.model, analysis.model.schema
    leaves = {bottom.index(leaf.node): leaf for leaf in model.leaves if leaf.node in bottom}
    sheet, narrowest = Sheet(), 0 if times is None else column_for_times(model, times)
    terms = ["adjusted for"] * any(leaf.term for leaf in leaves.values())
    grid = Grid(sheet, len(bottom), [*schema.arms, *terms], narrowest, "outcomes" in parts)
    room = min(grid.across, _NOTE_ROOM)
    if "verdict" in parts:
        draw_verdict(sheet, analysis, grid.left, -8, room)
    draw_branches(sheet, model, bottom, grid.column)
    notes = []
    if top > 1:
        rule = typeset_rule(node_rules(schema, model.splits, [top])[0])
        notes.append(f"Node {top} is {rule}{rule_key(model, top)}.")
    if len(leaves) < len(bottom):
        notes.append("Dashed nodes are split further.")
    if model.splits and model.nodes[0].p_value is not None:
        notes.append("A node's p-value tests whether the effect varies within it.")
    if leaves and "effects" in parts:
        _draw_effects(grid, analysis, leaves, kinds, level)
    if leaves and "outcomes" in parts:
        if model.scale.has_curves and (trial or model.baselines):
            label = label_of(model.labels, schema.outcome) if time_label is None else time_label
            notes.append(draw_curves(grid, model, trial, leaves, label, times))
        else:
            kind = "bootstrap" if kinds[0] in RESAMPLED else "naive"  # only effects are calibrated
            notes.append(draw_means(grid, analysis, leaves, kind, level))
    if leaves and "verdict" in parts:
        notes += figure_notes(analysis, kinds, level)
    if any(notes):
        sheet.note(grid.left, " ".join(notes), room)
    return sheet.finish()


def draw_verdict(sheet: Sheet, analysis: Analysis, x: float, bottom: float, room: float) -> None:
    verdict = verdict_of(analysis)
    start, sign, end = verdict.headline.rpartition("(p <= ")
    headline = "Verdict: " + start + sign.replace("<=", "≤") + end
    sheet.title(x, bottom, room, headline, " ".join(verdict.remarks))


def figure_notes(analysis: Analysis, kinds: Sequence[str], level: float) -> list[str]:
    return [*interval_notes(analysis, kinds, level), *caveats(analysis.model, UNEQUAL_VARIANCES)]


def _draw_effects(
    grid: Grid, analysis: Analysis, leaves: Mapping[int, Leaf], kinds: Sequence[str], level: float
) -> None:
    model, heading = analysis.model, effect_heading(labelled_schema(analysis.model))
    for kind in kinds:
        effects = leaf_estimates(analysis, kind, level)
        cautions = leaf_cautions(analysis, kind, level)
        whose, interval, colour = "Observed", interval_label(kind, level), INK
        if kind == "shrunken":
            whose, interval, colour = "Shrunken", level_label(level), ACCENT
        grid.heading(f"{whose} {heading[0].lower()}{heading[1:]} ({interval})", colour)
        for arm in model.schema.arms[1:]:
            cells = [
                grid.estimate_cell(at, effects[x.node, arm].as_effect(), cautions[x.node, arm])
                for at, x in leaves.items()
            ]
            grid.row(arm, cells, colour=colour)
    terms = [(at, leaf.term.variable) for at, leaf in leaves.items() if leaf.term]
    if terms:
        grid.row("adjusted for", [grid.cell(at, label_of(model.labels, x)) for at, x in terms])
