"""The cross-validated loss of each subtree."""

from typing import Any

from matplotlib.figure import Figure

from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.plots.lettering import LINE, even_ticks, padded_range
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, GREY, INK, house_style
from pysubgroup.results.frames import pruning_frame
from pysubgroup.results.model import Model

_ACROSS, _DOWN = 280.0, 170.0


@house_style()
def plot_pruning(analysis: Analysis) -> Figure:
    """Each subtree's cross-validated loss, the limit that the rule allows, and the tree kept."""
    model = analysis.model
    if model.settings.method == "effect":
        raise DataError("There is no pruning to plot: the effect tree stops by a test instead.")
    if model.settings.cv_folds == 0:
        raise DataError("There is no pruning to plot, because cv_folds=0 turned it off.")
    if len(model.pruning) < 2:
        raise DataError("There is no pruning to plot, because the grown tree has no useful split.")
    table = pruning_frame(model)
    size, loss, se = table["n_leaves"], table["cv_loss"], table["cv_se"]
    limit = loss.min() + model.settings.se_rule * se[loss.idxmin()]
    kept = table[table["chosen"]].iloc[0]

    sheet = Sheet()
    axes = sheet.axes(0, 0, _ACROSS, _DOWN, "pruning")
    axes.vlines(size, loss - se, loss + se, color=GREY, lw=0.7, label="standard error")
    axes.plot(size, loss, "o-", color=INK, mfc="white", ms=4, mew=0.8, lw=0.9, label="loss")
    limit_style: dict[str, Any] = {"color": INK, "lw": 0.8, "ls": "--"}
    kept_style: dict[str, Any] = {"color": ACCENT, "marker": "D", "ms": 6, "ls": ""}
    axes.axhline(limit, label="limit", **limit_style)
    axes.plot(kept["n_leaves"], kept["cv_loss"], label="kept", **kept_style)

    across = padded_range([1, size.max()])
    down = padded_range([*(loss - se), *(loss + se), limit])
    axes.set(xlim=across, ylim=down)
    sheet.y_axis(axes, even_ticks(*down, _ACROSS), f"Cross-validated {_loss_name(model)}")
    ticks = even_ticks(*across, _ACROSS, whole=True)
    ticks = {value: label for value, label in ticks.items() if value >= 1}
    sheet.y = sheet.x_axis(axes, {1.0: "1"} | ticks if size.max() < 50 else ticks, "Leaves") + 6

    middle = sheet.y + LINE / 2
    sheet.line([9], [middle], **kept_style)
    sheet.line([0, 18], [middle + LINE + 2] * 2, **limit_style)
    leaves = "1 leaf" if kept["n_leaves"] == 1 else f"{kept['n_leaves']} leaves"
    sheet.y = sheet.text(24, sheet.y, f"Kept: {leaves}, the smallest tree within the limit") + 2
    rule = f"Limit: the lowest loss + {model.settings.se_rule:g} × its standard error"
    sheet.y = sheet.text(24, sheet.y, rule)
    sheet.note(0, "Bars are ± 1 standard error.", _ACROSS)
    return sheet.finish()


def _loss_name(model: Model) -> str:
    if model.settings.method == "gc":
        return "Brier loss" if model.settings.prune_loss == "gini" else "misclassification cost"
    return "Poisson deviance" if model.scale.is_poisson else "squared error"
