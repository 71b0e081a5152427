"""The importance scores and their threshold."""

from matplotlib.figure import Figure

from pysubgroup.arguments import check_whole_number
from pysubgroup.data.messages import count
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.reporting.plots.bars import LENGTH, BarChart
from pysubgroup.reporting.plots.lettering import LINE, even_ticks, width
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, INK, PALE, house_style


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
    end = 1.04 * max(table["score"].max(), importance.threshold)

    sheet = Sheet()
    scores = [f"{score:,.0f}" for score in shown["score"]]
    chart = BarChart(sheet, "importance", list(shown["variable"]), scores)
    chart.draw(list(shown["score"]), [ACCENT if i else PALE for i in shown["important"]], "score")
    chart.axes.set_xlim(0, end)
    chart.axes.axvline(  # the white gaps show on dark bars
        importance.threshold, color=INK, gapcolor="white", lw=0.9, ls="--", label="threshold"
    )
    label = f"Threshold {importance.threshold:,.0f}"
    half = width(label) / 2
    centre = min(max(LENGTH * importance.threshold / end, half), LENGTH - half)
    sheet.text(centre, -LINE - 3, label, "center")
    sheet.y = sheet.x_axis(chart.axes, even_ticks(0, end, LENGTH), "Importance score")

    note = (
        f"Dark bars pass the threshold: {table['important'].sum():,} of "
        f"{count(len(table), 'variable')}. "
        f"Scores are from the unpruned tree, to depth {importance.depth}."
    )
    if len(shown) < len(table):
        note += f" The highest {len(shown):,} are shown."
    sheet.note(0, note, LENGTH)
    return sheet.finish()
