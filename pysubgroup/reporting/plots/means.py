"""Arm means under the leaves."""

from collections.abc import Mapping

from pysubgroup.inference.analysis import Analysis
from pysubgroup.outcomes import scale_of
from pysubgroup.reporting.estimates import arm_means, mean_cautions
from pysubgroup.reporting.names import labelled_schema
from pysubgroup.reporting.plots.grid import Grid
from pysubgroup.reporting.plots.lettering import even_ticks, padded_range, width
from pysubgroup.reporting.plots.style import arm_marker
from pysubgroup.reporting.words import interval_label
from pysubgroup.results.model import Leaf

_INSET, _DOWN = 11.0, 105.0


def draw_means(
    grid: Grid, analysis: Analysis, leaves: Mapping[int, Leaf], kind: str, level: float
) -> str:
    """Draw a panel in each column that has a leaf, and return what the figure's note must say."""
    sheet, schema = grid.sheet, labelled_schema(analysis.model)
    scale = scale_of(schema)
    means, cautions = arm_means(analysis, kind, level), mean_cautions(analysis, kind, level)
    limits = [number for mean in means.values() for number in mean]
    low, high = padded_range([*limits, *scale.mean_range])
    ticks = even_ticks(low, high, 2 * _DOWN)
    names = [str(arm) for arm in schema.arms]
    slot = (grid.column - 2 * _INSET) / len(names)
    named = all(name.isprintable() and width(name) + 4 < slot for name in names)

    sheet.y += 10
    below = sheet.y
    for position, leaf in leaves.items():
        axes = grid.panel(position, leaf.node, _INSET, _DOWN)
        axes.set(xlim=(-0.5, len(names) - 0.5), ylim=(low, high))
        for k, arm in enumerate(schema.arms):
            mean, style = means[leaf.node, arm], arm_marker(k)
            axes.plot([k, k], [mean.lower, mean.upper], color=style["color"], label=f"interval {k}")
            axes.plot(k, mean.value, label=f"arm {k}", **style)
        below = sheet.x_axis(axes, dict(enumerate(names)) if named else {})
        if position == min(leaves):
            sheet.y_axis(axes, ticks, min(scale.mean_name, str(scale.mean_word), key=_is_long))
        else:
            axes.set_yticks(list(ticks), [""] * len(ticks))

    sheet.y = below - (4 if named else 14)
    grid.heading(f"{scale.mean_name} ({interval_label(kind, level)}), by {schema.treatment}")
    for k, arm in enumerate(schema.arms):
        cells = [
            grid.estimate_cell(at, means[leaf.node, arm].as_mean(), cautions[leaf.node, arm])
            for at, leaf in leaves.items()
        ]
        grid.row(arm, cells, arm_marker(k))
    grid.heading("Subjects")
    for k, arm in enumerate(schema.arms):
        cells = [grid.cell(at, f"{leaf.arms[k].n:,}") for at, leaf in leaves.items()]
        grid.row(arm, cells, arm_marker(k))
    adjusted = scale.adjusts_means and (
        analysis.model.is_adjusted or any(leaf.term for leaf in leaves.values())
    )
    return "Arm means are at the mean of each leaf's adjustment term." * adjusted


def _is_long(label: str) -> bool:
    """For the axis. The heading under the panels has it in full."""
    return width(label) > 1.8 * _DOWN
