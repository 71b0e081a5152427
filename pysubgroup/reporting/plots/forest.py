"""The overall effect and each subgroup's, on one axis."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.estimates import (
    chosen_kinds,
    leaf_cautions,
    leaf_estimates,
    overall_estimates,
)
from pysubgroup.reporting.names import label_and_name, rule_key
from pysubgroup.reporting.plots.effect_axis import check_rows
from pysubgroup.reporting.plots.forest_rows import ForestGroup, draw_forest
from pysubgroup.reporting.plots.lettering import LINE, typeset_rule
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import house_style
from pysubgroup.reporting.plots.tree import draw_verdict, figure_notes
from pysubgroup.reporting.tree_text import has_own_leaves
from pysubgroup.results.model import Leaf, Model


def plot_forest(
    analysis: Analysis, *, kind: str | Sequence[str] | None = None, level: float = 0.95
) -> Figure:
    """Draw the overall effect and each subgroup's, for `SubgroupTree.plot_forest`."""
    return forest_figure(analysis, chosen_kinds(analysis, kind), level)


@house_style()
def forest_figure(
    analysis: Analysis, kinds: Sequence[str], level: float, with_verdict: bool = True
) -> Figure:
    model = analysis.model
    estimates = {kind: leaf_estimates(analysis, kind, level) for kind in kinds}
    cautions = {kind: leaf_cautions(analysis, kind, level) for kind in kinds}
    check_rows(
        len(kinds) * len(model.leaves) * len(model.schema.arms[1:]),
        "Prune the tree, lower max_depth, or ask for one kind of interval.",
    )
    groups = [ForestGroup("overall", "Overall", model.overall, estimates, cautions)]
    if has_own_leaves(model):
        overall = {"naive": overall_estimates(analysis, level)}
        groups = [ForestGroup("overall", "Overall", model.overall, overall, {})] + [
            ForestGroup(f"node {leaf.node}", _label(model, leaf), leaf, estimates, cautions)
            for leaf in model.leaves
        ]
    sheet = Sheet()
    _, left, right = draw_forest(sheet, model, groups, level)
    if with_verdict:
        draw_verdict(sheet, analysis, left, -LINE - 12, right - left)
    notes = ["The dashed line is no effect.", *figure_notes(analysis, kinds, level)]
    sheet.note(left, " ".join(notes), right - left)
    return sheet.finish()


def _label(model: Model, leaf: Leaf) -> str:
    label = f"Node {leaf.node}: {typeset_rule(leaf.rule)}{rule_key(model, leaf.node)}"
    if leaf.term is None:
        return label
    return f"{label}, adjusted for {label_and_name(model.labels, leaf.term.variable)}"
