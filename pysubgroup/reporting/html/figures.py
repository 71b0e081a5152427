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
from pysubgroup.reporting import plots
from pysubgroup.reporting.estimates import available_kinds
from pysubgroup.reporting.plots.branches import bottom_nodes
from pysubgroup.reporting.plots.style import house_style

_PAGE_COLUMNS = 4  # with more leaves than this across a page, the lettering cannot be read
_PAGE_ROWS = 48
_MOST_PARTS = 12
_PIXELS_PER_INCH = 108


@dataclass(frozen=True)
class Image:
    data: str  # base64
    description: str
    width: int  # pixels


def report_figures(
    analysis: Analysis, trial: Trial | None, level: float, time_label: str | None
) -> dict[str, object]:
    """Each figure by name, or the reason why there is none."""
    return {
        "tree": list(_tree_parts(analysis, trial, level, time_label)),
        "forest": _try(partial(_forest, analysis, level), "Forest plot"),
        "pruning": _try(partial(plots.plot_pruning, analysis), "Cross-validated loss by size"),
        "importance": _try(partial(plots.plot_importance, analysis), "Importance scores"),
        "stability": _try(partial(plots.plot_stability, analysis), "Stability over resamples"),
    }


def _tree_parts(
    analysis: Analysis, trial: Trial | None, level: float, time_label: str | None
) -> Iterator[Image | str]:
    inner, waiting = {split.node for split in analysis.model.splits}, [1]
    for _ in range(_MOST_PARTS):
        node = waiting.pop(0)
        figure = plots.plot_tree(
            analysis, trial, level=level, time_label=time_label, node=node, max_leaves=_PAGE_COLUMNS
        )
        yield _image(figure, "The tree" if node == 1 else f"The tree from node {node}")
        waiting += [n for n in bottom_nodes(analysis.model, node, _PAGE_COLUMNS) if n in inner]
        if not waiting:
            return
    yield (
        f"The tree is too large to draw in full: the branches from nodes {sorted(waiting)} are "
        "left out. The next section has every leaf."
    )


def _forest(analysis: Analysis, level: float) -> Figure:
    """With as many kinds of interval as a page has room for. The table above it has them all."""
    kinds = available_kinds(analysis)
    n_effects = sum(len(leaf.effects) for leaf in analysis.model.leaves)
    for shown in kinds, sorted({kinds[0], "naive"}), kinds[:1]:
        if n_effects * len(shown) <= _PAGE_ROWS:
            return plots.plot_forest(analysis, kind=shown, level=level)
    raise DataError(f"A forest plot of {n_effects:,} effects does not fit on a page.")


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
