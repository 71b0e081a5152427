"""The report's figures, as SVG that needs no fonts and no other file."""

import base64
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from pysubgroup.data.trial import Trial
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.effect_curve import EffectCurve
from pysubgroup.inference.prespecified import Prespecified
from pysubgroup.reporting import plots
from pysubgroup.reporting.estimates import available_kinds, leading_kinds
from pysubgroup.reporting.plots.branches import bottom_nodes
from pysubgroup.reporting.plots.forest import forest_figure
from pysubgroup.reporting.plots.style import house_style
from pysubgroup.reporting.plots.subgroup_forest import plot_subgroups
from pysubgroup.reporting.plots.tree import tree_figure

_PAGE_COLUMNS = 4  # with more leaves than this across a page, the lettering cannot be read
_DIAGRAM_COLUMNS = 6  # the same, without panels
_PAGE_ROWS = 48
_MOST_PARTS = 12
_PIXELS_PER_INCH = 108


@dataclass(frozen=True)
class Image:
    data: str  # base64
    description: str
    width: int  # pixels


def report_figures(
    analysis: Analysis,
    trial: Trial | None,
    curve: EffectCurve | None,
    prespecified: Prespecified | None,
    level: float,
    time_label: str | None,
) -> dict[str, object]:
    """Each figure by name, or the reason why there is none."""
    bottom = bottom_nodes(analysis.model, 1, _DIAGRAM_COLUMNS)
    diagram = partial(
        tree_figure, analysis, None, 1, bottom, leading_kinds(analysis), level, parts=["effects"]
    )
    return {
        "tree": analysis.model.splits and _image(diagram(), "The tree"),
        "outcomes": list(_outcome_parts(analysis, trial, level, time_label)),
        "effect": curve and _try(partial(_effect, analysis, curve, level), "Effect by modifier"),
        "prespecified": prespecified
        and _try(partial(_prespecified, prespecified), "Prespecified subgroups"),
        "forest": _try(partial(_forest, analysis, level), "Forest plot"),
        "pruning": _try(partial(plots.plot_pruning, analysis), "Cross-validated loss by size"),
        "importance": _try(partial(plots.plot_importance, analysis), "Importance scores"),
        "stability": _try(partial(plots.plot_stability, analysis), "Stability over resamples"),
    }


def _outcome_parts(
    analysis: Analysis, trial: Trial | None, level: float, time_label: str | None
) -> Iterator[Image | str]:
    inner, waiting = {split.node for split in analysis.model.splits}, [1]
    for _ in range(_MOST_PARTS):
        node = waiting.pop(0)
        bottom = bottom_nodes(analysis.model, node, _PAGE_COLUMNS)
        figure = tree_figure(
            analysis, trial, node, bottom, ["naive"], level, time_label, parts=["outcomes"]
        )
        yield _image(figure, "Outcomes by arm" + f", from node {node}" * (node > 1))
        waiting += [each for each in bottom if each in inner]
        if not waiting:
            return
    yield (
        f"The tree is too large to draw in full: the branches from nodes {sorted(waiting)} are "
        "left out. The table above has every leaf."
    )


def _forest(analysis: Analysis, level: float) -> Figure:
    """With as many kinds of interval as a page has room for. The tables have them all."""
    n_effects = sum(len(leaf.effects) for leaf in analysis.model.leaves)
    for kinds in available_kinds(analysis), leading_kinds(analysis):
        if n_effects * len(kinds) <= _PAGE_ROWS:
            return forest_figure(analysis, kinds, level, with_verdict=False)
    raise _too_long(n_effects)


def _effect(analysis: Analysis, curve: EffectCurve, level: float) -> Figure:
    n_effects = sum(len(group.effects) for group in curve.groups)
    if not curve.has_windows and n_effects > _PAGE_ROWS:
        raise _too_long(n_effects)
    return plots.plot_effect(analysis, curve, level=level)


def _prespecified(found: Prespecified) -> Figure:
    if (n_effects := len(found.frame)) > _PAGE_ROWS:
        raise _too_long(n_effects)
    return plot_subgroups(found)


def _too_long(n_effects: int) -> DataError:
    return DataError(f"A forest plot of {n_effects:,} effects does not fit on a page.")


def _try(plot: Callable[[], Figure], description: str) -> Image | str:
    try:
        return _image(plot(), description)
    except DataError as error:
        return str(error)


@house_style()
def _image(figure: Figure, description: str) -> Image:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
    return Image(base64.b64encode(svg.getvalue()).decode("ascii"), description, width)
