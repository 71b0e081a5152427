"""The tree, with each leaf's effect and its survival curves or arm means (the paper's Figure 1)."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from pysubgroup.arguments import check_whole_number
from pysubgroup.data.trial import Schema, Trial
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.outcomes import scale_of
from pysubgroup.reporting.estimates import available_kinds, effect_heading, leaf_estimates
from pysubgroup.reporting.plots.branches import bottom_nodes, draw_branches
from pysubgroup.reporting.plots.curves import column_for_times, draw_curves
from pysubgroup.reporting.plots.grid import Grid
from pysubgroup.reporting.plots.lettering import typeset_rule
from pysubgroup.reporting.plots.means import draw_means
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import house_style
from pysubgroup.reporting.words import caveats, interval_label
from pysubgroup.results.rules import node_rules

_MOST_COLUMNS = 64  # wider than this, a PNG at print resolution cannot be opened
_NOTE_ROOM = 620.0


def check_time_options(schema: Schema, time_label: object, times: object = None) -> None:
    if not scale_of(schema).has_curves and not (time_label is None and times is None):
        raise DataError(f"time_label and times need a censored outcome, not {schema.outcome!r}.")
    if not isinstance(time_label, str | None):
        raise DataError(f"time_label must be text, such as 'Days', not {time_label!r}.")


@house_style()
def plot_tree(
    analysis: Analysis,
    trial: Trial | None,
    *,
    kind: str | None = None,
    level: float = 0.95,
    time_label: str | None = None,
    times: Sequence[float] | None = None,
    node: int = 1,
    max_leaves: int = 24,
) -> Figure:
    """Draw the tree for `SubgroupTree.plot`. Without `trial`, curves are the Cox model's."""
    model, schema = analysis.model, analysis.model.schema
    check_whole_number("max_leaves", max_leaves, 2, _MOST_COLUMNS)
    check_whole_number("node", node, 1)
    if node not in (numbers := [each.node for each in model.nodes]):
        raise DataError(f"The tree has no node {node!r}. Its nodes are {numbers}.")
    check_time_options(schema, time_label, times)
    kind = available_kinds(analysis)[0] if kind is None else kind
    effects = leaf_estimates(analysis, kind, level)
    bottom = bottom_nodes(model, int(node), max_leaves)
    leaves = {bottom.index(leaf.node): leaf for leaf in model.leaves if leaf.node in bottom}

    sheet = Sheet()
    grid = Grid(
        sheet, len(bottom), schema.arms, 0 if times is None else column_for_times(model, times)
    )
    draw_branches(sheet, model, bottom, grid.column)
    notes = []
    if node > 1:
        notes.append(f"Node {node} is {typeset_rule(node_rules(schema, model.splits, [node])[0])}.")
    if len(leaves) < len(bottom):
        notes.append("Dashed nodes are split further.")
    if leaves:
        grid.heading(f"{effect_heading(schema)} ({interval_label(kind, level)})")
        for arm in schema.arms[1:]:
            cells = [
                grid.estimate_cell(at, effects[leaf.node, arm].as_effect())
                for at, leaf in leaves.items()
            ]
            grid.row(arm, cells)
        if terms := [grid.cell(at, each.term.variable) for at, each in leaves.items() if each.term]:
            grid.row("adjusted for", terms)
        if model.scale.has_curves and (trial or scale_of(schema).mean_word is None):
            label = schema.outcome if time_label is None else time_label
            notes.append(draw_curves(grid, model, trial, leaves, label, times))
        else:
            notes.append(draw_means(grid, analysis, leaves, kind, level))
        if kind == "naive" and model.splits:
            notes.append("Naive intervals ignore the search for the subgroups.")
        notes += caveats(model)
    if any(notes):
        sheet.note(grid.left, " ".join(notes), min(grid.across, _NOTE_ROOM))
    return sheet.finish()
