"""The importance scores and their threshold."""

from matplotlib.figure import Figure

from pysubgroup.arguments import check_whole_number
from pysubgroup.data.messages import count
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.names import label_and_name
from pysubgroup.reporting.plots.bars import LENGTH, BarChart
from pysubgroup.reporting.plots.lettering import even_ticks
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, PALE, house_style
from pysubgroup.reporting.tree_text import importance_score, threshold_note


@house_style()
def plot_importance(analysis: Analysis, *, max_variables: int = 20) -> Figure:
    """The scores of the `max_variables` most important variables, against the threshold."""
    check_whole_number("max_variables", max_variables, 1)
    importance, schema = analysis.importance, analysis.model.schema
    if not schema.covariates:
        raise DataError("There is no importance to plot, because this fit has no covariates.")
    if importance is None:
        raise DataError("There is no importance to plot. Call importance() on the fitted tree.")
    table = importance.frame(schema)
    shown = table.head(max_variables)
    end = 1.04 * max(table["score"].max(), importance.threshold) or 1.0

    sheet = Sheet()
    scores = [importance_score(importance, score) for score in shown["score"]]
    names = [label_and_name(analysis.model.labels, name) for name in shown["variable"]]
    chart = BarChart(sheet, "importance", names, scores)
    chart.draw(list(shown["score"]), [ACCENT if i else PALE for i in shown["important"]], "score")
    chart.axes.set_xlim(0, end)
    threshold = importance.threshold
    chart.mark(threshold, f"Threshold {importance_score(importance, threshold)}")
    sheet.y = sheet.x_axis(chart.axes, even_ticks(0, end, LENGTH), "Importance score")

    note = (
        f"Dark bars pass the threshold: {table['important'].sum():,} of "
        f"{count(len(table), 'variable')}. "
        f"Scores are from the unpruned tree, to depth {importance.depth}. "
        f"{threshold_note(importance)}"
    )
    if len(shown) < len(table):
        note += f" The highest {len(shown):,} are shown."
    sheet.note(0, note, LENGTH)
    return sheet.finish()
