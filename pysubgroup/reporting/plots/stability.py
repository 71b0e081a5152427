"""How the tree varies over bootstrap resamples."""

from matplotlib.figure import Figure

from pysubgroup.arguments import check_whole_number
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.stability import RECOVERED_FROM, Stability
from pysubgroup.reporting.estimates import is_stability_overstated
from pysubgroup.reporting.names import label_and_name, rule_key
from pysubgroup.reporting.plots.bars import LENGTH, BarChart
from pysubgroup.reporting.plots.lettering import typeset_rule
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import ACCENT, GREY, LIGHT, house_style
from pysubgroup.reporting.words import OVERSTATED_STABILITY, percent
from pysubgroup.results.model import Model


@house_style()
def plot_stability(analysis: Analysis, *, max_variables: int = 15) -> Figure:
    """How often resamples split on the `max_variables` most used variables, and find each leaf."""
    check_whole_number("max_variables", max_variables, 1)
    if analysis.bootstrap is None:
        raise DataError("There is no stability to plot. Call bootstrap() on the fitted tree.")
    stability = analysis.bootstrap.stability()
    axis_label = f"Share of {analysis.bootstrap.n_resamples:,} resamples"
    sheet = Sheet()
    _draw_variables(sheet, analysis.model, stability, max_variables, axis_label)
    if analysis.model.splits:
        sheet.y += 14
        _draw_leaves(sheet, analysis.model, stability, axis_label)
    if is_stability_overstated(analysis):
        sheet.title(0, -4, LENGTH, OVERSTATED_STABILITY, "")
    return sheet.finish()


def _draw_variables(
    sheet: Sheet, model: Model, stability: Stability, most: int, axis_label: str
) -> None:
    used = stability.variables[stability.variables["tree_share"] > 0]
    shown = used.sort_values("tree_share", ascending=False, kind="stable").head(most)
    numbers = [
        f"{percent(row.tree_share)} (first {percent(row.root_share)})" for row in shown.itertuples()
    ]
    sheet.paragraph(0, "Trees that split on each variable", LENGTH, weight="bold")
    sheet.y += 3
    names = [*(label_and_name(model.labels, name) for name in shown["variable"]), "(no split)"]
    chart = BarChart(sheet, "variables", names, [*numbers, percent(stability.no_split_share)])
    colours = [LIGHT] * len(shown) + ["white"]
    chart.draw([*shown["tree_share"], stability.no_split_share], colours, "anywhere")
    chart.draw([*shown["root_share"], 0.0], ACCENT, "first")
    _share_axis(sheet, chart, axis_label)
    note = "Dark: the trees that split on it first."
    if len(shown) < len(used):
        note += f" The {len(shown):,} most used of {len(used):,} are shown."
    sheet.note(0, note, LENGTH)


def _draw_leaves(sheet: Sheet, model: Model, stability: Stability, axis_label: str) -> None:
    leaves = stability.leaves
    sheet.paragraph(0, "Trees that find each subgroup again", LENGTH, weight="bold")
    sheet.y += 3
    names = [
        f"Node {row.node}: {typeset_rule(row.rule)}{rule_key(model, row.node)}"
        for row in leaves.itertuples()
    ]
    shares = list(leaves["recovered_share"])
    chart = BarChart(sheet, "leaves", names, [percent(share) for share in shares])
    chart.draw(shares, GREY, "recovered")
    _share_axis(sheet, chart, axis_label)
    note = (
        "A tree finds a subgroup when one of its leaves overlaps it "
        f"with a Jaccard index of at least {RECOVERED_FROM}."
    )
    sheet.note(0, note, LENGTH)


def _share_axis(sheet: Sheet, chart: BarChart, label: str) -> None:
    chart.axes.set_xlim(0, 1)
    sheet.y = sheet.x_axis(chart.axes, {k / 4: f"{25 * k}%" for k in range(5)}, label)
